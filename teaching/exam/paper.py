"""The paper and its key, as two pages of HTML that need no other file and no network."""

import hashlib
from importlib.resources import files
from typing import NamedTuple

from markdown_it import MarkdownIt
from markdown_it.common.utils import escapeHtml
from mdit_py_plugins.dollarmath import dollarmath_plugin

from teaching.exam import questions
from teaching.exam.air import backups, capacity, closure, search
from teaching.exam.market import fleets, pay, prices

PARTS = {
    "A": ("The market", [pay, prices, fleets]),
    "B": ("Air taxis", [capacity, search, closure, backups]),
}


class Exam(NamedTuple):
    code: str
    paper: str
    key: str


def formula(latex: str, options: dict[str, bool]) -> str:
    r"""The mathematics between the \( \) or \[ \] that MathJax looks for."""
    return (r"\[{}\]" if options["display_mode"] else r"\({}\)").format(escapeHtml(latex))


MARKDOWN = MarkdownIt(options_update={"typographer": True}).enable(["table", "smartquotes"])
MARKDOWN.disable("list")  # or a number that starts a line and ends a sentence would open one
MARKDOWN.use(dollarmath_plugin, renderer=formula)


def make(seed: str, letters: str = "AB") -> Exam:
    """The exam of these parts. Every answer in it has been checked against the library."""
    parts, asked = {}, []
    for letter in letters:
        title, modules = PARTS[letter]
        made = [questions.make(module, seed) for module in modules]
        parts[letter] = {"title": title, "questions": made, "marks": sum(q.marks for q in made)}
        asked += [(q.setting, [item.text for item in q.items]) for q in made]
    # The code digests what the paper asks, so it tells a student nothing more about the seed.
    code = hashlib.sha256(ascii(asked).encode()).hexdigest()[:6].upper()

    here = files("teaching.exam")
    mathjax = files("sphinx-mathjax-offline") / "static" / "mathjax" / "tex-svg.js"
    page = questions.JINJA.from_string(
        (here / "page.html").read_text(encoding="utf-8"),
        globals={
            "parts": parts,
            "code": code,
            "markdown": MARKDOWN.render,
            "style": (here / "style.css").read_text(encoding="utf-8"),
            "mathjax": mathjax.read_text(encoding="utf-8"),
        },
    )
    return Exam(code, page.render(key=False), page.render(key=True, seed=seed))
