"""Printing the joined page in Chromium: once to learn where chapters start, and once to keep."""

import sys
from io import BytesIO
from pathlib import Path

from playwright.sync_api import Error, Page, sync_playwright
from pypdf import PdfReader

from teaching.pdf import CannotPrint

# navigation.js has toPaper and toScreen. This page never goes back to the screen.
PREPARE = """async () => {
    await MathJax.startup.promise;
    document.body.getBoundingClientRect();  // asks for the formulas' fonts
    await document.fonts.ready;
    removeEventListener("afterprint", toScreen);
    toPaper();
    await Promise.allSettled([...document.images].map((image) => image.complete ||
        new Promise((done) => (image.onload = image.onerror = done))));
}"""
MISSING_PICTURES = "[...document.images].filter((i) => !i.naturalWidth).map((i) => i.src)"
TOO_WIDE = "[...document.querySelectorAll('.scrolls')].map((box) => box.closest('[id]').id)"
NUMBER = """(starts) => document.querySelectorAll("#contents a").forEach((entry) =>
    entry.querySelector(".page-number").textContent = starts[entry.hash.slice(1)])"""


def printed(program: str, site: Path, html: str, paper: str) -> tuple[bytes, int]:
    """The PDF, and its number of pages."""
    try:
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=program).new_page()
            page.set_default_timeout(0)
            load(page, site, html)
            draft = PdfReader(BytesIO(page.pdf(format=paper)))
            page.evaluate(NUMBER, page_numbers(draft))  # which moves nothing: see book.css
            # Chromium writes bookmarks only into a tagged PDF.
            return page.pdf(format=paper, outline=True, tagged=True), len(draft.pages)
    except Error as error:
        reason = error.message.splitlines()[0]
        raise CannotPrint(f"{program} could not print the book: {reason}") from error


def load(page: Page, site: Path, html: str) -> None:
    """Open `html` as if it were a page of the site, and give it its printed form."""
    address = (site / "book" / "whole-book.html").as_uri()
    page.route(
        "**/whole-book.html", lambda route: route.fulfill(body=html, content_type="text/html")
    )
    page.goto(address)
    page.evaluate(PREPARE)
    if missing := page.evaluate(MISSING_PICTURES):
        raise CannotPrint(f"The picture {missing[0]} did not load. Run `make book` again.")
    for place in page.evaluate(TOO_WIDE):
        print(f"A formula or table is wider than the paper, at {place}.", file=sys.stderr)


def page_numbers(pdf: PdfReader) -> dict[str, int]:
    """The page of each anchor that some link leads to."""
    numbers: dict[object, int] = {page.indirect_reference: n for n, page in enumerate(pdf.pages, 1)}
    return {name.lstrip("/"): numbers[place.page] for name, place in pdf.named_destinations.items()}
