"""The optimum of a model that a reader has changed."""

from contextlib import ExitStack, suppress
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from mobilitylib import solvers
from mobilitylib.ridesharing import sizes
from mobilitylib.ridesharing.equilibrium import Equilibrium
from mobilitylib.ridesharing.solving import interior
from mobilitylib.ridesharing.solving.best import Best
from mobilitylib.ridesharing.solving.enforcing import search
from mobilitylib.ridesharing.solving.relaxation import Relaxation
from mobilitylib.solvers import Clock, SolverName
from mobilitylib.solvers.clock import OutOfTime
from mobilitylib.solvers.interrupts import never_swallowed
from mobilitylib.solvers.variables import capped


@never_swallowed()
def solve_model(
    model: Any, solver: SolverName | None = None, time_limit: float | None = 30
) -> Equilibrium:
    """The most profitable equilibrium that meets what you have added to a `build_model`.

    You may add variables and constraints, change bounds, and fix variables. Any other edit, such
    as one to the objective, is refused.

    Args:
        model: a model from `build_model`. Its variables hold the answer afterwards.
        solver: the solver of the model, at any size. By default it is HiGHS, with SCIP for the
            proof of weighted priority. Clarabel only says where to put the first tangents, and
            gives a first bound.
        time_limit: in seconds, or None for no limit.

    Returns:
        The equilibrium. If there is none, the status is "infeasible", the flows are all zero, and
        the model's variables are unchanged.

    >>> import pyomo.environ as pyo
    >>> from mobilitylib.ridesharing import Market, build_model
    >>> model = build_model(Market([[0, 1], [1, 0]], riders=[1, 1], beta=0.8, k=0.5))
    >>> model.few_avs = pyo.Constraint(expr=model.mass * sum(model.z.values()) <= 0.4)
    >>> solve_model(model)
    Equilibrium(optimal, mixed, profit=0.36)
    """
    clock = Clock(time_limit)
    if not hasattr(model, "_original"):
        raise ValueError(
            f"model must come from build_model, and this {type(model).__name__} does not. Pass "
            "a market to solve, and a Pyomo model of your own to solvers.solve."
        )
    solvers.choose(solver)
    best = BestAllowed(model, clock)
    with solvers.failures_reported(solver), suppress(OutOfTime):
        best.rows = model._original.added_rows(model, clock.overtime())
        start = interior.start(best.network, _fleet(model), Clock(clock.left / 2))
        best.prove(start.bound, start.solved_by)
        # Handing the model to a solver takes about half as long as building it and doing so.
        if clock.left > sizes.size_of(model.market).takes(sizes.PYOMO_SECONDS) / 2:
            _search(model, best, start, solver, clock)
    return best.result()


def _fleet(m: Any) -> str:
    """The kinds of vehicle that may give rides, now that the reader may have changed the bounds."""
    for fleet, others in (("hv", m.a), ("av", m.h)):
        if all(x.ub == 0 for x in others.values()):
            return fleet
    return "mixed"


def _search(m: Any, best: "BestAllowed", start: interior.Start, solver: Any, clock: Clock) -> None:
    """Leave the model as it was, but for new tangents and the answer."""
    best.values, cuts = _values(m), len(m.cuts)
    try:
        with ExitStack() as limits:
            for i in m.L:  # whatever the bounds say, there are no more riders than this
                limits.enter_context(capped([m.d[i]], m.theta[i]))
            search(Relaxation(m, best, solver, clock, as_built=False), start)
    finally:
        m.assignment.activate()
        m._original.rows["cuts"] += [(cut, cut.expr) for cut in list(m.cuts.values())[cuts:]]
        _load(best.values)


