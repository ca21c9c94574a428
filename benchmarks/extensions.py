"""The chapters beyond the thesis. Chapter 11 is in safety.py and closures.py."""

import numpy as np
from scipy import stats

from benchmarks.measure import Job, measure
from mobilitylib import ridesharing as rs
from mobilitylib import uam
from mobilitylib.uam import examples


def mornings(correlation: float) -> Job:
    atlanta = examples.atlanta()
    laws = {link: stats.beta(2, 3, a, b - a) for link, (a, b) in atlanta.links.items()}
    net = uam.at_risk(atlanta, laws, 0.01)
    plan = uam.schedule(net, examples.atlanta_demands())
    return lambda: f"{uam.replay(net, plan, laws, 10_000, 0, correlation).rate.iloc[0]:.2%} missed"


def long_rides(k: float) -> Job:
    places = np.random.default_rng(0).uniform(0, 3, (100, 2))
    lengths = 0.1 + np.linalg.norm(places[:, None] - places, axis=2)
    market = rs.random_market(100, links=10, beta=0.8, k=k, distances=lengths)

    def job() -> str:
        eq = rs.solve(market, time_limit=9)
        return f"{eq.status}, {eq.regime}, gap {1 - eq.profit / eq.bound:.4%}"

    return job


def main() -> None:
    measure("10,000 Atlanta mornings", mornings, 0)
    measure("with dependent links", mornings, 0.8)
    for k in (0.5, 0.8, 0.9, 1.1):
        measure(f"100 zones with distances, k = {k}", long_rides, k, runs=1)
