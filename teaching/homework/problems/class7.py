"""Class 7, on Chapter 9: the counting rule, Hall's condition and the rerouting programme."""

import math
from functools import partial
from itertools import product
from random import Random

import pyomo.environ as pyo

from teaching.homework.cases import Case, Method, misreading, revealing, telling
from teaching.homework.questions import ByHand, Cases, Number, ToWrite

# Question 1


def who_goes_where(rng: Random) -> ByHand:
    w, low1, low2, low3 = rng.randint(1, 2), rng.randint(5, 9), rng.randint(6, 9), rng.randint(5, 8)
    high1, high2, high3 = low1 + rng.randint(2, 6), low2 + rng.randint(1, 3), low3 + 2
    on_first, on_second = (0, high1 + w), (low1 + w, high1 + high2 + 2 * w)
    on_last = (low1 + low2 + 2 * w, on_second[1] + high3)

    # The set {q, r} is the one that falls shortest, although p and s have room to spare.
    only_q, only_r, q_or_r = rng.randint(1, 4), rng.randint(1, 4), rng.randint(5, 8)
    p_or_q, r_or_s = rng.randint(2, 6), rng.randint(2, 6)
    short, spare_at_q = rng.randint(1, 3), rng.randint(1, 2)
    room = {
        "p": p_or_q + rng.randint(2, 4),
        "q": only_q + spare_at_q,
        "r": only_r + q_or_r - short - spare_at_q,
        "s": r_or_s + rng.randint(1, 3),
    }
    in_pair = only_q + only_r + q_or_r
    everyone = in_pair + p_or_q + r_or_s
    return ByHand(
        "Who goes where",
        f"""
        A flight leaves at minute 0 on the route o-a-b-c. Its three links take {low1} to {high1},
        {low2} to {high2}, and {low3} to {high3} minutes, and the ground time is $w = {w}$ at every
        node. Each link has only its own ends as backups. Node c may close.

        In another network a node has closed, and the stranded aircraft have these sites.

        | Sites | q | r | p or q | q or r | r or s |
        | --- | --- | --- | --- | --- | --- |
        | Aircraft | {only_q} | {only_r} | {p_or_q} | {q_or_r} | {r_or_s} |

        The nodes p, q, r and s have room for {room["p"]}, {room["q"]}, {room["r"]} and {room["s"]}
        aircraft.
        """,
        [
            Number(
                "For how many minutes of closure time does the counting rule hold two spots for "
                "the flight on o-a-b-c?",
                float(on_first[1] - on_second[0]),
                2,
                "Find each link's interval by (8.13) and (8.14), and mind the rule's exception.",
            ),
            Number(
                "For how many minutes of closure time does that flight belong to the set (9.11), "
                "so that it is stranded even in the best case?",
                float(on_last[0] + low3),
                1,
                "It belongs from its departure until its earliest landing at c.",
            ),
            Number(
                "In the other network, how many aircraft are confined to the set {p, q, r}?",
                in_pair + p_or_q,
                1,
                "An aircraft is confined to a set only if all its sites lie in the set.",
            ),
            Number(
                "What is the largest number of those stranded aircraft, from the whole table, that "
                "can be given a spot?",
                everyone - short,
                2,
                "Look for the set of nodes that breaks Hall's condition by the most.",
            ),
        ],
        f"""
        (a) The flight may be on o-a during [0, {on_first[1]}), on a-b during
        [{on_second[0]}, {on_second[1]}), and on b-c during [{on_last[0]}, {on_last[1]}). Where the
        last two overlap, the spot held at b serves for both. So two spots are held only where the
        first two overlap, for {on_first[1] - on_second[0]} minutes.

        (b) Its earliest landing at c is at {low1} + {w} + {low2} + {w} + {low3} =
        {on_last[0] + low3}.

        (c) All but those that may go to s: {only_q} + {only_r} + {p_or_q} + {q_or_r} =
        {in_pair + p_or_q}.

        (d) The set {{q, r}} has {in_pair} aircraft confined to it, and room for {in_pair - short}.
        So at least {short} must go without a spot. The confined aircraft can fill q and r, and all
        the others fit at p and s. That gives {everyone} − {short} = {everyone - short}.
        """,
    )


# Question 2


def least_reserve(places: list[list[dict[str, float]]], room: dict[str, int]) -> float:
    """The least reserve, in minutes, with which every choice of places works."""
    from itertools import combinations

    def too_small(S: set[str], reserve: float) -> bool:
        """Hall's condition, for the choice of places that confines the most aircraft to S."""
        confined = 0
        for possible in places:
            in_reach = [{v for v in place if place[v] <= reserve} for place in possible]
            confined += any(sites <= S for sites in in_reach)
        return confined > sum(room[v] for v in S)

    # The empty set is too small if some aircraft can reach no site at all.
    sets = [set(S) for size in range(len(room) + 1) for S in combinations(room, size)]
    times = {time for possible in places for place in possible for time in place.values()}
    for reserve in sorted(times):
        if not any(too_small(S, reserve) for S in sets):
            return reserve
    return float("inf")


