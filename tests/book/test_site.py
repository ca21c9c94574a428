"""The built site in a real browser, opened from disk and served from a sub-path."""

import json
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

import notebooks
import preamble
import pytest
import records
import yaml
from bs4 import BeautifulSoup
from playwright.sync_api import expect

BOOK = Path(__file__).parents[2] / "book"
PAGES = sorted(path.stem for path in BOOK.iterdir() if path.suffix in (".ipynb", ".md"))
# All pages share their scripts, and every link is checked below. So from disk it is enough to open
# one of each kind: the landing page, a chapter, and a reference page.
VISITS = [("disk", name) for name in ("index", "03-market", "reproduces")]
VISITS += [("served", name) for name in PAGES]


# What is wider than its box and does not say so, and each number that is broken over two lines.
CUT_OFF = """() => [...document.querySelectorAll("article, article *")]
    .filter((e) => e.checkVisibility() && !e.closest("mjx-container *, button, .scrolls"))
    .filter((e) => getComputedStyle(e).overflowX != "visible" && e.scrollWidth > e.clientWidth + 1)
    .map((e) => e.textContent.slice(0, 80))"""
BROKEN_NUMBERS = """() => {
    const article = document.querySelector("article");
    const texts = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
    const range = new Range(), broken = [];
    while (texts.nextNode()) {
        for (const number of texts.currentNode.data.matchAll(/\\d+([.,]\\d+)+|\\d\\d+/g)) {
            range.setStart(texts.currentNode, number.index);
            range.setEnd(texts.currentNode, number.index + number[0].length);
            const lines = new Set([...range.getClientRects()].map((box) => box.top));
            if (lines.size > 1) broken.push(number[0]);
        }
    }
    return broken;
}"""


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture(scope="module", params=["disk", "served"])
def root(request, site):
    if request.param == "disk":
        yield site.as_uri()
        return
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=site.parent)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{site.name}"
        server.shutdown()


