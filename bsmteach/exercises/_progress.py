"""What a student has solved, read from the feedback in the saved notebooks."""

import ast
import importlib
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import Any

from .._course import PLAN, Course, original, read_before, read_course, read_lessons
from ._exercise import CORRECT, Exercise

LESSONS = sorted(path.stem[-2:] for path in Path(__file__).parent.glob("lesson[0-9][0-9].py"))
IMPORT = re.compile(r"^from bsmteach\.exercises import lesson(\d\d) as exercises", re.M)
CHECK = re.compile(r"^[^#\n]*?\bexercises\.(\w+)\.(?:check|require)\(", re.M)
VERDICT = re.compile(r"^(?:Correct\.$|Not yet\.|Not answered yet\.)", re.M)


class State(IntEnum):
    BLANK = 0
    TRIED = 1
    SOLVED = 2


@dataclass
class Work:
    """One lesson's exercises, each at its best in any copy of the notebook."""

    states: dict[str, State] = field(default_factory=dict)
    copies: dict[Path, dict[str, State]] = field(default_factory=dict)

    def add(self, path: Path, states: dict[str, State]) -> None:
        self.copies[path] = states
        for name, state in states.items():
            self.states[name] = max(state, self.states.get(name, State.BLANK))

    def is_begun(self) -> bool:
        return any(self.states.values())

    def left(self) -> list[str]:
        return [name for name, state in self.states.items() if state != State.SOLVED]

    def copy_with(self, name: str) -> Path:
        """Return the copy that has come furthest, among those that hold this exercise."""
        holders = [path for path, states in self.copies.items() if name in states]
        return max(holders, key=lambda path: (sum(self.copies[path].values()), -len(path.name)))


def progress(folder: str | Path = ".") -> None:
    """Print what is solved in each lesson, and what to do next. Save your notebooks first.

    This reads the notebooks in `folder`, whatever they are called, and writes nothing. An exercise
    is solved if some copy of its lesson was saved with the answer and with "Correct." below it.
    The lessons come route by route, and one is suggested only after those that it needs.

    Parameters
    ----------
    folder : str or Path, optional
        The folder with your notebooks. From inside a lesson, leave it out.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from bsmteach.exercises import progress
    >>> with TemporaryDirectory() as empty:
    ...     progress(empty)  # doctest: +ELLIPSIS
    This reads saved files. Save your open notebooks first (Ctrl+S, or Cmd+S on a Mac).
    <BLANKLINE>
    No lesson is in ... Name their folder: progress("my/folder").
    """
    folder = Path(folder).expanduser()
    if not folder.is_dir():
        raise ValueError(
            f"folder is {str(folder)!r}, which is not a folder. Give the one with your notebooks."
        )
    lessons: dict[str, Work] = {}
    skipped = []
    for path in sorted([*folder.glob("*.ipynb"), *folder.glob("notebooks/*.ipynb")]):
        try:
            number, states = _read(path)
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            skipped.append(f"Skipped {path.name}: it cannot be read as a notebook.")
            continue
        if states:
            lessons.setdefault(number, Work()).add(path, states)
        elif not path.name.startswith("glossary"):
            skipped.append(f"Skipped {path.name}: it holds no lesson's exercises.")
    try:
        course = read_course(_folder_with_plan(folder))
    except ValueError as error:
        skipped.append(f"Skipped {PLAN}, and used the usual routes. {error}")
        course = read_course(original())
    print("This reads saved files. Save your open notebooks first (Ctrl+S, or Cmd+S on a Mac).\n")
    nothing = f'No lesson is in {folder.resolve()}. Name their folder: progress("my/folder").'
    print(*(_report(lessons, course) if lessons else [nothing]), *skipped, sep="\n")


def _folder_with_plan(folder: Path) -> Path:
    """Downloaded notebooks have no course.toml, nor has a copy from release 1.1 or earlier."""
    places = (place for place in (folder, folder / "notebooks") if (place / PLAN).exists())
    return next(places, None) or original()


