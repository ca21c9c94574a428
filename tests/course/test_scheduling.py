"""Chapter 7's checks: the references against brute force, and answers that students might give."""

import math
from itertools import product

import pyomo.environ as pyo
import pytest
from course.refusals import is_refused

from mobilitylib import solvers, uam
from mobilitylib.course import check
from mobilitylib.course.scheduling import EXERCISES
from mobilitylib.uam import examples


def windows(net, route, departure=0):
    found = uam.windows(net, uam.Flight(route, departure))
    return [(v, *window) for v, window in found.items() if v in net.capacity]


def latest(net, demand):
    path = net.routes[demand.route]
    flying = sum(net.links[link][1] for link in zip(path, path[1:]))
    return demand.deadline - flying - sum(net.ground[v] for v in path[1:-1])


def first_gap(net, demands, key=None, pick=max, ground=True):
    free, cost = {v: [math.inf] * spots for v, spots in net.capacity.items()}, 0
    for demand in sorted(demands, key=key or (lambda d: d.deadline))[::-1]:
        own = windows(net, demand.route)
        ends = [pick(free[v]) - end + (0 if ground else net.ground[v]) for v, _, end in own]
        departure = min([latest(net, demand), *ends])
        for v, start, _ in own:
            free[v][free[v].index(pick(free[v]))] = departure + start
        cost += demand.deadline - departure
    return 100 * (cost / uam.schedule(net, demands, time_limit=None).cost - 1)


def test_the_first_answer_built_by_hand_passes():
    assert check("7.3", first_gap)


@pytest.mark.parametrize(
    "wrong",
    [
        lambda net, demands: 0,
        lambda net, demands: first_gap(net, demands, key=lambda d: latest(net, d)),
        lambda net, demands: first_gap(net, demands, pick=min),
        lambda net, demands: first_gap(net, demands, ground=False),
        lambda net, demands: 100 - 100 / (1 + first_gap(net, demands) / 100),
    ],
    ids=["zero", "by latest departure", "the fullest spot", "no ground time", "share of the first"],
)
def test_wrong_first_gaps_are_refused(wrong):
    assert is_refused("7.3", wrong)


def drops(net, demands, runs, **options):
    return [len(uam.simulate(net, demands, seed, **options).dropped) for seed in range(runs)]


def test_example_1_is_dropped_exactly_when_the_first_flight_lands_after_minute_2():
    net, demands, runs = EXERCISES["7.4"].cases()[0]
    late = [uam.simulate(net, demands[:1], seed).landings[0]["v2"] > 2 for seed in range(runs)]
    assert 0 < sum(late) < runs
    assert EXERCISES["7.4"].solution(net, demands, runs) == sum(late) / runs


@pytest.mark.parametrize(
    "wrong",
    [
        lambda net, demands, runs: sum(drops(net, demands, runs)),
        lambda net, demands, runs: max(drops(net, demands, runs)),
        lambda net, demands, runs: sum(drops(net, demands, runs)) // runs,
        lambda net, demands, runs: sum(drops(net, demands, runs, shrink=False)) / runs,
    ],
    ids=["sum", "worst run", "rounded", "no news"],
)
def test_wrong_means_are_refused(wrong):
    assert is_refused("7.4", wrong)


def test_a_dispatcher_without_the_news_keeps_its_windows_as_booked():
    net, helped = examples.two_link(), 0
    for seed in range(10):
        demands = examples.random_demands(net, 20, (10, 70), seed, range(70), notice=10)
        informed, blind = (uam.simulate(net, demands, seed, shrink=s) for s in (True, False))
        assert not uam.conflicts(net, filter(None, blind.flights))
        helped += bool(uam.conflicts(net, filter(None, informed.flights)))
        for j, (one, other) in enumerate(zip(informed.flights, blind.flights)):
            if one and other:
                took = informed.landings[j]["v3"] - one.departure
                assert blind.landings[j]["v3"] - other.departure == pytest.approx(took)
    assert helped >= 5


def least_worst(net, held, demands, now):
    """Try every choice of departures, the fairest first."""
    last = [int(latest(net, demand)) for demand in demands]
    offsets = [windows(net, demand.route) for demand in demands]
    for early in sorted(product(*(range(t - now + 1) for t in last)), key=max):
        taken = held + [
            (v, t - e + start, t - e + end)
            for t, e, own in zip(last, early, offsets)
            for v, start, end in own
        ]
        if all(
            sum(u == v and start <= moment < end for u, start, end in taken) <= net.capacity[v]
            for v, moment, _ in taken
        ):
            return max(early)
    return math.inf


def test_the_fairest_step_agrees_with_brute_force():
    cases = EXERCISES["7.6"].cases()
    wanted = [least_worst(*case) for case in cases]
    outcomes = [solvers.solve(EXERCISES["7.6"].solution(*case), "highs") for case in cases]
    assert [o.objective if o.solved else math.inf for o in outcomes] == pytest.approx(wanted)
    assert 0 in wanted and math.inf in wanted and len(set(wanted)) >= 5


def fairest(net, held, demands, now, slip=None):
    starts = {"leaves in the past": now - 10, "leaves from 0": 0, "never leaves now": now + 1}
    start = starts.get(slip, now)
    last = [int(latest(net, demand)) for demand in demands]
    times = [range(start, t + 1) for t in last]
    m = pyo.ConcreteModel()
    domain = pyo.UnitInterval if slip == "fractions" else pyo.Binary
    m.x = pyo.Var([(j, s) for j, own in enumerate(times) for s in own], domain=domain)
    m.worst, m.rows = pyo.Var(), pyo.ConstraintList()
    m.cost = pyo.Objective(expr=m.worst)
    users = {}
    for j, demand in enumerate(demands):
        if not times[j]:
            m.rows.add(pyo.Constraint.Infeasible)
            continue
        wish = demand.deadline if slip == "from the deadline" else last[j]
        m.rows.add(sum(m.x[j, s] for s in times[j]) == 1)
        m.rows.add(m.worst >= wish - sum(s * m.x[j, s] for s in times[j]))
        own = windows(net, demand.route)
        for (v, opens, closes), s in product(own[-1:] if slip == "hub only" else own, times[j]):
            for minute in range(s + int(opens), s + int(closes) + (slip == "closed windows")):
                users.setdefault((v, minute), []).append(m.x[j, s])
    for (v, minute), xs in users.items():
        count = any if slip == "any for the count" else sum
        taken = count(u == v and a <= minute < b for u, a, b in held)
        room = 1 if slip == "one spot" else net.capacity[v]
        m.rows.add(sum(xs) <= (0 if slip == "held closes the node" and taken else room - taken))
    return m


def test_a_students_own_fairest_step_passes():
    assert check("7.6", fairest)


@pytest.mark.slow
@pytest.mark.parametrize(
    "slip",
    [
        "never leaves now",
        "fractions",
        "from the deadline",
        "hub only",
        "closed windows",
        "one spot",
        "held closes the node",
    ],
)
def test_wrong_steps_are_refused(slip):
    assert is_refused("7.6", lambda *case: fairest(*case, slip))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("slip", "hint"),
    [
        ("leaves from 0", "`now`"),
        ("leaves in the past", "`now`"),
        ("any for the count", "take two spots"),
    ],
)
def test_a_wrong_step_is_told_its_slip(slip, hint):
    feedback = check("7.6", lambda *case: fairest(*case, slip))
    assert not feedback and hint in feedback.message and "wrong in" not in feedback.message
