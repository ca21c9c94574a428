"""Print the built site as one PDF, and link to it from the site."""

import argparse
import sys
from pathlib import Path

from teaching import chromium
from teaching.pdf import CannotPrint, join, offer, press

FILE = "autonomous-mobility.pdf"


def arguments(words: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m teaching.pdf", description=__doc__)
    add = parser.add_argument
    add("--site", type=Path, default=join.ROOT / "_build" / "html", help="the built site's folder")
    add("--paper", choices=["A4", "Letter"], default="A4")
    add("--output", type=Path, help="write this file, and leave the site as it is")
    add("--only", nargs="+", metavar="PAGE", help="print only these pages, such as 03-market")
    options = parser.parse_args(words)
    if options.only and not options.output:
        parser.error("--only needs --output, since the site's PDF is the whole book")
    return options


def run(options: argparse.Namespace) -> None:
    site = options.site.resolve()
    output = options.output or site / FILE
    if not (browser := chromium.find()):
        raise CannotPrint(chromium.MISSING)
    chapters = join.chapters(options.only)
    html = join.whole_book(site, chapters)
    if output.is_dir() or not output.parent.is_dir():
        raise CannotPrint(f"Cannot write {output}: name a file in a folder that exists.")
    print("Printing. The whole book takes a few minutes.", flush=True)
    pdf, pages = press.printed(browser, site, html, options.paper)
    offer.write_whole(output, pdf)
    if not options.output:
        offer.link(site, [chapter.name for chapter in chapters], FILE)
    print(f"Wrote {output}: {pages} pages, {len(pdf) / 1e6:.1f} MB.")


def main(words: list[str] | None = None) -> None:
    try:
        run(arguments(words))
    except (CannotPrint, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
