"""The homework of class 4, against the library and against SciPy's linear programmes."""

import re
from collections import Counter
from itertools import combinations, pairwise

import pytest
from homework_checks import SEEDS, cases, drawn, points, sheet
from scipy.optimize import linprog

from mobilitylib import uam
from teaching.homework.grading import rounded

# The question, a piece of its solution, what replaces it, and each group's points (None: any).
SLIPS = {
    "closed windows": (2, "range(opens, closes)", "range(opens, closes + 1)", [0, 0, 0]),
    "no time at stops": (2, "stand * (len(route) - 1)", "0", [2, 0, 0]),
    "one cycle only": (2, "range(opens, closes)", "range(opens, min(closes, period))", [2, 2, 0]),
    "no overlap with itself": (2, "opens, closes)", "opens, closes)[:period]", [2, 2, 0]),
    "no beacons": (3, "domain=pyo.Binary", "bounds=(0, 0)", [3, 0, 0]),
    "part of a beacon": (3, "domain=pyo.Binary", "bounds=(0, 1)", [3, 0, None]),
    "helps only its head": (3, "behind if e in rent", "behind[-1:] if e in rent", [3, 3, 0]),
    "no limit at the stop": (3, "list(capacity)", "['hub']", [0, None, None]),
}


def numbers(text):
    return [int(number) for number in re.findall(r"\d+", text)]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_case_has_an_answer_and_no_group_has_one_twice(seed):
    assert sum(part.points for question in drawn(4, seed) for part in question.parts) == 20
    for n in (2, 3):
        question = drawn(4, seed)[n - 1]
        for group, part in zip(question.parts, sheet(4, seed, n).parts):
            assert question.example not in group.arguments
            assert len({str(rounded(answer)) for _, answer in part["cases"]}) >= 3


def test_the_numbers_by_hand_vary_with_the_seed():
    for part in zip(*(drawn(4, seed)[0].parts for seed in SEEDS)):
        assert max(Counter(number.value for number in part).values()) < len(SEEDS) / 2


@pytest.mark.parametrize(("n", "right", "wrong", "earned"), SLIPS.values(), ids=SLIPS)
def test_a_slip_loses_its_groups(n, right, wrong, earned):
    for seed in SEEDS[:2]:
        code = sheet(4, seed, n).answer
        assert right in code
        given = points(4, seed, n, code.replace(right, wrong))
        assert [None if due is None else got for got, due in zip(given, earned)] == earned


def test_the_library_agrees_with_the_numbers_by_hand():
    for seed in SEEDS:
        question = drawn(4, seed)[0]
        length, closes, waiting, rate = question.parts
        low1, high1, low2, high2, stand, ground, *star = numbers(question.text)
        north = uam.Network(
            {("o", "stop"): (low1, high1), ("stop", "hub"): (low2, high2)},
            {"R": ["o", "stop", "hub"]},
            {"stop": 1, "hub": 2},
            {"stop": stand, "hub": ground},
        )
        assert length.value == uam.window_lengths(north)["hub"]["R"]
        leaves, lands = numbers(closes.asks)
        assert (
            closes.value == uam.windows(north, uam.Flight("R", leaves), {"stop": lands})["hub"][1]
        )
        plan = uam.schedule(north, [uam.Demand("R", *numbers(waiting.asks))] * 4, time_limit=None)
        assert waiting.value == plan.cost - 4 * (high1 + stand + high2)

        spots, w, low_p, high_p, low_q, high_q, from_p = star
        links = {("P", "hub"): (low_p, high_p), ("Q", "hub"): (low_q, high_q)}
        south = uam.Network(links, {link[0]: link for link in links}, {"hub": spots}, w)
        load = uam.load(south, {"P": from_p / 60, "Q": rate.value / 60})
        assert rate.value > 0 and load["hub"] == pytest.approx(spots)


def test_a_cycle_holds_what_the_library_reserves_on_a_long_day():
    for seed in SEEDS[:10]:
        for (departures, links, stand, ground, period), answer in cases(4, seed, 2):
            windows = []
            for departure, times in zip(departures, links):
                path = [*map(str, range(len(times))), "hub"]
                standing = dict.fromkeys(path[1:], stand) | {"hub": ground}
                net = uam.Network(dict(zip(pairwise(path), times)), {"R": path}, {}, standing)
                flights = [uam.Flight("R", departure - k * period) for k in range(8)]
                windows += [uam.windows(net, flight)["hub"] for flight in flights]
            assert answer == [sum(a <= t < b for a, b in windows) for t in range(period)]


def profits(routes, uncertainty, ground, capacity, fare, wanted, rent):
    """For each set of beacons, a linear programme on the library's window lengths."""
    for count in range(len(rent) + 1):
        for beacons in combinations(rent, count):
            links = {
                tuple(e.split("-")): (5, 5 if e in beacons else 5 + minutes)
                for e, minutes in uncertainty.items()
            }
            named = {str(R): route for R, route in enumerate(routes)}
            length = uam.window_lengths(uam.Network(links, named, capacity, ground))
            rows = [[length[v].get(R, 0) / 60 for R in named] for v in capacity]
            bounds = [(0, most) for most in wanted]
            flow = linprog([-f for f in fare], rows, list(capacity.values()), bounds=bounds)
            yield -flow.fun - sum(rent[e] for e in beacons)


def test_the_model_finds_the_best_set_of_beacons():
    for seed in SEEDS[:8]:
        for arguments, answer in cases(4, seed, 3):
            assert answer == pytest.approx(max(profits(*arguments)))
