"""A homework set: its source, with solutions and hidden tests, and the students' copy of it."""

import copy
import logging
import re
from pathlib import Path
from typing import NamedTuple

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors, utils
from nbgrader.nbgraderformat import SCHEMA_VERSION, MetadataValidator

VERSION = 1  # of the students' copies
TEXT_STUB = "*Double-click here and type.*"
CODE_STUB = "# Your code here."
QUIET = logging.Logger(__name__, logging.CRITICAL + 1)  # we report faults in our own words
HEADING = re.compile(r"##+ (.+?)( \([\d.]+ points?\))?$", re.MULTILINE)
LEFTOVER = re.compile(r"^\W*(begin|end)[ _-]*(solution|hidden|mark)", re.IGNORECASE | re.MULTILINE)


class Homework(NamedTuple):
    name: str
    source: NotebookNode
    handout: NotebookNode  # the students' copy, cell for cell

    def tests(self) -> dict[str, float]:
        """Return the points of each task that is graded by running it."""
        return {name_of(cell): points(cell) for cell in self.source.cells if is_test(cell)}

    def written(self) -> dict[str, float]:
        """Return the points of each task that the instructor marks."""
        cells = (cell for cell in self.source.cells if points(cell) and not is_test(cell))
        return {name_of(cell): points(cell) for cell in cells}

    def out_of(self) -> float:
        return sum(map(points, self.source.cells))

    def title(self, task: str) -> str:
        """Return the heading that a task stands under, by which a student knows it."""
        title = task
        for cell in self.handout.cells:
            if name_of(cell) == task:
                break
            if points(cell):
                title = task  # that heading was another task's
            elif cell.cell_type == "markdown" and (found := HEADING.match(cell.source)):
                title = found[1]
        return title


def name_of(cell: NotebookNode) -> str:
    return cell.metadata.nbgrader.grade_id


def points(cell: NotebookNode) -> float:
    graded = utils.is_grade(cell) or utils.is_task(cell)
    return float(cell.metadata.nbgrader.get("points", 0)) if graded else 0.0


def is_answer_code(cell: NotebookNode) -> bool:
    return cell.cell_type == "code" and utils.is_solution(cell)


def is_given_code(cell: NotebookNode) -> bool:
    return cell.cell_type == "code" and not utils.is_solution(cell)


def is_test(cell: NotebookNode) -> bool:
    return is_given_code(cell) and utils.is_grade(cell)


def paths(folder: Path) -> list[Path]:
    found = sorted(path for path in folder.glob("*.ipynb") if not path.name.startswith("."))
    if not found:
        raise ValueError(
            f"There are no homework sources in {folder}: give --sources the folder that holds "
            "them, which is instructor/ in the course's repository."
        )
    return found


def full_name(name: str, names: list[str], advice: str) -> str:
    """Return the one of `names` that is meant, as hw1_random_paths is by hw1."""
    matches = [name] if name in names else [each for each in names if each.startswith(f"{name}_")]
    if len(matches) != 1:
        raise ValueError(f"There is no set {name!r}: {advice} one of {', '.join(names)}.")
    return matches[0]


def read_all(folder: Path) -> list[Homework]:
    return [read(path) for path in paths(folder)]


def read(path: Path) -> Homework:
    try:
        source = nbformat.read(path, as_version=4)
        _prepare(source, path.stem)
        homework = Homework(path.stem, source, _handout(source))
    except Exception as error:  # nbformat and nbgrader raise many kinds
        raise ValueError(
            f"{path} is not a usable homework source. Mend it, or move it away: {error!s:.300}"
        ) from None
    if not homework.tests() and not homework.written():
        raise ValueError(f"{path} has no cell with points: give it one, or move it away.")
    return homework


def _prepare(source: NotebookNode, name: str) -> None:
    """Drop what a run left behind, and lock and name every cell that the author did not."""
    source.nbformat_minor = 5
    source.metadata = nbformat.from_dict(
        {
            "bsmteach": {"homework": name, "version": VERSION},
            "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
            "language_info": {"name": "python", "pygments_lexer": "ipython3"},
        }
    )
    for number, cell in enumerate(source.cells):
        cell.setdefault("id", f"cell-{number}")
        role = {"grade": False, "solution": False, "task": False, "grade_id": cell.id}
        role |= {"schema_version": SCHEMA_VERSION, **cell.metadata.get("nbgrader", {})}
        cell.metadata = nbformat.from_dict({"nbgrader": role | {"locked": not role["solution"]}})
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    MetadataValidator().validate_nb(source)


def _handout(source: NotebookNode) -> NotebookNode:
    handout = copy.deepcopy(source)
    for step in (
        preprocessors.LockCells(),
        preprocessors.ClearSolutions(code_stub={"python": CODE_STUB}, text_stub=TEXT_STUB),
        preprocessors.ClearHiddenTests(),
        preprocessors.ClearMarkScheme(),
    ):
        step.log = QUIET
        step.preprocess(handout, {})
    for cell, original in zip(handout.cells, source.cells, strict=True):
        # The lessons' way to leave a blank, which the checks know and which raises nothing.
        cell.source = re.sub(rf"(?m)^( +){CODE_STUB}$", r"\1return ...", cell.source)
        cell.source = re.sub(rf"(?m)(= \[?\.\.\..*)\n{CODE_STUB}$", r"\1", cell.source).rstrip()
        if LEFTOVER.search(cell.source) or _markers(original, "begin") != _markers(original, "end"):
            raise ValueError(f"cell {name_of(cell)!r} has a misspelt or unpaired BEGIN or END.")
        if utils.is_solution(cell):
            cell.pop("attachments", None)
        if is_test(cell):
            cell.metadata.tags = ["raises-exception"]  # so that Run All goes on to the next task
    return preprocessors.ComputeChecksums().preprocess(handout, {})[0]


def _markers(cell: NotebookNode, word: str) -> int:
    return sum(found[1].lower() == word for found in LEFTOVER.finditer(cell.source))
