"""The homework of class 5, against the library and against trying every minute."""

from collections import Counter
from functools import cache
from itertools import product

import numpy as np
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
from scipy.optimize import LinearConstraint, milp

from mobilitylib import uam

RULE_4 = (
    "for j in [j for j in unplaced if"
    " all(latest[i] <= latest[j] for i in unplaced if window[i] == window[j])]:"
)
SLIPS = {
    "rule 4": Slip(2, "for j in unplaced:", RULE_4, [2, 0, None], shown=True),
    "no earliest departure": Slip(2, "departure >= now and ", "", [2, 2, 0]),
    "closed windows": Slip(2, "free[0] - closes", "free[0] - closes - 1", [0, 0, 0]),
    "one spot": Slip(2, "[never] * spots", "[never]", [0, None, None]),
    "promises are kept": Slip(3, "if promised[j] < now}", "}", [3, 0, 0], shown=True),
    "the past can change": Slip(3, "promised[j] + 1) for j", "latest[j] + 1) for j", [3, 3, 0]),
    "no limit at the stop": Slip(3, "<= capacity[v]", "<= capacity['hub']", [0, None, None]),
    "closed windows in the model": Slip(
        3, "s + closes)", "s + closes + 1)", [None, None, None], shown=True
    ),
    "nobody is turned down": Slip(3, "0 if j in booked else 1", "0", [0, None, None]),
}


@pytest.mark.parametrize("seed", SEEDS)
def test_every_seed_gives_twenty_points_and_answers_that_differ(seed):
    check_groups(5, seed, answers=2)


def test_the_numbers_by_hand_vary_with_the_seed():
    check_variety(5, values=5)


@pytest.mark.parametrize("seed", SEEDS[:2])
@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_loses_its_groups_and_shows_in_the_example(slip, seed):
    check_slip(5, seed, SLIPS[slip])


@cache
def interleavings(*left):
    rests = [(*left[:r], n - 1, *left[r + 1 :]) for r, n in enumerate(left) if n]
    return sum(interleavings(*rest) for rest in rests) if rests else 1


def test_the_numbers_by_hand_agree_with_the_library_and_with_counting():
    for seed in SEEDS:
        question = drawn(5, seed)[0]
        leaves, waiting, orders, kept = question.parts
        w, opens_1, closes_1, opens_2, closes_2, opens_3, closes_3, *table = numbers(question.text)
        net = uam.Network(
            {
                ("o", "stop"): (opens_1, closes_1 - w),
                ("stop", "hub"): (opens_2 - opens_1 - w, closes_2 - closes_1 - w),
                ("p", "hub"): (opens_3, closes_3 - w),
            },
            {"stopping": ["o", "stop", "hub"], "direct": ["p", "hub"]},
            {"stop": 1, "hub": 2},
            w,
        )
        *at_hub, at_stop, due = numbers(leaves.asks)
        for late in (0, 1):
            windows = uam.windows(net, uam.Flight("stopping", leaves.value + late))
            fits = windows["stop"][1] <= at_stop and windows["hub"][1] <= min(max(at_hub), due + w)
            assert fits == (not late)

        demands = list(map(uam.Demand, ["stopping", "stopping", "direct"], numbers(waiting.asks)))
        first_answer = uam.schedule(net, demands, "thesis", time_limit=0)
        free_bound = uam.schedule(net.replace(capacity={}), demands, "thesis", time_limit=0)
        assert waiting.value == first_answer.cost - free_bound.cost
        assert orders.value == interleavings(*numbers(orders.asks)[:3])

        labels = np.reshape(table, (5, 4)) * [-1, 1, 1, 1]  # so that more is always better
        no_worse = (labels[:, None] >= labels).all(axis=2).sum(axis=0)
        assert kept.value == -labels[no_worse == 1, 0].sum()


def by_the_minute(window, latest, passengers, spots, now):
    """A time-indexed programme in SciPy, which knows nothing of orders."""
    first = max(now, min(latest) - sum(closes - opens for opens, closes in window))
    pairs = [(j, s) for j, last in enumerate(latest) for s in range(first, last + 1)]
    once = [[i == j for i, _ in pairs] for j in range(len(latest))]
    minutes = range(first, max(latest) + max(closes for _, closes in window))
    held = [[window[j][0] <= tau - s < window[j][1] for j, s in pairs] for tau in minutes]
    rows = [LinearConstraint(once, 1, 1), LinearConstraint(held, 0, spots)]
    cost = [passengers[j] * (latest[j] - s) for j, s in pairs]
    return milp(cost, constraints=rows, integrality=1).fun


def test_the_best_order_is_the_best_schedule():
    for seed in SEEDS[:3]:
        for arguments, answer in cases(5, seed, 2):
            assert answer == pytest.approx(by_the_minute(*arguments))


def costs(windows, latest, promised, capacity, now, fee, penalty):
    """The cost of each allowed list of departures, in which None turns a demand down."""
    options = [[*range(now, last + 1), None] for last in latest]
    for j, promise in enumerate(promised):
        options[j] = [promise] if promise < now else options[j][:-1]
    for plan in product(*options):
        flown = [(j, s) for j, s in enumerate(plan) if s is not None]
        held = Counter(
            (v, s + t) for j, s in flown for v in windows[j] for t in range(*windows[j][v])
        )
        if all(count <= capacity[v] for (v, _), count in held.items()):
            moved = sum(s != promise for s, promise in zip(plan, promised))
            yield sum(latest[j] - s for j, s in flown) + fee * moved + penalty * plan.count(None)


def test_the_model_finds_the_cheapest_step():
    for seed in SEEDS[:8]:
        for arguments, answer in cases(5, seed, 3):
            assert answer == pytest.approx(min(costs(*arguments)))
