"""The page "What reproduces", from the records that the notebooks' claims leave.

`python records.py` renews the table that the page keeps for JupyterLab.
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from html import escape
from itertools import groupby
from typing import Any

from notebooks import BOOK, code_cells, paths, read
from pages import anchor

MARK = "<!-- `make notebooks` writes the rest of this page. -->\n"
Record = dict[str, str]


def claims(notebooks: Mapping[str, Any]) -> list[Record]:
    """Every record, in the book's order, with its cell, and the name and title of its page."""
    return [
        output.metadata.claim | {"cell": cell.id, "page": name, "title": _title(notebooks[name])}
        for name in sorted(notebooks)
        for cell in code_cells(notebooks[name])
        for output in cell.outputs
        if "claim" in output.get("metadata", {})
    ]


def on_the_site(record: Record) -> str:
    return f"{record['page']}.html#{anchor(record['label'])}"


def in_jupyterlab(record: Record) -> str:
    return f"{record['page']}.ipynb#cell-id={record['cell']}"


def with_table(page: str, records: list[Record], address: Callable[[Record], str]) -> str:
    """The page, ending on a new table."""
    verdicts = Counter(record["verdict"] for record in records)
    tally = "; ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
    heads = "".join(
        f"<th>{head}</th>" for head in ("Result", "The thesis", "We compute", "Verdict")
    )
    rows = "".join(
        f'<tr class="chapter"><th colspan="4" scope="rowgroup">{escape(title)}</th></tr>\n'
        + "".join(_row(record, address(record)) for record in group)
        for title, group in groupby(records, lambda record: record["title"])
    )
    return (
        f"{page.partition(MARK)[0]}{MARK}\nThere are {len(records)} records: {tally}.\n\n"
        f'<table class="records"><thead><tr>{heads}</tr></thead><tbody>\n{rows}</tbody></table>\n'
    )


def _title(notebook: Any) -> str:
    opening = next(cell for cell in notebook.cells if cell.cell_type == "markdown")
    return opening.source.splitlines()[0].removeprefix("# ")


def _row(record: Record, address: str) -> str:
    text = {key: escape(re.sub(r"\s+", " ", value)) for key, value in record.items()}
    link = f'<a href="{address}">{text["label"]}</a>'
    return (
        f'<tr class="{text["verdict"].split()[0]}"><th scope="row">{link}</th>'
        f'<td data-head="Thesis">{text["says"]}</td><td data-head="We compute">{text["found"]}</td>'
        f"<td>{text['verdict']}</td></tr>\n"
    )


if __name__ == "__main__":
    path, stored = BOOK / "reproduces.md", claims({path.stem: read(path) for path in paths()})
    path.write_text(with_table(path.read_text("utf-8"), stored, in_jupyterlab), "utf-8")
