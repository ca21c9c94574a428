"""The aircraft of the pictures, against the brute force."""

import random
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pytest
from closure_cases import by_definition, free_spots, places, small_schedule
from hypothesis import given, settings
from hypothesis import strategies as st
from uam_cases import exact, stops

from mobilitylib import uam
from mobilitylib.uam import examples, plots
from mobilitylib.uam.plots.traffic import Incident, under_way

plt.switch_backend("agg")
SEEDS, TIMES = st.integers(0, 10**6), st.integers(0, 60).map(lambda n: n / 4)


@given(SEEDS, TIMES)
def test_a_stretch_touches_a_node_exactly_during_its_window(seed, now):
    net, flights = small_schedule(seed)
    flying = {a.number: a for a in under_way(net, flights, now)}
    for j, flight in enumerate(flights):
        legs = list(stops(net, flight.route, flight.departure))
        assert (j in flying) == (flight.departure <= now < legs[-1][-1])
        for i, (_, _, first, _, end) in enumerate(legs if j in flying else (), start=1):
            slow, fast = flying[j].stretch
            assert slow <= flying[j].at <= fast
            assert (slow <= i <= fast) == (first <= now <= end)


@settings(max_examples=400)
@given(SEEDS, TIMES, st.sampled_from(["worst", "best"]))
def test_a_closure_is_shown_as_one_way_in_which_it_can_go(seed, time, case):
    (net, flights), rng = small_schedule(seed), random.Random(seed)
    nodes = tuple(rng.sample(net.nodes, 1 + (seed % 3 == 0)))
    keep = {v: rng.randint(0, net.capacity.get(v, 2)) * (seed % 2) for v in nodes}
    incident = Incident(uam.verify(net, flights, case=case, together=nodes, keep=keep), nodes, time)
    shown = {a.number: a for a in incident.aircraft(time)}
    choice = []
    for j, flight in enumerate(flights):
        options, path = places(net, flight, keep, exact(time)), net.routes[flight.route]
        if j not in incident.places:
            assert all(sites is None for sites, _ in options.values())
            choice += options.values()
            continue
        where, a = incident.places[j].at, shown[j]
        choice.append(options[where])
        assert a.stretch[0] - 1e-9 <= a.at <= a.stretch[1] + 1e-9
        if isinstance(where, tuple):
            assert path.index(where[0]) <= a.at <= path.index(where[1])
            assert a.fate == "no spot" or a.site in options[where][0]
        else:
            assert a.at >= path.index(where) and a.fate == "flies on"
    staying = [a.site for a in shown.values() if a.fate == "stays"]
    assert all(staying.count(v) <= n for v, n in free_spots(net, choice, keep, time).items())
    safe = by_definition(net, flights, keep, exact(time))[case == "best"]
    assert safe == all(a.fate != "no spot" for a in shown.values())
    assert {a.number for a in incident.aircraft(200)} == set(incident.sites)


def test_a_closure_plays_without_a_jump():
    seven = examples.seven_node()
    flights = examples.random_flights(seven, 20, seed=3)
    incident = Incident(uam.verify(seven, flights), "v5", 46)
    frames = [{a.number: a for a in incident.aircraft(t)} for t in np.arange(300, 600) / 10]
    for before, after in pairwise(frames):
        assert all(0 <= after[j].at - before[j].at <= 0.101 for j in before.keys() & after.keys())
    assert [a.fate for a in frames[-1].values()].count("no spot") == 2
    cancelled = {j for j, f in enumerate(flights) if f.departure > 46 and f.route != "R1"}
    assert cancelled and not any(cancelled & frame.keys() for frame in frames)


@pytest.mark.parametrize("third, safe", [(0, True), (10, False)])
def test_aircraft_are_drawn_whether_or_not_a_closure_is_safe(third, safe):
    report = uam.verify(examples.four_node(), examples.three_flights(third), "v4")
    ax = plots.situation(report, "v4", 15)
    numbers = [text.get_text() for text in ax.texts if text.get_text().isdigit()]
    assert set(numbers) == {"0", "1", "2"} and numbers.count("1") == 2  # and where it will stay
    assert (": safe" in ax.get_title("left") + ax.get_title()) == safe
    plt.close("all")


