"""Chapters 8 and 9."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise, product

import numpy as np
import pandas as pd

from benchmarks.measure import DATA, Job, close_ratio, have, measure, ratio
from mobilitylib import solvers, uam
from mobilitylib.uam import examples
from mobilitylib.uam.closures.closure import Case, Closure, Timetable
from mobilitylib.uam.models.rerouting import transport_data, transport_model

Hub = Callable[[int, int], tuple[uam.Network, list[uam.Flight]]]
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
    size: int | str, closed: str | None = None, kind: Case = "worst", together: int | None = None
) -> Job:
    net, flights = case(size)

    def job() -> str:
        report = uam.verify(net, flights, closed, kind, together=together)
        return f"{len(report.to_frame())} unsafe spans in {len(report.unsafe)} closures"

    return job


def ring(size: int, spare: int) -> tuple[uam.Network, list[uam.Flight]]:
    """Each link into the hub has two other tails and the node beyond the hub as backups, and its
    flight may have passed the hub. Three slower flights need three spare spots."""
    tails = [f"t{i}" for i in range(size)]
    links = {(t, "hub"): (10, 20) for t in tails} | {("s", "hub"): (30, 30), ("hub", "d"): (5, 5)}
    routes = {t: [t, "hub", "d"] for t in tails} | {"slow": ["s", "hub"]}
    backups = {(t, "hub"): [tails[i - 1], tails[i - 2], "d"] for i, t in enumerate(tails)}
    spots = dict.fromkeys([*tails, "s"], 0) | {"d": size, "t0": spare}
    net = uam.Network(links, routes, spots, backups=backups | {("s", "hub"): ["t0", "d"]})
    return net, [uam.Flight(route, 0) for route in [*tails, "slow", "slow", "slow"]]


def spokes(size: int, spare: int) -> tuple[uam.Network, list[uam.Flight]]:
    """Four flights a spoke cross the hub within half an hour, a third of them after a feeder leg.
    A link has three neighbours as backups, and a node has `spare` spots beyond its peak."""
    rng, ends = np.random.default_rng(0), [f"t{i}" for i in range(size)]
    links, backups, routes = {}, {}, {}
    for i, end in enumerate(ends):
        links[end, "hub"] = links["hub", end] = (low := int(rng.integers(6, 13)), low + 4)
        backups[end, "hub"] = [ends[(i + step) % size] for step in (-1, 1, 2)]
    for r in range(2 * size):
        feeder, tail, head = rng.choice(ends, 3, replace=False).tolist()
        routes[f"R{r}"] = [tail, "hub", head]
        if r % 3 == 0:
            routes[f"R{r}"].insert(0, feeder)
            links[feeder, tail] = (4, 9)
    net = uam.Network(links, routes, backups=backups)
    flights = [uam.Flight(f"R{rng.integers(2 * size)}", rng.integers(31)) for _ in range(4 * size)]
    windows, spots = [uam.windows(net, flight) for flight in flights], {}
    for end in ends:
        here = [found[end] for found in windows if end in found]
        spots[end] = spare + max((sum(a <= t < b for a, b in here) for t, _ in here), default=0)
    return net.replace(capacity=spots), flights


def cycle(size: int, spare: int) -> tuple[uam.Network, list[uam.Flight]]:
    """The reduction in docs/schedules.md, for a cycle: each flight may be at either end of an edge.
    The worst case fails if the shared pad has fewer spots than half the nodes."""
    ends = [f"t{i}" for i in range(size)]
    links, routes = {(v, "hub"): (9, 9) for v in ends}, {v: [v, "hub"] for v in ends}
    for u, v in pairwise([*ends, ends[0]]):
        links |= {("o", u): (1, 3), (u, v): (9, 9)}
        routes[f"{u}-{v}"] = ["o", u, v, "hub"]
    spots = dict.fromkeys(ends, 2) | {"pad": size // 2 + spare}
    net = uam.Network(links, routes, spots, backups={(v, "hub"): ["pad"] for v in ends})
    return net, [uam.Flight(route, 0) for route in routes]


def at_a_hub(build: Hub, size: int, spare: int, kind: Case, options: dict[str, float]) -> Job:
    net, flights = build(size, spare)

    def job() -> str:
        report = uam.verify(net, flights, "hub", kind, **options)
        unsafe, undecided = (
            sum(end - start for start, end in found["hub"])
            for found in (report.unsafe, report.undecided)
        )
        return f"{unsafe:g} minutes unsafe, {undecided:g} undecided"

    return job


def an_lp_at_each_event(closed: str) -> Job:
    net, flights = case("thesis")

    def job() -> str:
        closure = Closure(net, Timetable.of(flights), {closed: 0})
        data = (transport_data(closure, now, "worst") for now in closure.events().tolist())
        models = (transport_model(*parts, integer=False) for parts in data)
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
    for kind in ("worst", "best"):
        for size, spare in product((20, 60), (3, 2)):
            label = f"A ring of {size} backup sets, {spare} spare spots, {kind} case"
            measure(label, at_a_hub, ring, size, spare, kind, {})
        for keep in (0, 2):
            label = f"A hub with 40 spokes that keeps {keep} spots, 160 flights, {kind} case"
            measure(label, at_a_hub, spokes, 40, 0, kind, {"keep": keep})
    for size in (20, 60):
        label = f"Independent sets of a cycle of {size}, worst case, 5 s allowed"
        measure(label, at_a_hub, cycle, size, 0, "worst", {"time_limit": 5}, runs=1)
