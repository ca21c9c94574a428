"""Closure safety by plain enumeration, and the theorems as printed. No library logic is used."""

import math
import random
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise, product

from uam_cases import small_network, stops

from mobilitylib import uam


def small_schedule(seed, most=6, **options):
    net = small_network(seed, backups=seed % 4 > 0, **{"spots": (1, 1, 2, 2, 3)} | options)
    rng, flights = random.Random(seed), []
    for _ in range(12):
        flight = uam.Flight(rng.choice(list(net.routes)), rng.randint(-2, 10))
        if len(flights) < most and not uam.conflicts(net, [*flights, flight]):
            flights.append(flight)
    return net, flights


def decimal(time):
    """The same exact time, in a type that compares much faster than a Fraction."""
    return Decimal(time.numerator) / time.denominator if type(time) is Fraction else time


LAST = {}  # the legs on the network that was last asked about


def legs_of(net, flight):
    if LAST.get("net") is not net:
        LAST.update(net=net, legs={})
    if (key := (flight.route, flight.departure)) not in LAST["legs"]:
        LAST["legs"][key] = [(v, *map(decimal, times)) for v, *times in stops(net, *key)]
    return LAST["legs"][key]


def peak(windows, t):
    """The most windows that share a moment from t on. It is reached at t, or as one opens."""
    most = 0
    for start, end in windows:
        if end > t:
            moment = max(start, t)
            most = max(most, sum([a <= moment < b for a, b in windows]))
    return most


def places(net, flight, closed, t):
    """{where: (sites for a spot for good, or None; the reservations kept)}"""
    path, legs = net.routes[flight.route], legs_of(net, flight)
    windows = [(v, first, end) for v, _, first, _, end in legs]
    if not set(path) & set(closed):
        return {None: (None, windows)}
    if legs[0][1] > (t := decimal(t)):  # it has not left
        return {None: (None, [])}
    found = {}
    if not set(path[1:]) & set(closed):
        found[path[0]] = None, windows
    for i, (link, (v, takeoff, first, last, end)) in enumerate(zip(pairwise(path), legs)):
        blocked = set(path[i + 2 :]) & set(closed)
        if v not in closed and blocked and takeoff <= t < end:
            found[link] = [v], []
        if v in closed and takeoff <= t < last:
            backups = [b for b in (*link, *net.backups.get(link, ())) if b not in closed]
            found[link] = [*backups, v], []
        if v in closed and first <= t and (not blocked or t < end):
            found[v] = None, windows[i : i + 1] if blocked else windows[i:]
    return found


def free_spots(net, choice, closed, t):
    windows, free, t = {node: [] for node in net.nodes}, {}, decimal(t)
    for _, kept in choice:
        for node, start, end in kept:
            windows[node].append((start, end))
    for node in net.nodes:
        used = peak(windows[node], t)
        free[node] = net.capacity.get(node, math.inf) - used
        if node in closed:
            free[node] = max(closed[node] - used, 0)
    return free


def can_place(wants, free):
    return any(
        all(given.count(node) <= spots for node, spots in free.items()) for given in product(*wants)
    )


def works(net, choice, closed, t):
    wants = [sites for sites, _ in choice if sites is not None]
    return can_place(wants, free_spots(net, choice, closed, t))


def by_definition(net, flights, closed, t):
    """(worst-case safe, best-case safe). `closed` gives the spots that each closed node keeps."""
    choices = product(*(places(net, flight, closed, t).values() for flight in flights))
    results = set()
    for choice in choices:
        results.add(works(net, choice, closed, t))
        if len(results) == 2:  # one works and one fails, which answers both questions
            break
    return False not in results, True in results


def theorem_terms(net, flights, c, t):
    """The reservations that stand, and the sites open to each flight in the worst and best case."""
    windows, worst, best = {v: [] for v in net.nodes}, [], []
    for flight in flights:
        path, legs = net.routes[flight.route], legs_of(net, flight)
        upto = path.index(c) if c in path else None
        if upto is None or t >= (legs[upto - 1][4] if upto else flight.departure):  # (8.8)
            for v, _, first, _, end in legs:
                windows[v].append((first, end))
        elif flight.departure <= t:
            *before, (_, takeoff, first, last, _) = legs[:upto]
            link = path[upto - 1], c
            backups = [link[0], *net.backups.get(link, ())]
            heads = [v for v, low, _, _, high in before if low <= t < high]
            worst += [[v] for v in heads]  # (9.6)
            if takeoff <= t < last and not set(heads) & set(backups):  # (9.5)
                worst.append(backups)
            if first > t:  # (9.11), (9.14)
                best.append(heads + backups * (takeoff <= t))
    return windows, worst, best


