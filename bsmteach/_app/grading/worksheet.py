"""Moodle's grading worksheet. Its headings are translated, but their order is always the same:

    Identifier, [Full name, other fields], Status, [Group], [Marker], Grade, Maximum grade,
    [Workflow], Grade can be changed, [the submission], Last modified (grade), [Feedback comments]

Blind marking leaves out the name and the other fields.
"""

import re
from collections import Counter
from typing import NamedTuple

from . import tables
from .tables import Row, Table

IDENTIFIER = re.compile(r"\D+\d+")  # "Participant 41", in any language
MOMENT = re.compile(r"-|(?=.*\d{4}).{0,60}\d[:.h]\d\d.{0,20}")  # "-" stands for never
STATUS = re.compile(r"stat\w*|estado|estat|état|ステータス|状态|狀態|상태|статус|состояние")
NEVER = "-"


class Layout(NamedTuple):
    """The number of each column that the grader uses."""

    identifier: int
    name: int | None
    status: int | None
    grade: int
    maximum: int
    modified: int | None  # when the grade was last changed in Moodle
    is_english: bool


def layout(table: Table) -> Layout | None:
    """Return None if the table is no worksheet."""
    headings = [tables.fold(heading) for heading in table.header.cells]
    status = next((i for i, heading in enumerate(headings) if STATUS.fullmatch(heading)), None)
    if {"identifier", "grade"} <= set(headings):
        column = {heading: index for index, heading in enumerate(headings)}
        maximum = column.get("maximum grade", column.get("scale"))
        if maximum is None:
            return None
        name, modified = column.get("full name"), column.get("last modified (grade)")
        return Layout(column["identifier"], name, status, column["grade"], maximum, modified, True)

    if not table.rows or not all(IDENTIFIER.fullmatch(row.cells[0]) for row in table.rows):
        return None
    texts = [{row.cell(index) for row in table.rows} for index in range(len(headings))]
    moments = [i for i, column in enumerate(texts) if all(map(MOMENT.fullmatch, column))]
    modified = max(moments, default=0)
    # The maximum is one number for everyone, and so may the grade before it be.
    numbers = [i for i in range(3, modified - 1) if _is_one_number(texts[i])]
    if not numbers:
        return None
    maximum = numbers[-1]
    grade = maximum - 1
    is_blind = status == 1 or grade == 2
    name, status = (None, 1) if is_blind else (1, status)
    return Layout(0, name, status, grade, maximum, modified, False)


def _is_one_number(texts: set[str]) -> bool:
    return len(texts) == 1 and bool(tables.number(*texts))


def as_in_a_file_name(name: str) -> str:
    """Return what is left of a person's or a group's name when Moodle makes a folder of it."""
    kept = re.sub(r"""[&<>"`|':\\/*?]""", "", name.replace("_", " "))
    return " ".join(kept.split())


def unusual_statuses(rows: list[Row], layout: Layout) -> dict[int, str]:
    """Return, by line, each status that says more than that the work was handed in.

    A status has parts, as "Submitted for grading - 3 days late - Graded" does.
    """
    if layout.status is None or not rows:
        return {}
    statuses = {row.line: row.cell(layout.status) for row in rows}
    first_parts = {line: status.partition(" - ")[0] for line, status in statuses.items()}
    usual = "Submitted for grading"
    if not layout.is_english:
        commonest, count = Counter(first_parts.values()).most_common(1)[0]
        usual = commonest if count > len(statuses) / 2 else ""
    return {
        line: status
        for line, status in statuses.items()
        # Lateness and an extension are the parts that hold a number.
        if status and (first_parts[line] != usual or re.search(r"\d", status))
    }
