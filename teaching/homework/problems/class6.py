"""Class 6, on Chapter 8: the count of the stranded and the passing."""

from collections.abc import Sequence
from functools import partial
from itertools import compress, product
from random import Random

import pyomo.environ as pyo

from teaching.homework.cases import Case, Method, misreading, revealing, telling
from teaching.homework.questions import ByHand, Cases, Number, ToWrite


def peak(windows: Sequence[Sequence[float]], t: float = 0) -> int:
    """The most windows that are open at once, from t on: (8.11)."""
    moments = [max(start, t) for start, _ in windows]
    return max((sum(a <= tau < b for a, b in windows) for tau in moments), default=0)


# Question 1


def storm_by_hand(rng: Random) -> ByHand:
    w, low1, low2, low3 = rng.randint(1, 2), rng.randint(4, 8), rng.randint(6, 9), rng.randint(5, 9)
    high1, high2, high3 = (low + rng.randint(1, 2) for low in (low1, low2, low3))
    begins, at_b = low1 + w, high1 + high2 + 2 * w  # L and U on a-b, for a departure at 0
    ends = at_b + high3  # U on b-c
    first = rng.randint(3, 12)
    second = first + rng.randint(6, 7)
    third = second + rng.randint(6, 7)
    departures = [first, second, third]

    # Two passing windows overlap until the danger of two stranded flights has begun.
    overlap_ends = second + begins + rng.randint(1, 4)
    last_ends = third + ends + rng.randint(3, 8)
    passing = [
        (overlap_ends - 4, overlap_ends),
        (overlap_ends - 2, overlap_ends + 2),
        (last_ends - 4, last_ends),
    ]
    every, t = rng.randint(2, 3), overlap_ends + rng.choice([-5, -4, 2, 3, 4, 5, 6])
    stranded = sum(d + begins <= t < d + ends for d in range(0, t, every))
    spans = ", ".join(f"[{d + begins}, {d + ends})" for d in departures)
    windows = ", ".join(f"[{start}, {end})" for start, end in passing)
    all_three = max(0, first + ends - (third + begins))
    unsafe = overlap_ends - (second + begins) + all_three
    return ByHand(
        "A storm at the end of the line",
        f"""
        A route runs o-a-b-c. Its three links take {low1} to {high1}, {low2} to {high2}, and {low3}
        to {high3} minutes, and the ground time is $w = {w}$ at every node. Flights 0, 1 and 2 leave
        on it at minutes {first}, {second} and {third}. Three other flights avoid c, and their
        windows at b are {windows}.

        Node b has three spots, and no other node has a limit. Node c may close for the rest of the
        day, under Rules 1–5 of Chapter 8.
        """,
        [
            Number(
                "What is the earliest closure time at which flight 1 may be on the link b-c?",
                float(second + low1 + low2 + 2 * w),
                1,
                "By (8.13), it is the earliest take-off from b, which follows two ground times.",
            ),
            Number(
                "For how many minutes of closure time may flight 0 be stranded at b?",
                float(ends - begins),
                1,
                "Join the intervals of two links, by (8.13) and (8.14). They end at the latest "
                "landing at c, which has no ground time after it.",
            ),
            Number(
                f"In this part only, the route's flights leave at minutes 0, {every}, {2 * every} "
                "and so on, all day, even if their windows do not fit. The three other flights "
                "stay as they are. What is the left side of (8.15) at b, if c closes at minute "
                f"{t}?",
                stranded + peak(passing, t),
                2,
                "Count each stranded flight once, and add the peak of the rest of the day.",
            ),
            Number(
                "For how many minutes of closure time, in all, is closing c unsafe in the worst "
                "case?",
                float(unsafe),
                2,
                "Follow both terms of (8.15) from one event time to the next.",
            ),
        ],
        f"""
        (a) By (8.13), it is {second} + {low1} + {w} + {low2} + {w} =
        {second + low1 + low2 + 2 * w}.

        (b) A flight is stranded at b if it is on a-b or on b-c. That is possible from its earliest
        take-off from a, {begins} minutes after it leaves, until its latest landing at c, {ends}
        minutes after it leaves. That makes {ends - begins} minutes.

        (c) A flight may be stranded at b if it left after minute {t} − {ends} and by minute
        {t} − {begins}. That gives $N_b = {stranded}$. The peak from minute {t} on is
        $N_R(b) = {peak(passing, t)}$, so the sum is {stranded + peak(passing, t)}.

        (d) The three flights may be stranded at b during {spans}. The peak is 2 before minute
        {overlap_ends}, and then 1 for as long as any flight may be stranded. So two stranded
        flights are too many during [{second + begins}, {overlap_ends}). After that it takes all
        three, and the overlap of their intervals has length {all_three}. The total is {unsafe}.
        """,
    )


