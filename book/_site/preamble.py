"""The first cell of every notebook, which says what to install where something is missing."""

import re
from pathlib import Path
from typing import Any

import yaml
from nbformat.v4 import new_code_cell

CONFIG = Path(__file__).resolve().parents[2] / "_config.yml"
TAG = "preamble"
HOSTS = {"github.com": "github", "gitlab.com": "gitlab", "bitbucket.org": "bitbucket"}
_SCP = r"^[^/:]*@([\w.-]+):/?"  # as in git@HOST:OWNER/NAME
_ADDRESS = (
    r"(?i)(?:(?:git\+)?(?P<scheme>https?|ssh|git)://)?(?:[^/]*@)?(?P<host>[\w.-]+)"
    r"(?P<port>:\d+|)/(?P<path>[\w~%+-][\w~%+./-]*?)/*(?:[?#].*)?"
)


def repository() -> dict[str, str]:
    """Its "url", which may be empty, and its "branch"."""
    given = yaml.safe_load(CONFIG.read_text(encoding="utf-8"))["repository"]
    return {"url": address(given.get("url")), "branch": str(given.get("branch") or "main")}


def address(url: str | None) -> str:
    """The address on the web, from any form that git or a browser gives, and without a password."""
    if not (url := str(url or "").strip()):
        return ""
    found = re.fullmatch(_ADDRESS, re.sub(_SCP, r"ssh://\1/", url))
    host = found["host"].lower() if found else ""
    known = re.sub(r"^(www|ssh|altssh)\.", "", host)
    on_the_web = found and (found["scheme"] or "." in host.strip("."))  # and not a folder
    if not found or not on_the_web or (known in HOSTS and "/" not in found["path"]):
        raise ValueError(
            f"The repository's url in _config.yml, {url.rpartition('@')[2]!r}, is not "
            "the address of a repository. Write it as https://HOST/OWNER/NAME, or leave it empty."
        )
    path = found["path"].partition("/-/")[0]  # after this, GitLab names a page of the repository
    if known in HOSTS:
        path = path if known == "gitlab.com" else "/".join(path.split("/")[:2])
        return f"https://{known}/{path.removesuffix('.git')}"
    # Another server may need its ".git". The port of ssh is not that of its pages.
    scheme = (found["scheme"] or "https").lower()
    port = found["port"] if scheme.startswith("http") else ""
    return f"{'http' if scheme == 'http' else 'https'}://{host}{port}/{path}"


def source(url: str, branch: str, also: str = "ipywidgets") -> str:
    where = f"git+{address(url)}@{branch}" if url else "git+ADDRESS"
    lines = [f"Run this in a new cell, and then start again:  %pip install {also} {where}"]
    if not url:
        lines += [" (ADDRESS is the book's repository. For a copy on disk, give its folder alone.)"]
    message = "".join(f'        "{line}"\n' for line in lines)
    needed = ", ".join(f'"{name}"' for name in ["mobilitylib", *also.split()])
    return (
        "# Are the book's library and the other packages that this notebook needs installed?\n"
        "from importlib.util import find_spec\n\n"
        f"if not all(map(find_spec, [{needed}])):\n"
        f"    raise ModuleNotFoundError(\n{message}    )"
    )


def is_preamble(cell: Any) -> bool:
    return TAG in cell.metadata.get("tags", [])


def renew(notebook: Any, url: str, branch: str) -> None:
    """Give a notebook this cell, or bring its cell up to date."""
    if not is_preamble(notebook.cells[0]):
        notebook.cells.insert(0, new_code_cell(metadata={"tags": [TAG]}))
    checks = any("import cvxpy" in cell.source for cell in notebook.cells)
    notebook.cells[0].source = source(url, branch, "ipywidgets cvxpy" if checks else "ipywidgets")
