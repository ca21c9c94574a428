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

MISHAPS = ("missed a window", "blocked", "late")
ROUNDING = 1e-7  # minutes by which sums of floats may be out
MOST_DAYS = 10**7  # each day's three shares are kept
FLIGHTS_A_BATCH = 10**6  # days are flown in batches, to bound the memory


def replay(
    net: Network,
    schedule: Plan | Iterable[Flight],
    distributions: Mapping[Link, Any],
    days: int = 10_000,
    seed: int = 0,
    correlation: float = 0,
) -> pd.DataFrame:
    """Fly a schedule on many random days, and count what goes wrong.

    Args:
        net: the network, whose windows are the promises.
        schedule: a plan or a list of flights. Late means after the deadline for a plan, and after
            the last window's latest landing for bare flights.
        distributions: by link, its minutes as a frozen scipy.stats distribution. A link that is
            left out is uniform on its interval.
        days: how many days to fly, 2 or more.
        seed: fixes the random travel times.
        correlation: from 0 to 1, how closely a Gaussian copula ties one flight's links together.

    Returns:
        The `rate`, or share of flights, that "missed a window", was "blocked" by a full node, or
        was "late". `low` and `high` bound each rate with 95% confidence. A blocked aircraft is
        counted and then treated as landed.
    """
    flights = checked(net, schedule.flights if isinstance(schedule, Plan) else schedule, Flight)
    if not flights:
        raise ValueError("There are no flights to replay.")
    if not 0 <= inputs.number("correlation", correlation) <= 1:
        raise ValueError(f"correlation must be between 0 and 1, but is {correlation}.")
    due = [f.departure + minutes(net.stops[f.route][-1].last) for f in flights]
    due = [demand.deadline for demand in schedule.demands] if isinstance(schedule, Plan) else due
    laws, rng = checked_laws(net, distributions), np.random.default_rng(inputs.whole("seed", seed))
    days, batch = inputs.whole("days", days, least=2), FLIGHTS_A_BATCH // len(flights) + 1
    if days > MOST_DAYS:
        raise ValueError(f"days is {days:,}, too many to hold. Pass {MOST_DAYS:,} at most.")
    sizes = [min(batch, days - done) for done in range(0, days, batch)]
    shares = np.hstack([_fly(net, flights, due, laws, rng, correlation, size) for size in sizes])
    rows = [_interval(share, len(flights)) for share in shares]
    return pd.DataFrame(rows, pd.Index(MISHAPS, name="event"), ["rate", "low", "high"])


def _fly(
    net: Network,
    flights: list[Flight],
    due: list[float],
    laws: Any,
    rng: Any,
    rho: float,
    days: int,
) -> np.ndarray:
    """For each of the `MISHAPS` and each day, the share of flights that it befalls.

    Each array has a row for each day and a column for each flight. A route's flights are flown
    together, link by link, and `age` is the minutes since they left. With a correlation `rho`, a
    flight's luck on a link is a standard normal that picks a quantile of the travel time. A share
    `rho` of its variance is the weather, which is the same on all of that flight's links.
    """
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
            missed[:, mine] |= age < minutes(stop.first) - ROUNDING
            missed[:, mine] |= age > minutes(stop.last) + ROUNDING
            landings[stop.node].append((mine, landed := departure + age))
            age = age + net.ground[stop.node]
        late[:, mine] = landed > np.take(due, mine) + ROUNDING
    for node in landings.keys() & net.capacity.keys():
        who, when = (np.hstack(part) for part in zip(*landings[node]))
        blocked[:, who] |= _finds_it_full(when, net.capacity[node], net.ground[node])
    return np.mean([missed, blocked, late], axis=2)


def _finds_it_full(landings: np.ndarray, spots: int, ground: float) -> np.ndarray:
    """Which of a node's landings, by day and flight, find no free spot.

    With the landings in order, that happens if the one `spots` places before is still parked.
    """
    order, full = np.argsort(landings, axis=1), np.zeros(landings.shape, bool)
    when = np.take_along_axis(landings, order, axis=1)
    since = when[:, spots:] - when[:, : max(when.shape[1] - spots, 0)]
    np.put_along_axis(full, order[:, spots:], since < ground - ROUNDING, axis=1)
    return full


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