class BestAllowed(Best):
    """Keeps an equilibrium only if its own numbers meet the reader's rows and bounds."""

    def __init__(self, m: Any, clock: Clock) -> None:
        super().__init__(m._original.network, m._original.priority, gap=0, clock=clock)
        self.m = m
        self.rows: list[Any] = []
        self.values: list[tuple[Any, Any]] = []  # of all the variables, at the best equilibrium

    def accepts(self, eq: Equilibrium) -> bool:
        """Put the equilibrium's numbers into the model, try the rows, and restore the solver's."""
        if not super().accepts(eq):
            return False
        m, amounts = self.m, _amounts(self.m, eq)
        found = _values(m)  # the search goes on from these
        understated = any((x.value or 0) < u - 1e-7 for x, u in amounts[-len(m.u) :])
        _load([(x, amount) for x, amount in amounts if not x.fixed])
        broken = [(x.name, x) for x, amount in amounts if not _may_be(x, amount)]
        for row in self.rows:
            self.clock.check()
            if not _holds(row):
                broken.append((row.name, row.body))
        if not broken:
            self.values = _values(m)
        _load(found)
        for name, body in broken if understated else ():
            if any(x.parent_component() is m.u for x in identify_variables(body)):
                raise ValueError(
                    f"The limit on {name} is met only by counting less than the riders pay. "
                    "model.u and model.fares are held under the revenue, so they can be given a "
                    "floor, but not always a ceiling. Limit the demand, model.d, instead."
                )
        return not broken


def _amounts(m: Any, eq: Equilibrium) -> list[tuple[Any, float]]:
    """Each of the library's variables, with its value in this equilibrium. The fares come last."""
    arrays = [(m.d, eq.demand), (m.x, eq.drivers), (m.z, eq.avs), (m.delta, eq.entrants)]
    kinds = (eq.driver_rides, eq.driver_moves), (eq.av_rides, eq.av_moves)
    for variables, (rides, by_pair) in zip(m.activities, kinds):
        moves = by_pair
        if m.flow_network.pooled:  # a move is counted in the period in which it ends
            moves = np.roll(by_pair.sum(axis=-2).reshape(-1, eq.market.n), 1, axis=0)
        arrays += zip(variables, (rides, by_pair.sum(axis=-1), moves))
    arrays = [(variables, array.ravel() / m.mass) for variables, array in arrays]
    arrays.append((m.u, eq.price.ravel() * m.rider_states.share(eq.demand.ravel()) / m.money))
    return [pair for variables, array in arrays for pair in zip(variables.values(), array.tolist())]


def _may_be(x: Any, amount: float) -> bool:
    """Is this amount within the variable's bounds and its domain?"""
    least, most = x.bounds
    nearest = x.value if x.fixed else amount if x.is_continuous() else round(amount)
    nearest = nearest if least is None else max(nearest, least)
    nearest = nearest if most is None else min(nearest, most)
    return abs(nearest - amount) <= 1e-6 * abs(amount) + 1e-8


def _holds(row: Any) -> bool:
    """A row may be missed by a millionth of its terms, and by the noise in its variables."""
    body = generate_standard_repn(row.body, quadratic=False)
    terms, slack = [body.constant], 0.0
    for c, x in zip(body.linear_coefs, body.linear_vars):
        terms.append(c * x.value)
        slack += 1e-8 * abs(c) * x.is_continuous()
    if body.nonlinear_expr is not None:
        try:
            terms.append(float(pyo.value(body.nonlinear_expr, exception=False)))
        except (TypeError, ArithmeticError):  # it has no value here
            return False
        slack += 1e-6
    total, slack = sum(terms), slack + 1e-6 * sum(map(abs, terms))
    is_high_enough = row.lb is None or total >= row.lb - slack
    return is_high_enough and (row.ub is None or total <= row.ub + slack)


def _values(m: Any) -> list[tuple[Any, Any]]:
    return [(x, x.value) for x in m.component_data_objects(pyo.Var)]


def _load(values: list[tuple[Any, Any]]) -> None:
    for x, value in values:
        x.set_value(value, skip_validation=True)
