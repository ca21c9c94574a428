import pickle
import random
import re
from functools import partial

import pandas as pd
import pytest
from closure_cases import (
    by_definition,
    by_theorems,
    free_spots,
    peak,
    places,
    small_schedule,
    spans,
    theorem_terms,
    works,
)
from hypothesis import given
from hypothesis import strategies as st
from uam_cases import exact, has_cycle, rescaled

from mobilitylib import solvers, uam
from mobilitylib.uam import Flight, examples

CASES = ("worst", "best")
pytestmark = pytest.mark.filterwarnings("ignore:Theorems 8, 10 and 11 assume")


@pytest.mark.slow
@pytest.mark.parametrize("batch", range(10))
def test_verify_equals_the_definition_and_the_theorems(batch):
    differences = 0
    for seed in range(200 * batch, 200 * batch + 200):
        net, flights = small_schedule(seed)
        ours = [uam.verify(net, flights, case=case).unsafe for case in CASES]
        kinds = [("worst", "thesis"), ("best", "thesis"), ("best", "theorem9")]
        theirs = [uam.verify(net, flights, None, *kind).unsafe for kind in kinds]
        for c in net.nodes:
            defined = spans(net, flights, partial(by_definition, net, flights, {c: 0}))
            assert [found[c] for found in ours] == defined, (seed, c)
            printed = spans(net, flights, partial(by_theorems, net, flights, c))
            assert [found[c] for found in theirs] == printed, (seed, c)
            assert net.backups or has_cycle(net) or printed[0] == defined[0]  # Theorem 8
            differences += printed[:2] != defined
    assert differences  # so these cases are hard enough to tell the two apart


@pytest.mark.slow
@pytest.mark.parametrize("batch", range(4))
def test_joint_and_partial_closures_equal_the_definition(batch):
    for seed in range(300 * batch, 300 * batch + 300):
        (net, flights), rng = small_schedule(seed, nodes=(4, 7)), random.Random(seed)
        nodes = tuple(rng.sample(net.nodes, rng.randint(1, min(3, len(net.nodes)))))
        keep = {v: rng.randint(0, net.capacity.get(v, 2)) * (seed % 2) for v in nodes}
        ours = [uam.verify(net, flights, case=c, together=nodes, keep=keep) for c in CASES]
        defined = spans(net, flights, partial(by_definition, net, flights, keep))
        assert [report.unsafe[nodes] for report in ours] == defined, seed
        for start, _ in ours[0].unsafe[nodes]:
            where = ours[0].witness(nodes[::-1], start).where
            assert uam.reroute(net, flights, nodes, start, where, keep) is None


@pytest.mark.slow
@given(st.integers(0, 10_000))
def test_the_counts_have_the_reservations_of_every_node(seed):
    net, flights = small_schedule(seed)
    for closed in net.nodes:
        counts = uam.rerouting_counts(net, flights, closed)
        reserved = counts[counts.link.isna()].values.tolist()
        for t in range(int(min((f.departure for f in flights), default=0)), 30):
            windows, _, _ = theorem_terms(net, flights, closed, t)
            now = {node: n for start, end, _, node, n in reserved if start <= t < end}
            assert now == {v: n for v in net.nodes if (n := peak(windows[v], t))}, (closed, t)


def test_a_flight_can_do_most_harm_by_going_on():
    """Flight 0 costs x and y a spot each if it goes on, and only one between them if diverted."""
    links = {("o", "c"): (2, 6), ("c", "x"): (1, 1), ("x", "y"): (1, 1)}
    routes = {"long": ["o", "c", "x", "y"], "short": ["o", "c"]}
    spots = {"o": 0, "c": 2, "x": 1, "y": 1}
    net = uam.Network(links, routes, spots, backups={("o", "c"): ["x", "y"]})
    report = uam.verify(net, [Flight("long", 0), Flight("short", 1)], "c")
    assert report.unsafe == {"c": [(2, 7)]}
    assert report.witness("c", 2).where == {0: "c", 1: ("o", "c")}
    assert uam.verify(net, report.flights, "c", "best").safe  # by diverting flight 0


