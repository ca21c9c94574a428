"""Marking one folder that holds what students really hand in."""

import csv
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import openpyxl
import pytest
from conftest import missing
from hypothesis import given
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell

from teaching.homework.setting import set_homework
from teaching.marks import report, running, sandbox, submissions

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
FORMULA = '=HYPERLINK("x"), O\'Brien; Zoë'


def set_short_homework(seed, course):
    (course / "private").mkdir(parents=True, exist_ok=True)
    shutil.copy(Path(__file__).with_name("private_question.py"), course / "private" / "class1.py")
    set_homework(seed, course, [1])


def answered(course, name, change=lambda answer: answer):
    """The students' notebook, with the key's answers as `change` leaves them."""
    notebook = nbformat.read(course / "homework" / "homework-1.ipynb", 4)
    key = nbformat.read(course / "key" / "homework-1-key.ipynb", 4)
    for cell in notebook.cells:
        if cell.source.startswith("NAME"):
            cell.source = cell.source.replace('""', repr(name))
        elif cell.source.startswith(("answer_", "def ")):
            start = cell.source[:9]
            cell.source = change(next(c.source for c in key.cells if c.source.startswith(start)))
    return notebook


def half_right(answer):
    answer = answer + " riders" if answer.startswith("answer_1a") else answer
    return answer.replace("max(0, have - need)", "have - need").replace("<= cap", "<= 999")


def careless(course):
    """Right all through, but with no metadata, imports or tests, and much in the wrong place."""
    noisy = '"""\n    import warnings; warnings.warn("odd"); print("here")\n'
    notebook = answered(course, "007", lambda answer: answer.replace('"""\n', noisy))
    kept = [c.source for c in notebook.cells if c.cell_type == "code" and "hidden" not in c.source]
    kept = [source for source in kept if "import numpy" not in source]
    cells = ["%pip install nothing-at-all\nimport os; os.chdir('/')", *kept[:2], "1 / 0", "def ("]
    cells += ["answer_1a = ...  # done above", "exit()"]
    cells += [*kept[2:], "answer = input()", "pyo = sum = 7"]
    example = next(i for i, source in enumerate(cells) if "yours = spare" in source)
    cells[example - 1] = cells[example - 1].replace("max(0, ", "clipped(0, ")
    cells[example - 1] += '\ndef spare(spots, flights):\n    """The spots left at each node."""'
    cells[example - 1] += "\n    return ..."
    cells.append("def clipped(a, b):\n    return (max(a, b) if a\n    != b else a)")
    return {"cells": [{"cell_type": "code", "source": c.splitlines(True)} for c in cells]}


def looping(answer):
    """Question 2 loops on a full node, and so does the cell of question 3, after its answer."""
    if answer.startswith("def spare"):
        return answer.replace('"""\n', '"""\n    while spots[-1] == 1: print("again")\n')
    return answer + "\nwhile True: pass" if answer.startswith("def most") else answer


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    course = tmp_path_factory.mktemp("marks") / "Spring [2027]"
    set_short_homework("one", course)
    return course


@pytest.fixture(scope="module")
def results(course):
    other = course.with_name("last year")
    set_short_homework("two", other)
    folder = course / "submissions"
    (folder / "Half, Ann_17_file" / ".ipynb_checkpoints").mkdir(parents=True)
    for name, notebook in {
        "right.ipynb": answered(course, FORMULA),
        "Half, Ann_17_file/homework-1.ipynb": answered(course, "", half_right),
        "Half, Ann_17_file/.ipynb_checkpoints/homework-1.ipynb": answered(course, ""),
        "loops.ipynb": answered(course, "Loops", looping),
        "exits.ipynb": answered(course, "Twice", lambda answer: "import os; os._exit(1)"),
        "blank.ipynb": answered(course, "twice", lambda answer: "pass"),
        "old.ipynb": answered(other, "Old"),
        "chapter.ipynb": nbformat.v4.new_notebook(cells=[new_code_cell("x = 1")]),
    }.items():
        nbformat.write(notebook, folder / name)
    (folder / "Untitled (2).ipynb.txt").write_text(json.dumps(careless(course)), "utf-16")
    (folder / "李.ipynb").write_bytes((folder / "right.ipynb").read_bytes()[:500])
    (folder / "all.zip").write_bytes(b"PK\x03\x04\xff")
    command = [sys.executable, "-m", "teaching.marks", "--course", course, "--seconds", "4"]
    narrow = os.environ | {"PYTHONIOENCODING": "ascii"}  # as when Windows writes it to a file
    said = subprocess.check_output(command, cwd=ROOT, env=narrow, text=True)
    assert "This runs the students' code" in said and "5 marked, and 5 not marked" in said
    return course / "marks-1"


