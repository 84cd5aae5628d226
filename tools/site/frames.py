"""Draw the frames of every lab into a cache, in which nothing is drawn twice.

CACHE/all/LESSON/KEY.json   the lesson's labs, as a list of [cell, folder]
CACHE/all/LESSON/FOLDER/    one lab: lab.json, base.webp, panel0.webp, ..., 0.webp, ...
"""

import json
import multiprocessing
import os
import shutil
import statistics
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from pathlib import Path
from typing import Any

import nbformat
from tqdm import tqdm

from bsmteach.labs import Lab
from bsmteach.labs._controls import Controls

from . import fingerprints, stops
from .running import labs_of, stored_captions
from .sheets import Sheet

CACHE = "build/frames"
MOST_FRAMES, MOST_BYTES = 400, 2_800_000  # for one lab, unless its lesson's words need more
Drawn = list[tuple[int, Path]]  # the cell and the folder of each lab of a lesson
Report = Callable[[float], object]  # is told of each further part of a picture that is done


class LabError(Exception):
    """A lesson cannot be run, or one of its labs cannot be drawn."""


def lessons_with_labs(root: Path) -> list[Path]:
    lessons = sorted(root.glob("notebooks/[0-9][0-9]_*.ipynb"))
    return [p for p in lessons if any("lab" in c.metadata.get("tags", []) for c in _cells(p))]


def draw_lessons(lessons: Sequence[Path], cache: Path, few: bool, jobs: int) -> dict[Path, Drawn]:
    """Draw what the cache lacks, under a progress bar, with `jobs` lessons at a time."""
    # The keys are taken once, since a file may be edited while the labs are being drawn.
    listings = {path: _listing(path, cache, few) for path in lessons}
    missing = {path: listing for path, listing in listings.items() if _listed(listing) is None}
    total = sum(len(stored_captions(cell)) for path in missing for cell in _cells(path))
    look = "Drawing labs {percentage:3.0f}% |{bar}| {n:.0f} of {total}, {elapsed}<{remaining}"
    with tqdm(total=total, bar_format=look, disable=not missing, mininterval=1, smoothing=0) as bar:

        def advance(part: float) -> None:
            bar.update(min(part, total - bar.n))

        if jobs > 1 and len(missing) > 1:
            _draw_together(missing, few, jobs, advance)
        else:
            for path, listing in missing.items():
                draw_lesson(path, listing, few, advance)
        advance(total)
    return {path: _listed(listing) or [] for path, listing in listings.items()}


def _draw_together(listings: dict[Path, Path], few: bool, jobs: int, report: Report) -> None:
    for library in ("OMP", "OPENBLAS", "MKL"):  # the processes already fill the cores
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    context = multiprocessing.get_context("spawn")
    with context.Manager() as manager, ProcessPoolExecutor(jobs, context) as pool:
        parts = manager.Queue()
        pending = {
            pool.submit(draw_lesson, path, listing, few, parts.put)
            for path, listing in listings.items()
        }
        try:
            while pending:
                done, pending = wait(pending, 0.5, FIRST_EXCEPTION)
                for job in done:
                    job.result()
                while not parts.empty():
                    report(parts.get())
        except BaseException:
            manager.shutdown()  # a running job then stops at its next report
            pool.shutdown(cancel_futures=True)
            raise


def draw_lesson(path: Path, listing: Path, few: bool, report: Report) -> None:
    """Run a lesson, draw those of its labs that have changed, and forget what they replace."""
    cells = _cells(path)
    listing.parent.mkdir(parents=True, exist_ok=True)
    labs: list[tuple[int, str]] = []
    try:
        for index, lab in labs_of(cells, path.parent):
            if lab._caption not in stored_captions(cells[index]):
                if "lab" in cells[index].metadata.get("tags", []):
                    raise ValueError(
                        f"The stored picture of cell {index + 1} is out of date. "
                        f"Run: python start.py refresh {path.name[:2]}"
                    )
                continue  # made, but never shown
            named = stops.named_settings(cells[index], lab.controls())
            key = fingerprints.key(_code(cells[: index + 1]), lab._caption, few or named)
            if (listing.parent / key).exists():
                report(1)
            else:
                _draw_lab(lab, None if few else named, listing.parent / key, report)
            labs.append((index, key))
    except Exception as error:
        notes = "".join(f" {note}" for note in getattr(error, "__notes__", []))
        raise LabError(f"{path.name}: {type(error).__name__}: {error}{notes}") from error
    for old in listing.parent.glob("[!.]*"):
        if old.is_file():
            old.unlink(missing_ok=True)
        elif old.name not in (key for _, key in labs):
            shutil.rmtree(old, ignore_errors=True)
    listing.write_text(json.dumps(labs), encoding="utf-8")


