"""Class 5: three flights placed backwards on one spot, two labels, and the gap to the bound."""

from itertools import permutations
from random import Random

from mobilitylib import uam
from teaching.exam.questions import Numbers

SHOWN = ["first_cost"]
A, B, C = range(3)  # in order of deadline


def draw(rng: Random) -> Numbers:
    dominates, improves = rng.choice([(True, False), (False, False), (False, True), (False, True)])
    while True:
        shortest = [rng.randint(5, 14) for _ in range(3)]
        n = Numbers(
            links=[(low, low + more) for low, more in zip(shortest, rng.sample(range(1, 10), 3))],
            deadlines=sorted(rng.sample(range(36, 50), 3)),
            w=rng.randint(1, 3),
        )
        a = by_hand(n)
        costs = sorted(backwards(n, order)[2][-1] for order in permutations(range(3)))
        if (
            costs[0] == a.optimum < costs[1]  # the one best order has A first
            and a.optimum - a.bound >= max(8, a.first_cost - a.optimum)  # most of the gap must stay
            and a.first[A] < a.latest[A]
            and a.first[B] < a.latest[B]
            and a.label_cb[0] != a.label_bc[0]
            and min(a.first + a.second) > 0
            and (a.dominates, a.optimum < a.first_cost) == (dominates, improves)
        ):
            return n


def backwards(n: Numbers, order: tuple[int, ...]) -> tuple[list[int], list[int], list[int]]:
    """The departures of A, B and C; and the free time and the cost after each placing."""
    departures, cost = [0] * 3, 0
    free: list[int] = []
    costs = []
    for j in order:
        shortest, longest = n.links[j]
        departures[j] = n.deadlines[j] - longest
        if free:
            departures[j] = min(departures[j], free[-1] - longest - n.w)
        cost += n.deadlines[j] - departures[j]
        free.append(departures[j] + shortest)
        costs.append(cost)
    return departures, free, costs


def by_hand(n: Numbers) -> Numbers:
    first, free_cb, cost_cb = backwards(n, (C, B, A))
    second, free_bc, cost_bc = backwards(n, (B, C, A))
    return Numbers(
        latest=[f - longest for f, (_, longest) in zip(n.deadlines, n.links)],
        bound=sum(longest for _, longest in n.links),
        first=first,
        second=second,
        free_c=free_cb[0],
        free_b=free_bc[0],
        label_cb=(cost_cb[1], free_cb[1]),
        label_bc=(cost_bc[1], free_bc[1]),
        dominates=cost_cb[1] <= cost_bc[1] and free_cb[1] >= free_bc[1],
        first_cost=cost_cb[2],
        second_cost=cost_bc[2],
        optimum=min(cost_cb[2], cost_bc[2]),
    )


def by_library(n: Numbers) -> Numbers:
    links = {(name, "H"): link for name, link in zip("ABC", n.links)}
    net = uam.Network(links, {name: [name, "H"] for name in "ABC"}, {"H": 1}, n.w)
    demands = [uam.Demand(name, f) for name, f in zip("ABC", n.deadlines)]
    unlimited = uam.schedule(net.replace(capacity={}), demands)
    tree = uam.search_tree(net, demands, rules=())

    def branch(*order: int) -> tuple[list[float], tuple[float, float]]:
        """The departures of A, B and C, if they are placed, and the label."""
        row, left = -1, {}
        for j in order:
            (row,) = tree.index[(tree.parent == row) & (tree.demand == j)]
            left[j] = tree.departure[row]
        free = min(uam.windows(net, uam.Flight("ABC"[j], left[j]))["H"][0] for j in order)
        return [left[j] for j in sorted(left)], (sum(n.deadlines[j] - left[j] for j in left), free)

    label_cb, label_bc = branch(C, B)[1], branch(B, C)[1]
    second, (second_cost, _) = branch(B, C, A)
    first = uam.schedule(net, demands, "thesis", time_limit=0)
    return Numbers(
        latest=[flight.departure for flight in unlimited.flights],
        bound=unlimited.cost,
        first=[flight.departure for flight in first.flights],
        second=second,
        free_c=branch(C)[1][1],
        free_b=branch(B)[1][1],
        label_cb=label_cb,
        label_bc=label_bc,
        dominates=int(label_cb[0] <= label_bc[0] and label_cb[1] >= label_bc[1]),
        first_cost=first.cost,
        second_cost=second_cost,
        optimum=uam.schedule(net, demands, time_limit=None).cost,
    )
