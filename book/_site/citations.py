"""Turning each citation of a figure, statement, exercise, equation or library name into a link."""

import re
from collections.abc import Iterator
from html import escape

from bs4 import BeautifulSoup, NavigableString, Tag
from targets import NAMES, NUMBER, Target, names_in

EQUATION = re.compile(r"\((?P<series>\d+\.|[A-Z]\.?)\d+\)")  # (3.1), (A.12) or (K1)
NOT_PROSE = {"a", "code", "pre", "script", "style", "summary", "label", "dt", "h1", "h2", "h3"}


class Citations:
    """Links the pages one by one. `dangling` then lists what was cited and is not there."""

    def __init__(self, targets: list[Target]) -> None:
        self.named: dict[str, list[Target]] = {}
        for target in targets:
            self.named.setdefault(target.name, []).append(target)
        # No equation is numbered 0.x, so "(0.75)" is no citation.
        self.series = {match["series"] for match in map(EQUATION.match, self.named) if match}
        self.dangling: list[str] = []

    def link(self, page: str, article: Tag) -> None:
        for text in article.find_all(string=re.compile(r"\d")):
            if type(text) is NavigableString and _is_prose(text):
                self._link_text(page, text)
        for math in article.select(".math"):
            self._link_math(page, math)
        for code in article.select("code.literal"):
            self._link_code(page, code)

    def _link_text(self, page: str, text: NavigableString) -> None:
        html, done = "", 0
        for start, end, name in sorted(self._cited(text)):
            target = self._find(page, name)
            if target and not any(parent is target.element for parent in text.parents):
                html += escape(text[done:start])
                html += f'<a class="cite" href="{target.address}">{text[start:end]}</a>'
                done = end
        if html:
            text.replace_with(BeautifulSoup(html + escape(text[done:]), "html.parser"))

    def _link_math(self, page: str, math: Tag) -> None:
        r"""An equation can cite another, in a \text."""

        def linked(words: re.Match[str]) -> str:
            cited = [self._find(page, name) for _, _, name in self._cited(words[1])]
            return rf"\href{{{cited[0].address}}}{{{words[0]}}}" if cited and cited[0] else words[0]

        math.string = re.sub(r"\\text\{([^{}]*)\}", linked, math.text)

    def _link_code(self, page: str, code: Tag) -> None:
        name = code.text.split("(")[0]
        entries = [t for t in self.named.get(name, []) if t.element.has_attr("data-name")]
        # A bare word such as `table` may mean anything, except on the page that defines it.
        if entries and ("." in name or entries[0].page == page) and not code.find_parent("a"):
            code.wrap(Tag(name="a", attrs={"href": entries[0].address}))

    def _cited(self, text: str) -> Iterator[tuple[int, int, str]]:
        for match in NAMES.finditer(text):
            numbers = list(re.compile(NUMBER).finditer(text, *match.span("numbers")))
            for number, name in zip(numbers, names_in(match)):
                yield (match if number is numbers[0] else number).start(), number.end(), name
        for match in EQUATION.finditer(text):
            if match["series"] in self.series:
                yield *match.span(), match[0]

    def _find(self, page: str, name: str) -> Target | None:
        """The best target. Two chapters both have a (K1), and each means its own."""
        if name not in self.named:
            self.dangling.append(f"{page}: {name} is cited, but the book has no such thing")
            return None
        own = [t for t in self.named[name] if t.page == page and name.startswith("(")]
        return (own or self.named[name])[0]


def _is_prose(text: NavigableString) -> bool:
    return not any(
        parent.name in NOT_PROSE or {"math", "number"} & set(parent.get_attribute_list("class"))
        for parent in text.parents
    )
