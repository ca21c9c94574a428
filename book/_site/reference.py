"""The library's reference: under each table of names, their signatures and docstrings."""

import inspect
import re
from enum import EnumType
from typing import Any

TABLE = re.compile(r"^\| Name \| What it is for \|\n(?:\|.*\n)+", re.M)


def with_docstrings(page: str) -> str:
    """The names are those that the page's own block of imports gives."""
    scope: dict[str, Any] = {}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], scope)

    def expanded(table: re.Match[str]) -> str:
        names = re.findall(r"^\| `([\w.]+)`", table[0], re.M)
        return "\n".join([table[0], *(_entry(name, eval(name, scope)) for name in names)])

    return TABLE.sub(expanded, page)


def plain_signature(app: Any, what: str, name: str, thing: Any, *rest: Any) -> tuple[str, Any]:
    """Autodoc's signature, without Python's own arguments and its names for empty defaults."""
    _, signature, returns = rest
    if isinstance(thing, EnumType):
        return "", returns
    return signature and re.sub(r"<factory>|Duals\(.*\)(?=\))", "...", signature), returns


def _entry(name: str, thing: Any) -> str:
    directive = "autoclass" if inspect.isclass(thing) else "autofunction"
    members = "   :inherited-members: tuple, BaseException, str\n" * inspect.isclass(thing)
    return (
        f'<div data-name="{name}">\n\n```{{eval-rst}}\n'
        f".. {directive}:: {thing.__module__}.{thing.__qualname__}\n   :no-index:\n{members}"
        "```\n\n</div>\n"
    )
