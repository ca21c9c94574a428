"""Time limits, sizes and bad input in the questions about closures, limits and simulation."""

import inspect
import math
import pickle
import re
import traceback
from functools import partial
from itertools import count, repeat
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from closure_cases import by_definition, crowded_schedule, graph_schedule
from hypothesis import given
from hypothesis import strategies as st
from uam_cases import exact as fraction

from mobilitylib import solvers, uam
from mobilitylib.solvers import clock
from mobilitylib.solvers.failures import note_failure
from mobilitylib.uam import examples
from mobilitylib.uam.closures import request, theorems
from mobilitylib.uam.closures.matching import match
from mobilitylib.uam.plots import traffic
from mobilitylib.uam.solving import simulate as simulation
from mobilitylib.uam.solving.verifying import choices, rounds

FOUR, THREE = examples.four_node(), examples.three_flights(10)
DEMANDS = [uam.Demand(flight.route, 60) for flight in THREE]


def ticking(patch, step):
    """Each look at the clock takes `step` seconds. `now` tells the time."""
    looks = count(1)
    fake = SimpleNamespace(now=0)

    def perf_counter():
        fake.now = step * next(looks)
        return fake.now

    fake.perf_counter = perf_counter
    patch.setattr(clock, "time", fake)
    return fake


def cycle(size, k):
    """Unsafe at 2 if k is at most half the size, and otherwise slow to prove safe."""
    vertices = [f"t{i}" for i in range(size)]
    return graph_schedule(vertices, list(zip(vertices, vertices[1:] + vertices[:1])), k)


def star(size):
    ends = [f"n{i}" for i in range(size - 1)]
    links, routes = {(v, "hub"): (5, 9) for v in ends}, {v: [v, "hub"] for v in ends}
    net = uam.Network(links, routes, dict.fromkeys(ends, 0))
    return net, [uam.Flight(v, i) for i, v in enumerate(ends)]


def covers(spans, t):
    return any(start <= t < end for start, end in spans)


@given(st.integers(0, 999), st.sampled_from(["worst", "best"]), st.integers(2, 300))
def test_wherever_the_time_runs_out_what_is_said_is_true(seed, case, looks):
    net, flights, keep = crowded_schedule(seed)
    with pytest.MonkeyPatch.context() as patch:
        fake = ticking(patch, 2 / looks)
        report = uam.verify(net, flights, case=case, together=list(keep), keep=keep, time_limit=1)
        assert fake.now <= 2 + 12 * 2 / looks
    (key,) = report.unsafe
    edges = {t for spans in (report.unsafe[key], report.undecided[key]) for s in spans for t in s}
    for t in {*edges, *(t - 0.25 for t in edges), 2, 5}:
        if covers(report.undecided[key], t):
            assert not report.safe and not covers(report.unsafe[key], t)
        else:
            truth = by_definition(net, flights, keep, fraction(t))[case == "best"]
            assert report.safe_at(key, t) == truth


@pytest.mark.parametrize(
    "options",
    [{}, {"case": "best"}, {"together": 2}, {"method": "thesis"}]
    + [{"method": "theorem9", "case": "best"}],
)
def test_the_clock_stops_work_that_needs_no_branching(options, monkeypatch):
    net, flights = star(30)
    full = uam.verify(net, flights, **options)
    fake = ticking(monkeypatch, 0.05)
    report = uam.verify(net, flights, time_limit=1, **options)
    assert fake.now < 3 and not report.safe and "undecided" in repr(report)
    assert list(report.unsafe) == list(full.unsafe)
    assert list(report.undecided.values())[-1] == [(0, 38)]  # it never had its turn
    assert all(report.unsafe[k] == full.unsafe[k] for k in full.unsafe if not report.undecided[k])
    assert set(report.to_frame().verdict) >= {"undecided"}
    assert pickle.loads(pickle.dumps(report)).time_limit == 1


