"""The thesis's networks, and seeded demands for them."""

from collections.abc import Sequence
from typing import Any

from mobilitylib import inputs, labels
from mobilitylib.uam.flights import Demand, Flight
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.network import Network
from mobilitylib.uam.ticks import checked_time, ticks
from mobilitylib.uam.timeline import Timeline

MOST_TRIPS = 10**7  # demands or flights; these take about a gigabyte


def two_link() -> Network:
    """The network of Figure 6.1, for Example 1.

    Returns:
        A line of three nodes, with one route and one spot at each stop.
    """
    links = {("v1", "v2"): (1, 4), ("v2", "v3"): (2, 3)}
    return Network(links, {"R": ["v1", "v2", "v3"]}, {"v2": 1, "v3": 1})


def atlanta() -> Network:
    """The network of Figure 6.2.

    Each route's total is from Table 6.1; the split over links is reconstructed. The uncertainty of
    8 minutes at node b is fitted to the thesis's optimum of 1587. The places are the four towns'
    centres, to about a kilometre, with a, b and c set evenly between them.

    Returns:
        Three routes, from ALP, KEN and BUF, into a hub with two spots.
    """
    return Network(
        links={
            ("ALP", "ATL"): (20, 29),
            ("KEN", "a"): (12, 15),
            ("a", "ATL"): (13, 17),
            ("BUF", "c"): (10, 14),
            ("c", "b"): (10, 14),
            ("b", "ATL"): (11, 13),
        },
        routes={"ALP": ["ALP", "ATL"], "KEN": ["KEN", "a", "ATL"], "BUF": ["BUF", "c", "b", "ATL"]},
        capacity={"ATL": 2, "a": 1, "b": 1, "c": 1},
        ground_time={"ATL": 5, "a": 1, "b": 1, "c": 1},
        places={
            **{"ATL": (33.75, -84.39), "ALP": (34.08, -84.29), "KEN": (34.02, -84.62)},
            **{"BUF": (34.12, -84.0), "a": (33.88, -84.5), "b": (33.87, -84.26), "c": (34, -84.13)},
        },
    )


