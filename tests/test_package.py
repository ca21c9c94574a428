import doctest
import importlib
import pkgutil
import re
import subprocess
import sys
import tomllib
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


@pytest.mark.parametrize("package, other", [("ridesharing", "uam"), ("uam", "ridesharing")])
def test_importing_stays_light(package, other):
    code = f"import sys, mobilitylib.{package}, mobilitylib.explore; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "IPython", "sphinx", f"mobilitylib.{other}"} & set(loaded)


def test_the_library_needs_no_jupyter():
    assert not re.search(r"\b(jupyter|ipy|sphinx)", " ".join(PROJECT["dependencies"]))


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
