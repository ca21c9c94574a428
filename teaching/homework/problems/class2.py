"""Homework 2, on Chapter 4: what a vehicle is worth, the best prices, and the priority rule."""

import math
from itertools import product
from random import Random
from typing import Any

import numpy as np
import pyomo.environ as pyo

from teaching.homework.cases import Case, random_pattern
from teaching.homework.questions import ByHand, Cases, Number, ToWrite

AMPLE = 500  # more rides, and more AVs, than any of these cities can use


def airport_toll(rng: Random) -> ByHand:
    downtown, airport = rng.choice([200, 300, 400, 500]), rng.choice([20, 30])
    top, toll = rng.choice([30, 36, 40, 50]), rng.choice([2, 3, 4])
    beta, omega = rng.choice([0.5, 0.6, 0.8]), rng.choice([10, 15, 20])
    first, apart = rng.choice([0.1, 0.2]), rng.choice([0.2, 0.3, 0.4])

    worth = beta * omega - toll
    cost = omega - beta * worth
    price_out, price_back = (top + cost) / 2, (top - toll) / 2
    overstated = downtown * top * (apart / 2) ** 2
    staying, leaving = beta * downtown * (1 - price_out / top), airport * (1 - price_back / top)
    text = rf"""
        In each period {downtown} people think of riding from downtown to the airport, and {airport}
        of riding back. What each would pay is uniform between 0 and $\bar p = {top}$ dollars. The
        platform has drivers alone, with $\beta = {beta}$ and $\omega = {omega}$ dollars.

        To keep its roads clear, the airport charges the platform a toll of {toll} dollars for each
        vehicle that leaves it empty. The toll is due as the vehicle sets off, whether or not the
        driver stays afterwards. At the best prices, drivers join downtown, and some still drive
        back from the airport empty.

        For the last part only, a linear programme holds downtown's fares under just two tangents,
        at the shares {first} and {first + apart:g}."""
    parts = [
        Number(
            r"How many dollars is a driver at the airport worth to the platform? This is the dual "
            r"$\lambda$ of the drivers' arrival equation there.",
            worth,
            1,
            "An activity in use breaks even. Start from (K1), and put the toll into (K3).",
        ),
        Number(
            "What is the best price of a ride from downtown, in dollars?",
            price_out,
            2,
            "By (K2), a ride costs the driver whom it uses, less the drivers whom it delivers. Set "
            "the marginal revenue equal to that, and mind that the top price is not 1.",
        ),
        Number(
            "What is the best price of a ride from the airport, in dollars?",
            price_back,
            1,
            "What does the platform save if a driver leaves with a rider, and not empty?",
        ),
        Number(
            "At a share between those two, by at most how many dollars per period do the tangents "
            "overstate downtown's fares?",
            overstated,
            2,
            "The gap is widest where the tangents cross. Count all of downtown's potential riders.",
        ),
    ]
    working = rf"""
        (a) Drivers join downtown, so (K1) gives $\lambda_1 = {omega}$. An empty move from the
        airport pays the toll and delivers $\beta$ drivers downtown. It is in use, so it breaks
        even: $\lambda_2 = {beta} \times {omega} - {toll} = {worth:g}$.

        (b) By (K2), $R'_1 = \lambda_1 - \beta\lambda_2 = {cost:g}$. Here
        $R(\sigma) = \bar p\,\sigma(1 - \sigma)$, so $R' = 2p - \bar p$, and the price is
        $({top} + {cost:g})/2 = {price_out:g}$.

        (c) By (K2), $R'_2 = \lambda_2 - \beta\lambda_1 = -{toll}$: a rider saves the toll. The
        price is $({top} - {toll})/2 = {price_back:g}$, below the price that brings the most fares.
        As a check, {staying:.1f} drivers stay on at the airport for {leaving:.1f} riders, so some
        do leave empty.

        (d) The tangent at $\hat\sigma$ lies $\bar p\,(\sigma - \hat\sigma)^2$ above $R$. The lower
        of the two is furthest from $R$ midway between the shares, where they cross. There the fares
        are overstated by ${downtown} \times {top} \times {apart / 2:g}^2 = {overstated:g}$."""
    return ByHand("A toll on empty vehicles", text, parts, working)


