"""Running nbgrader on one notebook, in a process and a folder of its own."""

import contextlib
import re
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
import psutil
from nbgrader.utils import determine_grade, is_grade

from teaching.marks import sandbox
from teaching.marks.submissions import NotMarked

MOST_BYTES = 2 * 2**30
SPARE_SECONDS = 30  # to start a kernel and load the library, on a busy machine
# As `python -m nbgrader`, less an optional part of jsonschema that checks web addresses. Loading it
# would take longer than loading all the rest.
NBGRADER = """\
import sys
sys.modules["rfc3987_syntax"] = None
from nbgrader.apps.nbgraderapp import main
main()
"""
CONFIG = """\
import os
os.environ |= {{"MARKING_SECONDS": "{seconds}", "OMP_NUM_THREADS": "1"}}
c = get_config()
c.IgnorePattern.enabled = True  # or else a warning would cost a right answer its points
c.IgnorePattern.pattern = "(?s)."
# The hidden tests keep their own time, so that they can still give feedback.
is_ours = lambda cell: "nbgrader" in cell.metadata or "HIDDEN TESTS" in cell.source
c.Execute.timeout_func = lambda cell: {seconds} + {spare} * is_ours(cell)
"""


@dataclass(frozen=True)
class Score:
    points: float | None  # None if the tests did not come to a verdict
    out_of: float
    feedback: str


def autograde(notebook: Any, name: str, course: Path, seconds: float) -> Any:
    """The notebook with its outputs. `name` is the homework's."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        root, place = Path(scratch), Path("student", name, f"{name}.ipynb")
        shutil.copy(course / "nbgrader" / "gradebook.db", root)
        shutil.copytree(course / "nbgrader" / "source" / name, root / "source" / name)
        (root / "submitted" / place).parent.mkdir(parents=True)
        nbformat.write(notebook, root / "submitted" / place)
        config = CONFIG.format(seconds=seconds, spare=SPARE_SECONDS)
        (root / "nbgrader_config.py").write_text(config)
        command = [sys.executable, "-c", NBGRADER, "autograde", name]
        process = psutil.Popen(
            sandbox.around(command, root) if sandbox.works() else command,
            cwd=root,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        watch(process, SPARE_SECONDS + 4 * seconds)
        if process.returncode:
            raise NotMarked("Its run broke off. Look for code that kills or crashes Python.")
        return nbformat.read(root / "autograded" / place, as_version=4)


def watch(process: psutil.Popen, seconds: float) -> None:
    """Wait for nbgrader, which cannot stop a loop that catches interrupts or fills the memory."""
    deadline, family = time.monotonic() + seconds, {process}
    try:
        while process.poll() is None:
            if time.monotonic() > deadline:
                raise NotMarked(f"It was still running after {seconds:g} s. Look for a loop.")
            used = 0
            with contextlib.suppress(psutil.Error):  # a process may end at any moment
                alive = [process, *process.children(recursive=True)]
                family.update(alive)
                used = sum(member.memory_info().rss for member in alive)
            if used > MOST_BYTES:
                raise NotMarked(f"It took over {MOST_BYTES / 2**30:g} GB. Look for a loop.")
            time.sleep(0.2)
    finally:
        for member in family:
            with contextlib.suppress(psutil.Error):
                member.kill()
        process.wait()


def scores(notebook: Any) -> list[Score]:
    """By question. nbgrader alone would give a test without a verdict no points, or all of them."""
    found = []
    for cell in filter(is_grade, notebook.cells):
        points, out_of = determine_grade(cell)
        if [output.output_type for output in cell.outputs[-1:]] == ["execute_result"]:
            feedback = "".join(output.get("text", "") for output in cell.outputs)
        else:
            points, feedback = None, "Not marked: the tests could not finish."
        found.append(Score(points, out_of, feedback.strip()))
    return found


def errors(notebook: Any) -> list[str]:
    """What went wrong in the cells around the tests."""
    found = []
    for cell in notebook.cells:
        for output in cell.outputs:
            if output.output_type == "error" and "HIDDEN TESTS" not in cell.source:
                message = re.sub(r"\(\d+\.py, ", "(", output.evalue)[:200]  # a cell has no file
                late = output.ename in ("CellTimeoutError", "KeyboardInterrupt")
                what = "ran out of time" if late else f"raised {output.ename}: {message}"
                found.append(f"The cell that starts `{cell.source.splitlines()[0][:60]}` {what}.")
    return list(dict.fromkeys(found))
