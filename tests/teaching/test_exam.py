"""The exam: its numbers, its check against the library, its marks and its files."""

import os
import re
import subprocess
import sys
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from conftest import missing
from jinja2 import UndefinedError
from pypdf import PdfReader

from teaching import chromium
from teaching.exam import paper, questions
from teaching.exam.__main__ import main
from teaching.exam.air import backups, capacity, closure, search
from teaching.exam.market import fleets, pay, prices
from teaching.exam.questions import ExamError, Numbers

MODULES = [module for _, modules in paper.PARTS.values() for module in modules]
SEEDS = [f"term {number}" for number in range(50)]
SECRET = "quince & <médlar>"
each_question = pytest.mark.parametrize("module", MODULES, ids=questions.name_of)


@cache
def worked(module, seed):
    given = questions.numbers_for(module, seed)
    return given, module.by_hand(given)


@pytest.fixture(scope="module")
def exam():
    return paper.make(SECRET)


@pytest.fixture
def no_chromium(monkeypatch, tmp_path):
    monkeypatch.setenv("CHROMIUM", str(tmp_path / "absent"))


def body(page):
    return BeautifulSoup(page[page.rindex("<body") :], "html.parser")


def numbers_in(value):
    if isinstance(value, list | tuple):
        return [number for each in value for number in numbers_in(each)]
    return [] if isinstance(value, str) else [value]


def spoiled(value):
    if isinstance(value, list | tuple):
        return [*value[:-1], spoiled(value[-1])]
    if isinstance(value, bool):
        return not value
    return "Z" if isinstance(value, str) else value + Fraction(1, 100)


@pytest.mark.slow
@each_question
def test_fifty_seeds_work_out_by_hand_and_agree_with_the_library(module):
    settings = set()
    for seed in SEEDS:
        given, answers = worked(module, seed)
        questions.check(seed, answers, module.by_library(given))
        for number in numbers_in(list(vars(answers).values())):
            assert isinstance(number, int | Fraction) and 0 <= number < 3000
            assert 20 * number % 1 == 0
        question = questions.fill(questions.text_of(module), given, answers, module.SHOWN)
        steps = " ".join(text for item in question.items for _, text in item.steps)
        assert not re.search(r"Fraction|\d\.\d{3}|<<|<%", steps)
        settings.add(question.setting)
    assert len(settings) >= 35


@pytest.mark.slow
@pytest.mark.parametrize(
    "module, verdict",
    [
        (pay, lambda a: a.drivers[0] > a.leaving[0]),
        (prices, lambda a: a.avs_pay),
        (prices, lambda a: a.obeys_hv),
        (fleets, lambda a: a.avs_win),
        (capacity, lambda a: a.keeps_up),
        (capacity, lambda a: a.a_first),
        (search, lambda a: a.dominates),
        (search, lambda a: a.optimum < a.first_cost),
        (closure, lambda a: a.safe),
        (backups, lambda a: a.safe == "S"),
    ],
)
def test_each_verdict_goes_both_ways(module, verdict):
    assert 5 <= sum(verdict(worked(module, seed)[1]) for seed in SEEDS) <= 45


@each_question
def test_any_spoiled_answer_is_caught(module):
    given, answers = worked(module, SEEDS[0])
    by_library = module.by_library(given)
    questions.check("sound", answers, by_library)
    for name, value in vars(answers).items():
        with pytest.raises(ExamError, match=f"the answer '{name}'"):
            questions.check(
                "spoiled", Numbers(**vars(answers) | {name: spoiled(value)}), by_library
            )
    with pytest.raises(ExamError, match="the answer 'unchecked'"):
        questions.check("spoiled", Numbers(unchecked=1), by_library)


def test_a_disagreement_stops_the_command_before_it_writes(monkeypatch, tmp_path):
    sound = pay.by_hand
    monkeypatch.setattr(pay, "by_hand", lambda n: Numbers(**vars(sound(n)) | {"bill": 1}))
    with pytest.raises(SystemExit, match="'pay', the answer 'bill' is 1 by hand.*Nothing was"):
        main(["spring", "--course", str(tmp_path)])
    assert not list(tmp_path.iterdir())


def test_the_marks_in_the_margins_add_up(exam):
    def total(page, selector):
        return sum(int(cell.text.strip("[]")) for cell in page.select(selector))

    key = body(exam.key)
    for item in key.select(".item"):
        assert total(item, ".step > :last-child") == total(item, ".ask > b") > 0
    for section in key.select("section"):
        assert section.h2.small.text == f"({total(section, '.ask > b')} marks)"
    assert total(key, ".ask > b") == total(body(exam.paper), ".ask > b") == 90
    assert "90 minutes · 90 marks" in body(exam.paper).text


