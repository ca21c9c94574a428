"""Exact safety at one closure time: does every choice of places work, and does some choice?"""

from collections.abc import Iterable, Iterator
from itertools import chain

from mobilitylib.uam.closures.closure import Closure, Pick
from mobilitylib.uam.closures.places import Place

Options = dict[int, list[Place]]


def every_choice_works(closure: Closure, now: int) -> bool:
    return failing_choice(closure, now) is None


def failing_choice(closure: Closure, now: int) -> list[Pick] | None:
    """A place for each flight such that no rerouting works; None if the worst case is safe."""
    options = closure.options(now)
    # Put each flight in all its places at once. A true shortage lies within the one this shows.
    age = {j: now - closure.table.departure[j] for j in options}
    everywhere = [(j, p) for j, p in _all(options) if p.sites is None or age[j] >= p.counted]
    outcome = closure.outcome(now, everywhere)
    if not outcome.missing:
        return None
    sets = (frozenset(p.sites) for _, p in everywhere if p.sites is not None)
    smaller = unions(s for s in sets if s <= outcome.short)
    for nodes in chain([outcome.short], (s for s in smaller if s != outcome.short)):
        if choice := _overfill(closure, now, options, nodes):
            return choice
    return None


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


def _overfill(
    closure: Closure, now: int, options: Options, nodes: frozenset[str]
) -> list[Pick] | None:
    """A choice that confines more aircraft to these nodes than they have room for, if any does."""

    def confined(place: Place) -> bool:
        return place.sites is not None and nodes.issuperset(place.sites)

    def worst(places: list[Place]) -> list[Place]:
        """A spot for good costs one. Going on can cost more only at two of the nodes or more."""
        stays = [p for p in places if confined(p)][:1]
        goes = [p for p in places if sum(w[0] in nodes for w in p.windows) > len(stays)]
        return stays + goes or places[:1]

    stack = [{j: worst(places) for j, places in options.items()}]
    while stack:
        left = stack.pop()
        picks = _all(left)
        if sum(confined(p) for _, p in picks) > sum(closure.room(now, picks, nodes).values()):
            undecided = next((j for j in left if left[j][1:]), None)
            if undecided is None:
                return picks
            stack += [left | {undecided: [place]} for place in left[undecided]]
    return None


def some_choice_works(closure: Closure, now: int) -> bool:
    return _best_case(closure, now) is not None


def working_choice(closure: Closure, now: int) -> list[Pick] | None:
    """A place for each flight such that a rerouting works; None if the best case is unsafe."""
    if (picks := _best_case(closure, now)) is None:
        return None
    sites, options = closure.outcome(now, picks).sites, closure.options(now)
    stays = {j: next(p for p in options[j] if v in (p.sites or ())) for j, v in sites.items()}
    return list((dict(picks) | stays).items())


def _best_case(closure: Closure, now: int) -> list[Pick] | None:
    """The best case: a matching, once each flight that may go on or stay has chosen."""
    stack = [{j: merged(places) for j, places in closure.options(now).items()}]
    while stack:
        left = stack.pop()
        picks = [(j, places[0]) for j, places in left.items()]
        hopeful = closure.outcome(now, picks)
        if not hopeful.missing:
            return picks
        in_the_way = [
            j
            for j, (first, *others) in left.items()
            if others and any(window[0] in hopeful.short for window in first.windows)
        ]
        decided = [(j, places[0]) for j, places in left.items() if not places[1:]]
        if in_the_way and not closure.outcome(now, decided).missing:
            stack += [left | {in_the_way[0]: [place]} for place in left[in_the_way[0]]]
    return None


def merged(places: list[Place]) -> list[Place]:
    """The places that keep reservations, then all the others as one with a wide choice of sites."""
    stays = [p for p in places if p.sites is not None]
    if len(stays) > 1:
        sites = dict.fromkeys(node for p in stays for node in p.sites or ())
        stays = [stays[0]._replace(sites=tuple(sites))]
    return [p for p in places if p.sites is None] + stays


def _all(options: Options) -> list[Pick]:
    return [(j, place) for j, places in options.items() for place in places]
