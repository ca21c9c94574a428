"""Running the book's notebooks. `python notebooks.py refresh` renews their stored outputs."""

import hashlib
import json
import os
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import folds
import nbformat
import preamble
from nbclient import NotebookClient

BOOK = Path(__file__).resolve().parents[1]
ROOT = BOOK.parent
CACHE = ROOT / "_build" / "executed"


def paths() -> list[Path]:
    return sorted(BOOK.glob("*.ipynb"))


def read(path: Path) -> Any:
    return nbformat.read(path, as_version=4)


def code_cells(notebook: Any) -> list[Any]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def environment(frames: bool) -> dict[str, str]:
    """What a kernel is told: whether to draw the site's frames, and to keep to one core."""
    return {"MOBILITYLIB_FRAMES": "1" if frames else "", "OMP_NUM_THREADS": "1"}


def execute(path: Path, frames: bool = False) -> Any:
    """Run a notebook in an empty folder, as a downloaded copy must. A cell's error is raised."""
    notebook, start = read(path), time.perf_counter()
    client = NotebookClient(
        notebook,
        timeout=600,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        extra_arguments=["--IPKernelApp.log_level=ERROR"],
    )
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        client.execute(cwd=folder, env=os.environ | environment(frames))
    print(f"  ran {path.name} in {time.perf_counter() - start:.0f} s", flush=True)
    return notebook


def each(job: Callable[[Path], Any], chosen: Iterable[Path]) -> dict[str, Any]:
    """Do a job for each notebook, side by side; the results by the notebook's name."""
    chosen = sorted(chosen, key=lambda path: -path.stat().st_size)
    print(f"Running {len(chosen)} notebooks", flush=True)
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        return dict(zip((path.stem for path in chosen), pool.map(job, chosen)))


def in_the_cache(path: Path) -> Path:
    """Where a run with frames is kept. The name changes with the code, the library and the pins."""
    sources = [cell.source for cell in code_cells(read(path))]
    digest = hashlib.sha256(json.dumps(sources).encode())
    for file in [*sorted((ROOT / "mobilitylib").rglob("*")), ROOT / "constraints.txt"]:
        if file.is_file() and "__pycache__" not in file.parts:
            digest.update(file.read_bytes())
    return CACHE / f"{path.stem}.{digest.hexdigest()[:16]}.ipynb"


def keep(executed: Any, cached: Path) -> None:
    """Put a run in the cache, in place of the notebook's earlier ones."""
    cached.parent.mkdir(parents=True, exist_ok=True)
    for stale in cached.parent.glob(f"{cached.name.partition('.')[0]}.*"):
        stale.unlink()
    nbformat.write(executed, cached.with_suffix(".part"))
    cached.with_suffix(".part").replace(cached)


def with_frames(path: Path) -> Any:
    """The notebook with fresh outputs. It is run only if the cache does not hold them."""
    notebook, cached = read(path), in_the_cache(path)
    if not cached.exists():
        keep(execute(path, frames=True), cached)
    for cell, done in zip(code_cells(notebook), code_cells(read(cached))):
        cell.outputs = done.outputs
    return notebook


def refresh(path: Path) -> None:
    notebook = read(path)
    preamble.renew(notebook, **preamble.repository())
    folds.close(notebook)
    nbformat.write(notebook, path)
    notebook = execute(path)
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in code_cells(notebook):
        for output in cell.outputs:
            # A widget dies with its kernel; the picture stored beside it does not.
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    nbformat.write(notebook, path)


if __name__ == "__main__":
    command, *names = sys.argv[1:]
    each({"refresh": refresh}[command], [Path(name) for name in names] or paths())
