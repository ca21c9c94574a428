"""Working a real JupyterLab from a browser, for the tests and the benchmarks."""

import json
import os
import secrets
import subprocess
import sys
import time
from contextlib import contextmanager

FIGURES = ".jp-OutputArea:has(.explore-rerun)"  # those with sliders, running or not
_CONTEXT = "window.jupyterapp?.shell.currentWidget?.sessionContext"


@contextmanager
def lab(folder):
    """Serve a folder, with JupyterLab's default settings. Yields a file's address by name."""
    kinds = ("JUPYTER_RUNTIME", "JUPYTER_CONFIG", "JUPYTER_DATA", "JUPYTERLAB_WORKSPACES")
    folders = {f"{kind}_DIR": str(folder / ".state" / kind) for kind in kinds}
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
    log = (folder / "lab.log").open("w")
    with log, subprocess.Popen(command, cwd=folder, env=os.environ | folders, stderr=log) as server:
        try:
            for _ in range(600):
                if list(folder.glob(".state/*/jpserver-*-open.html")):
                    break
                time.sleep(0.1)
            port = json.loads(next(folder.glob(".state/*/jpserver-*.json")).read_text())["port"]
            home, query = f"http://127.0.0.1:{port}/lab", f"?token={token}&reset"
            yield lambda name="": f"{home}/tree/{name}{query}" if name else home + query
        finally:
            server.terminate()


def open_notebook(browser, address, width=1280, height=1400, **options):
    page = browser.new_page(viewport={"width": width, "height": height}, **options)
    page.set_default_timeout(180_000)
    page.goto(address)
    wait_for_kernel(page)
    return page


def open_file(page, name):
    """In a JupyterLab that is already loaded, which takes far less time than loading another."""
    command(page, "docmanager:open", path=name)


def wait_for_kernel(page):
    page.wait_for_function(f"{_CONTEXT}?.session?.kernel?.status == 'idle'")


def choose(page, menu, item):
    """Click on an item of the main menu, as a reader does."""
    page.locator(".lm-MenuBar-item").get_by_text(menu, exact=True).click()
    page.locator(".lm-Menu-item").get_by_text(item, exact=True).click()


def command(page, name, **arguments):
    execute = "given => jupyterapp.commands.execute(...given).then(() => null)"
    page.evaluate(execute, [name, arguments])


def shut_down(page):
    page.evaluate(f"{_CONTEXT}.shutdown()")
    page.close()


def discard(page, *names):
    """Close every view of these files without saving them, and end their kernels."""
    page.evaluate(
        """async (names) => {
            const {shell, serviceManager} = jupyterapp;
            for (const name of names) await serviceManager.sessions.stopIfNeeded(name);
            for (const view of [...shell.widgets("main")]) {
                if (names.includes(view.context?.path)) view.dispose();
            }
        }""",
        names,
    )


def shut_down_kernels(page):
    page.evaluate("jupyterapp.serviceManager.sessions.shutdownAll()")


def settle(page):
    """Wait until the kernel has been idle for a while, so that no move is on its way."""
    page.evaluate(
        f"""async () => {{
            for (let quiet = 0; quiet < 15; ) {{
                await new Promise((done) => setTimeout(done, 10));
                quiet = {_CONTEXT}.session.kernel.status == "idle" ? quiet + 1 : 0;
            }}
        }}"""
    )


def drag(page, slider, to, steps):
    """Drag a slider's handle to a share of its track."""
    handle = slider.locator(".noUi-handle")
    handle.hover()
    track = slider.locator(".noUi-base").bounding_box()
    page.mouse.down()
    page.mouse.move(track["x"] + to * track["width"], track["y"], steps=steps)
    page.mouse.up()


def type_in(box, text):
    """Replace a box's text key by key, since a box may treat keys and pasted text differently."""
    box.click()
    box.press("ControlOrMeta+a")
    box.press("Delete")
    box.press_sequentially(text)
    box.press("Enter")
