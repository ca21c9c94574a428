"""Sharing a time limit among closure times, so that a hard one does not starve the others."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial

from mobilitylib.solvers.clock import Clock, OutOfTime
from mobilitylib.uam.closures.closure import Closure
from mobilitylib.uam.closures.request import Closed
from mobilitylib.uam.solving.verifying.choices import Undecided
from mobilitylib.uam.solving.verifying.sweep import Verdicts

FIRST_TURN = 0.01  # seconds
GROWTH = 4  # a search starts afresh at each turn, and this keeps the repeated work to a third


def verdicts_within(
    clock: Clock,
    keys: Iterable[Closed],
    build: Callable[[Closed], Closure],
    is_safe: Callable[..., bool],
    worst: bool,
) -> Iterator[tuple[Closed, Verdicts]]:
    """Settle every time that needs no branching. Then the others take ever longer turns.

    Gives what is known of a closure after each of its turns, and ends when the closures' own
    clock does. A closure is built afresh for each turn, since all of them might not fit in memory.
    """
    limited = clock.limit < math.inf
    queue: deque[tuple[Closed, Verdicts | None, float]] = deque((key, None, 0) for key in keys)
    while queue:
        key, verdicts, turn = queue.popleft()
        if turn and not clock.left:
            return
        try:
            closure = build(key)
            verdicts = verdicts or Verdicts(closure, worst)
        except OutOfTime:
            return
        times = verdicts.to_examine()
        if turn and not queue and len(times) == 1:
            turn = math.inf
        test = is_safe
        with suppress(OutOfTime):
            for i in times:
                if limited and closure.method == "exact":  # the theorems never branch
                    if turn:
                        clock.check()
                    test = partial(is_safe, clock=Clock(min(turn, clock.left)))
                with suppress(Undecided):
                    verdicts.examine(closure, i, test)
        yield key, verdicts
        if verdicts.undecided.any():
            verdicts.condense()
            queue.append((key, verdicts, max(GROWTH * turn, FIRST_TURN)))
