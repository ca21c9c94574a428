"""Class 7: the rerouting programme, Hall's condition, and the danger that the programme misses."""

from itertools import combinations, permutations, product
from random import Random

import pyomo.environ as pyo

from mobilitylib import solvers, uam
from teaching.exam.questions import Numbers

SHOWN: list[str] = []
TAILS, BEYOND = "PQR", "ST"  # of the links into C, and the nodes after it
NODES = TAILS + BEYOND


def draw(rng: Random) -> Numbers:
    """Everyone fits, with one spot to spare. It can be spared at only one of S and T."""
    while True:
        sites = {
            tail: sorted([tail, *rng.sample([v for v in NODES if v != tail], extra)])
            for tail, extra in zip(TAILS, rng.sample([1, 1, 2], 3))
        }
        n = Numbers(
            sites=sites,
            counts={tail: rng.randint(2, 4) for tail in TAILS},
            room={v: rng.randint(1, 3) for v in NODES},
        )
        if sum(n.room.values()) != sum(n.counts.values()) + 1:
            continue
        if any(sum(n.room[v] for v in sites[e]) <= n.counts[e] for e in TAILS):
            continue  # each link alone must fit, even with a spot fewer
        if {v for each in sites.values() for v in each} != set(NODES):
            continue
        for spared, needed in permutations(BEYOND):
            if len(plans(n, less(n, spared))) == 1 and len(too_small(n, less(n, needed))) == 1:
                return n


def less(n: Numbers, node: str) -> dict[str, int]:
    """The room that is left if a flight from C needs a spot at this node."""
    return n.room | {node: n.room[node] - 1}


def plans(n: Numbers, room: dict[str, int]) -> list[list[tuple[int, ...]]]:
    """Every way to fit the aircraft: for each link, how many go to each of its sites."""
    splits = [
        [s for s in product(*(range(room[v] + 1) for v in n.sites[e])) if sum(s) == n.counts[e]]
        for e in TAILS
    ]
    fitting = []
    for plan in product(*splits):
        sent = [pair for e, split in zip(TAILS, plan) for pair in zip(n.sites[e], split)]
        if all(sum(count for to, count in sent if to == v) <= room[v] for v in NODES):
            fitting.append(list(plan))
    return fitting


def confined_to(n: Numbers, nodes: tuple[str, ...]) -> int:
    return sum(n.counts[e] for e in TAILS if set(n.sites[e]) <= set(nodes))


def too_small(n: Numbers, room: dict[str, int]) -> list[tuple[str, ...]]:
    sets = [nodes for size in range(1, len(NODES) + 1) for nodes in combinations(NODES, size)]
    return [nodes for nodes in sets if confined_to(n, nodes) > sum(room[v] for v in nodes)]


def by_hand(n: Numbers) -> Numbers:
    (unsafe,) = [v for v in BEYOND if too_small(n, less(n, v))]
    (safe,) = [v for v in BEYOND if plans(n, less(n, v))]
    (nodes,) = too_small(n, less(n, unsafe))
    return Numbers(
        plan=plans(n, less(n, safe))[0],
        safe=safe,
        unsafe=unsafe,
        nodes=nodes,
        confined=confined_to(n, nodes),
        left=sum(less(n, unsafe)[v] for v in nodes),
    )


def by_library(n: Numbers) -> Numbers:
    """C closes at 11. The flights from the tails are then in the air, and one from O is at C."""
    net = uam.Network(
        links={(e, "C"): (20, 20) for e in TAILS}
        | {("O", "C"): (10, 10)}
        | {("C", v): (5, 5) for v in BEYOND},
        routes={e: [e, "C"] for e in TAILS} | {v: ["O", "C", v] for v in BEYOND},
        capacity=n.room,
        ground_time=2,
        backups={(e, "C"): n.sites[e] for e in TAILS},
    )
    inbound = [uam.Flight(e, 0) for e in TAILS for _ in range(n.counts[e])]
    witnesses = {
        v: uam.verify(net, [*inbound, uam.Flight(v, 0)], "C").witness("C", 11) for v in BEYOND
    }
    safe = "".join(v for v in BEYOND if witnesses[v] is None)
    failures = {v: witness for v, witness in witnesses.items() if witness}
    if len(failures) != 1:
        return Numbers(safe=safe, unsafe="".join(failures))
    ((unsafe, witness),) = failures.items()

    m = uam.rerouting_model(net.with_capacity(less(n, safe)), inbound, "C", 11, integer=False)
    solvers.solve(m)
    return Numbers(
        plan=[[pyo.value(m.N[f"{e} to C", v]) for v in n.sites[e]] for e in TAILS],
        safe=safe,
        unsafe=unsafe,
        nodes=sorted(witness.nodes),
        confined=len(witness.stranded),
        left=witness.spots - witness.reserved,
    )
