"""A slider in a live JupyterLab."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect

BOOK = Path(__file__).parents[2] / "book"


@pytest.fixture
def lab(tmp_path):
    """The address of a lab that holds a copy of the first page, far from the checkout."""
    shutil.copy(BOOK / "index.ipynb", tmp_path)
    folders = {f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("RUNTIME", "CONFIG")}
    token = secrets.token_hex()
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--IdentityProvider.token={token}",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
    ]
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | folders) as server:
        try:
            for _ in range(600):
                if list(tmp_path.glob("RUNTIME/jpserver-*-open.html")):
                    break
                time.sleep(0.1)
            port = json.loads(next(tmp_path.glob("RUNTIME/jpserver-*.json")).read_text())["port"]
            yield f"http://127.0.0.1:{port}/lab/tree/index.ipynb?token={token}"
        finally:
            server.terminate()


def test_dragging_a_slider_redraws_the_figure(browser, lab):
    page = browser.new_page(viewport={"width": 1300, "height": 1800})
    page.set_default_timeout(90_000)
    page.goto(lab)
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )
    page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
    image, handle = page.locator(".widget-html img").first, page.locator(".noUi-handle").first
    before = image.get_attribute("src")
    page.wait_for_function("!document.body.innerText.includes('[*]')")
    handle.hover()
    page.mouse.down()
    page.mouse.move(1200, handle.bounding_box()["y"], steps=3)
    page.mouse.up()
    expect(page.locator(".widget-readout").first).to_have_text("1.1")
    expect(image).not_to_have_attribute("src", before, timeout=60_000)