def test_a_faulty_question_is_refused():
    def fill(ask, step):
        source = f"# Sums\n\n@ask 2 {ask}\n@step {step}\n"
        return questions.fill(
            source, Numbers(), Numbers(half=Fraction(1, 2), third=Fraction(1, 3)), []
        )

    assert fill("Halve 1.", "2 It is << half >>.").items[0].steps == [(2, "It is 0.5.")]
    with pytest.raises(ExamError, match="has 2 marks, but its steps add up to 1"):
        fill("Halve 1.", "1 It is << half >>.")
    with pytest.raises(ExamError, match="1/3 has more than two decimals"):
        fill("Divide 1 by 3.", "2 It is << third >>.")
    with pytest.raises(UndefinedError, match="half"):
        fill("Is it << half >>?", "2 Yes.")


def test_the_paper_holds_neither_the_seed_nor_the_key(exam):
    for_students, key = body(exam.paper), body(exam.key)
    assert SECRET in key.text and "quince" not in exam.paper
    working = [block.text.strip() for block in key.select(".step > div, .note > div")]
    assert len(working) > 80 and not [text for text in working if text in for_students.text]
    assert exam.code in for_students.text and exam.code in key.text


def test_without_chromium_a_resit_and_one_part_get_files_of_their_own(
    no_chromium, tmp_path, capsys
):
    main(["june", "--course", str(tmp_path), "--part", "A"])
    said = capsys.readouterr().out
    first = {path: path.read_bytes() for path in (tmp_path / "exam").iterdir()}
    assert chromium.MISSING in said and "Open these two files in a browser" in said
    assert len(first) == 2 and all(str(path) in said and path.suffix == ".html" for path in first)
    for page in first.values():
        text = body(page.decode()).text
        assert "40 minutes · 40 marks" in text and "Part A" in text and "Part B" not in text

    main(["august", "--course", str(tmp_path), "--part", "A"])
    assert len(list((tmp_path / "exam").iterdir())) == 4
    assert all(path.read_bytes() == page for path, page in first.items())


def test_a_browser_that_does_not_start_leaves_the_pages(monkeypatch, tmp_path, capsys):
    """Python stands in for a broken browser: it refuses the browser's options, and exits."""
    monkeypatch.setenv("CHROMIUM", sys.executable)
    main(["june", "--course", str(tmp_path), "--part", "A"])
    assert "could not print" in capsys.readouterr().out
    assert [path.suffix for path in (tmp_path / "exam").iterdir()] == [".html", ".html"]


@pytest.mark.parametrize("seed", ["", "  "])
def test_an_empty_seed_gets_a_message(seed, tmp_path):
    with pytest.raises(SystemExit, match="The seed is empty.*make exam SEED="):
        main([seed, "--course", str(tmp_path)])
    assert not list(tmp_path.iterdir())


def test_a_course_that_is_a_file_gets_a_message(no_chromium, tmp_path):
    (tmp_path / "notes").write_text("kept")
    with pytest.raises(SystemExit, match="Cannot write into .*notes"):
        main(["june", "--course", str(tmp_path / "notes"), "--part", "A"])
    assert (tmp_path / "notes").read_text() == "kept"


@pytest.mark.slow
def test_another_process_prints_the_same_paper_with_a_question_to_a_page(exam, tmp_path):
    if not chromium.find():
        missing("Chromium is not installed")
    subprocess.run(
        [sys.executable, "-m", "teaching.exam", SECRET, "--course", tmp_path],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"PYTHONHASHSEED": "1"},
        check=True,
    )
    names = sorted(path.name for path in (tmp_path / "exam").iterdir())
    assert names == [f"key-{exam.code}.pdf", f"paper-{exam.code}.pdf"]  # the code digests the text
    pages = PdfReader(tmp_path / "exam" / names[1]).pages
    headings = ["Name", "A1.", "A2.", "A3.", "B1.", "B2.", "B3.", "B4."]
    assert len(pages) == len(headings)
    for number, (page, heading) in enumerate(zip(pages, headings), start=1):
        text = " ".join(page.extract_text().split())
        assert heading in text and exam.code in text and f"Page {number} of 8" in text
        assert "\\" not in text and "$" not in text and "quince" not in text
        assert page.mediabox.width <= 596 and page.mediabox.height <= 792  # A4, and US Letter


def test_the_key_typesets_from_its_one_file_and_keeps_to_the_margins(browser, exam):
    tab = browser.new_page(offline=True)
    requests = []
    tab.on("request", lambda request: requests.append(request.url))
    tab.set_content(exam.key)
    tab.evaluate("MathJax.startup.promise")
    assert tab.locator("mjx-container").count() == len(re.findall(r"\\[(\[]", body(exam.key).text))
    assert not requests and tab.locator("[data-mjx-error], [fill=red]").count() == 0
    assert tab.evaluate(
        "[...document.querySelectorAll('section, .row > div')]"
        ".every(block => block.scrollWidth <= block.clientWidth + 1)"
    )
