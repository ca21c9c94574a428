"""Mark a folder of submissions. This runs the students' code."""

import argparse
import sys
from pathlib import Path

from teaching.marks.report import mark_folder

parser = argparse.ArgumentParser("python -m teaching.marks", description=__doc__)
parser.add_argument("folder", type=Path, nargs="?", help="COURSE/submissions, unless given")
parser.add_argument("--course", type=Path, default="course", help="where the homework was set")
parser.add_argument("--seconds", type=float, default=15, help="for each cell and each question")
given = parser.parse_args()
if not given.seconds >= 1:
    parser.error("--seconds must be 1 or more")
sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]  # names come in any script
try:
    mark_folder(given.folder or given.course / "submissions", given.course, given.seconds)
except (ValueError, OSError) as error:
    sys.exit(str(error))
except KeyboardInterrupt:
    sys.exit("Stopped. No marks were written.")
