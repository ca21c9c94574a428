"""The index that static/search.js reads: an entry for each target, and for each section."""

import json
from copy import copy
from typing import Any

from bs4 import Tag
from plain import text_of
from targets import Target

# What an excerpt should not show. Solutions are left out so that a search gives none away.
UNSEARCHED = ".headerlink, details.solution, details.hide, .slider, .held, .trouble, style, script"


def index(articles: dict[str, Tag], targets: list[Target]) -> str:
    titles = {page: _words(article.h1) for page, article in articles.items()}
    entries: dict[str, dict[str, Any]] = {}
    claimed = set()
    for target in targets:
        # A theorem is found once, at its best place; a letter, in each of its meanings.
        if target.name in claimed and target.element.name != "tr" and target.name[0] != "(":
            continue
        claimed.add(target.name)
        entry = {"page": titles[target.page], "names": [], "text": _words(target.element)}
        entries.setdefault(target.address, entry)["names"].append(target.name)
    for entry in entries.values():
        entry["names"].sort(key=lambda name: (len(name), name))
    for page, article in articles.items():
        for section in article("section"):
            own = copy(section)
            heading = own.find(["h1", "h2", "h3", "h4"]).extract()
            for other in own.select("section, [data-name], :is(tr, figure, blockquote)[id]"):
                other.extract()
            entry = {"page": titles[page], "title": _words(heading), "text": _words(own)}
            entries[f"{page}.html#{section['id']}"] = entry
    listed = [entry | {"address": f"book/{address}"} for address, entry in entries.items()]
    return f"const INDEX = {json.dumps(listed, ensure_ascii=False)};\n"


def _words(element: Tag) -> str:
    element = copy(element)
    for part in element.select(UNSEARCHED):
        part.extract()
    return text_of(element)
