"""Small files, and following the advice that a reader gives about them."""

import ast
import io
import re
import warnings

import openpyxl


def file(content):
    """An open file. In text, a slash between spaces ends a line."""
    return io.BytesIO(
        content.replace(" / ", "\n").encode() if isinstance(content, str) else content
    )


def sheet(rows, merged=(), change=lambda book: None):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    change(book)
    book.save(out)
    return out.getvalue()


def heard(read, content, **arguments):
    """The result, or None if it is refused, and what the reader said."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            result = read(file(content), **arguments)
        except ValueError as error:
            return None, str(error)
    assert len(caught) <= 1
    return result, "".join(str(warning.message) for warning in caught)


def remedies(message):
    """Each argument that a message spells out with its value."""
    found = re.findall(r"(\w+)=('[^']*'|\[.*?\]|\{.*?\}|True|False|\d+)", message)
    return [{name: ast.literal_eval(value)} for name, value in found]


def riders(market):
    return dict(zip(market.names, market.riders.tolist()))
