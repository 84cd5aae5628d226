"""marks.csv, in which the instructor marks written answers. A spreadsheet will have saved it.

A row is known by its key alone, so rows may be sorted, and names may be mangled. The key
v2-3fa9c2d1e0-9ab3c1-77e0d2-5b1f gives the format's version, the student, the answers and the code
that the row was written for, and each doubt that has been raised. Version 1 ends at the answers.
"""

import re
import shutil
from pathlib import Path

from . import tables
from .files import digest
from .results import Result

KEY = re.compile(r"v1-[0-9a-f]{10}-[0-9a-f]{6}|v2-[0-9a-f]{10}(-[0-9a-f]{6}){2}(-[0-9a-f]{4})*")
NEW_ANSWER = "The answer changed after it was marked."
NEW_CODE = "The code or its points changed after the adjustment was made."
CLEAR = "Check it, then clear this cell."
LONGEST_ANSWER = 5000
WHO = ["id", "on the roster as"]  # filled in, to tell namesakes apart


class Marks:
    """The rows of the file by student, with any columns that the instructor has added."""

    def __init__(self, path: Path, written: dict[str, float], separator: str | None = None) -> None:
        self._path, self._written, self._changed = path, written, False
        self._limits = {f"mark {task}": most for task, most in written.items()}
        self._header = ["student", *WHO, *self._limits, "adjustment", "comment", "recheck"]
        self._header += [*(f"answer {task}" for task in written), "key"]
        self._rows: dict[str, dict[str, str]] = {}
        self.separator = separator or ","
        self.warnings: list[str] = []
        if path.exists():
            self._read()
        if separator and separator != self.separator:
            self.separator, self._changed = separator, True

    def apply(self, results: list[Result], out_of: float) -> None:
        """Give each student a row, take its marks, and flag what must be looked at again."""
        self._follow(results)
        for result in results:
            row = self._rows.setdefault(result.student.key, dict.fromkeys(self._header, ""))
            for task in self._written:
                mark = tables.number(row[f"mark {task}"])
                result.marks[task] = 0 if mark is None and not result.answers.get(task) else mark
            result.adjustment, result.comment = tables.number(row["adjustment"]), row["comment"]
            total = round(result.total or 0, 6)
            if result.status != "to mark" and not 0 <= total <= out_of:
                result.doubts.append(f"The total, {total:g}, is outside 0 to {out_of:g}.")
            self._update(row, result)
            result.recheck = row["recheck"].removesuffix(CLEAR).strip() or row["recheck"]
        keys = {result.student.key for result in results}
        for key, row in self._rows.items():
            if key not in keys and any(row[c] for c in [*self._limits, "adjustment", "comment"]):
                self.warnings.append(
                    f"{self._path.name} has marks for {row['student']}, who has no file here. "
                    "They are kept, and will count if you grade that file with this --output."
                )

    def save(self) -> None:
        """Write the file only if it lacks something, and then keep the old one beside it."""
        if not self._changed:
            return
        if self._path.exists():
            shutil.copyfile(self._path, self._path.with_suffix(".previous.csv"))
        numeric = [*self._limits, "adjustment"]
        rows = (
            [tables.number(row[c]) if c in numeric else row[c] for c in self._header]
            for row in self._rows.values()
        )
        tables.write(self._path, [self._header, *rows], self.separator)

    def _follow(self, results: list[Result]) -> None:
        """Hand a row on to a student who is now known by another key, best by the same answers."""
        keys = {result.student.key for result in results}
        for strict in (True, False):
            for result in (each for each in results if each.student.key not in self._rows):
                for former in result.student.former_keys:
                    row = self._rows.get(former) if former not in keys else None
                    if row and (not strict or row["key"].split("-")[2] == self._answers(result)):
                        self._rows[result.student.key] = self._rows.pop(former)
                        break

    def _update(self, row: dict[str, str], result: Result) -> None:
        answers = self._answers(result)
        points = [score.points for score in result.scores.values()]
        code = digest(f"{result.code} {points}", 6)
        doubts = {digest(f"{doubt} {answers} {code}", 4): doubt for doubt in result.doubts}
        was = row["key"].split("-")[2:]
        reasons = [doubt for tag, doubt in doubts.items() if tag not in was[2:]]
        if was[:1] != [answers] and any(row[column] for column in self._limits):
            reasons.append(NEW_ANSWER)
        if row["adjustment"] and (was[1] != code if was[1:] else result.moved_since_version1):
            reasons.append(NEW_CODE)
        if reasons:
            standing = row["recheck"].removesuffix(CLEAR).strip()
            new = [reason for reason in reasons if reason not in standing]
            row["recheck"] = " ".join([standing, *new, CLEAR]).strip()
        key = "-".join(["v2", result.student.key, answers, code, *doubts])
        self._changed |= row["key"] != key
        for task in self._written:
            row[f"answer {task}"] = " ".join(result.answers.get(task, "").split())[:LONGEST_ANSWER]
        student = result.student
        for column, text in zip(WHO, [student.shown_id, student.listed_name], strict=True):
            self._changed |= _legible(row[column]) != _legible(text)
            row[column] = text
        # Opened in one column, the first cell loses its quotes, and a comma would split it.
        row.update(student=student.name.replace(",", ""), key=key)

    def _answers(self, result: Result) -> str:
        texts = [" ".join(result.answers.get(task, "").split()) for task in self._written]
        pasted = (forms for task in self._written for forms in result.images.get(task, {}).values())
        images = [data for forms in pasted for data in forms.values()]
        return digest("\n".join([*texts, *images]), 6)

    def _read(self) -> None:
        table = self._table()
        ours = {tables.fold(column): column for column in self._header}
        cells = enumerate(table.header.cells, 1)
        header = [ours.get(tables.fold(cell), cell or f"column {n}") for n, cell in cells]
        if not set(WHO) <= set(header):  # an earlier release's, so any such column is not ours
            header = [f"your {column}" if column in WHO else column for column in header]
        for column in [*self._limits, "adjustment", "comment", *header]:
            if header.count(column) != 1:
                raise self._fault(f"needs exactly one column headed {column!r}")
        missing = [column for column in self._header if column not in [*header, *WHO]]
        self._header = header + missing
        if WHO[0] not in header:
            after_name = header.index("student") + 1
            self._header[after_name:after_name] = WHO
        for line, texts, _ in table.rows:
            if any(texts[len(header) :]):
                raise self._fault(f"has more cells than headings on line {line}")
            row = dict.fromkeys(self._header, "")
            row |= zip(header, map(tables.unguard, texts), strict=False)
            row["key"] = row["key"].lower()
            if not KEY.fullmatch(row["key"]):
                raise self._fault(f"has the key {row['key']!r} on line {line}, which is not ours")
            if (student := row["key"].split("-")[1]) in self._rows:
                raise self._fault(f"has a second row for {row['student']!r} on line {line}")
            self._check(row, line)
            if table.encoding == tables.GUESSED and not row["comment"].isascii():
                self.warnings.append(
                    f"{self._path.name} is not in UTF-8, so line {line}'s comment was read as "
                    f"Western European: {row['comment']!r:.80}. If that is wrong, save the file as "
                    "CSV UTF-8."
                )
            self._rows[student] = row

    def _table(self) -> tables.Table:
        text, encoding = tables.decode(self._path.read_bytes())
        if table := tables.parse(text, encoding, _is_header):
            self.separator = ";" if table.separator == ";" else ","
            return table
        # A spreadsheet that expects the other separator puts each line in one cell, and saves that.
        for theirs in ";,":
            lines = [theirs.join(row.cells).rstrip(theirs) for row in tables.split(text, theirs)]
            if table := tables.parse("\n".join(lines), encoding, _is_header):
                self.separator, self._changed = theirs, True
                self.warnings.append(
                    f"{self._path.name} had opened in one column. It is rewritten with "
                    f"{theirs!r} between cells, so open it again."
                )
                return table
        raise self._fault("is not a CSV file with the headings 'student' and 'key'")

    def _check(self, row: dict[str, str], line: int) -> None:
        for column in [*self._limits, "adjustment"]:
            text, most = row[column], self._limits.get(column)
            value = tables.number(text)
            if text and (value is None or (most is not None and not 0 <= value <= most)):
                wanted = "a number" if most is None else f"a number from 0 to {most:g}"
                raise self._fault(f"has {text!r} for {column!r} on line {line}, not {wanted}")

    def _fault(self, what: str) -> ValueError:
        remedy = "Mend that, save it as CSV, and run this again."
        if self._changed:
            name = "semicolon" if self.separator == ";" else "comma"
            remedy = (
                f"It had opened in one column. Rename it, run this again with --separator {name}, "
                "and copy your marks into the new file."
            )
        return ValueError(f"{self._path} {what}. {remedy}")


def _legible(text: str) -> str:
    """Return what is left when a spreadsheet has lost the accents and the leading zeros."""
    return re.sub(r"[^A-Za-z1-9]", "", text)


def _is_header(cells: list[str]) -> bool:
    return {"student", "key"} <= set(map(tables.fold, cells))