# Question 2


def minutes_short(
    links: list[list[float]],
    ground: float,
    departures: list[float],
    passing: list[list[float]],
    spots: int,
    lasts: float,
) -> float:
    """The total length of the unsafe closure times, in minutes."""
    begins = sum(shortest + ground for shortest, _ in links[:-2])  # (8.13), on the link into v
    ends = sum(longest + ground for _, longest in links) - ground  # (8.14), on the link into c
    stranded = [(departure + begins, departure + ends) for departure in departures]

    def needed(t: float) -> int:
        moments = [t] + [start for start, _ in passing if t < start < t + lasts]
        peak = max(sum(start <= tau < end for start, end in passing) for tau in moments)
        return sum(L <= t < U for L, U in stranded) + peak

    events = [time for interval in [*stranded, *passing] for time in interval]
    events += [start - lasts for start, _ in passing]  # a window comes within the closure's reach
    events.sort()
    return sum(b - a for a, b in zip(events, events[1:]) if needed((a + b) / 2) > spots)


ALL_DAY = 1000


def stormy_day(rng: Random, flights: int, brief: bool, whole: bool) -> Case:
    """A day on which v has just the spots that make the schedule feasible."""

    def time(low: int, high: int) -> float:
        return rng.randint(low, high) if whole else rng.randint(20 * low, 20 * high) / 20

    shortest = [time(3, 6) for _ in range(rng.randint(3, 4))]
    links = [[low, round(low + time(1, 2), 2)] for low in shortest]
    ground, departures = time(1, 2), sorted(time(0, 5 * flights) for _ in range(flights))
    opens = sum(low + ground for low, _ in links[:-1]) - ground
    closes = sum(high + ground for _, high in links[:-1])
    starts = sorted(time(10, 25 + 5 * flights) for _ in range(flights))
    passing = [[start, round(start + time(3, 6), 2)] for start in starts]
    return dict(
        links=links,
        ground=ground,
        departures=departures,
        passing=passing,
        spots=peak(passing + [[d + opens, d + closes] for d in departures]),
        lasts=time(4, 9) if brief else ALL_DAY,
    )


