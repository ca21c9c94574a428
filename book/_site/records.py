"""The page "What reproduces", from the records that the notebooks' claims leave."""

import re
from collections import Counter
from collections.abc import Mapping
from html import escape
from itertools import groupby
from typing import Any

from notebooks import code_cells
from pages import anchor

PLACEHOLDER = "<!-- The build puts the table here. -->"


def claims(notebooks: Mapping[str, Any]) -> list[dict[str, str]]:
    """Every record, in the book's order, with the name and the title of its page."""
    return [
        output.metadata.claim | {"page": name, "title": _title(notebooks[name])}
        for name in sorted(notebooks)
        for cell in code_cells(notebooks[name])
        for output in cell.outputs
        if "claim" in output.get("metadata", {})
    ]


def table(records: list[dict[str, str]]) -> str:
    verdicts = Counter(record["verdict"] for record in records)
    tally = "; ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
    heads = "".join(
        f"<th>{head}</th>" for head in ("Result", "The thesis", "We compute", "Verdict")
    )
    rows = "".join(
        f'<tr class="chapter"><th colspan="4" scope="rowgroup">{escape(title)}</th></tr>'
        + "".join(map(_row, group))
        for title, group in groupby(records, lambda record: record["title"])
    )
    return (
        f"There are {len(records)} records: {tally}.\n\n"
        f'<table class="records"><thead><tr>{heads}</tr></thead><tbody>{rows}</tbody></table>\n'
    )


def _title(notebook: Any) -> str:
    opening = next(cell for cell in notebook.cells if cell.cell_type == "markdown")
    return opening.source.splitlines()[0].removeprefix("# ")


def _row(record: dict[str, str]) -> str:
    text = {key: escape(re.sub(r"\s+", " ", value)) for key, value in record.items()}
    link = f'<a href="{text["page"]}.html#{anchor(record["label"])}">{text["label"]}</a>'
    return (
        f'<tr class="{text["verdict"].split()[0]}"><th scope="row">{link}</th>'
        f'<td data-head="Thesis">{text["says"]}</td><td data-head="We compute">{text["found"]}</td>'
        f"<td>{text['verdict']}</td></tr>"
    )
