"""Finding a Chromium to print with. None is ever downloaded."""

import os
import shutil

NAMES = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
)
MISSING = (
    "Chromium was not found. Install Chromium or Chrome, or set the environment variable CHROMIUM "
    "to the path of its program."
)


def find() -> str | None:
    """The browser that CHROMIUM names, or else the first of the usual ones."""
    chosen = os.getenv("CHROMIUM")
    return next(filter(None, map(shutil.which, [chosen] if chosen else NAMES)), None)
