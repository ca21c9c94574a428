"""The places that are left to each flight, as the two exact searches narrow them down."""

from collections.abc import Iterable

from mobilitylib.solvers.clock import Clock, OutOfTime
from mobilitylib.uam.closures.closure import Closure, Pick
from mobilitylib.uam.closures.places import Nodes, Place

Options = dict[int, list[Place]]
MOST_HELD = 4_000_000  # flights in all the open branches of a search, which take about 1 GB


class Undecided(OutOfTime):
    """A search has to branch, and has no time or memory left to."""


def require_time(clock: Clock | None) -> None:
    if clock is not None and not clock.left:
        raise Undecided


def require_memory(held: int, clock: Clock | None) -> None:
    if held > MOST_HELD:
        if clock is not None:
            raise Undecided
        raise ValueError(
            "So many flights are in doubt at once that the search would run out of memory. "
            "uam.verify with a time_limit lists such closure times as undecided."
        )


def everywhere(options: Options) -> list[Pick]:
    """Each flight in all its places at once. No true choice needs more spots."""
    return [(j, place) for j, places in options.items() for place in places]


def in_doubt(options: Options) -> Options:
    return {j: places for j, places in options.items() if len(places) > 1}


def decided(options: Options) -> list[Pick]:
    return [(j, places[0]) for j, places in options.items() if len(places) == 1]


def reservations(closure: Closure, now: int, pick: Pick) -> dict[str, tuple[int, int]]:
    """By node, the windows that a flight keeps in this place and that are not yet over."""
    j, place = pick
    left = closure.table.departure[j]
    return {v: (left + start, left + end) for v, start, end in place.windows if left + end > now}


def overbooked(closure: Closure, now: int, options: Options) -> set[str]:
    """The nodes, such as partly closed ones, that may have more reservations than spots. There
    one more reservation need not leave less room."""
    reserved = closure.reserved(now, everywhere(options), closure.spots)
    return {node for node, spots in closure.spots.items() if reserved[node] > spots}


def each_costs_a_spot(
    closure: Closure, now: int, node: str, picks: list[Pick], others: list[Pick]
) -> bool:
    """Whether the reservations of all these picks at a node meet at a peak of the others'."""
    before = closure.reserved(now, others, [node])[node]
    return closure.reserved(now, others + picks, [node])[node] == before + len(picks)


def clusters(sets: Iterable[Iterable[str]], clock: Clock) -> list[Nodes]:
    """The sets, with those that overlap joined.

    >>> [sorted(nodes) for nodes in clusters(["ab", "x", "cd", "bc"], Clock(None))]
    [['x'], ['a', 'b', 'c', 'd']]
    """
    found: list[Nodes] = []
    for nodes in dict.fromkeys(map(frozenset, sets)):
        clock.check()
        joined = nodes.union(*(other for other in found if other & nodes))
        found = [other for other in found if not other & nodes] + [joined]
    return found
