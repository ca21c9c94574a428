"""A guess at the best demand, which says where the first tangent cuts belong.

Tangents are valid wherever they touch, so a poor guess costs time and nothing else.
"""

from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from mobilitylib.ridesharing.lengths import balances
from mobilitylib.ridesharing.market import Market


class Guess(NamedTuple):
    share: np.ndarray  # of the riders who are served
    driver_share: np.ndarray  # of the riders whom drivers serve
    # What a ride from each location costs by the duals, with drivers ("hv") and with AVs ("av").
    # No fleet costs less than these say, however poor the guess.
    costs: dict[str, np.ndarray]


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
    n, theta, length = market.n, market.riders / market.riders.mean(), market.ride_length
    money = float(market.willingness.price(0.5))
    rows, costs, ride_costs = (_equal if market.distances is None else _unequal)(market)
    # The variables start with d and h. Below the flows' rows: 0 <= h <= d <= theta.
    d, h = (sparse.eye(n, len(costs), start) for start in (0, n))
    rows = sparse.vstack([rows, -h, h - d, d], format="csc")
    limits, costs = np.append(np.zeros(rows.shape[0] - n), theta), costs / money
    if fleet != "mixed":  # price the other kind out
        fine = 100 * max(market.driver_cost, market.av_cost) / money * market.lengths.max()
        costs += fine * ((d - h) if fleet == "hv" else h).T @ np.ones(n)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit = False, seconds
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-12
    if market.distances is None:  # these halve the time on a city's zones; the bound stays true
        settings.iterative_refinement_enable = False
        settings.direct_solve_method = "qdldl" if n <= 200 else "auto"

    def marginal(share: np.ndarray) -> np.ndarray:
        return length * market.willingness.marginal(share) / money

    share = np.full(n, share_at(market, min(market.driver_cost, market.av_cost)))
    for _ in range(8):
        step = np.maximum(1e-4 * share, 1e-13)
        slope, bend = marginal(share), (marginal(share - step) - marginal(share)) / step
        square, linear = (
            sparse.diags(d.T @ (bend / theta), format="csc"),
            d.T @ (slope + bend * share),
        )
        cone = [clarabel.NonnegativeConeT(len(limits))]
        answer = clarabel.DefaultSolver(
            square, costs - linear, rows, limits, cone, settings
        ).solve()
        found = np.clip(np.nan_to_num(answer.x[:n]) / theta, 1e-9, 1)
        settings.time_limit -= answer.solve_time
        if settings.time_limit <= 0 or np.allclose(marginal(found), slope + bend * (share - found)):
            break
        share = np.maximum(found, share / 4)
    duals = money * np.nan_to_num(answer.z[: 2 * n]).reshape(2, n)
    return Guess(found, np.nan_to_num(answer.x[n : 2 * n]) / theta, ride_costs(*duals))


def _equal(market: Market) -> tuple[Any, np.ndarray, Any]:
    """Rows that are at most zero, the variables' costs, and the rides' costs from two duals."""
    n, A, beta = market.n, market.pattern, market.beta
    one, into = sparse.eye(n), sparse.csr_array(A.T)
    blocks = [  # d, h, x, z
        [None, beta * into, -one, None],  # x >= beta A'h
        [into, -into, None, -one],  # z >= A'a, where a = d - h
        [None, one, -one, None],  # x >= h
        [one, -one, None, -one],  # z >= a
    ]

    def ride_costs(mu: np.ndarray, nu: np.ndarray) -> dict[str, np.ndarray]:
        """Charge part of a vehicle's cost where a rider brings it, the rest where one takes it."""
        mu, nu = np.clip(mu, 0, market.driver_cost), np.clip(nu, 0, market.av_cost)
        return {"hv": market.driver_cost - mu + beta * (A @ mu), "av": market.av_cost - nu + A @ nu}

    return sparse.bmat(blocks), np.repeat([0, 0, market.driver_cost, market.av_cost], n), ride_costs


def _unequal(market: Market) -> tuple[Any, np.ndarray, Any]:
    """The same with distances."""
    n, L, s, omega = market.n, market.lengths, market.av_cost, market.omega
    (driven, y), (carried, r) = balances(market, market.beta), balances(market, 1)
    each = sparse.eye(n * n)
    blocks = [  # d, h, y, r
        [None, -driven, -y, None],  # delta >= 0
        [-carried, carried, None, -r],  # as many AVs leave as arrive; the rows add up to zero
        [None, None, -each, None],
        [None, None, None, -each],
    ]
    ride, stays = s * market.ride_length, market.beta**L
    costs = [ride, omega * driven.sum(axis=0) - ride, omega * y.sum(axis=0), s * L.ravel()]

    def ride_costs(mu: np.ndarray, nu: np.ndarray) -> dict[str, np.ndarray]:
        """A vehicle is worth V or U at a location, and no less than after any empty move."""
        V, U = np.clip(omega - mu, 0, omega), -nu
        for _ in range(n):
            V, U = np.maximum(V, (stays * V).max(axis=1)), np.maximum(U, (U - s * L).max(axis=1))
        return {"hv": driven.T @ V, "av": ride + carried.T @ U}

    return sparse.bmat(blocks), np.concatenate(costs), ride_costs
