"""Rides of unequal length: the cheapest empty moves, and pay under which drivers choose them."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from mobilitylib.ridesharing.market import Market

_EXACT: Any = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def balances(market: Market, beta: float) -> tuple[Any, Any]:
    """Departures less arrivals at each location: for each ride from a location, and for each
    empty move between a pair. For AVs, which never quit, pass beta = 1."""
    n, stays = market.n, beta**market.lengths
    start, end = np.divmod(np.arange(n * n), n)
    pairs = np.arange(n * n)
    leaving = sparse.csc_array((np.ones(n * n), (start, pairs)))
    arriving = sparse.csc_array((stays.ravel(), (end, pairs)))
    return sparse.csc_array(np.eye(n) - (market.pattern * stays).T), leaving - arriving


def cheapest_moves(market: Market, h: np.ndarray, a: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The moves y and r that support these rides with the fewest recruits and the fewest AVs."""
    n, mass = market.n, market.riders.mean()
    y, r = np.zeros((2, n * n))
    if h.any():
        rides, moves = balances(market, market.beta)
        quitting = 1 - market.beta ** market.lengths.ravel()
        y = linprog(quitting + 1e-9, -moves, rides @ h / mass, options=_EXACT).x
    if a.any():
        rides, moves = balances(market, 1)
        balance = {"A_eq": moves[1:], "b_eq": -(rides @ a)[1:] / mass}  # the first row follows
        r = linprog(market.lengths.ravel() + 1e-9, **balance, options=_EXACT).x
    return mass * (y * (y > 1e-10)).reshape(n, n), mass * (r * (r > 1e-10)).reshape(n, n)


def pay(market: Market, h: np.ndarray, y: np.ndarray, entrants: np.ndarray) -> np.ndarray | None:
    """Pay per unit of length under which drivers join and move as given; None if there is none.

    In units of omega, V is a driver's prospects at a location, and W those of one who gets no
    rider there. We take the highest V, which with equal lengths is Lemma 2's.
    """
    n, stays, x = market.n, market.beta**market.lengths, h + y.sum(axis=1)
    busy = np.divide(h, x, out=np.ones(n), where=x > 0)
    start, end = np.nonzero(y.any(axis=1, keepdims=True) & np.ones(n, bool))
    rows = np.arange(len(start))
    # Each move is worth at most W, and those that are made are worth just that.
    regret = sparse.coo_array(
        (
            np.append(stays[start, end], -np.ones(len(rows))),
            (np.tile(rows, 2), np.append(end, n + start)),
        ),
        shape=(len(rows), 2 * n),
    ).tocsr()
    # What a driver must earn in the first step: V less the prospects after it.
    owed = np.hstack([np.eye(n) - busy[:, None] * market.pattern * stays, np.diag(busy - 1)])
    exact = sparse.vstack([regret[y[start, end] > 0], sparse.csr_array(owed[busy == 0])])
    result = linprog(
        np.append(-np.ones(n), np.zeros(n)),
        sparse.vstack([regret, -exact, exact, sparse.csr_array(-owed)]),
        np.append(np.full(len(rows) + 2 * exact.shape[0], 1e-8), np.zeros(n)),
        bounds=[(float(joins), 1) for joins in entrants > 0] + [(0, 1)] * n,
        options=_EXACT,
    )
    if not result.success:
        return None
    per_ride = np.divide(np.maximum(owed @ result.x, 0), busy, out=np.zeros(n), where=busy > 0)
    return market.omega * per_ride / market.ride_length