@pytest.fixture(scope="module")
def rows(results):
    with (results / "marks.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def points(row):
    return [row[column] for column in ("question 1", "question 2", "question 3", "total")]


def test_each_file_has_a_row_and_its_points_by_question(rows):
    assert len(rows) == 10
    assert points(rows["right.ipynb"]) == ["3", "5", "7", "15"]
    assert points(rows["Half, Ann_17_file/homework-1.ipynb"]) == ["2", "3", "4", "9"]


def test_a_careless_but_right_submission_loses_nothing(rows):
    row = rows["Untitled (2).ipynb.txt"]
    assert points(row) == ["3", "5", "7", "15"]
    assert "code is gone" in row["note"] and "ZeroDivisionError" in row["note"]


def test_a_loop_costs_only_the_part_that_loops(rows):
    assert points(rows["loops.ipynb"]) == ["3", "3", "7", "13"]
    assert "Question 2 lacks a result" in rows["loops.ipynb"]["note"]
    assert rows["loops.ipynb"]["feedback 2"].endswith("ran out of time.")  # and no hint


@pytest.mark.parametrize(
    ("file", "why"),
    [
        ("exits.ipynb", "broke off"),
        ("old.ipynb", "another seed"),
        ("chapter.ipynb", "none of this course's"),
        ("李.ipynb", "damaged"),
        ("all.zip", "Unpack it"),
    ],
)
def test_what_cannot_be_marked_is_listed_and_has_no_zero(rows, file, why):
    assert rows[file]["status"] == "not marked" and why in rows[file]["note"]
    assert points(rows[file]) == [""] * 4


def test_a_zero_is_not_silent_and_nor_is_a_name_that_comes_twice(rows):
    row = rows["blank.ipynb"]
    assert (
        row["total"] == "0" and "No points" in row["note"] and "no code cell" in row["feedback 2"]
    )
    assert "No name was typed" in rows["Half, Ann_17_file/homework-1.ipynb"]["note"]
    assert "same name" in row["note"] and "same name" in rows["exits.ipynb"]["note"]


def test_names_stay_text(rows, results):
    assert rows["right.ipynb"]["student"] == f"'{FORMULA}"
    assert rows["Untitled (2).ipynb.txt"]["student"] == "007"
    names = openpyxl.load_workbook(results / "marks.xlsx").active["A"]
    assert {FORMULA, "007", "Half, Ann_17_file/homework-1"} < {cell.value for cell in names}
    assert {cell.data_type for cell in names} == {"s"}


def test_feedback_names_a_case_that_fails_and_gives_the_hint(rows, results):
    name = rows["Half, Ann_17_file/homework-1.ipynb"]["feedback file"]
    letter = (results / "feedback" / name).read_text(encoding="utf-8")
    assert "9 of 15 points" in letter and "Roomy nodes: 3 of 3. Right." in letter
    assert "most_rides(50, " in letter and "has the optimal value 50.0" in letter
    assert "Stop at 0." in letter and "Subtract." not in letter


def test_marking_again_keeps_the_earlier_marks(course, results, tmp_path):
    before = (results / "marks.csv").read_bytes()
    (tmp_path / "late.pdf").write_text("%PDF")
    assert report.mark_folder(tmp_path, course) == course / "marks-2"
    assert (results / "marks.csv").read_bytes() == before


@pytest.mark.skipif(os.name != "posix", reason="sends Ctrl+C to a group of processes")
def test_ctrl_c_stops_the_marking_and_blames_nobody(course, results):
    before = sorted(course.iterdir())
    command = [sys.executable, "-m", "teaching.marks", "--course", course]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(
        command,
        cwd=ROOT,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # as in a terminal
        **streams,
    ) as process:
        process.stdout.readline()
        while not running.psutil.Process(process.pid).children():
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        assert process.stdout.read() == "Stopped. No marks were written.\n"
    assert sorted(course.iterdir()) == before


def test_a_wrong_folder_is_named(course, tmp_path):
    for folder, where, why in (
        (tmp_path, course, "is empty"),
        (tmp_path / "all.zip", course, "not a folder"),
        (tmp_path, tmp_path, "No homework was set"),
    ):
        with pytest.raises(ValueError, match=why):
            report.mark_folder(folder, where)


@pytest.mark.parametrize(
    ("code", "seconds", "why"),
    [("import time; time.sleep(60)", 1, "still running"), ("x = b'1' * 2**28; input()", 30, "GB")],
)
def test_what_nbgrader_cannot_stop_is_stopped_with_its_children(monkeypatch, code, seconds, why):
    monkeypatch.setattr(running, "MOST_BYTES", 2**27)
    child = f"import subprocess; subprocess.run({[sys.executable, '-c', code]!r})"
    process = running.psutil.Popen([sys.executable, "-c", child], stdin=subprocess.PIPE)
    with pytest.raises(submissions.NotMarked, match=why):
        running.watch(process, seconds)
    for _ in range(300):  # a killed process takes a moment to go
        commands = [p.info["cmdline"] or [] for p in running.psutil.process_iter(["cmdline"])]
        if not any(code in command for command in commands):
            return
        time.sleep(0.1)
    pytest.fail("The child is still running.")


def test_tests_without_a_verdict_give_neither_none_of_the_points_nor_all(course):
    (homework,) = submissions.assignments(course)
    never_run = submissions.rebuilt(["pass"], homework)
    assert [score.points for score in running.scores(never_run)] == [None] * 3


def test_the_sandbox_hides_the_teachers_files_and_the_network(course, tmp_path, monkeypatch):
    if not shutil.which("bwrap"):
        missing("bubblewrap is not installed")
    if not sandbox.works():
        pytest.skip("this system does not let bubblewrap run")
    monkeypatch.setenv("TEACHERS_TOKEN", "1")
    with socket.create_server(("127.0.0.1", 0)) as server:
        deeds = [
            f"open({str(course / 'key' / 'seed.txt')!r})",
            f"open({str(ROOT / 'teaching' / 'homework' / 'problems' / 'class1.py')!r})",
            f"import socket; socket.create_connection({server.getsockname()})",
            "import os; os.environ['TEACHERS_TOKEN']",
            f"import os; assert os.access({sys.prefix!r}, os.W_OK)",
        ]
        for deed in deeds:
            command = [sys.executable, "-c", deed]
            assert subprocess.run(command).returncode == 0
            assert subprocess.run(sandbox.around(command, tmp_path), capture_output=True).returncode


def test_marking_works_without_the_sandbox_too_and_says_so(course, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sandbox, "works", lambda: False)
    shutil.copytree(course / "nbgrader", tmp_path / "nbgrader")
    results = report.mark_folder(course / "key", tmp_path)
    assert "WITHOUT a sandbox" in capsys.readouterr().out
    assert ",marked,3,5,7,15,15," in (results / "marks.csv").read_text(encoding="utf-8")


@given(st.text(st.characters(exclude_categories=()), max_size=12))
def test_any_name_can_be_typed_and_written(tmp_path_factory, name):
    typed = report.one_line(submissions.typed_name([f"NAME = {name!r}  # your name"]))
    assert typed == report.one_line(name.strip())
    results = tmp_path_factory.mktemp("names") / "marks"
    report.write([report.Marked("file", typed or "file")], results)
    assert len(os.listdir(results / "feedback")) == 1


@pytest.mark.parametrize(
    "line", ["NAME = Ann Lee  # your name", "NAME=“Ann Lee”", 'NAME = "Ann Lee']
)
def test_a_name_that_is_no_python_is_still_read(line):
    assert submissions.typed_name([line, 'NAME = ""']) == "Ann Lee"
