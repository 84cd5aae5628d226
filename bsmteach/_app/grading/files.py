"""Naming files, and writing them so that neither an interruption nor another run loses any."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from .. import disk

LOCK = ".bsmteach-grades.lock"


def write(path: Path, content: str | bytes) -> None:
    """Write all or nothing."""
    try:
        disk.write(path, _encoded(content))
    except PermissionError:
        raise PermissionError(
            f"Cannot write {path}: close it if it is open in a spreadsheet, and run this again."
        ) from None
    except OSError as error:
        raise OSError(
            f"Cannot write {path} ({error.strerror}). Mend that, and run this again."
        ) from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other runs out. The operating system frees the lock even if its holder is killed."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / LOCK)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        print(f"Another run is grading into {folder}. Waiting for it to end.", flush=True)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def safe(text: str) -> str:
    """Return what is left of the text as part of a file's name."""
    return re.sub(r"\W+", "_", text).strip("_")


def digest(content: str | bytes, length: int) -> str:
    return hashlib.sha256(_encoded(content)).hexdigest()[:length]


def _encoded(content: str | bytes) -> bytes:
    return content.encode(errors="replace") if isinstance(content, str) else content
