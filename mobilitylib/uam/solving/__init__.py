"""The functions that search, each in a file of its name: `schedule`, `verify`, `simulate` and more.

The folders hold their methods, which docs/schedules.md explains. No chapter needs them.
"""
