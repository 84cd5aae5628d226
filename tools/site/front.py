"""The front page and the side bar. The routes through the lessons come from course.toml."""

import base64
import shutil
from collections.abc import Mapping
from html import escape
from pathlib import Path
from string import Template
from typing import Any

import nbformat
import numpy as np
from PIL import Image

from bsmteach._course import PLAN, Course, Lesson, read_course, read_lessons

from .downloads import WHEEL, hosts, instructions
from .frames import Drawn, described
from .markup import lab_opening

HERE = Path(__file__).resolve().parent
PICTURES = "_pictures"
FEATURED = "02", "lognormal"  # the lesson and the lab that featured.md introduces


def course_in(notebooks: Path) -> tuple[Course, dict[str, Lesson]]:
    """Return the course and its lessons. One that is on no route could not be reached."""
    course = read_course(notebooks)
    lessons = read_lessons(course, notebooks)
    listed = {lesson.path for lesson in lessons.values()}
    if others := sorted(set(notebooks.glob("[0-9]*.ipynb")) - listed):
        raise ValueError(f"{others[0].name} is on no route: add it to {PLAN}, or move it away.")
    return course, lessons


def write_front_page(source: Path, drawn: Mapping[str, Drawn]) -> None:
    """Write index.md and run.md, and put their pictures beside them."""
    course, lessons = course_in(source / "notebooks")
    paths = [lesson.path for lesson in lessons.values()]
    (pictures := source / PICTURES).mkdir()
    cards = []
    for route in course.routes:
        items = "".join(_card(lessons[number], drawn, pictures) for number in route.lessons)
        cards += [f"### {route.name}", route.about, f'<ul class="lesson-cards">{items}</ul>']
    first = f"notebooks/{paths[0].name}"
    fields = {
        "first": first,
        "lab": _featured(paths, drawn, pictures),
        "routes": "\n\n".join(cards),
        "hosts": _hosts(first),
        "wheel_name": WHEEL,
        "wheel": f'<a href="{WHEEL}" download>{WHEEL}</a>',
    }
    fields["instructions"] = instructions(fields["wheel"])
    for name, ending in [("run.md", ""), ("index.md", _side_bar(source, course, lessons))]:
        text = Template((HERE / name).read_text(encoding="utf-8")).substitute(fields)
        (source / name).write_text(text + ending, encoding="utf-8")


def _side_bar(source: Path, course: Course, lessons: Mapping[str, Lesson]) -> str:
    groups: dict[str, list[str]] = {}
    for route in course.routes:  # a page can follow only one other, so its first route lists it
        listed = [page for pages in groups.values() for page in pages]
        pages = [f"notebooks/{lessons[number].path.name}" for number in route.lessons]
        groups[route.name] = [page for page in pages if page not in listed]
    (source / "run.md").touch()
    sections = {
        "Alongside": ["run.md", "notebooks/glossary.ipynb"],
        "Homework": [f"notebooks/homework/{name}_*.ipynb" for name in course.homework],
        "Manual": ["README.md", "docs/*.md"],
        "Reference": ["api/index.md"],
    }
    for caption, patterns in sections.items():
        paths = [path for pattern in patterns for path in sorted(source.glob(pattern))]
        pages = [path.relative_to(source).as_posix() for path in paths]
        groups[caption] = ["About <README>" if page == "README.md" else page for page in pages]
    return "".join(
        f"\n```{{toctree}}\n:caption: {caption}\n:hidden:\n\n" + "\n".join(pages) + "\n```\n"
        for caption, pages in groups.items()
        if pages
    )


def _card(lesson: Lesson, drawn: Mapping[str, Drawn], pictures: Path) -> str:
    """Return a lesson's card, with the best panel of its labs, or else its first still."""
    path, name = lesson.path, ""
    folders = [folder for _, folder in drawn.get(path.name, [])]
    if panels := [panel for folder in folders for panel in sorted(folder.glob("panel*"))]:
        shutil.copy(max(panels, key=_interest), pictures / (name := f"{path.stem}.webp"))
    elif stills := [still for cell in _cells(path) for still in _stills(cell)]:
        (pictures / (name := f"{path.stem}.png")).write_bytes(stills[0])
    picture = f'<img src="{PICTURES}/{name}" alt="">' if name else ""
    hours = f"About {lesson.hours:g} hours." if lesson.hours else ""
    needs = f" Needs {lesson.needs_in_words()}." if lesson.needs else ""
    return (
        f'<li><a href="notebooks/{path.stem}.html">{picture}<span>'
        f"<strong><b>{lesson.number}</b> {escape(lesson.title)}</strong> {escape(lesson.summary)}"
        f"<small>{hours}{escape(needs)}</small></span></a></li>"
    )


def _interest(panel: Path) -> float:
    """Score a panel by the detail that it has in colour, and by how many colours it has."""
    with Image.open(panel) as picture:
        hue, saturation, _ = np.moveaxis(np.asarray(picture.convert("HSV"), int), 2, 0)
    coloured = saturation > 70
    detail = (coloured[1:] != coloured[:-1]).mean()
    hues = (np.bincount(hue[coloured] // 32) > 0.002 * coloured.size).sum()
    return float(min(detail, 0.06) * (1 + hues))


def _featured(lessons: list[Path], drawn: Mapping[str, Drawn], pictures: Path) -> str:
    """Return the front page's lab. If its lesson was not drawn, the page goes without."""
    number, name = FEATURED
    for lesson in (lesson for lesson in lessons if lesson.name.startswith(number)):
        for index, folder in drawn.get(lesson.name, []):
            if (lab := described(folder))["name"] == name:
                (pictures / "lab.png").write_bytes(_stills(_cells(lesson)[index])[0])
                still = f'<img src="{PICTURES}/lab.png" alt="{escape(lab["caption"])}">'
                text = Template((HERE / "featured.md").read_text(encoding="utf-8"))
                html = f"{lab_opening(folder, '')}{still}</div>"
                return text.substitute(lab=html, lesson=f"notebooks/{lesson.name}")
    return ""


def _hosts(first: str) -> str:
    about = {
        "Binder": "It needs no account, and keeps nothing: download your work before you go.",
        "Colab": "It needs a Google account, and the Colab line below in a cell at the top.",
    }
    items = [f"- [{name}]({address}). {about[name]}" for name, address in hosts(first).items()]
    opening = "## In your browser\n\nEach lesson has links like these, which open the first.\n\n"
    return opening + "\n".join(items) if items else ""


def _cells(lesson: Path) -> list[Any]:
    return nbformat.read(lesson, as_version=4).cells


def _stills(cell: Any) -> list[bytes]:
    data = [output.get("data", {}) for output in cell.get("outputs", [])]
    return [base64.b64decode(each["image/png"]) for each in data if "image/png" in each]
