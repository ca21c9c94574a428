"""Sharing a time limit among closure times, so that a hard one does not starve the others."""

from collections import deque
from collections.abc import Callable, Iterable
from functools import partial

from mobilitylib.solvers import Clock
from mobilitylib.uam.closures import exact
from mobilitylib.uam.closures.choices import Undecided
from mobilitylib.uam.closures.closure import Closure
from mobilitylib.uam.closures.sweep import Verdicts

FIRST_TURN = 0.01  # seconds
GROWTH = 4  # a search starts afresh at each turn, and this keeps the repeated work to a third


def verdicts_within(clock: Clock, closures: Iterable[Closure], worst: bool) -> list[Verdicts]:
    """Settle every time that needs no branching. Then the others take ever longer turns."""
    is_safe = exact.every_choice_works if worst else exact.some_choice_works

    def settles(verdicts: Verdicts, closure: Closure, i: int, seconds: float) -> bool:
        try:
            verdicts.examine(closure, i, partial(is_safe, clock=Clock(seconds)))
        except Undecided:
            return False
        return True

    found = []
    queue: deque[tuple[Callable[[float], bool], float]] = deque()
    for closure in closures:
        found.append(verdicts := Verdicts(closure, worst))
        attempts = (partial(settles, verdicts, closure, i) for i in verdicts.to_examine())
        queue += [(attempt, FIRST_TURN) for attempt in attempts if not attempt(0)]
    while queue and clock.left:
        attempt, turn = queue.popleft()
        if not attempt(min(turn, clock.left) if queue else clock.left):
            queue.append((attempt, GROWTH * turn))
    return found
