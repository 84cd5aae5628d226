"""The folder runs/, which keeps each notebook as it was run, so that it need not run again."""

import importlib.metadata
import json
import sys
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from . import files, runner

VERSION = 1  # of a stored run
PACKAGE = Path(__file__).parents[2]


class Runs:
    def __init__(self, folder: Path, timeout: int) -> None:
        self._folder, self._timeout = folder, timeout
        self._installation = installation()

    def run(self, notebook: NotebookNode, stem: str) -> NotebookNode:
        """Return the stored run of these very cells, or else run them and store that."""
        cells = [(cell.cell_type, cell.source, cell.metadata) for cell in notebook.cells]
        digest = files.digest(json.dumps([VERSION, self._installation, cells], sort_keys=True), 64)
        if stored := self._stored(stem, digest):
            return stored
        runner.run(notebook, self._timeout)
        notebook.metadata.bsmteach.update(digest=digest, timeout=self._timeout)
        if not runner.met_a_full_disk(notebook):
            files.write(self._path(stem), json.dumps(notebook, indent=1))
        return notebook

    def forget(self, stem: str) -> None:
        self._path(stem).unlink(missing_ok=True)

    def _stored(self, stem: str, digest: str) -> NotebookNode | None:
        try:
            stored = nbformat.from_dict(json.loads(self._path(stem).read_bytes()))
            run = stored.metadata.bsmteach
            was_stopped = any(map(runner.was_stopped, stored.cells))
            more_time_may_help = was_stopped and self._timeout > run.timeout
            return stored if run.digest == digest and not more_time_may_help else None
        except (FileNotFoundError, ValueError, AttributeError):
            return None

    def _path(self, stem: str) -> Path:
        return self._folder / f"{stem}.ipynb"


def installation() -> str:
    """Return a digest of what a run depends on besides its cells: Python, its packages and ours."""
    # Unparsed, since a half-removed package may have no name or version to ask for.
    packages = {
        files.digest(each.read_text("METADATA") or each.read_text("PKG-INFO") or "", 16)
        for each in importlib.metadata.distributions()
    }
    ours = sorted(path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".csv"))
    contents = [files.digest(path.read_bytes(), 16) for path in ours]
    return files.digest(json.dumps([sys.version, sorted(packages), contents]), 64)
