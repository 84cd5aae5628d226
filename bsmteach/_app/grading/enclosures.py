"""The files that came beside a notebook, such as a PDF or Moodle's online text.

A written answer may be in one, so the marker sees them, and a blank beside one is no final 0.
"""

import base64
import html
import posixpath
import re
from collections.abc import Callable
from pathlib import Path

from . import cells, tables, written
from .results import Enclosure, Result
from .sources import Homework
from .submissions import File

LONGEST_TEXT, LARGEST_PICTURE = 20_000, 2_000_000  # bytes; a larger file is only linked
PICTURES = {".png": "image/png", ".jpg": "image/jpeg", ".jpeg": "image/jpeg"}


def attach(results: list[Result], homework: Homework, copy_of: Callable[[File], Path]) -> None:
    """Give each result the files that may hold its written answers, and any doubt they raise."""
    ungraded = [each.student for each in results if not each.file]
    unclaimed = [f for each in ungraded if not each.platform and not each.lines for f in each.files]
    for result in results:
        own = [file for file in result.student.files if _may_be_prose(file, result)]
        own += [file for file in _listed_with(result, results) if file.homework is None]
        for task in homework.written():
            answer = result.answers.get(task, "")
            files = list(own)
            if result.file and not answer:
                files += _unclaimed_beside(result.file, unclaimed)
                files += _drafts_that_answer(task, result, homework)
            found = [_enclosure(file, copy_of(file)) for file in dict.fromkeys(files)]
            result.enclosures[task] = [each for each in found if each]
            is_short = len(answer.split()) < written.FEW_WORDS
            if result.file and result.enclosures[task] and is_short:
                labels = " or ".join(each.label for each in result.enclosures[task])
                result.doubts.append(
                    f"The answer to {homework.title(task)!r} may be in {labels}: see answers.html."
                )


def _may_be_prose(file: File, result: Result) -> bool:
    is_replaced = result.file is not None and file.label == result.file.label
    return file.homework is None and not is_replaced


def _listed_with(result: Result, results: list[Result]) -> list[File]:
    """Return the files of ungraded rows that the roster gives to this paper's author."""
    lines = set(result.student.lines) if result.file else set()
    others = (each for each in results if not each.file and lines.intersection(each.student.lines))
    return [file for other in others for file in other.student.files]


def _unclaimed_beside(notebook: File, unclaimed: list[File]) -> list[File]:
    """A file that names nobody may belong to any notebook in its folder."""
    folder = posixpath.dirname(notebook.label)
    return [f for f in unclaimed if f.homework is None and posixpath.dirname(f.label) == folder]


def _drafts_that_answer(task: str, result: Result, homework: Homework) -> list[File]:
    """Return the student's other copies of the set in which this task is not blank."""
    drafts = [f for f in result.student.files if f.homework is homework and f is not result.file]
    return [
        draft
        for draft in drafts
        if written.find(cells.split(draft.cells, homework), homework).answers[task]
    ]


def _enclosure(file: File, copy: Path) -> Enclosure | None:
    """Return None for a page with nothing on it, as Moodle writes for an empty box."""
    suffix = copy.suffix.lower()
    size = copy.stat().st_size
    if file.unread:
        return Enclosure(file.label, copy, f"It {file.unread}, so open it in the download.", {})
    if suffix in PICTURES and size <= LARGEST_PICTURE:
        picture = {PICTURES[suffix]: base64.b64encode(copy.read_bytes()).decode()}
        return Enclosure(file.label, copy, "", {file.label: picture})
    if suffix in (".txt", ".md", ".html") and size <= LONGEST_TEXT and not file.cells:
        text = tables.decode(copy.read_bytes())[0]
        text = _text_of_page(text) if suffix == ".html" else text.strip()
        return Enclosure(file.label, copy, text, {}) if text else None
    return Enclosure(file.label, copy, "", {})


def _text_of_page(page: str) -> str:
    """The result is escaped before it is shown, so a tag that is missed does no harm."""
    body = re.sub(r"(?is)<(head|style|script)\b.*?</\1>", "", page)
    body = re.sub(r"(?i)<(img|video|audio|object)\b[^<>]*>", " (a picture or a recording) ", body)
    body = re.sub(r"(?i)<(br|/p|/div|/li|/tr|/h\d)\b[^<>]*>", "\n\n", body)
    text = html.unescape(re.sub(r"<[A-Za-z/!][^<>]*>", "", body))
    return "\n".join(line.strip() for line in text.strip().splitlines())
