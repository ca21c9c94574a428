"""Star-to-complete networks: Definition 4, Theorem 5 and the closed forms of Appendix A.

Throughout, Assumption 4 holds and omega = 1.
"""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mobilitylib import inputs
from mobilitylib.ridesharing.completion import with_rides
from mobilitylib.ridesharing.equilibrium import Equilibrium
from mobilitylib.ridesharing.market import Market, checked_size
from mobilitylib.solvers import Status


def star_to_complete(
    n: int = 3, xi: float = 0.2, beta: float = 0.8, k: float = 0.9, **options: Any
) -> Market:
    """(5.25): a hub, location 1, and n - 1 leaves. A star at xi = 0, complete at xi = 1.

    Args:
        n: the number of locations, 3 or more.
        xi: from 0, where every ride from a leaf goes to the hub, to 1, where all destinations are
            equally likely.
        beta: the chance that a driver stays on for another period.
        k: the cost of an AV, as a multiple of that of a driver.
        options: other arguments of `Market`, such as `willingness`.

    Returns:
        A market with one potential rider per period at each location.

    >>> star_to_complete(n=3, xi=0.2).pattern[1].round(2).tolist()
    [0.9, 0.0, 0.1]
    """
    inputs.keywords(options, Market, filled=["pattern", "riders"])
    c1, n = _to_hub(n, xi), checked_size(n)
    pattern = np.full((n, n), float(xi) / (n - 1))
    pattern[0, :], pattern[:, 0] = 1 / (n - 1), c1
    np.fill_diagonal(pattern, 0)
    return Market(pattern, np.ones(n), beta, k, **options)


@dataclass(frozen=True)
class Thresholds:
    """Theorem 5: the values of the cost ratio k at which the best fleet changes.

    Attributes:
        k1: the k at which the first driver is hired, if AVs still move empty there.
        k2: the k at which the last AV goes.
        k3: below it, AVs alone make empty moves.
        k4: where a mixed fleet takes over from AVs alone, if k3 is less than k1.
        av_only_until: the highest k at which AVs alone are best.
        hv_only_from: the lowest k at which drivers alone are best.
    """

    k1: float
    k2: float
    k3: float
    k4: float
    av_only_until: float
    hv_only_from: float

    def regime(self, k: float) -> str:
        """The best fleet at cost ratio k.

        Args:
            k: the cost of an AV, as a multiple of that of a driver.

        Returns:
            "av-only", "mixed" or "hv-only".
        """
        if inputs.number("k", k) <= self.av_only_until:
            return "av-only"
        return "mixed" if k < self.hv_only_from else "hv-only"

    def to_frame(self) -> pd.DataFrame:
        """The thresholds as a table.

        Returns:
            One row, with a column for each threshold.
        """
        return pd.DataFrame([asdict(self)])

    def __repr__(self) -> str:
        return f"Thresholds({', '.join(f'{k}={v:.4f}' for k, v in asdict(self).items())})"


def thresholds(n: int = 3, xi: float = 0.2, beta: float = 0.8) -> Thresholds:
    """The values of k at which the best fleet changes on a star-to-complete network (Theorem 5).

    The formula for k2 has three cases. The thesis chooses among them by comparing beta with
    beta_lim, which is one of the two roots of an inequality. We test the inequality itself.

    Args:
        n: the number of locations, 3 or more.
        xi: from 0, where every ride from a leaf goes to the hub, to 1, where all destinations are
            equally likely.
        beta: the chance that a driver stays on for another period.

    Returns:
        The four thresholds, and the two values of k between which a mixed fleet is best.

    >>> round(thresholds(n=3, xi=0.2, beta=0.8).hv_only_from, 4)
    0.9181
    """
    c, m, beta = _to_hub(n, xi), int(n) - 1, inputs.chance("beta", beta)
    k1 = (1 + beta * c) / (1 + c)
    k2 = {
        1: 1.0,
        2: (c * (1 + beta) + m * beta**2 * c**3 + 1) / ((1 + c) * (m * beta**2 * c**2 + 1)),
        3: k1,
    }[_driver_case(m, c, beta)]
    k3 = (m * c - 1) / ((1 - beta) * m * (1 + c) * c)
    k4 = ((1 + beta) * c + m * beta * c**3 + 1) / ((1 + c) * (beta * m * c**2 + 1))
    last = k1 if k3 >= k1 else k4
    return Thresholds(k1, k2, k3, k4, av_only_until=last, hv_only_from=max(k2, last))


