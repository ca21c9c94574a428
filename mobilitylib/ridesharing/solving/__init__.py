"""The functions that search, each in a file of its name: `solve`, `solve_model`, `sweep` and more.

The other files hold their methods, which docs/markets.md explains. No chapter needs them.

best.py                                     the best equilibrium so far, and the lowest bound
relaxation.py, tangents.py, enforcing.py    the search on the Pyomo model
interior.py, bounds.py                      free priority by Clarabel, and a bound from its duals
large.py, chances.py, mixes.py, repair.py   branch and bound by Clarabel, for a large market
"""
