"""What the chapters print: claims, tables, folded results and the library's own source."""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from typing import Any, Literal

import pandas as pd

from mobilitylib import inputs

Judgement = Literal[
    "reproduced",
    "reproduced on reconstructed input",
    "differs on reconstructed input",
    "misprint",
    "false as stated",
]
# Each verdict, and the colour of its record.
VERDICTS = {
    "reproduced": "#009E73",
    "reproduced on reconstructed input": "#009E73",
    "differs on reconstructed input": "#7A7A7A",
    "misprint": "#E69F00",
    "false as stated": "#D55E00",
    "corrected": "#E69F00",  # either of the last two, in readers' copies of the first edition
}


def claim(label: str, says: str, found: str, holds: Any, verdict: Judgement = "reproduced") -> None:
    """Display the record of a test of the thesis. The notebook stops unless the test holds.

    Args:
        label: the result of the thesis, such as "Theorem 5".
        says: what the thesis says, in a sentence.
        found: what we compute, in a sentence.
        holds: the computed test of `found`: a truth value, or a non-empty list or array of them.
        verdict: "reproduced" if the two agree. Where the thesis does not give all its input,
            "reproduced on reconstructed input" or "differs on reconstructed input". Otherwise
            "misprint" for a slip that leaves the result standing, or "false as stated".
    """
    import numpy as np
    from IPython.display import display

    inputs.one_of("verdict", verdict, VERDICTS)
    tests = np.asarray(holds)
    if tests.dtype != bool or not tests.size or not tests.all():
        raise AssertionError(f"The check of {label} failed: {found}")
    # The text has just given any correction, so its record starts folded.
    state = "" if verdict in ("misprint", "false as stated") else " open"
    style = f"border-left:4px solid {VERDICTS[verdict]};padding:.3em .8em"
    html = (
        f'<details{state} class="claim" style="{style}">'
        f"<summary><strong>{escape(label)}: {verdict}.</strong></summary>"
        f"<em>Thesis:</em> {escape(says)}<br><em>We compute:</em> {escape(found)}</details>"
    )
    record = {"label": label, "says": says, "found": found, "verdict": verdict}
    bundle = {"text/html": html, "text/plain": f"{label}: {verdict}. {found}"}
    display(bundle, raw=True, metadata={"claim": record})


def table(frame: pd.DataFrame, digits: int = 3, index: bool = True) -> None:
    """Display a DataFrame with a fixed number of decimals.

    Args:
        frame: the table.
        digits: the decimals of each float.
        index: whether to show the labels of the rows.
    """
    from IPython.display import display

    if index and frame.index.nlevels > 1 and all(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)  # whole rows, which a phone can stack
        index = False
    options: dict[str, Any] = {
        "float_format": lambda value: f"{round(value, 12):z.{digits}f}",
        "na_rep": "",
        "index": index,
    }
    if index and frame.index.nlevels == frame.columns.nlevels == 1 and not frame.columns.name:
        frame = frame.rename_axis(index=None, columns=frame.index.name)  # one header row, not two
    with pd.option_context("display.max_colwidth", None):
        html = frame.to_html(border=0, classes="mathjax_ignore", **options)  # "$" is no TeX
    display({"text/html": html, "text/plain": frame.to_string(**options)}, raw=True)


@contextmanager
def folded() -> Iterator[None]:
    """Keep what a `with` block prints or displays folded, until the reader opens it.

    Returns:
        A context manager, for a `with` statement.
    """
    from IPython.display import display
    from IPython.utils.capture import capture_output

    with capture_output(stderr=False) as captured:
        yield
    parts = [{"data": {"text/plain": captured.stdout}, "metadata": {}}] if captured.stdout else []
    parts += [{"data": part.data, "metadata": part.metadata} for part in captured.outputs]
    inside = "".join(_as_html(part["data"]) for part in parts)
    bundle = {
        "text/html": f"<details><summary>Its result</summary>{inside}</details>",
        "text/plain": "\n".join(part["data"]["text/plain"] for part in parts),
    }
    display(bundle, raw=True, metadata={"folded": parts})  # the site has a fold of its own


def _as_html(data: dict[str, str]) -> str:
    text = escape(data["text/plain"])
    if "image/png" in data:
        return f'<img src="data:image/png;base64,{data["image/png"]}" alt="{text}" width="640">'
    return data.get("text/html", f"<pre>{text}</pre>")


def listing(*functions: Any) -> None:
    """Display functions as they stand in the library.

    Args:
        functions: the functions or methods whose source is shown.
    """
    from IPython.display import Markdown, display

    source = "\n\n".join(inspect.cleandoc("\n" + inspect.getsource(f)) + "\n" for f in functions)
    display(Markdown(f"```python\n{source}```"))
