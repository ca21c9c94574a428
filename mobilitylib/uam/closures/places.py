"""The rules of a closure: where a flight can be when it strikes, and what it then needs."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from mobilitylib.uam.network import Link, Network

Nodes = frozenset[str]


class Place(NamedTuple):
    """A flight can be here from `start` to `end`. All times are ticks after its departure."""

    at: Link | str  # a link (or parked at its open head), or a closed node that it has reached
    start: int
    end: int
    # From when Theorem 10 counts it: a diversion once no spot at a backup is held for it anyway
    # (9.5), and a flight that goes on once it has surely left the closed node (8.11).
    counted: int
    sites: tuple[str, ...] | None = None  # it takes a spot for good at one of these
    windows: tuple[tuple[str, int, int], ...] = ()  # or else it keeps these reservations

    def confined_to(self, nodes: Nodes) -> bool:
        """Whether a flight in this place needs a spot for good, and must find it at these nodes."""
        return self.sites is not None and nodes.issuperset(self.sites)


def places(net: Network, route: str, closed: Mapping[str, int]) -> list[Place]:
    """The places on a route that touches a closed node. `closed` gives the spots that each keeps.

    1. On a link towards an open node before the closed one, or parked there: it stays at that node.
    2. On the link into the closed node: it stays at one of that link's backups.
    3. At or beyond the closed node: it goes on, and keeps its reservations.
    """
    path, stops = net.routes[route], net.stops[route]
    final = max(i for i, node in enumerate(path) if node in closed)
    onward = tuple((stop.node, stop.first, stop.end) for stop in stops[final:])
    found = [] if final else [Place(path[0], 0, stops[-1].end, 0, windows=onward)]
    takeoff = 0
    for i, (node, first, last, end) in enumerate(stops[:final]):
        link = path[i], node
        if node not in closed:  # place 1
            found.append(Place(link, takeoff, end, takeoff, sites=(node,)))
        else:  # places 2 and 3
            sites = tuple(v for v in net.backups_of(link) if v not in closed)
            held_until = [p.end for p in found if p.sites and p.at[1] in sites]
            sites = (node, *sites) if closed[node] else sites
            found.append(Place(link, takeoff, last, max([takeoff, *held_until]), sites))
            parked = ((node, first, end),)
            if node == path[final]:
                found.append(Place(node, first, stops[-1].end, end, windows=parked + onward))
            else:  # another closed node lies ahead, so it stays where it is
                found.append(Place(node, first, end, end, windows=parked))
        takeoff = first + end - last
    return found


def merged(places: list[Place]) -> list[Place]:
    """The places that keep reservations, then all the others as one with a wide choice of sites."""
    stays = [p for p in places if p.sites is not None]
    if len(stays) > 1:
        sites = dict.fromkeys(node for p in stays for node in p.sites or ())
        stays = [stays[0]._replace(sites=tuple(sites))]
    return [p for p in places if p.sites is None] + stays


def unions(parts: Iterable[Nodes]) -> Iterator[Nodes]:
    """Each union of overlapping sets of sites. Hall's condition need be tested on no other."""
    sets = list(dict.fromkeys(parts))
    queue, seen = list(sets), set(sets)
    yield from sets
    for nodes in queue:
        for larger in (nodes | other for other in sets if nodes & other):
            if larger not in seen:
                seen.add(larger)
                queue.append(larger)
                yield larger
