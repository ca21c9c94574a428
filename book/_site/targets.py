"""Anchors for all that a page numbers or defines: figures, statements, equations, terms, names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from bs4 import BeautifulSoup, Tag
from plain import text_of

KINDS = "Theorem Lemma Corollary Proposition Definition Assumption Algorithm Example Remark"
KINDS += " Exercise Figure"
_KIND = "|".join(KINDS.split()).replace("Corollary", "Corollary|Corollarie")
NUMBER = r"(?:(?:\d+|[A-Z]{1,2})\.(?:\d+|[A-Z])|\d+)\b"  # 5, 5.3, 8.A or LM.1
# "Theorem 5", or several: "Lemmas 3–6", "Theorems 1, 2 and 7".
NAMES = re.compile(
    rf"\b(?P<kind>{_KIND})(?P<several>s)?\s+"
    rf"(?P<numbers>{NUMBER}(?(several)(?:(?:[-–]|,\s+|,?\s+(?:and|or|to)\s+){NUMBER})*))"
)
TAG = re.compile(r"\\tag\{(.*?)\}")


@dataclass(frozen=True)
class Target:
    name: str  # as it is cited or looked up: "Theorem 5", "(3.1)", "witness", "rs.solve"
    page: str
    element: Tag  # it holds the anchor, and the text that a search shows

    @property
    def address(self) -> str:
        return f"{self.page}.html#{self.element['id']}"


def names_in(match: re.Match[str]) -> list[str]:
    """Each name that a match of `NAMES` covers, with the middle of a range of whole numbers."""
    kind = match["kind"].replace("Corollarie", "Corollary")
    numbers = re.findall(NUMBER, match["numbers"])
    for first, last in re.findall(r"(?<![.\d])(\d+)(?:[-–]| to )(\d+)(?!\.\d)", match["numbers"]):
        numbers += map(str, range(int(first) + 1, int(last)))
    return [f"{kind} {number}" for number in numbers]


def find(articles: dict[str, Tag]) -> list[Target]:
    """Give anchors to the pages' targets. Of two with one name, the better comes first."""
    taken = {page: {tag["id"] for tag in article(id=True)} for page, article in articles.items()}
    return [
        Target(name, page, _anchored(element, name, taken[page]))
        for finder in (_figures, _equations, _boxes, _in_passing, _records, _entries)
        for page, article in articles.items()
        for name, element in list(finder(article))
    ]


def faults(articles: dict[str, Tag], targets: list[Target]) -> list[str]:
    """Figures without a number, and numbers that stand on two figures or two exercises."""
    found = [
        f"{page}: a figure has no number: {figure.figcaption.text[:60]}"
        for page, article in articles.items()
        for figure in article.select("figure.explore:not([id])")
    ]
    own = [t for t in targets if t.element.name == "figure" or "box-task" in _classes(t.element)]
    names = [target.name for target in own]
    return found + [f"{t.page}: {t.name} is used twice" for t in own if names.count(t.name) > 1]


def _figures(article: Tag) -> Iterator[tuple[str, Tag]]:
    for caption in article.select("figure.explore figcaption"):
        if match := re.match(rf"(Figure {NUMBER})\.", caption.text):
            caption.string = caption.text[match.end() :]
            caption.insert(0, _new(f"<strong>{match[0]}</strong>"))
            yield match[1], caption.parent


def _equations(article: Tag) -> Iterator[tuple[str, Tag]]:
    """The number moves out of the TeX, so that it stays in sight when the equation is wrapped."""
    for math in article.select("div.math"):
        if tag := TAG.search(math.text):
            math.string = math.text.replace(tag[0], "")
            equation = math.wrap(_new('<div class="equation"></div>'))
            equation.append(_new(f'<span class="number">({tag[1]})</span>'))
            yield from ((f"({number})", equation) for number in tag[1].split(", "))


def _boxes(article: Tag) -> Iterator[tuple[str, Tag]]:
    """A box that opens with a name, in bold."""
    for box in article.select("blockquote.box"):
        if match := NAMES.match(box.strong.text):
            yield from ((name, box) for name in names_in(match))


def _in_passing(article: Tag) -> Iterator[tuple[str, Tag]]:
    """A statement without a box of its own stands where its name is in bold or italics."""
    marks = [mark for mark in article(["strong", "em"]) if not mark.find_parent(class_="cell")]
    for mark in marks:
        place = mark.find_parent(["p", "li", "tr"])
        if place and place.find_parent("blockquote") and place.strong is mark:
            place = place.find_parent("blockquote")
        for match in NAMES.finditer(mark.text):
            if place and match["kind"] not in ("Figure", "Exercise"):
                yield from ((name, place) for name in names_in(match))


def _records(article: Tag) -> Iterator[tuple[str, Tag]]:
    """What the book tests and does not restate stands at its record."""
    for record in article.select(".claim"):
        for match in NAMES.finditer(record.strong.text):
            yield from ((name, record) for name in names_in(match))


def _entries(article: Tag) -> Iterator[tuple[str, Tag]]:
    """The glossary's terms and symbols, and the library's names."""
    for table in article.select("table:has(> thead)"):
        if table.th.text in ("Term", "Symbol") and "Introduced" in table.thead.text:
            for row in table.tbody("tr"):
                yield from ((text_of(name), row) for name in row.td.select(".math, strong"))
    for entry in article.select("div[data-name]"):
        entry.select_one(".sig-name").string = entry["data-name"]
        yield entry["data-name"], entry


def _anchored(element: Tag, name: str, taken: set[str]) -> Tag:
    if not element.get("id"):
        prefix = "equation-" if name.startswith("(") else "term-" * (element.name == "tr")
        anchor = prefix + re.sub(r"[^\w.]+", "-", name.lower()).strip("-")
        while anchor in taken:
            anchor += "-"
        element["id"] = anchor
        taken.add(anchor)
    return element


def _classes(element: Tag) -> list[str]:
    return element.get_attribute_list("class")


def _new(html: str) -> Tag:
    return BeautifulSoup(html, "html.parser").find()
