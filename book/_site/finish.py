"""The last step of a build, which sees all the pages at once: anchors, links and the search."""

import re
from pathlib import Path

import search
import targets
from bs4 import BeautifulSoup
from citations import Citations

ARTICLE = re.compile(r'<article class="bd-article">.*</article>', re.S)
CODE = re.compile(r"<pre>.*?</pre>", re.S)
# Sphinx's own search drops symbols and numbers, and cannot show excerpts from disk.
SPHINX_SEARCH = re.compile(
    r'<script src="[^"]*(searchtools|searchindex|language_data)\.js"></script>'
)
OUR_SEARCH = "".join(
    f'<script defer src="_static/{name}.js"></script>' for name in ("search-index", "search")
)


def finish(site: Path, names: list[str]) -> list[str]:
    """Rewrite the pages, which are named in the book's order. Returns what is wrong in them."""
    paths = {name: site / "book" / f"{name}.html" for name in names}
    pages = {name: path.read_text(encoding="utf-8") for name, path in paths.items()}
    articles = {name: _article(html) for name, html in pages.items()}
    found = targets.find(articles)
    (site / "_static" / "search-index.js").write_text(search.index(articles, found), "utf-8")
    citations = Citations(found)
    for name, article in articles.items():
        citations.link(name, article)
        paths[name].write_text(_with_article(pages[name], article), encoding="utf-8")
    results = SPHINX_SEARCH.sub("", (site / "search.html").read_text(encoding="utf-8"))
    (site / "search.html").write_text(results.replace("</head>", f"{OUR_SEARCH}</head>"), "utf-8")
    moved = '<meta http-equiv="refresh" content="0; url=glossary.html">'
    (site / "book" / "notation.html").write_text(moved, "utf-8")  # its earlier address
    return targets.faults(articles, found) + list(dict.fromkeys(citations.dangling))


def _article(page: str) -> BeautifulSoup:
    """Without the colours of its code, which would take most of the time to parse."""
    plain = CODE.sub(lambda code: re.sub("</?span.*?>", "", code[0]), ARTICLE.search(page)[0])
    return BeautifulSoup(plain, "html.parser")


def _with_article(page: str, article: BeautifulSoup) -> str:
    coloured = iter(CODE.findall(ARTICLE.search(page)[0]))
    before, after = ARTICLE.split(SPHINX_SEARCH.sub("", page))
    return before + CODE.sub(lambda _: next(coloured), str(article)) + after
