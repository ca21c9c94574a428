"""Class 1: the fewest drivers for three locations, and their pay when one rate is fixed."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import numpy as np
from scipy.optimize import root

from mobilitylib import ridesharing as rs
from teaching.exam.questions import Numbers, multiples

SHOWN = ["bill"]
LOCATIONS = range(3)


def draw(rng: Random) -> Numbers:
    """Drivers pile up at `pile`, which only the riders from `feeder` go to."""
    feeder, other, pile = rng.sample(LOCATIONS, 3)
    beta = rng.choice([Fraction(1, 2), Fraction(3, 4), Fraction(4, 5)])
    while True:
        to_pile = rng.choice([12, 16, 20, 24, 30, 32, 40, 60])
        to_other = to_pile * Fraction(rng.choice([3, 4, 8, 12]), 12)
        chance = Fraction(rng.choice([25, 40, 50, 60, 75, 80]), 100)
        from_pile = chance * beta * to_pile
        if from_pile < 4 or not multiples(1, to_other, beta * to_pile, from_pile):
            continue
        rides = [[0] * 3 for _ in LOCATIONS]
        rides[feeder][pile], rides[feeder][other] = to_pile, int(to_other)
        rides[pile][feeder] = rng.randint(1, int(from_pile) - 1)
        rides[pile][other] = int(from_pile) - rides[pile][feeder]
        rides[other][feeder] = rng.randrange(20, 51, beta.denominator) - rides[pile][feeder]
        n = Numbers(
            rides=rides,
            feeder=feeder,
            other=other,
            pile=pile,
            beta=beta,
            omega=rng.choice([4, 5, 6, 8, 10, 12]) / (1 - beta),
            low_pay=chance.denominator * rng.randint(1, 3),
        )
        a = by_hand(n)
        if (
            all(a.brought[i] < a.leaving[i] for i in (feeder, other))
            and n.low_pay < a.fair_pay
            and multiples(1, *a.brought, a.fair_pay)
            and multiples(0.5, a.feeder_pay)
        ):
            return n


def by_hand(n: Numbers) -> Numbers:
    leaving = [sum(row) for row in n.rides]
    brought = [n.beta * sum(column) for column in zip(*n.rides)]
    drivers = [max(pair) for pair in zip(leaving, brought)]
    per_period = (1 - n.beta) * n.omega
    chance = Fraction(leaving[n.pile], drivers[n.pile])
    earnings = chance * n.low_pay + n.beta * n.omega
    share = Fraction(n.rides[n.feeder][n.pile], leaving[n.feeder])
    feeder_pay = per_period + n.beta * share * (n.omega - earnings)
    pay = {n.feeder: feeder_pay, n.other: per_period, n.pile: n.low_pay}
    recruits = (1 - n.beta) * sum(drivers)
    return Numbers(
        leaving=leaving,
        brought=brought,
        drivers=drivers,
        recruits=recruits,
        bill=n.omega * recruits,
        per_period=per_period,
        chance=chance,
        fair_pay=per_period / chance,
        earnings=earnings,
        share=share,
        feeder_pay=feeder_pay,
        other_pay=per_period,
        new_bill=sum(pay[i] * leaving[i] for i in LOCATIONS),
    )


def by_library(n: Numbers) -> Numbers:
    rides = np.array(n.rides, dtype=float)
    leaving = rides.sum(axis=1)
    pattern = rides / leaving[:, None]
    market = rs.Market(pattern, 2 * leaving, beta=float(n.beta), omega=float(n.omega))
    eq = rs.at_prices(market, 0.5, fleet="hv")
    free = [n.feeder, n.other]

    def paid(free_pay: np.ndarray) -> rs.Equilibrium:
        pay = np.full(3, float(n.low_pay))
        pay[free] = free_pay
        return replace(eq, compensation=pay)

    def shortfall(free_pay: np.ndarray) -> np.ndarray:
        return market.omega - rs.earnings(paid(free_pay))[free]

    new = paid(root(shortfall, eq.compensation[free]).x)
    return Numbers(
        leaving=eq.demand,
        brought=eq.drivers - eq.entrants - market.beta * eq.driver_moves.sum(axis=0),
        drivers=eq.drivers,
        recruits=eq.entrants.sum(),
        bill=eq.compensation @ eq.demand,
        per_period=market.driver_cost,
        chance=eq.driver_rides[n.pile] / eq.drivers[n.pile],
        fair_pay=eq.compensation[n.pile],
        earnings=rs.earnings(new)[n.pile],
        share=market.pattern[n.feeder, n.pile],
        feeder_pay=new.compensation[n.feeder],
        other_pay=new.compensation[n.other],
        new_bill=new.compensation @ new.demand,
    )
