"""Write an exam and its key into COURSE/exam."""

import argparse
import sys
from pathlib import Path

from playwright.sync_api import Error as BrowserError
from playwright.sync_api import sync_playwright

from teaching import chromium
from teaching.exam import paper
from teaching.exam.questions import ExamError
from teaching.folder import make_course


def print_to_pdf(pages: list[Path], program: str) -> list[Path]:
    """Replace each page of HTML with its PDF."""
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=program).new_page(offline=True)
        for page in pages:
            tab.goto(page.resolve().as_uri())
            tab.evaluate("MathJax.startup.promise")
            tab.pdf(path=page.with_suffix(".pdf"), prefer_css_page_size=True)
    for page in pages:
        page.unlink()
    return [page.with_suffix(".pdf") for page in pages]


def write(exam: paper.Exam, folder: Path) -> list[Path]:
    """The paper's file and the key's: as PDF if Chromium can print them, and otherwise as HTML."""
    folder.mkdir(parents=True, exist_ok=True)
    pages = [folder / f"paper-{exam.code}.html", folder / f"key-{exam.code}.html"]
    for page, text in zip(pages, (exam.paper, exam.key)):
        page.write_text(text, encoding="utf-8")

    obstacle = chromium.MISSING
    if program := chromium.find():
        try:
            return print_to_pdf(pages, program)
        except BrowserError as error:
            obstacle = f"{program} could not print: {error.message.splitlines()[0]}"
    print(f"{obstacle}\nSo there is no PDF. Open these two files in a browser, and print them.")
    return pages


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m teaching.exam", description=__doc__)
    parser.add_argument("seed", help="any text that students cannot guess; it decides the numbers")
    parser.add_argument("--course", type=Path, default="course", help="the course's folder")
    parser.add_argument("--part", choices=list(paper.PARTS), help="set one part alone")
    options = parser.parse_args(arguments)
    if not options.seed.strip():
        sys.exit(
            "The seed is empty. Give any text that students cannot guess, "
            "as in: make exam SEED=your-own-words"
        )

    folder = options.course / "exam"
    try:
        exam = paper.make(options.seed, options.part or "".join(paper.PARTS))
    except ExamError as error:
        sys.exit(f"{error} Nothing was written.")
    try:
        make_course(options.course)
        for_students, key = write(exam, folder)
    except OSError as error:
        sys.exit(f"Cannot write into {folder}: {error}")
    print(f"The paper: {for_students}\nThe key, with the seed, for markers only: {key}")


if __name__ == "__main__":
    main()
