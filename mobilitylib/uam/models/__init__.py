"""Every Pyomo model of air taxis. Nothing here searches.

flow.py          Chapter 6      `flow_model`: the most flights a minute. Start here.
"""