@pytest.mark.slow
@settings(max_examples=15)
@given(SEEDS, TIMES, st.sampled_from(["exact", "thesis"]))
@pytest.mark.filterwarnings("ignore:Theorems 8, 10 and 11 assume")
def test_any_small_network_can_be_drawn(seed, time, method):
    net, flights = small_schedule(seed, spots=(0, 1, 2, 20))
    if seed % 2:  # on a map, with some nodes at one place
        net = net.replace(places=[(50, 179.9 - 359.8 * (i % 2)) for i in range(len(net.nodes))])
    report, closed = uam.verify(net, flights, method=method), net.nodes[seed % len(net.nodes)]
    for ax in plots.aircraft(net, flights, time), plots.situation(report, closed, 4, now=time):
        ax.figure.canvas.draw()
        assert np.isfinite([text.get_position() for text in ax.texts]).all()
    plt.close("all")


def test_a_bar_keeps_its_row_and_covers_no_other():
    net = examples.eight_node()
    demands = examples.random_demands(net, 40, (40, 120), releases=range(0, 100, 10))
    run, rows = uam.simulate(net, demands), {}
    for now in range(0, 121, 8):
        ax = plots.run_at(net, run, now, nodes=["v8"])
        booked = [j for j, t in enumerate(run.booked) if t is not None and t <= now]
        booked = [j for j in booked if "v8" in net.routes[demands[j].route]]
        bars = [path.vertices for path in ax.collections[0].get_paths()]
        spans = []
        for j, landing, ground in zip(booked, bars[::2], bars[1::2], strict=True):
            assert rows.setdefault(j, landing[0, 1]) == landing[0, 1]
            spans.append((landing[0, 1], landing[0, 0], ground[1, 0]))
        assert all(a[0] < b[0] or a[2] <= b[1] + 1e-9 for a, b in pairwise(sorted(spans)))
        plt.close("all")
    assert len(rows) > 20


@pytest.mark.parametrize("time, more", [(25, {"v4": 3}), (46, {"v3": 5, "v4": 3})])
def test_a_spot_that_cures_a_closure_is_seen_in_use(time, more):
    seven = examples.seven_node()
    flights = examples.random_flights(seven, 20, seed=3)
    short, cured = (
        Incident(uam.verify(net, flights), "v5", time) for net in (seven, seven.with_capacity(more))
    )
    assert short.witness and not cured.witness and short.places == cured.places
    assert list(cured.sites.values()).count("v4") == 3


def test_the_closest_call_is_found_however_large_the_nodes():
    net = examples.four_node().replace(capacity=dict.fromkeys(["v2", "v3", "v4"], 10**9))
    incident = Incident(uam.verify(net, examples.three_flights(10)), "v4", 15)
    assert incident.sites == {0: "v2", 1: "v2"}


def test_a_node_may_be_called_zero():
    links, spots = {(1, 2): (8, 10), (2, 3): (8, 10)}, {1: 2, 2: 2, 3: 2, 0: 3}
    net = uam.Network(links, {"R": [1, 2, 3]}, spots, backups={(2, 3): [0]})
    report = uam.verify(net, [uam.Flight("R", t) for t in (0, 5, 10)], 3)
    ends = [(a.site, a.diverted) for a in Incident(report, 3, 14).aircraft(30)]
    assert ends == [(0, 1), (2, None), (2, None)]


def test_a_false_alarm_is_called_one():
    seven = examples.seven_node(backups=True)
    report = uam.verify(seven, examples.random_flights(seven, 20, seed=3), method="thesis")
    ax = plots.situation(report, "v7", 39.5)
    assert "false alarm" in ax.get_title("left") + ax.get_title()
    with pytest.raises(ValueError, match="no flights to draw"):
        plots.aircraft(seven, uam.schedule(seven.with_capacity(v2=0), [uam.Demand("R1", 50)]), 0)
    plt.close("all")
