"""Whose each file is, and which of a student's files to grade."""

import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Container
from dataclasses import dataclass, field
from itertools import combinations

from .files import digest
from .platforms import RECEIPT
from .sources import Homework
from .submissions import File

COPY = re.compile(r"(?: ?\((\d{1,3})\)|-Copy(\d{1,3}))(?=(\.\w+)*$)")  # by a browser, or Jupyter


@dataclass
class Student:
    name: str
    id: str  # the learning platform's, if the file's name holds one
    key: str
    platform: str = ""
    files: list[File] = field(default_factory=list)
    former_keys: list[str] = field(default_factory=list)  # under which marks may have been given
    lines: list[int] = field(default_factory=list)  # of the roster
    listed_name: str = ""  # as the roster has it
    listed_id: str = ""

    @property
    def shown_id(self) -> str:
        return self.id or self.listed_id

    @property
    def title(self) -> str:
        """Return the name, with what tells the student from a namesake."""
        details = [f"id {self.shown_id}"] if self.shown_id else []
        if self.listed_name not in ("", self.name):
            details.append(f"on the roster as {self.listed_name}")
        return f"{self.name} ({', '.join(details)})" if details else self.name


def key_of(identity: str) -> str:
    return digest(identity, 10)


def words(text: str) -> list[str]:
    """Return the words and numbers of a name, without case, accents or leading zeros."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    plain = "".join(c for c in letters if not unicodedata.combining(c) and c not in "'’")
    return [word.lstrip("0") or "0" for word in re.findall(r"[^\W_]+", plain)]


def run_together(text: str) -> str:
    return "".join(words(text))


def group(files: list[File], canvas_ids: Container[str] = ()) -> list[Student]:
    """Group files by student. One that no platform named is its own student."""
    named = defaultdict(list)
    for file in files:
        named[file.origin.platform, file.origin.id].append(file)
    exports = _canvas_exports(files)
    students: dict[str, Student] = {}
    for (platform, number), theirs in named.items():
        key = key_of(f"{platform} {number}")
        is_unconfirmed = platform == "Canvas" and number not in canvas_ids
        if is_unconfirmed and (_several_people(theirs) or _named_by_chance(theirs, exports)):
            platform = ""
        for file in theirs:
            if platform:
                new = Student(file.origin.name, number, key, platform)
            else:
                new = Student(file.label.removesuffix(".ipynb"), "", key_of(file.label))
            student = students.setdefault(new.key, new)
            student.files.append(file)
            student.former_keys += [key, *map(key_of, [file.label, *file.former_labels])]
    blackboard = [student for student in students.values() if student.platform == "Blackboard"]
    title_length = os.path.commonprefix([student.id for student in blackboard]).rfind("_") + 1
    for student in blackboard:
        student.name = student.id = student.id[title_length:]
    for student in students.values():
        work = [file for file in student.files if not RECEIPT.search(file.label)]
        student.files = work or student.files
        if student.platform == "Gradescope":
            student.id = " ".join(each.id for each in student.files[0].submitters).strip()
        elif (student.platform, student.name) == ("Canvas", "anon"):
            student.name = f"anon {student.id}"
    return list(students.values())


def _canvas_exports(files: list[File]) -> set[str]:
    """Return the downloads in which most notebooks are named as Canvas names them."""
    notebooks = [file for file in files if file.cells]
    everything = Counter(file.source for file in notebooks)
    like_canvas = Counter(file.source for file in notebooks if file.origin.platform == "Canvas")
    return {source for source, count in like_canvas.items() if count > everything[source] / 2}


def _named_by_chance(files: list[File], exports: set[str]) -> bool:
    """Short numbers in a name are believed only if all else is as Canvas would have it."""
    if not all(file.origin.is_faint for file in files):
        return False
    origins = {file.origin for file in files}
    has_one_name = len({each.name for each in origins}) == 1
    # Canvas gives each file a number of its own.
    repeats_a_number = len({each.attempt for each in origins}) < len(origins)
    in_an_export = any(file.source in exports for file in files)
    numbers_are_wrong = _is_year(files[0].origin.id) or (
        repeats_a_number and _unsure_of_author(files)
    )
    return not in_an_export or not has_one_name or numbers_are_wrong


def _several_people(files: list[File]) -> bool:
    """Students' own names can look like Canvas's, as finance_2026_1234567_ada does."""
    return _unsure_of_author(files) and (_is_year(files[0].origin.id) or _signatures_differ(files))


def _is_year(number: str) -> bool:
    return bool(re.fullmatch(r"20\d\d", number))


def _signatures_differ(files: list[File]) -> bool:
    signed = {frozenset(words(file.signature)) for file in files}
    return any(not (a <= b or b <= a) for a, b in combinations(signed, 2))


def _unsure_of_author(files: list[File]) -> bool:
    """Say whether neither the notebooks' own names nor the names inside show a single author."""
    notebooks = [file for file in files if file.cells]
    own_names = {re.sub(r"( ?\(\d+\)|-\d)*(\.\w+)*$", "", file.origin.rest) for file in notebooks}
    one_signature = all(words(f.signature) for f in notebooks) and not _signatures_differ(notebooks)
    return len(own_names) > 1 and not one_signature and not any(f.origin.late for f in files)


def choose(student: Student, homework: Homework) -> tuple[File | None, list[str], list[str]]:
    """Return the file to grade, notes on the rest, and any doubt that it is the right one."""
    if not student.files:
        return None, ["Nothing was handed in."], []
    blank = {"", *(cell.source for cell in homework.handout.cells)}
    work = {f: [cell.text for cell in f.cells if cell.text not in blank] for f in student.files}
    unknown = [f for f in student.files if f.vouched and f.cells and f.homework is None]
    chosen = max(
        [file for file in student.files if file.homework is homework] or unknown,
        key=lambda file: (_order(file)[:2], bool(work[file]), _order(file), len(work[file])),
        default=None,
    )
    notes = ["Canvas flagged it as late."] if chosen and chosen.origin.late else []
    doubts = [chosen.doubt] if chosen and chosen.doubt else []
    for file in student.files:
        if file is chosen:
            continue
        if chosen and file.label == chosen.label and file.arrival < chosen.arrival:
            if not student.platform and file.source not in ("", chosen.source):
                doubts.append(
                    f"{file.label} replaces a file of that name from another download. "
                    "If it is another student's, rename it and grade again."
                )
            continue
        if file.homework is None:
            outcome = "Not run" if chosen else "Not graded"  # the marker sees it, beside a paper
            notes.append(f"{outcome}: {file.label} {file.fault}.")
            if chosen and file.label.endswith(".ipynb") and _order(file) > _order(chosen):
                doubts.append(f"The later file {file.label} could not be graded.")
        elif file.homework is not homework:
            notes.append(f"Not graded: {file.label} is {file.homework.name}, not {homework.name}.")
        elif chosen:
            notes.append(f"Not graded: {file.label}, since {chosen.label} was graded instead.")
            if work[file] not in ([], work[chosen]) and (
                _order(file) >= _order(chosen) or len(work[file]) > len(work[chosen])
            ):
                doubts.append(f"{file.label} may be the one that was meant, not {chosen.label}.")
    if student.platform == "Canvas" and _unsure_of_author([f for f in work if work[f]]):
        doubts.append("Notebooks with different names were taken for one Canvas student's.")
    return chosen, list(dict.fromkeys(notes)), doubts


def _order(file: File) -> tuple[int, int, int]:
    copy = COPY.search(file.label)
    return file.origin.attempt, file.arrival, int(copy[1] or copy[2]) if copy else 0
