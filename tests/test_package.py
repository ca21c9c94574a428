import ast
import doctest
import importlib.metadata
import inspect
import pkgutil
import re
import subprocess
import sys
import tomllib
from functools import cache
from graphlib import TopologicalSorter
from itertools import product
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import mobilitylib

ROOT = Path(__file__).parents[1]
MODULES = [found.name for found in pkgutil.walk_packages(mobilitylib.__path__, "mobilitylib.")]
HALVES = ["ridesharing", "uam"]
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


def tree_of(name):
    return ast.parse(Path(importlib.util.find_spec(name).origin).read_text(encoding="utf-8"))


@cache
def imports():
    """By module, the library's modules that it imports, even in a function or for a type."""
    found = {}
    for name in MODULES:
        found[name] = set()
        for node in ast.walk(tree_of(name)):
            if isinstance(node, ast.Import):
                found[name] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{name} has a relative import"
                paths = (f"{node.module}.{alias.name}" for alias in node.names)
                found[name] |= {path if path in MODULES else node.module for path in paths}
        found[name] = {used for used in found[name] if used.startswith("mobilitylib.")}
    return found


def within(name, packages):
    return any(f"{name}.".startswith(f"mobilitylib.{package}.") for package in packages)


def of_both(*folders):
    return [f"{half}.{folder}" for half in HALVES for folder in folders]


def test_no_imports_run_in_a_circle_and_none_takes_an_old_path():
    TopologicalSorter(imports()).prepare()  # raises on a circle
    assert set().union(*imports().values()) <= set(MODULES)


@pytest.mark.parametrize("half", HALVES)
def test_the_core_imports_no_search_no_reader_and_no_plot(half):
    outer = of_both("solving", "reading", "plots")
    core = [m for m in MODULES if m.startswith(f"mobilitylib.{half}.") and not within(m, outer)]
    assert f"mobilitylib.{half}.models" in core
    for name in core:
        reached = [name]
        for module in reached:
            reached += imports()[module] - set(reached)
        # A half's own __init__.py imports everything, so it is caught here too.
        assert not [m for m in reached if within(m, [*outer, "tables"])], name


def test_searches_readers_and_the_halves_keep_apart():
    apart = [
        (of_both("solving"), [*of_both("reading", "plots"), "tables"]),
        (of_both("reading"), of_both("solving", "plots")),
        (["uam"], ["ridesharing"]),
        (["ridesharing"], ["uam"]),
        (["uam.solving.scheduling"], ["uam.solving.verifying", "uam.solving.safety"]),
        (["uam.solving.verifying"], ["uam.solving.scheduling", "uam.solving.safety"]),
        (["solvers", "tables"], HALVES),
    ]
    for (users, forbidden), (name, used) in product(apart, imports().items()):
        assert not (within(name, users) and any(within(m, forbidden) for m in used)), name


def test_every_pyomo_formulation_is_in_a_folder_called_models():
    """The exercises' answers are the student's models, not the library's."""
    parts = {"ConcreteModel", "Var", "VarList", "Constraint", "ConstraintList", "Objective"}
    builders = {
        name
        for name in MODULES
        for node in ast.walk(tree_of(name))
        if isinstance(node, ast.Call) and getattr(node.func, "attr", None) in parts
    }
    assert {name for name in builders if not within(name, [*of_both("models"), "course"])} == set()
    for name in builders - {name for name in builders if within(name, ["course"])}:
        package, _, file = name.rpartition(".")
        assert f"{file}.py" in importlib.import_module(package).__doc__, name


@pytest.mark.parametrize("half", HALVES)
def test_a_public_search_is_in_the_file_of_its_name(half):
    package = importlib.import_module(f"mobilitylib.{half}")
    homes = {name: getattr(package, name) for name in package.__all__}
    homes = {name: found.__module__ for name, found in homes.items() if inspect.isfunction(found)}
    searches = {name: home for name, home in homes.items() if within(home, of_both("solving"))}
    assert {"solve", "schedule", "verify"} & set(searches)
    assert searches == {name: f"mobilitylib.{half}.solving.{name}" for name in searches}


def test_the_version_is_that_of_the_installed_package():
    assert mobilitylib.__version__ == importlib.metadata.version("mobilitylib")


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