def test_one_long_matching_looks_at_the_clock():
    with pytest.raises(clock.OutOfTime):
        match([("a",)] * 100, {"a": 50}, clock.Clock(0))


def test_a_sweep_in_parts_equals_one_in_a_piece(monkeypatch):
    cases = [crowded_schedule(seed)[:2] for seed in range(8)]
    whole = [uam.verify(*case, "c") for case in cases]
    monkeypatch.setattr(rounds, "MOST_SWEPT", 20)
    assert [uam.verify(*case, "c") for case in cases] == whole
    assert not all(report.safe for report in whole)


@pytest.mark.parametrize("time_limit", [1, None])
def test_too_many_closures_are_refused_with_a_number_that_fits(time_limit, monkeypatch):
    net, flights = star(50)
    with pytest.raises(ValueError, match=r"1\.26e\+14 closures.*together=4, or a list"):
        uam.verify(net, flights, together=25, time_limit=time_limit)
    assert len(request.closures_asked(net, flights, None, 4)) == math.comb(50, 4)
    assert list(uam.verify(net, flights, together=net.nodes[:25]).unsafe) == [net.nodes[:25]]
    assert len(uam.verify(net, flights, together=50).unsafe) == 1


def test_flights_that_cannot_be_read_in_time_are_refused_with_a_limit_that_fits(monkeypatch):
    monkeypatch.setattr(request, "SECONDS_A_LANDING", 1)
    for search in (uam.verify, uam.spots_needed):
        with pytest.raises(ValueError, match="3 flights cannot be done") as refusal:
            search(FOUR, THREE, time_limit=8)
        enough = int(re.search(r"time_limit=(\d+) or more", str(refusal.value))[1])
        assert search(FOUR, THREE, time_limit=enough) == search(FOUR, THREE)
    assert uam.verify(FOUR, THREE[:1], time_limit=8).safe


def test_sizes_that_would_exhaust_the_memory_are_refused(monkeypatch):
    monkeypatch.setattr(request, "MOST_CHECKED_LANDINGS", 40)
    with pytest.raises(ValueError, match="more than 40 landings"):
        uam.verify(FOUR, repeat(THREE[0]))
    flights = [uam.Flight(THREE[0].route, 100 * i) for i in range(12)]
    monkeypatch.setattr(theorems, "MOST_COUNTS", 200)
    with pytest.raises(ValueError, match="200 is the most") as refusal:
        uam.rerouting_counts(FOUR, flights, "v4")
    fewer = int(re.search(r"about (\d+) flights", str(refusal.value))[1])
    assert 0 < len(uam.rerouting_counts(FOUR, flights[:fewer], "v4")) <= 200
    assert len(uam.verify(FOUR, flights).unsafe) == 4


def test_a_search_that_would_exhaust_the_memory_is_undecided_or_refused(monkeypatch):
    net, flights = cycle(9, 5)
    monkeypatch.setattr(choices, "MOST_HELD", 20)
    with pytest.raises(ValueError, match="out of memory.*with a time_limit"):
        uam.verify(net, flights, "c")
    ticking(monkeypatch, 0.001)
    assert covers(uam.verify(net, flights, "c", time_limit=1).undecided["c"], 2)


@pytest.mark.filterwarnings("ignore:Theorems 8")
def test_a_witness_keeps_to_the_limit_of_its_report(monkeypatch):
    net, flights = cycle(9, 5)
    report = uam.verify(net, flights, "c", method="thesis", time_limit=1)
    fake = ticking(monkeypatch, 0.05)
    with pytest.raises(ValueError, match="takes longer than this report's time_limit=1"):
        report.witness("c", 2)
    assert fake.now < 3
    for longer in (1000, None):
        again = uam.verify(net, flights, "c", method="thesis", time_limit=longer)
        assert "false alarm" in repr(again.witness("c", 2))


