"""CSV files. pyarrow reads the regular blocks, and Python's slower `csv` all the others."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, count, islice
from typing import IO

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
    with file.text() as stream:
        above = csv.reader(iter(stream.readline, ""), delimiter=mark, skipinitialspace=True)
        next(islice(above, top, None))
        while block := stream.read(BLOCK) + _line(file, stream):
            if block.isspace():
                numbers = count(next(numbers) + block.count("\n"))
            elif (chunk := _regular(block, mark, wanted)) is not None:
                chunk.index += next(numbers)
                numbers = count(chunk.index[-1] + 1)
                yield chunk
            else:
                yield from wanted.frames(_rows(file, stream, block, mark, numbers), mark)


def _line(file: File, stream: IO[str]) -> str:
    if len(line := stream.readline(BLOCK)) == BLOCK:
        raise ValueError(f"{file.name} has a line of over {BLOCK:,} characters, the limit.")
    return line


def _rows(
    file: File, stream: IO[str], block: str, mark: str, numbers: Iterator[int]
) -> Iterator[tuple[int, list[str]]]:
    """The block's rows. If it ends inside quotes, its last row goes on in the stream."""
    lines = block.replace("\0", "\ufffd").removesuffix("\n").split("\n")
    rest = iter(lambda: _line(file, stream), "")
    # The reader asks for a line beyond the file's end only if a quotation is open.
    source = chain((line + "\n" for line in lines), rest, ["\0"])
    reader = csv.reader(source, delimiter=mark, skipinitialspace=True)
    while reader.line_num < len(lines):
        number, row = next(numbers), ["\0"]
        with suppress(csv.Error):
            row = next(reader)
        if row and row[-1].endswith("\0"):
            raise ValueError(
                f"{file.name}, row {number}: a quotation mark is never closed, or a cell has over "
                f"{csv.field_size_limit():,} characters."
            )
        yield number, row


def _regular(block: str, mark: str, wanted: Wanted) -> pd.DataFrame | None:
    """The block, unless a row is ragged, empty, oddly quoted or perhaps a header."""
    quoted = '"' in block
    if len(block) < SMALL or (quoted and (block.count('"') % 2 or f'{mark} "' in block)):
        return None
    names = [str(i) for i in range(len(wanted.header))]
    used, text = [names[i] for i in wanted.columns], pa.dictionary(pa.int32(), pa.string())
    try:
        table = arrow.read_csv(
            pa.BufferReader(block.encode()),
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
        if _suspect(values, wanted):
            return None
        blank &= np.array(compute.equal(compute.utf8_trim(values, SPACES), ""))[codes]
        chunk[i] = pd.Categorical.from_codes(codes, pd.Index(values.to_pandas()), validate=False)
    if blank.any() and re.search(
        rf'\n[{mark}" \t\xa0\x1a]*\n', f"\n{block.removesuffix(chr(10))}\n"
    ):
        return None
    return pd.DataFrame(chunk, copy=False)


def _suspect(values: pa.Array, wanted: Wanted) -> bool:
    """Whether a value starts with a quote that was not seen as one, or may belong to a header."""
    if compute.any(compute.match_substring_regex(values, r'^ +"')).as_py():
        return True
    if not wanted.joined:
        return False
    worded = values.filter(compute.match_substring_regex(values, r"\pL"))
    keys = compute.replace_substring_regex(compute.utf8_lower(worded), r"[^\pL\pN]+", "")
    return bool(compute.any(compute.match_substring_regex(keys, f"^({wanted.titles})$")).as_py())
