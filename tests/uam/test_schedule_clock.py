"""What `schedule` promises on any input: its time limit, its sizes, and times far from zero."""

import io
import math
import random
import re
import sys
from itertools import repeat
from types import SimpleNamespace

import pytest
from closure_cases import safe_by_definition
from hypothesis import given, settings
from hypothesis import strategies as st
from uam_cases import exact, small_demands, small_network, stops

from benchmarks.overruns_schedules import all_pairs, atlanta, hub, on_a_cycle, seven_nodes
from mobilitylib import solvers, uam
from mobilitylib.solvers import clock
from mobilitylib.uam import Demand, Flight, examples
from mobilitylib.uam.models import request
from mobilitylib.uam.solving import schedule, search_tree
from mobilitylib.uam.solving.safety import dangers
from mobilitylib.uam.solving.scheduling import milp, thesis
from mobilitylib.uam.solving.verifying import choices
from mobilitylib.uam.ticks import FURTHEST, minutes, readable, ticks

ATLANTA, FOUR = examples.atlanta(), examples.four_node()
THREE = [Demand("R1", 30), Demand("R2", 32), Demand("R2", 40)]


def on_a_counting_clock(monkeypatch, allowed, work):
    """Each call of a function takes 10 microseconds here. The work fails if it takes too long."""
    calls = 0

    def count(frame, event, argument):
        nonlocal calls
        calls += event in ("call", "c_call")
        assert calls <= allowed * 1e5, "the limit is overrun"

    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: calls / 1e5))
    sys.setprofile(count)
    try:
        return work()
    finally:
        sys.setprofile(None)


def one_crowd(count, spots, routes):
    links = {(f"o{i}", "b"): (8 + i % 7, 20 + i % 11) for i in range(routes)} | {("b", "c"): (3, 5)}
    paths = {f"R{i}": [f"o{i}", "b", "c"] for i in range(routes)}
    net = uam.Network(links, paths, {"b": spots, "c": spots})
    return net, examples.random_demands(net, count, (50, 60))


@pytest.mark.parametrize(
    "day, size, options",
    [
        (on_a_cycle, [40], {"closure_safe": True}),
        (seven_nodes, [200, 600, 3], {"closure_safe": True}),
        (all_pairs, [30, 200, 60], {"closure_safe": True}),
        (one_crowd, [200, 60, 2], {}),
        (one_crowd, [400, 2, 300], {}),
        (one_crowd, [400, 2, 300], {"method": "thesis"}),
        (atlanta, [200], {"method": "ordering"}),
    ],
)
def test_the_limit_holds_through_the_whole_call(monkeypatch, day, size, options):
    net, demands = day(*size)
    plan = on_a_counting_clock(
        monkeypatch, 2.2, lambda: uam.schedule(net, demands, time_limit=0.2, **options)
    )
    assert plan.status == ("feasible" if plan.flights else "unknown") and plan.bound < plan.cost
    assert not uam.conflicts(net, plan.flights)
    assert "closure_safe" not in options or uam.verify(net, plan.flights).safe


def test_without_a_limit_all_the_proving_shares_its_patience(monkeypatch):
    monkeypatch.setattr(clock, "PATIENCE", 0.5)
    net, demands = hub(30, 20)
    plan = on_a_counting_clock(
        monkeypatch, 2.5, lambda: uam.schedule(net, demands, time_limit=None, closure_safe=True)
    )
    assert plan.status == "feasible" and uam.verify(net, plan.flights).safe


def test_a_sky_that_is_too_hard_to_judge_leaves_time_for_one_aircraft_at_a_time(monkeypatch):
    net, demands = on_a_cycle(40)
    plan = on_a_counting_clock(
        monkeypatch, 12, lambda: uam.schedule(net, demands, time_limit=6, closure_safe=True)
    )
    assert plan.status == "feasible" and uam.verify(net, plan.flights).safe


def test_a_sky_that_is_too_large_to_judge_gives_a_status_or_words(monkeypatch):
    monkeypatch.setattr(choices, "MOST_HELD", 20)
    net, demands = on_a_cycle(9)
    plan = uam.schedule(net, demands, closure_safe=True, time_limit=0)
    assert plan.status == "feasible" and safe_by_definition(net, plan.flights)

    monkeypatch.setattr(dangers, "MOST_WAYS", 3)
    net = uam.Network({("a", "b"): (1.000000001, 3.000000003)}, {"R": ["a", "b"]}, {"a": 2}, 0)
    many, few = (uam.safe_model(net, [Demand("R", 5e7)] * n, horizon=12) for n in (6, 2))
    assert solvers.solve(many).solved and solvers.solve(few).solved
    with pytest.raises(ValueError, match="Give fewer"):
        uam.safe_flights(many)
    assert safe_by_definition(net, uam.safe_flights(few))


