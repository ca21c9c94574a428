"""Class 6: the count (8.15) at one node, for one closure time and then for all."""

from random import Random

from mobilitylib import uam
from teaching.exam.questions import Numbers

SHOWN = ["at_risk"]
END = 45  # of the paper's time axis


def draw(rng: Random) -> Numbers:
    """Three flights go O-P-Q-C. Three others hold Q during the windows `passing`."""
    safe = rng.choice([True, False])
    while True:
        starts, length = sorted(rng.sample(range(8, 38), 3)), rng.randint(4, 6)
        passing, t = [(start, start + length) for start in starts], rng.randint(10, 30)
        if peak_from(passing, 0) != 2 or peak_from(passing, t) != (1 if safe else 2):
            continue
        if len(holding(passing, t)) == peak_from(passing, t):
            continue  # the peak must be still to come
        shortest, w = [rng.randint(3, 6) for _ in range(3)], rng.randint(1, 2)
        links = [(low, low + rng.randint(2, 3)) for low in shortest]
        borderline = t - 1 - w - shortest[0]  # leaves P just before t if fast, and after t if slow
        departures = sorted([0, borderline, rng.randint(3, 20)])
        if departures[1] < 3 or any(d + links[0][1] + w == t for d in departures):
            continue
        n = Numbers(links=links, w=w, departures=departures, passing=passing, spots=3, t=t)
        a = by_hand(n)
        at_q = [(d + a.window[0], d + a.window[1]) for d in n.departures] + n.passing
        if (
            len(a.unsafe) == 1
            and a.unsafe[0][1] - a.unsafe[0][0] >= 3
            and len(a.stranded) == 2
            and len(a.missed) == 1
            and not any(n.t in span for span in a.spans + n.passing)
            and len({end for span in a.spans + n.passing for end in span}) == 12
            and max(end for _, end in a.spans + n.passing) <= END
            and peak_from(at_q, 0) <= n.spots
        ):
            return n


def holding(spans: list[tuple[int, int]], t: int) -> list[int]:
    """The numbers, from 1, of the spans that hold the time t."""
    return [j for j, (start, end) in enumerate(spans, start=1) if start <= t < end]


def peak_from(windows: list[tuple[int, int]], t: int) -> int:
    return max(len(holding(windows, max(t, start))) for start, _ in windows)


def by_hand(n: Numbers) -> Numbers:
    (low_p, high_p), (low_q, high_q), (_, high_c) = n.links
    window = (low_p + n.w + low_q, high_p + n.w + high_q + n.w)
    at_risk = (low_p + n.w, window[1] + high_c)
    spans = [(d + at_risk[0], d + at_risk[1]) for d in n.departures]
    if_slow = [(d + high_p + n.w, d + at_risk[1]) for d in n.departures]

    def needed(t: int) -> int:
        return len(holding(spans, t)) + peak_from(n.passing, t)

    events = sorted({end for span in spans + n.passing for end in span})
    unsafe: list[tuple[int, int]] = []
    for start, end in zip(events, events[1:]):
        if needed(start) > n.spots:
            joins_on = unsafe and unsafe[-1][1] == start
            unsafe.append((unsafe.pop()[0] if joins_on else start, end))
    return Numbers(
        window=window,
        at_risk=at_risk,
        spans=spans,
        stranded=holding(spans, n.t),
        peak=peak_from(n.passing, n.t),
        safe=needed(n.t) <= n.spots,
        unsafe=unsafe,
        needs=[(t, len(holding(spans, t)), peak_from(n.passing, t)) for t in events],
        missed=[j for j in holding(spans, n.t) if j not in holding(if_slow, n.t)],
    )


def by_library(n: Numbers) -> Numbers:
    length = n.passing[0][1] - n.passing[0][0]
    route = dict(zip([("O", "P"), ("P", "Q"), ("Q", "C")], n.links))
    net = uam.Network(
        links=route | {("elsewhere", "Q"): (1, 1 + length - n.w)},
        routes={"through": ["O", "P", "Q", "C"], "other": ["elsewhere", "Q"]},
        capacity={"Q": n.spots},
        ground_time=n.w,
    )
    through = [uam.Flight("through", departure) for departure in n.departures]
    flights = through + [uam.Flight("other", start - 1) for start, _ in n.passing]
    report = uam.verify(net, flights, "C")

    def spans_in(net: uam.Network) -> list[tuple[float, float]]:
        """When each flight alone may be counted at Q."""
        counts = [uam.rerouting_counts(net, [flight], "C") for flight in through]
        at_q = [rows[rows.node == "Q"] for rows in counts]
        return [(rows.start.min(), rows.end.max()) for rows in at_q]

    spans = spans_in(net)
    slow = net.replace(links={link: (high, high) for link, (_, high) in net.links.items()})
    stranded, if_slow = (
        [j for j, (start, end) in enumerate(each, start=1) if start <= n.t < end]
        for each in (spans, spans_in(slow))
    )

    counts = uam.rerouting_counts(net.with_capacity(Q=len(flights)), flights, "C")
    at_q = list(counts[counts.node == "Q"].itertuples())

    def need(t: float) -> tuple[float, int, int]:
        now = [row for row in at_q if row.start <= t < row.end]
        staying = sum(row.aircraft for row in now if isinstance(row.link, tuple))
        return t, staying, sum(row.aircraft for row in now) - staying

    return Numbers(
        window=uam.windows(net, through[0])["Q"],
        at_risk=spans[0],
        spans=spans,
        stranded=stranded,
        peak=need(n.t)[2],
        safe=report.safe_at("C", n.t),
        unsafe=report.unsafe["C"],
        needs=[need(t) for t in sorted({end for span in spans + n.passing for end in span})],
        missed=[j for j in stranded if j not in if_slow],
    )
