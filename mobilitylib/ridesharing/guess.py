"""A guess at the best demand, which says where the first tangent cuts belong.

Tangents are valid wherever they touch, so a poor guess costs time and nothing else.
"""

from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from mobilitylib.ridesharing.market import Market


class Guess(NamedTuple):
    share: np.ndarray  # of the riders who are served
    driver_share: np.ndarray  # of the riders whom drivers serve
    # The duals: what a driver or an AV costs to be rid of, if a rider brings it to a location.
    driver_surplus: np.ndarray
    av_surplus: np.ndarray


def share_at(market: Market, cost: Any) -> np.ndarray:
    """The share of riders at which one more ride earns just `cost`, by bisection."""
    low, high = np.full(np.shape(cost), 1e-12), np.ones(np.shape(cost))
    for _ in range(40):
        middle = (low * high) ** 0.5
        more = market.willingness.marginal(middle) > cost
        low, high = np.where(more, middle, low), np.where(more, high, middle)
    return high


def best_guess(market: Market, fleet: str, seconds: float) -> Guess:
    """The optimum under free priority, by Newton steps on the revenue."""
    n, theta = market.n, market.riders / market.riders.mean()
    money = float(market.willingness.price(0.5))
    one, into = sparse.eye(n), sparse.csr_array(market.pattern.T)
    # Variables: d, h, x, z. Each block of rows is at most zero, and the last at most theta.
    rows = sparse.bmat(
        [
            [None, one, -one, None],  # x >= h
            [None, market.beta * into, -one, None],  # x >= beta A'h
            [one, -one, None, -one],  # z >= a, where a = d - h
            [into, -into, None, -one],  # z >= A'a
            [None, -one, None, None],
            [-one, one, None, None],
            [one, None, None, None],
        ],
        format="csc",
    )
    limits = np.concatenate([np.zeros(6 * n), theta])
    costs = np.array([market.driver_cost, market.av_cost]) / money
    if fleet != "mixed":  # price the other kind out
        costs[1 if fleet == "hv" else 0] = 100 * costs.max()
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit = False, seconds
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-12

    def marginal(share: np.ndarray) -> np.ndarray:
        return market.willingness.marginal(share) / money

    share = np.full(n, share_at(market, costs.min() * money))
    for _ in range(8):
        step = np.maximum(1e-4 * share, 1e-13)
        slope, bend = marginal(share), (marginal(share - step) - marginal(share)) / step
        square = sparse.diags(np.concatenate([bend / theta, np.zeros(3 * n)]), format="csc")
        linear = np.concatenate([-slope - bend * share, np.zeros(n), costs.repeat(n)])
        cone = [clarabel.NonnegativeConeT(7 * n)]
        answer = clarabel.DefaultSolver(square, linear, rows, limits, cone, settings).solve()
        found = np.clip(np.nan_to_num(answer.x[:n]) / theta, 1e-9, 1)
        settings.time_limit -= answer.solve_time
        if settings.time_limit <= 0 or np.allclose(marginal(found), slope + bend * (share - found)):
            break
        share = np.maximum(found, share / 4)
    duals = money * np.nan_to_num(answer.z).reshape(7, n)
    return Guess(found, np.nan_to_num(answer.x[n : 2 * n]) / theta, duals[1], duals[3])
