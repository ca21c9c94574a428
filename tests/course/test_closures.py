"""The checks of Chapters 8 and 9, and what those chapters say about the thesis's own schedule."""

from functools import partial
from itertools import combinations, pairwise, product

import closure_cases
import pandas as pd
import pyomo.environ as pyo
import pytest
from closure_cases import can_place, peak
from course.refusals import is_refused

from mobilitylib import course, solvers, uam
from mobilitylib.course.closures import EXERCISES
from mobilitylib.uam import examples
from mobilitylib.uam.closures.matching import match


def open_at(windows, moment):
    return sum(start <= moment < end for start, end in windows)


def load_at_v3(net, flights, floor=True, times=None, once=True, future=True):
    """The largest left side of (8.15) at v3 when v6 closes, with a switch for each slip."""
    stays, passing = [], []
    for flight in flights:
        M, w = uam.windows(net, flight), net.ground["v3"]
        if flight.route == "R1":
            stays.append([(M["v2"][0] + w, M["v3"][1]), (M["v3"][0] + w, M["v6"][1] - w)])
        elif flight.route == "R2":
            passing.append(M["v3"])
    loads = [
        sum(min(open_at(spans, t), 1 if once else 2) for spans in stays)
        + (peak if future else open_at)(passing, t)
        for t in times or [0, *(start for spans in stays for start, _ in spans)]
    ]
    return max(*loads, net.capacity["v3"] * floor)


def first_fit(wants, room, backwards=False, fussy_first=False):
    for sites in sorted(wants, key=len) if fussy_first else wants:
        free = [v for v in sorted(sites, reverse=backwards) if room[v]]
        if not free:
            return False
        room[free[0]] -= 1
    return True


def roomiest_fit(wants, room):
    for sites in wants:
        room[max(sorted(sites), key=room.get)] -= 1
    return min(room.values()) >= 0


def hall(wants, room, sets):
    return all(sum(w <= set(S) for w in wants) <= sum(room[v] for v in S) for S in sets)


def subsets(room, sizes):
    return [S for size in sizes for S in combinations(room, size)]


def minutes(net, flights, closed=None, **options):
    spans = uam.verify(net, flights, closed, **options).to_frame()
    return (spans.end - spans.start).sum()


def keeping(fare, stranded, passing, capacity, t, counts, now=True):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(fare)), domain=pyo.Binary)
    m.total = pyo.Objective(expr=sum(f * m.x[j] for j, f in enumerate(fare)), sense=pyo.maximize)
    m.rows = pyo.ConstraintList()
    for v in capacity:
        for tau in [t] * now + [a for a, _ in passing[v].values() if a >= t]:
            there = [j for j, (a, b) in passing[v].items() if counts(a, tau, b)]
            m.rows.add(sum(m.x[j] for j in [*stranded[v], *there]) <= capacity[v])
    return m


