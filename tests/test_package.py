import ast
import doctest
import importlib
import pkgutil
import re
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import mobilitylib

ROOT = Path(__file__).parents[1]
MODULES = [found.name for found in pkgutil.walk_packages(mobilitylib.__path__, "mobilitylib.")]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_the_examples_in_docstrings_run():
    results = [doctest.testmod(importlib.import_module(name)) for name in MODULES]
    assert sum(result.attempted for result in results) > 10
    assert not any(result.failed for result in results)


@pytest.mark.slow
@pytest.mark.parametrize("package, other", [("ridesharing", "uam"), ("uam", "ridesharing")])
def test_importing_stays_light(package, other):
    code = f"import sys, mobilitylib.{package}, mobilitylib.explore; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "IPython", "sphinx", "cvxpy", f"mobilitylib.{other}"} & set(loaded)


def imports():
    """By module, the modules of the library that it imports."""
    found = {}
    for name in MODULES:
        tree = ast.parse(Path(importlib.util.find_spec(name).origin).read_text(encoding="utf-8"))
        lines = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
        paths = [(line.module, f"{line.module}.{x.name}") for line in lines for x in line.names]
        found[name] = {long if long in MODULES else short for short, long in paths} & set(MODULES)
    return found


# In each package, a layer may import those before it, but not those beside it.
LAYERS = {
    "ridesharing": [
        ["willingness"],
        ["market"],
        ["day"],
        ["sizes"],
        ["equilibrium", "models", "reading", "random_markets"],
        ["check", "plots"],
        ["solving", "dynamics"],
        ["star", "thesis"],
        ["sweeps"],
    ],
    "uam": [
        ["ticks", "columns"],
        ["network"],
        ["flights", "network_tables", "risk"],
        ["reservations", "network_file", "limits"],
        ["scheduling", "closures"],
        ["safety", "simulation", "traffic", "examples"],
        ["plans"],
        ["replay", "timetables", "plots"],
    ],
}


@pytest.mark.parametrize("package", LAYERS)
def test_imports_run_one_way(package):
    prefix = f"mobilitylib.{package}."
    level = {part: i for i, layer in enumerate(LAYERS[package]) for part in layer}
    inside = {
        name.removeprefix(prefix): [m.removeprefix(prefix) for m in used if m.startswith(prefix)]
        for name, used in imports().items()
        if name.startswith(prefix)
    }
    TopologicalSorter(inside).prepare()  # raises on a circle
    for name, used in inside.items():
        for upper, lower in ((name.split(".")[0], other.split(".")[0]) for other in used):
            assert upper == lower or level[upper] > level[lower], f"{name} imports {lower}"


def test_the_library_needs_no_jupyter_and_no_cvxpy():
    assert not re.search(r"\b(jupyter|ipy|sphinx|cvxpy)", " ".join(PROJECT["dependencies"]))


def test_conda_takes_its_packages_from_pyproject():
    entries = re.findall(r"^ +- (.*)", (ROOT / "environment.yml").read_text(), re.M)
    python = PROJECT["requires-python"].removeprefix(">=")
    assert entries[1:] == [f"python={python}", "pip", "pip:", "-c constraints.txt", "-e .[book]"]


def test_every_dependency_is_pinned_within_its_range():
    pins = re.findall(r"^([\w-]+)==(\S+)", (ROOT / "constraints.txt").read_text(), re.M)
    extras = [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
    for wanted in map(Requirement, PROJECT["dependencies"] + extras):
        versions = [version for name, version in pins if name == wanted.name]
        assert versions or wanted.name == "mobilitylib", wanted
        assert all(version in wanted.specifier for version in versions), wanted


def test_pip_need_not_replace_what_colab_has():
    colab = dict(re.findall(r"^([\w-]+)==(\S+)", (ROOT / "tests/colab.txt").read_text(), re.M))
    assert {"numpy", "pandas", "matplotlib"} <= set(colab)
    for wanted in map(Requirement, PROJECT["dependencies"]):
        assert wanted.name not in colab or colab[wanted.name] in wanted.specifier, wanted