def test_the_closest_call_is_given_up_in_time(monkeypatch):
    net, flights = cycle(40, 21)  # safe, which would take hours to prove
    report = uam.Report({"c": []}, "worst", "exact", net, flights)
    fake = ticking(monkeypatch, 0.01)
    incident = traffic.Incident(report, "c", 2)
    assert clock.PATIENCE < fake.now < clock.PATIENCE + 2
    assert len(incident.places) == len(flights) and None not in incident.sites.values()


def test_spots_needed_gives_the_fewest_or_a_true_bound(monkeypatch):
    net = examples.seven_node()
    flights, endings = examples.random_flights(net, 20, seed=3), set()
    for looks in (10, 100, 200, 300, 400, 10_000):
        fake = ticking(monkeypatch, 100 / looks)
        try:
            extra = uam.spots_needed(net, flights, time_limit=100)
        except ValueError as error:
            bound = re.search(
                r"without a proof\. (At least (\d+) )?.*longer time_limit", str(error)
            )
            assert 0 < int(bound[2]) <= 5 if bound[1] else "least" not in str(error)
            endings.add("bound" if bound[1] else "no bound")
        else:
            assert sum(extra.values()) == 5
            endings.add("proof")
        assert fake.now <= 105 + 20 * 100 / looks
    assert endings == {"no bound", "bound", "proof"}


def test_a_solver_without_a_proof_gives_no_answer(monkeypatch):
    monkeypatch.setattr(solvers, "solve", lambda *_: solvers.Outcome(solvers.Status.FEASIBLE, 1))
    with pytest.raises(ValueError, match="without a proof"):
        uam.spots_needed(FOUR, THREE)
    with pytest.raises(ValueError, match="no largest flow"):
        uam.max_flow(FOUR)


def test_a_named_solver_that_fails_on_the_way_is_reported(monkeypatch):
    solve = solvers.solve

    def stumbling(*arguments):
        note_failure("highs", "Its first try broke down.")
        return solve(*arguments)

    monkeypatch.setattr(solvers, "solve", stumbling)
    for ask in (partial(uam.max_flow, FOUR), partial(uam.spots_needed, FOUR, THREE)):
        with pytest.warns(solvers.SolverWarning, match="first try broke down"):
            ask(solver="highs")


def test_a_flow_that_overfills_a_node_is_refused(monkeypatch):
    links, routes = {("a", "b"): (1, 1), ("b", "c"): (1, 2)}, {"R": list("ab"), "S": list("abc")}
    net = uam.Network(links, routes, {"b": 1, "c": 3}, {"b": 1e-9, "c": 1})
    assert uam.max_flow(net.with_capacity(b=None)).rates == {"R": math.inf, "S": 1.5}

    def without_rows(model, *_):
        for rate in model.rate.values():
            rate.value = rate.ub
        return solvers.Outcome(solvers.Status.OPTIMAL, 1)

    monkeypatch.setattr(solvers, "solve", without_rows)
    with pytest.raises(ValueError, match="no largest flow.*capacity None"):
        uam.max_flow(net.replace(ground_time=1))


def test_a_limit_never_changes_a_run(monkeypatch):
    net = examples.atlanta()
    demands, endings = examples.random_demands(net, 12), set()
    run = uam.simulate(net, demands)
    for limit in (0, 20, 50, 100, 200, 10_000):
        fake = ticking(monkeypatch, 1)
        try:
            assert uam.simulate(net, demands, time_limit=limit) == run
            endings.add("run")
        except ValueError as error:
            assert f"did not end within time_limit={limit}." in str(error)
            endings.add("refusal")
        assert fake.now <= limit + 5
    assert endings == {"run", "refusal"}


def test_a_batch_that_is_too_large_to_search_is_refused(monkeypatch):
    net = uam.Network({("a", "b"): (8, 10)}, {"R": ["a", "b"]}, {"b": 1})
    demands = [uam.Demand("R", 10 + 3 * i) for i in range(40)]
    monkeypatch.setattr(simulation, "MOST_CELLS", 1000)
    with pytest.raises(ValueError, match="batch of 40 demands.*k0, such as 10"):
        uam.simulate(net, demands, k0=10**30)
    assert not uam.simulate(net, demands, k0=10).dropped


