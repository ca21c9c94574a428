"""Chapters 6 and 7."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd

from benchmarks.measure import DATA, Job, have, measure, ratio
from mobilitylib import uam
from mobilitylib.uam import examples

FILES = {"Atlanta 200": "atlanta_demands_200.csv"}
FILES |= dict.fromkeys(["Hub, 940 minutes", "Hub, 440 minutes"], "hub_network.toml")


def case(name: str, seed: int = 0) -> tuple[uam.Network, list[uam.Demand]]:
    net = examples.atlanta() if name.startswith("Atlanta") else examples.eight_node()
    if name == "Atlanta [4,4,19]":
        return net, examples.atlanta_demands()
    if name == "Atlanta 200":
        rows = pd.read_csv(DATA / FILES[name]).values
        return net, [uam.Demand(*row) for row in rows]
    if name == "Atlanta 2,000":
        return net, examples.random_demands(net, 2000, due=(40, 15_040))
    if name == "Eight nodes 200, crowded":
        net = net.with_capacity(v5=1, v8=2)
        return net, examples.random_demands(net, 200, (40, 640), seed)
    if name.startswith("Hub"):
        net = uam.read_network(DATA / FILES[name])
        return net, examples.random_demands(net, 300, (60, 60 + int(name.split()[1])), seed)
    return net, examples.random_demands(net, 200)


def ours(name: str, method: str, seconds: float, seed: int = 0) -> Job:
    net, demands = case(name, seed)

    def job() -> str:
        plan = uam.schedule(net, demands, method, solver="highs", time_limit=seconds)
        first = f", first schedule after {plan.history[0][0]:.3f} s" if method != "milp" else ""
        return f"{plan.status}, cost {plan.cost:g}, bound {plan.bound:g}{first}"

    return job


def cp_sat(name: str, seconds: float) -> Job:
    net, demands = case(name)
    held = [uam.windows(net, uam.Flight(d.route, 0)) for d in demands]
    holds = [[(v, int(a), int(b)) for v, (a, b) in windows.items()] for windows in held]
    free = uam.schedule(net.replace(capacity={}), demands)
    latest = [int(flight.departure) for flight in free.flights]
    problem = json.dumps([latest, holds, net.capacity, min(latest) - 15 * len(latest), seconds])

    def job() -> str:
        command = [sys.executable, Path(__file__).with_name("cpsat.py")]
        status, delay, bound = json.loads(
            subprocess.check_output(command, input=problem, text=True)
        )
        cost = "none" if status == "unknown" else f"{free.cost + delay:g}"
        return f"{status}, cost {cost}, bound {free.cost + bound:g}"

    return job


def main() -> None:
    limits = {"Atlanta [4,4,19]": 30, "Atlanta 200": 10, "Atlanta 2,000": 30}
    crowded = ["Eight nodes 200, crowded", "Hub, 940 minutes", "Hub, 440 minutes"]
    limits |= dict.fromkeys(["Eight nodes 200", *crowded], 10)
    for name, seconds in limits.items():
        if name in FILES and not have(FILES[name]):
            continue
        quick = name in ("Atlanta [4,4,19]", "Atlanta 200", "Eight nodes 200")
        auto = measure(f"{name}: auto", ours, name, "auto", seconds, runs=3 if quick else 1)
        for seed in (1, 2, 3) if name in crowded else ():
            measure(f"auto, seed {seed}", ours, name, "auto", seconds, seed, runs=1)
        measure("the thesis's search", ours, name, "thesis", 5, runs=1)
        if name != "Atlanta 2,000":
            milp = measure("our MILP on HiGHS", ours, name, "milp", seconds, runs=1)
            peer = measure("CP-SAT", cp_sat, name, seconds, runs=1)
            if name == "Atlanta [4,4,19]":
                ratio("auto is faster than the quicker of the two by", min(milp, peer), auto)