def by_theorems(net, flights, c, t):
    """(Theorem 10, Theorem 11, Theorem 9)"""
    windows, worst, best = theorem_terms(net, flights, c, t)
    free = {v: net.capacity.get(v, math.inf) - peak(windows[v], t) for v in net.nodes}
    return can_place(worst, free), can_place(best, free), len(best) <= sum(free.values())


def spans(net, flights, decide):
    """For each of the verdicts of `decide(t)`, the merged spans in which it is False."""
    legs = [leg for f in flights for leg in stops(net, f.route, f.departure)]
    times = sorted({moment for leg in legs for moment in leg[1:]})
    times = [times[0] - 1, *times]
    found = []
    for verdicts in zip(*map(decide, times)):
        assert verdicts[0] and verdicts[-1]
        flips = [float(t) for t, (a, b) in zip(times[1:], pairwise(verdicts)) if a != b]
        found.append(list(zip(flips[::2], flips[1::2])))
    return found


def safe_by_definition(net, flights):
    legs = [leg for f in flights for leg in stops(net, f.route, f.departure)]
    return all(
        works(net, choice, {c: 0}, t)
        for t in {moment for leg in legs for moment in leg[1:]}
        for c in net.nodes
        for choice in product(*(places(net, flight, {c: 0}, t).values() for flight in flights))
    )


def crowded_schedule(seed, count=6):
    """(network, flights, the spots kept by one closed node or two). Routes take the nodes in any
    order, times are in tenths and vary widely, and hardly a spot is spare."""
    rng = random.Random(seed)
    others, hubs = [f"n{i}" for i in range(rng.randint(4, 7))], ["c", "k"][: 1 + (seed % 3 == 0)]
    routes = {f"R{r}": rng.sample(others, rng.randint(1, 4)) for r in range(count)}
    for r, path in enumerate(routes.values()):
        for hub in hubs if r % 2 == 0 else hubs[:1]:
            path.insert(rng.randint(1, len(path)), hub)
    links = {}
    for link in (link for path in routes.values() for link in pairwise(path)):
        tenths = rng.randint(1, 20)
        links[link] = tenths / 10, (tenths + rng.choice((0, 15, 30, 42))) / 10
    used = sorted({node for link in links for node in link})
    backups = {link: rng.sample(used, rng.randint(1, 2)) for link in links if link[1] in hubs}
    net = uam.Network(links, routes, {}, rng.choice((0, 0.5, 1)), backups)
    flights = [uam.Flight(rng.choice(list(routes)), rng.randint(0, 40) / 10) for _ in range(count)]
    legs = [leg for f in flights for leg in stops(net, f.route, f.departure)]
    spots = {
        node: peak([(a, b) for v, _, a, _, b in legs if v == node], -1) + rng.choice((0, 0, 1))
        for node in used
    }
    keep = {hub: rng.randint(0, min(spots[hub], 3)) * (seed % 2) for hub in hubs}
    return net.replace(capacity=spots), flights, keep


def one_flight_a_route(links, routes, spots, backups):
    net = uam.Network(links, routes, spots, backups=backups)
    return net, [uam.Flight(route, 0) for route in routes]


def graph_schedule(vertices, edges, k):
    """Closing c at 2 is unsafe in the worst case iff the graph has k independent vertices."""
    links, routes = {(v, "c"): (5, 5) for v in vertices}, {v: [v, "c"] for v in vertices}
    for u, v in edges:
        links |= {("o", u): (1, 3), (u, v): (5, 5)}
        routes[f"{u}-{v}"] = ["o", u, v, "c"]
    spots = {v: sum(v in edge for edge in edges) for v in vertices} | {"pad": k - 1}
    return one_flight_a_route(links, routes, spots, {(v, "c"): ["pad"] for v in vertices})


def formula_schedule(variables, clauses):
    """Closing c at 2 is safe in the best case iff the clauses, such as ("+x", "-y"), can all hold.

    A variable's flight takes the one spot of its false literal. A clause has a flight through each
    of its literals, at a time of its own, and spots to turn back to for all of them but one.
    """
    links, routes, spots, backups = {}, {}, {}, {}
    for x in variables:
        links[x, "c"], routes[x], backups[x, "c"] = (5, 5), [x, "c"], [f"+{x}", f"-{x}"]
        spots |= {x: 0, f"+{x}": 1, f"-{x}": 1}
    for i, clause in enumerate(clauses):
        start, via = f"clause {i}", f"via {i}"
        links |= {(start, "c"): (1, 3), ("c", via): (1 + 3 * i, 1 + 3 * i)}
        spots[start] = len(clause) - 1
        for literal in clause:
            links[via, literal], routes[f"{i}{literal}"] = (1, 1), [start, "c", via, literal]
    return one_flight_a_route(links, routes, spots, backups)
