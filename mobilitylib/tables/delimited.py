"""CSV files. pyarrow reads the regular blocks, and Python's slower `csv` all the others."""

import csv
import io
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import chain, count, islice
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute
from pyarrow import csv as arrow

from mobilitylib.tables.files import MB, File
from mobilitylib.tables.rows import SPACES, Wanted

BLOCK = 4 * MB
SMALL = MB // 10  # a block that is not worth pyarrow's while


def head(text: str, mark: str, most: int) -> list[list[str]]:
    found: list[list[str]] = []
    rows = csv.reader(io.StringIO(text.replace("\0", "")), delimiter=mark, skipinitialspace=True)
    with suppress(csv.Error):  # an endless quotation; the body will name its row
        found.extend(islice(rows, most))
    return found


def body(file: File, mark: str, top: int, wanted: Wanted) -> Iterator[pd.DataFrame]:
    """The wanted columns below the row `top`, as text."""
    numbers = count(top + 2)
    with file.text(newline="") as stream, ThreadPoolExecutor(2) as threads:
        above = csv.reader(iter(stream.readline, ""), delimiter=mark, skipinitialspace=True)
        next(islice(above, top, None))
        blocks = iter(lambda: _block(file, stream), "")
        jobs = _ahead((b, threads.submit(_regular, b, mark, wanted)) for b in blocks)
        for block, job in jobs:
            if block.isspace():
                numbers = count(next(numbers) + block.count("\n"))
            elif (chunk := job.result()) is not None:
                chunk.index += next(numbers)
                numbers = count(chunk.index[-1] + 1)
                yield chunk
            else:
                rows = _rows(file.name, block, (later for later, _ in jobs), mark, numbers)
                yield from wanted.frames(rows, mark)


def _block(file: File, stream: IO[str]) -> str:
    """The next few megabytes of whole lines."""
    start, end = stream.read(BLOCK), stream.readline(BLOCK)
    if len(end) == BLOCK:
        raise ValueError(f"{file.name} has a line of over {BLOCK:,} characters, the limit.")
    return start + end


def _ahead(jobs: Iterator[Any]) -> Iterator[Any]:
    """Start each job two turns before it is handed on."""
    waiting = deque(islice(jobs, 2))
    while waiting:
        waiting.extend(islice(jobs, 1))
        yield waiting.popleft()


def _rows(
    name: str, block: str, later: Iterator[str], mark: str, numbers: Iterator[int]
) -> Iterator[tuple[int, list[str]]]:
    """The block's rows. If it ends inside quotes, they go on to the end of a `later` block."""
    given = 0

    def lines() -> Iterator[str]:
        nonlocal given
        for text in chain([block], later):
            split = list(io.StringIO(text.replace("\0", "\ufffd"), newline=""))
            given += len(split)
            yield from split
        yield "\0"  # the reader asks for this only if a quotation is open

    reader = csv.reader(lines(), delimiter=mark, skipinitialspace=True)
    while reader.line_num < given or not given:
        number, row = next(numbers), ["\0"]
        with suppress(csv.Error):
            row = next(reader)
        if row and row[-1].endswith("\0"):
            raise ValueError(
                f"{name}, row {number}: a quotation mark is never closed, or a cell has over "
                f"{csv.field_size_limit():,} characters."
            )
        yield number, row


def _regular(block: str, mark: str, wanted: Wanted) -> pd.DataFrame | None:
    """The block, unless a row is ragged, empty, oddly quoted or perhaps a header."""
    quoted, data = '"' in block, block.encode()
    if len(block) < SMALL or (quoted and _oddly_quoted(data)):
        return None
    names = [str(i) for i in range(len(wanted.header))]
    used, text = [names[i] for i in wanted.columns], pa.dictionary(pa.int32(), pa.string())
    try:
        table = arrow.read_csv(
            pa.BufferReader(data),
            arrow.ReadOptions(column_names=names, use_threads=False, block_size=8 * BLOCK),
            arrow.ParseOptions(delimiter=mark, newlines_in_values=quoted, ignore_empty_lines=False),
            arrow.ConvertOptions(include_columns=used, column_types=dict.fromkeys(used, text)),
        )
    except pa.ArrowInvalid:
        return None
    chunk, blank = {}, np.ones(len(table), bool)
    for i in wanted.columns:
        column = table[names[i]].chunk(0)
        codes, values = column.indices.to_numpy(), column.dictionary
        if wanted.joined and _suspect(values, wanted):
            return None
        blank &= np.array(compute.equal(compute.utf8_trim(values, SPACES), ""))[codes]
        chunk[i] = pd.Categorical.from_codes(codes, pd.Index(values.to_pandas()), validate=False)
    empty_row = rf'(^|\r\n|\r|\n)[{mark}" \t\xa0\x1a]+([\r\n]|$)|^[\r\n]|\n[\r\n]|\r\r'
    if blank.any() and compute.match_substring_regex(pa.scalar(block), empty_row).as_py():
        return None
    return pd.DataFrame(chunk, copy=False)


def _oddly_quoted(data: bytes) -> bool:
    """Whether a quote is left open, or opens after a space, where pyarrow would not see it."""
    text = np.frombuffer(data, np.uint8)
    quotes = np.flatnonzero(text == ord('"'))
    return bool(len(quotes) % 2 or (text[quotes[::2] - 1] == ord(" ")).any())


def _suspect(values: pa.Array, wanted: Wanted) -> bool:
    """Whether some value may belong to a header."""
    worded = values.filter(compute.match_substring_regex(values, r"[^\d\s.,:+-]"))
    keys = compute.replace_substring_regex(compute.utf8_lower(worded), r"[[:punct:]\s\x{feff}]", "")
    return bool(compute.any(compute.match_substring_regex(keys, f"^({wanted.titles})$")).as_py())
