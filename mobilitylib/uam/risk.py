"""Windows that hold with a chosen probability, when travel times are random."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from mobilitylib import inputs
from mobilitylib.uam.network import Link, Network

MOST_BINS = 5000  # across the widest link of a route
NARROWEST_BIN = 1e-6  # minutes


def at_risk(net: Network, distributions: Mapping[Link, Any], risk: float) -> Network:
    """Fit the windows to random travel times, at a chosen risk of missing one.

    Each stop of a route gets an equal share of the risk, half for landing early and half for
    landing late. The travel times on a flight's links must be independent.

    Args:
        net: the network.
        distributions: by link, its minutes as a frozen scipy.stats distribution. A link that is
            left out is uniform on its interval.
        risk: the most probability with which a flight may miss any of its windows, in [0, 1).

    Returns:
        A network whose `landings` give those windows, and whose links span the distributions.

    >>> net = Network({("a", "b"): (8, 10)}, {"R": ["a", "b"]}, capacity={"b": 1})
    >>> [round(minutes, 2) for minutes in at_risk(net, {}, 0.1).landings["R"]["b"]]
    [8.1, 9.9]
    """
    if not 0 <= inputs.number("risk", risk) < 1:
        raise ValueError(f"risk is a probability in [0, 1), such as 0.01, but is {risk}.")
    laws = checked_laws(net, distributions)
    # A thousandth of the risk goes on cutting off the endless tails of distributions.
    sliver = risk / 1000 / max(map(len, net.routes.values()), default=1)
    links = dict(net.links) | {link: _limits(link, law, sliver) for link, law in laws.items()}
    wide = net.replace(links=links, landings={})
    if not risk:
        return wide
    return wide.replace(landings={r: _landings(wide, r, laws, risk) for r in net.routes})


def checked_laws(net: Network, distributions: Mapping[Link, Any]) -> dict[Link, Any]:
    """A distribution for each link whose travel time is not fixed."""
    from scipy import stats

    inputs.instance("net", net, Network)
    if not isinstance(distributions, Mapping):
        raise ValueError(f"distributions must be a dict by link, not {distributions!r}.")
    for link, law in distributions.items():
        inputs.one_of("link", link, net.links)
        try:
            usable = np.isfinite(law.cdf(law.ppf(0.5))) and np.ndim(law.support()) == 1
        except (AttributeError, TypeError, ValueError):
            usable = False
        if not usable:
            raise ValueError(
                f"Link {link} needs a frozen scipy.stats distribution with valid parameters, "
                f"such as stats.norm(10, 1), not {law!r}."
            )
    uniform = {link: stats.uniform(a, b - a) for link, (a, b) in net.links.items() if a < b}
    return uniform | dict(distributions)


def _limits(link: Link, law: Any, sliver: float) -> tuple[float, float]:
    """The distribution's own limits, or else those that leave out a `sliver` at each end."""
    low, high = map(float, law.support())
    with np.errstate(over="ignore"):  # the network refuses an endless link in its own words
        low = low if low > 0 else float(law.ppf(sliver))
        high = high if high < math.inf else float(law.isf(sliver))
    if not sliver and not 0 < low <= high < math.inf:
        raise ValueError(
            f"Link {link} has no positive, finite limits, so the risk must be above 0."
        )
    if low <= 0:
        raise ValueError(
            f"Link {link} may take no time, or less. Truncate its distribution above 0."
        )
    return float(f"{low:.15g}"), float(f"{high:.15g}")


def _landings(net: Network, route: str, laws: Any, risk: float) -> dict[str, tuple[float, float]]:
    """The earliest and the latest landing to promise at each stop of a route.

    Each link's distribution is cut into bins of one width, and `masses` holds their probabilities.
    Convolving them gives the distribution of the `total` time to each stop, from whose ends a
    probability of `tail` is cut off. A link's time counts as its bin's start for the early end and
    as its bin's end for the late one, so the promise is kept.
    """
    links = list(pairwise(net.routes[route]))
    widest = max(net.links[link][1] - net.links[link][0] for link in links)
    step = 10.0 ** math.ceil(math.log10(max(widest / MOST_BINS, NARROWEST_BIN)))
    masses = []
    for link in links:
        low, high = net.links[link]
        edges = np.minimum(low + step * np.arange(math.ceil((high - low) / step) + 2), high)
        edges[0] = np.nextafter(low, 0)  # so that the first bin holds `low` itself
        masses.append(np.diff(laws[link].cdf(edges)) if link in laws else np.ones(1))
    tail = (risk - sum(1 - mass.sum() for mass in masses)) / (2 * len(links))
    found, total, base, first, last, rounded = {}, np.ones(1), 0.0, 0.0, 0.0, 0
    for link, mass in zip(links, masses):
        (low, high), total = net.links[link], np.convolve(total, mass)
        base, rounded = base + low, rounded + (low < high)
        early = base + step * np.sum(np.cumsum(total) <= tail)
        late = base + step * (len(total) - 1 - np.sum(np.cumsum(total[::-1]) <= tail) + rounded)
        first = min(max(early, first + low), first + high)
        last = max(min(late, last + high), last + low)
        found[link[1]] = round(float(first), 9), round(float(last), 9)
        base, first, last = (moment + net.ground[link[1]] for moment in (base, first, last))
    return found
