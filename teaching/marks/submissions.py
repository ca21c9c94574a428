"""Reading a submission by the text of its cells alone, since file names and metadata get lost."""

import ast
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

STAMP = re.compile(r"Homework \d+, set [0-9a-f]{6}")
INSTALLS = re.compile(r"^([ \t]*)(?=!(?!=)|%?pip\s+install|%conda|%mamba|%uv)", re.M)
PRELUDE = """\
import grading  # now, in case the student's code leaves the folder
from sys import exit, exit as quit  # Jupyter's own would end the run
"""


class NotMarked(Exception):
    """Why a submission has no marks, in a sentence for the teacher."""


@dataclass(frozen=True)
class Homework:
    name: str  # such as "homework-3"
    master: Any  # the notebook with the hidden tests

    @property
    def answers(self) -> list[list[str]]:
        """The names that each question asks for."""
        return self.master.metadata.homework.names

    def cell(self, name: str) -> Any:
        named = (c for c in self.master.cells if "nbgrader" in c.metadata)
        return next(cell for cell in named if cell.metadata.nbgrader.grade_id == name)


def assignments(course: Path) -> list[Homework]:
    masters = sorted((course / "nbgrader" / "source").glob("*/*.ipynb"))
    if not masters:
        raise ValueError(f"No homework was set in {course}. Run make homework SEED=... first.")
    return [Homework(path.stem, nbformat.read(path, as_version=4)) for path in masters]


def files(folder: Path) -> list[Path]:
    """All that was handed in, at any depth, without what Jupyter and file managers leave behind."""
    if not folder.is_dir():
        raise ValueError(f"{folder} is not a folder. If it is an archive, unpack it.")
    litter = re.compile(r"\..*|__MACOSX|__pycache__|Thumbs\.db|desktop\.ini")
    found = [path for path in sorted(folder.rglob("*")) if path.is_file()]
    return [p for p in found if not any(map(litter.fullmatch, p.relative_to(folder).parts))]


def code_of(path: Path) -> list[str]:
    try:
        cells = json.loads(path.read_bytes())["cells"]
        sources = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    except OSError as error:
        raise NotMarked(f"The file cannot be read: {error.strerror}.") from error
    except (ValueError, KeyError, TypeError) as error:
        advice = "Unpack it." if path.suffix == ".zip" else "Marking needs the .ipynb file."
        raise NotMarked(f"It is not a notebook, or it is damaged. {advice}") from error
    return [source.replace("\r\n", "\n").strip() for source in sources]


def typed_name(code: list[str]) -> str:
    """The last that is filled in, even if it lacks its quotation marks."""
    name = ""
    for rest in re.findall(r"^NAME *=(.*)", "\n".join(code), re.M):
        try:
            value = ast.literal_eval(rest.strip())
        except (ValueError, SyntaxError):
            value = None
        typed = value if isinstance(value, str) else rest.split("#")[0].strip(" \"'“”‘’")
        name = typed.strip() or name
    return name


def recognise(code: list[str], homework: list[Homework]) -> tuple[Homework, list[str]]:
    """Which homework it is, and a note if that is less than certain."""
    stamps = set(STAMP.findall("\n".join(code)))
    found = [
        one
        for one in homework
        if one.master.metadata.homework.stamp in stamps or (not stamps and _answers(code, one))
    ]
    if len(found) > 1:
        raise NotMarked(f"It holds {' and '.join(one.name for one in found)}. Split it.")
    if not found and stamps:
        raise NotMarked(f"It is {min(stamps)}, from another seed or other questions than these.")
    if not found:
        raise NotMarked("It is a notebook, but none of this course's homework.")
    return found[0], [] if stamps else ["Its set's code is gone, so it may be from another seed."]


def _answers(code: list[str], homework: Homework) -> bool:
    """Does the code define one of this homework's functions?"""
    defined = set(re.findall(r"^def (\w+)", "\n".join(code), re.M))
    return any(defined & set(names) for names in homework.answers)


def rebuilt(code: list[str], homework: Homework) -> Any:
    """A notebook that nbgrader can mark: our imports, the student's own cells, and our tests.

    A question is first tested after the last cell that names one of its answers. There the tests
    see what the student's run of the example saw, and nothing that a later cell spoils.
    """
    # What we handed out goes, since a blank would wipe out an answer that stands above it.
    handed_out = [cell.source.strip() for cell in homework.master.cells if cell.cell_type == "code"]
    ours = re.compile(rf"^({'|'.join(map(re.escape, handed_out))})[ \t]*(#.*)?$", re.M)
    tests = [homework.cell(f"question-{n + 1}") for n in range(len(homework.answers))]
    places = [_last_mention(code, names) for names in homework.answers]
    cells = [homework.cell("setup"), new_code_cell(PRELUDE)]
    for position, source in enumerate(code):
        own = ours.sub("", source).strip()
        cells.append(new_code_cell(INSTALLS.sub(r"\1pass  # ", own)))
        due = [test for test, place in zip(tests, places) if place == position]
        cells += [new_code_cell(test.source) for test in due]
    return new_notebook(cells=cells + tests, metadata=homework.master.metadata)


def _last_mention(code: list[str], names: list[str]) -> int | None:
    mention = re.compile(rf"\b({'|'.join(names)})\b")
    return max((i for i, source in enumerate(code) if mention.search(source)), default=None)