@pytest.mark.parametrize("times", [9, None, "9", {9}, [9, 9], pd.Series({"x": 9}), np.array(9)])
def test_travel_times_are_a_list_with_one_for_each_link(times):
    net, demands = uam.Network({("a", "b"): (8, 10)}, {"R": ["a", "b"]}), [uam.Demand("R", 10)]
    with pytest.raises(ValueError, match="travel"):
        uam.simulate(net, demands, travel_times={0: times})
    assert uam.simulate(net, demands, travel_times={0: [9]}).landings == [{"b": 9}]


def test_a_series_is_matched_by_its_labels():
    net = uam.Network({("a", "b"): (1, 9), ("b", "c"): (1, 9)}, {"R": list("abc")}, {"b": 2})
    times = pd.Series({1: pd.Series({1: 7, 0: 2}), 0: [3, 3]})
    run = uam.simulate(net, [uam.Demand("R", 19)] * 2, travel_times=times)
    assert run.landings == [{"b": 3, "c": 7}, {"b": 2, "c": 10}]
    keep = {"v4": 1, "v2": 0}
    assert uam.verify(FOUR, THREE, keep=pd.Series(keep)) == uam.verify(FOUR, THREE, keep=keep)
    question = examples.four_node(backups=True), examples.three_flights(0), "v4", 15
    where = pd.Series({1: ("v1", "v2"), 0: ("v2", "v4")})
    assert uam.reroute(*question, where) == {0: "v2", 1: "v2"}
    with pytest.raises(ValueError, match="more than one value for 'R'"):
        uam.load(net, pd.Series([1, 2], ["R", "R"]))


def test_a_node_may_be_named_by_a_pair():
    def answers(a, b, c):
        net = uam.Network({(a, b): (1, 2), (b, c): (1, 3)}, {"R": [a, b, c]}, {a: 0, b: 1, c: 2})
        flights = [uam.Flight("R", 0), uam.Flight("R", 2.5)]
        report = uam.verify(net, flights, c)
        assert uam.reroute(net, flights, c, 2.5, {0: b, 1: (a, b)}) is None
        assert uam.verify(net, flights, together=[b, c]).witness((c, b), 2.5).nodes == (a,)
        return report.unsafe[c], report.witness(c, 2.5).stranded, uam.max_flow(net).total

    assert answers((0, 0), (0, 1), 2) == answers("a", "b", "c")


ODD = [None, math.nan, -1, 1e30, "x", [], [["v4"]], {0: 9}, {"v4": None}, np.array([1, 2])]
ODD += [np.array(2), pd.Series([1]), pd.NA, FOUR, THREE]
USUAL = {"net": FOUR, "flights": THREE, "demands": DEMANDS, "closed": "v4", "time": 9, "span": 9}
USUAL |= {"rates": {}, "distributions": {}, "risk": 0.1, "node": "v2", "start": 0, "end": 9}
NAMES = """verify spots_needed reroute rerouting_model rerouting_counts max_flow flow_model load
route_limits window_lengths reserved_minutes necessary_conditions departure_limit at_risk
simulate witness safe_at"""


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", NAMES.split())
def test_odd_arguments_get_an_answer_or_an_error_of_ours(name):
    function = getattr(uam, name, None) or getattr(uam.verify(FOUR, THREE), name)
    parameters, refused = inspect.signature(function).parameters, 0
    usual = {key: value for key, value in USUAL.items() if key in parameters}
    for key in parameters.keys() - {"time_limit"}:  # which is the clock's to check
        for value in ODD:
            try:
                repr(function(**usual | {key: value}))
            except ValueError as error:
                last, refused = traceback.extract_tb(error.__traceback__)[-1], refused + 1
                ours = Path(last.filename).is_relative_to(Path(uam.__file__).parents[1])
                assert ours and last.line.startswith("raise"), (key, value)
    assert refused >= len(ODD) - 1
