"""A part of a page as plain text, with its mathematics in Unicode: θ for TeX's theta."""

import re
import unicodedata
from collections.abc import Container

from bs4 import Tag
from docutils.utils.math import tex2unichar as tex

_TABLES = tex.mathalpha, tex.mathbin, tex.mathop, tex.mathord, tex.mathrel, tex.mathopen
_SIGNS = {name: sign for table in (*_TABLES, tex.mathclose) for name, sign in table.items()}
_SIGNS |= {word: f"{word} " for word in ("max", "min", "log", "exp", "lim")}
_SIGNS |= {"quad": " ", "qquad": " ", "{": "{", "}": "}", ",": " ", " ": " ", "\\": " "}
_ACCENTS = {"hat": "\u0302", "bar": "\u0304", "tilde": "\u0303", "underline": "\u0332"}
_ACCENTED = re.compile(rf"\\({'|'.join(_ACCENTS)})[ {{]?(\\[a-z]+|\w)")
_BLOCKS = {"p", "div", "li", "td", "th", "dt", "dd", "pre", "br", "figcaption", "summary"}


def text_of(element: Tag, without: Container[int] = ()) -> str:
    """`without` holds the `id()` of each part to leave out."""
    return " ".join(_text(element, without).split())


def _text(element: Tag, without: Container[int]) -> str:
    if "math" in element.get_attribute_list("class"):
        return _from_tex(element.text.strip()[2:-2])
    parts = [part for part in element if id(part) not in without]
    inside = "".join(_text(p, without) if isinstance(p, Tag) else p.text for p in parts)
    return f" {inside} " if element.name in _BLOCKS else inside


def _from_tex(source: str) -> str:
    source = re.sub(r"\\(begin|end|href)\{.*?\}", "", source)
    source = re.sub(r"\\[td]?frac\{([^{}]*)\}\{([^{}]*)\}", r"(\1)/(\2)", source)
    source = _ACCENTED.sub(lambda match: match[2] + _ACCENTS[match[1]], source)
    text = re.sub(r"\\([a-zA-Z]+|.)|[{}&]", lambda match: _SIGNS.get(match[1], ""), source)
    return unicodedata.normalize("NFKC", text)
