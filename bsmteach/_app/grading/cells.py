"""The cells of a notebook that was handed in, and where they belong in which set."""

import contextlib
import copy
import functools
import re
import symtable
import warnings
from typing import Any, NamedTuple

from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode
from nbgrader import utils

from .sources import TEXT_STUB, Homework, is_answer_code, is_test, name_of

Images = dict[str, dict[str, str]]  # by name, then by media type, in base64
LONGEST_PARSED = 50_000  # characters; a longer cell is pasted data, and slow to parse
PRAISE = ("Correct for these cases.", "That is plausible.")
PASTED = re.compile(r"\]\(data:(image/[\w+.-]+);base64,([\w+/=]+)\)")  # as Colab pastes an image
DEFINED = re.compile(r"^(?:def +(\w+)|(\w+) *=(?!=))", re.MULTILINE)


class Cell(NamedTuple):
    kind: str
    text: str
    names: tuple[str, str]  # nbgrader's name for it, and Jupyter's
    checksum: str
    attachments: Images = {}
    passed: bool = False  # it had been run, with no error, when the notebook was saved


class Section(NamedTuple):
    """One of the set's cells as it was handed in, and the cells that were added after it."""

    position: int  # in the set; -1 stands for the top of the notebook
    mine: Cell | None
    added: list[Cell]
    edited: bool = False


def read(notebook: Any) -> list[Cell]:
    return [_cell(cell) for cell in notebook["cells"]]


def recognise(cells: list[Cell], sets: list[Homework], stamp: str = "") -> Homework | None:
    """Go by the cells in common with a set, or else by the names that it asks to be defined."""
    seen = {mark for cell in cells for mark in (cell.text, cell.names[0])}

    def in_common(homework: Homework) -> list[bool]:
        return [name_of(cell) in seen or cell.source in seen for cell in homework.handout.cells]

    stamped = [homework for homework in sets if homework.name == stamp]
    for choice in (stamped, sets):
        if found := _best(choice, [in_common(each) for each in choice], 1 / 3):
            return found
    defined = {name for cell in cells if cell.kind == "code" for name in defined_in(cell.text)}
    asked = [[names & defined != set() for names in asked_by(each).values()] for each in sets]
    return _best(sets, asked, 1 / 2)  # a lesson may hold a third of the names by chance


def split(cells: list[Cell], homework: Homework) -> list[Section]:
    """Return the sections in the student's order. A cell is known by its name, or else its text."""
    handout = homework.handout.cells
    by_name = {cell.id: index for index, cell in enumerate(handout)}
    by_name |= {name_of(cell): index for index, cell in enumerate(handout)}
    given = {cell.source: index for index, cell in enumerate(handout) if cell.source != TEXT_STUB}
    known = [
        next((by_name[name] for name in cell.names if name in by_name), given.get(cell.text))
        for cell in cells
    ]
    lost = {text: index for text, index in given.items() if text and index not in known}
    sections, seen = [Section(-1, None, [])], set()
    for cell, index in zip(cells, known, strict=True):
        if index is None:  # it may have been typed into, at its end
            index = next((lost[text] for text in lost if cell.text.startswith(text)), None)
        if index is not None and index not in seen:
            seen.add(index)
            source = homework.source.cells[index]  # the set's own solutions are graded too
            is_own = is_test(source) and cell.text == source.source
            sections.append(Section(index, cell, [], _edited(cell, handout[index]) and not is_own))
        elif cell.text:
            sections[-1].added.append(cell)
    return sections


def asked_by(homework: Homework) -> dict[str, set[str]]:
    """Return for each test the names that it takes from the answer cells since the last test."""
    asked, names = {}, set[str]()
    tests = homework.tests()
    for cell in homework.handout.cells:
        if name_of(cell) in tests:
            unquoted = re.sub(r'".*?"|#.*', "", cell.source)
            asked[name_of(cell)], names = names & set(re.findall(r"\w+", unquoted)), set()
        elif is_answer_code(cell):
            names |= defined_in(cell.source)
    return asked


@functools.lru_cache(1024)
def defined_in(code: str) -> frozenset[str]:
    """Return the global names that the code binds, as far as can be told if it is not Python."""
    if len(code) <= LONGEST_PARSED:
        # IPython's reader raises many kinds.
        with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
            table = symtable.symtable(TransformerManager().transform_cell(code), "cell", "exec")
            bound = (
                each for each in table.get_symbols() if each.is_assigned() or each.is_imported()
            )
            return frozenset(each.get_name() for each in bound)
    return frozenset(function or variable for function, variable in DEFINED.findall(code))


def _edited(cell: Cell, handout: NotebookNode) -> bool:
    """A cell that matches its own checksum was handed out like that, before the set was changed."""
    as_handed_in = copy.deepcopy(handout)
    as_handed_in.source = cell.text
    return cell.text != handout.source and cell.checksum != utils.compute_checksum(as_handed_in)


def _best(sets: list[Homework], signs: list[list[bool]], least: float) -> Homework | None:
    """Return the one set that shows most of its signs, if it shows that share of them."""
    shares = [sum(each) / max(len(each), 1) for each in signs]
    best = max(shares, default=0)
    return sets[shares.index(best)] if best >= least and shares.count(best) == 1 else None


def _cell(cell: Any) -> Cell:
    kind = _dig(cell, "cell_type")
    text = _joined(cell.get("source") or "").replace("\r\n", "\n").rstrip()
    names = _dig(cell, "metadata", "nbgrader", "grade_id"), _dig(cell, "id")
    images = _images(cell.get("attachments"))

    def attach(found: re.Match[str]) -> str:
        images[name := f"pasted-{len(images) + 1}"] = {found[1]: found[2]}
        return f"](attachment:{name})"

    if kind != "code":
        text = PASTED.sub(attach, text)
    checksum = _dig(cell, "metadata", "nbgrader", "checksum")
    return Cell(kind, text, names, checksum, images, _passed(cell))


def _images(attachments: Any) -> Images:
    try:
        return {
            _joined(name): {kind: _joined(data) for kind, data in forms.items()}
            for name, forms in attachments.items()
        }
    except (AttributeError, TypeError):
        return {}


def _passed(cell: Any) -> bool:
    """A plain assert leaves no output, and Colab may save the output without its count."""
    try:
        failed = any(out["output_type"] == "error" for out in cell["outputs"])
        printed = "".join("".join(out.get("text", "")) for out in cell["outputs"])
    except (LookupError, TypeError):
        return False
    was_run = cell.get("execution_count") is not None or any(each in printed for each in PRAISE)
    return was_run and not failed


def _joined(lines: Any) -> str:
    return "".join(lines).encode(errors="replace").decode()


def _dig(value: Any, *keys: str) -> str:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value if isinstance(value, str) else ""