def rationed_surplus(
    pattern: list[list[float]],
    worth: list[float],
    beta: float,
    riders: list[float],
    top_price: list[float],
    most_rides: float,
) -> float:
    """The most by which the fares can exceed the costs of the rides, in dollars per period."""
    theta, top = np.array(riders), np.array(top_price)
    cost = np.array(worth) - beta * np.array(pattern) @ worth  # (K2)

    def rides(charge: float) -> np.ndarray:
        """Where the marginal revenue equals the cost, plus the limit's charge for a ride."""
        return np.maximum(theta * (top - cost - charge) / (2 * top), 0)

    low, high = 0.0, top.max()
    for _ in range(60):  # bisect for the least charge that keeps to the limit
        middle = (low + high) / 2
        low, high = (middle, high) if rides(middle).sum() > most_rides else (low, middle)
    d = rides(high)
    return float(d @ (top * (1 - d / theta) - cost))


def prices_from_worths(rng: Random) -> ToWrite:
    text = r"""
        On the evening of a festival, a platform with drivers alone must set new prices in a hurry.
        It does not solve the whole market again, but keeps the worths $\lambda_i$ of its last
        optimum, which are `worth[i]` dollars. The locations are numbered from 0.

        - As in (K2), a ride from $i$ *costs* the worth of the driver whom it uses, less the worth
          of the drivers whom it delivers. It ends at $j$ with probability `pattern[i][j]`, and the
          driver then stays with probability `beta`. No such cost is negative.
        - At $i$ there are `riders[i]` potential riders per period. What they would pay is uniform
          between 0 and `top_price[i]` dollars.
        - The platform sets one price at each location, and serves all who would pay it. It may
          price a location so that nobody rides. Riders are fluids.
        - The police allow at most `most_rides` rides per period, from all locations together.

        Return one number, right to six significant figures: the largest possible value of the
        fares less the costs of the rides, in dollars per period. There is no other cost, and the
        flows of drivers need not balance. You need no solver."""
    example = {
        "pattern": [[0, 1, 0], [0, 0, 1], [1, 0, 0]],
        "worth": [10, 6, 8],
        "beta": 0.5,
        "riders": [40, 40, 80],
        "top_price": [20, 20, 20],
        "most_rides": rng.choice([21, 25, 29, 33, 37]),
    }
    parts = [
        Cases(
            "evenings on which every location is served and the limit does not bind",
            [_evening(rng, n) for n in (3, 4, 5)],
            2,
            "Set each location's marginal revenue equal to its cost. The drivers whom a ride "
            "delivers are spread along a row of the pattern.",
        ),
        Cases(
            "evenings on which some location is not worth serving",
            [_too_dear(rng, n) for n in (3, 4, 5)],
            1,
            "What does your formula give where a ride costs more than anyone would pay?",
        ),
        Cases(
            "evenings on which the limit binds",
            [_rationed(rng, n, shut) for n, shut in ((3, 0), (4, 1), (5, 2))],
            3,
            "The limit has a dual, which adds the same charge to every ride. Search for it, and "
            "remember that it may price some locations out.",
        ),
    ]
    return ToWrite("Prices from worths", text, rationed_surplus, example, parts)


def _ride_costs(case: Case) -> np.ndarray:
    return case["worth"] - case["beta"] * np.array(case["pattern"]) @ case["worth"]


def _evening(rng: Random, n: int) -> Case:
    """The worths obey (K1) and (K3), and each top price exceeds its cost by another amount."""
    beta, omega = rng.choice([0.5, 0.6, 0.7]), rng.choice([20, 30])
    worth = [omega, *rng.sample(range(round(beta * omega), omega), n - 1)]
    case = {"pattern": random_pattern(rng, n), "worth": rng.sample(worth, n), "beta": beta}
    margins = rng.sample(range(4, 25, 3), n)
    return case | {
        "riders": [10 * rng.randint(3, 12) for _ in range(n)],
        "top_price": [math.ceil(cost) + more for cost, more in zip(_ride_costs(case), margins)],
        "most_rides": AMPLE,
    }


