"""Printing a small part of the built site as a book, and one page as a browser does."""

import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from bs4 import BeautifulSoup
from pypdf import PdfReader

from teaching.pdf import __main__ as command
from teaching.pdf import join, offer

TOC = """
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/02-background
  - caption: Reference
    chapters:
      - file: book/solvers
"""
NAMES = ["index", "02-background", "solvers"]
ADDED_LINKS = (
    r'<div class="math">\[\href{03-market.html#equation-3.1}{\text{(3.1)}} '
    r"\href{02-background.html#matching}{\text{matching}}\]</div>"
    '<p><a href="../slides/class-1.html">The deck of the first class</a> and '
    '<a href="02-background.html#duals">the section on duals</a>.</p></article>'
)


def run(*words):
    """In a thread, since Playwright cannot start twice in one."""
    with ThreadPoolExecutor(1) as thread:
        thread.submit(command.main, list(map(str, words))).result()


def soup(site, name):
    return BeautifulSoup((site / "book" / f"{name}.html").read_bytes(), "html.parser")


def squeezed(text):
    return re.sub(r"\s", "", text).replace("ﬁ", "fi").replace("ﬂ", "fl").replace("ﬀ", "ff")


def texts(pdf):
    return [squeezed(page.extract_text()) for page in pdf.pages]


def phrase(tag):
    """The longest run of plain text in the tag's paragraphs."""
    runs = [text for p in tag("p") for text in p.find_all(string=True, recursive=False)]
    return squeezed(max(runs, key=len))[:40]


def pictures(pdf):
    return sum(
        thing["/Subtype"] == "/Image"
        for page in pdf.pages
        for thing in page["/Resources"].get("/XObject", {}).values()
    )


def small_site(site, folder):
    """A copy with three pages and their pictures, under a path with a space and an accent."""
    copy = folder / "the café"
    shutil.copytree(site / "_static", copy / "_static")
    for part in ("book", "_figures"):
        (copy / part).mkdir()
    for name in NAMES:
        page = (site / "book" / f"{name}.html").read_text(encoding="utf-8")
        page = re.sub(r'<(li|p)[^>]*>[^<]*<a class="whole-book.*?</\1>', "", page)  # of `make pdf`
        if name == "solvers":
            page = page.replace("</article>", ADDED_LINKS)
        (copy / "book" / f"{name}.html").write_text(page, encoding="utf-8")
        for picture in re.findall(r'src="\.\./(_figures/[^"]+)"', page):
            shutil.copy(site / picture, copy / picture)
    return copy


