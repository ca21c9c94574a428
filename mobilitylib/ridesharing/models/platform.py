"""The platform's problem (4.2), (4.6) and (5.17), as one Pyomo model."""

from typing import Any

import pyomo.environ as pyo

from mobilitylib.ridesharing import sizes
from mobilitylib.ridesharing.day import Day
from mobilitylib.ridesharing.market import Market
from mobilitylib.ridesharing.models.edits import Original
from mobilitylib.ridesharing.models.flows import FlowNetwork, network_of
from mobilitylib.ridesharing.models.priority import add_priority
from mobilitylib.ridesharing.models.revenue import fares_model
from mobilitylib.solvers import Clock
from mobilitylib.solvers.variables import times

FAINT = 2e-9  # solvers cannot see a smaller coefficient


def build_model(market: Market | Day, priority: str = "hv", fleet: str = "mixed") -> Any:
    """The Pyomo model that `solve` uses. Add constraints, then pass it to `solve_model`.

    Locations are numbered from 0. In a day, the index t * n + i is location i in period t.
    Vehicles are counted in units of `model.mass`.
    """
    sizes.require(sizes.size_of(market), "A Pyomo model of", sizes.PYOMO_BYTES, Clock(None))
    m = platform_model(network_of(market), priority, fleet)
    m._original = Original(m)
    return m


def platform_model(network: FlowNetwork, priority: str, fleet: str, scale: float = 1) -> Any:
    m = fares_model(network.market, scale)
    m.flow_network, m.rule, m.fleet = network, priority, fleet
    add_flows(m, network)
    add_priority(m, priority)
    for kind, variables in (("hv", (m.h, m.x)), ("av", (m.a, m.z))):
        if kind not in network.kinds(fleet):
            for variable in variables:
                variable.setub(0)
    return m


def add_flows(m: Any, network: FlowNetwork) -> None:
    """Every vehicle is accounted for, in every period."""
    for name in ("h", "x", "y_out", "delta", "a", "z", "r_out"):
        m.add_component(name, pyo.Var(m.L, bounds=(0, None)))
    # Moves go by the names of Chapter 4, y_in[j], or of Chapter 13, y[i, j].
    suffix, moves = ("_in", m.L) if network.pooled else ("", m.L * m.L)
    m.add_component("y" + suffix, y := pyo.Var(moves, bounds=(0, None)))
    m.add_component("r" + suffix, r := pyo.Var(moves, bounds=(0, None)))
    m.activities = (m.h, m.y_out, y), (m.a, m.r_out, r)
    drivers, avs = ([v for part in kind for v in part.values()] for kind in m.activities)
    # If hardly a driver survives a trip, count none. That adds at most FAINT to each unit of cost.
    survived = network.drivers.arriving.sum(axis=0) > FAINT
    if not survived.all():
        m.bound_noise += FAINT * m._most_fares
    drivers_coming = times(network.drivers.arriving * survived, drivers)  # beta (A'h + y_in)
    avs_coming = times(network.avs.arriving, avs)  # A'a + r_in

    # The rows are lists, since a model with a lambda in it could not be pickled.
    m.riders_are_served = pyo.Constraint(m.L, rule=[m.d[i] == m.h[i] + m.a[i] for i in m.L])
    m.drivers_leave = pyo.Constraint(m.L, rule=[m.x[i] == m.h[i] + m.y_out[i] for i in m.L])
    m.avs_leave = pyo.Constraint(m.L, rule=[m.z[i] == m.a[i] + m.r_out[i] for i in m.L])
    m.drivers_arrive = pyo.Constraint(
        m.L, rule=[m.x[i] == drivers_coming[i] + m.delta[i] for i in m.L]
    )
    m.avs_arrive = pyo.Constraint(m.L, rule=[m.z[i] == avs_coming[i] for i in m.L])

    # As many leave a pool as join it. For the AVs' last pool, that follows from all the rest.
    y_net = times(network.drivers.balance[len(m.L) :], drivers)
    r_net = times(network.avs.balance[len(m.L) : -1], avs)
    m.drivers_move = pyo.Constraint(range(len(y_net)), rule=[net == 0 for net in y_net])
    m.avs_move = pyo.Constraint(range(len(r_net)), rule=[net == 0 for net in r_net])

    use = network.avs.use * (m.s * network.avs.use > FAINT)  # a bound holds without such costs
    (fleet,) = times(use[None], avs)  # with equal lengths, the sum of z
    costs = m.omega * sum(m.delta.values()) + m.s * fleet
    m.profit = pyo.Objective(expr=m.fares - costs, sense=pyo.maximize)
