"""Turn text into rows of cells, whatever its separator, and rows into a table."""

import csv
import io
import re
import unicodedata
from itertools import islice

import pandas as pd

from ... import _inputs
from .dates import is_date

MOST_BYTES = 20_000_000
MOST_CELLS = 5_000_000
TOP = 200  # the layout is judged from this many rows

Rows = dict[int, list[str]]  # by line number


NO_ROWS = "The file has a header and no rows under it: download it again."
_FULL_WIDTH = re.compile("[\uff01-\uff5e]+")  # digits and letters from an East Asian keyboard
_WEEKDAY = re.compile(r"(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?", re.IGNORECASE)


class HeaderError(ValueError):
    """The header does not name a column that is needed."""


def text_rows(text: str) -> Rows:
    """Return the trimmed cells of every row that is not blank."""
    text = re.sub("\r\n?", "\n", visible(text))  # one kind of line ending
    rows = _split(_unwrap(text))
    return _rejoin_dates(rows)


def visible(text: str) -> str:
    """Return the text without the marks that nobody can see."""
    return re.sub("[\ufeff\u200b\u200e\u200f\x1a]", "", text)


def trimmed(cell: str) -> str:
    """Return what a cell holds. Spreadsheets write ="1.5" or '1.5 to keep it as text."""
    if _FULL_WIDTH.fullmatch(cell):
        cell = unicodedata.normalize("NFKC", cell)
    return cell.strip().lstrip("=").strip("'\"")


def limit_cells(count: int) -> None:
    """Refuse a table that is too large."""
    if count > MOST_CELLS:
        raise ValueError(f"The file has over {MOST_CELLS:,} cells: keep only the part you need.")


def body(rows: Rows, header: list[str], first_line: int) -> pd.DataFrame:
    """Return the rows from `first_line` on, by line number, in columns numbered from 0."""
    width = len(header)
    data = {line: cells for line, cells in rows.items() if line >= first_line}
    if not data:
        raise ValueError(NO_ROWS)
    for line, cells in data.items():
        if any(cells[width:]):
            raise ValueError(
                f"Line {line} has {len(cells)} cells but the header has {width}: put quotation "
                'marks round any value that holds the separator, such as "1,234.50".'
            )
    return pd.DataFrame(
        [(cells + [""] * width)[:width] for cells in data.values()], list(data), dtype=object
    )


def report(rows: Rows, table: pd.DataFrame, dropped: dict[int, str]) -> list[int]:
    """Warn of the rows left out, and of kept rows that lack cells. Return the former's lines.

    `dropped` gives each line's reason, which is empty if there is nothing to warn of.
    """
    for reason in filter(None, dict.fromkeys(dropped.values())):
        lines = [line for line in dropped if dropped[line] == reason]
        _inputs.warn(f"Dropped {len(lines)} of {len(table)} rows {reason}: {name_lines(lines)}.")
    kept = [line for line in table.index if line not in dropped]
    is_used = (table.loc[kept] != "").any()  # for each column
    usual_width = max(table.columns[is_used], default=0) + 1
    if doubtful := [line for line in kept if len(rows[line]) < usual_width]:
        _inputs.warn(
            f"There are fewer cells than usual on {name_lines(doubtful)}. They were read from "
            "the left: check that the file was not cut short and that no cell was lost."
        )
    return sorted(dropped)


def name_lines(lines: list[int]) -> str:
    """Name the first few lines, for a message."""
    more = f" and {len(lines) - 5} more" if len(lines) > 5 else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}{more}"


def _unwrap(text: str) -> str:
    """Undo the quoting of whole lines by a spreadsheet that opened the file as one column."""
    lines = text.split("\n")
    whole = [
        line[:1] == line[-1:] == '"' and '"' not in line[1:-1].replace('""', "") for line in lines
    ]
    if 2 * sum(whole) <= sum(map(bool, lines)):
        return text
    pairs = zip(lines, whole, strict=True)
    return "\n".join(line[1:-1].replace('""', '"') if quoted else line for line, quoted in pairs)


def _separator(text: str) -> str:
    """Return the first mark that is on at least half as many lines as any other."""
    top = [line for line in text[:100_000].split("\n") if line.strip()][:TOP]
    unquoted = [re.sub('"[^"]*"', "", line) for line in top]
    # The comma comes last, since it also turns up inside numbers and dates.
    lines_with = {mark: sum(mark in line for line in unquoted) for mark in "\t;|,"}
    return next(mark for mark in lines_with if 2 * lines_with[mark] >= max(lines_with.values()))


def _split(text: str) -> Rows:
    separator = _separator(text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, line = {}, 1
    try:
        for cells in reader:
            cells = [trimmed(cell) for cell in cells]
            spans_lines = reader.line_num > line
            if spans_lines and any(separator in cell.partition("\n")[2] for cell in cells):
                raise csv.Error  # an open quotation mark has swallowed the rows below
            if any(cells):
                rows[line] = cells
            line = reader.line_num + 1
    except csv.Error:
        raise ValueError(f"Line {line} never ends: check its quotation marks.") from None
    return rows


def _rejoin_dates(rows: Rows) -> Rows:
    """Rejoin dates such as Jan 19, 2018, which their comma cuts in two unless they are quoted."""
    cut_widths, whole_widths = [], [0]  # of the rows with such a date, and of the others
    for cells in islice(rows.values(), TOP):
        width = max(place for place, cell in enumerate(cells) if cell) + 1
        if len(_rejoined(cells)) < len(cells):
            cut_widths.append(width)
        else:
            whole_widths.append(width)
    # Under a header that is wide enough, Jan 19 may be an expiry and 2018 a strike.
    if not cut_widths or max(cut_widths) <= max(whole_widths):
        return rows
    return {line: _rejoined(cells) for line, cells in rows.items()}


def _rejoined(cells: list[str]) -> list[str]:
    joined: list[str] = []
    for cell in cells:
        if (
            joined
            and re.fullmatch(r"(19|20)\d\d( .*)?", cell)
            and re.fullmatch(r"([^\W\d]+\.? )+\d\d?", joined[-1])
            and is_date(f"{joined[-1]}, {cell}")
        ):
            cell = f"{joined.pop()}, {cell}"
            if joined and _WEEKDAY.fullmatch(joined[-1]):
                joined.pop()
        joined.append(cell)
    return joined
