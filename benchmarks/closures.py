"""Chapters 8 and 9."""

from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from benchmarks.measure import DATA, Job, close_ratio, have, measure, ratio
from mobilitylib import solvers, uam
from mobilitylib.uam import examples
from mobilitylib.uam.closures import theorems
from mobilitylib.uam.closures.request import closure_of

SEVEN = examples.seven_node(backups=True, capacity=(18, 14, 12, 17, 13, 22))


def fifty_nodes() -> uam.Network:
    """Ten layers of five nodes, forty routes of five links, and five backups a link."""
    rng = np.random.default_rng(0)
    names = [f"n{i}" for i in range(50)]
    routes = {
        f"R{r}": [names[5 * layer + rng.integers(5)] for layer in range(r % 5, r % 5 + 6)]
        for r in range(40)
    }
    links = {
        link: (low := int(rng.integers(3, 9)), low + 2)
        for p in routes.values()
        for link in pairwise(p)
    }
    backups = {}
    for tail, head in links:
        near = [v for v in names if abs(names.index(v) - names.index(head)) < 9]
        backups[tail, head] = rng.choice(
            [v for v in near if v not in (tail, head)], 5, False
        ).tolist()
    used = {node for link in links for node in (*link, *backups[link])}
    return uam.Network(links, routes, dict.fromkeys(sorted(used), 5), backups=backups)


def case(size: int | str) -> tuple[uam.Network, list[uam.Flight]]:
    if size == "thesis":
        rows = pd.read_csv(DATA / "seven_node_flights_1000.csv").values
        return SEVEN, [uam.Flight(*row) for row in rows]
    net = fifty_nodes() if size == "fifty" else SEVEN
    count = 1000 if size == "fifty" else int(size)
    return net, examples.random_flights(net, count, span=0.8 * count)


def ours(
    size: int | str, closed: str | None = None, kind: str = "worst", together: int | None = None
) -> Job:
    net, flights = case(size)

    def job() -> str:
        report = uam.verify(net, flights, closed, kind, together=together)
        return f"{len(report.to_frame())} unsafe spans in {len(report.unsafe)} closures"

    return job


def an_lp_at_each_event(closed: str) -> Job:
    net, flights = case("thesis")

    def job() -> str:
        closure = closure_of(net, flights, closed, method="thesis")
        models = (theorems.model(closure, t, True, False) for t in closure.events().tolist())
        solved = [solvers.solve(model, "highs").solved for model in models]
        return f"{len(solved)} LPs, {solved.count(False)} infeasible"

    return job


def main() -> None:
    if have("seven_node_flights_1000.csv"):
        measure("The thesis's 1,000 flights, all nodes, worst case", ours, "thesis")
        measure("the best case", ours, "thesis", None, "best")
        measure("all 21 pairs of closures, worst case", ours, "thesis", None, "worst", 2)
        one = measure("v5 alone, worst case", ours, "thesis", "v5")
        peer = measure(
            "v5 alone, an LP at each event (Pyomo, HiGHS)", an_lp_at_each_event, "v5", runs=1
        )
        ratio("ours is faster by", peer, one)
    measure("1,000 random flights, all nodes, worst case", ours, 1000)
    measure("10,000", ours, 10_000)
    close_ratio("10,000 take longer by", partial(ours, 10_000), partial(ours, 1000))
    measure("100,000", ours, 100_000, runs=1)
    for kind in ("worst", "best"):
        measure(
            f"50 nodes, five backups a link, 1,000 flights, {kind} case",
            ours,
            "fifty",
            None,
            kind,
            runs=1,
        )
