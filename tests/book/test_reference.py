"""The glossary and the library's reference, held against the chapters."""

import ast
import inspect
import json
import pkgutil
import re
import unicodedata
from functools import cache
from pathlib import Path

import pytest
from releases import record

from mobilitylib import ridesharing as rs
from mobilitylib import uam

BOOK = Path(__file__).parents[2] / "book"
NOTEBOOKS = sorted(path.name for path in BOOK.glob("*.ipynb"))
PAGES = sorted(BOOK.glob("api*.md"))
GLOSSARY = (BOOK / "glossary.md").read_text(encoding="utf-8")
ROWS = [[cell.strip() for cell in line.split("|")[1:-1]] for line in GLOSSARY.splitlines()]
TERMS = [row for row in ROWS if row and row[0].startswith("**")]
SYMBOLS = [row for row in ROWS if row and row[0].startswith("$") and row[-1].startswith("[")]
MATHS = re.compile(r"\$\$.*?\$\$|\$.*?\$", re.DOTALL)

# Words that stand like a new term, but are in italics only for stress.
STRESSED = {"average", "busiest moment", "column", "direction", "doubt", "floor", "number"}
STRESSED |= {"old", "same", "set"}


@cache
def cells(notebook):
    return json.loads((BOOK / notebook).read_text(encoding="utf-8"))["cells"]


def prose(notebook, solutions=True):
    texts = (
        "".join(cell["source"])
        for cell in cells(notebook)
        if cell["cell_type"] == "markdown"
        and (solutions or "solution" not in cell["metadata"].get("tags", ()))
    )
    return re.sub(r"^> ?|```.*?```", "", "\n\n".join(texts), flags=re.MULTILINE | re.DOTALL)


def section(link):
    """The text from the heading that a link names, or else the title, to the next heading."""
    notebook, fragment = re.fullmatch(r"\[.+\]\(([^#]+)#?(.*)\)", link).groups()
    parts = re.split(r"^#+ (.*)", prose(notebook), flags=re.MULTILINE)
    for heading, text in zip(parts[1::2], parts[2::2]):
        if fragment in ("", heading.replace(" ", "-")):
            return f"{heading}\n{text}"
    return ""


def words(text):
    return " ".join(re.findall(r"[\w']+", text.lower()))


def headword(term):
    """A term without the brackets that tell it from its namesakes."""
    return words(term.partition(" (")[0])


def tex(text):
    return re.sub(r"\s|\\[,;]", "", text)


def greek(text):
    """The Greek letters in a text's mathematics, as TeX names them."""
    letters = {unicodedata.name(chr(code)).split()[-1] for code in range(ord("α"), ord("ω") + 1)}
    commands = re.findall(r"\\([A-Za-z]+)", " ".join(MATHS.findall(text)))
    return {c for c in commands if c.upper().removeprefix("VAR") in letters | {"LAMBDA"}}


def test_terms_are_in_order_and_each_is_there_once():
    terms = [row[0].strip("*").lstrip("1-").lower().replace("-", " ") for row in TERMS]
    assert terms and terms == sorted(set(terms))


def test_each_term_is_in_the_section_that_introduces_it():
    lost = []
    for term, meaning, link in TERMS:
        our_word = re.search(r"\*(.+)\*", meaning)  # if the section puts it another way
        if f" {headword(our_word[1] if our_word else term)}" not in f" {words(section(link))}":
            lost.append((term, link))
    assert not lost


def test_each_symbol_is_in_the_section_that_introduces_it():
    lost = [
        (symbol, link)
        for symbols, _, _, link in SYMBOLS
        for symbol in MATHS.findall(symbols)
        if tex(symbol.strip("$")) not in tex(" ".join(MATHS.findall(section(link))))
    ]
    assert SYMBOLS and not lost


