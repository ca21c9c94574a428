"""Marking a class's homework, beside plain nbgrader on the same submissions."""

import contextlib
import io
import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
import pandas as pd

from teaching.homework.setting import set_homework
from teaching.marks.report import mark_folder

NAME = "homework-7"
STUDENTS = 35


def hand_in(course: Path) -> None:
    """One loops in a cell, and one in a function. Of the rest, every third leaves out the model."""
    key = nbformat.read(course / "key" / f"{NAME}-key.ipynb", as_version=4)
    for student in range(STUDENTS):
        notebook = nbformat.read(course / "homework" / f"{NAME}.ipynb", as_version=4)
        blanks = [cell for cell in notebook.cells if cell.source.startswith(("answer_", "def "))]
        answers = [cell.source for cell in key.cells if cell.source.startswith(("answer_", "def "))]
        if student == 0:
            answers[0] += "\nwhile True: pass"
        elif student == 1:
            answers[-2] = blanks[-2].source.replace("return ...", "while True: pass")
        elif student % 3 == 0:
            answers.pop()
        for cell, answer in zip(blanks, answers):
            cell.source = answer
        nbformat.write(notebook, course / "submissions" / f"{student}.ipynb")
        folder = course / "nbgrader" / "submitted" / str(student) / NAME
        folder.mkdir(parents=True)
        shutil.copy(course / "submissions" / f"{student}.ipynb", folder / f"{NAME}.ipynb")


def main() -> None:
    with TemporaryDirectory() as scratch:
        course = Path(scratch)
        start = time.perf_counter()
        set_homework("benchmark", course)
        print(f"| Setting all seven | {time.perf_counter() - start:.0f} | | |")
        hand_in(course)

        start = time.perf_counter()
        with contextlib.redirect_stdout(io.StringIO()):
            results = mark_folder(course / "submissions", course)
        seconds, marks = time.perf_counter() - start, pd.read_csv(results / "marks.csv")
        found = f"{marks.total.count()} marked, {sum(marks.total == 20)} with full marks"
        print(f"| {STUDENTS} submissions, two with endless loops | {seconds:.0f} | | {found} |")

        start = time.perf_counter()
        command = [sys.executable, "-m", "nbgrader", "autograde", NAME]
        done = subprocess.run(command, cwd=course / "nbgrader", capture_output=True)
        seconds, found = time.perf_counter() - start, f"exit status {done.returncode}"
        print(f"| The same by nbgrader alone, one at a time | {seconds:.0f} | | {found} |")