def test_a_schedule_that_could_not_be_checked_is_not_returned(monkeypatch):
    def never_in_time(*_, **__):
        raise clock.OutOfTime

    monkeypatch.setattr(dangers, "unsafe_spells", never_in_time)
    plan = uam.schedule(FOUR, THREE, closure_safe=True)
    assert (plan.status, plan.flights) == ("unknown", [])
    assert plan.bound == uam.schedule(FOUR, THREE).cost


@pytest.mark.parametrize("method", ["auto", "milp", "thesis", "ordering"])
def test_no_time_at_all_still_gives_a_safe_schedule(method):
    plan = uam.schedule(FOUR, THREE, method, time_limit=0, closure_safe=True)
    assert len(plan.flights) == 3 and safe_by_definition(FOUR, plan.flights)


def test_too_many_demands_for_the_time_are_refused_with_what_would_fit(monkeypatch):
    with pytest.raises(ValueError, match="100,000 demands cannot be done with time_limit=1"):
        uam.schedule(ATLANTA, [Demand("KEN", 60)] * 10**5, time_limit=1)
    monkeypatch.setattr(schedule, "A_DEMAND", 0.5)
    demands = examples.atlanta_demands((2, 2, 3))
    with pytest.raises(ValueError) as refusal:
        uam.schedule(ATLANTA, demands, time_limit=1)
    longer, fewer = map(int, re.findall(r"(\d+) (?:or more|at a time)", str(refusal.value)))
    assert uam.schedule(ATLANTA, demands, time_limit=longer).flights
    assert uam.schedule(ATLANTA, demands[:fewer], time_limit=1).flights


def test_endless_demands_are_refused(monkeypatch):
    monkeypatch.setattr(request, "MOST_LANDINGS", 60)
    with pytest.raises(ValueError, match="Schedule each day by itself"):
        uam.schedule(ATLANTA, repeat(Demand("ALP", 60)), time_limit=None)
    week = examples.atlanta_demands((2, 2, 3), mornings=7)
    with pytest.raises(ValueError, match="over 60 landings"):
        uam.schedule(ATLANTA, week)
    assert uam.schedule(ATLANTA, week[:7]).status == "optimal"


FORMS = ("spots", "grid", "ordering")
LARGE = [
    *(lambda d, form=form: uam.schedule_model(ATLANTA, d, form) for form in FORMS),
    lambda d: uam.schedule(ATLANTA, d, "ordering", time_limit=0),
    lambda d: uam.schedule(ATLANTA, d, "thesis", time_limit=0),
    lambda d: uam.search_tree(ATLANTA, d, rules=(), most=10),
]


@pytest.mark.parametrize("call", LARGE)
def test_what_is_too_large_to_hold_is_refused_and_what_is_said_to_fit_does(monkeypatch, call):
    with pytest.raises(ValueError, match="too large to hold"):
        call([Demand("ALP", 60), Demand("KEN", 61)] * 12_000)
    monkeypatch.setattr("mobilitylib.uam.models.scheduling.MOST_BUILT_ROWS", 1500)
    monkeypatch.setattr(milp, "MOST_SOLVED_ROWS", 1500)
    monkeypatch.setattr(thesis, "MOST_CELLS", 1500)
    demands = atlanta(40)[1]
    with pytest.raises(ValueError) as refusal:
        call(demands)
    fits = int(re.search(r"The first (\d+) would fit", str(refusal.value))[1])
    assert fits > 1 and call(demands[:fits]) is not None
    assert uam.schedule(ATLANTA, demands, "auto", time_limit=0).flights


def test_a_grid_that_is_too_fine_has_two_remedies():
    demands = [Demand("ALP", 60), Demand("KEN", 20 * math.pi), Demand("BUF", 62)]
    with pytest.raises(ValueError, match="Round the times, or use form='spots'"):
        uam.schedule_model(ATLANTA, demands, "grid")
    rounded = [Demand(d.route, round(d.deadline)) for d in demands]
    for which, form in [(demands, "spots"), (rounded, "grid")]:
        delay = solvers.solve(uam.schedule_model(ATLANTA, which, form)).objective
        assert 29 + 33 + 43 + delay == pytest.approx(uam.schedule(ATLANTA, which).cost)


