"""Homework 3, on Chapter 5: a mixed fleet, weighted priority, and when the first AV pays."""

from random import Random

import numpy as np
import pyomo.environ as pyo

from teaching.homework.cases import Case, random_pattern
from teaching.homework.questions import ByHand, Cases, Number, ToWrite


def av_fee(rng: Random) -> ByHand:
    # The marginal revenues come first, and the AV's cost is the one that leads to them.
    beta, g, top = rng.choice([0.5, 0.6, 0.8]), rng.choice([5, 10]), rng.choice([40, 50])
    back, fee = rng.randint(1, g - 1), rng.choice([2, 3, 4])
    out = g * (1 + beta) - beta * back
    s = (out + back - fee) / 2
    price = (top + back) / 2
    airport = 10 * round(40 * (top - out) / (top - back) * (1 + beta) / 2)  # makes the fleet mixed

    each_way, by_drivers = rng.randint(12, 40), rng.choice([10, 20, 30])
    rides_out, rides_back = each_way + by_drivers, each_way + round(beta * by_drivers)

    drivers, avs = rng.randint(5, 15), rng.randint(16, 30)
    riders = rng.choice([8, 10, 16, 20])
    pay = g * (drivers + avs) / riders

    leaves, xi = rng.choice([4, 5]), rng.choice([0.2, 0.4, 0.5, 0.6])
    c1 = xi / leaves + 1 - xi
    first_driver = (g * (1 + beta * c1) - fee * c1) / (1 + c1)
    text = rf"""
        A platform works in several places. In all of them, what riders would pay is uniform between
        0 and $\bar p = {top}$ dollars. A driver stays with probability $\beta = {beta}$, and costs
        $g = {g}$ dollars a period. Airports charge the platform a fee of {fee} dollars for each AV
        that arrives, full or empty. Drivers pay no fee. Priority is free, except in town C.

        - **Town A** has 400 potential riders a period from downtown to its airport, and {airport}
          the other way. An AV costs {s:g} dollars a period there. The best fleet is mixed, no
          vehicle is idle, and drivers join only downtown.
        - In **town B**, {rides_out} rides a period go from downtown to the airport, and
          {rides_back} go back. Again no vehicle is idle, and drivers join only downtown.
        - **Town C** has weighted priority. At its station, {drivers} drivers and {avs} AVs wait for
          {riders} riders in each period.
        - **City D** is a star-to-complete network with {leaves} leaves and $\xi = {xi}$. Its hub is
          an airport, and each location has equally many potential riders. It has AVs alone, which
          pile up at the hub. They grow dearer, and still pile up when the first driver is hired."""
    parts = [
        Number(
            "What is the best price of a ride from the airport of town A, in dollars?",
            price,
            2,
            "Both round trips break even, and the AV's bears the fee once. Solve for the two "
            "marginal revenues, and mind that the top price is not 1.",
        ),
        Number(
            "How many AVs does the platform have in town B?",
            2 * each_way,
            1,
            "AVs give as many rides back as out, and drivers give fewer. Count the AVs at both "
            "ends.",
        ),
        Number(
            "How many dollars must a ride from the station of town C pay, if a driver is to expect "
            "$g$ in every period?",
            pay,
            1,
            "Every waiting vehicle has the same chance of a rider, and only a ride is paid.",
        ),
        Number(
            "At what cost $s$ of an AV, in dollars per period, does city D hire its first driver?",
            first_driver,
            2,
            "Put the fee into (S1). Only some of the round trips from a leaf pass through the hub.",
        ),
    ]
    working = rf"""
        (a) Let downtown be location 1. The two equations (K4), with the fee, add up to
        $R'_1 + R'_2 = 2s + {fee} = {out + back:g}$. With $\lambda_1 = \omega$, the two equations
        (K2) give $R'_1 + \beta R'_2 = g\,(1 + \beta) = {g * (1 + beta):g}$. So
        $R' = ({out:g}, {back})$. Since $R' = 2p - \bar p$, the price at the airport is
        $({top} + {back})/2 = {price:g}$.

        (b) AVs give $a$ rides each way, and drivers give $h$ out and $\beta h$ back. From
        $a + h = {rides_out}$ and $a + {beta} h = {rides_back}$ we get $h = {by_drivers}$ and
        $a = {each_way}$. There are $a$ AVs at each end, so {2 * each_way} in all.

        (c) The chance of a rider is $q = {riders}/{drivers + avs}$, and the pay is $g/q = {pay:g}$.

        (d) By (5.26), $c_1 = {xi}/{leaves} + 1 - {xi} = {c1:g}$. AVs pile up at the hub, so
        $R'_1 = 0$. An AV's round trip meets the fee with probability $c_1$, so (S1) becomes
        $R'_2 = s\,(1 + c_1) + {fee} \times c_1$. The first driver is hired when (S2) is an equation
        too, which is at $R'_2 = g\,(1 + \beta c_1) = {g * (1 + beta * c1):g}$. So
        $s = ({g * (1 + beta * c1):g} - {fee * c1:g})/{1 + c1:g} = {first_driver:.4g}$."""
    return ByHand("A fee for AVs", text, parts, working)


