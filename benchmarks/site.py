"""The budgets of the book itself. This deletes and rebuilds `_build`."""

import shutil
import subprocess
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from teaching import chromium

ROOT = Path(__file__).parents[1]
SITE = ROOT / "_build" / "html"


def make(target: str) -> None:
    shutil.rmtree(ROOT / "_build", ignore_errors=True)
    start = time.perf_counter()
    failed = subprocess.run(["make", target], cwd=ROOT, capture_output=True).returncode
    seconds = time.perf_counter() - start
    print(f"| make {target}, from clean | {seconds:.0f} | | {'FAILED' if failed else 'passed'} |")


def first_loads() -> dict[str, dict[Path, int]]:
    """For each page, the files that a browser fetches on opening it, with their sizes."""
    found = {}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium.find())
        for path in sorted((SITE / "book").glob("*.html")):
            if path.stem == "notation":  # only a redirection
                continue
            page, fetched = browser.new_page(), set()
            page.on("request", lambda request, fetched=fetched: fetched.add(request.url))
            page.goto(path.as_uri(), wait_until="networkidle")
            files = (SITE / url.removeprefix(SITE.as_uri() + "/").split("?")[0] for url in fetched)
            found[path.stem] = {file: file.stat().st_size for file in files if file.is_file()}
            page.close()
    return found


def main() -> None:
    make("book")
    make("test")
    size = sum(path.stat().st_size for path in SITE.rglob("*") if path.is_file())
    print(f"| The site | | | {size / 1e6:.1f} MB |")
    loads = first_loads()
    for label, shared in (("of its own", False), ("with the shared theme and MathJax", True)):
        sizes = {
            name: sum(n for file, n in files.items() if shared or "_static" not in file.parts)
            for name, files in loads.items()
        }
        worst = max(sizes, key=sizes.__getitem__)
        print(f"| The heaviest page at first, {label} | | | {sizes[worst] / 1e6:.2f} MB, {worst} |")
