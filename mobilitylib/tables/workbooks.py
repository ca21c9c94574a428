"""The sheets of an xlsx workbook, as rows of what a spreadsheet would show."""

import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from mobilitylib import inputs
from mobilitylib.tables.cells import Broken
from mobilitylib.tables.files import MB, File

MOST_WORKBOOK_BYTES = 300 * MB  # unpacked
_UNREADABLE = "{} is not a readable xlsx workbook ({}). Save it again as xlsx or CSV."
Sheet = Callable[[int], Iterator[list[Any]]]


def sheets(file: File, chosen: str | None) -> dict[str, Sheet]:
    """The chosen sheet, or the visible ones. `sheet(top)` yields its rows, where `top` is the last
    row in which a merged cell is not repeated sideways: a header must not name a column twice."""
    from openpyxl import load_workbook

    size = sum(part.file_size for part in zipfile.ZipFile(file.data).infolist())
    if size > MOST_WORKBOOK_BYTES:
        most = MOST_WORKBOOK_BYTES // MB
        raise ValueError(f"{file.name} unpacks to more than the limit of {most} MB. Use CSV.")
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles that we do not read
            values, formulas = (load_workbook(file.data, True, data_only=v) for v in (True, False))
    except Exception as error:
        raise ValueError(_UNREADABLE.format(file.name, error)) from error
    titles = [page.title for page in values.worksheets if page.sheet_state == "visible"]
    if chosen is not None:
        inputs.one_of(f"sheet of {file.name}:", chosen, [page.title for page in values.worksheets])
        titles = [chosen]
    return {title: partial(_rows, file, values[title], formulas[title]) for title in titles}


def _rows(file: File, values: Any, formulas: Any, top: int) -> Iterator[list[Any]]:
    """The rows of a sheet that is open twice: for its values, and for its formulas."""
    merged: list[tuple[int, int, int, Any]] = []  # first and stop column, last row, and value
    try:
        starting = _merged(values)
        for page in (values, formulas):
            page.reset_dimensions()  # some programs state too few rows
        for number, pair in enumerate(zip(values.iter_rows(), formulas.iter_rows()), start=1):
            row = [_shown(value, formula) for value, formula in zip(*pair)]
            merged = [cell for cell in merged if cell[2] >= number]
            merged += [(a, b, last, row[a]) for a, b, last in starting[number] if a < len(row)]
            for first, stop, _, value in merged:
                row += [None] * (min(stop, first + 100) - len(row))
                row[first] = value
            caption = sum(cell is not None for cell in row) == 1
            for first, stop, _, value in merged if number > top and not caption else ():
                row[first:stop] = [value] * len(row[first:stop])
            yield row
    except Exception as error:
        raise ValueError(_UNREADABLE.format(file.name, error)) from error


def _merged(page: Any) -> dict[int, list[tuple[int, int, int]]]:
    """By first row: each merged range's slice of columns, and its last row. openpyxl lists them
    only if it loads the whole sheet into memory."""
    from openpyxl.utils import range_boundaries

    found, text = defaultdict(list), b""
    with page._get_source() as xml:
        while block := xml.read(MB):
            text = text[max(text.rfind(b">"), len(text) - 200, 0) :] + block
            for cells in re.findall(rb"mergeCell\s+ref=.([A-Z]+\d+:[A-Z]+\d+)[^<>]*>", text):
                left, first, right, last = range_boundaries(cells.decode())
                found[first].append((left - 1, right, last))
    return found


def _shown(cell: Any, formula: Any) -> Any:
    if cell.data_type == "e":
        return Broken(str(cell.value), "is a spreadsheet's error. Correct the cell, or clear it.")
    if cell.value is None and cell.data_type == "n" and formula.value is not None:
        why = "is a formula without a result. Open the file in a spreadsheet and save it."
        return Broken(getattr(formula.value, "text", str(formula.value)), why)
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))  # 7 formatted as 000 is 007
    if type(cell.value) is int and re.fullmatch(r'[0#]+[\\"]?:"?00', cell.number_format):
        return "{}:{:02}".format(*divmod(cell.value, 100))  # and 130 may be shown as 1:30
    return cell.value
