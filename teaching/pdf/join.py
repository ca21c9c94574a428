"""Joining the built pages into one, behind a title page and the contents."""

import json
import re
from html import escape
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

import yaml
from bs4 import BeautifulSoup

from teaching.pdf import CannotPrint

ROOT = Path(__file__).parents[2]
TOC = ROOT / "_toc.yml"
STYLE = Path(__file__).with_name("book.css")
SCRIPTS = ("mathjax", "fit.js", "navigation.js")  # all that paper needs of the site's scripts
ABOUT = (
    "This is the printed form of a book that is also a website and a set of notebooks. A figure "
    "with sliders is shown at one setting, which is written above it; to move them or to press "
    "<em>Play</em>, use the site. Proofs are open, and have a line beside them. Each solution "
    "follows its exercise in a dashed frame. The code that the site folds away, which mostly draws "
    "figures and runs tests, is left out. Where the text speaks of a folded cell, you will find it "
    "in the chapter’s notebook."
)


class Chapter(NamedTuple):
    """A page of the site. The landing page is in no part."""

    name: str
    part: str = ""
    nested: bool = False


def chapters(only: list[str] | None = None) -> list[Chapter]:
    """The book's pages in their order, or those of them that are named."""
    toc = yaml.safe_load(TOC.read_text(encoding="utf-8"))
    found = [Chapter(Path(toc["root"]).name)]
    for part in toc["parts"]:
        for chapter in part["chapters"]:
            for entry in (chapter, *chapter.get("sections", [])):
                found.append(Chapter(Path(entry["file"]).name, part["caption"], entry != chapter))
    names = [chapter.name for chapter in found]
    if unknown := [name for name in only or [] if name not in names]:
        raise CannotPrint(f"The book has no page {unknown[0]}. Its pages are {', '.join(names)}.")
    return [chapter for chapter in found if not only or chapter.name in only]


def whole_book(site: Path, chapters: list[Chapter]) -> str:
    """One page, to be opened as if it lay beside the others. Its contents have no numbers yet."""
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    landing = read(site, "index")
    if not landing.select("link[href*='print.css']"):
        raise CannotPrint(f"The site in {site} has no rules for printing. Run `make book` again.")
    articles = {chapter.name: read(site, chapter.name).article for chapter in chapters}
    join_links(articles)
    contents, body, running_heads, part = [], [], [], ""
    for number, chapter in enumerate(chapters):
        article, opening = articles[chapter.name], ""
        tidy(article, chapter)
        title = article.h1.get_text()
        if chapter.part != part:
            part = chapter.part
            contents.append(f'<p class="part">{escape(part)}</p>')
            opening = f'<p class="part" role="heading" aria-level="1">{escape(part)}</p>'
        contents.append(
            f'<a class="{"nested" * chapter.nested}" href="#{chapter.name}">'
            f'<span>{escape(title)}</span><span class="page-number"></span></a>'
        )
        body.append(
            f'<div id="{chapter.name}" style="page: chapter-{number}">'
            f"{opening}{article.decode_contents()}</div>"
        )
        quoted = json.dumps(title, ensure_ascii=False)
        running_heads.append(f"@page chapter-{number} {{ @top-right {{ content: {quoted} }} }}")
    return f"""<!DOCTYPE html><html lang="en-GB" class="paper" data-theme="light">
        <head><meta charset="utf-8"><title>{escape(config["title"])}</title>{assets(landing)}
        <style>{STYLE.read_text(encoding="utf-8")}{"".join(running_heads)}</style></head>
        <body><main class="bd-main"><div class="bd-content"><article class="bd-article">
        {title_page(config, landing.article)}
        <nav id="contents"><h1>Contents</h1>{"".join(contents)}</nav>
        {"".join(body)}</article></div></main></body></html>"""


def read(site: Path, name: str) -> Any:
    path = site / "book" / f"{name}.html"
    if not path.is_file():
        raise CannotPrint(f"The site is not built: {path} is missing. Run `make book` first.")
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def assets(landing: Any) -> str:
    """The site's own style sheets, and the scripts that set and fit its formulas."""
    scripts = [
        script
        for script in landing.head("script")
        if any(name in str(script).lower() for name in SCRIPTS)
    ]
    return "".join(map(str, landing.head("link", rel="stylesheet") + scripts))


def title_page(config: dict[str, Any], landing: Any) -> str:
    """The subtitle and the credit to the thesis are the landing page's."""
    return f"""<div id="title-page">
        <p class="title">{escape(config["title"])}</p>
        <p class="subtitle">{landing.select_one("h1 + p").decode_contents()}</p>
        <p>By {escape(config["author"])}</p>
        <p class="credit">This book teaches, and derives afresh, the results of<br>
        {landing.blockquote.p.decode_contents()}</p>
        <p class="about">{ABOUT}</p><p class="about">© {escape(config["copyright"])}</p></div>"""


def join_links(articles: dict[str, Any]) -> None:
    """Give each anchor its page's name. A link to what is not printed becomes plain text."""
    anchors = set(articles)
    for name, article in articles.items():
        for tag in article(id=True):
            tag["id"] = f"{name}--{tag['id']}"
            anchors.add(tag["id"])
    for name, article in articles.items():
        for link in article("a", href=True):
            if address := new_address(link["href"], name, anchors):
                link["href"] = address
            else:
                link.name = "span"
                del link["href"]
        for formula in article(class_="math"):
            for tex, old in re.findall(r"(\\href\{(.*?)\})", formula.text):
                address = new_address(old, name, anchors)
                formula.string = formula.text.replace(
                    tex, rf"\href{{{address}}}" if address else ""
                )


def new_address(old: str, page: str, anchors: set[str]) -> str | None:
    """Where a link on `page` leads in the joined book, if anywhere."""
    address = urlsplit(old)
    if address.scheme in ("http", "https", "mailto"):
        return old
    page = address.path.removesuffix(".html") or page
    target = f"{page}--{unquote(address.fragment)}" if address.fragment else page
    return f"#{target}" if target in anchors else None


def tidy(article: Any, chapter: Chapter) -> None:
    """Rank the headings so that bookmarks nest under parts, and start no line with a full stop."""
    for formula in article("span", class_="math"):
        text = formula.next_sibling
        if isinstance(text, str) and (stop := re.match(r"[.,;:?)]+", text)):
            formula.append(stop[0])
            formula.next_sibling.replace_with(text[stop.end() :])
    for mark in article(class_="headerlink"):
        mark.decompose()
    for heading in article(["h1", "h2", "h3", "h4"]):
        heading["aria-level"] = int(heading.name[1]) + bool(chapter.part) + chapter.nested
