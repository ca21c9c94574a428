"""Inputs that strain the time limit of `uam.schedule`."""

from collections.abc import Callable
from functools import partial
from itertools import permutations
from typing import Any

import numpy as np

from benchmarks.closures import cycle, fifty_nodes
from mobilitylib import uam
from mobilitylib.uam import examples

Day = tuple[uam.Network, list[uam.Demand]]


def atlanta(count: int) -> Day:
    net = examples.atlanta()
    return net, examples.random_demands(net, count, (40, 40 + 15 * count // 2))


def crowded(count: int) -> Day:
    net = examples.eight_node().with_capacity(v5=1, v8=2)
    return net, examples.random_demands(net, count, (40, 40 + 3 * count))


def seven_nodes(count: int, minutes: int, spots: int) -> Day:
    net = examples.seven_node(backups=True, capacity=[spots] * 6)
    return net, examples.random_demands(net, count, (40, 40 + minutes))


def hub(count: int, minutes: int, spots: int = 2) -> Day:
    """Five spokes, with a route between each two ports. The hub has twice their spots."""
    ends = [f"s{i}" for i in range(5)]
    links = {e: (6 + i, 9 + i) for i, v in enumerate(ends) for e in [(v, "hub"), ("hub", v)]}
    routes = {f"{a}-{b}": [a, b] for a, b in links}
    routes |= {f"{a}-{b}": [a, "hub", b] for a, b in permutations(ends, 2)}
    net = uam.Network(links, routes, dict.fromkeys(ends, spots) | {"hub": 2 * spots}, 2)
    return net, examples.random_demands(net, count, (60, 60 + minutes))


def on_a_cycle(size: int) -> Day:
    """The flights that `verify` finds hard, each due just as it may land."""
    net, flights = cycle(size, 0)
    return net, [uam.Demand(f.route, 9 if f.route in net.nodes else 23) for f in flights]


def fifty(count: int) -> Day:
    net = fifty_nodes()
    return net, examples.random_demands(net, count, (60, 60 + count // 2))


def all_pairs(sites: int, count: int, minutes: int, start: int = 0) -> Day:
    """Direct routes between random sites, with travel times that use every decimal."""
    at = np.random.default_rng(0).uniform(0, 30, (sites, 2))
    far = {(a, b): 3 + float(np.hypot(*at[a] - at[b])) for a, b in permutations(range(sites), 2)}
    links = {(f"n{a}", f"n{b}"): (d, 1.3 * d) for (a, b), d in far.items()}
    spots = {f"n{a}": 2 for a in range(sites)}
    net = uam.Network(links, {f"{a}-{b}": [a, b] for a, b in links}, spots)
    return net, examples.random_demands(net, count, (start + 60, start + 60 + minutes))


def scheduling(day: Callable[..., Day], *size: int, **options: Any) -> Callable[[float], str]:
    net, demands = day(*size)

    def run(time_limit: float) -> str:
        plan = uam.schedule(net, demands, time_limit=time_limit, **options)
        return f"{plan.status}, cost {plan.cost:.6g}, bound {plan.bound:.6g}"

    return run


plain, safe = partial(partial, scheduling), partial(partial, scheduling, closure_safe=True)
CASES: dict[str, Callable[[], Callable[[float], Any]]] = {
    "Atlanta, 20,000 demands": plain(atlanta, 20_000),
    "Atlanta, a million demands": plain(atlanta, 10**6),
    "Eight nodes, 2,000 demands": plain(crowded, 2000),
    "A hub, 3,000 demands": plain(hub, 3000, 4400),
    "200 sites, 20,000 demands": plain(all_pairs, 200, 20_000, 600),
    "The thesis's search, 20,000 demands": plain(atlanta, 20_000, method="thesis"),
    "The MILP, 270 demands": plain(atlanta, 270, method="milp"),
    "The ordering model, 80 demands": plain(atlanta, 80, method="ordering"),
    "Closure-safe, 400 demands": safe(seven_nodes, 400, 1200, 4),
    "Closure-safe, 2,000 demands": safe(seven_nodes, 2000, 15_000, 2),
    "Closure-safe, 30 demands at a hub in 20 minutes": safe(hub, 30, 20),
    "Closure-safe, 80 demands on a cycle": safe(on_a_cycle, 40),
    "Closure-safe, 50 nodes and 1,000 demands": safe(fifty, 1000),
    "Closure-safe, 200 sites and 20,000 demands": safe(all_pairs, 200, 20_000, 600),
}
