"""The index that static/search.js reads: an entry for each target, and for each section."""

import json
import re
from typing import Any

from bs4 import Tag
from plain import text_of
from targets import Target

# What an excerpt should not show. Solutions are left out so that a search gives none away.
UNSEARCHED = ".headerlink, details.solution, details.hide, .slider, .held, style, script"


# What has an entry of its own is no part of the text around it.
APART = "section, h1, h2, h3, h4, [data-name], :is(tr, figure, blockquote)[id]"


def index(articles: dict[str, Tag], targets: list[Target]) -> str:
    left_out = {
        id(part) for page in articles.values() for part in page.select(f"{UNSEARCHED}, {APART}")
    }

    def entry(page: str, element: Tag, **more: Any) -> dict[str, Any]:
        title = text_of(articles[page].h1, left_out)
        address = f"book/{page}.html#{element['id']}"
        return {"page": title, "address": address, "text": text_of(element, left_out)} | more

    named: dict[str, dict[str, Any]] = {}
    seen = set()
    for target in targets:
        # A theorem is found once, at its best place; a symbol or a (K1), in each of its meanings.
        if target.name not in seen or target.element.name == "tr" or target.name[0] == "(":
            seen.add(target.name)
            named.setdefault(target.address, entry(target.page, target.element, names=[]))
            named[target.address]["names"].append(target.name)
    sections = [
        entry(page, section, title=text_of(section.find(["h1", "h2", "h3", "h4"]), left_out))
        for page, article in articles.items()
        for section in article("section")
    ]
    for section in sections:
        if number := re.match(r"(\d+)\. ", section["title"]):
            section["names"] = [f"Chapter {number[1]}"]
    return f"const INDEX = {json.dumps([*named.values(), *sections], ensure_ascii=False)};\n"
