"""Class 5, on Chapter 7: placing flights, searching their orders, and a dispatcher's step."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import combinations, permutations
from random import Random
from typing import Any

import pyomo.environ as pyo

from teaching.homework.cases import Case, Method, misreading, revealing, telling
from teaching.homework.questions import ByHand, Cases, Number, ToWrite

# Question 1


def label_table(rng: Random) -> list[tuple[int, int, int, int]]:
    """Five labels, of which three or four survive: a cost, the hub's free times, the stop's."""
    while True:
        labels = [
            (cost, rng.randint(50, 55), rng.randint(44, 49), rng.randint(30, 35))
            for cost in rng.sample(range(20, 46), 5)
        ]
        kept, by_hub_alone = survivors(labels), survivors([label[:3] for label in labels])
        if len(kept) in (3, 4) and kept != by_hub_alone:
            return labels


def survivors(labels: Sequence[tuple[int, ...]]) -> list[int]:
    """The costs of the labels that no other dominates, if all the costs differ."""
    return [
        cost
        for cost, *room in labels
        if not any(
            other < cost and all(theirs >= ours for theirs, ours in zip(other_room, room))
            for other, *other_room in labels
        )
    ]


def backwards_by_hand(rng: Random) -> ByHand:
    w = rng.randint(2, 4)
    stop_opens, at_stop = rng.randint(6, 10), rng.randint(4, 6)
    stop_closes = stop_opens + at_stop
    opens = stop_opens + w + rng.randint(8, 12)
    closes = opens + at_stop + rng.randint(4, 7)
    direct_opens = rng.randint(10, 16)
    direct_closes = direct_opens + w + rng.randint(2, 6)

    due = rng.randrange(50, 75, 5)
    gap, direct_gap = rng.randint(1, 2), rng.randint(3, 5)
    last = due - (closes - w)
    second = last - at_stop
    direct_latest = due - direct_gap - (direct_closes - w)
    direct = last + opens - direct_closes
    waiting = (last - gap - second) + (direct_latest - direct)

    leaves = rng.randint(70, 85)
    by_hub, by_stop = rng.sample([leaves, leaves + rng.randint(1, 3)], 2)
    latest, other_spot = leaves + rng.randint(4, 6), leaves + closes - rng.randint(3, 8)

    counts = [rng.randint(1, 2), rng.randint(2, 4), rng.randint(3, 5)]
    orders = math.factorial(sum(counts)) // math.prod(map(math.factorial, counts))
    labels = label_table(rng)
    kept = survivors(labels)
    rows = "\n        ".join("| {} | {}, {} | {} |".format(*label) for label in labels)
    return ByHand(
        "Last flight first",
        f"""
        A hub has two spots, and a stop on the way to it has one. The ground time is {w} minutes at
        both. The table gives the windows of two routes, in minutes after departure.

        | Route | Window at the stop | Window at the hub |
        | --- | --- | --- |
        | Stopping | [{stop_opens}, {stop_closes}) | [{opens}, {closes}) |
        | Direct | | [{direct_opens}, {direct_closes}) |

        The four parts are about four different days. No flight has an earliest departure. The
        last part needs these five labels, which are all in one state.

        | Cost | Free times at the hub | Free time at the stop |
        | --- | --- | --- |
        {rows}
        """,
        [
            Number(
                f"The hub's spots are free until minutes {other_spot} and {by_hub + closes}, and "
                f"the stop's until {by_stop + stop_closes}. A stopping flight that is due at "
                f"{latest + closes - w} is placed next. At which minute does it leave?",
                float(leaves),
                1,
                "In (7.2) the flight takes the spot that is free for longest, at each node.",
            ),
            Number(
                f"Two stopping flights are due at minutes {due} and {due - gap}, and a direct one "
                f"at {due - direct_gap}. Place them with the latest deadline first. What is their "
                "total waiting, in minutes? Waiting is the cost less the free bound.",
                float(waiting),
                2,
                "After each flight, its spots are free only until its windows open.",
            ),
            Number(
                "A third route is opened. The three routes have {}, {} and {} flights, all with "
                "different deadlines. How many complete orders obey rule 4?".format(*counts),
                orders,
                1,
                "Rule 4 fixes the order within each route, and leaves only how the routes mingle.",
            ),
            Number(
                "Drop the dominated labels of the table. What is the sum of the costs of the rest?",
                float(sum(kept)),
                2,
                "A label is dropped only if one other costs no more and has no less room anywhere.",
            ),
        ],
        f"""
        (a) The longest trip is {closes} − {w} = {closes - w}, so the latest departure is {latest}.
        The hub allows {by_hub + closes} − {closes} = {by_hub}, and the stop allows
        {by_stop + stop_closes} − {stop_closes} = {by_stop}. By (7.2) the flight leaves at {leaves}.

        (b) The last flight leaves at its latest, {last}. The stop is then free until
        {last + stop_opens}, and one spot of the hub until {last + opens}. The other stopping flight
        takes the hub's second spot, but the stop makes it leave at {second} in place of
        {last - gap}. The direct flight takes the first spot, and leaves at
        {last + opens} − {direct_closes} = {direct} in place of {direct_latest}. The waiting is
        {last - gap - second} + {direct_latest - direct} = {waiting}.

        (c) There are {sum(counts)}! / ({counts[0]}! {counts[1]}! {counts[2]}!) = {orders} orders.

        (d) Compare each label with the cheaper ones, in all three free times. Those that remain
        cost {" + ".join(map(str, kept))} = {sum(kept)}.
        """,
    )


# Question 2


def least_weighted_waiting(
    window: list[list[int]], latest: list[int], passengers: list[int], spots: int, now: int
) -> float:
    """The least total waiting, in passenger-minutes."""

    def search(unplaced: set[int], free: list[float], cost: float, best: float) -> float:
        if not unplaced:
            return cost
        for j in unplaced:  # every flight, since rule 4 no longer holds
            opens, closes = window[j]
            departure = min(latest[j], free[0] - closes)  # (7.2)
            so_far = cost + passengers[j] * (latest[j] - departure)
            if departure >= now and so_far < best:
                after = sorted([departure + opens, *free[1:]], reverse=True)
                best = search(unplaced - {j}, after, so_far, best)
        return best

    never = float("inf")
    return search(set(range(len(latest))), [never] * spots, 0, never)


def rush(rng: Random, flights: int, spots: int, most: int, hurried: bool) -> Case:
    """Flights on two routes, with up to `most` passengers. Only if hurried can `now` matter."""
    opens = rng.randint(8, 12)
    routes = [[opens, opens + rng.randint(2, 4)], [opens - 2, opens + rng.randint(4, 7)]]
    latest = rng.sample(range(60, 69), flights)
    return dict(
        window=[list(rng.choice(routes)) for _ in latest],
        latest=latest,
        passengers=[rng.randint(1, most) for _ in latest],
        spots=spots,
        now=rng.randint(50, 60) if hurried else 0,
    )


def waiting_in(order: Iterable[int], case: Case) -> float:
    """The weighted waiting of one order, from the last flight to the first."""
    free, total = [math.inf] * case["spots"], 0.0
    for j in order:
        opens, closes = case["window"][j]
        departure = min(case["latest"][j], free.pop() - closes)
        free = sorted([*free, departure + opens])
        total += case["passengers"][j] * (case["latest"][j] - departure)
    return total


def by_deadline(case: Case) -> list[int]:
    due = [latest + closes for latest, (_, closes) in zip(case["latest"], case["window"])]
    return sorted(range(len(due)), key=lambda j: -due[j])


def under_rule_4(case: Case) -> float:
    window, first = case["window"], by_deadline(case)
    pairs = [(i, j) for i, j in combinations(first, 2) if window[i] == window[j]]
    return min(
        waiting_in(order, case)
        for order in permutations(first)
        if all(order.index(i) < order.index(j) for i, j in pairs)
    )


def full_aircraft(rng: Random) -> ToWrite:
    def answer(case: Case) -> float:
        return least_weighted_waiting(**case)

    def first_answer(case: Case) -> float:
        return waiting_in(by_deadline(case), case)

    def four(slip: Method, most: int, hurried: bool = False) -> list[Case]:
        one_spot = telling(partial(rush, rng, 4, 1, most, hurried), answer, [slip, slip])
        return one_spot + telling(partial(rush, rng, 5, 2, most, hurried), answer, [slip, slip])

    def closed_windows(case: Case) -> float:
        return answer(case | {"window": [[opens, closes + 1] for opens, closes in case["window"]]})

    slips = [under_rule_4, closed_windows, misreading(answer, spots=1)]
    return ToWrite(
        "Full aircraft and empty ones",
        r"""
        The cost (7.1) counts a minute of a full aircraft like a minute of an almost empty one. An
        operator would rather count each passenger's minutes. Its flights all go to one hub, which
        has `spots` spots and is the only node with a limit.

        - If flight $j$ leaves at $\delta_j$ and `window[j]` is `[opens, closes]`, it holds a spot
          at the hub from $\delta_j$ + `opens` up to, but not including, $\delta_j$ + `closes`.
          Flights of one route have the same `window`.
        - `latest[j]` is its latest departure $f_{j,0}$, and it carries `passengers[j]` people.
        - No flight may leave before minute `now`. Leaving at `now` is allowed.

        Every flight must be flown, and no more than `spots` windows may be open at once. All times
        are whole minutes. There are at most five flights, and every case has a schedule.

        Return one number: the least possible sum, over the flights, of `passengers[j]` times the
        waiting $f_{j,0} - \delta_j$. Some order of the flights, placed by (7.2), still gives an
        optimal schedule. Before you use one of the five rules, ask whether it still holds.
        """,
        least_weighted_waiting,
        revealing(partial(rush, rng, 3, 2, 5, False), answer, slips),
        [
            Cases(
                "cases with one passenger on each flight and time to spare",
                four(first_answer, most=1),
                2,
                "The order of the deadlines need not be the best. Keep a free time for each spot.",
            ),
            Cases(
                "flights with different numbers of passengers",
                four(under_rule_4, most=5),
                2,
                "It may pay to take two flights of one route out of their order of deadline.",
            ),
            Cases(
                "cases in which `now` rules out the cheapest order",
                four(misreading(answer, now=0), most=5, hurried=True),
                2,
                "Give up an order as soon as one of its flights would leave before `now`.",
            ),
        ],
    )


# Question 3


def rebooking_model(
    windows: list[dict[str, list[int]]],
    latest: list[int],
    promised: list[int],
    capacity: dict[str, int],
    now: int,
    fee: float,
    penalty: float,
) -> pyo.ConcreteModel:
    """The unsolved model, whose optimal value is the least cost in minutes."""
    J, booked = range(len(latest)), range(len(promised))
    times = {j: range(now, latest[j] + 1) for j in J}
    times |= {j: range(promised[j], promised[j] + 1) for j in booked if promised[j] < now}
    pairs = [(j, s) for j in J for s in times[j]]
    U: dict[tuple[str, int], list[tuple[int, int]]] = {}  # the choices that hold v in minute tau
    for j, s in pairs:
        for v, (opens, closes) in windows[j].items():
            for tau in range(s + opens, s + closes):
                U.setdefault((v, tau), []).append((j, s))

    m = pyo.ConcreteModel()
    m.x = pyo.Var(pairs, domain=pyo.Binary)
    m.y = pyo.Var(J, bounds=lambda m, j: (0, 0 if j in booked else 1))  # 1 if it is turned down
    waiting = sum((latest[j] - s) * m.x[j, s] for j, s in pairs)
    moved = sum(1 - m.x[j, promised[j]] for j in booked)
    m.cost = pyo.Objective(expr=waiting + fee * moved + penalty * sum(m.y.values()))
    m.once = pyo.Constraint(J, rule=lambda m, j: sum(m.x[j, s] for s in times[j]) + m.y[j] == 1)

    @m.Constraint(list(U))
    def spots(m: pyo.ConcreteModel, v: str, tau: int) -> object:
        return sum(m.x[pair] for pair in U[v, tau]) <= capacity[v]

    return m


def step(rng: Random, booked: int, new: int, fees: range, has_left: bool) -> Case:
    """A step whose promises fit. If `has_left`, the first of them lies in the past."""
    while True:
        now = rng.randint(10, 30)
        stopping = {"stop": [2, rng.randint(4, 5)], "hub": [5, rng.randint(8, 9)]}
        direct = {"hub": [rng.randint(3, 4), rng.randint(6, 7)]}
        latest = [now + rng.randint(1, 4) for _ in range(booked + new)]
        promised = [rng.randint(now, by) for by in latest[:booked]]
        if has_left:
            promised[0] = now - 1
        case: Case = dict(
            windows=[rng.choice([stopping, direct]) for _ in latest],
            latest=latest,
            promised=promised,
            capacity={"stop": 1, "hub": 1 if booked + new < 4 else 2},
            now=now,
            fee=rng.choice(fees),
            penalty=rng.randint(10, 20),
        )
        if least_cost(case | {"latest": promised}, movable=lambda j: False) < math.inf:
            return case


def example_step(rng: Random) -> Case:
    """The stop makes the booked flight leave a minute early, and the hub turns one demand down."""
    now = rng.randint(10, 30)
    stopping, direct = {"stop": [2, 4], "hub": [5, 9]}, {"hub": [3, 7]}
    return dict(
        windows=[stopping, stopping, direct, direct],
        latest=[now + 1, now + 2, now, now],
        promised=[now + 1],
        capacity={"stop": 1, "hub": 2},
        now=now,
        fee=rng.randint(2, 5),
        penalty=rng.randint(10, 20),
    )


def least_cost(case: Case, movable: Callable[[int], bool] | None = None) -> float:
    """The optimum without a solver. `movable` overrules which promises may be changed."""
    latest, promised, now = case["latest"], case["promised"], case["now"]

    def options(j: int) -> list[tuple[float, list[tuple[str, int]]]]:
        """The cost of each choice for flight j, and the nodes and minutes that it holds."""
        extra = dict.fromkeys(range(latest[j], now - 1, -1), 0)
        if j < len(promised):
            may_move = movable(j) if movable else promised[j] >= now
            extra = {s: case["fee"] for s in extra if may_move} | {promised[j]: 0}
        held = [(v, t) for v, window in case["windows"][j].items() for t in range(*window)]
        flown = [(latest[j] - s + extra[s], [(v, s + t) for v, t in held]) for s in extra]
        return flown if j < len(promised) else [*flown, (case["penalty"], [])]

    def search(left: list[Any], held: list[tuple[str, int]], cost: float, best: float) -> float:
        if not left:
            return cost
        for more, needs in left[0]:
            if cost + more < best and all(held.count(n) < case["capacity"][n[0]] for n in needs):
                best = search(left[1:], held + needs, cost + more, best)
        return best

    return search([options(j) for j in range(len(latest))], [], 0, math.inf)


def broken_promises(rng: Random) -> ToWrite:
    having = partial(misreading, least_cost)

    def forgets_first(case: Case) -> float:
        return least_cost(case | {"windows": [{}, *case["windows"][1:]]})

    def drawn(booked: int, new: int, fees: range, has_left: bool, *slips: Method) -> list[Case]:
        return telling(partial(step, rng, booked, new, fees, has_left), least_cost, slips)

    low, high = range(2, 6), range(100, 200, 10)
    keeps_all = partial(least_cost, movable=lambda j: False)
    moves_any = partial(least_cost, movable=lambda j: True)
    no_stop, no_hub = having(capacity={"stop": 9, "hub": 2}), having(capacity={"stop": 1, "hub": 9})
    return ToWrite(
        "The price of a promise",
        r"""
        The dispatcher of Chapter 7 never changes a promise. This one may, for a fee. It is minute
        `now`. Write its step as an integer programme, on the pattern of the chapter's `replanning`.

        - If flight $j$ leaves at $\delta_j$ and `windows[j][v]` is `[opens, closes]`, it holds a
          spot at node $v$ from $\delta_j$ + `opens` up to, but not including, $\delta_j$ +
          `closes`. No landing shrinks a window. Node $v$ has `capacity[v]` spots.
        - `latest[j]` is the flight's latest departure $f_{j,0}$, which is never before `now`.
        - The first `len(promised)` flights are booked, and flight $j$ was promised the departure
          `promised[j]`, no later than `latest[j]`. These promises fit together. Every booked flight
          must be flown.
        - A booked flight whose promise is before `now` has left, and cannot be changed. Any other
          may be moved to another minute from `now` to `latest[j]`, earlier or later. That costs
          `fee`, however far it moves.
        - The remaining flights are new demands. Each either leaves at a minute from `now` to
          `latest[j]`, or is turned down at a cost of `penalty`.

        All times and departures are whole minutes, and the fee and the penalty are in minutes too.
        No node may ever have more open windows than spots.

        Return an unsolved linear Pyomo model that minimises the sum of the fees, the penalties and
        the waiting $f_{j,0} - \delta_j$ of every flight that is flown. That includes the waiting of
        the booked flights, even of those that have left.
        """,
        rebooking_model,
        example_step(rng),
        [
            Cases(
                "cases in which no flight has left and the fee is too high to be worth paying",
                drawn(2, 2, high, False, no_stop, no_hub, having(penalty=99)),
                3,
                "The booked flights hold their spots, and their waiting is part of the cost.",
            ),
            Cases(
                "cases in which it pays to move a booked flight",
                drawn(2, 2, low, False, keeps_all, keeps_all, keeps_all),
                3,
                "Give a booked flight a choice of minutes too, and charge for all but one of them.",
            ),
            Cases(
                "cases in which a booked flight has left",
                drawn(2, 2, low, True, moves_any, forgets_first, keeps_all),
                2,
                "A flight that has left has only one departure, and still holds its windows.",
            ),
        ],
    )


QUESTIONS = [backwards_by_hand, full_aircraft, broken_promises]
