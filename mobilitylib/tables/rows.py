"""From whole rows to the columns that are wanted."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any

import pandas as pd

from mobilitylib.tables import cells

SPACES = " \t\r\n\xa0\x1a"
# The keys of usual column names, such as "start_station_id".
_USUAL = (
    "(start|started|end|ended|stop|from|to|origin|dest|destination|pickup|dropoff|pu|do|ride|trip)"
    "(station|location)?(id|name|zone|at|time|datetime|lat|lng|lon|latitude|longitude)"
    "|origin|destination|from|to|route|departure|deadline|tripduration"
)
Rows = Iterable[tuple[int, list[Any]]]  # each with its number


@dataclass
class Wanted:
    """Some `columns` under the `header` of the table `name`.

    With `joined`, another header is looked for further down, where two files may have been joined.
    """

    name: str
    header: list[str]
    columns: list[int]
    joined: bool = False
    repeats: list[int] = field(default_factory=list)  # the rows that repeated the header

    @cached_property
    def titles(self) -> str:
        """A pattern for the keys of the cells that suggest a header."""
        return "|".join([_USUAL, *(key for key in map(cells.key, self.header) if len(key) > 1)])

    def frames(self, rows: Rows, mark: str | None = None) -> Iterator[pd.DataFrame]:
        """The wanted columns by row number, in chunks. `mark` is a text file's delimiter."""
        picked = self._picked(rows, mark)
        while chunk := dict(islice(picked, 10**5 // len(self.columns) + 1)):
            yield pd.DataFrame(list(chunk.values()), list(chunk), self.columns, dtype=object)

    def _picked(self, rows: Rows, mark: str | None) -> Iterator[tuple[int, list[Any]]]:
        is_title = lru_cache(10**5)(lambda cell: re.fullmatch(self.titles, cells.key(cell)))
        width = len(self.header)
        for number, row in rows:
            if not any(cell is not None and str(cell).strip(SPACES) for cell in row):
                continue
            picked = [row[i] if i < len(row) else None for i in self.columns]
            suspect = self.joined and any(map(is_title, picked if len(row) == width else row))
            if suspect and sum(map(bool, map(is_title, row))) > 1 and self._is_repeat(number, row):
                continue
            for i in range(width, len(row)) if mark else ():
                if row[i].strip(SPACES):
                    raise ValueError(
                        f"{self.name}, row {number}, column {i + 1}: {row[i][:80]!r} stands beyond "
                        f"the header. Put quotes around any value with {mark!r} in it."
                    )
            yield number, picked

    def _is_repeat(self, number: int, row: list[Any]) -> bool:
        """Whether a row of titles repeats the header. One that differs from it is refused."""
        keys, own = ("|".join(map(cells.key, r)).rstrip("|") for r in (row, self.header))
        if keys == own:
            self.repeats.append(number)
        elif not any(map(cells.is_number, row)):
            raise ValueError(
                f"{self.name}, row {number} is a second header, with other columns than the "
                "first. Keep the files apart, and pass them as a list."
            )
        return keys == own
