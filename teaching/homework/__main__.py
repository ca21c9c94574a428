"""Write the students' notebooks and the key for each of the seven classes."""

import argparse
import sys
from pathlib import Path

from teaching.homework.setting import set_homework

parser = argparse.ArgumentParser("python -m teaching.homework", description=__doc__)
parser.add_argument("seed", help="any text; keep it from the students")
parser.add_argument("--course", type=Path, default="course", help="the folder to write to")
given = parser.parse_args()
try:
    set_homework(given.seed.strip(), given.course)
except (ValueError, OSError) as error:
    sys.exit(str(error))
print(f"Hand out the notebooks in {given.course / 'homework'}")
print(f"The key is in {given.course / 'key'}")
print(f"Put what the students hand in into {given.course / 'submissions'}")