def _draw_lab(lab: Lab, named: stops.Named | None, folder: Path, report: Report) -> None:
    sheet, controls = Sheet(lab), lab.controls()
    thumbnails = list(sheet.thumbnails(controls.opening()))
    if controls.play:  # a lab that Play fills may open nearly empty
        end = controls.sliders[controls.play].stops[-1]
        thumbnails += sheet.thumbnails(controls.opening() | {controls.play: end})
    grid = stops.few(controls)
    if named is not None:
        weight = statistics.mean(len(sheet.frame(values)[0]) for values in grid.settings())
        grid = stops.thinned(controls, named, min(MOST_FRAMES, int(MOST_BYTES / weight)))
    settings, frames = grid.settings(), []
    words: dict[str, int] = {}
    layouts: dict[Any, int] = {}
    with tempfile.TemporaryDirectory(prefix=".", dir=folder.parent) as scratch:
        (new := Path(scratch, "lab")).mkdir()
        for number, values in enumerate(settings):
            try:
                picture, *said, pieces = sheet.frame(values)
            except Exception as error:
                error.add_note(f"(in the lab {lab._draw.__qualname__}, at {values})")
                raise
            (new / f"{number}.webp").write_bytes(picture)
            texts = [words.setdefault(text, len(words)) for text in said]
            frames.append([*texts, layouts.setdefault(tuple(pieces), len(layouts))])
            report(1 / len(settings))
        description = {
            "name": lab._draw.__qualname__.split(".")[0],
            "caption": lab._caption,
            "sliders": [_slider(controls, name, values) for name, values in grid.stops.items()],
            "seeds": grid.seeds,
            "size": sheet.size,
            "frames": frames,  # each one's line and warning in words, and its place in layouts
            "words": list(words),
            "layouts": list(layouts),
        }
        (new / "lab.json").write_text(json.dumps(description), encoding="utf-8")
        (new / "base.webp").write_bytes(sheet.base())
        for number, thumbnail in enumerate(thumbnails):
            (new / f"panel{number}.webp").write_bytes(thumbnail)
        if not folder.exists():  # another build may have drawn it meanwhile
            new.rename(folder)  # whole or not at all, so that a build may be stopped at any time


def _slider(controls: Controls, name: str, values: list[Any]) -> dict[str, Any]:
    """Return what static/lab.js needs to know of a slider that has frames at these values."""
    slider = controls.sliders[name]
    places = [slider.stops.index(value) for value in values]
    return {
        "name": name,
        "label": slider.label,
        "texts": [slider.texts[place] for place in places],
        "places": places,
        "last": len(slider.stops) - 1,
        "start": values.index(slider.start),
        "plays": name == controls.play,
    }


def described(folder: Path) -> dict[str, Any]:
    return json.loads((folder / "lab.json").read_bytes())


def _cells(path: Path) -> list[Any]:
    return nbformat.read(path, as_version=4).cells


def _code(cells: list[Any]) -> list[str]:
    return [cell.source for cell in cells if cell.cell_type == "code"]


def _listing(path: Path, cache: Path, few: bool) -> Path:
    cells = [(cell.source, cell.metadata, stored_captions(cell)) for cell in _cells(path)]
    key = fingerprints.key(cells)
    return cache / ("few" if few else "all") / path.stem / f"{key}.json"


def _listed(listing: Path) -> Drawn | None:
    try:
        labs = [(index, listing.with_name(key)) for index, key in json.loads(listing.read_bytes())]
    except (OSError, ValueError):
        return None
    return labs if all(folder.is_dir() for _, folder in labs) else None
