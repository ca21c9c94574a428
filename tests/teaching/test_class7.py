"""The homework of class 7, against the library and against brute force."""

import re
from collections import Counter
from itertools import pairwise, product

import pytest
from homework_checks import SEEDS, cases, drawn, points, sheet

from mobilitylib import uam
from mobilitylib.uam.closures.matching import match
from teaching.homework.grading import rounded

# The question, a piece of its solution, what replaces it, and each group's points (None: any).
SLIPS = {
    "only the first place": (2, "for sites in in_reach", "for sites in in_reach[:1]", [1, 3, 0]),
    "a spot for every place": (2, "+= any(", "+= sum(", [1, 3, 0]),
    "no limit on room": (2, "room[v] for v in S", "9 for v in S", [1, 0, None]),
    "fractions of aircraft": (3, "pyo.NonNegativeIntegers", "pyo.NonNegativeReals", [3, 3, 0]),
    "part of a crew": (3, "domain=pyo.Binary", "bounds=(0, 1)", [3, 0, None]),
    "large on one spot": (3, '"large": 2', '"large": 1', [3, 3, 0]),
}


def numbers(text):
    return [int(number) for number in re.findall(r"\d+", text)]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_case_has_an_answer_and_no_group_has_one_twice(seed):
    assert sum(part.points for question in drawn(7, seed) for part in question.parts) == 20
    for n in (2, 3):
        question = drawn(7, seed)[n - 1]
        for group, part in zip(question.parts, sheet(7, seed, n).parts):
            assert question.example not in group.arguments
            assert len({str(rounded(answer)) for _, answer in part["cases"]}) >= 3


def test_the_numbers_by_hand_vary_with_the_seed():
    for part in zip(*(drawn(7, seed)[0].parts for seed in SEEDS)):
        assert max(Counter(number.value for number in part).values()) < len(SEEDS) / 2


@pytest.mark.parametrize(("n", "right", "wrong", "earned"), SLIPS.values(), ids=SLIPS)
def test_a_slip_loses_its_groups(n, right, wrong, earned):
    for seed in SEEDS[:2]:
        code = sheet(7, seed, n).answer
        assert right in code
        given = points(7, seed, n, code.replace(right, wrong))
        assert [None if due is None else got for got, due in zip(given, earned)] == earned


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
