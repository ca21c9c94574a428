"""A start: the optimum under free priority, from the interior-point solver Clarabel.

It places the first tangents, and its duals give a bound. Both are true however poor it is.
"""

from itertools import cycle
from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from mobilitylib.ridesharing.market import Market
from mobilitylib.ridesharing.models.flows import FlowNetwork
from mobilitylib.ridesharing.solving.bounds import ceiling, ride_costs, share_at
from mobilitylib.solvers import Clock
from mobilitylib.solvers.interrupts import run_clarabel
from mobilitylib.solvers.variables import snapped


class Start(NamedTuple):
    h: np.ndarray
    a: np.ndarray
    bound: float


def start(network: FlowNetwork, fleet: str, clock: Clock) -> Start:
    used = _enough(network) if fleet == "mixed" else fleet
    rides, duals = _newton(network.market, network.kinds(used).values(), clock)
    priced = zip(network.kinds(fleet).values(), cycle(duals))  # a kind left out borrows the duals
    cheaper = np.min([ride_costs(network, *pair) for pair in priced], axis=0)
    # An interior point is never quite at zero, so round the slivers away.
    share = rides.sum(axis=0) / network.market.riders
    d = network.market.riders * np.minimum(share, 1) * (share > 1e-8 * share.max())
    h = d * (snapped(rides[0] / np.maximum(d, 1e-300)) if used == "mixed" else used == "hv")
    return Start(h, d - h, ceiling(network.market, cheaper))


def _enough(network: FlowNetwork) -> str:
    """One kind is enough if it is cheaper on every activity. An AV must pay for its return too."""
    drivers, avs = network.drivers, network.avs
    if (drivers.cost <= avs.cost).all():
        return "hv"
    return "av" if (avs.cost + drivers.use * avs.cost.max() <= drivers.cost).all() else "mixed"


def _newton(market: Market, kinds: Any, clock: Clock) -> tuple[np.ndarray, np.ndarray]:
    """Each kind's rides and duals. Replace the revenue by a parabola, solve, and repeat."""
    n, costs = market.n, np.array([kind.cost for kind in kinds])
    share = share_at(market, costs[:, :n].min(axis=0) / market.ride_length)  # if none ran empty
    # In these units of riders and of money, the numbers are near 1.
    mass, money = market.riders.mean() * share.max(), market.willingness.price(share.max() / 2)
    theta, weight = market.riders / mass, market.ride_length / money

    # The variables are the activities of each kind. Each row is at most its limit.
    balance = sparse.block_diag([kind.balance for kind in kinds], format="csr")
    demand = sparse.hstack([sparse.eye_array(n, costs.shape[1], format="csr")] * len(kinds))
    rows = sparse.vstack([-balance, -sparse.eye_array(costs.size, format="csr"), demand]).tocsc()
    limits = np.append(np.zeros(rows.shape[0] - n), np.minimum(theta, 1e4))  # no huge limits
    cones, settings = [clarabel.NonnegativeConeT(len(limits))], clarabel.DefaultSettings()
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-10
    settings.verbose = settings.iterative_refinement_enable = settings.equilibrate_enable = False
    settings.direct_solve_method = "qdldl" if costs.size <= 1200 else "auto"  # the quicker one

    marginal = market.willingness.marginal
    for _ in range(8):
        slope, bend = marginal(share), (marginal(0.9999 * share) - marginal(share)) / (1e-4 * share)
        square = sparse.csc_array(demand.T * (weight * bend / theta) @ demand)
        linear = costs.ravel() / money - demand.T @ (weight * (slope + bend * share))
        settings.time_limit = clock.left
        answer = run_clarabel(square, linear, rows, limits, cones, settings)
        rides = np.maximum(np.nan_to_num(answer.x), 0).reshape(costs.shape)[:, :n]
        found = np.clip(rides.sum(axis=0) / theta, 1e-9 * share.max(), 1)
        miss = weight * (marginal(found) - (slope + bend * (share - found)))
        if not clock.left or abs(miss).max() < 1e-6:
            break
        share = np.maximum(found, share / 4)
    return mass * rides, money * np.nan_to_num(answer.z[: balance.shape[0]]).reshape(len(kinds), -1)
