"""How a whole equilibrium follows from who carries whom: the empty moves, and the pay."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from mobilitylib import inputs
from mobilitylib.ridesharing.equilibrium import Equilibrium
from mobilitylib.ridesharing.market import Market
from mobilitylib.ridesharing.models.flows import FlowNetwork, Flows, Vehicles, Work, network_of
from mobilitylib.solvers import Status
from mobilitylib.solvers.matrices import minimise


def at_prices(market: Market, price: ArrayLike, fleet: str = "hv") -> Equilibrium:
    """The cheapest equilibrium at prices of your own, with drivers ("hv") or AVs ("av") alone.

    >>> at_prices(Market([[0, 1], [1, 0]], riders=[20, 10], beta=0.8), [0.5, 0.6]).drivers.tolist()
    [10.0, 8.0]
    """
    inputs.one_of("fleet", fleet, ("hv", "av"))
    prices = np.array([inputs.number("A price", p, least=0) for p in np.ravel(price).tolist()])
    if len(prices) not in (1, market.n):
        raise ValueError(f"There are {len(prices)} prices; give one, or {market.n}.")
    d = market.riders * market.willingness.share(prices)
    eq = with_rides(market, d, 0) if fleet == "hv" else with_rides(market, 0, d)
    # Below a Pareto scale, a lower price wins no riders.
    lost = float(d * market.ride_length @ (eq.price - prices))
    return replace(eq, price=prices + 0 * d, profit=eq.profit - lost)


def with_rides(market: Market, h: Any, a: Any, priority: str = "hv") -> Equilibrium:
    network, zeros = network_of(market), np.zeros(market.n)
    return complete(network, priority, cheapest_flows(network, h + zeros, a + zeros))


def cheapest_flows(network: FlowNetwork, h: np.ndarray, a: np.ndarray) -> Flows:
    """These rides with the fewest vehicles. A mixed fleet may break the priority rule."""
    return Flows(_cheapest(network, network.drivers, h), _cheapest(network, network.avs, a))


def profit_of(network: FlowNetwork, flows: Flows) -> float:
    """The objective of (4.2): fares, less what keeps the drivers and the AVs."""
    market = network.market
    share = np.minimum((flows.drivers.rides + flows.avs.rides) / market.riders, 1)
    fares = market.riders * market.ride_length @ market.willingness.revenue(share)
    drivers, avs = map(np.concatenate, flows)
    return float(fares - network.drivers.cost @ drivers - network.avs.cost @ avs)


def complete(network: FlowNetwork, priority: str, flows: Flows) -> Equilibrium:
    """The equilibrium with these flows, if it is one. Its status and bound are left open."""
    market, (drivers, avs) = network.market, flows
    d, x = drivers.rides + avs.rides, drivers.rides + drivers.idle
    entrants = (network.drivers.balance @ np.concatenate(drivers))[: market.n]
    entrants[entrants < 1e-8 * x.mean()] = 0
    return Equilibrium(
        market=market,
        priority=priority,
        status=Status.FEASIBLE,
        profit=profit_of(network, flows),
        bound=np.inf,
        price=market.willingness.price(np.clip(d / market.riders, 1e-18, 1)) + 0.0,
        demand=d,
        compensation=_pay(network, drivers, entrants),
        drivers=x,
        entrants=entrants,
        avs=avs.rides + avs.idle,
        driver_rides=drivers.rides,
        driver_moves=_by_pair(network, drivers),
        av_moves=_by_pair(network, avs),
    )


def _cheapest(network: FlowNetwork, kind: Vehicles, rides: np.ndarray) -> Work:
    """Vehicles that riders leave where they are not needed must move to where they are."""
    n, unit = len(rides), rides.mean()
    if not unit:
        return Work(rides, np.zeros(n), np.zeros(len(network.moves.end)))
    needed = kind.balance @ np.pad(rides, (0, len(kind.use) - n))
    if network.pools == 1:  # all moves cost the same, so share the vehicles out in proportion
        idle = np.where(-needed[:n] > 1e-10 * rides, -needed[:n], 0)
        short = np.maximum(needed[:n], 0)
        return Work(rides, idle, idle.sum() * short / (short.sum() or 1))
    empty = minimise(kind.use[n:], -kind.balance[:, n:], needed / unit)
    return Work(rides, *np.split(unit * empty * (empty > 1e-10), [n]))


def _pay(network: FlowNetwork, drivers: Work, entrants: np.ndarray) -> np.ndarray:
    """Pay per unit of length under which drivers join and move as given; NaN if there is none.

    V is a driver's prospects at a node, in units of omega. Pay makes up what a turn at a location
    loses of them: (3.5), (3.10) or (5.15). We take the highest V, which is Lemma 2's if it applies.
    """
    market, n, x = network.market, network.market.n, drivers.rides + drivers.idle
    busy = np.divide(drivers.rides, x, out=np.ones(n), where=x > 0)
    lost = network.drivers.balance.T  # times V, what each activity loses
    owed = sparse.diags_array([busy, 1 - busy], offsets=[0, n], shape=(n, lost.shape[0])) @ lost
    on_offer = np.flatnonzero(np.isin(network.moves.start, network.pool[drivers.idle > 0]))
    # No pay is negative, and no move gains. Where nobody is paid, nothing that is done loses.
    rows = sparse.vstack([owed.tocsr(), lost[2 * n + on_offer]])
    unpaid = np.append(busy == 0, drivers.moves[on_offer] > 0)
    rows = sparse.vstack([-rows, rows[unpaid]])
    least = np.append(entrants > 0, np.zeros(network.pools))  # V is 1 where drivers join
    V = minimise(-np.ones(len(least)), rows, 1e-8 * (1 - market.beta), least, most=1)
    per_ride = market.omega * np.maximum(owed @ V, 0) / np.where(busy > 0, busy, 1)
    return np.where(busy > 0, per_ride / market.ride_length, market.driver_cost)


def _by_pair(network: FlowNetwork, work: Work) -> np.ndarray:
    """The n-by-n moves: idle vehicles go wherever their pool's vehicles go."""
    from_pool = np.zeros((network.pools, network.market.n))
    from_pool[network.moves.start, network.moves.end] = work.moves
    from_pool /= np.maximum(from_pool.sum(axis=1, keepdims=True), 1e-300)
    return work.idle[:, None] * from_pool[network.pool]
