"""The peer: CP-SAT with a cumulative constraint at each node. Reads a problem as JSON.

It imports nothing from mobilitylib, because ortools and highspy clash in one process.
"""

import json
import sys

from ortools.sat.python import cp_model

if __name__ == "__main__":
    latest, holds, spots, floor, seconds = json.load(sys.stdin)
    model = cp_model.CpModel()
    leave = [model.new_int_var(floor, u, "") for u in latest]
    for node, capacity in spots.items():
        windows = [
            model.new_fixed_size_interval_var(t + a, b - a, "")
            for t, stops in zip(leave, holds)
            for v, a, b in stops
            if v == node
        ]
        model.add_cumulative(windows, [1] * len(windows), capacity)
    previous = {}
    for j in sorted(
        range(len(latest)), key=latest.__getitem__
    ):  # a route's flights keep their order
        if (route := str(holds[j])) in previous:
            model.add(leave[previous[route]] <= leave[j])
        previous[route] = j
    model.minimize(sum(latest) - sum(leave))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    status = solver.status_name(solver.solve(model)).lower()
    print(json.dumps([status, solver.objective_value, solver.best_objective_bound]))
