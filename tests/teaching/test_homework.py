"""Setting the homework, and what holds for every question. test_class1.py and on test each one."""

import json
import os
import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import homework_checks as checks
import nbformat
import pytest
from alembic.script import ScriptDirectory
from nbgrader.dbutil import ALEMBIC_DIR

from teaching.homework import grading, questions, sheets
from teaching.homework.setting import set_homework

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    course = tmp_path_factory.mktemp("homework") / "my course"
    command = [sys.executable, "-m", "teaching.homework", "blue herons", "--course", course]
    subprocess.run(command, cwd=ROOT, env=os.environ | {"PATH": ""}, check=True)  # it needs none
    return course


def code(path):
    return [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


@pytest.mark.parametrize("number", questions.CLASSES)
def test_a_students_notebook_runs_as_it_is_and_holds_no_answer(course, number):
    path = course / "homework" / f"homework-{number}.ipynb"
    exec("\n".join(code(path)), {})
    text = path.read_text(encoding="utf-8")
    assert not re.search(r"blue herons|grading|'cases'|Working|pyo\.Var|answer_\w+ = -?\d", text)
    assert text.count("return ...") == text.count('"def ') >= 2


@pytest.mark.parametrize("number", questions.CLASSES)
def test_the_key_earns_every_point_of_the_hidden_tests(course, number, monkeypatch):
    monkeypatch.setitem(sys.modules, "grading", grading)
    name, names = f"homework-{number}", {}
    exec("\n".join(code(course / "key" / f"{name}-key.ipynb")), names)
    master = code(course / "nbgrader" / "source" / name / f"{name}.ipynb")
    calls = [re.search(r"^mark\(.*", cell, re.M)[0] for cell in master if "HIDDEN" in cell]
    assert sum(eval(call, names | {"mark": grading.mark}) for call in calls) == 20


@pytest.mark.parametrize("number", questions.CLASSES)
def test_neither_a_blank_nor_a_constant_earns_a_point(number):
    for seed in checks.SEEDS[:3]:
        for n in range(1, len(checks.drawn(number, seed)) + 1):
            sheet = checks.sheet(number, seed, n)
            assert not any(checks.points(number, seed, n, sheet.blank))
            for part in filter(lambda part: "cases" in part, sheet.parts):
                first, *others = (right for _, right in part["cases"])
                assert not all(grading.same(first, other) for other in others)


@pytest.mark.parametrize("number", questions.CLASSES)
def test_each_homework_asks_for_a_model_and_changes_with_the_seed(number):
    every = range(1, len(checks.drawn(number, "0")) + 1)
    assert any(checks.sheet(number, "0", n).parts[0].get("is_model") for n in every)
    assert all(
        checks.sheet(number, "0", n).parts != checks.sheet(number, "1", n).parts for n in every
    )


def test_no_solution_is_in_the_book_the_slides_or_the_library():
    asked = [q for number in questions.CLASSES for q in checks.drawn(number, "0")]
    names = [q.solution.__name__ for q in asked if isinstance(q, questions.ToWrite)]
    assert len(set(names)) == len(names)  # a submission may be known by them alone
    defined = re.compile(rf"def ({'|'.join(names)})\(")
    for pattern in ("book/*.ipynb", "book/*.md", "teaching/slides/*.md", "mobilitylib/**/*.py"):
        for path in ROOT.glob(pattern):
            assert not defined.search(path.read_text(encoding="utf-8")), path


def test_the_same_seed_gives_the_same_homework_in_another_process(course, tmp_path):
    set_homework("blue herons", tmp_path, [1, 7])
    for name in ("homework-1", "homework-7"):
        master = Path("nbgrader", "source", name, f"{name}.ipynb")
        assert code(tmp_path / master) == code(course / master)


def test_the_gradebook_has_the_version_that_nbgrader_would_give_it(course):
    with closing(sqlite3.connect(course / "nbgrader" / "gradebook.db")) as database:
        (versions,) = database.execute("SELECT version_num FROM alembic_version")
    assert list(versions) == ScriptDirectory(ALEMBIC_DIR).get_heads()


def test_another_seed_or_none_leaves_the_course_as_it_is(course):
    before = (course / "homework" / "homework-1.ipynb").read_bytes()
    for seed, why in (("red herons", "another seed"), ("", "Choose a seed")):
        with pytest.raises(ValueError, match=why):
            set_homework(seed, course)
    assert (course / "homework" / "homework-1.ipynb").read_bytes() == before


def private_example():
    page = (ROOT / "book" / "instructors.md").read_text(encoding="utf-8")
    return re.search(r"```python\n(from teaching.*?)```", page, re.S)[1]


def test_the_private_question_of_the_manual_is_added_and_changes_no_other(tmp_path):
    set_homework("seed", tmp_path, [1, 4])
    handed_out = [code(path) for path in sorted((tmp_path / "homework").iterdir())]
    (tmp_path / "submissions" / "early.ipynb").write_text("{}")
    (tmp_path / "private" / "class4.py").write_text(private_example(), encoding="utf-8")
    set_homework("seed", tmp_path, [1, 4])
    first, fourth = [code(path) for path in sorted((tmp_path / "homework").iterdir())]
    assert first == handed_out[0] and fourth[2 : len(handed_out[1])] == handed_out[1][2:]
    assert fourth[1] != handed_out[1][1]  # the set's code
    assert "def landings_per_hour" in "".join(fourth) and "def landings_per_hour" not in "".join(
        first
    )
    assert (tmp_path / "submissions" / "early.ipynb").exists()
    assert (tmp_path / ".gitignore").read_text() == "*\n"


@pytest.mark.parametrize(
    ("name", "old", "new", "why"),
    [
        ("week4.py", "", "", "belongs to no class"),
        ("class4.py", "QUESTIONS =", "LIST =", "QUESTIONS"),
        (
            "class4.py",
            "return 60",
            "return HOUR",
            "'HOUR' is not defined. Define or import it inside",
        ),
        ("class4.py", '"""', "#", "docstring"),
    ],
)
def test_a_fault_in_a_private_file_is_named_and_nothing_is_written(tmp_path, name, old, new, why):
    (tmp_path / "private").mkdir()
    (tmp_path / "private" / name).write_text(private_example().replace(old, new), encoding="utf-8")
    with pytest.raises(ValueError, match=why):
        set_homework("seed", tmp_path, [4])
    assert [path.name for path in tmp_path.iterdir()] == ["private"]


def earned(part, code):
    names = {}
    exec(f"{sheets.IMPORTS}\nimport pandas as pd\n{code}", names)
    return grading.mark(names, [{"label": "", "name": "f", "points": 1, "hint": ""} | part])


@pytest.mark.parametrize(
    ("right", "accepted", "refused"),
    [
        (2 / 3, ["2 / 3", "0.667", "'0.667'", "np.float32(2 / 3)"], ["0.66", "0,667", "None"]),
        (1.005, ["1.00", "1.01"], ["1.02", "np.nan"]),
        (400, ["400.0"], ["401", "[400]", "10**999"]),
        (0.0, ["0.1 + 0.2 - 0.3"], ["0.001", "..."]),
    ],
)
def test_a_number_is_held_to_three_figures_and_a_count_exactly(right, accepted, refused):
    assert all(earned({"value": right}, f"f = {text}") for text in accepted)
    assert not any(earned({"value": right}, f"f = {text}") for text in refused)


def test_a_function_may_return_any_kind_of_sequence_and_spoil_its_arguments():
    part = {"cases": [([[1, 2]], [1.0, 2.0])], "is_model": False}
    for body in ("tuple(x)", "np.array(x)", "pd.Series(x)", "[x.pop(0), x.pop(0)]", "x"):
        assert earned(part, f"def f(x): return {body}")
    for body in ("x[:1]", "[x]", "x[::-1]", "None", "'12'", "exit()", "1 / 0", "[1, np.nan]"):
        assert not earned(part, f"def f(x): return {body}")
    assert json.dumps(part["cases"]) == "[[[[1, 2]], [1.0, 2.0]]]"


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("m.o = pyo.Objective(expr=m.x)", "unbounded"),
        ("pass", "objective"),
        ("m.o = pyo.Objective(expr=m.x**3)", "must be linear"),
        ("m = 3", "not a Pyomo model"),
        ("m = print(m)", "returned nothing"),
        ("while True:\n        try: sum(range(9))\n        except: pass", "ran out of time"),
    ],
)
def test_what_is_wrong_with_a_model_is_said(body, said, capsys, monkeypatch):
    monkeypatch.setattr(grading, "SECONDS", 1)
    model = f"def f():\n    m = pyo.ConcreteModel(); m.x = pyo.Var()\n    {body}\n    return m"
    assert not earned({"cases": [([], 3.0)], "is_model": True}, model)
    assert said in capsys.readouterr().out
