"""Putting the PDF on the site. The links are added only once there is a file to link to."""

import re
from pathlib import Path

from mobilitylib.tables.writing import replacing

MENU_END = re.compile(r"dropdown-download-buttons.*?(?=</ul>)", re.S)
IN_THE_MENU = (
    '<li><a class="whole-book btn btn-sm dropdown-item" href="../{file}">'
    '<span class="btn__icon-container"><i class="fas fa-book"></i></span> '
    '<span class="btn__text-container">Whole book (PDF)</span></a></li>'
)
FIRST_SECTION = re.compile(r"</h1>.*?(?=<section)", re.S)
ON_THE_LANDING_PAGE = (
    '<p class="d-print-none">To read it on paper, take '
    '<a class="whole-book" href="../{file}">the whole book as one PDF</a>.</p>'
)


def write_whole(path: Path, content: bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one as it was."""
    with replacing(path) as draft:
        draft.write_bytes(content)


def link(site: Path, names: list[str], file: str) -> None:
    """Link to `file` from each page's download menu, and from the text of the landing page."""
    for name in names:
        path = site / "book" / f"{name}.html"
        page = path.read_text(encoding="utf-8")
        if 'class="whole-book' in page:
            continue
        page = MENU_END.sub(rf"\g<0>{IN_THE_MENU.format(file=file)}", page, count=1)
        if name == "index":
            before, tag, article = page.partition("<article")
            sentence = ON_THE_LANDING_PAGE.format(file=file)
            page = before + tag + FIRST_SECTION.sub(rf"\g<0>{sentence}", article, count=1)
        write_whole(path, page.encode())
