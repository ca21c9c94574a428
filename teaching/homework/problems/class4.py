"""Class 4, on Chapter 6: windows, loads and flows."""

from collections.abc import Collection
from functools import partial
from itertools import combinations, pairwise
from random import Random

import numpy as np
import pyomo.environ as pyo

from teaching.homework.cases import Case, Method, misreading, revealing, telling
from teaching.homework.questions import ByHand, Cases, Number, ToWrite

# Question 1


def two_hubs(rng: Random) -> ByHand:
    low1, low2 = rng.randint(6, 10), rng.randint(8, 14)
    u1, u2 = rng.randint(2, 3), rng.randint(4, 7)
    stand, ground = rng.randint(1, 2), rng.randint(4, 6)
    at_stop, at_hub = u1 + stand, u1 + u2 + ground  # so at_hub > 2 * at_stop
    leaves = rng.randint(5, 20)
    lands = leaves + low1 + rng.randint(0, u1 - 1)
    closes = lands + stand + low2 + u2 + ground
    due = rng.randrange(70, 100, 5)

    spots, w, from_p = rng.randint(2, 4), rng.randint(2, 4), rng.randint(3, 7)
    low_p, low_q = rng.randint(15, 25), rng.randint(10, 14)
    m_p, m_q = rng.choice([7, 9, 11, 12]), rng.choice([5, 8, 10])
    left = 60 * spots - from_p * m_p
    return ByHand(
        "Two hubs",
        f"""
        A route runs from an origin to a stop, and on to the North hub. Its first link takes
        {low1} to {low1 + u1} minutes, and its second {low2} to {low2 + u2}. The stop has one spot,
        and its ground time is {stand}. The North hub has two spots, and its ground time is
        {ground}. No other route uses them. All times are in minutes.

        The South hub is the centre of a star. It has {spots} spots, and its ground time is {w}.
        The link from town P takes {low_p} to {low_p + m_p - w} minutes, and the link from town Q
        takes {low_q} to {low_q + m_q - w}. Town P wants {from_p} flights an hour, for ever.
        """,
        [
            Number(
                "How many minutes long is a flight's window at the North hub?",
                float(at_hub),
                1,
                "By (6.3), a window has the uncertainty of every link so far, and one ground time.",
            ),
            Number(
                f"A flight leaves the origin at minute {leaves}, and lands at the stop at minute "
                f"{lands}. With that news, at which minute does its window at the North hub close?",
                float(closes),
                1,
                "Start the sums afresh from the landing, and count both ground times.",
            ),
            Number(
                f"On another day, four flights are all due at the North hub at minute {due}. They "
                "are scheduled in advance, and may leave as early as they must. What is their "
                "least total waiting, in minutes? Waiting is the cost less the longest trips.",
                float(2 * at_stop + 2 * at_hub),
                2,
                "Work back from the last flight, with the spacing rule at the stop and at the hub.",
            ),
            Number(
                "What is the largest long-run rate from town Q, in flights an hour, at which the "
                "demands on the South hub are feasible? It need not be a whole number.",
                left / m_q,
                2,
                "Use Theorem 7, and count the spot-minutes of one hour.",
            ),
        ],
        f"""
        (a) By (6.3), the window is {u1} + {u2} + {ground} = {at_hub} minutes long.

        (b) The flight stands, takes the longest time on the second link, and stands again:
        {lands} + {stand} + {low2 + u2} + {ground} = {closes}.

        (c) The window at the stop is {u1} + {stand} = {at_stop} minutes long, so flights leave at
        least that far apart. At the hub, the first and the last of any three leave at least
        {at_hub} apart. From the last flight back, they wait 0, {at_stop}, {at_hub} and
        {at_hub + at_stop} minutes, which makes {2 * at_stop + 2 * at_hub}.

        (d) The windows from P and Q are {m_p} and {m_q} minutes long. Of the {60 * spots}
        spot-minutes in an hour, P uses {from_p} × {m_p} and leaves {left}. By (6.24), Q can have
        {left} / {m_q} = {left / m_q:g} flights an hour.
        """,
    )


# Question 2


def held_in_cycle(
    departures: list[int], links: list[list[list[int]]], stand: int, ground: int, period: int
) -> list[int]:
    """The number of open windows at the hub, in each minute of the cycle."""
    held = [0] * period
    for departure, route in zip(departures, links):
        standing = stand * (len(route) - 1)
        opens = departure + standing + sum(shortest for shortest, _ in route)  # (6.2)
        closes = departure + standing + sum(longest for _, longest in route) + ground
        for minute in range(opens, closes):
            held[minute % period] += 1  # some cycle's flight is there in this minute of ours
    return held


def timetable(rng: Random, period: int, lengths: list[int], overruns: bool) -> Case:
    """Routes with these numbers of links. If it overruns, the first window outlasts a cycle."""
    stand, ground = rng.randint(1, 2), rng.randint(3, 4)
    departures, links = [], []
    for length in lengths:
        shortest = [rng.randint(2, 4) for _ in range(length)]
        route = [[low, low + rng.randint(1, 3)] for low in shortest]
        closes = sum(high for _, high in route) + stand * (length - 1) + ground
        departures.append(rng.randint(0, period - 1 if overruns else period - closes))
        links.append(route)
    if overruns:
        links[0][0][1] += period - ground
    return dict(departures=departures, links=links, stand=stand, ground=ground, period=period)


