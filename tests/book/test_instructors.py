"""The moves that the page for instructors suggests are among the site's slider positions."""

import ast
import re
import shlex
import subprocess

import notebooks
import pytest

from mobilitylib.explore import Range, Time, Whole

PAGE = (notebooks.BOOK / "instructors.md").read_text(encoding="utf-8")
ROWS = re.findall(r"^\|[^|]+\| Figure (\S+), [^|]+\| (.+) \|$", PAGE, re.M)
MOVES = {number: move for number, move in ROWS if re.search(r"from \d|Play", move)}
COMMANDS = re.findall(r"^ *(make .*)\n *(.*?) +# without make", PAGE, re.M)
KINDS = {"Range": Range, "Time": Time, "Whole": Whole}


def numeric_sliders(number):
    """Read from the figure's call of `explore`, without running its chapter."""
    (path,) = notebooks.BOOK.glob(f"{number.split('.')[0]:0>2}-*.ipynb")
    cells = notebooks.code_cells(notebooks.read(path))
    (source,) = [cell.source for cell in cells if f'"Figure {number}. ' in cell.source]
    return [
        eval(ast.unparse(node), dict(KINDS))
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call) and ast.unparse(node.func) in KINDS
    ]


def test_the_table_is_found():
    assert len(MOVES) > 10


@pytest.mark.parametrize("number", MOVES)
def test_a_suggested_move_can_be_made_on_the_site(number):
    sliders = numeric_sliders(number)
    for ends in re.findall(r"from ([\d.]+) to ([\d.]+)", MOVES[number]):
        assert any(set(map(float, ends)) <= set(slider.at) for slider in sliders), ends
    assert "Play" not in MOVES[number] or any(slider.play for slider in sliders)


@pytest.mark.parametrize(("make", "without"), COMMANDS)
def test_a_command_without_make_is_what_make_runs(make, without):
    """So the tests of the one hold for the other."""
    recipe = subprocess.check_output([*shlex.split(make), "-n"], cwd=notebooks.ROOT, text=True)
    assert without in recipe


def test_each_command_is_given_both_ways():
    assert len(COMMANDS) == len(re.findall(r"^ *make ", PAGE, re.M)) == 6


def test_make_hands_on_the_folders():
    command = ["make", "-n", "marks", "homework", "exam", "COURSE=my spring", "FOLDER=week3"]
    recipe = subprocess.check_output(command, cwd=notebooks.ROOT, text=True)
    assert recipe.count('--course "my spring"') == 3 and 'teaching.marks "week3"' in recipe
