"""Turn a sheet of an .xlsx workbook into the rows of text that its CSV would hold."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from .numbers import is_number
from .table import MOST_BYTES, Rows, limit_cells, text_rows, trimmed, visible

_Cells = dict[tuple[int, int], Any]  # openpyxl's cells, by row and column


def sheet_rows(data: bytes, sheet: str | None) -> tuple[Rows, str]:
    """Return the sheet's rows, and a message about any formulas that have no stored value."""
    _check_archive(data)
    sheets = _read(data, sheet, formulas=True)
    name = _table_sheet(sheets)
    cells = sheets[name]
    values = {place: cell.value for place, cell in cells.items()}
    unsaved = []
    if formulas := [place for place, cell in cells.items() if cell.data_type == "f"]:
        stored = _read(data, name, formulas=False)[name]
        results = {place: stored[place].value for place in formulas if place in stored}
        # Programs that cannot calculate store nothing, or else a zero for every formula.
        if len(formulas) > 1 and all(results.get(place) == 0 for place in formulas):
            results = {}
        unsaved = [place for place in formulas if place not in results]
        values |= {place: results.get(place) for place in formulas}
    message = ""
    if unsaved:
        message = (
            f"Formulas with no stored value ({len(unsaved)}, from cell "
            f"{cells[unsaved[0]].coordinate}) were read as empty: open the workbook in a "
            "spreadsheet, recalculate it and save it."
        )
    return _rows({place: _text(value) for place, value in values.items()}), message


def _check_archive(data: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise ValueError("The workbook is damaged: download it again, or save it as CSV.") from None
    if not any(re.fullmatch(r"xl/workbook\d*\.xml", part.filename) for part in parts):
        raise ValueError(
            "The file is an archive, or a workbook that is not .xlsx: unpack it, or save it as "
            "CSV or .xlsx."
        )
    if sum(part.file_size for part in parts) > MOST_BYTES:  # zipfile unpacks no more than this
        raise ValueError(
            f"The workbook unpacks to over {MOST_BYTES // 10**6} MB: keep only the part you need, "
            "or save it as CSV, which is several times smaller."
        )


def _read(data: bytes, sheet: str | None, formulas: bool) -> dict[str, _Cells]:
    """Return the filled cells of the named sheet, or of every sheet that is not hidden."""
    try:
        import defusedxml  # noqa: F401  with it, openpyxl refuses XML that expands without end
        import openpyxl
    except ImportError as error:
        raise ValueError(
            f"Reading a workbook needs the package {error.name}: install openpyxl and defusedxml, "
            "or save it as CSV."
        ) from None

    sheets: dict[str, _Cells] = {}
    count = 0
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and drawings, which are not read
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=not formulas, keep_links=False
            )
            with closing(book):
                names = [page.title for page in book.worksheets]
                for title, row in _wanted_rows(book, sheet):
                    count += max(len(row), 1)
                    limit_cells(count)
                    # A formula whose result is the empty text has the type "str" and no value.
                    filled = [c for c in row if c.value is not None or c.data_type == "str"]
                    sheets.setdefault(title, {}).update({(c.row, c.column): c for c in filled})
    except Exception:  # openpyxl has no one error for a bad file
        limit_cells(count)
        raise ValueError("The workbook is damaged: download it again, or save it as CSV.") from None
    if sheet is not None and sheet not in names:
        raise ValueError(f"sheet is {sheet!r:.60}: give one of {_listed(names)}.")
    return sheets or {sheet or "": {}}


def _wanted_rows(book: Any, sheet: str | None) -> Iterator[tuple[str, tuple]]:
    for page in book.worksheets:
        is_wanted = page.sheet_state == "visible" if sheet is None else page.title == sheet
        if is_wanted:
            page.reset_dimensions()  # some programs state a wrong size, which would lose rows
            for row in page.iter_rows():
                yield page.title, row


def _table_sheet(sheets: dict[str, _Cells]) -> str:
    """Return the name of the only sheet with numbers. Notes and empty sheets are passed over."""
    filled = [name for name, cells in sheets.items() if cells]
    tables = [
        name
        for name in filled
        if any(c.data_type == "f" or is_number(_text(c.value)) for c in sheets[name].values())
    ]
    if len(names := tables or filled) > 1:
        raise ValueError(
            f"The workbook has several tables: pass sheet= with one of {_listed(names)}."
        )
    return next(iter(names or sheets))


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names[:30]))


def _text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text + "0" if re.search(r"\.\d{3}$", text) else text  # 1.234 might be thousands
    return "" if value is None else visible(str(value))


def _rows(texts: dict[tuple[int, int], str]) -> Rows:
    texts = {place: text for place, text in texts.items() if trimmed(text)}
    lines = sorted({line for line, _ in texts})
    width = max((column for _, column in texts), default=0)
    limit_cells(len(lines) * width)
    if width == 1:  # a CSV file that the spreadsheet did not split into columns
        return text_rows("\n".join(texts.get((n, 1), "") for n in range(1, lines[-1] + 1)))
    columns = range(1, width + 1)
    return {line: [trimmed(texts.get((line, column), "")) for column in columns] for line in lines}