def repeating_timetable(rng: Random) -> ToWrite:
    def three(periods: range, lengths: list[int], overruns: bool = False) -> list[Case]:
        return [timetable(rng, period, lengths, overruns) for period in rng.sample(periods, 3)]

    return ToWrite(
        "A timetable that repeats",
        r"""
        Passengers like a timetable that repeats. An operator flies the same flights to one hub in
        every cycle of `period` minutes. It has always done so, and always will. How many spots
        do they hold at the hub?

        - Flight $j$ leaves at minute `departures[j]` of every cycle, from 0 to `period - 1`.
        - `links[j]` lists the links of its route in order, each as `[shortest, longest]` in
          minutes. The last link ends at the hub, and each of the others ends at a stop.
        - The ground time is `stand` minutes at every stop, and `ground` minutes at the hub.

        All times are whole minutes. A flight's window at the hub is (6.2), which includes its
        start and leaves out its end. No landing shrinks it. It may run into later cycles, and it
        may be longer than a cycle.

        Return a list of `period` whole numbers. Entry $t$, counted from 0, is the number of windows
        that are open at the hub at minute $t$ of a cycle, whichever cycle their flights left in.
        As a check, the mean of your list is the hub's load, and no hub with fewer spots than the
        largest entry can take the timetable.
        """,
        held_in_cycle,
        timetable(rng, rng.randint(7, 9), [1, 2], overruns=True),
        [
            Cases(
                "direct flights whose windows close within their own cycle",
                three(range(15, 25), [1, 1, 1, 1]),
                2,
                "A window runs from the earliest landing to a ground time after the latest.",
            ),
            Cases(
                "routes with stops",
                three(range(30, 41), [2, 3, 1, 2]),
                2,
                "A stop delays both ends of the window by its own ground time.",
            ),
            Cases(
                "windows that run into later cycles",
                three(range(8, 16), [2, 1, 3, 1], overruns=True),
                2,
                "Flights of earlier cycles count too, and one flight may overlap its own repeat.",
            ),
        ],
    )


# Question 3


def beacon_model(
    routes: list[list[str]],
    uncertainty: dict[str, float],
    ground: float,
    capacity: dict[str, int],
    fare: list[float],
    wanted: list[float],
    rent: dict[str, float],
) -> pyo.ConcreteModel:
    """The unsolved model, whose optimal value is the most dollars an hour."""
    m = pyo.ConcreteModel()
    m.R, m.E = pyo.RangeSet(0, len(routes) - 1), pyo.Set(initialize=list(rent))
    m.r = pyo.Var(m.R, bounds=lambda m, R: (0, wanted[R]))
    m.z = pyo.Var(m.E, domain=pyo.Binary)  # 1 if the link has a beacon
    m.y = pyo.Var(m.R, m.E, domain=pyo.NonNegativeReals)  # at most r z, and it pays to reach that
    fares, rents = sum(fare[R] * m.r[R] for R in m.R), sum(rent[e] * m.z[e] for e in m.E)
    m.profit = pyo.Objective(expr=fares - rents, sense=pyo.maximize)
    m.only_if_flown = pyo.Constraint(m.R, m.E, rule=lambda m, R, e: m.y[R, e] <= m.r[R])

    @m.Constraint(m.R, m.E)
    def only_if_rented(m: pyo.ConcreteModel, R: int, e: str) -> object:
        return m.y[R, e] <= wanted[R] * m.z[e]

    @m.Constraint(list(capacity))
    def spots(m: pyo.ConcreteModel, v: str) -> object:  # (6.11), in spot-minutes an hour
        used = 0
        for R, route in enumerate(routes):
            if v in route:
                behind = [f"{route[k]}-{route[k + 1]}" for k in range(route.index(v))]
                used += (ground + sum(uncertainty[e] for e in behind)) * m.r[R]  # (6.3)
                used -= sum(uncertainty[e] * m.y[R, e] for e in behind if e in rent)
        return used <= 60 * capacity[v]

    return m


ROUTES = [["p", "stop", "hub"], ["q", "stop", "hub"], ["r", "hub"]]
EXAMPLE_ROUTES = [["p", "stop", "hub"], ["q", "hub"], ["r", "hub"]]
FIRST, LAST = ["p-stop", "q-stop"], ["stop-hub", "r-hub"]


def air_market(rng: Random, routes: list[list[str]], offered: list[str]) -> Case:
    links = dict.fromkeys("-".join(link) for route in routes for link in pairwise(route))
    return dict(
        routes=routes,
        uncertainty={e: rng.randint(2, 8) for e in links},
        ground=rng.randint(2, 5),
        capacity={"stop": 1, "hub": rng.randint(2, 3)},
        fare=[rng.randrange(60, 160, 10) for _ in routes],
        wanted=[rng.randint(5, 14) for _ in routes],
        rent={e: rng.randrange(60, 360, 20) for e in offered},
    )