def passing_storm(rng: Random) -> ToWrite:
    def answer(case: Case) -> float:
        return minutes_short(**case)

    def shifted(later_start: int, later_end: int) -> Method:
        """The slip of moving an end of the time in which each flight may be stranded."""

        def slip(case: Case) -> float:
            (shortest, longest), *rest = case["links"]
            return answer(case | {"links": [[shortest + later_start, longest + later_end], *rest]})

        return slip

    def by_whole_minutes(case: Case) -> float:
        return round(minutes_short(**case))

    def drawn(flights: int, brief: bool, whole: bool, *slips: Method) -> list[Case]:
        return telling(partial(stormy_day, rng, flights, brief, whole), answer, slips)

    at_t_only, all_day = misreading(answer, lasts=0), misreading(answer, lasts=ALL_DAY)
    no_ground = misreading(answer, ground=0)
    wrong_ends = [shifted(-1, 0), shifted(1, 0), shifted(0, -1), shifted(0, 1)]
    slips = [all_day, at_t_only, no_ground, *wrong_ends]
    return ToWrite(
        "A storm that passes",
        r"""
        In Chapter 8 a closure lasts for the rest of the day. Most storms pass sooner. Suppose that
        node $c$ closes at time $t$, and that at $t$ + `lasts` every stranded aircraft gives up its
        spot and troubles us no more. We watch one node $v$, which has `spots` spots.

        - One route ends at $c$, and no other visits it. `links` lists its links from the origin on,
          each as `[shortest, longest]`. There are at least two, and the last runs from $v$ to $c$.
        - `ground` is the ground time $w$ at every node.
        - `departures` lists the departures of that route's flights.
        - `passing` lists the windows at $v$ of the flights that avoid $c$, each as `[start, end]`.
          A window includes its start and leaves out its end.

        The number $N_v$ of flights that may be stranded at $v$ is as in the chapter, by (8.5) and
        (8.12)–(8.14). The peak (8.11) now runs only over the moments $\tau$ from $t$ up to, but not
        including, $t$ + `lasts`. The closure time $t$ is unsafe if $N_v$ plus this peak is more
        than `spots`.

        All times are in minutes, and need not be whole. The schedule is feasible. Return one
        number: the total length, in minutes, of the set of real times $t$ that are unsafe.
        """,
        minutes_short,
        revealing(partial(stormy_day, rng, 2, True, True), answer, slips),
        [
            Cases(
                "closures that outlast all the flights, with data in whole minutes",
                drawn(4, False, True, at_t_only, at_t_only, no_ground),
                2,
                "A flight may be stranded at v from two links, and is counted once.",
            ),
            Cases(
                "brief closures, with data in whole minutes",
                drawn(4, True, True, all_day, all_day, at_t_only),
                2,
                "The end of the closure makes new event times. Test between them, not at them.",
            ),
            Cases(
                "brief closures, with any data",
                drawn(4, True, False, by_whole_minutes, all_day, at_t_only),
                2,
                "List every time at which a count can change, and test once between each two.",
            ),
        ],
    )


# Question 3


def standby_model(
    windows: list[dict[str, list[float]]],
    departures: list[float],
    refund: list[float],
    capacity: dict[str, int],
    rent: dict[str, float],
    times: list[float],
    chance: list[float],
    stranded: list[dict[str, int]],
) -> pyo.ConcreteModel:
    """The unsolved model, whose optimal value is the least expected cost in dollars."""
    J, K = range(len(departures)), range(len(times))
    m = pyo.ConcreteModel()
    m.extra = pyo.Var(list(capacity), domain=pyo.NonNegativeIntegers)  # before the closure is known
    m.cancel = pyo.Var(K, J, domain=pyo.Binary)  # once it is known
    rents = sum(rent[v] * m.extra[v] for v in capacity)
    refunds = sum(chance[k] * refund[j] * m.cancel[k, j] for k in K for j in J)
    m.cost = pyo.Objective(expr=rents + refunds)
    gone = [(k, j) for k in K for j in J if departures[j] <= times[k]]
    m.has_left = pyo.Constraint(gone, rule=lambda m, k, j: m.cancel[k, j] == 0)

    # The peak (8.11) is reached at the closure itself, or where a later window starts.
    starts = {v: [window[v][0] for window in windows if v in window] for v in capacity}
    moments = {(k, v, max(times[k], s)) for k in K for v in capacity for s in [0, *starts[v]]}

    @m.Constraint(sorted(moments))
    def spots(m: pyo.ConcreteModel, k: int, v: str, tau: float) -> object:  # (8.15)
        there = [j for j in J if v in windows[j] and windows[j][v][0] <= tau < windows[j][v][1]]
        passing = sum(1 - m.cancel[k, j] for j in there)
        return stranded[k][v] + passing <= capacity[v] + m.extra[v]

    return m


