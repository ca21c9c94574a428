"""The empty moves that go with given rides."""

from itertools import accumulate

import numpy as np

from mobilitylib.ridesharing.models.flows import FlowNetwork, Flows, Vehicles, Work
from mobilitylib.solvers import Clock
from mobilitylib.solvers.matrices import minimise


def cheapest_flows(network: FlowNetwork, h: np.ndarray, a: np.ndarray, clock: Clock) -> Flows:
    """These rides with the fewest vehicles. A mixed fleet may break the priority rule."""
    if network.pooled:
        return Flows(
            _shared_out(network, network.drivers, h, network.market.beta, others=a),
            _shared_out(network, network.avs, a, 1, others=h),
        )
    return Flows(_routed(network.drivers, h, clock), _routed(network.avs, a, clock))


def by_pair(network: FlowNetwork, work: Work) -> np.ndarray:
    """The n-by-n moves, of each period if it is a day. Idle vehicles go where their pool's go."""
    market = network.market
    from_pool = np.zeros((network.pools, market.n))
    from_pool[network.moves.start, network.moves.end % market.n] = work.moves
    from_pool /= np.maximum(from_pool.sum(axis=1, keepdims=True), 1e-300)
    return (work.idle[:, None] * from_pool[network.pool]).reshape(*market.riders.shape, market.n)


def _routed(kind: Vehicles, rides: np.ndarray, clock: Clock) -> Work:
    """Vehicles that riders leave where they are not needed must move to where they are."""
    n, unit = len(rides), rides.mean()
    if not unit:
        return Work(rides, np.zeros(n), np.zeros(n * n))
    needed = kind.balance[:, :n] @ rides
    empty = minimise(kind.use[n:], -kind.balance[:, n:], needed / unit, clock)
    return Work(rides, *np.split(unit * empty * (empty > 1e-10), [n]))


def _shared_out(
    network: FlowNetwork, kind: Vehicles, rides: np.ndarray, stay: float, others: np.ndarray
) -> Work:
    """All moves cost the same, so share the idle vehicles out in proportion to the shortages."""
    n, shape = len(rides), (network.periods, -1)
    needed = (kind.balance @ np.pad(rides, (0, 2 * n)))[:n]
    surplus = np.where(-needed > 1e-10 * rides, -needed, 0).reshape(shape)
    short, rides = np.maximum(needed, 0).reshape(shape), rides.reshape(shape)

    # A period has the vehicles that it needs, or those left from a busier one if they are more.
    least = (rides + surplus).sum(axis=1)
    two_days = accumulate(2 * least.tolist(), lambda before, now: max(stay * before, now))
    fleet = np.array(list(two_days)[len(least) :])
    spare = np.where(fleet - least > 1e-10 * fleet, fleet - least, 0)

    # The spare ones wait where the other kind gives no rides, which suits HV and AV priority.
    in_the_way = others.reshape(shape) > 0
    waiting = _split(spare, ~in_the_way | in_the_way.all(axis=1, keepdims=True))
    idle = surplus + waiting
    return Work(
        rides.ravel(), idle.ravel(), _split(np.roll(idle.sum(1), 1), short + waiting).ravel()
    )


def _split(totals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each period's total, in proportion to its row of weights."""
    return totals[:, None] * (weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300))