def best_rates(case: Case, beacons: Collection[str], helped: Collection[str]) -> np.ndarray:
    """The best corner of the flows, if these beacons shorten the windows at the nodes `helped`."""
    n = len(case["routes"])
    length = {v: np.zeros(n) for v in case["capacity"]}
    for R, route in enumerate(case["routes"]):
        links = ["-".join(link) for link in pairwise(route)]
        for k, v in enumerate(route[1:], 1):
            uncertain = [e for e in links[:k] if not (e in beacons and v in helped)]
            length[v][R] = case["ground"] + sum(case["uncertainty"][e] for e in uncertain)
    A = np.vstack([*length.values(), np.eye(n), -np.eye(n)])
    b = np.array([60 * spots for spots in case["capacity"].values()] + case["wanted"] + [0] * n)
    rows = np.array(list(combinations(range(len(b)), n)))
    rows = rows[abs(np.linalg.det(A[rows])) > 0.5]
    corners = np.linalg.solve(A[rows], b[rows][..., None])[..., 0]
    corners = corners[(corners @ A.T <= b + 1e-9).all(axis=1)]
    return corners[np.argmax(corners @ case["fare"])]


def profit(case: Case, helped: Collection[str] = ("stop", "hub"), by_use: bool = False) -> float:
    """The optimum without a solver. `by_use` is the slip of renting a fraction of a beacon."""
    profits = []
    for count in range(len(case["rent"]) + 1):
        for beacons in combinations(case["rent"], count):
            rates = best_rates(case, beacons, helped)
            paid = sum(case["rent"][e] for e in beacons)
            share = max(rates / case["wanted"]) if by_use else 1
            profits.append(rates @ case["fare"] - share * paid)
    return float(max(profits))


def beacons_for_rent(rng: Random) -> ToWrite:
    having = partial(misreading, profit)

    def without(v: str) -> Method:
        return lambda case: profit(case | {"capacity": case["capacity"] | {v: 99}})

    def helps_only(v: str) -> Method:
        return partial(profit, helped=[v])

    def rents_all(case: Case) -> float:
        return profit(case | {"rent": dict.fromkeys(case["rent"], 0)}) - sum(case["rent"].values())

    def drawn(routes: list[list[str]], offered: list[str], *slips: Method) -> list[Case]:
        return telling(partial(air_market, rng, routes, offered), profit, slips)

    def hub_forgets_first_link(case: Case) -> float:
        return profit(case | {"rent": case["rent"] | {"p-stop": 0}}, helped=["hub"])

    limits = [without("stop"), without("hub"), having(wanted=[99] * 3)]
    slips = [having(rent={}), *limits, hub_forgets_first_link]
    example = revealing(partial(air_market, rng, EXAMPLE_ROUTES, ["stop-hub"]), profit, slips)
    return ToWrite(
        "Beacons for rent",
        r"""
        An operator chooses a flow, as in Definition 7, and may also rent navigation beacons. A
        beacon on a link makes that link's uncertainty 0, for every flight that uses the link.

        - `routes[R]` lists the nodes of route $R$, from its origin on. The link from node `"p"` to
          node `"stop"` is called `"p-stop"`. Routes may share links.
        - `uncertainty[e]` is $\bar x_e - \underline x_e$ for link $e$ without a beacon, in minutes.
        - `ground` is the ground time $w$ at every node, in minutes.
        - `capacity[v]` is the number of spots at node $v$. It lists every node at which a route
          lands, and no origin.
        - A flight on route $R$ earns `fare[R]` dollars. The route's rate is any real number from 0
          to `wanted[R]`, in flights **an hour**.
        - A beacon on link $e$ costs `rent[e]` dollars an hour, however many flights use it. It is
          rented whole or not at all. Only the links in `rent`, which may be empty, can have one.

        The rates must obey (6.11) at every node of `capacity`, where the window lengths (6.3) are
        those that the beacons leave. Nothing else limits them.

        Return an unsolved Pyomo model that maximises the fares less the rents, in dollars an hour.
        It must be linear, and may have whole-number variables. Chapter 6 met a product of two
        variables in (6.38), and you will meet one here.
        """,
        beacon_model,
        example,
        [
            Cases(
                "cases with no beacon on offer",
                drawn(ROUTES, [], *limits),
                3,
                "A spot has 60 spot-minutes an hour, and a window gathers uncertainty on the way.",
            ),
            Cases(
                "beacons on the last links of routes",
                drawn(ROUTES, LAST, having(rent={}), rents_all, partial(profit, by_use=True)),
                3,
                "Give the product of a rate and a binary a variable of its own, and bound it.",
            ),
            Cases(
                "beacons on earlier links",
                drawn(ROUTES, FIRST, helps_only("stop"), helps_only("hub"), rents_all),
                2,
                "A beacon shortens the windows at every later node of the route.",
            ),
        ],
    )


QUESTIONS = [two_hubs, repeating_timetable, beacons_for_rent]
