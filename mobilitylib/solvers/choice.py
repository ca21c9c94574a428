"""Which solvers are here, and which one to use."""

import os
import shutil
from importlib.util import find_spec
from typing import Any, Literal, get_args

from mobilitylib import inputs

SolverName = Literal["highs", "cbc", "gurobi", "scip"]
_PACKAGES = {"highs": "highspy", "gurobi": "gurobipy", "scip": "pyscipopt"}  # CBC is a program


def installed() -> list[str]:
    """The solvers on this machine.

    Returns:
        Their names, as `solver=` takes them.

    >>> "highs" in installed()
    True
    """
    return [name for name in get_args(SolverName) if _is_installed(name)]


def _is_installed(name: str) -> bool:
    return bool(find_spec(_PACKAGES[name]) if name in _PACKAGES else shutil.which(name))


def choose(solver: str | None = None, default: str = "highs") -> SolverName:
    """The solver asked for; else the one in MOBILITYLIB_SOLVER; else `default`."""
    what = "solver"
    if solver is None:
        what, solver = "solver in MOBILITYLIB_SOLVER", os.getenv("MOBILITYLIB_SOLVER") or default
    name: Any = str(solver).strip().lower()
    inputs.one_of(what, name, get_args(SolverName))
    if not _is_installed(name):
        for_cbc = "apt-get install coinor-cbc, brew install cbc, or conda install coincbc"
        how = f"pip install {_PACKAGES[name]}" if name in _PACKAGES else for_cbc
        raise ValueError(f"The solver {name!r} is not installed. Install it: {how}.")
    return name
