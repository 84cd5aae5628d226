"""The grades that go back to the platform, in the roster's own form."""

import re
from collections import defaultdict
from pathlib import Path

from . import files, roster, tables, worksheet
from .results import Result
from .roster import ASSIGNMENT, Entry, Roster, points_possible
from .sources import Homework

SET_ASIDE = ("EX", "N/A")  # Canvas's words for excused, and for not assigned
CANVAS_IDENTITY = re.compile(
    "student|lastname|firstname|id|sis user id|sis login id|integration id|root account|section"
)
ALLOW_UPDATING = "Allow updating records that have been modified more recently in Moodle"

# A grade that was in an upload for Moodle: whose, the row's "Last modified (grade)", and the grade.
Offer = tuple[str, str, float | None]


def column(listed: Roster, homework: Homework, wanted: str | None) -> int:
    """Return the column for the grades. In a list of one's own it may be a new one."""
    if listed.layout:
        return listed.layout.grade
    headings = [tables.fold(heading) for heading in listed.table.header.cells]
    short = homework.name.split("_")[0]
    if not listed.platform:
        width = len(headings) or max(len(row.cells) for row in listed.table.rows)
        name = tables.fold(wanted or short)
        return headings.index(name) if name in headings else width
    titles = {
        index: found[1]
        for index, heading in enumerate(headings)
        if (found := ASSIGNMENT.fullmatch(heading)) and " score " not in heading
    }
    if wanted:
        name = tables.fold(wanted)
        matches = [i for i, title in titles.items() if name in (title, headings[i])]
        matches = matches or [i for i in titles if _mentions(headings[i], re.escape(name))]
    else:
        pattern = re.sub(r"^hw(?=\d)", "(hw|homework) ?0?", re.escape(short.casefold()))
        matches = [i for i, title in titles.items() if _mentions(title, pattern)]
    if len(matches) != 1:
        choices = ", ".join(repr(listed.table.header.cells[i]) for i in matches or titles)
        raise listed.fault(
            f"has no single column for {wanted or short}: give --column one of {choices}."
            if titles
            else "has no assignment: publish it in Canvas, and export the gradebook again."
        )
    return matches[0]


def _mentions(title: str, pattern: str) -> bool:
    return bool(re.search(rf"\b{pattern}\b", title))


def maximum(listed: Roster, index: int) -> float | None:
    """Return what the platform takes the assignment to be out of, if it says."""
    if listed.layout:
        texts = {entry.row.cell(listed.layout.maximum) for entry in listed.entries.values()} - {""}
    else:
        row = points_possible(listed.table)
        texts = {row.cell(index) if row else ""} - {""}
    values = {tables.number(text) for text in texts}
    if None in values or len(values) > 1:
        raise listed.fault(
            f"has {' and '.join(map(repr, sorted(texts)[:2]))} for the maximum grade, not one "
            "number. If the assignment is graded on a scale, change that to points."
        )
    return next(iter(values), None)


def write_grades(
    path: Path,
    results: list[Result],
    homework: Homework,
    listed: Roster,
    wanted: str | None,
    offered: set[Offer],
) -> list[str]:
    """Write the final totals, and return what the instructor should know before uploading.

    `offered` holds the grades of earlier uploads, and gains those of this one.
    """
    index, out_of = column(listed, homework, wanted), homework.out_of()
    stated, remarks = maximum(listed, index), []
    most = stated or out_of
    if listed.platform and not stated:
        remarks.append(f"The roster gives no maximum, so the totals stay out of {out_of:g}.")
    elif most != out_of:
        remarks.append(f"The roster's maximum is {most:g}, so totals out of {out_of:g} are scaled.")
    grades = _final_grades(results, listed, index, most / out_of, remarks)
    summary = f"Grades to upload, {len(grades)} of {len(listed.entries)} filled in: {path}"
    if listed.layout:
        offered |= _offers_in(path)  # release 1.1.0 kept no other record of them
        remarks += _what_moodle_will_skip(grades, listed, most, offered)
        offered |= {_offer(listed.entries[line], listed, grades[line]) for line in grades}
    if listed.platform == "Canvas":
        summary += f" (column {listed.table.header.cells[index]!r})"
    if listed.platform:
        files.write(path, _for_a_platform(grades, listed, index))
    else:
        files.write(path, _whole_list(grades, listed, index, wanted or homework.name.split("_")[0]))
    return [*remarks, summary]


