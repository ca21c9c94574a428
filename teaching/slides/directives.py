"""What a deck adds to Markdown: `book`, `steps` and `notes`. See docs/teaching.md."""

import copy
import json
from functools import cache
from pathlib import Path
from urllib.parse import urljoin

from bs4 import BeautifulSoup, Tag
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from sphinx_revealjs.directives import RevealjsFragments


class FromTheBook(SphinxDirective):
    """A copy of a figure, equation, statement or exercise, taken from the built site.

    Under a figure, the first line sets its sliders, and each further line is what a click does.
    """

    required_arguments = 1
    final_argument_whitespace = True
    has_content = True

    def run(self) -> list[nodes.Node]:
        name, site = self.arguments[0], Path(self.env.app.outdir).parent
        if name not in addresses(site):
            raise self.error(f"The book has no {name}.")
        page, anchor = addresses(site)[name].split("#")
        part = copy.copy(parsed(site / page).find(id=anchor))
        assert isinstance(part, Tag)
        if part.name == "figure":
            for_a_room(part, name, anchor)
            try:
                add_moves(part, [line for line in self.content if line])
            except ValueError as error:
                raise self.error(f"{name}: {error}") from error
        for link in part.select("a[href]"):
            link["href"] = "../" + urljoin(page, str(link["href"]))
        del part["id"]
        html = str(part).replace(r"\href{", r"\href{../book/")
        return [nodes.raw("", html, format="html")]


@cache
def addresses(site: Path) -> dict[str, str]:
    """Where each numbered thing stands, from the index of the book's search."""
    script = (site / "_static" / "search-index.js").read_text(encoding="utf-8")
    entries = json.loads(script[script.index("[") : script.rindex("]") + 1])
    return {name: entry["address"] for entry in entries[::-1] for name in entry.get("names", [])}


@cache
def parsed(page: Path) -> BeautifulSoup:
    return BeautifulSoup(page.read_text(encoding="utf-8"), "html.parser")


def for_a_room(figure: Tag, name: str, anchor: str) -> None:
    """Cut the caption, which may give a vote away, and leave the picture as much room as can be."""
    for text in figure.select("figcaption, .held"):
        text.decompose()
    for picture in figure.select("a.picture"):
        picture.name, picture.attrs = "div", {"class": "picture"}
    (image,) = figure.select("img")
    del image["loading"]
    figure.append(_new(f'<figcaption><a href="#{anchor}">{name}</a></figcaption>'))
    is_tall = int(str(image["width"])) < 1.8 * int(str(image["height"]))
    if is_tall and figure.select(".slider"):
        figure["class"] = "explore beside"


def add_moves(figure: Tag, moves: list[str]) -> None:
    """Write down the sliders' positions after each move, for deck.js."""
    sliders = figure.select(".slider")
    labels = [label.text for label in figure.select(".slider span")]
    inputs = figure.select(".slider input")
    ticks = [json.loads(str(slider["data-ticks"])) for slider in inputs]
    positions = [int(str(slider["value"])) for slider in inputs]
    offered = "; ".join(f"{label} = {' | '.join(own)}" for label, own in zip(labels, ticks))
    for number, line in enumerate(moves or [""]):
        move = _new('<span class="move fragment">' if number else '<span class="move">')
        for setting in filter(None, map(str.strip, line.split(";"))):
            label, _, value = setting.partition(" = ")
            if label in labels and value in ticks[labels.index(label)]:
                positions[labels.index(label)] = ticks[labels.index(label)].index(value)
            elif setting == "Play" and any(slider.button for slider in sliders):
                move["data-play"] = ""
            else:
                raise ValueError(f"cannot do {setting!r}. Its sliders are: {offered or 'none'}.")
        move["data-positions"] = json.dumps(positions)
        figure.append(move)


def _new(html: str) -> Tag:
    return BeautifulSoup(html, "html.parser").find_all()[0]


class Notes(SphinxDirective):
    """Notes for the speaker. Those of sphinx-revealjs lose their paragraphs."""

    has_content = True

    def run(self) -> list[nodes.Node]:
        opening = nodes.raw("", '<aside class="notes">', format="html")
        return [opening, *self.parse_content_to_nodes(), nodes.raw("", "</aside>", format="html")]


def setup(app: Sphinx) -> None:
    app.add_directive("book", FromTheBook)
    app.add_directive("steps", RevealjsFragments)
    app.add_directive("notes", Notes)
    app.set_html_assets_policy("always")  # MathJax, even if all the mathematics is copied
