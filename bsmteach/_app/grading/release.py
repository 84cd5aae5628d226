"""Write the students' copies of the homework sets."""

import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
from nbgrader import utils

from . import files, paper, sources
from .runs import Runs
from .sources import Homework


def release(source_folder: Path, output: Path, names: list[str], timeout: int) -> None:
    """Release the named sets, or all if none is named. A fault stops it before it writes."""
    if output.resolve() == source_folder.resolve():
        raise ValueError("The copies would replace their sources: give another --output.")
    available = {path.stem: path for path in sources.paths(source_folder)}
    chosen = [sources.full_name(name, list(available), "name") for name in names] or available
    copies = {output / f"{name}.ipynb": sources.read(available[name]) for name in chosen}
    _check_unused(list(copies))
    print(f"Running the solutions of {', '.join(path.stem for path in copies)}.", flush=True)
    pool = ThreadPoolExecutor(min(4, os.cpu_count() or 1))
    try:
        list(pool.map(lambda homework: _check_solutions(homework, timeout), copies.values()))
    finally:
        pool.shutdown(cancel_futures=True)
    _check_unused(list(copies))  # again, since the solutions took a while
    for path, homework in copies.items():
        files.write(path, nbformat.writes(homework.handout) + "\n")
        print(f"Wrote {path}")


def _check_solutions(homework: Homework, timeout: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        paper.check_solutions(homework, Runs(Path(folder), timeout), "nothing was released")


def _check_unused(paths: list[Path]) -> None:
    for path in paths:
        if path.exists() and not _is_blank(path):
            raise ValueError(f"Someone has worked in {path}: rename it, and run this again.")


def _is_blank(path: Path) -> bool:
    try:
        cells = [cell for cell in nbformat.read(path, as_version=4).cells if cell.source]
        return all(
            cell.metadata.nbgrader.checksum == utils.compute_checksum(cell) for cell in cells
        )
    except (AttributeError, KeyError, ValueError, nbformat.ValidationError):
        return False
