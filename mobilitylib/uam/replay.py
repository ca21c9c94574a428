"""Flying one schedule on many random days, to measure how often its promises break."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from mobilitylib import inputs
from mobilitylib.uam.flights import Flight, checked
from mobilitylib.uam.network import Link, Network
from mobilitylib.uam.plan import Plan
from mobilitylib.uam.risk import checked_laws
from mobilitylib.uam.ticks import minutes

EVENTS = ("missed a window", "blocked", "late")
NOISE = 1e-7  # minutes
MOST_DAYS = 10**7  # each day's three shares are kept


def replay(
    net: Network,
    schedule: Plan | Iterable[Flight],
    distributions: Mapping[Link, Any],
    days: int = 10_000,
    seed: int = 0,
    correlation: float = 0,
) -> pd.DataFrame:
    """The share of flights that miss a window, find a node full, or arrive late.

    `low` and `high` bound each rate with 95% confidence. Late means after the deadline for a
    plan, and after the last window's latest landing for bare flights. A blocked aircraft is
    counted and then treated as landed. `correlation` ties the links of each flight together, by
    a Gaussian copula. See `at_risk` for `distributions`.
    """
    inputs.instance("net", net, Network)
    flights = checked(net, schedule.flights if isinstance(schedule, Plan) else schedule, Flight)
    if not flights:
        raise ValueError("There are no flights to replay.")
    if not 0 <= inputs.number("correlation", correlation) <= 1:
        raise ValueError(f"correlation must be between 0 and 1, but is {correlation}.")
    due = [f.departure + minutes(net.stops[f.route][-1].last) for f in flights]
    due = [demand.deadline for demand in schedule.demands] if isinstance(schedule, Plan) else due
    laws, rng = checked_laws(net, distributions), np.random.default_rng(inputs.whole("seed", seed))
    days, batch = inputs.whole("days", days, least=2), 10**6 // len(flights) + 1
    if days > MOST_DAYS:
        raise ValueError(f"days is {days:,}, too many to hold. Pass {MOST_DAYS:,} at most.")
    sizes = [min(batch, days - done) for done in range(0, days, batch)]
    shares = np.hstack([_fly(net, flights, due, laws, rng, correlation, size) for size in sizes])
    rows = [_interval(share, len(flights)) for share in shares]
    return pd.DataFrame(rows, pd.Index(EVENTS, name="event"), ["rate", "low", "high"])


def _fly(
    net: Network,
    flights: list[Flight],
    due: list[float],
    laws: Any,
    rng: Any,
    rho: float,
    days: int,
) -> np.ndarray:
    """For each event and day, the share of flights that it befalls."""
    from scipy.special import ndtr

    missed, blocked, late = np.zeros((3, days, len(flights)), bool)
    landings, on_route = defaultdict(list), defaultdict(list)
    for j, flight in enumerate(flights):
        on_route[flight.route].append(j)
    for route, mine in on_route.items():
        departure, shape = np.array([flights[j].departure for j in mine]), (days, len(mine))
        age, weather = np.zeros(shape), rng.standard_normal(shape)
        for link, stop in zip(pairwise(net.routes[route]), net.stops[route]):
            if link not in laws:
                age = age + net.links[link][0]
            elif rho:
                luck = rho**0.5 * weather + (1 - rho) ** 0.5 * rng.standard_normal(shape)
                age = age + laws[link].ppf(ndtr(luck))
            else:
                age = age + laws[link].rvs(size=shape, random_state=rng)
            missed[:, mine] |= (age < minutes(stop.first) - NOISE) | (
                age > minutes(stop.last) + NOISE
            )
            landings[stop.node].append((mine, landed := departure + age))
            age = age + net.ground[stop.node]
        late[:, mine] = landed > np.take(due, mine) + NOISE
    for node in landings.keys() & net.capacity.keys():
        who, when = (np.hstack(part) for part in zip(*landings[node]))
        order, spots = np.argsort(when, axis=1), min(net.capacity[node], len(who))
        when = np.take_along_axis(when, order, axis=1)
        since = when[:, spots:] - when[:, : len(who) - spots]
        day, rank = np.nonzero(since < net.ground[node] - NOISE)
        blocked[day, who[order[day, rank + spots]]] = True
    return np.mean([missed, blocked, late], axis=2)


def _interval(shares: np.ndarray, flights: int) -> tuple[float, float, float]:
    """Clopper and Pearson's interval, on as many trials as the days' spread is worth.

    Days are independent, but one day's flights need not be (Korn and Graubard's adjustment).
    """
    from scipy.special import betaincinv

    rate, spread = float(shares.mean()), float(shares.var())
    trials = len(shares) * (min(rate * (1 - rate) / spread, flights) if spread > 1e-30 else 1)
    hits = rate * trials
    low = betaincinv(hits, trials - hits + 1, 0.025) if rate > 0 else 0
    high = betaincinv(hits + 1, trials - hits, 0.975) if rate < 1 else 1
    return rate, float(low), float(high)
