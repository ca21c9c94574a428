"""Class 3: drivers, AVs or both on a one-way ring, and the cheapest fleet as a programme."""

from fractions import Fraction
from random import Random
from typing import Any

import numpy as np
import pyomo.environ as pyo

from mobilitylib import ridesharing as rs
from mobilitylib import solvers
from teaching.exam.market.prices import RING
from teaching.exam.questions import Numbers, multiples

SHOWN = ["driver_only_cost", "each_way", "mixed_cost"]


def draw(rng: Random) -> Numbers:
    """The rides are those of a mixed fleet in which nobody is idle."""
    avs_win = rng.choice([True, False])
    while True:
        beta = rng.choice([Fraction(1, 2), Fraction(3, 4), Fraction(3, 5)])
        each_way, first = rng.randint(3, 20), rng.randint(8, 32)
        n = Numbers(
            beta=beta,
            omega=10 / (1 - beta),
            av_cost=rng.choice([8, Fraction(17, 2), 9, Fraction(19, 2)]),
            rides=[each_way + first * beta**i for i in range(3)],
            licences=3 * rng.randint(2, each_way - 1),
        )
        a = by_hand(n)
        if (
            multiples(1, *n.rides, a.av_only_cost, a.mixed_cost)
            and a.mixed_cost < min(a.driver_only_cost, a.av_only_cost)
            and a.driver_only_cost != a.av_only_cost
            and a.avs_win == avs_win
        ):
            return n


def by_hand(n: Numbers) -> Numbers:
    d, per_period = n.rides, (1 - n.beta) * n.omega
    drivers = [max(d[i], n.beta * d[i - 1]) for i in range(3)]
    avs = [max(d[i], d[i - 1]) for i in range(3)]
    first = (d[0] - d[1]) / (1 - n.beta)
    each_way = d[0] - first
    mixed_drivers = [first * n.beta**i for i in range(3)]
    return Numbers(
        per_period=per_period,
        avs=avs,
        driver_only_cost=per_period * sum(drivers),
        av_only_cost=n.av_cost * sum(avs),
        avs_win=n.av_cost * sum(avs) < per_period * sum(drivers),
        each_way=each_way,
        mixed_drivers=mixed_drivers,
        mixed_cost=per_period * sum(mixed_drivers) + 3 * each_way * n.av_cost,
        licensed_cost=per_period * (sum(d) - n.licences) + n.av_cost * n.licences,
    )


def programme(n: Numbers) -> Any:
    """The model answer, row for row."""
    m, N, beta = pyo.ConcreteModel(), range(3), float(n.beta)
    m.x, m.z, m.h, m.a, m.delta = (pyo.Var(N, bounds=(0, None)) for _ in range(5))
    m.y, m.r = (pyo.Var(N, N, bounds=(0, None)) for _ in range(2))
    m.cost = pyo.Objective(expr=float(n.omega) * sum(m.delta[:]) + float(n.av_cost) * sum(m.z[:]))
    m.rows = pyo.ConstraintList()
    for i in N:
        before = (i - 1) % 3
        m.rows.add(m.h[i] + m.a[i] == float(n.rides[i]))
        m.rows.add(m.x[i] == beta * (m.h[before] + sum(m.y[:, i])) + m.delta[i])
        m.rows.add(m.z[i] == m.a[before] + sum(m.r[:, i]))
        m.rows.add(m.x[i] == m.h[i] + sum(m.y[i, :]))
        m.rows.add(m.z[i] == m.a[i] + sum(m.r[i, :]))
    m.licences = pyo.Constraint(expr=sum(m.z[:]) <= n.licences)
    return m


def by_library(n: Numbers) -> Numbers:
    rides = np.array(n.rides, dtype=float)
    k = float(n.av_cost / ((1 - n.beta) * n.omega))
    market = rs.Market(RING, 2 * rides, beta=float(n.beta), k=k, omega=float(n.omega))
    with_drivers, with_avs = (rs.at_prices(market, 0.5, fleet) for fleet in ("hv", "av"))
    fares = 0.5 * rides.sum()

    mixed = programme(n)
    mixed.licences.deactivate()
    for unused in (mixed.y, mixed.r, mixed.delta[1], mixed.delta[2]):
        unused.fix(0)
    mixed_cost = solvers.solve(mixed).objective
    return Numbers(
        per_period=market.driver_cost,
        avs=with_avs.avs,
        driver_only_cost=fares - with_drivers.profit,
        av_only_cost=fares - with_avs.profit,
        avs_win=int(with_avs.profit > with_drivers.profit),
        each_way=mixed.z[0].value,
        mixed_drivers=pyo.value(mixed.x[:]),
        mixed_cost=mixed_cost,
        licensed_cost=solvers.solve(programme(n)).objective,
    )
