"""Seeded random markets, for testing a claim on networks that nobody chose."""

from typing import Any

import numpy as np

from mobilitylib import inputs
from mobilitylib.ridesharing.market import Market, checked_size


def random_market(n: int, seed: int = 0, links: float = 3, **options: Any) -> Market:
    """A market whose rides run round a ring of locations, and to some others at random.

    Args:
        n: the number of locations.
        seed: of the random numbers. The same seed gives the same market.
        links: about how many destinations a location has, besides the next one on the ring.
        options: other arguments of `Market`. Unless they are given, beta is drawn from [0.5,
            0.95] and k from [0.7, 1], where the fleets compete.

    Returns:
        A market with 0.5 to 5 potential riders per period at each location.
    """
    inputs.keywords(options, Market, filled=["pattern", "riders"])
    n, rng = checked_size(n), inputs.generator(seed)
    links = inputs.number("links", links, least=0)
    trips = rng.random((n, n)) * (rng.random((n, n)) < links / (n + 2))
    trips[np.arange(n), np.roll(np.arange(n), -1)] += rng.uniform(0.1, 1, n)
    np.fill_diagonal(trips, 0)
    drawn: dict[str, Any] = {"beta": rng.uniform(0.5, 0.95), "k": rng.uniform(0.7, 1)}
    return Market(trips / trips.sum(axis=1)[:, None], rng.uniform(0.5, 5, n), **drawn | options)