def test_a_tree_that_outgrows_its_size_says_how_much_to_ask_for(monkeypatch):
    monkeypatch.setattr(search_tree, "MOST_BRANCHES", 50)
    demands = examples.atlanta_demands((2, 2, 3))
    with pytest.raises(ValueError, match="most=50 or less"):
        uam.search_tree(ATLANTA, demands, rules=(), most=math.inf)
    assert len(uam.search_tree(ATLANTA, demands, rules=(), most=50)) == 50


@given(st.integers(-ticks(FURTHEST), ticks(FURTHEST)), st.integers(0, 8))
def test_a_readable_moment_reads_back_and_is_close(moment, smaller):
    moment //= 10**smaller
    held = readable(moment)
    assert ticks(minutes(held)) == held and 0 <= minutes(moment - held) <= 3e-14 * abs(
        minutes(moment)
    )


@given(st.integers(-(10**15) + 1, 10**15 - 1), st.integers(7, 9), st.integers(-(10**9), 10**9))
def test_fifteen_digits_and_whole_seconds_are_exact(digits, decimals, seconds):
    found = ticks(digits / 10**decimals)
    whole_second = found % 10**8 == 0 and float(f"{minutes(found):.15g}") == digits / 10**decimals
    assert found == 6 * digits * 10 ** (9 - decimals) or whole_second
    assert ticks(seconds / 60) == 10**8 * seconds


@pytest.mark.parametrize("method", ["auto", "milp", "thesis", "ordering"])
@pytest.mark.parametrize("closure_safe", [False, True])
def test_four_demands_on_one_link_half_a_year_after_a_first(method, closure_safe, tmp_path):
    sites = io.StringIO("code,latitude,longitude\nA,40.7,-74.0\nB,40.64,-73.78")
    net = uam.network_from_sites(sites, (150, 200), capacity={"B": 1})
    near, far = (
        uam.schedule(
            net, [Demand("A-B", 60), *[Demand("A-B", due)] * 4], method, closure_safe=closure_safe
        )
        for due in (1440, 180 * 1440)
    )
    assert far.status == near.status and far.cost == pytest.approx(near.cost, abs=1e-7)
    for name in ("flights.csv", "flights.xlsx"):
        uam.write_flights(far, tmp_path / name)
        flights = uam.read_flights(tmp_path / name, net)
        assert [ticks(f.departure) for f in flights] == [ticks(f.departure) for f in far.flights]
    assert not uam.conflicts(net, flights) and uam.verify(net, flights).safe


def with_nine_decimals(net, seed):
    rng = random.Random(seed)

    def longer(*times):
        hair = rng.random() / 3
        return tuple(round(t + hair * (k + 1), 9) for k, t in enumerate(times))

    return net.replace(links={link: longer(*pair) for link, pair in net.links.items()})


def is_a_schedule(net, demands, flights):
    """In fractions, from the digits that a reader sees."""
    visits = [list(stops(net, f.route, f.departure)) for f in flights]
    windows = [(v, a, b) for each in visits for v, _, a, _, b in each if v in net.capacity]
    return all(each[-1][3] <= exact(d.deadline) for each, d in zip(visits, demands)) and all(
        sum(v == node and a <= start < b for v, a, b in windows) <= net.capacity[node]
        for node, start, _ in windows
    )


FAR = st.sampled_from([199_985, 259_200, 10**6 - 20, 29_000_000, FURTHEST - 40, 900 - FURTHEST])


@given(st.integers(0, 10**6), FAR, st.sampled_from(["auto", "milp", "thesis"]))
def test_far_from_zero_a_plan_is_valid_and_its_bound_is_true(seed, shift, method):
    net = with_nine_decimals(small_network(seed), seed)
    demands = small_demands(net, seed, most=4)
    moved = [Demand(d.route, d.deadline + shift) for d in demands]
    best, plan = uam.schedule(net, demands).cost, uam.schedule(net, moved, method)
    assert len(plan.flights) == len(moved) and is_a_schedule(net, moved, plan.flights)
    assert plan.bound <= best <= plan.cost
    assert plan.cost == pytest.approx(uam.schedule(net, demands, method).cost, abs=1e-5)


@settings(max_examples=12)
@given(st.integers(0, 10**6), FAR)
def test_far_from_zero_a_plan_is_still_safe(seed, shift):
    net = with_nine_decimals(small_network(seed, backups=True, spots=(2,), nodes=(3, 4)), seed)
    demands = examples.random_demands(net, 4, (25, 28), seed)
    moved = [Demand(d.route, d.deadline + shift) for d in demands]
    near, plan = (uam.schedule(net, each, closure_safe=True) for each in (demands, moved))
    assert is_a_schedule(net, moved, plan.flights) and uam.verify(net, plan.flights).safe
    assert plan.bound <= near.cost and plan.cost == pytest.approx(near.cost, abs=1e-5)