def _too_dear(rng: Random, n: int) -> Case:
    case = _evening(rng, n)
    costs = _ride_costs(case)
    case["top_price"][costs.argmax()] = math.floor(costs.max() * rng.uniform(0.5, 0.8))
    return case


def _rationed(rng: Random, n: int, shut: int) -> Case:
    """The limit is the rides at a charge that prices out `shut` locations."""
    case = _evening(rng, n)
    top = np.array(case["top_price"])
    margins = top - _ride_costs(case)
    steps = [0, *sorted(margins)]
    charge = (steps[shut] + steps[shut + 1]) / 2
    rides = np.maximum(case["riders"] * (margins - charge) / (2 * top), 0)
    return case | {"most_rides": round(float(rides.sum()), 1)}


def fare_menu(
    pattern: list[list[float]],
    menu: list[float],
    demand: list[list[float]],
    beta: float,
    omega: float,
    av_cost: float,
    most_avs: float,
) -> pyo.ConcreteModel:
    """An unsolved model of the best prices and fleet, with the profit per period as objective."""
    m = pyo.ConcreteModel()
    m.N, m.L = pyo.RangeSet(0, len(pattern) - 1), pyo.RangeSet(0, len(menu) - 1)
    m.h, m.a, m.delta = (pyo.Var(m.N, bounds=(0, None)) for _ in range(3))
    m.y, m.r = (pyo.Var(m.N, m.N, bounds=(0, None)) for _ in range(2))
    m.chosen = pyo.Var(m.N, m.L, domain=pyo.Binary)
    m.drivers_ride = pyo.Var(m.N, domain=pyo.Binary)  # the two branches of the rule
    x = [m.h[i] + sum(m.y[i, :]) for i in m.N]
    z = [m.a[i] + sum(m.r[i, :]) for i in m.N]
    d = [sum(demand[i][p] * m.chosen[i, p] for p in m.L) for i in m.N]
    drivers_in = [sum(pattern[j][i] * m.h[j] + m.y[j, i] for j in m.N) for i in m.N]
    avs_in = [sum(pattern[j][i] * m.a[j] + m.r[j, i] for j in m.N) for i in m.N]

    m.one_price = pyo.Constraint(m.N, rule=lambda m, i: sum(m.chosen[i, :]) == 1)
    m.served = pyo.Constraint(m.N, rule=lambda m, i: m.h[i] + m.a[i] == d[i])
    m.drivers = pyo.Constraint(m.N, rule=lambda m, i: x[i] == beta * drivers_in[i] + m.delta[i])
    m.avs = pyo.Constraint(m.N, rule=lambda m, i: z[i] == avs_in[i])
    m.licence = pyo.Constraint(expr=sum(z) <= most_avs)

    @m.Constraint(m.N)
    def no_driver_rides(m: pyo.Model, i: int) -> object:
        return m.h[i] <= max(demand[i]) * m.drivers_ride[i]

    @m.Constraint(m.N)
    def or_no_av_is_idle(m: pyo.Model, i: int) -> object:
        return sum(m.r[i, :]) <= most_avs * (1 - m.drivers_ride[i])

    fares = sum(menu[p] * demand[i][p] * m.chosen[i, p] for i in m.N for p in m.L)
    m.profit = pyo.Objective(
        expr=fares - omega * sum(m.delta[:]) - av_cost * sum(z), sense=pyo.maximize
    )
    return m