def building(closures, price, sets):
    """Hall's condition in place of the N."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(list(price), domain=pyo.NonNegativeIntegers)
    m.total = pyo.Objective(expr=sum(price[v] * m.x[v] for v in price))
    m.rows = pyo.ConstraintList()
    for wants, room in closures:
        for S in sets(room):
            m.rows.add(sum(room[v] + m.x[v] for v in S) >= sum(w <= set(S) for w in wants))
    return m


def every_set(room):
    return subsets(room, range(1, len(room) + 1))


def all_at_once(closures, price):
    wants = [sites for wants, _ in closures for sites in wants]
    return building([(wants, closures[0][1])], price, every_set)


WRONG = {
    "8.3 only windows that start from t on": lambda ws, t: peak([w for w in ws if w[0] >= t], t),
    "8.3 only moments at which one starts": (
        lambda ws, t: max((open_at(ws, a) for a, _ in ws if a >= t), default=0)
    ),
    "8.3 every window that is not over": lambda ws, t: sum(b > t for _, b in ws),
    "8.3 whole minutes only": lambda ws, t: max(open_at(ws, t + k) for k in range(30)),
    "8.3 half minutes only": lambda ws, t: max(open_at(ws, t + k / 2) for k in range(60)),
    "8.3 a fine grid": lambda ws, t: max(open_at(ws, t + k / 100) for k in range(3000)),
    "8.3 windows widened to whole minutes": lambda ws, t: max(
        open_at([(a // 1, -(-b // 1)) for a, b in ws], minute) for minute in range(int(t), 30)
    ),
    "8.4 one more spot": lambda net, flights: net.capacity["v3"] + 1,
    "8.4 below the present capacity": partial(load_at_v3, floor=False),
    "8.4 whole minutes only": partial(load_at_v3, times=range(70)),
    "8.4 a flight on two links counts twice": partial(load_at_v3, once=False),
    "8.4 the reservations at t, not their peak": partial(load_at_v3, future=False),
    "8.6 closed windows": partial(keeping, counts=lambda a, tau, b: a <= tau <= b),
    "8.6 every window that is not over": partial(keeping, counts=lambda a, tau, b: tau < b),
    "8.6 no row at t": partial(keeping, counts=lambda a, tau, b: a <= tau < b, now=False),
    "9.3 first fit": first_fit,
    "9.3 last fit": partial(first_fit, backwards=True),
    "9.3 first fit, fewest sites first": partial(first_fit, fussy_first=True),
    "9.3 last fit, fewest sites first": partial(first_fit, backwards=True, fussy_first=True),
    "9.3 the roomiest site": roomiest_fit,
    "9.3 no single nodes": lambda wants, room: hall(wants, room, subsets(room, range(2, 9))),
    "9.3 no more than pairs": lambda wants, room: hall(wants, room, subsets(room, (1, 2))),
    "9.3 the aircraft's own sets and the whole": (
        lambda wants, room: hall(wants, room, [*wants, room])
    ),
    "9.4 the wrong way round": lambda *case: minutes(*case) - minutes(*case, method="thesis"),
    "9.4 never negative": lambda *case: max(minutes(*case, method="thesis") - minutes(*case), 0),
    "9.6 only the first closure": lambda closures, price: building(closures[:1], price, every_set),
    "9.6 all closures at once": all_at_once,
    "9.6 single nodes and the whole": partial(building, sets=lambda room: [*zip(room), room]),
}


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_answer_is_refused(name):
    assert is_refused(name[:3], WRONG[name])


RIGHT = {
    "8.3": peak,
    "8.4": load_at_v3,
    "8.6": partial(keeping, counts=lambda a, tau, b: a <= tau < b),
    "9.3": lambda wants, room: can_place(wants, room),
    "9.4": lambda *case: minutes(*case, method="thesis") - minutes(*case),
    "9.6": partial(building, sets=every_set),
}


@pytest.mark.parametrize("label", RIGHT)
def test_another_route_to_the_answer_is_accepted(label):
    assert course.check(label, RIGHT[label])


def test_a_right_answer_is_refused_by_no_single_case():
    assert not is_refused("8.3", peak)


def test_the_flights_to_keep_against_every_subset():
    for fare, stranded, passing, capacity, t in EXERCISES["8.6"].cases()[:10]:
        best = max(
            sum(fare[j] for j in kept)
            for kept in map(set, subsets(range(len(fare)), range(len(fare) + 1)))
            if all(
                len(stranded[v] & kept) + peak([w for j, w in passing[v].items() if j in kept], t)
                <= capacity[v]
                for v in capacity
            )
        )
        model = EXERCISES["8.6"].solution(fare, stranded, passing, capacity, t)
        assert solvers.solve(model).objective == pytest.approx(best)


def test_the_spots_to_build_against_every_plan():
    small = [case for case in EXERCISES["9.6"].cases() if len(case[1]) <= 3]
    assert len(small) >= 6
    for events, price in small:
        best = min(
            sum(price[v] * n for v, n in zip(price, extra))
            for extra in product(range(7), repeat=len(price))
            if not any(
                match(wants, {v: room[v] + n for v, n in zip(price, extra)})[1]
                for wants, room in events
            )
        )
        model = EXERCISES["9.6"].solution(events, price)
        assert solvers.solve(model).objective == pytest.approx(best)


def test_the_excess_takes_each_sign():
    excess = [EXERCISES["9.4"].solution(*case) for case in EXERCISES["9.4"].cases()]
    assert min(excess) < 0 and 0 in excess and sum(x > 0 for x in excess) >= 4


def published_count(net, flights, nodes, wide=True, exception=False):
    """When a closure of v5 overfills `nodes`, as the programs published with the thesis count.

    `wide` is their N_R in place of (8.11). `exception` is that of (9.5), which they leave out.
    """
    legs = [list(closure_cases.stops(net, f.route, f.departure)) for f in flights]
    windows = [{v: (first, end) for v, _, first, _, end in stops} for stops in legs]
    firsts = [M["v5"][0] for M in windows if "v5" in M]

    def passes(M, t):
        if "v5" not in M:
            return True
        if not wide:
            return M["v5"][1] <= t
        latest = [max(s for s in firsts if s <= t)] if min(firsts) <= t < max(firsts) else []
        return not any(open_at([M["v5"]], s) for s in latest)

    def fits(t):
        wants = []
        for flight in flights:
            found = closure_cases.places(net, flight, {"v5": 0}, t)
            sites = [set(s) - {"v5"} for s, _ in found.values() if s]
            last = any(isinstance(at, tuple) and at[1] == "v5" for at in found)
            held = exception and last and any(s <= sites[-1] for s in sites[:-1])
            wants += sites[:-1] if held else sites
        going = [M for M in windows if passes(M, t)]
        room = {v: net.capacity[v] - peak([M[v] for M in going if v in M], t) for v in nodes}
        return not match(wants, room)[1]

    times = sorted({t for stops in legs for leg in stops for t in leg[1:] if 20 < t < 50})
    flips = [float(t) for t, (a, b) in zip(times[1:], pairwise(map(fits, times))) if a != b]
    return list(zip(flips[::2], flips[1::2]))


def test_the_published_count_gives_the_thesis_s_figures(data):
    flights = [uam.Flight(*row) for row in pd.read_csv(data / "seven_node_flights_20.csv").values]
    one, many = examples.seven_node(), examples.seven_node(True, (8, 6, 4, 5, 3, 5))
    assert published_count(one, flights, ["v2"]) == [(23.5, 25.3), (27.5, 27.9), (28.4, 34.5)]
    assert not published_count(one, flights, ["v2"], wide=False)
    backups = ["v3", "v4", "v7"]
    assert published_count(many, flights, backups)[-1] == (37.4, 43.5)
    assert not published_count(many.with_capacity(v4=8), flights, backups)
    # Neither departure from Theorem 10 makes time 40 unsafe by itself.
    assert published_count(many, flights, backups, exception=True)[-1] == (37.4, 39.9)
    assert not published_count(many, flights, backups, wide=False)


def test_spots_to_build_needs_more_than_each_aircraft_s_own_set():
    def answer(closures, price):
        m = pyo.ConcreteModel()
        m.new, m.hall = pyo.Var(list(price), domain=pyo.NonNegativeIntegers), pyo.ConstraintList()
        m.cost = pyo.Objective(expr=sum(price[v] * m.new[v] for v in price))
        for wants, room in closures:
            for nodes in [*wants, set(room)]:
                confined = sum(sites <= nodes for sites in wants)
                m.hall.add(sum(room[v] + m.new[v] for v in nodes) >= confined)
        return m

    assert is_refused("9.6", answer)