def _report(lessons: dict[str, Work], course: Course) -> Iterator[str]:
    routes = [(route.name, route.lessons) for route in course.routes]
    routes.append(("On no route", sorted(set(lessons) - set(course.order()))))
    in_order: dict[str, Work] = {}
    yield "Lesson  Solved    Still to do (* tried)"
    for name, numbers in routes:
        if here := {number: lessons[number] for number in numbers if number in lessons}:
            yield f"\n{name}"
            yield from (_row(number, work) for number, work in here.items())
            in_order |= here
    states = [state for work in lessons.values() for state in work.states.values()]
    yield f"\nSolved: {states.count(State.SOLVED)} of {len(states)}."
    if missing := [number for number in course.order() if number not in lessons]:
        yield f"Lessons with no notebook here: {', '.join(missing)}."
    if number := _next_lesson(in_order):
        name = lessons[number].left()[0]
        yield f"Next: {name}, in {lessons[number].copy_with(name).name}."
    else:
        yield "Every exercise in these notebooks is solved."


def _row(number: str, work: Work) -> str:
    left, count = work.left(), len(work.states)
    names = ", ".join(name + "*" * (work.states[name] == State.TRIED) for name in left)
    to_do = (names or "nothing") if work.is_begun() else "not started"
    return f"{number:<8}{f'{count - len(left)} of {count}':<10}{to_do}"


def _next_lesson(lessons: dict[str, Work]) -> str | None:
    """Finish a lesson that is begun, or else go on along the route from the last one finished."""
    order = list(lessons)
    begun = [number for number in order if lessons[number].is_begun()]
    if unfinished := [number for number in begun if lessons[number].left()]:
        return unfinished[0]
    place = order.index(begun[-1]) if begun else 0
    waiting = [number for number in order[place:] + order[:place] if number not in begun]
    if not waiting:
        return None
    # The needs come from our own notebooks, since the student's may be too old to hold them.
    ours = read_lessons(read_course(original()), original())
    # Whoever has finished a lesson is taken to know what it needs, even with no exercise done.
    known = {need for number in begun for need in read_before(number, ours)}
    unread = read_before(waiting[0], ours) - known
    first_needs = [number for number in order if number in unread and number in waiting]
    return first_needs[0] if first_needs else waiting[0]


def _read(path: Path) -> tuple[str, dict[str, State]]:
    """Return the number of the lesson that a notebook imports, and the state of its exercises."""
    cells = json.loads(path.read_text(encoding="utf-8-sig"))["cells"]
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    found = IMPORT.search("\n".join("".join(cell["source"]) for cell in code))
    if not found or found[1] not in LESSONS:
        return "", {}
    module = importlib.import_module(f"{__package__}.lesson{found[1]}")
    states: dict[str, State] = {}
    for name, state in (pair for cell in code for pair in _states(cell)):
        if isinstance(getattr(module, name, None), Exercise):
            states[name] = max(state, states.get(name, State.BLANK))
    return found[1], states


def _states(cell: dict[str, Any]) -> Iterator[tuple[str, State]]:
    source = "".join(cell["source"])
    names = CHECK.findall(source)
    printed = "".join("".join(output.get("text", "")) for output in cell.get("outputs", []))
    verdicts = VERDICT.findall(printed)
    if len(set(names)) == 1:  # perhaps in a loop
        verdicts = [CORRECT] if CORRECT in verdicts else []
    for place, name in enumerate(names):
        if _is_blank(source):
            yield name, State.BLANK
        else:
            yield name, State.SOLVED if verdicts[place : place + 1] == [CORRECT] else State.TRIED


def _is_blank(source: str) -> bool:
    """Does the cell hold a ... that no later line replaces?"""
    try:
        statements = ast.parse(re.sub(r"(?m)^[%!].*", "", source)).body
    except SyntaxError:
        return "..." in source
    latest: dict[Any, ast.stmt] = {}
    for statement in statements:
        if isinstance(statement, ast.Assign):
            targets = (node for target in statement.targets for node in ast.walk(target))
            latest |= {node.id: statement for node in targets if isinstance(node, ast.Name)}
        else:
            latest[getattr(statement, "name", statement)] = statement
    return any(map(_holds_dots, latest.values()))


def _holds_dots(node: ast.AST) -> bool:
    if isinstance(node, ast.Constant):
        return node.value is ...
    if isinstance(node, ast.Subscript):  # paths[..., -1] is NumPy's, not a blank
        return _holds_dots(node.value)
    for child in ast.iter_child_nodes(node):
        if _holds_dots(child):
            return True
        if isinstance(child, ast.Return) and isinstance(node, ast.FunctionDef):
            break  # what follows never runs
    return False
