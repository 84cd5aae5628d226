"""Make the notebook that is run: the student's cells in the student's order, with the set's tests.

A task earns its points if any trial of its tests passes. The first is where the test stands. The
others are marked `spare`, and run only if they are needed: below the test, at the end, and with
the cells as they were handed out.
"""

import copy
import re
from collections.abc import Iterator
from typing import NamedTuple

from nbformat import NotebookNode, v4
from nbgrader import utils

from . import written
from .cells import Cell, Images, Section, asked_by, defined_in, recognise, split
from .sources import Homework, is_answer_code, is_given_code, is_test, name_of

BLANK = re.compile(
    r"^(?:def (\w+)\(.*\):\n +return \.\.\.|(\w+) = \[?\.\.\.[\]., ]*(?:#.*)?)$", re.MULTILINE
)
IMPORT = re.compile(r"^(?:from \S+ )?import (?:\([^)]*\)|.*)", re.MULTILINE)
LATER = "after the cells below it had run"
AS_HANDED_OUT = "with the set's cells put back as they were handed out"


class Work(NamedTuple):
    notebook: NotebookNode  # to be run; each cell's metadata gives its `role` and `task`
    answers: dict[str, str]  # the text of each answer that is read and not run
    notes: list[str]
    doubts: list[str]  # reasons for the instructor to look at the paper
    images: dict[str, Images]  # what the answers refer to as `attachment:name`
    code: dict[str, str]  # the student's code for each test


def restore(cells: list[Cell], homework: Homework) -> Work:
    handed_in = split(cells, homework)
    answers, images, doubts = written.find(handed_in, homework)
    sections = _put_back(handed_in, homework)
    own = _own_cells(sections, homework)
    notebook = v4.new_notebook(metadata=copy.deepcopy(homework.source.metadata))
    notebook.cells = list(_lay_out(sections, homework))
    for cell in notebook.cells:
        if cell.metadata.role == "visible" and not cell.metadata.get("spare"):
            cell.metadata.doubt = _doubt(cell.metadata.task, sections, own, homework)

    changed = [
        each
        for each in sections[1:]
        if (each.edited or not each.mine) and is_given_code(homework.source.cells[each.position])
    ]
    in_order = sorted(handed_in, key=lambda each: each.position)
    if in_order != handed_in or any(each.edited for each in changed):
        unedited = _put_back([each._replace(edited=False) for each in in_order], homework)
        for cell in [_new("code", "%reset -f", "given", ""), *_lay_out(unedited, homework)]:
            cell.metadata.spare = AS_HANDED_OUT
            notebook.cells += [cell] if cell.cell_type == "code" else []

    notes = [_note(each, homework) for each in changed]
    if not any(each.mine for each in handed_in):
        notes = ["The notebook has none of the set's cells, so the set's tests were added to it."]
    if not recognise(cells, [homework]):
        doubts.append(f"The notebook has little in common with {homework.name}.")
    code = {task: "\n".join(c.text for c in mine if c.kind == "code") for task, mine in own.items()}
    return Work(notebook, answers, notes, doubts, images, code)


def _put_back(sections: list[Section], homework: Homework) -> list[Section]:
    """Add the given cells and the tests that are missing. A missing blank is of no use."""
    sections, asked = list(sections), asked_by(homework)
    present = {each.position for each in sections}
    for position, cell in enumerate(homework.source.cells):
        if position in present or not is_given_code(cell):
            continue
        # A test follows the work in the section before it, and any other cell goes ahead of that.
        _, at = max(
            (each.position, i) for i, each in enumerate(sections) if each.position < position
        )
        cut = len(sections[at].added) if is_test(cell) else 0
        if is_test(cell) and not _has_answer_cell(name_of(cell), sections, homework):
            at, cut = _where_defined(asked[name_of(cell)], sections)
        before = sections[at]
        sections[at : at + 1] = [
            before._replace(added=before.added[:cut]),
            Section(position, None, before.added[cut:]),
        ]
    return sections


def _where_defined(names: set[str], sections: list[Section]) -> tuple[int, int]:
    """Return the first section, and the count of its added cells, that completes these names."""
    for at, section in enumerate(sections):
        for count, cell in enumerate(section.added, start=1):
            if cell.kind == "code" and names and not (names := names - _answered_in(cell.text)):
                return at, count
    return len(sections) - 1, len(sections[-1].added)


def _lay_out(sections: list[Section], homework: Homework) -> Iterator[NotebookNode]:
    answered: set[str] = set()

    def own(cell: Cell, role: str, task: str) -> NotebookNode:
        text = cell.text
        if cell.kind == "code":  # a blank that was left must not undo an answer above it
            text = BLANK.sub(lambda b: "" if (b[1] or b[2]) in answered else b[0], text)
            answered.update(_answered_in(text))
        return _new(cell.kind, text, role, task, cell.attachments)

    for position, mine, added, edited in sections:
        source = homework.source.cells[position]
        task = name_of(source) if position >= 0 else ""
        if position < 0:
            pass
        elif mine and (utils.is_solution(source) or source.cell_type != "code"):
            role = "answer" if utils.is_solution(source) else "given"
            yield own(mine._replace(kind=source.cell_type), role, task)
        else:
            if not is_test(source):
                yield from _given(position, homework)
            if mine and edited:
                yield own(mine._replace(kind="code"), "edited", task)
            if is_test(source):
                # Run All leaves a visible test's variables behind, and the student may use them.
                yield from _trial(position, homework, apart=edited or not mine)
        yield from (own(cell, "added", task) for cell in added)
        if task in homework.tests() and any(cell.kind == "code" for cell in added):
            yield from _trial(position, homework, spare=LATER)
    for position, source in enumerate(homework.source.cells):
        if is_test(source):
            yield from _trial(position, homework, spare=LATER)