def test_the_library_has_what_a_symbol_is_said_to_be():
    known = {"rs": rs, "uam": uam, "market": record.FAR, "day": record.DAY, "net": record.NET}
    known |= {"eq": rs.at_prices(record.CITY, 0.5), "plan": uam.schedule(record.NET, [])}
    known |= {"demand": record.DEMANDS[0], "flight": record.FLIGHTS[0], "report": uam.Report}
    column = " ".join(row[2] for row in SYMBOLS)
    uses = re.findall(rf"\b({'|'.join(known)})\.(\w+)(?:\((\w+)=)?", column)
    assert {owner for owner, _, _ in uses} == set(known)
    for owner, name, argument in uses:
        found = getattr(known[owner], name)
        assert not argument or argument in inspect.signature(found).parameters, (name, argument)


@pytest.mark.parametrize("notebook", NOTEBOOKS)
def test_the_glossary_has_every_greek_letter(notebook):
    assert greek(prose(notebook)) - greek(" ".join(row[0] for row in SYMBOLS)) == set()


def defined(text):
    """The phrases in bold, and those in italics that stand where a new term would."""
    text = " ".join(re.sub(r"`.*?`", "", MATHS.sub("", text)).split())
    for match in re.finditer(r"(\*\*?)([^*]+)\1", text):
        before, after = text[: match.start()][-30:], text[match.end() :][:30]
        named = re.search(r"\b(an?|the|its|their|as|calls?( \w+){0,2}|called) $", before, re.I)
        conditional = re.match(r"( \w+){0,2} if\b", after)
        label = re.search(r"[.:?]| \d", match[2])  # such as "Solution." or "Exercise 3.1"
        if (match[1] == "**" or named or conditional) and not label and len(match[2].split()) <= 4:
            yield words(match[2]).removeprefix("the ")


def test_a_definition_is_told_from_a_stress():
    text = "**Ours.** A *hub* is *not* a **leaf**. It is *full* if $x$, and we call that *jam*."
    assert list(defined(text)) == ["hub", "leaf", "full", "jam"]


@pytest.mark.parametrize("notebook", NOTEBOOKS)
def test_the_glossary_has_every_term_that_is_defined(notebook):
    known = " | ".join(["", *(headword(row[0]) for row in TERMS), ""])
    text = prose(notebook, solutions=False)  # there, bold marks what a figure shows
    missing = {
        phrase
        for phrase in set(defined(text)) - STRESSED
        if f" {phrase} " not in known and f" {phrase.removesuffix('s')} " not in known
    }
    assert not missing, f"Add {missing} to the glossary, or to STRESSED if it is no term."


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_listed_name_is_described(page):
    names = record.listed_names(page)
    assert names and len(set(names)) == len(names)
    for name in names:
        found = pkgutil.resolve_name(name)
        # A dataclass without a docstring is given its signature for one.
        assert found.__doc__ and not found.__doc__.startswith(f"{found.__name__}("), name


@cache
def listed():
    return {name for page in PAGES for name in record.listed_names(page)}


def unlisted(names):
    """Those that are no module, and neither in the reference nor a member of something there."""
    return {
        name
        for name in names
        if not any(f"{name}.".startswith(f"{row}.") for row in listed())
        and not inspect.ismodule(pkgutil.resolve_name(name))
    }


def test_the_reference_has_all_that_each_half_exports():
    assert not unlisted(f"{half.__name__}.{name}" for half in (rs, uam) for name in half.__all__)


@pytest.mark.parametrize("notebook", NOTEBOOKS)
def test_the_reference_has_every_name_in_the_code_that_a_reader_sees(notebook):
    imported, used = {}, set()
    for cell in cells(notebook):
        if cell["cell_type"] == "code":
            source, tags = "".join(cell["source"]), set(cell["metadata"].get("tags", ()))
            tree = ast.parse(source)
            imported |= record.imports(tree)
            if not tags & {"hide-input", "correction", "preamble"} and "claim(" not in source:
                used.update(record.names_in(tree, imported))
    front = (BOOK / "api.md").read_text(encoding="utf-8")
    colours = re.findall(r"`(style\.[A-Z]+)`", front)  # they have no docstring, and so no row
    assert not unlisted(used) - {f"mobilitylib.{colour}" for colour in colours}
