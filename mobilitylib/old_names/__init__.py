"""Where earlier releases kept things, so that their programs, notebooks and pickles still work.

Nothing else in the library uses these paths. Each package below calls `restore` as it is imported.
"""

import sys
from functools import partial
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

# By package and old module, where its private names are now. Any public name of the package is
# found in any of these modules, and needs no entry. A folder stands before its modules.
MOVED: dict[str, dict[str, dict[str, str]]] = {
    "mobilitylib.ridesharing": {
        "equilibrium": {},
        "files": {},
        "generate": {},
        "models": {
            "add_flows": "models.platform:add_flows",
            "add_long_flows": "models.platform:add_flows",
            "add_priority": "models.priority:add_priority",
        },
        "optimum": {},
        "reading.markets": {},
        "reading.new_york_day": {},
        "solving.completion": {},
        "solving.optimum": {},
        "sweeps": {},
        "thesis": {"add_5_18": "models.stand_ins:add_5_18"},
    },
    "mobilitylib.tables": {"table": {}},
    "mobilitylib.uam": {
        "closures.report": {},
        "closures.spots": {},
        "closures.theorems": {"transport_model": "models.rerouting:transport_model"},
        "closures.witness": {},
        "limits": {},
        "network_file": {},
        "network_tables": {},
        "plans": {},
        "safety": {},
        "safety.model": {},
        "safety.spots": {},
        "scheduling": {},
        "scheduling.milp": {"grid_model": "models.counts:counts_model"},
        "scheduling.problem": {"Problem": "models.problem:Problem"},
        "scheduling.rules": {"Grid": "models.grid:TimeGrid"},
        "scheduling.thesis": {"Search": "solving.scheduling.thesis:OrderSearch"},
        "simulation": {},
        "timetables": {},
    },
    "mobilitylib.uam.plots": {"closures": {}, "schedules": {}},
}


def restore(package: str) -> None:
    """Make each old module importable, and let it find the names that have left it."""
    for old in MOVED[package]:
        parent, _, child = f"{package}.{old}".rpartition(".")
        module = sys.modules.setdefault(f"{package}.{old}", ModuleType(f"{package}.{old}"))
        vars(module)["__getattr__"] = partial(_find, package, old)
        setattr(sys.modules[parent], child, module)


def _find(package: str, old: str, name: str) -> Any:
    if name in MOVED[package][old]:
        return resolve_name(f"{package}.{MOVED[package][old][name]}")
    if name in sys.modules[package].__all__:
        return getattr(sys.modules[package], name)
    raise AttributeError(f"module '{package}.{old}' has no attribute {name!r}")
