"""The thesis's ordering model (6.34)-(6.40), mended, for routes that meet at one node."""

from mobilitylib import solvers
from mobilitylib.solvers import Clock
from mobilitylib.uam.models.ordering import _hub, ordering_model, rows
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.models.request import require_size
from mobilitylib.uam.solving.scheduling.answer import Answer
from mobilitylib.uam.solving.scheduling.gaps import latest_under
from mobilitylib.uam.solving.scheduling.milp import MOST_ROWS, ROWS_A_SECOND


def solve(problem: Problem, solver: str, clock: Clock) -> Answer:
    """The model can miss the optimum, so its own bound proves nothing."""
    require_size(problem, rows, MOST_ROWS, "The ordering model", "Use method='auto'.")
    if rows(problem) > ROWS_A_SECOND * clock.left:
        return Answer(None, 0)
    m = ordering_model(problem)
    if not solvers.solve(m, solver, clock.left).solved:
        return Answer(None, 0)
    spots, window = _hub(problem)
    ranked = [max(m.J, key=lambda j: m.z[j, g].value) for g in m.G]
    turns = [(i, j, window[i][1] - window[j][0]) for i, j in zip(ranked, ranked[spots:])]
    return Answer(latest_under(problem, [*turns, *problem.route_gaps()]), 0)