def forecast(rng: Random, flights: int, closures: list[range]) -> Case:
    """A closure time from each range. The nodes have just the spots that the flights need."""
    departures = sorted(rng.randint(10, 20) for _ in range(flights))
    windows = []
    for d in departures:
        both = {"a": [d + 2, d + 6], "b": [d + 6, d + 12]}
        windows.append({v: both[v] for v in rng.choice(["a", "b", "ab", "ab"])})
    return dict(
        windows=windows,
        departures=departures,
        refund=[rng.randrange(100, 700, 50) for _ in departures],
        capacity={v: max(1, peak([each[v] for each in windows if v in each])) for v in "ab"},
        rent={v: rng.randrange(40, 160, 10) for v in "ab"},
        times=[rng.choice(times) for times in closures],
        chance=[rng.randint(2, 8) / 20 for _ in closures],
        stranded=[{v: rng.randint(1, 2) for v in "ab"} for _ in closures],
    )


def triangle(rng: Random) -> Case:
    """Each two of three flights share a node, so cancelling half of each would be cheapest."""
    first = rng.randint(10, 20)
    window = {"a": [first + 4, first + 8], "b": [first + 9, first + 14]}
    window["d"] = [first + 15, first + 21]
    return dict(
        windows=[{v: window[v] for v in route} for route in ("ab", "bd", "ad")],
        departures=[first, first + 2, first + 1],
        refund=rng.sample(range(300, 400, 10), 3),
        capacity=dict.fromkeys(window, 2),
        rent={v: rng.randrange(200, 300, 10) for v in window},
        times=[first - rng.randint(1, 5)],
        chance=[rng.randint(2, 8) / 20],
        stranded=[dict.fromkeys(window, 1)],
    )


def example_forecast(rng: Random) -> Case:
    """A triangle in which it is best to cancel flight 0 and to rent at d. Windows touch at b."""
    first = rng.randint(10, 20)
    a, b, d = [first + 4, first + 8], [first + 9, first + 14], [first + 15, first + 21]
    later = {"b": [first + 14, first + 19], "d": [first + 20, first + 26]}
    return dict(
        windows=[{"a": a, "b": b}, {"b": b, "d": d}, {"a": a, **later}],
        departures=[first, first + 2, first + 1],
        refund=[400, 420, 440],
        capacity=dict.fromkeys("abd", 2),
        rent={"a": 180, "b": 180, "d": rng.randrange(130, 170, 10)},
        times=[first - rng.randint(1, 5)],
        chance=[0.5],
        stranded=[dict.fromkeys("abd", 1)],
    )


def expected_cost(case: Case, past_counts: bool = False, one_list: bool = False) -> float:
    """The optimum without a solver.

    Its slips count windows that are over, or cancel the same flights whenever the closure comes.
    """

    def choices(k: int) -> dict[tuple[bool, ...], tuple[float, list[int]]]:
        """By the flights that are kept in closure k: the expected refunds, and the spots short."""
        t, found = case["times"][k], {}
        for kept in product(*[(True,) if d <= t else (True, False) for d in case["departures"]]):
            flown, short = list(compress(case["windows"], kept)), []
            for v, spots in case["capacity"].items():
                passing = peak([each[v] for each in flown if v in each], 0 if past_counts else t)
                short.append(max(0, case["stranded"][k][v] + passing - spots))
            refunds = sum(case["refund"]) - sum(compress(case["refund"], kept))
            found[kept] = case["chance"][k] * refunds, short
        return found

    each, costs = [choices(k) for k in range(len(case["times"]))], []
    for lists in product(*each):
        if not one_list or len(set(lists)) == 1:
            refunds, short = zip(*(found[kept] for found, kept in zip(each, lists)))
            rents = sum(rent * max(n) for rent, n in zip(case["rent"].values(), zip(*short)))
            costs.append(rents + sum(refunds))
    return min(costs)


