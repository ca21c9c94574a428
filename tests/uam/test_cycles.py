"""What is new with links both ways. The property tests elsewhere draw such networks too."""

import warnings

import pytest
from closure_cases import by_definition, small_schedule
from uam_cases import has_cycle, small_network

from mobilitylib import uam
from mobilitylib.uam import Flight, plots

LINKS = {("A", "B"): (10, 12), ("B", "A"): (10, 12), ("C", "A"): (10, 12)}
ROUTES = {"".join(link): link for link in LINKS}
TWO_WAY = uam.Network(LINKS, ROUTES, dict.fromkeys("ABC", 1), ground_time=5)


def test_the_property_tests_draw_networks_with_and_without_cycles():
    assert 80 < sum(has_cycle(small_network(seed)) for seed in range(300)) < 150


def test_a_flight_that_turns_back_meets_the_traffic_of_the_other_direction():
    flights = [Flight("AB", 0), Flight("CA", 5), Flight("BA", 40)]
    assert not uam.conflicts(TWO_WAY, flights)
    assert uam.verify(TWO_WAY, flights, "B").unsafe == {"B": [(0, 12)]}
    assert uam.spots_needed(TWO_WAY, flights) == {"A": 1}


def test_theorem_8_needs_no_cycle_and_says_so():
    """Flight 0 has landed at c and goes on to a, where flight 1 turns back."""
    links = {("o", "c"): (2, 2), ("c", "a"): (2, 2), ("a", "c"): (4, 4)}
    net = uam.Network(links, {"in": ["o", "c", "a"], "out": ["a", "c"]}, {"a": 1, "c": 1})
    flights = [Flight("in", 0), Flight("out", 2)]
    assert not by_definition(net, flights, {"c": 0}, 2.5)[0]
    assert not uam.verify(net, flights, "c").safe_at("c", 2.5)
    with pytest.warns(UserWarning, match="without cycles.*'a' comes before 'c'.*exact") as caught:
        assert uam.verify(net, flights, "c", method="thesis").safe_at("c", 2.5)
        uam.rerouting_counts(net, flights, "c")
        uam.rerouting_model(net, flights, "c", 2.5)
    assert [warning.filename for warning in caught] == [__file__] * 3


def test_theorem_8_is_exact_wherever_it_does_not_warn():
    compared = 0
    for seed in range(0, 1200, 4):  # those without backups
        net, flights = small_schedule(seed)
        for node in net.nodes if has_cycle(net) else ():
            with warnings.catch_warnings(record=True, action="always") as caught:
                printed = uam.verify(net, flights, node, method="thesis").unsafe
            if not caught:
                assert printed == uam.verify(net, flights, node).unsafe, seed
                compared += bool(printed[node])
    assert compared > 20


@pytest.mark.parametrize("leaves", [1, 2, 5, 12])
def test_no_two_nodes_of_a_hub_are_drawn_together(leaves):
    links = {link: (5, 6) for i in range(leaves) for link in [("h", f"v{i}"), (f"v{i}", "h")]}
    at = list(plots.layout(uam.Network(links, {})).values())
    assert len(at) == leaves + 1
    assert all(abs(complex(*a) - complex(*b)) > 1 for i, a in enumerate(at) for b in at[:i])


def test_each_direction_shows_its_own_minutes():
    ax = plots.network(TWO_WAY.replace(links=LINKS | {("B", "A"): (7, 9)}))
    labels = [text.get_text() for text in ax.texts if text.get_text().startswith("[")]
    assert sorted(labels) == ["[10, 12]", "[10, 12]", "[7, 9]"]
