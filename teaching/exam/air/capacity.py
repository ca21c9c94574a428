"""Class 4: windows, the load of a hub, and the flights that earn most from its spots."""

from fractions import Fraction
from random import Random

from mobilitylib import solvers, uam
from teaching.exam.questions import Numbers, multiples

SHOWN = ["m_b"]


def draw(rng: Random) -> Numbers:
    """Route A is long and steady. Route B is short and erratic, and has the higher fare."""
    keeps_up, a_first = rng.choice([True, False]), rng.choice([True, False])

    def link(shortest: int, uncertainty: int) -> tuple[int, int]:
        return shortest, shortest + uncertainty

    while True:
        n = Numbers(
            direct=link(rng.randint(30, 45), rng.randint(1, 4)),
            first=link(rng.randint(5, 9), rng.randint(2, 8)),
            second=link(rng.randint(5, 9), rng.randint(1, 5)),
            w=rng.randint(2, 4),
            spots=2,
            rate_a=rng.randint(4, 15),
            rate_b=rng.randint(4, 10),
            most_a=rng.randint(6, 20),
        )
        yield_a, yield_b = sorted(rng.sample(range(4, 11), 2), reverse=a_first)
        n.fare_a = yield_a * (n.direct[1] - n.direct[0] + n.w)
        n.fare_b = yield_b * (n.first[1] - n.first[0] + n.second[1] - n.second[0] + n.w)
        a, room = by_hand(n), 60 * n.spots
        wanted = [a.m_a * n.most_a, a.m_b * Fraction(60, a.m_stop)]
        if (
            max(wanted) < room < sum(wanted)  # every row of the programme matters
            and 60 % a.m_stop == 0
            and a.m_a < a.m_b
            and n.fare_a < n.fare_b
            and a.load != n.spots
            and abs(a.load - n.spots) < 0.7
            and a.keeps_up == keeps_up
            and multiples(1, *a.flights)
            and multiples(0.1, a.load)
        ):
            return n


def by_hand(n: Numbers) -> Numbers:
    at_stop = (n.first[0], n.first[1] + n.w)
    at_hub = (at_stop[0] + n.w + n.second[0], at_stop[1] + n.second[1] + n.w)
    m_a = n.direct[1] - n.direct[0] + n.w
    m_b, m_stop = at_hub[1] - at_hub[0], at_stop[1] - at_stop[0]
    load = Fraction(n.rate_a * m_a + n.rate_b * m_b, 60)
    yield_a, yield_b = Fraction(n.fare_a, m_a), Fraction(n.fare_b, m_b)
    if yield_a > yield_b:
        on_a = Fraction(n.most_a)
        on_b = (60 * n.spots - m_a * on_a) / m_b
    else:
        on_b = Fraction(60, m_stop)
        on_a = (60 * n.spots - m_b * on_b) / m_a
    return Numbers(
        at_stop=at_stop,
        at_hub=at_hub,
        m_a=m_a,
        m_b=m_b,
        m_stop=m_stop,
        load=load,
        keeps_up=load <= n.spots,
        yield_a=yield_a,
        yield_b=yield_b,
        a_first=yield_a > yield_b,
        flights=[on_a, on_b],
        fares=n.fare_a * on_a + n.fare_b * on_b,
    )


def by_library(n: Numbers) -> Numbers:
    net = uam.Network(
        links={("A", "H"): n.direct, ("B", "S"): n.first, ("S", "H"): n.second},
        routes={"A": ["A", "H"], "B": ["B", "S", "H"]},
        capacity={"S": 1, "H": n.spots},
        ground_time=n.w,
    )
    windows, length = uam.windows(net, uam.Flight("B", 0)), uam.window_lengths(net)
    load = uam.load(net, {"A": n.rate_a / 60, "B": n.rate_b / 60})["H"]

    m = uam.flow_model(net)  # its rates are in flights a minute
    m.rate["A"].setub(n.most_a / 60)
    m.total.expr = 60 * (n.fare_a * m.rate["A"] + n.fare_b * m.rate["B"])
    fares = solvers.solve(m).objective
    flights = [60 * m.rate[route].value for route in "AB"]
    return Numbers(
        at_stop=windows["S"],
        at_hub=windows["H"],
        m_a=length["H"]["A"],
        m_b=length["H"]["B"],
        m_stop=length["S"]["B"],
        load=load,
        keeps_up=load <= n.spots,
        yield_a=n.fare_a / length["H"]["A"],
        yield_b=n.fare_b / length["H"]["B"],
        a_first=round(flights[0]) == n.most_a,
        flights=flights,
        fares=fares,
    )