@pytest.fixture(scope="module")
def printed(site, browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pdf")
    copy = small_site(site, folder)
    (folder / "_toc.yml").write_text(TOC)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(join, "TOC", folder / "_toc.yml")
        run("--site", copy)
    pdf = PdfReader(copy / command.FILE)
    return SimpleNamespace(site=copy, pdf=pdf, pages=texts(pdf))


def bookmarks(pdf, outline=None, depth=0):
    for entry in pdf.outline if outline is None else outline:
        if isinstance(entry, list):
            yield from bookmarks(pdf, entry, depth + 1)
        else:
            yield depth, entry.title, pdf.get_destination_page_number(entry)


def test_the_title_page_credits_the_thesis(printed):
    config = yaml.safe_load((join.ROOT / "_config.yml").read_text())
    for words in (config["title"], config["author"], "Networked Autonomous Mobility Systems"):
        assert squeezed(words) in printed.pages[0]


def test_the_contents_give_the_page_on_which_each_chapter_starts(printed):
    contents = printed.pages[1]
    assert contents.index("Starthere") < contents.index("Reference")
    for name in NAMES:
        article = soup(printed.site, name).article
        title = squeezed(article.h1.text.removesuffix("#"))
        number = int(re.search(rf"{re.escape(title)}(\d\d?)(?!\.)", contents[:-1])[1])
        assert re.match(f"(Starthere|Reference)?{re.escape(title)}", printed.pages[number - 1])


def test_each_page_but_the_first_has_its_number(printed):
    for number, page in enumerate(printed.pdf.pages, 1):
        foot = []

        def at_the_foot(text, page_matrix, matrix, *font, foot=foot):
            if matrix[5] * page_matrix[3] + page_matrix[5] < 45:
                foot.append(text.strip())

        if number in (1, 2, len(printed.pages)):
            page.extract_text(visitor_text=at_the_foot)
            assert "".join(foot) == ("" if number == 1 else str(number))


def test_the_bookmarks_are_the_headings_once_each_under_their_parts(printed):
    expected = [(0, "Contents")]
    for name, part in zip(NAMES, [None, "Start here", "Reference"]):
        expected += [(0, part)] if part else []
        for heading in soup(printed.site, name).article(["h1", "h2", "h3"]):
            expected.append((int(heading.name[1]) - (not part), heading.text.removesuffix("#")))
    found = list(bookmarks(printed.pdf))
    assert [(depth, title) for depth, title, _ in found] == expected
    assert all(squeezed(title) in printed.pages[page] for _, title, page in found)


def test_links_lead_inside_the_pdf_and_the_others_are_plain_text(printed):
    pdf = printed.pdf
    links = [note.get_object() for page in pdf.pages for note in page.get("/Annots", [])]
    assert all(link["/Dest"] in pdf.named_destinations for link in links)
    assert [entry["/Dest"] for entry in pdf.pages[1]["/Annots"]] == [f"/{name}" for name in NAMES]
    assert b"file:" not in (printed.site / command.FILE).read_bytes()
    assert squeezed("The deck of the first class and the section on duals") in printed.pages[-1]
    on_the_last_page = [link["/Dest"] for link in pdf.pages[-1]["/Annots"]]
    for section in ("Duals", "Matching"):  # one is cited in the text, and one in a formula
        name = f"/02-background--{section.lower()}"
        page = pdf.get_destination_page_number(pdf.named_destinations[name])
        assert name in on_the_last_page and (2, section, page) in bookmarks(pdf)


def test_proofs_solutions_and_figures_are_printed_and_no_controls(printed):
    text = "".join(printed.pages)
    chapter = soup(printed.site, "02-background")
    for kind in ("proof", "solution"):
        folds = chapter.select(f"details.{kind}")
        assert folds and all(phrase(fold) in text for fold in folds)
    assert pictures(printed.pdf) == sum(len(soup(printed.site, n).article("img")) for n in NAMES)
    assert "AVcost,k:0.92" in text
    assert not re.search(r"(Show|Hide)the(code|set-up|test)|\\\(|\\\[|use_style", text)


def test_the_site_links_to_the_pdf_once_however_often_it_is_offered(printed):
    offer.link(printed.site, NAMES, command.FILE)
    for name in NAMES:
        page = soup(printed.site, name)
        (link,) = page.select(".dropdown-download-buttons a[href$='.pdf']")
        assert (printed.site / "book" / link["href"]).is_file()
        assert len(page.select("article a[href$='.pdf']")) == (name == "index")


def test_some_pages_on_letter_paper_leave_the_site_alone(site, browser, tmp_path):
    copy, output = small_site(site, tmp_path), tmp_path / "handout.pdf"
    run("--site", copy, "--only", "solvers", "--paper", "Letter", "--output", output)
    pdf = PdfReader(output)
    assert [title for depth, title, _ in bookmarks(pdf) if depth == 1] == ["Solvers"]
    assert pdf.pages[-1].mediabox[2:] == [612, 792]
    assert not list(copy.glob("*.pdf")) and not soup(copy, "solvers").select("a[href$='.pdf']")


def test_a_lost_picture_is_named_and_the_old_file_kept(site, browser, tmp_path):
    copy, output = small_site(site, tmp_path), tmp_path / "old.pdf"
    output.write_text("old")
    lost = copy / "book" / soup(copy, "index").article.img["src"]
    lost.unlink()
    with pytest.raises(SystemExit, match=f"{lost.name} did not load"):
        run("--site", copy, "--only", "index", "--output", output)
    assert output.read_text() == "old"


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(path, content):
        path.write_text("half")
        raise OSError("No space left on device")

    (tmp_path / "book.pdf").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", full_disk)
    with pytest.raises(OSError, match="No space"):
        offer.write_whole(tmp_path / "book.pdf", b"new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_missing_chromium_is_one_sentence(tmp_path, monkeypatch):
    monkeypatch.setenv("CHROMIUM", str(tmp_path / "nothing"))
    with pytest.raises(SystemExit, match="Chromium was not found"):
        run("--site", tmp_path)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--site .", "The site is not built.*make book"),
        ("--only 99-nothing --output a.pdf", "no page 99-nothing.*03-market"),
        ("--only solvers --output nowhere/a.pdf", "a folder that exists"),
        ("--only solvers --output a.pdf", "false could not print the book"),
    ],
)
def test_what_stops_the_printing_is_said(words, message, site, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CHROMIUM", "false")  # a program that is found, and is no browser
    with pytest.raises(SystemExit, match=message):
        run("--site", site, *words.split())
    assert not list(tmp_path.iterdir())


def test_a_part_of_the_book_is_never_offered_as_the_whole(capsys):
    with pytest.raises(SystemExit):
        run("--only", "solvers")
    assert "--only needs --output" in capsys.readouterr().err


def test_every_page_of_the_book_is_printed_once():
    sources = [p.stem for p in (join.ROOT / "book").iterdir() if p.suffix in (".md", ".ipynb")]
    assert sorted(chapter.name for chapter in join.chapters()) == sorted(sources)


STATE = """() => [[...document.querySelectorAll("article details")].map((fold) => fold.open),
    document.documentElement.dataset.theme, scrollY, document.body.scrollHeight]"""
# Runs after the site's own listener, and so sees what the printer gets.
WATCH = """addEventListener("beforeprint", () => (window.onPaper = {
    theme: document.documentElement.dataset.theme,
    squeezed: document.querySelectorAll(".scrolls, .cards, .break").length,
})), null"""


def test_a_page_printed_from_a_phone_is_whole_and_afterwards_as_it_was(browser, site):
    page = browser.new_page(viewport={"width": 375, "height": 800}, color_scheme="dark")
    page.goto((site / "book" / "02-background.html").as_uri())
    page.wait_for_selector("article[data-fitted]")
    page.locator("details.solution > summary").first.evaluate("summary => summary.click()")
    page.locator("details.hide > summary").first.evaluate("summary => summary.click()")
    slider = page.locator(".slider").first
    slider.locator("input").press("End")
    page.evaluate("scrollTo({top: 900, behavior: 'instant'})")
    setting = squeezed(
        f"{slider.locator('span').inner_text()}:{slider.locator('output').inner_text()}"
    )
    page.evaluate(WATCH)
    before = page.evaluate(STATE)
    assert page.locator(".break").count()  # formulas are wrapped for the phone
    assert before[1] == "dark" and not page.evaluate("[...document.images].at(-1).complete")

    pdf = PdfReader(BytesIO(page.pdf(format="A4")))
    text, article = "".join(texts(pdf)), soup(site, "02-background").article
    assert all(phrase(fold) in text for fold in article.select(".proof, .solution"))
    assert pictures(pdf) == len(article("img")) and setting in text
    opened, *folded = [squeezed(code.text) for code in article.select("details.hide pre")]
    assert opened[:60] in text and folded and not any(code[-60:] in text for code in folded)
    assert not re.search("(Show|Hide)the(code|set-up|test)", text)
    assert page.evaluate("onPaper") == {"theme": "light", "squeezed": 0}
    assert page.evaluate(STATE) == before
    page.close()
