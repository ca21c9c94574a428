"""Closure safety by plain enumeration, and the theorems as printed. No library logic is used."""

import math
import random
from itertools import pairwise, product

from uam_cases import exact, small_network, stops

from mobilitylib import uam


def small_schedule(seed, most=6, **options):
    net = small_network(seed, backups=seed % 4 > 0, **{"spots": (1, 1, 2, 2, 3)} | options)
    rng, flights = random.Random(seed), []
    for _ in range(12):
        flight = uam.Flight(rng.choice(list(net.routes)), rng.randint(-2, 10))
        if len(flights) < most and not uam.conflicts(net, [*flights, flight]):
            flights.append(flight)
    return net, flights


def peak(windows, t):
    moments = [t, *(a for a, _ in windows if a > t)]
    return max(sum(a <= moment < b for a, b in windows) for moment in moments)


def places(net, flight, closed, t):
    """{where: (sites for a spot for good, or None; the reservations kept)}"""
    path, legs = net.routes[flight.route], list(stops(net, flight.route, flight.departure))
    windows = [(v, first, end) for v, _, first, _, end in legs]
    if not set(path) & set(closed):
        return {None: (None, windows)}
    if exact(flight.departure) > t:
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
    free = {}
    for node in net.nodes:
        used = peak([(a, b) for _, kept in choice for v, a, b in kept if v == node], t)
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
    results = {works(net, choice, closed, t) for choice in choices}
    return False not in results, True in results


def theorem_terms(net, flights, c, t):
    """The reservations that stand, and the sites open to each flight in the worst and best case."""
    windows, worst, best = {v: [] for v in net.nodes}, [], []
    for flight in flights:
        path, legs = net.routes[flight.route], list(stops(net, flight.route, flight.departure))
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