def region(n: int = 3, xi: float = 0.2, beta: float = 0.8, k: float = 0.9) -> str:
    """Which of Appendix A's cases holds the optimum of a star-to-complete network.

    Args:
        n: the number of locations, 3 or more.
        xi: from 0, where every ride from a leaf goes to the hub, to 1, where all destinations are
            equally likely.
        beta: the chance that a driver stays on for another period.
        k: the cost of an AV, as a multiple of that of a driver.

    Returns:
        "1.1", "1.2" or "1.3" for drivers alone, "2" for a mixed fleet, and "3" or "4" for AVs
        alone.
    """
    limits = thresholds(n, xi, beta)
    regime = limits.regime(inputs.number("k", k, least=0))
    if regime == "hv-only":
        return f"1.{_driver_case(int(n) - 1, _to_hub(n, xi), float(beta))}"
    return "2" if regime == "mixed" else "4" if k < limits.k3 else "3"


def closed_form(n: int = 3, xi: float = 0.2, beta: float = 0.8, k: float = 0.9) -> Equilibrium:
    """The optimum from Appendix A's formulas, corrected, with no search.

    Args:
        n: the number of locations, 3 or more.
        xi: from 0, where every ride from a leaf goes to the hub, to 1, where all destinations are
            equally likely.
        beta: the chance that a driver stays on for another period.
        k: the cost of an AV, as a multiple of that of a driver.

    Returns:
        The optimal equilibrium of `star_to_complete` with these arguments.

    >>> closed_form(n=3, xi=0.2, beta=0.8, k=0.91)
    Equilibrium(optimal, mixed, profit=0.464942)
    """
    market, name = star_to_complete(n, xi, beta, k), region(n, xi, beta, k)
    beta, k = market.beta, market.k
    hub, leaf = _demands(name, market.n - 1, _to_hub(n, xi), beta, k)
    d = np.array([hub] + [leaf] * (market.n - 1))
    h = d if name.startswith("1") else 0 * d
    if name == "2":
        inflow = market.pattern[:, 0].sum()
        x = (inflow * leaf - hub) / ((1 - beta) * inflow)
        h = np.clip([beta * inflow * x] + [x] * (market.n - 1), 0, d)
    eq = with_rides(market, h, d - h)
    return replace(eq, status=Status.OPTIMAL, bound=eq.profit)


def _demands(name: str, m: int, c: float, beta: float, k: float) -> tuple[float, float]:
    """Demand, 1 - p, at the hub and at each of m leaves."""
    s = k * (1 - beta)
    if name == "1.1":
        return beta / 2, beta / 2
    if name == "1.2":
        leaf = beta * (1 + beta * c) / (2 * (1 + m * beta**2 * c**2))
        return beta * m * c * leaf, leaf
    if name == "1.3":
        return 1 / 2, (1 - (1 - beta) * (1 + beta * c)) / 2
    if name == "2":
        return (1 + (1 + beta) * c - k * (1 + c)) / (2 * c), beta * (k * (1 + c) - c) / 2
    if name == "3":
        leaf = (1 + c) * (1 - s) / (2 * (1 + m * c**2))
        return m * c * leaf, leaf
    return 1 / 2, (1 - s * (1 + c)) / 2


def _driver_case(m: int, c: float, beta: float) -> int:
    """With drivers alone, the hub recruits (1), just balances (2) or has some to spare (3)."""
    if beta * m * c <= 1:
        return 1
    return 3 if beta**2 * m * c * (1 - c + beta * c) > 1 else 2


def _to_hub(n: int, xi: float) -> float:
    """c1 of (5.26)."""
    n, xi = inputs.whole("n", n, least=3), inputs.number("xi", xi)
    if not 0 <= xi <= 1:
        raise ValueError(f"xi must lie between 0 and 1, but is {xi}.")
    return xi / (n - 1) + 1 - xi