@pytest.fixture
def page(browser, root):
    """A phone-sized page. The test fails on a console error, a failed or an outside request."""
    page, faults = browser.new_page(viewport={"width": 375, "height": 800}), []

    def outside(route):
        faults.append(route.request.url)
        route.abort()

    page.route(lambda url: not url.startswith(root), outside)
    page.on("console", lambda note: note.type == "error" and faults.append(note.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("response", lambda reply: reply.status >= 400 and faults.append(reply.url))
    yield page
    page.close()
    assert not faults


@pytest.mark.parametrize(("root", "name"), VISITS, indirect=["root"])
def test_a_page_reads_properly_on_a_phone(page, root, name):
    page.goto(f"{root}/book/{name}.html")
    page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    page.wait_for_selector("article[data-fitted]")
    assert not page.locator("mjx-merror, .math:not(:has(mjx-container))").count()
    assert page.evaluate(CUT_OFF) == [] and page.evaluate(BROKEN_NUMBERS) == []
    assert not page.locator(".scrolls").count()  # the book's own pages need no scrolling
    assert not [text for text in page.locator("article p").all_inner_texts() if "$" in text]
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert not re.search(
        r"```|:::|\*\*\w|\]\(", " ".join(page.locator("article p").all_inner_texts())
    )
    for figure in page.locator("figure.explore").all():
        image = figure.locator("img")
        assert image.get_attribute("alt") and figure.locator("figcaption").text_content()
        image.evaluate("image => { image.loading = 'eager'; return image.decode() }")
        for slider in figure.locator("input").all():
            before, start = image.get_attribute("src"), int(slider.input_value())
            seen = set()
            for key in ("Home", "ArrowRight", "End"):
                slider.press(key)
                image.evaluate("image => image.decode()")
                seen.add(image.get_attribute("src"))
            # Frames are named after their content, so another name is another picture.
            assert seen - {before}, figure.locator("figcaption").text_content()
            slider.fill(str(start))

    page.set_viewport_size({"width": 1280, "height": 720})
    room = 720 - page.locator(".bd-header-article").bounding_box()["height"]
    for figure in page.locator("figure[data-frames]").all():
        top, picture = figure.bounding_box()["y"], figure.locator("img").bounding_box()
        assert picture["y"] + picture["height"] - top <= room, figure.get_attribute("id")
        assert picture["width"] >= 500, figure.get_attribute("id")


def test_what_cannot_fit_says_that_it_scrolls(page, root):
    page.set_viewport_size({"width": 200, "height": 800})
    page.goto(f"{root}/book/05-fleets.html")
    page.wait_for_selector("article[data-fitted]")
    sign = "box => getComputedStyle(box, '::before').content"
    assert "scroll sideways" in page.locator(".math.scrolls").first.evaluate(sign)


def test_back_from_an_enlarged_figure_finds_the_sliders_as_they_were(page, root):
    page.goto(f"{root}/book/index.html")
    figure = page.locator("figure[data-frames]").first
    figure.locator("input").first.press("End")
    frame, large = figure.locator("img").get_attribute("src"), page.locator("dialog.enlarged img")
    for leave in (page.go_back, page.get_by_role("button", name="Close", exact=True).click):
        figure.locator("img").click()
        assert large.get_attribute("src") == frame and large.bounding_box()["width"] > 2 * 375
        leave()
        expect(large).to_be_hidden()
        page.wait_for_function("!history.state?.enlarged")
        expect(figure.locator("output").first).to_have_text("0.98")
        assert figure.locator("img").get_attribute("src") == frame


def test_back_from_another_page_finds_the_sliders_the_folds_and_the_place(page, root):
    page.goto(f"{root}/book/lab-market.html")
    page.wait_for_selector("article[data-fitted]")
    page.locator("figure input").first.press("End")
    page.locator("details.solution summary").first.click()
    link = page.locator("a.cite", has_text="Theorem 5").last
    link.click()
    page.wait_for_url("**/05-fleets.html#theorem-5")
    page.go_back()
    page.wait_for_selector("article[data-fitted]")
    expect(link).to_be_in_viewport()
    expect(page.locator("figure output").first).to_have_text("0.9")
    assert page.locator("details.solution[open]").count() == 1


@pytest.mark.parametrize("root", ["served"], indirect=True)
def test_a_frame_that_fails_to_load_says_so_and_can_be_tried_again(browser, root):
    page = browser.new_page()
    page.goto(f"{root}/book/index.html")
    figure = page.locator("figure[data-frames]").first
    page.route("**/_figures/*", lambda route: route.abort())
    figure.locator("input").first.press("End")
    expect(figure.get_by_role("alert")).to_contain_text("could not be loaded")
    expect(figure.locator("img")).to_be_hidden()
    page.unroute("**/_figures/*")
    figure.get_by_role("button", name="Try again").click()
    expect(figure.locator("img")).to_be_visible()
    expect(figure.locator(".trouble")).to_be_hidden()
    page.close()


def test_a_correction_folds_its_test_and_a_link_opens_the_fold(page, root):
    page.goto(f"{root}/book/reproduces.html")
    page.locator("tr.false a").first.click()
    expect(page.locator("details.correction .claim:target")).to_be_in_viewport()
    assert page.locator("details.correction[open]").count() == 1
    folds = page.locator("blockquote.box-differs + details.correction")
    assert folds.count() == page.locator("details.correction").count()


def test_dragging_a_slider_changes_the_figure(page, root):
    page.goto(f"{root}/book/index.html")
    figure = page.locator("figure[data-frames]").first
    image, slider = figure.locator("img"), figure.locator("input").first
    before = image.screenshot()
    slider.drag_to(slider, target_position={"x": slider.bounding_box()["width"] - 2, "y": 6})
    expect(figure.locator("output").first).to_have_text("0.98")
    image.evaluate("image => image.decode()")
    assert image.screenshot() != before


def test_a_clock_plays_by_keyboard_and_stops_at_its_end(page, root):
    page.clock.install()
    page.goto(f"{root}/book/index.html")
    figure = page.locator("figure[data-frames]").nth(1)
    button, minute = figure.get_by_role("button"), figure.locator("output").first
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 10)
    expect(minute).to_have_text("25")  # nothing has moved unasked

    def run(frames):
        for _ in range(frames):
            figure.locator("img").evaluate("image => image.decode()")
            page.clock.run_for(400)

    figure.locator("input").first.press("Tab")
    page.keyboard.press("Enter")
    expect(button).to_have_accessible_name("Pause: minute")
    run(2)
    page.keyboard.press("Space")
    paused = minute.text_content()
    run(2)
    assert minute.text_content() == paused == "19" and button.text_content() == "Play"
    page.keyboard.press("Space")
    run(16)
    assert minute.text_content() == "34" and button.text_content() == "Play"

    page.emulate_media(reduced_motion="reduce")
    expect(button).to_have_text("Step")
    page.keyboard.press("Enter")
    run(2)
    assert minute.text_content() == "17"


def test_the_phone_menu_opens(page, root):
    page.goto(f"{root}/book/index.html")
    link = page.locator("a.reference[href='04-profit.html']", has_text="profitable").first
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").click()
    link.click()
    expect(page.locator("article h1")).to_contain_text("profitable")


@pytest.mark.parametrize("root", ["disk"], indirect=True)
@pytest.mark.parametrize("width", [960, 975, 991, 992, 1280])
def test_the_sidebar_button_closes_the_sidebar_and_opens_it_again(page, root, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(f"{root}/book/bibliography.html")
    link = page.locator("a.reference[href='01-introduction.html']").first
    expect(link).to_be_visible()
    page.locator(".primary-toggle:visible").click()
    expect(link).to_be_hidden()
    page.locator(".primary-toggle:visible").click()
    expect(link).to_be_visible()


def test_a_search_leads_from_any_page_to_the_thing_itself(page, root):
    page.goto(f"{root}/book/index.html")
    page.locator(".search-button__button:visible").first.click()
    page.locator("input[type=search]:visible").fill("Theorem 5")
    page.keyboard.press("Enter")
    page.locator("#search-results a").first.click()
    page.wait_for_selector("article[data-fitted]")
    expect(page.locator(":target strong").first).to_have_text("Theorem 5.")
    expect(page.locator(":target strong").first).to_be_in_viewport()


@pytest.mark.parametrize("root", ["disk"], indirect=True)
@pytest.mark.parametrize(
    ("query", "address", "excerpt"),
    [
        ("rs.solve", "api-ridesharing.html#rs.solve", "priority"),
        ("verify()", "api-uam.html#uam.verify", "closed"),
        ("θ", "glossary.html#term-θ_i", "riders"),
        (r"\theta", "glossary.html#term-θ_i", "riders"),
        ("λ", "glossary.html#term-λ_i", "worth of a driver"),
        ("witness", "glossary.html#term-witness", "unsafe"),
        ("Witnesses", "glossary.html#term-witness", "unsafe"),
        ("theorem 1", "04-profit.html#theorem-1", "(4.7)"),
        ("thm5", "05-fleets.html#theorem-5", "star"),
        ("willingness-to-pay", "glossary.html#term-willingness-to-pay", "would pay"),
        ("Exercise 5.3", "05-fleets.html#exercise-5.3", "gain"),
        ("Fig. 8.2", "08-closures.html#figure-8.2", "Figure 8.2"),
        ("(3.5)", "03-market.html#equation-3.5", "V_i"),
        ("cvxpy MATLAB", "04-profit.html#the-thesis-s-convex-stand-ins", "cvxpy"),
    ],
)
def test_the_first_result_is_the_right_one_and_has_an_excerpt(page, root, query, address, excerpt):
    page.goto(f"{root}/search.html?q={quote(query)}")
    first = page.locator("#search-results li").first
    assert first.locator("a").get_attribute("href") == f"book/{address}"
    assert excerpt in first.locator("p").inner_text() and first.locator("mark").count()


@pytest.mark.parametrize("root", ["disk"], indirect=True)
def test_a_chapter_is_found_by_its_number(page, root):
    page.goto(f"{root}/search.html?q={quote('chapter 8')}")
    first = page.locator("#search-results li").first
    address = first.locator("a").get_attribute("href")
    assert address == "book/08-closures.html#when-a-vertiport-closes"
    assert "clos" in first.locator("p").inner_text()


def test_a_search_for_markup_stays_text(page, root):
    page.goto(f"{root}/search.html?q={quote('<img src=x> [(')}")
    expect(page.get_by_role("status")).to_contain_text("Nothing was found for “<img src=x> [(”")


def test_a_chapter_can_be_downloaded(page, root, site):
    page.goto(f"{root}/book/06-capacity.html")
    address = page.locator("a.btn-download-source-button").first.get_attribute("href")
    source = notebooks.read(BOOK / "06-capacity.ipynb")
    preamble.renew(source, **preamble.repository())
    assert notebooks.read(site / "book" / address) == source
    assert "find_spec" not in page.inner_text("article")


def test_every_link_leads_somewhere(site):
    pages = {path: BeautifulSoup(path.read_bytes(), "html.parser") for path in site.rglob("*.html")}
    anchors = {path: {tag["id"] for tag in soup(id=True)} for path, soup in pages.items()}
    repository = yaml.safe_load((BOOK.parent / "_config.yml").read_text())["repository"]["url"]
    for path in (site / "book" / f"{name}.html" for name in PAGES):
        for tag in pages[path](["a", "img", "script", "link"]):
            address = urlsplit(tag.get("href") or tag.get("src") or "")
            if address.netloc:
                assert repository and tag.name == "a", (path.name, address)
                continue
            target = (path.parent / unquote(address.path)).resolve() if address.path else path
            assert target.exists(), (path.name, address)
            assert not address.fragment or unquote(address.fragment) in anchors[target], address
        for figure in pages[path]("figure", {"data-frames": True}):
            assert all((path.parent / f).exists() for f in json.loads(figure["data-frames"]))
    stored = records.claims({path.stem: notebooks.read(path) for path in notebooks.paths()})
    assert len(pages[site / "book" / "reproduces.html"].select("table.records th a")) == len(stored)
