"""The functions that search, each in a file of its name: `schedule`, `verify`, `simulate` and more.

The folders hold their methods, which docs/schedules.md explains. Chapter 7 teaches two of them:
scheduling/thesis.py is the thesis's search, and scheduling/labels.py the dynamic programme.
"""
