"""Concave revenue as tangent cuts, so that a linear solver serves every distribution."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from mobilitylib.ridesharing.market import Market
from mobilitylib.solvers.variables import NOISE

LEAST_SHARE = 1e-12  # some distributions have no tangent at zero


def fares_model(market: Market, scale: float = 1) -> Any:
    """What every model starts from: demand `d`, and fares `u` per potential rider.

    Vehicles and riders are counted in units of `m.mass`, the mean of theta, and money in units of
    `m.money`, the median willingness to pay. That keeps the solver's numbers near 1. If few are
    served, a `scale` below 1 takes both from just that share of the riders, those who pay most.
    """
    m = pyo.ConcreteModel()
    m.market, m.rider_scale = market, scale
    m.mass = scale * float(market.riders.mean())
    m.money = float(market.willingness.price(scale / 2))
    m.bound_noise = 4 * NOISE * market.n  # how far a solver's bound may be off
    m.theta = market.riders / m.mass
    m.weight = scale * m.theta * market.ride_length
    m.omega, m.s = market.omega / m.money, market.av_cost / m.money
    m.L = pyo.RangeSet(0, market.n - 1)
    m.d = pyo.Var(m.L, bounds=lambda m, i: (0, m.theta[i]))
    m.u = pyo.Var(m.L)
    m.fares = pyo.Expression(expr=pyo.quicksum(m.weight[i] * m.u[i] for i in m.L))
    m.cuts = pyo.ConstraintList()
    m.tangents = [set() for _ in m.L]  # by location, the shares at which a cut touches
    add_cuts(m, np.arange(market.n), np.full(market.n, scale / 2))
    return m


def add_cuts(m: Any, where: np.ndarray, share: np.ndarray) -> int:
    """Hold u under the tangent at a share, at each of these locations. Returns how many are new."""
    revenue, marginal = m.market.willingness.revenue(share), m.market.willingness.marginal(share)
    unit = m.rider_scale * m.money
    heights, slopes = (revenue - marginal * share) / unit, marginal / unit / m.theta[where]
    flat = abs(slopes) < 1e-8  # solvers drop such slopes; do it here, and stay above the curve
    heights += flat * np.maximum(marginal, 0) / unit
    slopes[flat] = 0
    before = len(m.cuts)
    for i, point, slope, height in zip(where.tolist(), share, slopes.tolist(), heights.tolist()):
        if (point := float(f"{point:.6e}")) not in m.tangents[i]:
            m.tangents[i].add(point)
            m.cuts.add(m.u[i] - slope * m.d[i] <= height)
    return len(m.cuts) - before
