"""Giving each aircraft a spot at one of its sites, or showing why that cannot be done."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from mobilitylib.solvers import Clock


def match(
    wants: Sequence[Sequence[str]], room: Mapping[str, int], clock: Clock | None = None
) -> tuple[list[str | None], frozenset[str]]:
    """A site for as many aircraft as possible, and the set of nodes that is too small for the rest.

    A node that is not in `room` has no limit.

    >>> match([("a", "b"), ("a",), ("a",)], {"a": 1, "b": 1})
    (['b', 'a', None], frozenset({'a'}))
    """
    given: list[str | None] = [None] * len(wants)
    guests: dict[str, list[int]] = defaultdict(list)
    short: set[str] = set()
    for new, sites in enumerate(wants):
        if clock and new % 16 == 15:
            clock.check()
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
