"""The rows of a CSV file below its header, a few megabytes at a time."""

import csv
import io
import re
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from itertools import islice
from typing import IO

import numpy as np
import pandas as pd

from mobilitylib.tables.files import MB, File

BLOCK = 4 * MB
_EMPTY = "\x01"


def rows(
    file: File, mark: str, head: list[list[str]], header: int, columns: list[int]
) -> Iterator[pd.DataFrame]:
    """These columns as text, by row number, without the wholly empty rows."""
    width, row, open_quote = len(head[header]), header + 2, 0
    empty = re.compile(rf'\n(?:[{mark} \t\xa0\x1a]|"")*+(?=\n)')
    with file.text() as stream:
        above = csv.reader(iter(stream.readline, ""), delimiter=mark, skipinitialspace=True)
        next(islice(above, header, None))
        block = ""
        for more, chunk in _blocks(
            file, stream, lambda b: _regular(b, mark, width, columns, empty)
        ):
            continued, block = bool(block), block + more
            try:
                if continued or chunk is None:
                    chunk = _any(block, mark, width, columns, empty)
            except pd.errors.ParserError as error:  # the block may end inside a quoted cell
                at = re.search(r"row (\d+)", str(error))
                open_quote = row + (int(at[1]) - 1 if at else 0)
                if len(block) > 4 * BLOCK:
                    break
                continue
            chunk.index += row
            block, row = "", row + len(chunk)
            if width in chunk:
                for number, value in chunk[width][~chunk[width].isin(["", _EMPTY])].items():
                    if value.strip():
                        raise ValueError(
                            f"{file.name}, row {number}, column {width + 1}: {value!r} stands "
                            f"beyond the header. Put quotes around any value with {mark!r} in it."
                        )
                chunk = chunk[chunk[width] != _EMPTY]
            yield chunk[columns]
    if block:
        raise ValueError(f"{file.name}, row {open_quote}: a quotation mark is never closed.")


def _blocks(
    file: File, stream: IO[str], parse: Callable[[str], pd.DataFrame | None]
) -> Iterator[tuple[str, pd.DataFrame | None]]:
    """Each block, with what `parse` makes of it. Threads parse while the next blocks are read."""
    blocks = iter(lambda: _lines(file, stream), "")
    with ThreadPoolExecutor(2) as threads:
        jobs = ((block, threads.submit(parse, block)) for block in blocks)
        ahead = deque(islice(jobs, 2))
        while ahead:
            ahead.extend(islice(jobs, 1))
            block, job = ahead.popleft()
            yield block, job.result()


def _lines(file: File, stream: IO[str]) -> str:
    """The next block of whole lines. It ends outside quotes, if a few lines more will do that."""
    parts = [stream.read(BLOCK), stream.readline(BLOCK)]
    quotes = sum(part.count('"') for part in parts if '"' in part)
    while quotes % 2 and parts[-1] and len(parts) < 100:
        parts.append(stream.readline(BLOCK))
        quotes += parts[-1].count('"')
    if len(parts[-1]) == BLOCK:
        raise ValueError(f"{file.name} has a line of over {BLOCK:,} characters, the limit.")
    block = "".join(parts)
    return block + "\n" if block and block[-1] != "\n" else block


def _any(
    block: str, mark: str, width: int, columns: list[int], empty: re.Pattern[str]
) -> pd.DataFrame:
    """Read one column too many, to catch overlong and empty rows: pandas would notice neither."""
    marked = empty.sub("\n" + mark * width + _EMPTY, "\n" + block.replace("\0", "\ufffd"))
    return pd.read_csv(
        io.BytesIO((mark.join(map(str, range(width + 1))) + marked).encode()),
        sep=mark,
        usecols=[*columns, width],
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        index_col=False,
    ).rename(columns=int)


def _regular(
    block: str, mark: str, width: int, columns: list[int], empty: re.Pattern[str]
) -> pd.DataFrame | None:
    """Twice as fast, where pyarrow is installed and every row is as wide as the header."""
    odd_quotes = '"' in block and (block.count('"') % 2 or ' "' in block)
    if len(block) <= MB or odd_quotes or not find_spec("pyarrow"):
        return None
    import pyarrow as pa
    from pyarrow import csv as arrow

    wanted, text = list(map(str, columns)), pa.dictionary(pa.int32(), pa.string())
    try:
        table = arrow.read_csv(
            pa.BufferReader(block.encode()),
            arrow.ReadOptions(column_names=list(map(str, range(width))), use_threads=False),
            arrow.ParseOptions(
                delimiter=mark, newlines_in_values='"' in block, ignore_empty_lines=False
            ),
            arrow.ConvertOptions(include_columns=wanted, column_types=dict.fromkeys(wanted, text)),
        )
    except pa.ArrowInvalid:
        return None
    chunk, blank = {}, np.ones(len(table), bool)
    for i in columns:  # quicker than `to_pandas`
        cells = table[str(i)].combine_chunks()
        codes, values = cells.indices.to_numpy(), cells.dictionary.to_pylist()
        chunk[i] = pd.Categorical.from_codes(codes, pd.Index(values, object), validate=False)
        blank &= np.array([not value.strip() for value in values])[codes]
    return None if blank.any() and empty.search("\n" + block) else pd.DataFrame(chunk, copy=False)
