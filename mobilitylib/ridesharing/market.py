"""The market of Section 3.1."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from mobilitylib import inputs, labels
from mobilitylib.frozen import Frozen
from mobilitylib.places import Places
from mobilitylib.places import checked as checked_places
from mobilitylib.ridesharing.willingness import Uniform, Willingness

MOST_LOCATIONS = 20_000
Priority = Literal["hv", "av", "weighted", "free"]  # who gets a rider when both kinds wait
FleetKind = Literal["mixed", "hv", "av"]  # which kinds of vehicle the platform may use
Kind = TypeVar("Kind", bound=Any)  # a Market or a Day


class Setting(Frozen):
    """What a `Market` and a `Day` share: the locations, the riders' tastes and the costs."""

    beta: float
    k: float
    omega: float
    willingness: Willingness
    names: tuple[Any, ...]
    places: Places | None
    riders: np.ndarray

    def _keep(
        self, beta: float, k: float, omega: float, willingness: Any, names: Any, places: Any
    ) -> None:
        if not isinstance(willingness, Willingness | None):
            raise ValueError(
                f"willingness must be Uniform(), Exponential() or Pareto(), not {willingness!r}."
            )
        self.__setstate__(
            {
                "beta": inputs.chance("beta", beta),
                "k": inputs.amount("k", k, least=0),
                "omega": inputs.amount("omega", omega, above=0),
                "willingness": willingness or Uniform(),
                "names": names,
                "places": checked_places(places, names),
            }
        )

    @property
    def n(self) -> int:
        """The number of locations."""
        return len(self.names)

    @property
    def driver_cost(self) -> float:
        """What a driver costs per period, (1 - beta) omega."""
        return (1 - self.beta) * self.omega

    @property
    def av_cost(self) -> float:
        """What an AV costs per period, s = k (1 - beta) omega."""
        return self.k * self.driver_cost

    @property
    def has_distances(self) -> bool:
        """Whether trips have lengths of their own. The amounts of vehicles are then flows."""
        return getattr(self, "distances", None) is not None

    def replace(self: Kind, **changes: Any) -> Kind:
        """The same market with some arguments changed, as in `market.replace(k=0.5)`.

        The places are kept if they name every location, or if the locations are only renamed.

        Args:
            **changes: arguments of `Market`, or of `Day`, with their new values.

        Returns:
            A new market or day. This one stays as it is.
        """
        check_arguments(changes, type(self))
        if "names" not in changes:  # the names are kept, so a new pattern must not rename them
            for index in labels.axes(changes.get("pattern"))[-1:]:
                labels.array("pattern", pd.Series(0, index), labels.numbered(self.names))
        if self.places is None or "places" in changes or not {"names", "pattern"} & set(changes):
            return replace(self, **changes)
        market = replace(self, places=None, **changes)
        if set(market.names) <= set(self.places):
            return replace(market, places=self.places)
        if "pattern" in changes:
            return market
        return replace(market, places=dict(zip(market.names, self.places.values())))

    def _described(self) -> str:
        costs = f"beta={self.beta:g}, k={self.k:g}, omega={self.omega:g}"
        return f"{self.n} location{'s' * (self.n > 1)}, {costs}, {self.willingness}"


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Market(Setting):
    """Locations, their riders, and what drivers and AVs cost. Assumption 1 is checked.

    Args:
        pattern: A, where row i holds the shares of location i's riders bound for each location.
        riders: theta, the potential riders per period at each location.
        beta: the chance that a driver stays on for another period.
        k: the cost of an AV over a driver's expected stay, as a multiple of omega.
        omega: what a driver could earn elsewhere over that stay.
        willingness: the distribution F of what riders would pay; Uniform() by default.
        names: the locations' names. By default they are the first pandas labels among the
            arguments, or else 1, 2, ... Labels are matched to them, and lists follow their order.
        distances: L, the periods that a ride or an empty move takes between each two locations.
            Prices, pay and willingness to pay are then per unit of length. The diagonal is not
            used: waiting takes one period. By default every trip takes one.
        places: latitude and longitude by location, for the maps: a dict, or a DataFrame with
            those two columns and the names as its index. The model does not use them.

    >>> Market([[0, 1], [1, 0]], riders=[3, 1], beta=0.8, k=0.5)
    Market(2 locations, beta=0.8, k=0.5, omega=1, Uniform(high=1.0))
    """

    pattern: np.ndarray
    riders: np.ndarray
    beta: float
    k: float
    omega: float
    willingness: Willingness
    names: tuple[Any, ...]
    distances: np.ndarray | None
    places: Places | None = field(default=None, compare=False)

    def __init__(
        self,
        pattern: ArrayLike,
        riders: ArrayLike,
        beta: float = 0.8,
        k: float = 0.9,
        omega: float = 1,
        willingness: Willingness | None = None,
        names: Sequence[Any] | None = None,
        distances: ArrayLike | None = None,
        places: Any = None,
    ) -> None:
        others = [*labels.axes(riders), *labels.axes(distances)]
        shares, names, positions = checked_pattern(pattern, names, others)
        if shares.ndim != 2 or len(shares) < 2:
            raise ValueError(
                f"pattern must be square, with two locations or more; its shape is {shares.shape}."
            )
        self.__setstate__(
            {
                "pattern": _connected(checked_shares(shares, names), names),
                "riders": _checked_riders(labels.array("riders", riders, positions), names),
                "distances": _checked_distances(distances, positions, names),
            }
        )
        self._keep(beta, k, omega, willingness, names, places)

    @property
    def lengths(self) -> np.ndarray:
        """L, whether or not `distances` were given."""
        return (
            np.broadcast_to(1.0, self.pattern.shape) if self.distances is None else self.distances
        )

    @property
    def ride_length(self) -> np.ndarray:
        """The mean length of a ride from each location."""
        return np.ones(self.n) if self.distances is None else (self.pattern * self.lengths).sum(1)

    def require_equal_lengths(self, what: str) -> None:
        """Raise a ValueError unless every trip takes one period.

        Args:
            what: the thing that needs it, for the message.
        """
        if (self.lengths != 1).any():
            raise ValueError(
                f"{what} needs rides of one period. Use market.replace(distances=None), "
                "which is another market, with another fleet."
            )

    def to_frame(self) -> pd.DataFrame:
        """The market as a table.

        Returns:
            The potential trips per period, from each location (rows) to each other (columns).
        """
        names = list(self.names)
        return pd.DataFrame(self.riders[:, None] * self.pattern, index=names, columns=names)

    @property
    def index(self) -> pd.Index:
        """The rows of a table of results."""
        return pd.Index(list(self.names), name="location", tupleize_cols=False)

    def __repr__(self) -> str:
        lengths = "" if self.distances is None else ", with distances"
        return f"Market({self._described()}{lengths})"


