"""The class list: Canvas's gradebook, Moodle's grading worksheet, or a list of one's own."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from . import tables, worksheet
from .tables import Row, Table

NAME = re.compile(
    r"(student|(student|full|first|last|given|family|fore|sur|vor|nach) ?name|name)s?"
    r"|nom|prénom|nombre|apellidos?|nome|cognome"
)
IDENTIFIER = re.compile(r".*\b(id|sid|number|no|e-?mail|login)\b.*|.*(user|netid|matri|identif).*")
ASSIGNMENT = re.compile(r"(.*?) ?\(\d+\)")  # how Canvas heads its column: a title and a number
EXPORTS = "Canvas's gradebook export, Moodle's grading worksheet or a class list, saved as CSV"


@dataclass
class Entry:
    name: str
    row: Row
    number: str = ""  # the one that the platform puts in the names of files
    identifiers: list[str] = field(default_factory=list)  # student numbers, logins and addresses
    possible_groups: list[str] = field(default_factory=list)  # the cells that may name a group

    @property
    def id(self) -> str:
        return self.number or next(iter(self.identifiers), "")


@dataclass
class Roster:
    path: Path
    table: Table
    platform: str = ""
    layout: worksheet.Layout | None = None  # if it is Moodle's
    entries: dict[int, Entry] = field(default_factory=dict)  # by line
    warnings: list[str] = field(default_factory=list)

    def names(self, lines: list[int]) -> str:
        return " and ".join(self.entries[line].name for line in lines)

    def fault(self, what: str) -> ValueError:
        return ValueError(f"The roster {self.path} {what}")


def read(path: Path) -> Roster:
    if not path.is_file():
        raise ValueError(f"The roster {path} is not a file: give {EXPORTS}.")
    text, encoding = tables.decode(path.read_bytes())
    table = tables.parse(text, encoding, _is_header) or _without_header(text, encoding)
    roster = Roster(path, table)
    if "\0" in text:
        raise roster.fault(f"is not a text file: give {EXPORTS}.")
    headings = [tables.fold(heading) for heading in table.header.cells]
    assignments = any(ASSIGNMENT.fullmatch(heading) for heading in headings)
    if {"id", "section"} <= set(headings) and (assignments or points_possible(table)):
        roster.platform = "Canvas"
    elif layout := worksheet.layout(table):
        roster.platform, roster.layout = "Moodle", layout
    for row in table.rows:
        if headings and any(row.cells[len(headings) :]):
            raise roster.fault(
                f"has more cells than headings on line {row.line}. Put quotes round any name "
                f"that holds {table.separator!r}."
            )
        if entry := _entry(row, headings, roster):
            roster.entries[row.line] = entry
    _check(roster)
    return roster


def points_possible(table: Table) -> Row | None:
    """Return the row in which Canvas gives each assignment's maximum."""
    return next(
        (row for row in table.rows if "points possible" in map(tables.fold, row.cells)), None
    )


def _is_header(cells: list[str]) -> bool:
    headings = [tables.fold(each) for each in cells]
    known = any(NAME.fullmatch(h) or h in ("id", "email", "identifier") for h in headings)
    return known and not any("@" in heading for heading in headings)


def _without_header(text: str, encoding: str) -> Table:
    """Take the separator that every line has. Headings in another language have no digit."""
    splits = {separator: tables.split(text, separator) for separator in ",;\t"}
    separator = max(splits, key=lambda s: min((len(row.cells) for row in splits[s]), default=0))
    rows = splits[separator]
    coded = [bool(re.search(r"[\d@]", " ".join(row.cells))) for row in rows]
    if len(rows) > 1 and not coded[0] and all(coded[1:]):
        return Table(text, encoding, separator, rows[0], rows[1:])
    return Table(text, encoding, separator, Row(0, [], 0), rows)


def _entry(row: Row, headings: list[str], roster: Roster) -> Entry | None:
    """Return None for a row that is nobody's, such as Canvas's row of points possible."""
    # A spreadsheet may have saved the id 43 as 43.0.
    texts = [re.sub(r"(?<=\d)\.0$", "", row.cell(column)) for column in range(len(headings))]
    cells = list(zip(headings, texts, strict=True))
    if layout := roster.layout:
        identifier = texts[layout.identifier]
        number = re.sub(r"\D", "", identifier)
        name = identifier if layout.name is None else " ".join(texts[layout.name].split())
        about = [cells[i] for i in range(layout.grade) if i not in (layout.identifier, layout.name)]
        groups = [unicodedata.normalize("NFC", text) for _, text in about if text]
        entry = Entry(name or identifier, row, number, _identifiers(about), groups)
        return entry if number else None
    if roster.platform == "Canvas":
        _, number = cells.pop(headings.index("id"))
        about = [each for each in cells if not re.search(r"\d|score|points|grade", each[0])]
        entry = Entry(_name(about) or row.cells[0], row, number, _identifiers(about))
        return entry if number and entry.name else None
    if any(NAME.fullmatch(heading) for heading in headings):
        name, identifiers = _name(cells), _identifiers(cells)
    else:
        identifiers = [text for text in row.cells if re.search(r"[\d@]", text)]
        name = _name([("name", text) for text in row.cells if text not in identifiers])
    name = name or next(iter(identifiers), "")
    return Entry(name, row, identifiers=identifiers) if name else None


def _name(cells: list[tuple[str, str]]) -> str:
    parts = dict.fromkeys(text for heading, text in cells if NAME.fullmatch(heading))
    return " ".join(" ".join(parts).split())


def _identifiers(cells: list[tuple[str, str]]) -> list[str]:
    texts = (text for heading, text in cells if IDENTIFIER.fullmatch(heading) or "@" in text)
    return [text for text in texts if text]


def _check(roster: Roster) -> None:
    entries = roster.entries.values()
    if not entries:
        raise roster.fault(f"lists nobody that can be read: give {EXPORTS}.")
    counts = Counter(entry.number or (entry.name, *entry.identifiers) for entry in entries)
    for entry in entries:
        if entry.number and not entry.number.isdecimal():
            raise roster.fault(
                f"has {entry.number!r} for an id on line {entry.row.line}: export it again, and "
                "do not save it from a spreadsheet."
            )
        if counts[entry.number or (entry.name, *entry.identifiers)] > 1:
            raise roster.fault(
                f"has {entry.name} on line {entry.row.line} and again below. Delete one line, or "
                "add a column of ids that tells them apart."
            )
    if not roster.table.header.cells:
        roster.warnings.append(
            "The roster has no heading such as 'Name', so every line was taken for a student."
        )
    odd = [entry.name for entry in entries if not entry.name.isascii()]
    if odd and roster.table.encoding == tables.GUESSED:
        roster.warnings.append(
            f"The roster is not in UTF-8, so names were read as Western European: {odd[0]!r}. "
            "If that is wrong, save it as CSV UTF-8."
        )
