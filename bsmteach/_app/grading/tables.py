"""CSV files, as spreadsheets save them and as they must be written for a spreadsheet to open."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from . import files

NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d\d?)?")
GUESSED = "cp1252"
Value = str | float | None


class Row(NamedTuple):
    line: int  # its last
    cells: list[str]
    start: int  # where it begins in the text

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass
class Table:
    text: str
    encoding: str
    separator: str
    header: Row
    rows: list[Row]

    def filled(self, column: int, values: dict[int, str]) -> bytes:
        """Return the file with a value put in on each of the given lines, and no other change."""
        cell = re.compile(rf'(?: *"[^"]*(?:""[^"]*)*")?[^{self.separator}\r\n]*')
        pieces, done = [], 0
        for row in (row for row in [self.header, *self.rows] if row.line in values):
            start = end = row.start - 1
            for _ in range(min(column + 1, len(row.cells))):
                start, end = cell.match(self.text, end + 1).span()  # type: ignore[union-attr]
            value, padding = values[row.line], self.separator * (column + 1 - len(row.cells))
            if self.separator in value or (not padding and self.text[start : start + 1] == '"'):
                value = f'"{value}"'
            pieces += [self.text[done : end if padding else start], padding, value]
            done = end
        return "".join([*pieces, self.text[done:]]).encode(self.encoding, "surrogateescape")

    def in_the_same_form(self, rows: list[list[str]]) -> bytes:
        """Return other rows, with this file's separator, line ends and encoding."""
        text = io.StringIO(newline="")
        text.write("\ufeff" if self.text.startswith("\ufeff") else "")
        line_end = "\r\n" if "\r\n" in self.text else "\n"
        csv.writer(text, delimiter=self.separator, lineterminator=line_end).writerows(rows)
        return text.getvalue().encode(self.encoding, "surrogateescape")


def read(path: Path, is_header: Callable[[list[str]], bool]) -> Table | None:
    """Read by the separator that gives the headings. There may be a title above them."""
    return parse(*decode(path.read_bytes()), is_header)


def decode(data: bytes) -> tuple[str, str]:
    """Return the text, with its byte-order mark if it has one, and its encoding."""
    for mark, encoding in [(codecs.BOM_UTF16_LE, "utf-16-le"), (codecs.BOM_UTF16_BE, "utf-16-be")]:
        if data.startswith(mark):
            return data.decode(encoding, "replace"), encoding
    try:
        return data.decode(), "utf-8"
    except UnicodeError:
        return data.decode(GUESSED, "surrogateescape"), GUESSED


def parse(text: str, encoding: str, is_header: Callable[[list[str]], bool]) -> Table | None:
    tables = []
    for separator in ",;\t|":
        rows = split(text, separator)
        index = next((i for i, row in enumerate(rows) if is_header(row.cells)), None)
        if index is not None:
            tables.append(Table(text, encoding, separator, rows[index], rows[index + 1 :]))
    return max(tables, key=lambda table: len(table.header.cells), default=None)


def split(text: str, separator: str) -> list[Row]:
    """Return the rows that are not empty, with their cells trimmed."""
    start = int(text.startswith("\ufeff"))
    lines = io.StringIO(text[start:], newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, offset = [], start
    try:
        for cells in reader:
            cells = [cell.replace("\r\n", "\n").strip() for cell in cells]
            if any(cells):
                rows.append(Row(reader.line_num, cells, start))
            start = offset + lines.tell()
    except csv.Error:
        return []
    return rows


def write(path: Path, rows: Iterable[Iterable[Value]], separator: str) -> None:
    text = "".join(separator.join(_cell(v, separator) for v in row) + "\r\n" for row in rows)
    files.write(path, "\ufeff" + text)  # without the mark, Excel misreads accents


def _cell(value: Value, separator: str) -> str:
    if isinstance(value, int | float):
        return shown(value, separator)
    text = value or ""
    guard = "'" if text.lstrip().startswith(("=", "+", "-", "@")) else ""  # or it would be run
    return '"' + guard + text.replace('"', '""') + '"'


def shown(value: float, separator: str) -> str:
    """A spreadsheet that expects semicolons has a decimal comma, and reads 2.5 as a date."""
    text = f"{round(value, 6) + 0:.6f}".rstrip("0").rstrip(".")
    return text.replace(".", ",") if separator == ";" else text


def fold(heading: str) -> str:
    return " ".join(heading.casefold().replace("_", " ").split())


def unguard(cell: str) -> str:
    return re.sub(r"^'(?=[=+\-@\d])", "", cell)


def number(text: str) -> float | None:
    text = text.replace("\N{MINUS SIGN}", "-")
    return float(text.replace(",", ".")) if NUMBER.fullmatch(text) else None
