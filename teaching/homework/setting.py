"""Filling a course's folder with homework, by way of nbgrader."""

import shutil
import traceback
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from nbgrader.converters import GenerateAssignment
from nbgrader.coursedir import CourseDirectory
from nbgrader.dbutil import ALEMBIC_DIR
from sqlalchemy import NullPool, create_engine

from teaching.folder import make_course
from teaching.homework import grading, questions, sheets


def set_homework(seed: str, course: Path, classes: Iterable[int] = questions.CLASSES) -> None:
    """The folder is left as it was if any question cannot be made."""
    check(seed, course)
    with TemporaryDirectory() as scratch:
        made = Path(scratch) / "course"
        for folder in ("homework", "key", "submissions", "private"):
            (made / folder).mkdir(parents=True)
        for number in classes:
            write_master_and_key(number, seed, course / "private", made)
        nbgrader = CourseDirectory(root=str(made / "nbgrader"), assignment_id="*")
        start_gradebook(nbgrader.db_url)
        GenerateAssignment(nbgrader).start()
        for released in (made / "nbgrader" / "release").glob("*/*.ipynb"):
            shutil.copy(released, made / "homework")
        (made / "key" / "seed.txt").write_text(seed, encoding="utf-8")
        make_course(course)
        shutil.copytree(made, course, dirs_exist_ok=True)


def start_gradebook(url: str) -> None:
    """Write the version of nbgrader's tables into a new database, which nbgrader then fills.

    It would ask the program `alembic` for that version, which is slow, and may not be on the path.
    """
    with create_engine(url, poolclass=NullPool).begin() as database:
        MigrationContext.configure(database).stamp(ScriptDirectory(ALEMBIC_DIR), "head")


def check(seed: str, course: Path) -> None:
    if not seed:
        raise ValueError("Choose a seed that students cannot guess: make homework SEED=your-words")
    earlier = course / "key" / "seed.txt"
    if earlier.exists() and earlier.read_text(encoding="utf-8").strip() != seed:
        raise ValueError(
            f"{course} holds the homework of another seed, which is in {earlier}, and marking it "
            "needs that folder. Give a new folder: COURSE=... with make, or --course ... without."
        )
    for file in (course / "private").glob("*.py"):
        if file.stem not in [f"class{number}" for number in questions.CLASSES]:
            raise ValueError(f"{file} belongs to no class. Name it class1.py, or up to class7.py.")


def write_master_and_key(number: int, seed: str, private: Path, made: Path) -> None:
    try:
        master, key = sheets.notebooks(number, seed, questions.draw(number, seed, private))
    except Exception as error:
        where = traceback.format_exc(limit=-2)
        raise ValueError(
            f"{where}\nHomework {number} could not be made. Nothing changed."
        ) from error
    name = f"homework-{number}"
    source = made / "nbgrader" / "source" / name
    source.mkdir(parents=True)
    shutil.copy(grading.__file__, source)
    nbformat.write(master, source / f"{name}.ipynb")
    nbformat.write(key, made / "key" / f"{name}-key.ipynb")
