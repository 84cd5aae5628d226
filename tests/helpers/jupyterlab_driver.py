"""Starts a real JupyterLab on loopback, with its token on, and drives it with Playwright."""

import contextlib
import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from urllib.parse import quote

from tests.helpers import ROOT

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
SCREEN = {"width": 1280, "height": 720}
EXTENSION = ROOT / "bsmteach/_app/labextension"
# Whether a lab's picture is the SVG, whose 9.6 inches are 922 pixels, and not the quick frame.
SHARP = "image => image.complete && Math.abs(image.naturalWidth - 922) <= 1"
ADDRESS = re.compile(r"(http://127\.0\.0\.1:\d+/)\S*token=(\w+)\s")


@contextlib.contextmanager
def serve(home):
    """Run `bsmteach start` on home/course. Yields a function from a file's path to its URL."""
    settings = {"LabApp": {"expose_app_in_browser": True}}
    (home / "jupyter_server_config.json").write_text(json.dumps(settings))
    folders = {f"JUPYTER_{name}_DIR": str(home) for name in ("CONFIG", "DATA", "RUNTIME")}
    # Even an editable install holds only a copy of the extension. JUPYTER_PATH is searched first.
    shutil.copytree(EXTENSION, home / "first/labextensions/bsmteach", dirs_exist_ok=True)
    folders["JUPYTER_PATH"] = str(home / "first")
    port = 20_000 + secrets.randbelow(10_000)  # the server tries others if this one is taken
    command = [sys.executable, "-m", "bsmteach", "start", "--no-browser", f"--port={port}"]
    with open(home / "server.log", "w") as log:
        server = subprocess.Popen(
            [*command, str(home / "course")], env=os.environ | folders, stdout=log, stderr=log
        )
    try:
        deadline = time.monotonic() + 120
        while not (found := ADDRESS.search(logged := (home / "server.log").read_text())):
            assert server.poll() is None and time.monotonic() < deadline, logged
            time.sleep(0.2)
        base, token = found.groups()
        time.sleep(1)  # the address is printed just before the server listens
        yield lambda path: f"{base}lab/tree/{quote(path)}?reset&token={token}"
    finally:
        server.terminate()
        server.wait(60)


class OpenNotebook:
    """A notebook in a browser tab of its own, with the file browser folded away."""

    def __init__(self, browser, url, **screen):
        self.page = browser.new_page(viewport=SCREEN, **screen)
        self.page.set_default_timeout(120_000)
        self.load(url)

    def load(self, url):
        self.page.goto(url)
        self.page.wait_for_function("window.jupyterapp?.shell.currentWidget?.context?.isReady")
        self.page.evaluate("""async () => {
            await jupyterapp.restored;
            jupyterapp.shell.collapseLeft();
        }""")
        self._wait_for_notebook()

    def switch_to(self, path):
        """Drop this notebook and its kernel, and open another, which is quicker than a new tab."""
        self.page.evaluate("async () => { await panel.sessionContext.shutdown(); panel.dispose() }")
        self.command("docmanager:open", path=path)
        self.page.wait_for_function(
            "path => jupyterapp.shell.currentWidget?.context?.path === path", arg=path
        )
        self._wait_for_notebook()

    def _wait_for_notebook(self):
        self.page.evaluate("""async () => {
            window.panel = jupyterapp.shell.currentWidget;
            await panel.context.ready;
            await panel.sessionContext.ready;
            await panel.sessionContext.session.kernel.info;
        }""")
        self.page.wait_for_function("panel.content.widgets.every(cell => !cell.isPlaceholder())")

    def command(self, name, **arguments):
        execute = "async call => { await jupyterapp.commands.execute(...call) }"
        self.page.evaluate(execute, [name, arguments])

    def run_all(self):
        self.page.evaluate("() => { jupyterapp.commands.execute('notebook:run-all-cells') }")
        self.page.wait_for_function("""() => panel.content.widgets.every(({model}) =>
            model.type !== 'code' || model.executionState === 'idle')
            && panel.sessionContext.session.kernel.status === 'idle'""")

    def cell(self, index):
        """Scroll to a cell and return it."""
        self.page.evaluate("i => panel.content.scrollToItem(i, 'start')", index)
        return self.page.locator(f'.jp-Notebook .jp-Cell[data-windowed-list-index="{index}"]')

    def close(self):
        self.page.evaluate("() => panel.sessionContext.shutdown()")
        self.page.close()