@pytest.mark.parametrize("batch", range(2))
def test_witnesses_and_rerouting_plans_replay(batch):
    seen = set()
    for seed in range(150 * batch, 150 * batch + 150):
        (net, flights), rng = small_schedule(seed), random.Random(seed)
        report = uam.verify(net, flights)
        for c in net.nodes:
            for t in [rng.randint(0, 15), *(exact(start) for start, _ in report.unsafe[c])]:
                options = [places(net, flight, {c: 0}, t) for flight in flights]
                if witness := report.witness(c, t):
                    choice = [o[witness.where.get(j, [*o][-1])] for j, o in enumerate(options)]
                    free, nodes = free_spots(net, choice, {c: 0}, t), {c, *witness.nodes}
                    stuck = [j for j, (s, _) in enumerate(choice) if s and set(s) <= nodes]
                    assert tuple(stuck) == witness.stranded
                    assert len(stuck) - sum(free[v] for v in nodes) == witness.shortfall > 0
                where = [rng.choice(list(o)) for o in options]
                choice = [o[at] for o, at in zip(options, where)]
                plan = uam.reroute(net, flights, c, t, {j: at for j, at in enumerate(where) if at})
                assert (plan is not None) == works(net, choice, {c: 0}, t)
                if plan is not None:
                    fixed = [(s and [plan[j]], kept) for j, (s, kept) in enumerate(choice)]
                    assert all(plan[j] in choice[j][0] for j in plan)
                    assert works(net, fixed, {c: 0}, t)
                seen.add((witness is None, plan is None))
    assert seen == {(True, False), (False, False), (False, True)}


@pytest.mark.slow
def test_the_models_agree_with_the_theorems_on_every_solver(solver):
    verdicts = set()
    for seed in range(1, 9):
        net, flights = small_schedule(seed)
        for case in CASES:
            report = uam.verify(net, flights, case=case, method="thesis")
            c = max(net.nodes, key=lambda v: len(report.unsafe[v]))
            for t in (-9, 6, *(report.unsafe[c] or [()])[0]):
                for integer in (True, False):
                    model = uam.rerouting_model(net, flights, c, t, case, integer)
                    status = solvers.solve(model, solver).status
                    assert status == ("optimal" if report.safe_at(c, t) else "infeasible")
                    verdicts.add((case, status))
    assert len(verdicts) == 4


@given(st.integers(0, 10**6), st.sampled_from([0.1, 0.7, 60]), st.sampled_from([0.2, -33.3, 1e6]))
def test_shifting_and_rescaling_time_changes_nothing_else(seed, factor, shift):
    net, flights = small_schedule(seed)

    def moved(t):
        return round(t * factor + shift, 6)

    later = [Flight(f.route, moved(f.departure)) for f in flights]
    for case in CASES:
        plain = uam.verify(net, flights, case=case).unsafe
        wanted = {c: [(moved(a), moved(b)) for a, b in found] for c, found in plain.items()}
        assert uam.verify(rescaled(net, factor), later, case=case).unsafe == wanted


def parsed(**texts):
    pairs = {
        c: re.findall(r"([\d.]+),([\d.]+)", texts.get(c, "")) for c in examples.seven_node().nodes
    }
    return {c: [(float(a), float(b)) for a, b in found] for c, found in pairs.items()}


def test_the_thesis_s_twenty_flights(data):
    flights = [Flight(*row) for row in pd.read_csv(data / "seven_node_flights_20.csv").values]
    one, many = examples.seven_node(), examples.seven_node(backups=True)
    same = {"v3": "29.3,30.3", "v6": "38.3,42.6"}
    alone = parsed(
        v5="25.9,26.8 36.5,37.3 37.4,42 46.7,51.4", v7="31,33.8 35.5,36.5 40.4,49 50.7,58.4", **same
    )
    assert uam.verify(one, flights).unsafe == alone
    assert uam.verify(one, flights, method="thesis").unsafe == alone
    same["v5"] = "36.5,37 37.4,39.9"
    assert uam.verify(many, flights).unsafe == parsed(v7="40.5,40.9 41.4,44.3 50.7,53.5", **same)
    printed = parsed(v7="32.5,33.8 35.5,36.5 40.4,46.4 50.7,57.5", **same)
    assert uam.verify(many, flights, method="thesis").unsafe == printed
    assert all(uam.verify(net, flights, case="best").safe for net in (one, many))
    assert uam.verify(examples.seven_node(True, (8, 6, 4, 5, 3, 5)), flights).safe


def test_the_thousand_flights_need_more_than_ten_extra_spots(data):
    flights = [Flight(*row) for row in pd.read_csv(data / "seven_node_flights_1000.csv").values]
    with pytest.raises(ValueError, match="already breaks a capacity: v"):
        uam.verify(examples.seven_node(True, (18, 14, 12, 14, 13, 15)), flights)
    assert not uam.conflicts(examples.seven_node(True, (13, 12, 9, 17, 11, 22)), flights)