def checked_size(n: Any) -> int:
    """The number of locations of a market that is about to be generated."""
    if (n := inputs.whole("n", n, least=2)) > MOST_LOCATIONS:
        raise ValueError(
            f"n is {n:,}, and the limit is {MOST_LOCATIONS:,} locations: the pattern alone, n by "
            f"n, would take {8 * n**2 // 10**9:,} GB. Choose a smaller n."
        )
    return n


def connected_parts(flows: Any) -> list[np.ndarray]:
    """The strongly connected parts of a matrix's graph, as indices, the largest first."""
    _, part = connected_components(csr_array(flows > 0), connection="strong")
    members = np.split(np.argsort(part, kind="stable"), np.cumsum(np.bincount(part))[:-1])
    return sorted(members, key=lambda indices: (-len(indices), indices[0]))


def check_arguments(given: Iterable[str], kind: Any = Market, skip: int = 0) -> None:
    """Refuse a keyword that `kind` does not take. Its first `skip` are not the caller's to give."""
    for name in given:
        inputs.one_of("argument", name, [field.name for field in fields(kind)[skip:]])


def checked_pattern(
    pattern: Any, names: Any, others: list[pd.Index]
) -> tuple[np.ndarray, tuple[Any, ...], labels.Positions]:
    """The pattern as an array, the locations' names, and their positions by name or by label.

    `others` are the labels of the other arguments that go by location.
    """
    own = labels.axes(pattern)
    if own:
        shape: tuple[int, ...] = (len(own[-1]),) * 2
    else:  # an array may be too large to copy twice
        shape = (pattern if type(pattern) is np.ndarray else labels.array("pattern", pattern)).shape
    if len(shape) < 2 or not shape[-1]:
        raise ValueError(f"pattern must be square, n by n; its shape is {shape}.")
    n = shape[-1]
    found = labels.numbered(_checked_names(_labels(own, others if names is None else [], n), n))
    if isinstance(names, pd.Series) and own and (rows := labels.order(names.index, found)):
        names = names.iloc[rows]
    names = _checked_names(list(found) if names is None else names, n)
    positions = labels.numbered(names)
    real = [index for index in own if not labels.is_default(index)]
    is_renamed = real and not labels.order(real[0], positions)
    if is_renamed and all(positions.get(label, i) == i for label, i in found.items()):
        positions |= found  # the names replace the labels, one for one
    shares = labels.array("pattern", pattern, positions)
    if shares.shape[-2:] != (n, n):
        raise ValueError(f"pattern must be square, n by n; its shape is {shares.shape}.")
    return shares, names, positions


def _labels(own: list[pd.Index], others: list[pd.Index], n: int) -> Sequence[Any] | pd.Index:
    """The first labels that are more than row numbers, or else the locations' numbers."""
    is_table = len(own) == 2
    if is_table and not labels.is_default(own[0]) and len(own[0]) == n:
        return own[0]
    numbers = range(n) if is_table else range(1, n + 1)
    for index in own + others:
        if len(index) != n or labels.is_default(index):
            continue
        if rows := labels.order(index, labels.numbered(numbers)):
            return numbers if is_table else index[rows]
        if labels.order(index, labels.numbered(range(n))) in (None, list(range(n))):
            return index  # but shuffled row numbers might not be in the pattern's order
    return numbers


