import math
import pickle
import random
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from uam_cases import small_demands, small_network, stops

from mobilitylib import uam
from mobilitylib.uam import examples

LINE = examples.two_link()


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"links": LINE.links | {("v3", "v3"): (1, 1)}}, "ends where it starts"),
        ({"routes": {"R": ["v1", "v2", "v1"]}}, "'R' visits 'v1' twice"),
        ({"routes": {"R": ["v1", "v3"]}}, "'R'.*no such link"),
        ({"routes": {"R": "v1"}}, "two nodes"),
        ({"links": LINE.links | {("v1", "v2"): (4, 1)}}, "shortest.*above the longest"),
        ({"links": LINE.links | {("v1", "v2"): (1, math.nan)}}, "NaN"),
        ({"links": LINE.links | {("v1", "v2"): 3}}, "shortest, longest"),
        ({"capacity": {"v2": -1}}, "'v2' cannot be negative"),
        ({"capacity": {"v2": 1.5}}, "whole number"),
        ({"capacity": {"V2": 1}}, "Did you mean 'v2'"),
        ({"ground_time": {"v2": 1}}, "no value for 'v3'"),
        ({"ground_time": -1}, "negative"),
        ({"backups": {("v1", "v2"): ["v9"]}}, "Unknown backup.*'v9'"),
        ({"backups": {("v1", "v3"): ["v2"]}}, "Unknown link"),
    ],
)
def test_bad_networks(changes, message):
    with pytest.raises(ValueError, match=message):
        LINE.replace(**changes)


def test_bad_demands():
    with pytest.raises(ValueError, match="Did you mean 'KEN'"):
        uam.schedule(examples.atlanta(), [uam.Demand("KENN", 50)])
    with pytest.raises(ValueError, match="deadline.*NaN"):
        uam.Demand("R", math.nan)
    with pytest.raises(ValueError, match="not a uam.Demand"):
        uam.schedule(LINE, [uam.Flight("R", 0)])


def test_a_network_is_frozen():
    assert pickle.loads(pickle.dumps(LINE)) == LINE != LINE.with_capacity(v2=2)
    with pytest.raises(TypeError):
        LINE.capacity["v2"] = 5


def test_decimal_windows_meet_without_overlap():
    net = uam.Network({("a", "b"): (0.1, 0.1)}, {"R": ["a", "b"]}, {"b": 1}, ground_time=0.2)
    assert not uam.conflicts(net, [uam.Flight("R", t) for t in (0, 0.2, 0.1 + 0.3, 0.2 * 3)])
    assert uam.conflicts(net, [uam.Flight("R", 0), uam.Flight("R", 0.199999)])


@given(st.integers(0, 10**6))
def test_conflicts_are_the_crowded_minutes(seed):
    net, rng = small_network(seed), random.Random(seed)
    flights = [uam.Flight(rng.choice(list(net.routes)), rng.randint(0, 8)) for _ in range(7)]
    present = {}
    for j, flight in enumerate(flights):
        for node, _, first, _, end in stops(net, flight.route, flight.departure):
            for t in range(first, end):
                present.setdefault((node, t), set()).add(j)
    crowded = {
        cell for cell, there in present.items() if len(there) > net.capacity.get(cell[0], 99)
    }
    reported = set()
    for conflict in uam.conflicts(net, flights):
        cells = {(conflict.node, t) for t in range(int(conflict.start), int(conflict.end))}
        assert set(conflict.flights) == set().union(*(present[cell] for cell in cells))
        reported |= cells
    assert reported == crowded


@given(st.integers(0, 10**6))
def test_parking_spots_are_never_shared(seed):
    net = small_network(seed)
    flights = uam.schedule(net, small_demands(net, seed)).flights
    taken = [
        (node, spot[node], t)
        for flight, spot in zip(flights, uam.parking(net, flights))
        for node, _, first, _, end in stops(net, flight.route, flight.departure)
        for t in range(first, end)
    ]
    assert len(taken) == len(set(taken))
    assert all(1 <= spot <= net.capacity.get(node, 99) for node, spot, _ in taken)


def test_the_flow_of_atlanta(solver):
    flow = uam.max_flow(examples.atlanta(), solver)
    assert flow.rates == pytest.approx({"ALP": 0, "KEN": 1 / 6, "BUF": 0}, abs=1e-7)
    assert flow.bottleneck == ("ATL",) and flow.solved_by == (solver,)
    assert flow == replace(flow, solved_by=())


def test_a_flow_without_limits_needs_no_solver():
    assert uam.max_flow(examples.atlanta().replace(capacity={})).solved_by == ()


def test_the_limits_of_atlanta():
    net = examples.atlanta()
    assert uam.route_limits(net) == pytest.approx({"ALP": 1 / 7, "KEN": 1 / 6, "BUF": 1 / 9})
    rates = {"ALP": 4 / 180, "KEN": 4 / 180, "BUF": 19 / 180}
    assert uam.load(net, rates)["ATL"] == pytest.approx(389 / 180)
    assert uam.max_flow(net.replace(capacity={"a": 1})).total == math.inf


def test_the_printed_conditions_reject_a_feasible_demand():
    demand = [uam.Demand("R", 8)]
    assert uam.schedule(LINE, demand, earliest=0).status == "optimal"
    printed = uam.necessary_conditions(LINE, demand, printed=True)
    assert set(printed.condition[~printed.met]) == {"6.14", "6.16"}
    assert uam.necessary_conditions(LINE, demand).met.all()
    assert not uam.necessary_conditions(LINE, demand * 2).met.all()


@given(st.integers(0, 10**6))
def test_the_mended_conditions_never_reject_a_feasible_set(seed):
    net = small_network(seed)
    demands = small_demands(net, seed)
    flights = uam.schedule(net, demands).flights
    first = min(flight.departure for flight in flights)
    assert uam.necessary_conditions(net, demands, now=first).met.all()
    for node, spots in net.capacity.items():
        assert uam.reserved_minutes(net, flights, node, 20, 30) <= 10 * spots
