"""Convex parts of a large market, for Clarabel.

A *mix* is a ratio h : y_out : a : r_out at each location. A part allows the sums of a few mixes.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mobilitylib.ridesharing.models.flows import FlowNetwork, Flows, Work
from mobilitylib.ridesharing.solving.bounds import bound_from
from mobilitylib.ridesharing.solving.chances import AVS, DRIVERS, Chances
from mobilitylib.ridesharing.solving.interior import newton
from mobilitylib.solvers import Clock


class SolvedBranch(NamedTuple):
    """The best flows of a branch, its duals, and a bound that is true however poor those are."""

    flows: Flows
    duals: np.ndarray
    bound: float


def solve_branch(
    network: FlowNetwork, chances: Chances, parent: SolvedBranch, clock: Clock, to_beat: float
) -> SolvedBranch:
    """The best flows within these chances. If none can earn `to_beat`, they may be unfinished."""
    kinds, columns = network.kinds().values(), columns_of(network, _ends(chances))
    answer = newton(network.states, kinds, clock, columns, parent.flows.demand, to_beat)
    bound = min(parent.bound, bound_from(network, answer.duals, clock, chances))
    solved = SolvedBranch(flows_of(network, answer.activities), answer.duals, bound)
    if answer.gave_up and bound > to_beat and clock.left:  # it gave up too soon
        return solve_branch(network, chances, solved, clock, -np.inf)
    return solved


def quick_bound(
    network: FlowNetwork,
    chances: Chances,
    parent: SolvedBranch,
    i: int,
    clock: Clock,
    to_beat: float,
) -> float:
    """A bound on a branch that differs from its parent mostly at location i.

    Vehicles must balance only there and at the fifth of the locations that it has most trips with.
    The other nodes buy and sell vehicles at the parent's duals, so Clarabel has far fewer rows.
    """
    states, n = network.states, network.states.n
    arriving = network.avs.arriving[:n, :n]  # the pattern, transposed
    trips = states.riders[i] * arriving[:, i].toarray() + states.riders * arriving[i].toarray()
    nearby = np.append(i, np.argsort(-trips)[: n // 5])
    nodes = np.union1d(nearby, n + network.pool[nearby])
    duals = parent.duals.copy()
    duals[:, nodes] = 0
    kinds = [
        kind._replace(balance=kind.balance[nodes], cost=kind.reduced_cost(prices))
        for kind, prices in zip(network.kinds().values(), duals)
    ]
    columns = columns_of(network, _ends(chances))
    duals[:, nodes] = newton(states, kinds, clock, columns, parent.flows.demand, to_beat).duals
    return min(parent.bound, bound_from(network, duals, clock, chances))


def columns_of(network: FlowNetwork, mixes: list[Any]) -> sparse.csc_array:
    """A column for each mix at each location, and for each move. The rows are the activities."""
    n, size = network.states.n, len(network.drivers.cost)
    starts = np.array([0, n, size, size + n])  # of h, y_out, a and r_out
    blocks = [sparse.diags_array(mix, offsets=-starts, shape=(2 * size, n)) for mix in mixes]
    moves = sparse.block_diag([sparse.eye_array(size, size - 2 * n, k=-2 * n)] * 2)
    columns = sparse.hstack([*blocks, moves], format="csc")
    return columns[:, columns.sum(axis=0) > 0]


def flows_of(network: FlowNetwork, activities: np.ndarray) -> Flows:
    """Clarabel's activities as flows. They are never quite zero, so round the slivers away."""
    n = network.states.n
    rounded = activities * (activities > 1e-8 * activities[:, :n].sum() / n)
    return Flows(*(Work(*np.split(kind, [n, 2 * n])) for kind in rounded))


def _ends(chances: Chances) -> list[Any]:
    """The mixes at the two ends of each range. Where the ends meet, one is enough."""
    least, most = chances
    wide, none = most > least, np.zeros(least.shape[1])
    ends = [(most, 1 - most), (wide * least, wide * (1 - least))]
    drivers = [(rides[DRIVERS], idle[DRIVERS], none, none) for rides, idle in ends]
    return drivers + [(none, none, rides[AVS], idle[AVS]) for rides, idle in ends]
