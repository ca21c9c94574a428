"""The homework of class 7, against the library and against brute force."""

from collections import Counter
from itertools import pairwise, product

import pytest
from homework_checks import (
    SEEDS,
    Slip,
    cases,
    check_groups,
    check_slip,
    check_variety,
    drawn,
    numbers,
)

from mobilitylib import uam
from mobilitylib.uam.closures.matching import match

SHARED_ROOM = """list(room))
    def spots(m: pyo.ConcreteModel, v: str) -> object:"""
ROOM_FOR_EACH_LINK = """list(room), list(cost))
    def spots(m, v, link, all_costs=cost):
        cost = {link: all_costs[link]}"""
SLIPS = {
    "only the first place": Slip(
        2, "for sites in in_reach", "for sites in in_reach[:1]", [1, 3, 0]
    ),
    "a spot for every place": Slip(2, "+= any(", "+= sum(", [1, 3, 0]),
    "no limit on room": Slip(2, "room[v] for v in S", "9 for v in S", [1, 0, None], shown=True),
    "must reach every site": Slip(2, "in sorted(times)", "in [max(times)]", [0, None, None]),
    "needs a minute to spare": Slip(2, "<= reserve", "< reserve", [0, None, None]),
    "no empty set": Slip(
        2,
        "range(len(room) + 1)",
        "range(1, len(room) + 1)",
        [0, None, None],
        excuse="It gives the right answer wherever the room matters, which is the twist.",
    ),
    "fractions of aircraft": Slip(3, "pyo.NonNegativeIntegers", "pyo.NonNegativeReals", [3, 3, 0]),
    "part of a crew": Slip(3, "domain=pyo.Binary", "bounds=(0, 1)", [3, 0, None]),
    "large on one spot": Slip(3, '"large": 2', '"large": 1', [3, 3, 0], shown=True),
    "no limit on spots": Slip(3, "room[v] * m", "9 * m", [0, None, None]),
    "each link has all the room": Slip(
        3, SHARED_ROOM, ROOM_FOR_EACH_LINK, [None, None, None], shown=True
    ),
}


@pytest.mark.parametrize("seed", SEEDS)
def test_every_seed_gives_twenty_points_and_answers_that_differ(seed):
    check_groups(7, seed, answers=3)


def test_the_numbers_by_hand_vary_with_the_seed():
    check_variety(7, values=5)


@pytest.mark.parametrize("seed", SEEDS[:2])
@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_loses_its_groups_and_shows_in_the_example(slip, seed):
    check_slip(7, seed, SLIPS[slip])


def test_the_library_agrees_with_the_numbers_by_hand():
    for seed in SEEDS:
        question = drawn(7, seed)[0]
        twice, surely, confined, landed = question.parts
        _, *given = numbers(question.text)
        links = dict(zip(pairwise("oabc"), zip(given[0:6:2], given[1:6:2])))
        net = uam.Network(links, {"R": list("oabc")}, dict.fromkeys("ab", 9), given[6])
        flight = uam.Flight("R", 0)
        held = uam.rerouting_counts(net, [flight], "c").groupby(["start", "end"]).aircraft.sum()
        assert twice.value == sum(end - start for start, end in held.index[held == 2])
        assert surely.value == uam.windows(net, flight)["c"][0]

        counts = Counter(dict(zip(["q", "r", "pq", "qr", "rs"], given[7:12])))
        wants = [list(sites) for sites in counts.elements()]
        assert confined.value == sum(set(sites) <= set("pqr") for sites in wants)
        nodes, _ = match(wants, dict(zip("pqrs", given[12:])))
        assert landed.value == len(wants) - nodes.count(None) < len(wants)


def reserve_for(choice, room):
    """The least reserve for one choice of places, by trying every way to give out the sites."""
    plans = [plan for plan in product(*choice) if all(plan.count(v) <= room[v] for v in room)]
    return min(max(place[v] for place, v in zip(choice, plan)) for plan in plans)


def test_the_reserve_is_that_of_the_worst_choice_of_places():
    for seed in SEEDS:
        for (places, room), answer in cases(7, seed, 2):
            assert answer == max(reserve_for(choice, room) for choice in product(*places))


def bills(small, large, cost, room, call_out):
    """The cost of each way to give every aircraft a site."""
    links = [*Counter(small).elements(), *Counter(large).elements()]
    for plan in product(*(cost[e] for e in links)):
        spots = plan + plan[sum(small.values()) :]  # a large aircraft's node is listed twice
        if all(spots.count(v) <= room[v] for v in room):
            crews = sum(call_out.get(v, 0) for v in set(plan))
            yield crews + sum(cost[e][v] for e, v in zip(links, plan))


def test_the_model_finds_the_cheapest_diversions():
    for seed in SEEDS:
        for arguments, answer in cases(7, seed, 3):
            assert answer == pytest.approx(min(bills(*arguments)))