def rent_or_cancel(rng: Random) -> ToWrite:
    having = partial(misreading, expected_cost)

    def rents_afresh(case: Case) -> float:
        listed = ("times", "chance", "stranded")
        return sum(expected_cost(case | {key: [case[key][k]] for key in listed}) for k in (0, 1))

    def cancels_at_t(case: Case) -> float:
        return expected_cost(case | {"departures": [d + 0.5 for d in case["departures"]]})

    def closed_windows(case: Case) -> float:
        longer = [{v: [a, b + 0.5] for v, (a, b) in each.items()} for each in case["windows"]]
        return expected_cost(case | {"windows": longer})

    def early_storm() -> Case:
        """Closed windows would cost nothing here."""
        while True:
            case = forecast(rng, 4, [early])
            if closed_windows(case) == expected_cost(case):
                return case

    def drawn(closures: list[range], *slips: Method) -> list[Case]:
        return telling(partial(forecast, rng, 4, closures), expected_cost, slips)

    early, middle, late = range(5, 10), range(11, 16), range(16, 23)
    never_cancels, cancels_any = having(departures=[0] * 4), having(departures=[99] * 4)
    never_rents, sure_to_close = having(rent={"a": 9999, "b": 9999}), having(chance=[1])
    basic = [never_cancels, never_rents, sure_to_close]
    counts_past = partial(expected_cost, past_counts=True)
    one_list = partial(expected_cost, one_list=True)
    return ToWrite(
        "Rent a spot, or cancel a flight",
        r"""
        A storm may close node $c$ today, for the rest of the day. The operator has two ways to meet
        (8.15). In the morning it can rent extra spots. And at the moment of the closure it can
        cancel flights that avoid $c$, which Chapter 8 never does, provided that they have not left.

        - The flights listed here all avoid $c$. Flight $j$ leaves at `departures[j]`. At each node
          $v$ where it lands, `windows[j][v]` is its window `[start, end]`, in minutes of the day. A
          window includes its start and leaves out its end.
        - Node $v$ has `capacity[v]` spots, which are enough if nothing closes. Any whole number
          of extra spots can be rented there, at `rent[v]` dollars each. The rent is paid whether or
          not the storm comes.
        - At most one closure happens. Closure $k$ comes at minute `times[k]`, with probability
          `chance[k]`. Its count $N_v$ is `stranded[k][v]`, for every node of `capacity`.
        - In closure $k$, flight $j$ can be cancelled only if `departures[j] > times[k]`. That costs
          `refund[j]` dollars, and frees all its windows. The operator knows by then which closure
          has come, and may cancel different flights in each.

        In every closure, (8.15) must hold at every node of `capacity`, with the rented spots added
        to $C_v$. The peak (8.11) is that of the flights that are not cancelled, from `times[k]` on.
        No time is negative.

        Return an unsolved linear Pyomo model that minimises the rents plus the expected refunds, in
        dollars.
        """,
        standby_model,
        example_forecast(rng),
        [
            Cases(
                "one closure that comes before any of these flights has left",
                [*telling(early_storm, expected_cost, basic), triangle(rng)],
                3,
                "Write (8.15) for each moment at which the peak may come. Cancel whole flights.",
            ),
            Cases(
                "one closure that comes when some have left",
                drawn([range(12, 23)], cancels_any, cancels_at_t, counts_past, closed_windows),
                2,
                "A flight that has left keeps its windows. Moments before the closure are past, "
                "and a window leaves out its end.",
            ),
            Cases(
                "several possible closures",
                drawn([middle, late], one_list, rents_afresh, one_list),
                3,
                "All closures share the rented spots, and each has cancellations of its own.",
            ),
        ],
    )


QUESTIONS = [storm_by_hand, passing_storm, rent_or_cancel]