def aloft(rng: Random, counts: list[int], rooms: list[int]) -> Case:
    """Aircraft with these numbers of possible places. The three nodes share out `rooms`."""

    def place() -> dict[str, int]:
        return {v: rng.randint(3, 25) for v in sorted(rng.sample("pqr", rng.randint(2, 3)))}

    places = [[place() for _ in range(count)] for count in counts]
    return dict(places=places, room=dict(zip("pqr", rng.sample(rooms, 3))))


def first_come(case: Case) -> float:
    """The slip of giving each aircraft in turn its nearest site that still has room."""
    room, reserve = dict(case["room"]), 0.0
    for (place,) in case["places"]:
        time, v = min(((place[v], v) for v in place if room[v]), default=(math.inf, "p"))
        room[v] -= 1
        reserve = max(reserve, time)
    return reserve


def battery_reserve(rng: Random) -> ToWrite:
    def answer(case: Case) -> float:
        return least_reserve(**case)

    def ignores_room(case: Case) -> float:
        return least_reserve(case["places"], dict.fromkeys(case["room"], 9))

    def farthest(case: Case) -> float:
        return max(max(place.values()) for each in case["places"] for place in each)

    def in_place(k: int) -> Method:
        return lambda case: least_reserve([[each[k]] for each in case["places"]], case["room"])

    def in_step(case: Case) -> float:  # all in their first places, or all in their last
        return max(in_place(0)(case), in_place(-1)(case))

    def counts_every_place(case: Case) -> float:
        return least_reserve([[place] for each in case["places"] for place in each], case["room"])

    def drawn(counts: list[int], rooms: list[int], *slips: Method) -> list[Case]:
        return telling(partial(aloft, rng, counts, rooms), answer, slips)

    return ToWrite(
        "How much battery?",
        r"""
        A backup is of no use to an aircraft that cannot reach it. A regulator asks every aircraft
        to carry the same *reserve*, a number of minutes that it can still fly when a node closes.
        How small may the reserve be?

        - `places[j]` lists the possible places of aircraft $j$ at the closure. It is stranded in
          every one of them. A place is a dict from each of its sites to the minutes that it takes
          to fly there. The aircraft can use a site only if these minutes are at most the reserve.
        - `room[v]` is the room at node $v$, that is, $C_v - N_R(v)$. It lists every site, and it
          does not depend on the places.

        A choice of places picks one place for each aircraft, and any combination can occur. As in
        Chapter 9, the dispatcher sees the places first, and then gives each aircraft a site. The
        choice works if she can give each one a site that it can use, with no more aircraft at any
        node than it has room for.

        Return one number: the least reserve, in minutes, with which every choice of places works.
        Some reserve is always enough. There are at most five aircraft and three nodes.
        """,
        least_reserve,
        revealing(partial(aloft, rng, [2, 1], [1, 1, 1]), answer, [ignores_room, farthest]),
        [
            Cases(
                "cases with one place for each aircraft, and room for all at every node",
                drawn([1] * 4, [4, 5, 6], farthest, farthest, farthest),
                1,
                "Each aircraft needs to reach only one of its sites.",
            ),
            Cases(
                "cases with one place for each aircraft, and little room",
                drawn([1] * 5, [1, 2, 2], ignores_room, first_come, first_come),
                3,
                "For each reserve, cut the sites to those in reach, and test Hall's condition.",
            ),
            Cases(
                "aircraft with several possible places",
                drawn([2, 1, 3, 2], [1, 2, 2], in_step, counts_every_place, in_place(0)),
                2,
                "An aircraft is in only one place, but every combination of places must work.",
            ),
        ],
    )


# Question 3


def diversion_model(
    small: dict[str, int],
    large: dict[str, int],
    cost: dict[str, dict[str, float]],
    room: dict[str, int],
    call_out: dict[str, float],
) -> pyo.ConcreteModel:
    """The unsolved model, whose optimal value is the least cost in dollars."""
    count, takes = {"small": small, "large": large}, {"small": 1, "large": 2}
    allowed = [(size, e, v) for size in count for e in cost for v in cost[e]]  # (9.7)
    m = pyo.ConcreteModel()
    m.N = pyo.Var(allowed, domain=pyo.NonNegativeIntegers)  # Lemma 12 no longer applies
    m.staffed = pyo.Var(list(room), domain=pyo.Binary)
    diversions = sum(cost[e][v] * m.N[size, e, v] for size, e, v in allowed)
    crews = sum(call_out[v] * m.staffed[v] for v in call_out)
    m.cost = pyo.Objective(expr=diversions + crews)

    @m.Constraint(list(count), list(cost))
    def everyone_lands(m: pyo.ConcreteModel, size: str, e: str) -> object:  # (9.5), (9.6)
        return sum(m.N[size, e, v] for v in cost[e]) == count[size][e]

    @m.Constraint(list(room))
    def spots(m: pyo.ConcreteModel, v: str) -> object:  # (9.4)
        taken = sum(takes[size] * m.N[size, e, v] for size in count for e in cost if v in cost[e])
        return taken <= room[v] * m.staffed[v]

    return m


