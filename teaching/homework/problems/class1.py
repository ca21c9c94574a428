"""Homework 1, on Chapter 3: flows that repeat, what a driver earns, and the cheapest fleet."""

from random import Random

import numpy as np
import pyomo.environ as pyo

from teaching.homework.cases import Case, random_pattern
from teaching.homework.questions import ByHand, Cases, Number, ToWrite

AMPLE = 1000  # more recruits than any of these cities can use


def three_places(rng: Random) -> ByHand:
    beta, omega = rng.choice([0.5, 0.6, 0.8]), rng.choice([20, 30, 40, 50])
    downtown, share = rng.choice([40, 80, 120]), rng.choice([0.25, 0.5, 0.75])
    to_airport = round(share * downtown)
    to_campus, stay = downtown - to_airport, round(beta * to_airport)
    airport = rng.choice([stay * n // 20 for n in (4, 5, 8, 10, 12, 15) if stay * n % 20 == 0])
    campus = to_campus + rng.randint(2, to_airport - airport - 1)  # downtown stays short too
    lost, periods = rng.choice([40, 50, 60, 80]), rng.choice([2, 3])

    drivers, avs = downtown + stay + campus, downtown + to_airport + campus
    cost, chance = (1 - beta) * omega, airport / stay
    at_airport = chance * cost + beta * omega
    pay = cost + beta * share * (omega - at_airport)
    missing = lost * beta**periods
    text = rf"""
        A town has three locations. At today's prices, in each period {to_airport} riders go from
        downtown to the airport, and {to_campus} from downtown to the campus. In the same period
        {airport} riders go from the airport to downtown, and {campus} from the campus to downtown.
        Every rider is served. A driver stays after a period with probability $\beta = {beta}$, and
        the outside option is $\omega = {omega}$ dollars. Vehicles are fluids, as in Chapter 3.

        The platform uses as few drivers as possible, and no AV. A ride pays its driver {cost:g}
        dollars if it starts at the airport or on the campus.

        For the last part only, a rival one day lures away {lost}% of the drivers. New ones keep
        joining at the usual rate, and the platform counts its drivers {periods} periods later."""
    parts = [
        Number(
            "How many new drivers join in each period, at all the locations together?",
            (1 - beta) * drivers,
            2,
            "At each location, compare the riders who leave with the drivers whom riders bring "
            "and who stay. The recruits replace all those who quit, with a rider or without.",
        ),
        Number(
            "How many AVs would the town need at least, if it had no drivers?",
            avs,
            1,
            "No AV quits, and an AV that moves empty is part of the fleet too.",
        ),
        Number(
            r"How many dollars must a ride from downtown pay its driver, so that $V_i = \omega$ "
            "in (3.5) both downtown and on the campus?",
            pay,
            2,
            "Find V at the airport first, where not every driver gets a rider. The pay downtown "
            "must make up for the risk of being taken there.",
        ),
        Number(
            "How many drivers does the platform count after losing some to the rival, in per "
            "cent of the usual number?",
            100 - missing,
            1,
            "Add (3.2) over all locations, and see what one period does to the shortfall.",
        ),
    ]
    working = rf"""
        (a) A location needs a driver for each rider who leaves, and cannot have fewer than those
        whom riders bring and who stay. Downtown and the campus are short of drivers, so they have
        {downtown} and {campus}. At the airport ${beta} \times {to_airport} = {stay}$ stay on, for
        {airport} riders. That is {drivers} drivers, of whom the share $1 - \beta$ must be replaced:
        {(1 - beta) * drivers:g} a period.

        (b) All {to_airport} AVs that reach the airport stay, and the other two locations are still
        short. So the fleet is ${downtown} + {to_airport} + {campus} = {avs}$.

        (c) At the airport $q = {airport}/{stay}$, and a driver goes on to a location that is worth
        $\omega$, with a rider or without. So there
        $V = {chance:g} \times {cost:g} + {beta} \times {omega} = {at_airport:g}$. Downtown $q = 1$,
        and (3.5) reads
        ${omega} = c + {beta}\,({share} \times {at_airport:g} + {1 - share} \times {omega})$.
        So $c = {pay:g}$.

        (d) The total obeys $X_{{t+1}} = \beta X_t + \sum_i \delta_i$, so each period multiplies the
        shortfall by $\beta$. It falls to ${lost} \times {beta}^{periods} = {missing:g}$ per cent,
        which leaves {100 - missing:g}."""
    return ByHand("Downtown, the airport and the campus", text, parts, working)


def choosy_earnings(
    pattern: list[list[float]], chance: list[float], pay: list[float], beta: float, fine: float
) -> list[float]:
    """What a driver who may decline rides can expect to earn, from each location on."""
    A, q, c = np.array(pattern), np.array(chance), np.array(pay)
    V = np.zeros(len(q))
    while True:  # each round shrinks the error by the factor beta, as in Exercise 3.2
        move_on = beta * V.max()
        accept = c[:, None] + beta * V[None, :]  # a ride from i to j
        offered = (A * np.maximum(accept, move_on - fine)).sum(axis=1)
        V, before = q * offered + (1 - q) * move_on, V
        if np.abs(V - before).max() < 1e-9:
            return V.tolist()


def declined_rides(rng: Random) -> ToWrite:
    text = r"""
        In (3.5) a driver takes every rider who is offered. On a real platform the driver sees where
        the rider is going, and may decline.

        The locations are numbered from 0. In each period, a driver at $i$ is offered one ride with
        probability $q_i$, which is `chance[i]`. That ride goes to $j$ with probability
        $\alpha_{ij}$, which is `pattern[i][j]`.

        - A driver who accepts earns $c_i$, which is `pay[i]` dollars, and goes to $j$.
        - A driver who declines pays the platform `fine` dollars, gets no other offer in that
          period, and moves empty.
        - A driver who is offered nothing moves empty, and pays nothing.

        An empty move takes the period and may end anywhere, at $i$ too. After every period the
        driver stays with probability `beta`, which is below 1. Drivers make each choice so as to
        earn the most on average, after fines, and their choices do not change $q$.

        Adapt (3.5), and return the list of the $V_i$ in dollars, right to six significant figures.
        Nothing says that the pay is fair, so the largest $V_i$ need not be $\omega$."""
    example = {
        "pattern": [[0, 0.5, 0.5], [1, 0, 0], [1, 0, 0]],
        "chance": [1, 1, 0],
        "pay": [3, rng.randint(15, 30), 5],
        "beta": 0.5,
        "fine": 1,
    }
    parts = [
        Cases(
            "fines so high that no driver declines",
            [_offers(rng, n, fine=500) for n in (3, 4, 4)],
            2,
            "This is (3.5) itself. Start from V = 0, and apply its right side until V settles.",
        ),
        Cases(
            "drivers who decline some rides, with no fine",
            [_offers_to_decline(rng, n, fine=0) for n in (3, 4, 4)],
            2,
            "The driver chooses after seeing the destination, so take the better choice for each "
            "destination before you average.",
        ),
        Cases(
            "drivers who decline some rides in spite of a fine",
            [_offers_to_decline(rng, n, fine=rng.choice([0.5, 1, 1.5])) for n in (3, 4, 4)],
            2,
            "The fine is paid at once, and only by a driver who was offered a ride and declines.",
        ),
    ]
    return ToWrite("Drivers who may decline", text, choosy_earnings, example, parts)


def _offers(rng: Random, n: int, fine: float) -> Case:
    """Rides from one location pay well, and those from another hardly at all."""
    pattern = random_pattern(rng, n)
    pay = [rng.randint(15, 30), rng.randint(1, 3), *rng.sample(range(2, 12), n - 2)]
    return {
        "pattern": pattern,
        "chance": [rng.randint(3, 9) / 10 for _ in range(n)],
        "pay": rng.sample(pay, n),
        "beta": rng.choice([0.6, 0.7, 0.8]),
        "fine": fine,
    }


def _offers_to_decline(rng: Random, n: int, fine: float) -> Case:
    """At some location, a driver clearly prefers to take one ride and to decline another."""
    while True:
        case = _offers(rng, n, fine)
        V = choosy_earnings(**case)
        for i, pay in enumerate(case["pay"]):
            gains = [pay + fine - case["beta"] * (max(V) - V[j]) for j in range(n) if j != i]
            if min(gains) < -0.5 and max(gains) > 0.5:
                return case


def fenced_fleet(
    trips: list[list[float]],
    beta: float,
    omega: float,
    av_cost: float,
    area: list[int],
    most_recruits: list[float],
) -> pyo.ConcreteModel:
    """An unsolved model of the cheapest fleet, with its cost per period as the objective."""
    m = pyo.ConcreteModel()
    m.N, m.area = pyo.RangeSet(0, len(trips) - 1), pyo.Set(initialize=area)
    m.delta = pyo.Var(m.N, bounds=lambda m, i: (0, most_recruits[i]))
    m.h, m.y = (pyo.Var(m.N, m.N, bounds=(0, None)) for _ in range(2))
    m.a, m.r = (pyo.Var(m.area, m.area, bounds=(0, None)) for _ in range(2))

    @m.Constraint(m.N, m.N)
    def served(m: pyo.Model, i: int, j: int) -> object:
        by_av = m.a[i, j] if i in m.area and j in m.area else 0
        return m.h[i, j] + by_av == trips[i][j]

    @m.Constraint(m.N)
    def drivers_balance(m: pyo.Model, i: int) -> object:
        coming = sum(m.h[j, i] + m.y[j, i] for j in m.N)
        return sum(m.h[i, j] + m.y[i, j] for j in m.N) == beta * coming + m.delta[i]

    @m.Constraint(m.area)
    def avs_balance(m: pyo.Model, i: int) -> object:
        leaving = sum(m.a[i, j] + m.r[i, j] for j in m.area)
        return leaving == sum(m.a[j, i] + m.r[j, i] for j in m.area)

    avs = sum(m.a.values()) + sum(m.r.values())
    m.cost = pyo.Objective(expr=omega * sum(m.delta.values()) + av_cost * avs)
    return m


def operating_area(rng: Random) -> ToWrite:
    text = r"""
        A city lets AVs work only in one area, and new drivers are hard to find in some places.
        Write the linear programme of the cheapest fleet for it, building on (3.6)-(3.9).

        The locations are numbered from 0. In each period `trips[i][j]` riders go from $i$ to $j$,
        and all must be served. Every ride and every empty move takes one period, and waiting counts
        as an empty move. Vehicles are fluids, and the flows repeat from period to period.

        - There is no priority rule. Unlike the platform of Chapter 3, this one knows each rider's
          destination before it chooses a driver or an AV for that rider.
        - An AV costs `av_cost` dollars a period, full or empty. It may only ever be at the
          locations in the list `area`, which has at least two. So its rides and its empty moves
          both start and end there.
        - Drivers may go anywhere. After each period the share `beta` of them stay. Each recruit
          costs `omega` dollars, and at most `most_recruits[i]` can join at $i$ in a period.

        Return the Pyomo model unsolved. It should minimise the cost of the recruits and the AVs,
        in dollars per period. In every case some fleet can serve all the riders."""
    inside, outside = rng.randint(5, 9), rng.choice([4, 6, 8])
    example = {
        "trips": [[0, inside, 0], [2, 0, 3], [0, outside, 0]],
        "beta": 0.5,
        "omega": 10,
        "av_cost": 1,
        "area": [0, 1],
        "most_recruits": [AMPLE, AMPLE, 0],
    }
    parts = [
        Cases(
            "cities with no limit that binds, in which the riders at a location all go one way",
            [_ring(rng, k) for k in (0.5, 0.95, 1.2)],
            2,
            "This is the chapter's cheapest fleet. The vehicles that arrive at a location come "
            "from a column of the trips, and an empty AV costs as much as a full one.",
        ),
        Cases(
            "cities in which the area keeps AVs from some riders",
            [_fenced(rng, n) for n in (3, 4, 4)],
            3,
            "Give the rides of each kind of vehicle a variable for each pair of locations. An AV "
            "needs both ends of its ride in the area.",
        ),
        Cases(
            "cities in which, besides, too few drivers can join at some locations",
            [_short_of_recruits(rng, n) for n in (3, 4, 4)],
            3,
            "The limit holds at each location. Drivers can still join elsewhere and come empty, "
            "though some of them quit on the way.",
        ),
    ]
    return ToWrite("AVs behind a fence", text, fenced_fleet, example, parts)


def _city(rng: Random, trips: list[list[int]], k: float, area: list[int]) -> Case:
    beta, omega = rng.choice([0.6, 0.7, 0.8]), rng.choice([20, 30, 40, 50])
    return {
        "trips": trips,
        "beta": beta,
        "omega": omega,
        "av_cost": round(k * (1 - beta) * omega, 2),
        "area": area,
        "most_recruits": [AMPLE] * len(trips),
    }


def _ring(rng: Random, k: float) -> Case:
    """The rides differ so much that vehicles must move empty."""
    rides = rng.sample([rng.randint(2, 6), rng.randint(12, 17), rng.randint(18, 30)], 3)
    trips = [[rides[i] if j == (i + 1) % 3 else 0 for j in range(3)] for i in range(3)]
    return _city(rng, trips, k, area=[0, 1, 2])


def _fenced(rng: Random, n: int) -> Case:
    """With k below beta, AVs would take some of the two-way traffic of every pair."""
    trips = [[0 if i == j else rng.randint(1, 15) for j in range(n)] for i in range(n)]
    return _city(rng, trips, rng.choice([0.3, 0.4, 0.5]), sorted(rng.sample(range(n), n - 1)))


def _short_of_recruits(rng: Random, n: int) -> Case:
    """The traffic is the same both ways, so only the limit makes any vehicle move empty."""
    case = _fenced(rng, n)
    one_way = np.array(case["trips"])
    case["trips"] = np.maximum(one_way, one_way.T).tolist()
    (outside,) = set(range(n)) - set(case["area"])
    wanted = (1 - case["beta"]) * sum(case["trips"][outside])
    case["most_recruits"][outside] = round(wanted * rng.uniform(0.2, 0.6), 1)
    case["most_recruits"][rng.choice(case["area"])] = rng.randint(0, 2)
    return case


QUESTIONS = [three_places, declined_rides, operating_area]
