"""What the cases and the answers of several exercises on air taxis share."""

from collections.abc import Iterable

import numpy as np

from mobilitylib import uam


def those_that_fit(net: uam.Network, candidates: Iterable[uam.Flight]) -> list[uam.Flight]:
    """Take the flights in turn, and keep each that has spots beside those kept so far."""
    flights: list[uam.Flight] = []
    for flight in candidates:
        if not uam.conflicts(net, [*flights, flight]):
            flights.append(flight)
    return flights


def random_flights(rng: np.random.Generator, size: int, slots: int, gap: float) -> list[uam.Flight]:
    """Flights on R1 to R3. Each leaves at one of `slots` times, which are `gap` minutes apart."""
    drawn = [(rng.integers(1, 4), int(rng.integers(slots))) for _ in range(size)]
    return [uam.Flight(f"R{route}", slot * gap) for route, slot in drawn]


def longest_trip(net: uam.Network, route: str) -> int:
    """The whole minutes from a departure to the latest landing at the route's end."""
    end = net.routes[route][-1]
    return int(uam.windows(net, uam.Flight(route, 0))[end][1] - net.ground[end])
