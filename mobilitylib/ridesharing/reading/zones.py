"""Which names are zones, and which zones are kept."""

import re
from itertools import product
from typing import Any

import numpy as np

from mobilitylib import inputs
from mobilitylib.ridesharing.market import connected_parts
from mobilitylib.ridesharing.reading.trips import SHARES_OFF_BY, Trips, require_few
from mobilitylib.tables import cells
from mobilitylib.tables.reading import Reading
from mobilitylib.tables.table import Table

# The New York Taxi and Limousine Commission's numbers for "unknown" and "outside the city".
TLC_COLUMNS, TLC_UNKNOWN = re.compile("(pu|do|pickup|dropoff)locationid"), ("264", "265")
_NO_PLACE = re.compile(
    r"^(9{4,}(\.0)?|x{4,})$|(?<![a-z#])(unk|unknown|missing|undefined|unspecified|unassigned|null|n/a|tbd"
    r"|not (known|available|specified|recorded|set)|no (data|zone|location|station))(?![a-z])"
)


def without_placeholders(table: Table, trips: Trips) -> Trips:
    """The trips with a blank for each name that stands for a missing zone."""
    in_new_york = any(TLC_COLUMNS.match(cells.key(table.header[i])) for i in table.parts)
    floats = {cells.text(v) for v in table.values if isinstance(v, float) and v >= 2**53}
    if rounded := [n for n in trips.names if n in floats or re.fullmatch(r"\d\.\d+[eE]\+\d+", n)]:
        table.notes.append(
            f"The zone {inputs.listed(rounded, 3)} may have lost digits, which can merge zones. "
            "Keep such numbers as text from the start, as with dtype=str in pd.read_csv."
        )
    usual, blank = [*cells.PLACEHOLDERS, *(TLC_UNKNOWN if in_new_york else ())], table.blank
    if blank is None and table.is_ours:
        return trips  # its zones were those of a market
    bare = [name.casefold().removesuffix(".0") for name in trips.names]
    missing = {name.casefold().removesuffix(".0") for name in (usual if blank is None else blank)}
    found = [name for name, key in zip(trips.names, bare) if key in missing]
    if found and blank is None:
        table.notes.append(
            f"Took {inputs.listed(found)} for a missing zone; pass blank=[] if that is a place."
        )
    numbered = len(bare) > 4 and all(re.fullmatch(r"|na|0|[1-9]\d*", key) for key in bare)
    failed = [n for n in trips.names if cells.ERROR.match(n) and n in table.values]
    failed = [] if table.view.sheet else failed  # a workbook tells an error from text
    odd = [n for n in trips.names if _NO_PLACE.search(n.casefold()) or (numbered and n == "NA")]
    if blank is None and (odd := [name for name in failed + odd if name not in found]):
        marked = bool(failed) and (table.codes == table.values.index(failed[0])).any(axis=1)
        where = f", first in row {table.rows[marked][0]}," if np.any(marked) else ""
        table.notes.append(
            f"The zone {inputs.listed(odd)}{where} looks like an error or a placeholder. Pass "
            f"blank={found + odd} to leave it out, or blank={found} to keep it."
        )
    return trips._replace(names=["" if name in found else name for name in trips.names])


def in_order(reading: Reading, trips: Trips, rename: Any) -> Trips:
    """The trips with their zones renamed, and in order after the blank one."""
    names = trips.names
    if all(re.fullmatch(r"(-?\d+(\.0)?)?", name) for name in names):  # pandas writes 7.0 for zone 7
        names = [name.removesuffix(".0") for name in names]
    changes = {cells.text(a): cells.text(b) for a, b in inputs.mapping("rename", rename).items()}
    for old in changes:
        inputs.one_of("zone in rename:", old, filter(None, names))
    names = [changes.get(name, name) for name in names]
    if trips.places:
        trips = trips._replace(places=dict(zip(names[1:], trips.places.values())))
    zones = set(names) - {""}
    require_few(reading.name, len(zones), "Check that origin= and destination= name the zones.")
    ordered = sorted(zones, key=inputs.natural)
    if alike := cells.alike(ordered):
        first = [name for group in alike[:3] for name in group]
        merge = {name: group[0] for group in alike[:3] for name in group[1:]}
        more = f" So do {len(alike) - 3:,} more." if alike[3:] else ""
        reading.notes.append(
            f"The zones {inputs.listed(first)} differ only in case or in zeros; they stay apart."
            f"{more} To merge them, pass rename={merge}."
        )
    return trips.renamed(names, ["", *ordered])


