"""Open a file as rows of text, whether it is a workbook or text in any encoding."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ... import _inputs
from . import words
from .table import MOST_BYTES, HeaderError, Rows, limit_cells, text_rows
from .workbook import sheet_rows

# Western, Central European, Cyrillic, two for Chinese, Japanese, Korean, and old Macs.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gb18030", "cp950", "cp932", "cp949", "mac_roman")
_WORD = re.compile(r"[^\0-@\[-`{-\x7f（）]+")  # ASCII's letters, and all but brackets beyond it
_NAME_THE_ENCODING = (
    "The file is not in UTF-8, so its header may be misread: pass encoding=, such as 'gbk', "
    "'shift_jis', 'big5', 'cp949', 'cp1250' or 'cp1251', or save it as CSV in UTF-8."
)


@contextmanager
def opened(path: str | os.PathLike[str], encoding: str | None, sheet: str | None) -> Iterator[Rows]:
    """Yield the file's rows. An error in reading them is traced to the file's form, if need be."""
    data = _read_bytes(path)
    unsaved = ""  # a message about formulas that have no stored value
    may_be_misread = False
    if data.startswith(b"PK\x03\x04"):  # a zip archive, as every .xlsx file is
        rows, unsaved = sheet_rows(data, sheet)
    elif sheet is not None:
        raise ValueError(f"sheet is {sheet!r:.60}, but the file is no workbook: leave it out.")
    else:
        text, is_guess = _decode(data, encoding)
        rows = text_rows(text)
        may_be_misread = is_guess and not text[:5000].isascii()
    if not rows:
        raise ValueError(unsaved or "The file is empty: download it again.")
    limit_cells(len(rows) * max(map(len, rows.values())))
    try:
        yield rows
    except ValueError as error:
        if unsaved:
            raise ValueError(f"{unsaved} Without them: {error}") from None
        if isinstance(error, HeaderError) and may_be_misread:
            quotes_garbled_text = re.search(r"[^\0-\x7f].?[^\0-\x7f]", str(error))
            message = _NAME_THE_ENCODING if quotes_garbled_text else f"{error} {_NAME_THE_ENCODING}"
            raise ValueError(message) from None
        raise
    if unsaved:
        _inputs.warn(unsaved)


def _read_bytes(path: str | os.PathLike[str]) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path is {path!r:.60}: give a file's name, such as 'prices.csv'.")
    try:
        with open(os.path.expanduser(path), "rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise ValueError(
            f"Cannot open {os.fspath(path)!r:.200} ({error.strerror}): give the path of a saved "
            f"file, in full or from the folder {Path.cwd()}."
        ) from None
    if len(data) > MOST_BYTES:
        raise ValueError(f"The file is over {MOST_BYTES // 10**6} MB: keep only the part you need.")
    if data.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")):
        raise ValueError(
            "The file is an old (.xls) or locked workbook, an archive or a PDF: unpack it, or "
            "save it as CSV or .xlsx."
        )
    return data


def _decode(data: bytes, encoding: str | None) -> tuple[str, bool]:
    """Return the text, and whether its encoding had to be guessed."""
    if encoding is None:
        if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
            encoding = "utf-32"
        elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            encoding = "utf-16"
        elif b"\0" in data[:2]:
            encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text, is_guess = data.decode(encoding or "utf-8"), False
    except (UnicodeError, LookupError, TypeError):
        if encoding:
            raise ValueError(
                f"The file cannot be read as {encoding!r}: save it as CSV in UTF-8, or pass "
                "the right encoding=."
            ) from None
        # Code pages agree on digits, so the wrong one can spoil a word but not a number.
        text, is_guess = data.decode(_code_page(data), errors="replace"), True
    if "\0" in text:
        raise ValueError("The file is not text: save it as CSV.")
    if re.match(r"\W*<(!doctype|html|\?xml)|\s*[\[{]\s*[\[{\"]", text[:200], re.IGNORECASE):
        raise ValueError("The file is a web page, XML or JSON: download the data as CSV.")
    return text, is_guess


def _code_page(data: bytes) -> str:
    """Return the code page in which the top of the file has the most words that we know."""
    top = b"\n".join(data[:5000].splitlines()[:-1] or [data[:5000]])
    known = dict.fromkeys(_CODE_PAGES, 0)
    for page in known:
        with suppress(UnicodeError):
            text = top.decode(page, errors="replace" if page == "cp1252" else "strict")
            # Whole words only: a wrong page can cut a word into pieces that happen to be known.
            found = {words.plain(word) for word in _WORD.findall(text)}
            known[page] = len(found & words.HEADINGS)
    return max(known, key=known.__getitem__)
