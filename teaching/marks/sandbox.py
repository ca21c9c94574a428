"""Shutting a submission in with bubblewrap, on Linux: no network, and none of your files."""

import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import mobilitylib

SYSTEM = ["/usr", "/bin", "/lib", "/lib64", "/etc/alternatives", "/etc/fonts", "/etc/ld.so.cache"]
PYTHON = [sys.prefix, sys.base_prefix, *mobilitylib.__path__]


def around(command: list[str], folder: Path) -> list[str]:
    """The command, able to read the system and Python, and to write in `folder` alone."""
    wrapper = ["bwrap", "--unshare-all", "--die-with-parent", "--new-session", "--cap-drop", "ALL"]
    wrapper += ["--dev", "/dev", "--proc", "/proc", "--tmpfs", "/tmp"]
    for path in SYSTEM + PYTHON:
        wrapper += ["--ro-bind-try", path, path]
    wrapper += ["--bind", str(folder), str(folder), "--clearenv", "--setenv", "HOME", str(folder)]
    return [*wrapper, "--setenv", "PATH", "/usr/bin:/bin", *command]


@cache
def works() -> bool:
    if not shutil.which("bwrap"):
        return False
    with TemporaryDirectory() as folder:
        trial = around([sys.executable, "-c", "import mobilitylib"], Path(folder))
        return subprocess.run(trial, cwd=folder, capture_output=True).returncode == 0
