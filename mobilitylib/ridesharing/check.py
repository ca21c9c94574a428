"""Definitions 1-3, equation by equation. Nothing here is shared with the models."""

import numpy as np

from mobilitylib.ridesharing.equilibrium import Equilibrium


def violations(eq: Equilibrium, priority: str | None = None, tolerance: float = 1e-6) -> list[str]:
    """The conditions of an equilibrium that `eq` breaks; none, for any result of `solve`.

    Pass a `priority` to ask whether the same flows would hold under another rule.
    """
    market, priority = eq.market, priority or eq.priority
    A, L, omega = market.pattern, market.lengths, market.omega
    x, z, y, r, delta = eq.drivers, eq.avs, eq.driver_moves, eq.av_moves, eq.entrants
    d = market.riders * market.willingness.share(eq.price)
    h, a = assign(priority, d, x, z, eq.driver_rides)
    mass, V = market.riders.mean(), earnings(eq, priority)
    stays = market.beta**L
    sought = delta + y.sum(axis=0) * (market.distances is None) > tolerance * mass
    regret = ((stays * V).max(axis=1)[:, None] - stays * V) * (y > tolerance * mass)
    errors = {
        "demand is what the price leaves": (eq.demand - d) / mass,
        "every paying rider is served": (d - h - a) / mass,
        "spare drivers move on": (y.sum(axis=1) - (x - h)) / mass,
        "drivers balance": (x - (stays * (h[:, None] * A + y)).sum(axis=0) - delta) / mass,
        "spare AVs move on": (r.sum(axis=1) - (z - a)) / mass,
        "AVs balance": (z - a @ A - r.sum(axis=0)) / mass,
        "nothing is negative": np.min([x, z, delta, y.min(1), r.min(1), 0 * x], axis=0) / mass,
        "drivers earn omega where they enter or move to": np.where(sought, V / omega - 1, 0),
        "spare drivers go where their prospects are best": regret.max(axis=1) / omega,
        "no location offers more than omega": np.maximum(V / omega - 1, 0),
    }
    found = [
        f"{rule}: fails at location {market.names[i]!r}"
        for rule, error in errors.items()
        for i in np.flatnonzero(~(abs(error) <= tolerance))
    ]
    length = (A * L).sum(axis=1)
    fares = (h + a) * length @ eq.price
    costs = h * length @ eq.compensation + market.av_cost * (a @ length + (r * L).sum())
    floor = 1e-6 * mass * market.willingness.price(0.5)
    if not abs(fares - costs - eq.profit) <= tolerance * max(fares, costs, floor):
        found.append(f"profit is fares less pay and AV costs: {fares - costs}, not {eq.profit}")
    return found


def assign(
    priority: str, d: np.ndarray, x: np.ndarray, z: np.ndarray, chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The rides that drivers and AVs get. Under "free" the drivers get the `chosen` ones."""
    if priority == "hv":
        h = np.minimum(x, d)
    elif priority == "av":
        h = np.minimum(x, np.maximum(d - z, 0))
    elif priority == "weighted":
        h = x * np.minimum(np.divide(d, x + z, out=np.ones_like(d), where=x + z > 0), 1)
    else:
        h = np.minimum(chosen, np.minimum(x, d))
    return h, np.minimum(z, d - h)


def earnings(eq: Equilibrium, priority: str | None = None) -> np.ndarray:
    """V, a driver's expected earnings from each location: (3.5), (3.10) or (5.15).

    A location without drivers counts as one where a driver would get a ride.
    """
    market, x = eq.market, eq.drivers
    h, _ = assign(priority or eq.priority, eq.demand, x, eq.avs, eq.driver_rides)
    chance = np.divide(h, x, out=np.ones_like(x), where=x > 0)
    stays, here = market.beta**market.lengths, np.arange(market.n)
    riding = np.eye(market.n) - chance[:, None] * market.pattern * stays
    income = chance * eq.compensation * (market.pattern * market.lengths).sum(axis=1)
    target = here  # where a driver without a rider goes: improve that until nobody can
    while True:
        system = riding.copy()
        system[here, target] -= (1 - chance) * stays[here, target]
        V = np.linalg.solve(system, income)
        prospects = stays * V
        better = prospects.max(axis=1) > prospects[here, target] + 1e-12 * abs(V).max()
        if not (better & (chance < 1)).any():
            return V
        target = np.where(better, prospects.argmax(axis=1), target)
