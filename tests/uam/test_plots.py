"""Charts can be read: flights under their own ids, lettering apart, and safety said in words."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.path import Path
from matplotlib.transforms import Bbox
from uam_figures import faults, lettering

from mobilitylib import style, uam
from mobilitylib.uam import Demand, Flight, examples, plots
from mobilitylib.uam.plots.board import Board
from mobilitylib.uam.plots.labels import names

SEVEN, ATLANTA = examples.seven_node(), examples.atlanta()
FLIGHTS = examples.random_flights(SEVEN, 20, seed=3)


@pytest.fixture(autouse=True)
def the_books_look():
    plt.switch_backend("agg")
    with plt.rc_context():
        style.use_style()
        yield
    plt.close("all")


def words(ax):
    return [text for text, _, _ in lettering(ax.figure)]


def test_the_check_itself_finds_each_fault():
    ax = style.axes(None)
    ax.text(0.5, 0.5, "early", ha="right")
    ax.text(0.5, 0.5, "late")
    ax.text(0.1, 0.1, "tiny", size=6)
    ax.text(0.99, 0.9, "far too long", in_layout=False)
    expected = {"'early' touches 'late'", "'tiny' is 6.0 pt", "'far too long' is cut off"}
    assert set(faults(ax.figure)) == expected


@pytest.mark.parametrize("ids", [("001", "002", "003"), ("$a$", "_b", "UAM3")])
def test_flights_are_called_by_their_ids(ids):
    net = examples.four_node()
    flights = [replace(f, id=name) for f, name in zip(examples.three_flights(10), ids)]
    demands = [Demand(f.route, f.departure + 20, id=f.id) for f in flights]
    charts = [
        plots.spots(net, uam.schedule(net, demands)),
        plots.trips(net, flights),
        plots.run_at(net, uam.simulate(net, demands), 0),
        plots.aircraft(net, flights, 12),
        plots.situation(uam.verify(net, flights), "v4", 15),
    ]
    for ax in charts:
        assert set(ids) <= {word.replace(r"\$", "$") for word in words(ax)}
        assert not faults(ax.figure)


@pytest.mark.parametrize(
    "ids, called",
    [
        ([None, "x", " ", 7], ["0", "x", "2", "7"]),
        (["flight-0001", "flight-0002", "AB123"], ["…-0001", "…-0002", "AB123"]),
        (["north shuttle", "south shuttle"], ["north…", "south…"]),
        (["north 1 shuttle", "north 2 shuttle"], ["north 1 shuttle", "north 2 shuttle"]),
    ],
)
def test_a_name_tells_flights_apart(ids, called):
    assert names([Flight("R", 0, name) for name in ids]) == called


@pytest.mark.parametrize("uncertainty", [0, 1])
@pytest.mark.parametrize("limits", [(-90, 185), (40, 75), (-900, 900)])
def test_bars_labels_keep_apart_whatever_the_limits(uncertainty, limits):
    net = ATLANTA.with_uncertainty(uncertainty)
    plan = uam.schedule(net, examples.atlanta_demands([4, 4, 19]))
    for ax in plots.spots(net, plan, ["ATL"]), plots.trips(net, plan):
        ax.set_xlim(limits)
        assert not faults(ax.figure)
        if limits == (-90, 185):
            assert set(map(str, range(27))) <= set(words(ax))


@pytest.mark.parametrize("rules", [(), (1,), (4,), range(1, 6)])
def test_every_end_of_a_tree_has_a_note_of_its_own(rules):
    four = [Demand("ALP", 52), Demand("KEN", 66), Demand("BUF", 67), Demand("BUF", 67)]
    tree = uam.search_tree(ATLANTA, four, 10, rules)
    ax = plots.tree(tree, "AKBC")
    assert len(words(ax)) == len(tree) + sum(tree.fate != "open")
    assert not faults(ax.figure)


@pytest.mark.parametrize("more", [{}, {"v3": 5, "v4": 3}])
def test_no_aircraft_covers_another_as_a_closure_plays(more):
    report = uam.verify(SEVEN.with_capacity(more), FLIGHTS, "v5")
    for now in (46, 47, 47.5, 48, 48.5, 49, 51):
        assert not faults(plots.situation(report, "v5", 46, now=now).figure), now


def test_networks_can_be_read_on_a_phone():
    ports = ["Airport North", "Central Station", "Harbour", "University Hospital"]
    links = {(a, b): (10.5, 12.25) for a in ports for b in ports if ports[1] in {a, b} and a != b}
    named = uam.Network(links, {}, dict.fromkeys(ports, 2))
    mapped = named.replace(places=[(50.1, 8), (50, 8.1), (49.95, 8.3), (50.01, 8.11)])
    for net in (SEVEN, ATLANTA, examples.eight_node(), examples.two_link(), named, mapped):
        figure = plots.network(net).figure
        assert not faults(figure) and figure.get_figwidth() == style.WIDTH
        assert min(size for _, size, _ in lettering(figure)) >= 11
        assert not faults(plots.aircraft(net, [], 0).figure)
    assert sum(word[0] == "[" for word in words(plots.network(SEVEN))) == len(SEVEN.links)


def test_a_key_of_long_names_stays_on_the_figure():
    routes = {f"From the airport, line {i}": ["a", "b"] for i in range(5)}
    net = uam.Network({("a", "b"): (5, 9)}, routes)
    flights = [Flight(route, 10 * i) for i, route in enumerate(routes)]
    assert not faults(plots.spots(net, flights).figure) + faults(plots.trips(net, flights).figure)


def test_a_chart_says_safe_of_the_safe_closures_and_no_more_than_is_proved():
    report = uam.verify(SEVEN, FLIGHTS)
    ax = plots.overview(report)
    rows = [label.get_text() for label in ax.get_yticklabels()]
    said = {rows[round(text.get_position()[1])]: text.get_text() for text in ax.texts}
    assert said == dict.fromkeys(["v1", "v2", "v3", "v4"], "safe at all times")

    open_question = replace(report, unsafe={"v1": []}, undecided={"v1": [(2, 4)]})
    assert not plots.overview(open_question).texts
    lesser = {
        "a": uam.verify(SEVEN, FLIGHTS, "v2", "best"),
        "b": uam.verify(SEVEN, FLIGHTS, "v2", method="thesis"),
    }
    ax = plots.overview(lesser)
    assert [text.get_text() for text in ax.texts] == [
        "a: safe at all times in the best case",
        "b: safe at all times, by the thesis's test",
    ]
    assert not faults(ax.figure)


def test_a_shortage_is_drawn_at_the_node_that_is_short_and_not_at_the_closed_one():
    def hatched(node):
        layer = plots.occupancy(SEVEN, FLIGHTS, "v5", node).collections[-1]
        return layer.get_paths()[0].vertices[:, 1].max()

    assert (hatched("v3"), hatched("v5")) == (5, 0)


@pytest.mark.parametrize("now", [7, 7.5, 8, 8.5])
def test_a_diversion_goes_round_the_closed_node(now, monkeypatch):
    links = {("a", "c"): (4, 4), ("c", "d"): (2, 2)}
    spots, backups = {"a": 0, "c": 4, "d": 1}, {("a", "c"): ["d"]}
    net = uam.Network(links, {"R": ["a", "c", "d"]}, spots, backups=backups)
    drawn = []
    monkeypatch.setattr(Board, "arrow", lambda board, way, colour: drawn.append((board, way)))
    plots.situation(uam.verify(net, [Flight("R", 5)], "c"), "c", 7, now=now)
    ((board, way),) = drawn
    closed, site = (Bbox(board.at[v] + np.outer((-1, 1), board.half[v])) for v in "cd")
    assert site.contains(*way[-1]) and not Path(way).intersects_bbox(closed, filled=False)
    assert now > 7 or Path([way[0], way[-1]]).intersects_bbox(closed, filled=False)
