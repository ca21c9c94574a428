"""The fewest spots to build so that a given schedule is safe."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import pyomo.environ as pyo

from mobilitylib import solvers
from mobilitylib.solvers.clock import Clock, OutOfTime
from mobilitylib.uam.closures.closure import Closure, Timetable
from mobilitylib.uam.closures.request import feasible, kept_spots
from mobilitylib.uam.flights import Flight
from mobilitylib.uam.network import Network
from mobilitylib.uam.report import Witness
from mobilitylib.uam.solving.verify import Report, verify_within, witness_at
from mobilitylib.uam.ticks import ticks


def spots_needed(
    net: Network,
    flights: Iterable[Flight],
    solver: str | None = None,
    time_limit: float | None = None,
) -> dict[str, int]:
    """The extra spots by node, fewest in total, that make a feasible schedule 1-closure safe.

    Each witness demands so many more spots among its nodes. Meet the demands so far as cheaply as
    possible, and look for new witnesses until there are none. If that takes more than
    `time_limit` seconds, a ValueError says how many spots are needed at least.

    >>> from mobilitylib.uam.examples import four_node, three_flights
    >>> spots_needed(four_node(), three_flights(10))
    {'v2': 1}
    """
    clock = Clock(time_limit)
    flights, solver = feasible(net, flights, clock), solvers.choose(solver)
    m = pyo.ConcreteModel()
    m.extra = pyo.Var(list(net.capacity), domain=pyo.NonNegativeIntegers, initialize=0)
    m.total = pyo.Objective(expr=sum(m.extra.values()))
    m.witnesses = pyo.ConstraintList()
    while True:
        extra = {node: round(m.extra[node].value) for node in net.capacity}
        larger = net.with_capacity({node: net.capacity[node] + extra[node] for node in extra})
        report = verify_within(clock, larger, flights)
        if report.safe:
            return {node: spots for node, spots in extra.items() if spots}
        for witness in _some_witnesses(report, clock):
            added = sum(m.extra[node] - extra[node] for node in witness.nodes)
            m.witnesses.add(added >= witness.shortfall)
        if not clock.left or solvers.solve(m, solver, clock.left).status != solvers.Status.OPTIMAL:
            raise ValueError(
                f"The search ended without a proof. At least {sum(extra.values())} extra spots are "
                "needed. Give it a longer time_limit, or if it had none, another solver."
            )


def _some_witnesses(report: Report, clock: Clock) -> Iterator[Witness]:
    """One from the middle of each closure's three longest unsafe spans, while there is time."""
    table = Timetable.of(report.flights)
    with suppress(OutOfTime):
        for closed, spans in report.unsafe.items():
            if spans:
                closure = Closure(report.net, table, kept_spots(report.net, closed, 0), clock=clock)
                for start, end in sorted(spans, key=lambda span: span[0] - span[1])[:3]:
                    yield witness_at(closure, (ticks(start) + ticks(end)) // 2)
