"""The functions that search, each in a file of its name: `solve`, `solve_model`, `sweep` and more.

The other files hold their methods, which docs/markets.md explains. No chapter needs them.
"""
