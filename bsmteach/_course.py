"""The plan of the course, for `progress()`, the command and the web site.

course.toml says which lessons there are, and in what order. Each lesson's notebook says the rest,
under "bsmteach" in its metadata.
"""

import json
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PLAN = "course.toml"


@dataclass(frozen=True)
class Route:
    name: str
    about: str
    lessons: list[str]  # their numbers, in order


@dataclass(frozen=True)
class Course:
    title: str
    homework: list[str]
    routes: list[Route]

    def order(self) -> list[str]:
        """Return every lesson's number, route after route. None comes twice."""
        numbers = [number for route in self.routes for number in route.lessons]
        return list(dict.fromkeys(numbers))


@dataclass(frozen=True)
class Lesson:
    number: str
    path: Path
    title: str
    summary: str  # what one does in it
    hours: float | None  # for a student who works alone, with the exercises
    needs: list[str]  # the lessons that it builds on
    first_sitting_needs: list[str]  # the same, for a reader who stops at the break
    only_first_sitting_of: list[str]  # those of its needs that may be read just to their break

    def needs_in_words(self) -> str:
        """Return the needs as the tables of lessons give them."""
        return ", ".join(
            f"{number} (first sitting)" if number in self.only_first_sitting_of else number
            for number in self.needs
        )


def original() -> Path:
    """Return the course's notebooks: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    for folder in (package / "_notebooks", package.parent / "notebooks"):
        if folder.is_dir():
            return folder
    raise ValueError(f"The notebooks are missing from {package}: install bsmteach again.")


def read_course(folder: Path) -> Course:
    """Read the course.toml in a folder of notebooks."""
    path = folder / PLAN
    try:
        plan = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        routes = [
            Route(route["name"], route.get("about", ""), _names(route["lessons"]))
            for route in plan["route"]
        ]
        return Course(plan["title"], _names(plan.get("homework", [])), routes)
    except KeyError as key:
        raise ValueError(f"{path} lacks the key {key}: add it.") from None
    except (OSError, TypeError, ValueError) as error:
        raise ValueError(f"{path} cannot be read as a course: {error}") from None


def read_lessons(course: Course, folder: Path) -> dict[str, Lesson]:
    """Return the course's lessons by number, in order, from their notebooks in `folder`."""
    return {number: _read_lesson(number, folder) for number in course.order()}


def read_before(number: str, lessons: Mapping[str, Lesson], whole: bool = True) -> set[str]:
    """Return a lesson's needs, with whatever those need in turn.

    Unless `whole`, it is for the lesson's first sitting alone.
    """
    lesson = lessons[number]
    needs = lesson.needs if whole else lesson.first_sitting_needs
    found = set(needs)
    for need in needs:
        found |= read_before(need, lessons, whole=need not in lesson.only_first_sitting_of)
    return found


def _read_lesson(number: str, folder: Path) -> Lesson:
    # A copy, such as "08_explicit_scheme-Copy1.ipynb", has a longer name than the lesson.
    paths = sorted(folder.glob(f"{number}_*.ipynb"), key=lambda path: len(path.name))
    if not paths:
        raise ValueError(f"{PLAN} lists lesson {number}, but {folder} has no {number}_*.ipynb.")
    notebook = json.loads(paths[0].read_bytes())
    text = "\n".join("".join(cell["source"]) for cell in notebook["cells"])
    heading = re.search(rf"(?m)^# (?:{re.escape(number)} )?(.+)", text)
    facts = notebook["metadata"].get("bsmteach", {})
    needs = facts.get("needs", [])
    return Lesson(
        number,
        paths[0],
        title=heading[1] if heading else paths[0].stem,
        summary=facts.get("summary", ""),
        hours=facts.get("hours"),
        needs=needs,
        first_sitting_needs=facts.get("first_sitting_needs", needs),
        only_first_sitting_of=facts.get("only_first_sitting_of", []),
    )


def _names(value: Any) -> list[str]:
    if not isinstance(value, list) or not all(isinstance(name, str) for name in value):
        raise ValueError(f'{value!r} should be a list of names in quotes, such as ["00", "01"].')
    return value
