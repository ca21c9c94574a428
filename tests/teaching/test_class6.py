"""The homework of class 6, against the library and against brute force."""

from itertools import pairwise, product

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
    sheet,
)

from mobilitylib import uam

SLIPS = {
    "the closure never ends": Slip(2, "t < start < t + lasts", "t < start", [2, 0, 0], shown=True),
    "no peak over the future": Slip(2, "t < start < t + lasts", "False", [0, 0, 0]),
    "whole minutes": Slip(2, "events.sort()", "events = list(range(200))", [2, 2, 0]),
    "no ground time": Slip(2, "    begins =", "    ground = 0\n    begins =", [0, None, None]),
    "a ground time at c": Slip(
        2, "in links) - ground", "in links)", [None, None, None], shown=True
    ),
    "stranded on the last link only": Slip(
        2, "links[:-2]", "links[:-1]", [None, None, None], shown=True
    ),
    "half a flight": Slip(3, "domain=pyo.Binary", "bounds=(0, 1)", [0, None, None]),
    "closed windows": Slip(3, "tau < windows", "tau <= windows", [3, 0, None], shown=True),
    "cancels in the air": Slip(3, "departures[j] <= times[k]", "False", [3, 0, None]),
    "cancels at take-off": Slip(
        3, "departures[j] <= times[k]", "departures[j] < times[k]", [3, 0, None]
    ),
    "counts the past": Slip(3, "max(times[k], s)", "s", [3, 0, None]),
    "one list for all": Slip(3, "m.cancel[k, j]", "m.cancel[0, j]", [3, 2, 0]),
    "refunds are certain": Slip(3, "chance[k] * ", "", [0, None, None]),
}


@pytest.mark.parametrize("seed", SEEDS)
def test_every_seed_gives_twenty_points_and_answers_that_differ(seed):
    check_groups(6, seed, answers=3)


def test_the_numbers_by_hand_vary_with_the_seed():
    check_variety(6, values=5)


@pytest.mark.parametrize("seed", SEEDS[:2])
@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_loses_its_groups_and_shows_in_the_example(slip, seed):
    check_slip(6, seed, SLIPS[slip])


def schedule(links, ground, departures, passing, spots):
    """A network whose route ends v-c, and its flights. Each passing window has its own route."""
    path = [*(f"n{k}" for k in range(len(links) - 1)), "v", "c"]
    times, routes = dict(zip(pairwise(path), links)), {"R": path}
    flights = [uam.Flight("R", departure) for departure in departures]
    for k, (start, end) in enumerate(passing):
        times[f"p{k}", "v"], routes[f"P{k}"] = (1, 1 + end - start - ground), [f"p{k}", "v"]
        flights.append(uam.Flight(f"P{k}", start - 1))
    return uam.Network(times, routes, {"v": spots}, ground), flights


def unsafe_spans(*day):
    return uam.verify(*schedule(*day), "c").unsafe["c"]


def length(spans):
    return sum(end - start for start, end in spans)


def test_the_library_agrees_with_the_numbers_by_hand():
    for seed in SEEDS:
        question = drawn(6, seed)[0]
        takes_off, exposed, needed, unsafe = question.parts
        given = numbers(question.text)
        links, w, departures = np.reshape(given[:6], (3, 2)).tolist(), given[6], given[10:13]
        passing = np.reshape(given[13:19], (3, 2)).tolist()
        assert unsafe.value == length(unsafe_spans(links, w, departures, passing, 3))

        net, [flight] = schedule(links, w, departures[1:2], [], 1)
        assert takes_off.value == uam.windows(net, flight)["v"][0] + w
        much_later = [[500, 505]]  # it takes the only spot, so any stranded flight is too many
        assert exposed.value == length(unsafe_spans(links, w, departures[:1], much_later, 1))

        _, every, *_, t = numbers(needed.asks)
        net, flights = schedule(links, w, range(0, 60, every), passing, 99)
        counts = uam.rerouting_counts(net, flights, "c")
        at_b = counts[(counts.start <= t) & (t < counts.end) & (counts.node == "v")]
        assert needed.value == at_b.aircraft.sum()


def test_a_closure_that_outlasts_the_flights_is_the_library_s():
    for seed in SEEDS:
        for (*day, _), answer in sheet(6, seed, 2).parts[0]["cases"]:
            assert answer == length(unsafe_spans(*day))


def test_a_brief_closure_agrees_with_a_fine_clock():
    clock = (np.arange(2400) + 0.5) / 20  # all data are whole twentieths of a minute
    for seed in SEEDS[:10]:
        for (links, ground, departures, passing, spots, lasts), answer in cases(6, seed, 2):
            net, flights = schedule(links, ground, departures, passing, spots)
            assert not uam.conflicts(net, flights)
            stranded = np.zeros(len(clock))
            for flight in flights[: len(departures)]:
                *_, before, _, at_c = uam.windows(net, flight).values()
                stranded += (before[0] + ground <= clock) & (clock < at_c[1] - ground)
            held = sum((start <= clock) & (clock < end) for start, end in passing)
            reach = round(20 * lasts) + 1
            unsafe = [
                stranded[i] + held[i : i + reach].max() > spots for i in stranded.nonzero()[0]
            ]
            assert answer == pytest.approx(sum(unsafe) / 20)


def least_cost(windows, departures, refund, capacity, rent, times, chance, stranded):
    """Try each number of rented spots, and then each set of cancellations, minute by minute."""
    held = np.zeros((len(windows), len(capacity), 60), dtype=int)
    for j, (i, v) in product(range(len(windows)), enumerate(capacity)):
        held[j, i, slice(*windows[j].get(v, (0, 0)))] = 1
    cancelled = np.array(list(product((0, 1), repeat=len(windows))))
    passing = np.tensordot(1 - cancelled, held, axes=1)
    costs = []
    for extra in product(range(4), repeat=len(capacity)):
        cost = np.dot(extra, [rent[v] for v in capacity])
        for t, p, N in zip(times, chance, stranded):
            room = [capacity[v] + more - N[v] for v, more in zip(capacity, extra)]
            fits = (passing[:, :, t:].max(axis=2) <= room).all(axis=1)
            allowed = cancelled @ np.less_equal(departures, t) == 0
            cost = cost + p * min(cancelled[fits & allowed] @ refund, default=np.inf)
        costs.append(cost)
    return min(costs)


def test_the_model_finds_the_least_expected_cost():
    for seed in SEEDS:
        for arguments, answer in cases(6, seed, 3):
            assert answer == pytest.approx(least_cost(*arguments))