def _checked_names(given: Any, n: int) -> tuple[Any, ...]:
    given = [inputs.key("A location's name", name) for name in inputs.sequence("names", given)]
    names = tuple(name.item() if isinstance(name, np.generic) else name for name in given)
    if len(names) != n:
        raise ValueError(f"There are {len(names)} names for {n} locations; give one each.")
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(f"Locations need distinct names; {inputs.listed(twice)} is repeated.")
    return names


def checked_shares(shares: np.ndarray, names: tuple[Any, ...], when: str = "") -> np.ndarray:
    """A pattern whose rows sum to exactly 1."""
    for i, j in np.argwhere(~(np.isfinite(shares) & (shares >= 0)))[:1]:
        where = f"The pattern's entry from {names[i]!r} to {names[j]!r}{when}"
        inputs.number(where, float(shares[i, j]), least=0)
    with np.errstate(over="ignore"):
        sums = shares.sum(axis=1)
    for i in np.flatnonzero(abs(sums - 1) > 1e-6)[:1]:
        raise ValueError(
            f"The pattern's row for location {names[i]!r}{when} sums to {sums[i]:.8g}, not 1. "
            "Divide each row by its sum."
        )
    # Rounding in the shares would create or destroy vehicles.
    return shares / np.where(abs(sums - 1) > 1e-13, sums, 1)[:, None]


def _connected(shares: np.ndarray, names: tuple[Any, ...]) -> np.ndarray:
    core, *rest = connected_parts(shares)
    if rest:
        apart = inputs.listed(names[i] for i in np.concatenate(rest))
        raise ValueError(
            f"The pattern is not strongly connected: no rides lead both to and from location(s) "
            f"{apart}, starting at {inputs.listed(names[i] for i in core)}. Add trips or drop them."
        )
    return shares


def _checked_riders(riders: np.ndarray, names: tuple[Any, ...]) -> np.ndarray:
    if riders.ndim == 0:
        riders = np.full(len(names), riders)
    if riders.shape != (len(names),):
        raise ValueError(f"riders has shape {riders.shape}; give {len(names)} numbers, one each.")
    for name, count in zip(names, riders.tolist()):
        inputs.number(f"riders at location {name!r}", count, above=0)
    inputs.amount("The largest of riders", riders.max(), above=0)
    return riders


def _checked_distances(
    given: Any, positions: labels.Positions, names: tuple[Any, ...]
) -> np.ndarray | None:
    if given is None:
        return None
    lengths, n = labels.array("distances", given, positions), len(names)
    if lengths.shape != (n, n):
        raise ValueError(f"distances has shape {lengths.shape}; give {n} rows of {n}.")
    np.fill_diagonal(lengths, 1)
    for i, j in np.argwhere(~(np.isfinite(lengths) & (lengths > 0)))[:1]:
        inputs.number(
            f"The distance from {names[i]!r} to {names[j]!r}", float(lengths[i, j]), above=0
        )
    inputs.amount("The largest of distances", lengths.max())
    return lengths


def checked_prices(price: Any, market: Any) -> np.ndarray:
    """A price for each location, in each period if it is a day."""
    if not isinstance(market, Setting):
        raise ValueError(f"market must be a Market or Day, not {inputs.shown(market)}.")
    shape, positions = market.riders.shape, labels.numbered(market.names)
    if np.isscalar(price):
        price = inputs.number("A price", price)
    elif isinstance(price, pd.Series | pd.DataFrame):
        price = _market_prices(price) if len(shape) == 1 else _day_prices(price, market)
    prices = labels.array("price", price, positions)
    for bad in prices[~((prices >= 0) & (prices <= inputs.LARGEST))][:1]:
        inputs.amount("A price", float(bad), least=0)
    try:
        return np.broadcast_to(prices.ravel() if len(shape) == 1 else prices, shape)
    except ValueError:
        rows = f", or a row for each of the {shape[0]} periods" * (len(shape) - 1)
        raise ValueError(
            f"The prices have shape {prices.shape}; give one, or {market.n}{rows}."
        ) from None


def _market_prices(price: Any) -> Any:
    """A table of one row or one column will do for a Series."""
    return price.squeeze(axis=int(len(price) > 1)) if price.ndim == 2 else price


def _day_prices(price: Any, day: Any) -> Any:
    """A table's rows are periods. A Series goes by location, unless its index says otherwise."""
    if price.ndim == 2 and price.shape[1] == 1:
        if labels.is_long(price) or price.index.name == "location":
            price = price.iloc[:, 0]
        elif price.columns[0] not in day.names or labels.is_default(price.columns):
            price = price.iloc[:, 0].rename_axis("period")
    if price.ndim == 1 and price.index.name == "period":
        return [[p] for p in labels.by_period("price", price)]
    if price.ndim == 2 or (labels.is_long(price) and set(price.index) != set(day.names)):
        return labels.by_period("price", price)
    if day.n != len(price) == day.periods > 1:
        raise ValueError(
            f"price is labelled {inputs.listed(price.index)}, but the locations are "
            f"{inputs.listed(day.names)}. If those are periods, pass price.rename_axis('period')."
        )
    return price
