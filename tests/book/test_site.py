"""The built site in a real browser, opened from disk and served from a sub-path."""

import json
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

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
    page.wait_for_function(
        "[...document.querySelectorAll('.math')].every(m => m.querySelector('mjx-container'))"
    )
    assert not page.locator("mjx-merror").count()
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
            for key in ("Home", "End"):
                slider.press(key)
                image.evaluate("image => image.decode()")
                seen.add(image.get_attribute("src"))
            # Frames are named after their content, so another name is another picture.
            assert seen - {before}, figure.locator("figcaption").text_content()
            slider.fill(str(start))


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


def test_search_finds_a_chapter(page, root):
    page.goto(f"{root}/book/index.html")
    page.locator(".search-button__button:visible").first.click()
    page.locator("input[type=search]:visible").fill("cvxpy")
    page.keyboard.press("Enter")
    expect(page.locator("#search-results a[href*='04-profit']").first).to_be_visible()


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
            assert not address.fragment or address.fragment in anchors[target], (path.name, address)
        for figure in pages[path]("figure", {"data-frames": True}):
            assert all((path.parent / f).exists() for f in json.loads(figure["data-frames"]))
    stored = records.claims({path.stem: notebooks.read(path) for path in notebooks.paths()})
    assert len(pages[site / "book" / "reproduces.html"].select("table.records a")) == len(stored)