SITES = {"p-c": "pqs", "q-c": "qrs", "o-q": "q"}


def closure(rng: Random, links: int, small: int, large: int, unstaffed: str) -> Case:
    """So many aircraft of each size, on the first few links of SITES."""
    sites = dict(list(SITES.items())[:links])
    small_on = rng.choices(list(sites), [3, 3, 1][:links], k=small)
    large_on = rng.choices(list(sites)[:2], k=large)
    nodes = sorted(set("".join(sites.values())))
    return dict(
        small={e: small_on.count(e) for e in sites},
        large={e: large_on.count(e) for e in sites},
        cost={e: {v: rng.randrange(40, 300, 10) for v in sites[e]} for e in sites},
        room={v: rng.randint(1, 3) for v in nodes},
        call_out={v: rng.randrange(60, 300, 10) for v in unstaffed},
    )


def least_bill(case: Case, large_as: tuple[int, ...] = (2,), by_the_spot: bool = False) -> float:
    """The optimum without a solver.

    Its slips cut a large aircraft into pieces of other sizes, or pay for a share of a crew.
    """
    options = []
    for e, cost in case["cost"].items():
        pieces = [(1, 1.0)] * case["small"][e]
        pieces += [(spots, 1 / len(large_as)) for spots in large_as] * case["large"][e]
        options += [[(v, spots, share * cost[v]) for v in cost] for spots, share in pieces]
    room, best = case["room"], math.inf
    for plan in product(*options):
        taken, bill = dict.fromkeys(room, 0), 0.0
        for v, spots, dollars in plan:
            taken[v] += spots
            bill += dollars
        if bill < best and all(taken[v] <= room[v] for v in room):
            for v, fee in case["call_out"].items():
                bill += fee * (taken[v] / room[v] if by_the_spot else taken[v] > 0)
            best = min(best, bill)
    return best


def cheapest_diversions(rng: Random) -> ToWrite:
    having = partial(misreading, least_bill)

    def calls_all(case: Case) -> float:
        return least_bill(case | {"call_out": {}}) + sum(case["call_out"].values())

    def room_for_each_link(case: Case) -> float:
        """A bound from above on the slip of giving each link all the room to itself."""
        alone = sum(least_bill(case | {"cost": {e: cost}}) for e, cost in case["cost"].items())
        return min(alone, least_bill(case))

    def drawn(links: int, small: int, large: int, unstaffed: str, *slips: Method) -> list[Case]:
        return telling(partial(closure, rng, links, small, large, unstaffed), least_bill, slips)

    no_limit, no_fees = having(room=dict.fromkeys("pqrs", 9)), having(call_out={})
    one_spot, in_halves = partial(least_bill, large_as=(1,)), partial(least_bill, large_as=(1, 1))
    by_the_spot = partial(least_bill, by_the_spot=True)
    slips: list[Method] = [room_for_each_link, no_fees, one_spot]
    return ToWrite(
        "The cheapest diversions",
        r"""
        The programme (9.4)–(9.8) asks only whether every stranded aircraft can land. An operator
        also asks what that will cost. A node has closed, and the links of the aircraft are known.

        - On link $e$ there are `small[e]` small aircraft and `large[e]` large ones. Either number
          may be 0. A small aircraft takes one spot. A large one takes two, both at the same node.
        - The keys of `cost[e]` are the sites $B_{e,c}$ of link $e$. Sending one aircraft of either
          size from $e$ to site $v$ costs `cost[e][v]` dollars. Aircraft on one link may go to
          different sites. The dicts `small`, `large` and `cost` have the same links.
        - `room[v]` is the number of spots left at node $v$, that is, $C_v - N_R(v)$. It lists every
          site.
        - The nodes in `call_out`, which may be empty, have no ground crew on duty. If any aircraft
          goes to such a node $v$, a crew is called out, for `call_out[v]` dollars in all. The other
          nodes cost nothing to use.

        Every aircraft must be sent to one of its sites, and in every case that can be done.

        Return an unsolved linear Pyomo model that minimises the cost of the diversions and the
        crews, in dollars. It may have whole-number variables. Before you leave a variable real, ask
        whether Lemma 12 still applies.
        """,
        diversion_model,
        revealing(partial(closure, rng, 2, 2, 1, "s"), least_bill, slips),
        [
            Cases(
                "small aircraft, with a crew at every node",
                drawn(3, 5, 0, "", no_limit, no_limit, no_limit),
                3,
                "This is (9.4)–(9.8), with a cost for each link and site.",
            ),
            Cases(
                "small aircraft, and crews that must be called out",
                drawn(3, 4, 0, "rs", no_fees, calls_all, by_the_spot),
                3,
                "A node's room is there only if its crew is, and a crew comes whole or not at all.",
            ),
            Cases(
                "cases with large aircraft too",
                drawn(3, 2, 2, "s", one_spot, in_halves, no_fees),
                2,
                "Count the two sizes apart. A fraction would let a large aircraft use two nodes.",
            ),
        ],
    )


QUESTIONS = [who_goes_where, battery_reserve, cheapest_diversions]
