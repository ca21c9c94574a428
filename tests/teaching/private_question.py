"""A short homework for testing the marking itself, as a teacher's private file."""

import pyomo.environ as pyo

from teaching.homework.questions import ByHand, Cases, Number, ToWrite


def thirds(rng):
    riders = 3 * rng.randint(10, 999) + 1
    parts = [
        Number("How many ride twice over?", 2 * riders, 1, "Double it."),
        Number("What is a third of them?", riders / 3, 2, "Divide."),
    ]
    return ByHand("Riders", f"There are {riders} riders.", parts, "Double, and divide.")


def spare(spots, flights):
    """The spots left at each node."""
    return [max(0, have - need) for have, need in zip(spots, flights)]


def spare_spots(rng):
    roomy = [{"spots": [n + 2, 9], "flights": [1, n]} for n in rng.sample(range(1, 9), 3)]
    full = [{"spots": [n, 1], "flights": [0, 2]} for n in rng.sample(range(1, 9), 3)]
    parts = [
        Cases("roomy nodes", roomy, 3, "Subtract."),
        Cases("full nodes", full, 2, "Stop at 0."),
    ]
    return ToWrite("Spots", "Count them.", spare, {"spots": [20], "flights": [1]}, parts)


def most_rides(riders, cap):
    """The model, unsolved."""
    m = pyo.ConcreteModel()
    m.rides = pyo.Var(bounds=(0, riders))
    m.cap = pyo.Constraint(expr=m.rides <= cap)
    m.most = pyo.Objective(expr=m.rides, sense=pyo.maximize)
    return m


def capped_rides(rng):
    slack = [{"riders": n, "cap": 50} for n in rng.sample(range(1, 40), 3)]
    tight = [{"riders": 50, "cap": n} for n in rng.sample(range(1, 40), 3)]
    parts = [
        Cases("a slack cap", slack, 4, "Serve all."),
        Cases("a tight cap", tight, 3, "Cap it."),
    ]
    return ToWrite("Rides", "Give most.", most_rides, {"riders": 60, "cap": 70}, parts)


QUESTIONS = [thirds, spare_spots, capped_rides]