def _final_grades(
    results: list[Result], listed: Roster, index: int, scale: float, remarks: list[str]
) -> dict[int, float]:
    """Return the grade for each line that is to have one."""
    totals = defaultdict(set)
    for result in (each for each in results if each.status == "complete"):
        for line in result.student.lines:
            totals[line].add(round((result.total or 0) * scale, 2))
    grades = {}
    for line, (grade, *rivals) in totals.items():
        name, before = listed.entries[line].name, listed.entries[line].row.cell(index)
        if rivals:
            remarks.append(f"{name} has several complete papers, so no grade is filled in.")
        elif before.upper() in SET_ASIDE:
            remarks.append(f"{name}'s {before!r} is left as it is, in place of {grade:g}.")
        else:
            grades[line] = grade
            if before and tables.number(before) != grade:
                remarks.append(f"{name}'s {before!r} is replaced by {grade:g}.")
    return grades


def _for_a_platform(grades: dict[int, float], listed: Roster, index: int) -> bytes:
    """A platform posts every cell that it is given, even a stale or blank one, so give it few."""
    table = listed.table
    if listed.layout:  # only the feedback comments come after the time of the last change
        last = listed.layout.modified or len(table.header.cells) - 1
        columns = list(range(max(last, listed.layout.maximum, index) + 1))
    else:
        headings = enumerate(map(tables.fold, table.header.cells))
        columns = [i for i, heading in headings if CANVAS_IDENTITY.fullmatch(heading)] + [index]
    rows = [[table.header.cell(i) for i in columns]]
    for line in sorted(grades):
        # Both platforms take a decimal point, whatever their language.
        grade, row = tables.shown(grades[line], ","), listed.entries[line].row
        rows.append([grade if i == index else row.cell(i) for i in columns])
    return table.in_the_same_form(rows)


def _whole_list(grades: dict[int, float], listed: Roster, index: int, heading: str) -> bytes:
    table = listed.table
    cells = {row.line: "" for row in table.rows if len(row.cells) <= index}
    cells |= {line: tables.shown(grade, table.separator) for line, grade in grades.items()}
    if table.header.cells and index == len(table.header.cells):
        cells[table.header.line] = heading
    return table.filled(index, cells)


def _what_moodle_will_skip(
    grades: dict[int, float], listed: Roster, most: float, offered: set[Offer]
) -> list[str]:
    """Moodle skips a row if its grade was changed after the row's own "Last modified (grade)"."""
    assert listed.layout
    headings = [tables.fold(heading) for heading in listed.table.header.cells]
    offered_before = defaultdict(set)
    for number, modified, earlier in offered:
        offered_before[number, modified].add(earlier)
    remarks, stale, untranslated = [], [], []
    for line, grade in grades.items():
        entry = listed.entries[line]
        number, modified, _ = _offer(entry, listed, grade)
        is_change = tables.number(entry.row.cell(listed.layout.grade)) != grade
        cells = dict(zip(headings, entry.row.cells, strict=False))
        if not 0 <= grade <= most:
            remarks.append(f"Moodle will skip {entry.name}'s {grade:g}: it is out of range.")
        elif is_change and cells.get("grade can be changed") == "No":
            remarks.append(f"Moodle will skip {entry.name}'s {grade:g}: the grade is locked.")
        elif is_change and modified != worksheet.NEVER and not listed.layout.is_english:
            untranslated.append(entry.name)
        elif offered_before[number, modified] - {grade}:
            stale.append(entry.name)
    if stale:
        remarks.append(
            f"Changed since an earlier upload/grades.csv: {', '.join(stale)}. If you uploaded "
            "that, Moodle will skip the change unless you give --roster a fresh worksheet, or tick "
            f'"{ALLOW_UPDATING}".'
        )
    if untranslated:
        remarks.append(
            f"Already graded in Moodle: {', '.join(untranslated)}. Moodle reads the worksheet's "
            f'dates only in English, so it may skip the change unless you tick "{ALLOW_UPDATING}".'
        )
    return remarks


def _offer(entry: Entry, listed: Roster, grade: float | None) -> Offer:
    assert listed.layout
    column = listed.layout.modified
    return entry.number, entry.row.cell(column) if column else worksheet.NEVER, grade


def _offers_in(path: Path) -> set[Offer]:
    try:
        earlier = roster.read(path)
    except ValueError:  # there is none, or it has no rows
        return set()
    if earlier.layout is None:
        return set()
    graded = ((each, each.row.cell(earlier.layout.grade)) for each in earlier.entries.values())
    return {_offer(entry, earlier, tables.number(text)) for entry, text in graded if text}
