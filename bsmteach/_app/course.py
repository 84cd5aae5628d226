"""A student's own copy of the course.

A record in the copy holds a checksum of each file as it was handed out. A file that still matches
has not been touched, so a later release may replace it. Any other file is the student's.
"""

import hashlib
import json
import os
from pathlib import Path
from typing import NamedTuple

from .._course import original as original
from . import disk

RECORD, RECORD_VERSION = ".bsmteach.json", 1


class Outcome(NamedTuple):
    written: list[str]
    held_back: list[str]  # the course has a new version, but the student's file is in its place


def default_folder() -> Path:
    """Return where the copy goes when no folder is named, without nesting one copy in another."""
    return Path() if Path(RECORD).exists() else Path("bsmteach-course")


def copy(source: Path, folder: Path) -> Outcome:
    """Bring `folder` up to date with `source`, leaving alone every file that a student changed."""
    outcome = Outcome([], [])
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file: give a folder for the course.")
    if folder.exists() and folder.samefile(source):
        return outcome
    if source.resolve() in folder.resolve().parents:
        raise ValueError(f"{folder} is inside the course's own files: give a folder elsewhere.")
    folder.mkdir(parents=True, exist_ok=True)
    handed_out = _read_record(folder)
    for name in _files(source):
        content, target = (source / name).read_bytes(), folder / name
        new = _checksum(content)
        present = _checksum(target.read_bytes()) if target.is_file() else None
        untouched = present is not None and present == handed_out.get(name)
        if present == new:
            handed_out[name] = new
        elif untouched or not os.path.lexists(target):
            disk.write(target, content)
            handed_out[name] = new
            outcome.written.append(name)
        elif handed_out.get(name) != new:
            outcome.held_back.append(name)
    record = {"version": RECORD_VERSION, "sha256": handed_out}
    disk.write(folder / RECORD, json.dumps(record, indent=1).encode())
    return outcome


def _files(source: Path) -> list[str]:
    paths = (path.relative_to(source) for path in source.rglob("*") if path.is_file())
    return sorted(
        path.as_posix()
        for path in paths
        if not any(part.startswith((".", "__pycache__")) for part in path.parts)
    )


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read_record(folder: Path) -> dict[str, str]:
    """Return each file's checksum. With no readable record, every file counts as the student's."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
        return dict(record["sha256"]) if record["version"] == RECORD_VERSION else {}
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return {}