def tilted_rides(
    pattern: list[list[float]],
    demand: list[float],
    drivers: list[float],
    avs: list[float],
    beta: float,
    weight: float,
    periods: int,
) -> list[float]:
    """The rides that drivers give from each location, added over all the periods."""
    A, x, z = np.array(pattern), np.array(drivers), np.array(avs)
    total = np.zeros(len(demand))
    for _ in range(periods):
        served = np.minimum(demand, x + z)
        h = served * weight * x / (weight * x + z)
        h = np.clip(h, served - z, x)  # neither kind gives more rides than it has vehicles
        a = served - h
        total += h
        x, z = beta * (A.T @ h + x - h), A.T @ a + z - a
    return total.tolist()


def tilted_priority(rng: Random) -> ToWrite:
    text = r"""
        Weighted priority gives every waiting vehicle the same chance. A platform thinks of tilting
        that draw, and its drivers' union asks how many rides they would then get in an evening.

        The locations are numbered from 0, and vehicles and riders are fluids. When the first period
        starts, location $i$ has `drivers[i]` drivers and `avs[i]` AVs, both above zero. No driver
        joins later. The evening has `periods` periods, and each goes as follows.

        1. At $i$, `demand[i]` riders ask for a ride. If they are at least as many as the vehicles
           there, every vehicle gets a rider, and the other riders are lost.
        2. Otherwise a driver there has the chance $\min\{w t_i, 1\}$ of a rider, and an AV has the
           chance $\min\{t_i, 1\}$. Here $w > 0$ is `weight`, and $t_i$ is the number at which the
           rides equal the riders. So $w = 1$ is weighted priority.
        3. Of the rides that either kind of vehicle gives from $i$, the share `pattern[i][j]` end at
           $j$. Vehicles without a rider wait where they are.
        4. The share `beta` of all the drivers stay for the next period, whether they had a rider or
           not, as in (5.11). All the AVs stay, as in (5.13).

        Return a list with a number for each location: the rides that drivers give from there,
        added over all the periods, and right to six significant figures."""
    example = {
        "pattern": [[0, 1, 0], [0, 0, 1], [1, 0, 0]],
        "demand": [rng.choice([6, 9]), 20, 20],
        "drivers": [8, rng.choice([2, 4, 6]), 12],
        "avs": [8, 4, 2],
        "beta": 0.5,
        "weight": 2,
        "periods": 2,
    }
    parts = [
        Cases(
            "one period of weighted priority",
            [_evening(rng, n, weight=1, periods=1) for n in (3, 4, 4)],
            1,
            "A chance cannot exceed 1, however many riders there are.",
        ),
        Cases(
            "several periods of weighted priority",
            [_evening(rng, n, weight=1, periods=rng.randint(3, 6)) for n in (3, 4, 4)],
            2,
            "Move both kinds of vehicle, all at once. Those that arrive come from a column of the "
            "pattern, and drivers who waited may quit too.",
        ),
        Cases(
            "several periods of a tilted draw",
            [_evening(rng, 4, weight, periods=rng.randint(2, 4)) for weight in (0.5, 2, 3)],
            3,
            "Once every vehicle of the favoured kind has a rider, the other kind takes all the "
            "riders who are left. Either kind may be the favoured one.",
        ),
    ]
    return ToWrite("A tilted draw", text, tilted_rides, example, parts)


def _evening(rng: Random, n: int, weight: float, periods: int) -> Case:
    """At first one location is short of vehicles, one has just one to spare, and the rest many."""
    drivers, avs = ([rng.randint(6, 20) for _ in range(n)] for _ in range(2))
    spare = rng.sample([-rng.randint(2, 8), 1, *(rng.randint(7, 10) for _ in range(n - 2))], n)
    return {
        "pattern": random_pattern(rng, n),
        "demand": [x + z - more for x, z, more in zip(drivers, avs, spare)],
        "drivers": drivers,
        "avs": avs,
        "beta": rng.choice([0.7, 0.8, 0.9]),
        "weight": weight,
        "periods": periods,
    }


