"""Exact safety at one closure time: does every choice of places work, and does some choice?

Given a `clock`, each question raises `Undecided` if it has to branch once the time is up.
The closure's own clock stops every other step too, with `OutOfTime`.
"""

from mobilitylib.solvers import Clock
from mobilitylib.uam.closures.closure import Closure, Pick
from mobilitylib.uam.solving.verifying import best, worst


def every_choice_works(closure: Closure, now: int, clock: Clock | None = None) -> bool:
    return failing_choice(closure, now, clock) is None


def failing_choice(closure: Closure, now: int, clock: Clock | None = None) -> list[Pick] | None:
    """A place for each flight such that no rerouting works; None if the worst case is safe."""
    return worst.Search(closure, now, clock).failing_choice()


def some_choice_works(closure: Closure, now: int, clock: Clock | None = None) -> bool:
    return best.Search(closure, now).working_choice(clock) is not None


def working_choice(closure: Closure, now: int) -> list[Pick] | None:
    """A place for each flight such that a rerouting works; None if the best case is unsafe."""
    if (picks := best.Search(closure, now).working_choice(None)) is None:
        return None
    sites, options = closure.outcome(now, picks).sites, closure.options(now)
    stays = {j: next(p for p in options[j] if v in (p.sites or ())) for j, v in sites.items()}
    return list((dict(picks) | stays).items())