def atlanta_demands(counts: Sequence[int] = (4, 4, 19), mornings: int = 1) -> list[Demand]:
    """The demands of Section 6.4, with evenly spaced deadlines over 180 minutes.

    Args:
        counts: the demands in a morning for ALP, KEN and BUF, in that order or by name.
        mornings: how many such mornings follow one another.

    Returns:
        The demands for `atlanta`, by morning and then by route.
    """
    given = _by_name("counts", counts, ("ALP", "KEN", "BUF"))
    given = {route: inputs.whole("A count", n, most=MOST_TRIPS) for route, n in given.items()}
    mornings = inputs.whole("mornings", mornings, most=MOST_TRIPS // max(sum(given.values()), 1))
    return [
        Demand(route, 180 * morning + int(180 * k / (count + 1) + 0.5))
        for morning in range(mornings)
        for route, count in given.items()
        for k in range(1, count + 1)
    ]


def _by_name(name: str, values: Any, names: Sequence[str]) -> dict[str, Any]:
    """A value for each name, from a list in their order, a dict or a Series."""
    if all(labels.is_default(index) for index in labels.axes(values)):
        if len(listed := inputs.sequence(name, values)) == len(names):
            return dict(zip(names, listed))
    elif set(found := inputs.mapping(name, values)) == set(names):
        return {key: found[key] for key in names}
    raise ValueError(
        f"{name} needs a number each for {inputs.listed(names)}, not {inputs.shown(values)}."
    )


def eight_node() -> Network:
    """The network of Figure 7.1.

    The travel times are reconstructed, so that the longest trips average about 18 minutes.

    Returns:
        Four routes from two origins to two destinations.
    """
    return Network(
        links={
            ("v1", "v2"): (4, 6),
            ("v2", "v4"): (4, 7),
            ("v4", "v7"): (4, 6),
            ("v2", "v5"): (4, 6),
            ("v3", "v5"): (5, 7),
            ("v5", "v8"): (5, 7),
            ("v3", "v6"): (5, 8),
            ("v6", "v8"): (5, 7),
        },
        routes={
            "R1": ["v1", "v2", "v4", "v7"],
            "R2": ["v1", "v2", "v5", "v8"],
            "R3": ["v3", "v5", "v8"],
            "R4": ["v3", "v6", "v8"],
        },
        capacity={"v2": 1, "v4": 2, "v5": 3, "v6": 1, "v7": 3, "v8": 5},
    )


def random_demands(
    net: Network,
    count: int,
    due: tuple[int, int] = (40, 1540),
    seed: int = 0,
    releases: Sequence[float] = (0,),
    notice: float = 40,
) -> list[Demand]:
    """Demands on random routes, as in Section 7.2.

    Args:
        net: the network whose routes are drawn.
        count: how many demands to make.
        due: the first and the last deadline that may be drawn, in whole minutes.
        seed: fixes the random draws.
        releases: the minutes at which demands become known. Each demand takes the last that gives
            enough notice, or else the first.
        notice: the minutes wanted between a demand's release and its deadline.

    Returns:
        The demands, in no order of time.
    """
    rng, routes = inputs.generator(seed), _routes(net)
    ends = [int(checked_time("A time in due", end)) for end in inputs.sequence("due", due)]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise ValueError(f"due must be the first and the last deadline, not {inputs.shown(due)}.")
    releases = [
        checked_time("A release time", t) for t in inputs.sequence("releases", releases)
    ] or [0]
    notice = inputs.number("notice", notice)
    picks = rng.integers(len(routes), size=inputs.whole("count", count, most=MOST_TRIPS))
    deadlines = rng.integers(ends[0], ends[1] + 1, size=len(picks)).tolist()
    return [
        Demand(routes[r], f, max((t for t in releases if t <= f - notice), default=min(releases)))
        for r, f in zip(picks, deadlines)
    ]


def _routes(net: Network) -> list[str]:
    inputs.instance("net", net, Network)
    if not net.routes:
        raise ValueError("The network has no routes to choose from. Add one.")
    return list(net.routes)


def seven_node(backups: bool = False, capacity: Sequence[int] = (8, 4, 2, 4, 3, 5)) -> Network:
    """The network of Figure 8.1, with the travel times of the thesis's published code.

    Args:
        backups: whether to add the backups of Table 9.1.
        capacity: the spots at v2 to v7, in that order or by name. Example 3 has (8, 6, 4, 5, 3, 5).

    Returns:
        Three routes from v1, to v6 and v7.
    """
    inputs.one_of("value of backups", backups, (True, False, None))
    table = {
        ("v1", "v2"): ((8, 10), []),
        ("v2", "v3"): ((3, 5), ["v4"]),
        ("v2", "v4"): ((2, 6), ["v3"]),
        ("v3", "v6"): ((4, 8), ["v5"]),
        ("v3", "v5"): ((5, 6), ["v4"]),
        ("v4", "v5"): ((1, 5), ["v3", "v7"]),
        ("v5", "v7"): ((3, 6), ["v4"]),
    }
    return Network(
        links={link: times for link, (times, _) in table.items()},
        routes={
            "R1": ["v1", "v2", "v3", "v6"],
            "R2": ["v1", "v2", "v3", "v5", "v7"],
            "R3": ["v1", "v2", "v4", "v5", "v7"],
        },
        capacity=_by_name("capacity", capacity, [f"v{i}" for i in range(2, 8)]),
        backups={link: sites for link, (_, sites) in table.items() if backups},
    )


def four_node(backups: bool = False) -> Network:
    """The first three links of Figure 8.1, for Examples 2 and 4.

    Args:
        backups: whether v3 and v4 are each other's backups, as in Example 4.

    Returns:
        Two routes from v1 through v2, to v3 and to v4.
    """
    whole = seven_node(backups)
    links = dict(list(whole.links.items())[:3])
    routes = {"R1": ["v1", "v2", "v3"], "R2": ["v1", "v2", "v4"]}
    spare = {link: whole.backups_of(link) for link in links}
    return Network(links, routes, {"v2": 2, "v3": 1, "v4": 1}, backups=spare)


def three_flights(third: float) -> list[Flight]:
    """The schedule of Examples 2 and 4.

    Args:
        third: the minute at which the third flight leaves.

    Returns:
        Two flights to v4 and one to v3, for `four_node`.
    """
    return [Flight("R2", 1), Flight("R2", 8), Flight("R1", third)]


def random_flights(net: Network, count: int, span: float = 50, seed: int = 0) -> list[Flight]:
    """A feasible schedule on random routes, as in Section 8.3.

    A flight that does not fit is drawn again, up to a hundred draws for each flight asked for.

    Args:
        net: the network whose routes are drawn.
        count: how many flights to make.
        span: the last minute at which one may leave. Departures are drawn from 0 on, in tenths.
        seed: fixes the random draws.

    Returns:
        The flights in order of departure.
    """
    rng, routes, flights = inputs.generator(seed), _routes(net), []
    holds, timeline = Problem.of(net, [], None).holds, Timeline(net.capacity)
    count = inputs.whole("count", count, most=MOST_TRIPS)
    tenths = int(10 * checked_time("span", span, least=0))
    for _ in range(100 * count):
        flight = Flight(routes[rng.integers(len(routes))], int(rng.integers(tenths + 1)) / 10)
        held, departure = holds[flight.route], ticks(flight.departure)
        if timeline.latest_fit(held, departure, departure) is not None:
            timeline.add(held, departure)
            flights.append(flight)
        if len(flights) == count:
            break
    if len(flights) < count:
        raise ValueError(f"Only {len(flights)} flights fitted {span} minutes. Widen the span.")
    return sorted(flights, key=lambda flight: flight.departure)