@pytest.mark.parametrize("case", CASES)
def test_the_theorems_can_miss_a_danger(case):
    links = {("o", "a"): (2, 2), ("a", "c"): (4, 4), ("c", "d"): (2, 2)}
    routes = {"long": ["o", "a", "c", "d"], "short": ["o", "a", "c"]}
    net = uam.Network(links, routes, {"a": 1, "c": 2, "d": 1}, backups={("a", "c"): ["d"]})
    flights = [Flight("long", 0), Flight("short", 3), Flight("short", 7)]
    assert uam.verify(net, flights, "c", case).unsafe == {"c": [(7, 10)]}
    assert uam.verify(net, flights, "c", case, "thesis").unsafe == {"c": [(8, 10)]}


def test_theorem_10_can_raise_a_false_alarm():
    net = examples.seven_node(True, (2, 2, 1, 1, 2, 3))
    flights = [Flight("R3", 6), Flight("R3", 18)]
    report = uam.verify(net, flights, "v7", method="thesis")
    assert report.unsafe == {"v7": [(30, 36)]} and uam.verify(net, flights, "v7").safe
    assert "false alarm" in repr(report.witness("v7", 31))


@pytest.mark.parametrize("backups", [False, True])
@pytest.mark.parametrize("third", [0, 3, 4, 4.1, 10, 20])
def test_examples_2_and_4(backups, third):
    net, flights = examples.four_node(backups), examples.three_flights(third)
    assert uam.verify(net, flights).safe_at("v4", 15) == (third <= 4)
    assert uam.verify(net, flights, case="best").safe_at("v4", 15)
    assert uam.verify(net.with_capacity(v2=3), flights).safe
    roomy = uam.verify(net.with_capacity(v3=2), flights)
    assert not backups or (roomy.safe_at("v4", 15) and not roomy.safe_at("v4", 8))


def test_a_report_is_a_plain_value():
    report = uam.verify(examples.four_node(), examples.three_flights(10))
    assert pickle.loads(pickle.dumps(report)) == report
    assert report.to_frame().values.tolist()[-1] == ["v4", 8, 18]
    assert report.witness("v4", 18) is None
    assert repr(report.witness("v4", 15)) == (
        "If v4 closes at 15, there may be flight 0 on v2-v4 and flight 1 on v1-v2, with nowhere to "
        "stay but v2, which has 2 spots, 1 of them needed by other flights: 1 too few."
    )
    assert uam.verify(examples.four_node(), []).safe
    assert len(uam.verify(examples.four_node(), [], together=2).unsafe) == 6


@pytest.mark.parametrize(
    "options, message",
    [
        ({"closed": "v44"}, "Did you mean 'v4'"),
        ({"closed": ["v3", "v4"]}, "together"),
        ({"closed": "v3", "together": 2}, "not both"),
        ({"together": ["v3", "v3"]}, "once"),
        ({"together": 9}, "only 4 nodes"),
        ({"case": "wurst"}, "'worst'"),
        ({"method": "theorem9"}, "best"),
        ({"method": "thesis", "keep": 1}, "exact"),
        ({"closed": "v4", "keep": 2}, "'v4' cannot keep 2 spots"),
        ({"keep": -1}, "negative"),
        ({"flights": [Flight("R9", 0)]}, "Unknown route 'R9'"),
        ({"flights": [Flight("R2", 0)] * 2}, r"v4 has 1 spot.*flights 0, 1"),
    ],
)
def test_bad_questions_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        uam.verify(examples.four_node(), **{"flights": examples.three_flights(0)} | options)


def test_rerouting_needs_true_positions():
    ask = partial(uam.reroute, examples.four_node(), examples.three_flights(0), "v4", 15)
    assert ask({0: "v4", 1: ("v1", "v2")}) == {1: "v2"}
    for where, message in [({}, "Say which"), ({0: "v2"}, "cannot be at"), ({7: "v2"}, "flight 7")]:
        with pytest.raises(ValueError, match=message):
            ask(where)


def test_v2_overflows_only_if_cancelled_and_stranded_flights_count_as_passing(data):
    flights = [Flight(*row) for row in pd.read_csv(data / "seven_node_flights_20.csv").values]
    net = examples.seven_node()
    assert uam.verify(net.replace(capacity={"v2": 8}), flights, "v5").safe
    for node in ("v3", "v4"):
        assert not uam.verify(net.replace(capacity={node: net.capacity[node]}), flights, "v5").safe
    everyone = [uam.windows(net, flight)["v2"] for flight in flights]
    for t in (30, 32, 34):
        stranded = sum(("v1", "v2") in places(net, flight, {"v5": 0}, t) for flight in flights)
        assert stranded + peak(everyone, t) > 8