def battery_threshold(
    pattern: list[list[float]],
    marginal: list[float],
    battery: int,
    chargers: list[int],
    charging_time: int,
) -> pyo.ConcreteModel:
    """An unsolved model whose optimal value is the most that an AV can earn per period."""
    m = pyo.ConcreteModel()
    m.N, m.levels = pyo.RangeSet(0, len(pattern) - 1), pyo.RangeSet(0, battery)
    m.a = pyo.Var(m.N, m.levels, bounds=(0, None))  # by the level at which the AV sets off
    m.r = pyo.Var(m.N, m.N, m.levels, bounds=(0, None))
    m.plug_in = pyo.Var(m.N, m.levels, bounds=lambda m, i, b: (0, None if i in chargers else 0))

    @m.Constraint(m.N)
    def flat_battery(m: pyo.Model, i: int) -> object:
        return m.a[i, 0] + sum(m.r[i, :, 0]) == 0

    @m.Constraint(m.N, m.levels)
    def balance(m: pyo.Model, i: int, b: int) -> object:
        if b == battery:
            coming = sum(m.plug_in[i, :])
        else:
            coming = sum(pattern[j][i] * m.a[j, b + 1] + m.r[j, i, b + 1] for j in m.N)
        return m.a[i, b] + sum(m.r[i, :, b]) + m.plug_in[i, b] == coming

    on_the_road = sum(m.a.values()) + sum(m.r.values())
    m.one_av = pyo.Constraint(expr=on_the_road + charging_time * sum(m.plug_in.values()) == 1)
    earnings = sum(marginal[i] * m.a[i, b] for i in m.N for b in m.levels)
    m.earnings = pyo.Objective(expr=earnings, sense=pyo.maximize)
    return m


def electric_av(rng: Random) -> ToWrite:
    text = r"""
        Chapter 5 found from (K4) and (K5) the cost $s$ below which the first AV pays. That cost is
        also the most that one AV can earn per period in the long run, at the marginal revenues of
        the market with drivers alone. Find it for an AV that runs on a battery.

        The locations are numbered from 0. The battery's *level* is a whole number from 0 to
        `battery`. An AV at $i$ does one of three things, and may choose by its level.

        - It gives a ride, which earns `marginal[i]` dollars, and ends at $j$ with probability
          `pattern[i][j]`. A rider is always to be had. The AV learns the destination only after it
          has taken the rider.
        - It moves empty to a location of its choice, which may be $i$, and earns nothing.
        - If $i$ is in the list `chargers`, it may charge. From any level this takes `charging_time`
          periods, which may be 0, and leaves the AV at $i$ with the level `battery`.

        A ride or an empty move takes one period, and lowers the level by 1. At level 0 an AV can
        only charge, so it must never risk reaching that level where there is no charger.

        Treat the AV as a fluid whose flows repeat from period to period, and whose total is 1,
        counting what is being charged. Return a linear Pyomo model, unsolved, that maximises the
        earnings in dollars per period. Do not subtract any cost."""
    example = {
        "pattern": [[0, 1, 0], [0, 0, 1], [1, 0, 0]],
        "marginal": [rng.randint(9, 16), rng.randint(1, 2), 0],
        "battery": 3,
        "chargers": [1],
        "charging_time": 2,
    }
    parts = [
        Cases(
            "a charger at every location, and charging that takes no time",
            [_city(rng, n, charging_time=0) for n in (3, 4, 4)],
            2,
            "The battery does not matter here. Balance the rides and the empty moves at each "
            "location, and let them add up to one AV.",
        ),
        Cases(
            "a charger at every location, and charging that takes time",
            [_city(rng, n, charging_time=time) for n, time in ((3, 1), (4, 2), (4, 3))],
            2,
            "If some AVs start to charge in each period, how many are being charged at a time?",
        ),
        Cases(
            "chargers at only some locations",
            [_few_chargers(rng, n, count) for n, count in ((3, 1), (4, 1), (4, 2))],
            4,
            "Write a balance for each pair of a location and a level. Nothing can leave level 0 "
            "without a charger, so the balance lets nothing arrive there.",
        ),
    ]
    return ToWrite("The first electric AV", text, battery_threshold, example, parts)


def _city(rng: Random, n: int, charging_time: int) -> Case:
    """A ride from one location earns nothing, so it is better to leave there empty."""
    return {
        "pattern": random_pattern(rng, n),
        "marginal": rng.sample([0, *rng.sample(range(3, 13), n - 1)], n),
        "battery": rng.randint(3, 6),
        "chargers": list(range(n)),
        "charging_time": charging_time,
    }


def _few_chargers(rng: Random, n: int, count: int) -> Case:
    """The chargers stand where rides earn nothing, so no AV would head there by choice."""
    case = _city(rng, n, charging_time=rng.randint(1, 2))
    case["chargers"] = sorted(np.argsort(case["marginal"])[:count].tolist())
    for i in case["chargers"]:
        case["marginal"][i] = 0
    return case


QUESTIONS = [av_fee, tilted_priority, electric_av]
