"""A set that is small enough to grade many times, and a class that hands it in."""

import copy
import csv
import hashlib
import io
import zipfile

import nbformat
from nbformat import v4

from tests.helpers.homework_copies import cell, hand_in, solved

# isort: split
from bsmteach import cli
from bsmteach._app.grading import runner, sources, students, submissions


def small_set():
    def make(new, name, text, **role):
        role = {"grade": False, "solution": False, "locked": False, "grade_id": name} | role
        return new(text, metadata={"nbgrader": role | {"schema_version": 3}})

    cells = [v4.new_markdown_cell("# A small set"), v4.new_code_cell("import math")]
    for name, factor in [("double", 2), ("triple", 3)]:
        answer = (
            f"def {name}(x):\n    # BEGIN SOLUTION\n    return {factor} * x\n    # END SOLUTION"
        )
        hidden = f"assert {name}(7919) == {7919 * factor}, 'secret'"
        test = f"assert {name}(1) == {factor}\n# BEGIN HIDDEN TESTS\n{hidden}\n# END HIDDEN TESTS"
        cells.append(v4.new_markdown_cell(f"Write {name}."))
        cells.append(make(v4.new_code_cell, f"{name}_answer", answer, solution=True))
        cells.append(make(v4.new_code_cell, name, test, grade=True, points=factor))
    cells.append(v4.new_markdown_cell("Explain."))
    cells.append(make(v4.new_markdown_cell, "why", "Model.", grade=True, solution=True, points=4))
    return v4.new_notebook(cells=cells)


def checksums(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock")
    return {
        path: (hashlib.sha256(path.read_bytes()).digest(), path.stat().st_mtime) for path in files
    }


class Course:
    """Grades into one output folder. Equal notebooks are really run once, for all the tests."""

    runs = {}

    def __init__(self, folder, monkeypatch):
        source = small_set()
        name = {"grade": True, "solution": True, "points": 0, "grade_id": "name"}
        source.cells.insert(1, v4.new_markdown_cell("Your name.", metadata={"nbgrader": name}))
        for number, each in enumerate(source.cells):
            each.id = f"c{number}"
        self.folder, self.output = folder, folder / "graded"
        self.sources = hand_in(folder / "sources", {"small.ipynb": source})
        self.homework = sources.read(self.sources / "small.ipynb")
        self._run = runner.run
        monkeypatch.setattr(runner, "run", self._run_or_recall)

    def _run_or_recall(self, notebook, timeout):
        key = str([(c.source, c.metadata) for c in notebook.cells if c.cell_type == "code"])
        if key not in self.runs:
            self._run(notebook, timeout)
            self.runs[key] = copy.deepcopy(notebook)
        notebook.update(copy.deepcopy(self.runs[key]))

    def paper(self, name=sources.TEXT_STUB, why="Mine.", right=True):
        """It earns 5 automatic points of 5, or 2 if it is not right."""
        notebook = solved(self.homework, name=name, why=why)
        cell(
            notebook, "triple_answer"
        ).source = f"def triple(x):\n    return {'3 * x' if right else 3}"
        return notebook

    def download(self, name, files):
        if not name.endswith(".zip"):
            return hand_in(self.folder / name, files)
        with zipfile.ZipFile(self.folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
            for label, data in files.items():
                archive.writestr(label, data if isinstance(data, bytes) else nbformat.writes(data))
        return self.folder / name

    def students(self, files, name="class"):
        return students.group(submissions.read_all(self.download(name, files), [self.homework]))

    def command(self, download, *options):
        words = ["grade", download, "--sources", self.sources, "--output", self.output, *options]
        return cli.main([*map(str, words), "--jobs", "1"])

    def grade(self, download, *options):
        """Return each student's total and status."""
        assert self.command(download, *options) == 0
        return {name: (row["total"], row["status"]) for name, row in self.rows("grades").items()}

    def rows(self, table):
        text = (self.output / f"{table}.csv").read_text(encoding="utf-8-sig")
        separator = ";" if ";" in text.partition("\n")[0] else ","
        return {
            row["student"]: row for row in csv.DictReader(io.StringIO(text), delimiter=separator)
        }

    def mark(self, student=None, **cells):
        """Type into marks.csv, in one student's row or in all. `why` is the mark."""
        cells = {"mark why" if column == "why" else column: text for column, text in cells.items()}
        rows = self.rows("marks")
        for name in [student] if student else rows:
            rows[name] |= cells
        with open(self.output / "marks.csv", "w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[name]))
            writer.writeheader()
            writer.writerows(rows.values())

    def page(self, student):
        page = self.output / "feedback" / self.rows("grades")[student]["feedback"]
        return page.read_text(encoding="utf-8")