@given(st.integers(0, 10**6), FAR)
def test_far_from_zero_the_dispatcher_books_as_well(seed, shift):
    net = with_nine_decimals(small_network(seed), seed)
    demands = small_demands(net, seed, most=4)
    near, far = (
        uam.simulate(net, [Demand(d.route, d.deadline + t, t - 200) for d in demands], shrink=None)
        for t in (0, shift)
    )
    assert far.cost == pytest.approx(near.cost, abs=1e-5)
    assert is_a_schedule(net, far.demands, far.flights)


def test_a_fit_that_no_float_can_hold_is_not_called_infeasible():
    tight = uam.Network({("a", "b"): (1.00000001, 2.00000003)}, {"R": ["a", "b"]}, {"b": 1})
    assert uam.schedule(tight, [Demand("R", 5.0000001)] * 2, earliest=1).status == "optimal"
    plan = uam.schedule(tight, [Demand("R", 5e7 + 5.0000001)] * 2, earliest=5e7 + 1)
    assert plan.status == "unknown" and plan.bound < math.inf


def test_no_flight_leaves_before_the_first_time_there_is():
    assert "-100000000 or later" in uam.schedule(ATLANTA, [Demand("ALP", 30 - FURTHEST)] * 3).reason
    assert "earliest time" in uam.schedule(ATLANTA, [Demand("ALP", -FURTHEST)]).reason


def test_safe_flights_checks_what_an_edited_model_gives():
    crowd = [Demand("R2", 32)] * 2
    for demands, fault in [(THREE, "not safe"), (crowd, "not a schedule")]:
        m = uam.safe_model(FOUR, demands, horizon=20)
        m.spots.deactivate()
        solvers.solve(m)
        with pytest.raises(ValueError, match=fault):
            uam.safe_flights(m)
        m.spots.activate()
        solvers.solve(m)
        assert safe_by_definition(FOUR, uam.safe_flights(m))
    for gone in m.gone.values():
        gone.setlb(0)
        gone.value = 0
    with pytest.raises(ValueError, match="never leave"):
        uam.safe_flights(m)


def test_safe_flights_far_from_zero():
    net = uam.Network({("a", "b"): (1.000000001, 3.000000003)}, {"R": ["a", "b"]}, {"b": 1}, 0)
    m = uam.safe_model(net, [Demand("R", 5e7)] * 3, horizon=10)
    solvers.solve(m)
    assert is_a_schedule(net, m.demands, uam.safe_flights(m))


def test_a_conflict_names_flights_by_their_ids():
    (found,) = uam.conflicts(FOUR, [Flight("R2", 0, "AB1"), Flight("R2", 1)])
    assert repr(found).endswith("for flights 'AB1', 1") and found.flights == (0, 1)


ODD = [None, 3, math.nan, "R1", [("R1", 30)], {"R1": 30}, [None], [[1, 2]], object()]
FLIGHTS = [Flight("R1", 0)]
CALLS = [
    (
        uam.schedule,
        {"net": FOUR, "demands": THREE},
        "method earliest solver time_limit closure_safe",
    ),
    (uam.schedule_model, {"net": FOUR, "demands": THREE}, "form earliest"),
    (uam.search_tree, {"net": FOUR, "demands": THREE}, "earliest rules most"),
    (uam.safe_model, {"net": FOUR, "demands": THREE, "horizon": 0}, "earliest"),
    (uam.safe_flights, {}, "model"),
    (uam.conflicts, {"net": FOUR, "flights": FLIGHTS}, ""),
    (uam.parking, {"net": FOUR, "flights": FLIGHTS}, ""),
    (uam.windows, {"net": FOUR, "flight": FLIGHTS[0]}, "landings"),
    (
        uam.replay,
        {"net": FOUR, "schedule": FLIGHTS, "distributions": {}, "days": 2},
        "seed correlation",
    ),
]


@pytest.mark.parametrize("function, arguments, others", CALLS)
def test_odd_arguments_are_refused_in_words(function, arguments, others):
    for name in [*arguments, *others.split()]:
        for odd in ODD:
            if (odd is None or odd == 3) and name not in ("net", "demands", "flights", "schedule"):
                continue  # many take these
            with pytest.raises(ValueError):
                function(**arguments | {name: odd})


def test_more_days_than_can_be_held_are_refused():
    with pytest.raises(ValueError, match="10,000,000 at most"):
        uam.replay(FOUR, FLIGHTS, {}, days=10**12)