def _given(position: int, homework: Homework) -> Iterator[NotebookNode]:
    cells = homework.source.cells
    task, text = name_of(cells[position]), homework.handout.cells[position].source
    yield _new("code", text, "given", task)
    answers = filter(is_answer_code, cells)
    if names := defined_in(text).difference(*(defined_in(cell.source) for cell in answers)):
        yield _new("code", f"%keep {' '.join(sorted(names))}", "given", task)


def _trial(
    position: int, homework: Homework, *, apart: bool = True, spare: str = ""
) -> Iterator[NotebookNode]:
    cells = homework.handout.cells
    given = (cell.source for cell in cells[:position] if is_given_code(cell))
    opening = "\n".join(["%%apart", *IMPORT.findall("\n".join(given)), "", ""])
    visible = (opening if apart else "") + cells[position].source
    hidden = opening + homework.source.cells[position].source
    for role, text in [("visible", visible), ("hidden", hidden)]:
        cell = _new("code", text, role, name_of(cells[position]))
        cell.metadata.update({"spare": spare} if spare else {})
        yield cell


def _own_cells(sections: list[Section], homework: Homework) -> dict[str, list[Cell]]:
    """Give each cell that the student wrote to the test whose names it defines, or the nearest.

    An answer stands above its test, so the notebook is read from the bottom up.
    """
    asked = asked_by(homework)
    own: dict[str, list[Cell]] = {task: [] for task in asked}
    nearest = ""  # the task of the test below, if there is one
    for section in reversed(sections):
        if section.mine:
            nearest = _next_test(section.position, homework)
        for cell in reversed(_work_in(section, homework)):
            owner = _task_answered_by(cell, nearest, asked)
            if owner:
                own[owner].insert(0, cell)
            if not section.mine:  # with the set's cell gone, the work itself shows where we are
                nearest = owner
    return own


def _next_test(position: int, homework: Homework) -> str:
    tests = filter(is_test, homework.source.cells[position:])
    return next(map(name_of, tests), "")


def _work_in(section: Section, homework: Homework) -> list[Cell]:
    """Return the section's answer cell, if it was typed in, and the cells added after it."""
    source_cells, work = homework.source.cells, section.added
    if section.mine and section.edited and is_answer_code(source_cells[section.position]):
        work = [section.mine._replace(kind="code"), *work]
    so_far = source_cells[: section.position + 1]
    is_front_matter = all(cell.cell_type != "code" for cell in so_far)
    # Text above the set's first code is a name or a title.
    return [cell for cell in work if cell.kind == "code" or not is_front_matter]


def _task_answered_by(cell: Cell, nearest: str, asked: dict[str, set[str]]) -> str:
    defined = _answered_in(cell.text) if cell.kind == "code" else frozenset()
    tasks = [task for task, names in asked.items() if names & defined]
    return tasks[0] if tasks and nearest not in tasks else nearest


def _doubt(
    task: str, sections: list[Section], own: dict[str, list[Cell]], homework: Homework
) -> str:
    """Return why, if this task's visible test should fail, there may be an answer all the same."""
    for position, mine, _, edited in sections:
        if mine and mine.passed and not edited and name_of(homework.source.cells[position]) == task:
            return "its test had passed when the notebook was saved"
    code = [cell.text for cells in own.values() for cell in cells if cell.kind == "code"]
    missing = ", ".join(sorted(asked_by(homework)[task].difference(*map(_answered_in, code))))
    anywhere = not _has_answer_cell(task, sections, homework)
    if missing and (own[task] or (anywhere and any(each.added for each in sections))):
        return f"there is work that may be meant for it. No cell defines {missing}"
    return ""


def _has_answer_cell(task: str, sections: list[Section], homework: Homework) -> bool:
    names = [name_of(cell) for cell in homework.source.cells]
    return any(each.mine and each.position == names.index(task) - 1 for each in sections)


def _note(section: Section, homework: Homework) -> str:
    cell = homework.source.cells[section.position]
    if section.mine:
        return f"The cell {name_of(cell)!r} was edited, so the set's own was run as well."
    return f"The cell {name_of(cell)!r} was deleted, and has been put back."


def _answered_in(code: str) -> frozenset[str]:
    return defined_in(BLANK.sub("", code))


def _new(kind: str, text: str, role: str, task: str, images: Images | None = None) -> NotebookNode:
    metadata = {"role": role, "task": task}
    if kind == "code":
        return v4.new_code_cell(text, metadata=metadata)
    cell = v4.new_markdown_cell(text, metadata=metadata)
    cell.update({"attachments": images} if images else {})
    return cell
