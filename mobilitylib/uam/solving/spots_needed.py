"""The fewest spots to build so that a given schedule is safe."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from mobilitylib import solvers
from mobilitylib.solvers.clock import Clock, OutOfTime
from mobilitylib.uam.closures.closure import Closure, Timetable
from mobilitylib.uam.closures.request import checked_flights
from mobilitylib.uam.flights import Flight
from mobilitylib.uam.models.extra_spots import Shortage, extra_spots_model
from mobilitylib.uam.network import Network
from mobilitylib.uam.report import Witness
from mobilitylib.uam.solving.verify import witness_at
from mobilitylib.uam.solving.verifying.rounds import unsafe_spells

WITNESSES_A_CLOSURE = 3  # in each round


def spots_needed(
    net: Network,
    flights: Iterable[Flight],
    solver: solvers.SolverName | None = None,
    time_limit: float | None = None,
) -> dict[str, int]:
    """The extra spots, fewest in total, that make a schedule 1-closure safe.

    Each witness shows that its nodes need so many more spots. Meet the needs found so far as
    cheaply as possible, and look for new witnesses until there are none.

    Args:
        net: the network to enlarge.
        flights: a feasible schedule, which stays as it is.
        solver: the solver of the integer programmes, or None for the default.
        time_limit: seconds, or None for no limit. If it runs out, a ValueError says so, and
            gives the number of spots that are known to be needed.

    Returns:
        The number of spots to add, for each node that gets any.

    >>> from mobilitylib.uam.examples import four_node, three_flights
    >>> spots_needed(four_node(), three_flights(10))
    {'v2': 1}
    """
    clock = Clock(time_limit)
    flights = checked_flights(net, flights, clock)
    solvers.choose(solver)  # a wrong name is refused even if the schedule is already safe
    larger, extra = net, dict.fromkeys(net.capacity, 0)
    shortages: list[Shortage] = []
    with solvers.failures_reported(solver), suppress(OutOfTime):
        while witnesses := list(_some_witnesses(larger, flights, clock)):
            for witness in witnesses:
                added = sum(extra[node] for node in witness.nodes)
                shortages.append((witness.nodes, added + witness.shortfall))
            m = extra_spots_model(net, shortages)
            clock.check()
            if solvers.solve(m, solver, clock.left).status != solvers.Status.OPTIMAL:
                break
            extra = {node: round(m.extra[node].value) for node in extra}
            larger = net.with_capacity({node: net.capacity[node] + extra[node] for node in extra})
        else:  # no witness is left
            return {node: spots for node, spots in extra.items() if spots}
    bound = f" At least {least} must be added." if (least := sum(extra.values())) else ""
    raise ValueError(
        f"The search for the fewest extra spots ended without a proof.{bound} Give it a longer "
        "time_limit, or if it had none, another solver."
    )


def _some_witnesses(net: Network, flights: list[Flight], clock: Clock) -> Iterator[Witness]:
    """A witness from the middle of each closure's longest unsafe spans. A safe schedule has none.

    It raises `OutOfTime` if it cannot finish within the clock's overtime.
    """
    table = Timetable.of(flights)
    for node in net.nodes:
        closure = Closure(net, table, {node: 0}, clock=clock.overtime())
        longest_first = sorted(unsafe_spells(closure), key=lambda span: span[0] - span[1])
        for start, end in longest_first[:WITNESSES_A_CLOSURE]:
            yield witness_at(closure, (start + end) // 2)
