"""From a folder of submissions to one table of marks, and a file of feedback for each."""

import os
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from mobilitylib.tables import cells
from mobilitylib.tables.writing import write_table
from teaching.homework.grading import NO_RESULT
from teaching.marks import running, sandbox, submissions
from teaching.marks.running import Score
from teaching.marks.submissions import Homework, NotMarked

SHUT_IN = "This runs the students' code, in a sandbox."
OPEN = (
    "This runs the students' code WITHOUT a sandbox, so it can use your files and the network. "
    "See 'Marking safely' in book/instructors.md."
)


@dataclass
class Marked:
    file: str  # within the folder of submissions
    student: str
    homework: str = ""
    scores: list[Score] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)  # of the student's cells
    notes: list[str] = field(default_factory=list)  # for the teacher

    @property
    def total(self) -> float | None:
        points = [score.points for score in self.scores if score.points is not None]
        return sum(points) if self.scores and len(points) == len(self.scores) else None

    @property
    def status(self) -> str:
        return "not marked" if self.total is None else "marked"


def mark_folder(folder: Path, course: Path, seconds: float = 15) -> Path:
    """Returns the folder of the results. It is new each time, so edited marks are never lost."""
    homework, files = submissions.assignments(course), submissions.files(folder)
    if not files:
        raise ValueError(f"{folder} is empty. Put the students' notebooks there.")
    print(f"Marking {len(files)} files. {SHUT_IN if sandbox.works() else OPEN}", flush=True)

    mark = partial(mark_one, folder=folder, homework=homework, course=course, seconds=seconds)
    everyone = []
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        for marked in pool.map(mark, files):  # Ctrl+C cancels those that have not begun
            notes = map(one_line, marked.notes)
            print(f"  {marked.status}: {marked.file}", *notes, sep="\n    ", flush=True)
            everyone.append(marked)
    results = next(path for n in count(1) if not (path := course / f"marks-{n}").exists())
    write(everyone, results)
    left = sum(marked.total is None for marked in everyone)
    print(f"{len(files) - left} marked, and {left} not marked. See {results / 'marks.csv'}")
    return results


def mark_one(
    path: Path, folder: Path, homework: list[Homework], course: Path, seconds: float
) -> Marked:
    within = path.relative_to(folder)
    marked = Marked(one_line(within.as_posix()), one_line(within.with_suffix("").as_posix()))
    try:
        code = submissions.code_of(path)
        name = one_line(submissions.typed_name(code))
        marked.student = name or marked.student
        which, doubts = submissions.recognise(code, homework)
        marked.homework = which.name
        marked.notes += doubts if name else [*doubts, "No name was typed."]
        ran = running.autograde(submissions.rebuilt(code, which), which.name, course, seconds)
        marked.scores, marked.errors = running.scores(ran), running.errors(ran)
    except NotMarked as reason:
        marked.notes.append(str(reason))
    except Exception as error:  # one odd file must not stop the rest
        marked.notes.append(f"Marking it raised {type(error).__name__}: {error}")
    for number, score in enumerate(marked.scores, 1):
        if score.points is None:
            advice = "Look for a loop with a bare `except`, or mark it again with --seconds 60."
            marked.notes.append(f"The tests of question {number} could not finish. {advice}")
        elif NO_RESULT in score.feedback:
            marked.notes.append(f"Question {number} lacks a result: see its feedback.")
    if marked.total == 0:
        marked.notes.append("No points at all: see the feedback.")
    marked.notes += marked.errors
    return marked


def write(everyone: list[Marked], results: Path) -> None:
    everyone = sorted(everyone, key=lambda m: (m.homework, m.student.casefold(), m.file))
    copies = Counter((marked.homework, marked.student.casefold()) for marked in everyone)
    questions = max(len(marked.scores) for marked in everyone)
    (results / "feedback").mkdir(parents=True)
    rows = []
    for number, marked in enumerate(everyone, 1):
        if marked.homework and copies[marked.homework, marked.student.casefold()] > 1:
            marked.notes.append("Another file has the same name and homework.")
        name = re.sub(r"\W+", "-", f"{marked.homework} {marked.student[:50]} {number}").strip("-")
        (results / "feedback" / f"{name}.txt").write_text(letter(marked), encoding="utf-8")
        rows.append(row(marked, questions) | {"feedback file": f"{name}.txt"})
    for kind in ("csv", "xlsx"):  # in the workbook, a name such as 007 stays as it is
        write_table(pd.DataFrame(rows, dtype=object), results / f"marks.{kind}")


def row(marked: Marked, questions: int) -> dict[str, Any]:
    """What was not marked is empty, and never 0."""
    scores = marked.scores + [Score(None, 0, "")] * (questions - len(marked.scores))
    return {
        "student": marked.student,
        "homework": marked.homework,
        "status": marked.status,
        **{f"question {n}": score.points for n, score in enumerate(scores, 1)},
        "total": marked.total,
        "out of": sum(score.out_of for score in scores) or None,
        "note": one_line(" ".join(marked.notes)),
        **{f"feedback {n}": one_line(score.feedback) for n, score in enumerate(scores, 1)},
        "file": marked.file,
    }


def letter(marked: Marked) -> str:
    """The feedback for one student."""
    out_of = sum(score.out_of for score in marked.scores)
    verdict = "not marked" if marked.total is None else f"{marked.total:g} of {out_of:g} points"
    lines = [f"{marked.student}, {marked.homework or marked.file}: {verdict}"]
    for number, score in enumerate(marked.scores, 1):
        points = "" if score.points is None else f": {score.points:g} of {score.out_of:g}"
        lines += ["", f"Question {number}{points}", *score.feedback.splitlines()]
    lines += ["", *(marked.errors if marked.scores else marked.notes)]
    return "\n".join(map(one_line, lines)).strip() + "\n"


def one_line(text: str) -> str:
    """Without line breaks, control characters, or bytes that are no text."""
    return cells.text(re.sub(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]", " ", text))
