"""Giving each aircraft a spot at one of its sites, or showing why that cannot be done."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from mobilitylib.solvers import Clock


def match(
    wants: Sequence[Sequence[str]], room: Mapping[str, int], clock: Clock | None = None
) -> tuple[list[str | None], frozenset[str]]:
    """Give as many aircraft as possible a spot at one of their sites.

    Each aircraft in turn looks for a free spot, or for a chain of others that can move along to
    make one. This is the method of augmenting paths, by breadth-first search.

    Args:
        wants: for each aircraft, the nodes at which it may stay.
        room: the free spots by node. A node that is left out has no limit.
        clock: a running time limit, or None. Once it has run out, `OutOfTime` is raised.

    Returns:
        The node of each aircraft, or None for one that gets no spot; and the set of nodes that is
        too small for the aircraft that can go nowhere else.

    >>> match([("a", "b"), ("a",), ("a",)], {"a": 1, "b": 1})
    (['b', 'a', None], frozenset({'a'}))
    """
    given: list[str | None] = [None] * len(wants)
    guests: dict[str, list[int]] = defaultdict(list)
    short: set[str] = set()
    for new, sites in enumerate(clock.paced(wants, step=16) if clock else wants):
        mover = {node: new for node in sites if node not in short}  # who would move into a node
        queue = list(mover)
        for node in queue:
            if len(guests[node]) < room.get(node, math.inf):
                break
            for guest in guests[node]:
                for other in wants[guest]:
                    if other not in mover and other not in short:
                        mover[other] = guest
                        queue.append(other)
        else:  # every node within reach is full of aircraft that can go nowhere else
            short.update(queue)
            continue
        free: str | None = node
        while free is not None:  # each aircraft of the chain moves, and frees its old spot
            aircraft = mover[free]
            guests[free].append(aircraft)
            free, given[aircraft] = given[aircraft], free
            if free is not None:
                guests[free].remove(aircraft)
    return given, frozenset(short)
