"""One student's points, marks and status."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from .cells import Images
from .scores import Score
from .students import Student
from .submissions import File


class Enclosure(NamedTuple):
    """A file that may hold a written answer, and as much of it as a page can show."""

    label: str
    copy: Path
    text: str
    images: Images


@dataclass
class Result:
    student: Student
    stem: str  # the name of this student's files in the output
    notes: list[str]
    doubts: list[str]  # each holds the status at `to recheck` until the instructor clears it
    file: File | None = None  # the one that was graded
    scores: dict[str, Score] = field(default_factory=dict)
    answers: dict[str, str] = field(default_factory=dict)
    images: dict[str, Images] = field(default_factory=dict)
    code: dict[str, str] = field(default_factory=dict)
    enclosures: dict[str, list[Enclosure]] = field(default_factory=dict)  # by written task
    fault: str = ""  # why the grader itself could not run the paper
    marks: dict[str, float | None] = field(default_factory=dict)
    adjustment: float | None = None
    comment: str = ""
    recheck: str = ""
    moved_since_version1: bool = False  # whether release 1.0.0 graded another file, or differently

    @property
    def signature(self) -> str:
        return " ".join(self.answers.get("name", "").split())[:200]

    @property
    def automatic(self) -> float:
        return sum(score.points for score in self.scores.values())

    @property
    def written(self) -> float:
        return sum(mark or 0 for mark in self.marks.values())

    @property
    def total(self) -> float | None:
        if self.status == "not graded":
            return None
        return self.automatic + self.written + (self.adjustment or 0)

    @property
    def status(self) -> str:
        if not self.file and not self.written and self.adjustment is None:
            return "not graded"
        if None in self.marks.values():
            return "to mark"
        return "to recheck" if self.recheck else "complete"
