"""Which solvers are here, and which one to use."""

import os
import shutil
from importlib.util import find_spec
from typing import Literal

from mobilitylib import inputs

SolverName = Literal["highs", "cbc", "gurobi", "scip"]
_INSTALL = {
    "highs": "pip install highspy",
    "cbc": "apt-get install coinor-cbc, brew install cbc, or conda install coincbc",
    "gurobi": "pip install gurobipy",
    "scip": "pip install pyscipopt",
}
_MODULE = {"highs": "highspy", "gurobi": "gurobipy", "scip": "pyscipopt"}


def installed() -> list[str]:
    """The solvers on this machine.

    >>> "highs" in installed()
    True
    """
    return [name for name in _INSTALL if _is_installed(name)]


def _is_installed(name: str) -> bool:
    return bool(shutil.which("cbc") if name == "cbc" else find_spec(_MODULE[name]))


def choose(solver: str | None = None, default: str = "highs") -> str:
    """The solver asked for; else the one in MOBILITYLIB_SOLVER; else `default`."""
    what = "solver"
    if solver is None:
        what, solver = "solver in MOBILITYLIB_SOLVER", os.getenv("MOBILITYLIB_SOLVER") or default
    name = str(solver).strip().lower()
    inputs.one_of(what, name, _INSTALL)
    if not _is_installed(name):
        raise ValueError(f"The solver {name!r} is not installed. Install it: {_INSTALL[name]}.")
    return name
