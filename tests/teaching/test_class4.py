"""The homework of class 4, against the library and against SciPy's linear programmes."""

from itertools import combinations, pairwise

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
from scipy.optimize import linprog

from mobilitylib import uam

SLIPS = {
    "closed windows": Slip(2, "range(opens, closes)", "range(opens, closes + 1)", [0, 0, 0]),
    "no time at stops": Slip(2, "stand * (len(route) - 1)", "0", [2, 0, 0]),
    "one cycle only": Slip(
        2, "range(opens, closes)", "range(opens, min(closes, period))", [2, 2, 0], shown=True
    ),
    "no overlap with itself": Slip(2, "opens, closes)", "opens, closes)[:period]", [2, 2, 0]),
    "no ground time at the hub": Slip(2, " + ground", "", [0, None, None]),
    "no beacons": Slip(3, "domain=pyo.Binary", "bounds=(0, 0)", [3, 0, 0], shown=True),
    "part of a beacon": Slip(3, "domain=pyo.Binary", "bounds=(0, 1)", [3, 0, None]),
    "helps only its head": Slip(3, "behind if e in rent", "behind[-1:] if e in rent", [3, 3, 0]),
    "no limit at the stop": Slip(3, "list(capacity)", "['hub']", [0, None, None]),
    "no limit at the hub": Slip(3, "list(capacity)", "['stop']", [0, None, None]),
    "more flights than wanted": Slip(3, "(0, wanted[R])", "(0, None)", [0, None, None]),
    "no ground time": Slip(3, "ground + sum", "sum", [0, None, None]),
    "minutes for hours": Slip(3, "60 * capacity", "capacity", [0, None, None]),
    "only the last link's uncertainty": Slip(
        3, "in range(route.index(v))", "in [route.index(v) - 1]", [0, None, None]
    ),
}


@pytest.mark.parametrize("seed", SEEDS)
def test_every_seed_gives_twenty_points_and_answers_that_differ(seed):
    check_groups(4, seed, answers=3)


def test_the_numbers_by_hand_vary_with_the_seed():
    check_variety(4, values=5)


@pytest.mark.parametrize("seed", SEEDS[:2])
@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_loses_its_groups_and_shows_in_the_example(slip, seed):
    check_slip(4, seed, SLIPS[slip])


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
