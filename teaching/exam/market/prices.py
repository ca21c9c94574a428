"""Class 2: the worths and best prices on a one-way ring, and what a relaxation proves."""

from fractions import Fraction
from random import Random

import numpy as np

from mobilitylib import ridesharing as rs
from mobilitylib.ridesharing.check import assign
from teaching.exam.questions import Numbers, multiples

SHOWN = ["worth_2"]
RING = [[0, 1, 0], [0, 0, 1], [1, 0, 0]]


def draw(rng: Random) -> Numbers:
    """The demand at price p is slope * (top - p)."""
    drivers, avs = rng.sample(range(4, 13), 2)
    riders = rng.randint(max(drivers, avs) + 1, drivers + avs - 1)
    by_drivers = rng.choice([drivers, riders - avs])
    margin = Fraction(rng.choice([-2, -1, 1, 2]), 2)
    while True:
        n = Numbers(
            beta=Fraction(1, 2),
            omega=rng.choice([12, 16, 20, 24, 28, 32, 36, 40]),
            top=rng.randrange(14, 52, 2),
            slope=[rng.randint(4, 20), rng.randint(3, 8), 1],
            av_cost=0,
            drivers=drivers,
            avs=avs,
            riders=riders,
            by_drivers=by_drivers,
        )
        a = by_hand(n)
        n.av_cost = Fraction(round(2 * a.round_trip / 3), 2) + margin  # near the threshold
        if (
            a.worth_3 < a.worth_2 < a.worth_1  # so that nobody joins at 2, or leaves it empty
            and 0 < a.demand[2] < n.beta * a.demand[1]  # drivers do pile up at 3
            and max(a.marginal) / 2 < a.round_trip / 3  # the ring beats a ride and an empty return
            and n.av_cost < (1 - n.beta) * n.omega
            and multiples(1, a.worth_2)
            and multiples(0.5, *a.price)
        ):
            return n


def by_hand(n: Numbers) -> Numbers:
    worth_1, worth_3 = n.omega, n.beta * n.omega
    # Twice the demands at 1 and 2 are first + beta b1 worth_2, and second - b2 worth_2.
    b1, b2, _ = n.slope
    first, second = b1 * (n.top - worth_1), b2 * (n.top + n.beta * worth_3)
    worth_2 = (second - n.beta * first) / (b2 + n.beta**2 * b1)
    marginal = [worth_1 - n.beta * worth_2, worth_2 - n.beta * worth_3, worth_3 - n.beta * worth_1]
    price = [(n.top + each) / 2 for each in marginal]
    return Numbers(
        worth_1=worth_1,
        worth_2=worth_2,
        worth_3=worth_3,
        marginal=marginal,
        price=price,
        demand=[b * (n.top - p) for b, p in zip(n.slope, price)],
        round_trip=sum(marginal),
        avs_pay=3 * n.av_cost < sum(marginal),
        obeys_hv=n.by_drivers == n.drivers,
        obeys_av=n.riders - n.by_drivers == n.avs,
    )


def by_library(n: Numbers) -> Numbers:
    beta, driver_cost = float(n.beta), float((1 - n.beta) * n.omega)
    market = rs.Market(
        RING,
        riders=n.top * np.array(n.slope),
        beta=beta,
        k=float(n.av_cost) / driver_cost,
        omega=n.omega,
        willingness=rs.Uniform(n.top),
    )
    eq = rs.solve(market, fleet="hv", time_limit=None)
    marginal = 2 * eq.price - n.top
    worth = np.linalg.solve(np.eye(3) - beta * market.pattern, marginal)
    waiting = np.array([[n.riders], [n.drivers], [n.avs], [n.by_drivers]])
    return Numbers(
        worth_1=worth[0],
        worth_2=worth[1],
        worth_3=worth[2],
        marginal=marginal,
        price=eq.price,
        demand=eq.demand,
        round_trip=marginal.sum(),
        avs_pay=int(rs.solve(market, "free", time_limit=None).regime != "hv-only"),
        obeys_hv=int(assign("hv", *waiting)[0][0] == n.by_drivers),
        obeys_av=int(assign("av", *waiting)[0][0] == n.by_drivers),
    )
