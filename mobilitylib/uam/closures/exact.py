"""Exact safety at one closure time: does every choice of places work, and does some choice?

Given a `clock`, each question raises `Undecided` if it has to branch once the time is up.
"""

from collections.abc import Iterable, Iterator

from mobilitylib.solvers import Clock
from mobilitylib.uam.closures import best, worst
from mobilitylib.uam.closures.closure import Closure, Pick


def every_choice_works(closure: Closure, now: int, clock: Clock | None = None) -> bool:
    return failing_choice(closure, now, clock) is None


def failing_choice(closure: Closure, now: int, clock: Clock | None = None) -> list[Pick] | None:
    """A place for each flight such that no rerouting works; None if the worst case is safe."""
    return worst.Search(closure, now).failing_choice(clock)


def some_choice_works(closure: Closure, now: int, clock: Clock | None = None) -> bool:
    return best.Search(closure, now).working_choice(clock) is not None


def working_choice(closure: Closure, now: int) -> list[Pick] | None:
    """A place for each flight such that a rerouting works; None if the best case is unsafe."""
    if (picks := best.Search(closure, now).working_choice(None)) is None:
        return None
    sites, options = closure.outcome(now, picks).sites, closure.options(now)
    stays = {j: next(p for p in options[j] if v in (p.sites or ())) for j, v in sites.items()}
    return list((dict(picks) | stays).items())


def unions(parts: Iterable[frozenset[str]]) -> Iterator[frozenset[str]]:
    """Each union of overlapping sets of sites. Hall's condition need be tested on no other."""
    sets = list(dict.fromkeys(parts))
    queue, seen = list(sets), set(sets)
    for nodes in queue:
        yield nodes
        for larger in (nodes | other for other in sets if nodes & other):
            if larger not in seen:
                seen.add(larger)
                queue.append(larger)