def kept(
    reading: Reading, trips: Trips, without: list[str], top: int | None, inside: bool | None = None
) -> tuple[list[str], np.ndarray]:
    """The zones that remain, and the trips between them. `inside` is that of `read_day`."""
    names, n = trips.names[1:], len(trips.names)
    weight, untimed = trips.weight, 0.0
    if trips.period is not None:
        blank = (trips.period < 0) & (trips.start > 0) & (trips.end > 0)
        weight, untimed = np.where(blank, 0, weight), weight[blank].sum(dtype=float)
    flows = np.bincount(trips.start * n + trips.end, weight, n * n).reshape(n, n) * 1.0
    lost = {"with a blank zone": flows[0].sum() + flows[1:, 0].sum(), "with a blank time": untimed}
    flows = flows[1:, 1:]
    if not inside:
        lost["inside a zone"] = flows.trace()
        np.fill_diagonal(flows, 0)
    left_out = [f"{number:,.10g} trip(s) {why}" for why, number in lost.items() if number]

    def keep(zones: Any, why: str) -> tuple[list[str], np.ndarray]:
        stays = np.isin(np.arange(len(names)), zones)
        if gone := [name for name, stay in zip(names, stays) if not stay]:
            number = flows[~stays].sum() + flows[np.ix_(stays, ~stays)].sum()
            at = f"{number:,.10g} trip(s) at " if number else ""
            left_out.append(f"{at}{len(gone):,} zone(s) {why} ({inputs.listed(gone, 5)})")
        return [name for name, stay in zip(names, stays) if stay], flows[np.ix_(stays, stays)]

    for name in without:
        if name not in names:  # as in one month of many, or already taken for a blank
            reading.notes.append(
                f"There is no zone {name!r} to leave out. {inputs.advice(name, names)}"
            )
    names, flows = keep([i for i, name in enumerate(names) if name not in without], "as asked")
    if top:
        busiest = np.argsort(-flows.sum(axis=1), kind="stable")[:top]
        names, flows = keep(busiest, f"outside the top {top}")
    if names:
        core = connected_parts(flows)[0]
        core = core if len(core) > 1 else flows.diagonal().argmax(0, keepdims=True)
        names, flows = keep(core, "that are not strongly connected")
    reading.notes += [f"Left out {', '.join(left_out)}."] if left_out else []
    if inside is False and lost["inside a zone"]:
        reading.notes.append("Pass inside=True to keep the trips inside a zone.")
    if not flows.any():
        notes = [note for _, notes in reading.tables for note in notes] + reading.notes
        problem = f"{reading.name} has no two zones with trips to and from each other."
        raise ValueError(" ".join([problem, *notes]))
    return names, flows


def note_shares(reading: Reading, trips: Trips, names: list[str]) -> None:
    """Shares in place of counts would give every zone as many riders."""
    if (trips.weight == 1).all():
        return
    real = np.isin(trips.names, names)
    axes = {"row": trips.start, "column": trips.end}
    for axis, whole in product(axes, (1, 100)):
        sums = np.bincount(axes[axis], trips.weight, len(real))[real]
        rounding = SHARES_OFF_BY if whole == 1 else min(0.002 * len(names), SHARES_OFF_BY)
        if np.allclose(sums, whole, rounding) and (whole == 1 or len(names) > 2):
            reading.notes.append(
                f"Each {axis} sums to {whole}, so it seems to hold shares and not trips. Pass "
                "riders=, a dict with the riders of each zone."
            )
            if axis == "column":
                reading.notes.append("If the columns are the origins, pass origins='columns'.")
            return


def by_zone(riders: Any, names: list[str]) -> list[Any]:
    """The values of a dict or a Series of riders, in the order of `names`."""
    found = {cells.text(name): n for name, n in inputs.mapping("riders", riders).items()}
    if lacking := [name for name in names if name not in found]:
        raise ValueError(f"riders has no number for {inputs.listed(lacking)}. Add one each.")
    return [found[name] for name in names]