def regulated_prices(rng: Random) -> ToWrite:
    text = r"""
        A regulator lets a platform charge only the prices in the list `menu`, in dollars, and own
        at most `most_avs` AVs, full or empty. Write the platform's problem (4.6) for this market as
        one mixed-integer linear programme, so that the solver does the branching.

        - The locations are numbered from 0. Each gets exactly one price from the menu, and they
          need not get the same. If $i$ gets `menu[p]`, then `demand[i][p]` riders leave it in each
          period, and all must be served.
        - Of the rides that either kind of vehicle gives from $i$, the share `pattern[i][j]` go to
          $j$. Every ride and every empty move takes one period, and an empty move may end anywhere.
          Vehicles are fluids, and the flows repeat from period to period.
        - After each period the share `beta` of the drivers stay. Each recruit costs `omega`
          dollars, and may join anywhere. Each AV in use costs `av_cost` dollars a period, and the
          platform may use fewer than it is allowed.
        - AV priority holds: where an AV leaves empty or waits, no driver gets a rider.

        Return the Pyomo model unsolved. It should maximise the fares less the cost of the recruits
        and the AVs, in dollars per period. If you multiply a binary variable by a bound, take the
        bound from the data, since with a huge one the solver's rounding can break the rule."""
    example = {
        "pattern": [[0, 1, 0], [0, 0, 1], [1, 0, 0]],
        "menu": [10, 14],
        "demand": [[rng.choice([40, 48, 56]), 16], [12, 6], [10, 7]],
        "beta": 0.5,
        "omega": 4,
        "av_cost": 0.5,
        "most_avs": 20,
    }
    parts = [
        Cases(
            "markets in which no AV is allowed",
            [_drivers_alone(rng) for _ in range(3)],
            3,
            "Give each pair of a location and a price a binary variable. Both the demand and the "
            "fares are then linear. A location may not blend two prices.",
        ),
        Cases(
            "markets with AVs in which the priority rule costs nothing",
            [_town(rng, most) for most in (rng.randint(5, 12), rng.randint(40, 50), AMPLE)],
            2,
            "The limit counts the empty AVs too, and the platform need not reach it.",
        ),
        Cases(
            "markets in which the priority rule lowers the profit",
            [_detour(rng) for _ in range(3)],
            3,
            "At each location, either drivers give no ride or no AV is idle. Let one more binary "
            "variable choose between the two.",
        ),
    ]
    return ToWrite("A menu of prices", text, fare_menu, example, parts)


def _market(
    rng: Random, pattern: list[Any], riders: list[int], menu: list[int], most_avs: int
) -> Case:
    """Riders are roughly uniform up to 20 dollars, and AVs are cheap."""
    beta, omega = rng.choice([0.6, 0.7, 0.8]), rng.choice([8, 10, 12])
    return {
        "pattern": pattern,
        "menu": menu,
        "demand": [[theta * (20 - p) // 20 + rng.randint(0, 1) for p in menu] for theta in riders],
        "beta": beta,
        "omega": omega,
        "av_cost": round(rng.choice([0.3, 0.4, 0.5]) * (1 - beta) * omega, 2),
        "most_avs": most_avs,
    }


def _drivers_alone(rng: Random) -> Case:
    """A blend of two prices would beat the menu, so the choice of a price must be whole."""
    menu = [10, 13]
    choices = np.array(list(product(range(len(menu)), repeat=3)))
    while True:
        case = _market(rng, random_pattern(rng, 3), rng.sample(range(20, 120), 3), menu, most_avs=0)
        rides = np.array(case["demand"])[range(3), choices]
        fares = (rides * np.array(menu)[choices]).sum(axis=1)
        blends = (rides[:, None] + rides) / 2  # of each two choices, so the diagonal has no blend
        drivers = np.maximum(blends, case["beta"] * blends @ case["pattern"]).sum(axis=2)
        profits = (fares[:, None] + fares) / 2 - (1 - case["beta"]) * case["omega"] * drivers
        if profits.max() > profits.diagonal().max() + 0.1:
            return case


def _town(rng: Random, most_avs: int) -> Case:
    """With two locations a ride and an empty move end at the same place, so no rule matters."""
    riders = rng.sample([rng.randint(100, 140), rng.randint(20, 30)], 2)
    return _market(rng, [[0, 1], [1, 0]], riders, [10, 12, 14], most_avs)


def _detour(rng: Random) -> Case:
    """A ring, on which both kinds of vehicle pile up at the second stop and at the third.

    A ride from the second stop is then a detour. The platform would rather send a driver on it than
    a scarce AV, and the rule forbids that.
    """
    stops = rng.sample(range(3), 3)
    following = dict(zip(stops, stops[1:] + stops[:1]))
    pattern = [[int(j == following[i]) for j in range(3)] for i in range(3)]
    riders = dict(zip(stops, [rng.randint(160, 200), rng.randint(24, 32), 5]))
    return _market(
        rng, pattern, [riders[i] for i in range(3)], [10, 13], most_avs=rng.randint(12, 30)
    )


QUESTIONS = [airport_toll, prices_from_worths, regulated_prices]
