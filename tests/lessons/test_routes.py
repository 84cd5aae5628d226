"""Whatever lists the lessons agrees with course.toml, and with each lesson's own metadata."""

import itertools
import re

import nbformat
import pytest

from bsmteach._course import read_before, read_course, read_lessons
from bsmteach.labs import lesson00
from tests.helpers import ROOT
from tests.helpers.lab_probe import panels
from tools import refresh

NOTEBOOKS = ROOT / "notebooks"
COURSE = read_course(NOTEBOOKS)
LESSONS = read_lessons(COURSE, NOTEBOOKS)
FIRST = COURSE.routes[0]
CELLS = {number: nbformat.read(lesson.path, 4).cells for number, lesson in LESSONS.items()}
each_lesson = pytest.mark.parametrize("number", LESSONS, ids=lambda number: f"lesson{number}")


def linked(text):
    return re.findall(r"[(/](\d\d)_\w+\.ipynb\)", text)


def numbers_in(text):
    """Return the lessons that are named, with "08 to 10" written out."""
    spans = re.findall(r"\b(\d\d)(?: to (\d\d))?\b", re.sub(r"\]\(.*?\)", "", text))
    return [f"{n:02}" for low, high in spans for n in range(int(low), int(high or low) + 1)]


def tables_in(text):
    """Return the text under each ### heading that has a table of lessons, and the table's rows."""
    sections = re.findall(r"^### (.+)\n((?:(?!#).*\n?)*)", text, flags=re.M)
    rows = {name: re.findall(r"^\|.*\.ipynb\).*", body, flags=re.M) for name, body in sections}
    return {name: (body, rows[name]) for name, body in sections if rows[name]}


def manual(page):
    return (ROOT / page).read_text(encoding="utf-8")


def test_each_lesson_is_on_one_route_and_each_homework_set_is_listed():
    on_routes = [LESSONS[number].path for route in COURSE.routes for number in route.lessons]
    assert sorted(on_routes) == sorted(NOTEBOOKS.glob("[0-9]*.ipynb"))
    sets = sorted(NOTEBOOKS.glob("homework/*.ipynb"))
    assert COURSE.homework == [path.name.split("_")[0] for path in sets]


@each_lesson
def test_a_lesson_opens_by_naming_its_needs_which_come_before_it(number):
    lesson = LESSONS[number]
    builds_on = linked(CELLS[number][0].source.split("It builds on")[1])
    assert sorted(builds_on) == lesson.needs
    assert {*lesson.first_sitting_needs, *lesson.only_first_sitting_of} <= set(lesson.needs)
    assert set(lesson.needs) <= set(COURSE.order()[: COURSE.order().index(number)])


@each_lesson
def test_a_lesson_leans_on_no_earlier_lesson_that_it_does_not_need(number):
    """A link points to more on a subject. A bare "lesson 10" is taken to be known already."""
    prose = " ".join(cell.source for cell in CELLS[number][:-1] if cell.cell_type == "markdown")
    prose = re.sub(r"\[[^\]]*\]\(\d\d_\w+\.ipynb\)", "", prose)
    named = numbers_in(" ".join(re.findall(r"[Ll]essons? ((?:\d\d(?:, | and | to )?)+)", prose)))
    earlier = set(COURSE.order()[: COURSE.order().index(number)])
    assert set(named) & earlier <= read_before(number, LESSONS) | set(FIRST.lessons)


def test_a_first_sitting_brings_only_its_own_needs():
    assert read_before("14", LESSONS) == {*FIRST.lessons, "11", "13"}
    assert {"08", "09", "10", "12"} <= read_before("13", LESSONS)


@each_lesson
def test_the_hours_are_near_the_estimate_that_the_manual_describes(number):
    prose = " ".join(cell.source for cell in CELLS[number] if cell.cell_type == "markdown")
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?s)```.*?```|\$\$.*?\$\$|\$.*?\$", " ", prose))
    minutes = len(words) / 50
    for cell in (cell for cell in CELLS[number] if cell.cell_type == "code"):
        tags = cell.metadata.get("tags", [])
        minutes += 20 if "exercise" in tags else 10 if "lab" in tags else 4
    assert LESSONS[number].hours == pytest.approx(minutes / 60, abs=0.5)


def test_refresh_keeps_what_a_lesson_and_its_labs_say_of_themselves():
    notebook = nbformat.read(LESSONS["08"].path, 4)
    notebook.metadata.widgets = {"state": {}}
    refresh.tidy(notebook)
    assert notebook.metadata.bsmteach.needs == ["06"] and "widgets" not in notebook.metadata
    assert any(cell.metadata.get("bsmteach") for cell in notebook.cells)


def test_the_readme_agrees():
    tables = tables_in(manual("README.md"))
    assert list(tables) == [route.name for route in COURSE.routes]
    for route in COURSE.routes:
        text, rows = tables[route.name]
        assert text.strip().startswith(route.about)
        assert rows == [
            f"| {lesson.number} | [{lesson.title}](notebooks/{lesson.path.name}) "
            f"| {lesson.summary} | {lesson.needs_in_words()} | {lesson.hours:g} |"
            for lesson in map(LESSONS.get, route.lessons)
        ]


def test_the_map_agrees():
    tables = tables_in("\n".join(c.source for c in CELLS["00"] if "| Lesson |" in c.source))
    assert list(tables) == [route.name for route in COURSE.routes]
    for route in COURSE.routes:
        _, rows = tables[route.name]
        assert linked(" ".join(rows)) == route.lessons
        for row, lesson in zip(rows, map(LESSONS.get, route.lessons), strict=True):
            needs = "" if route is FIRST else f"| {lesson.needs_in_words()} "
            assert row.endswith(f"{needs}| {lesson.hours:g} |")
    total = sum(LESSONS[number].hours for number in FIRST.lessons)
    assert any(f"about {round(total / 5) * 5} hours" in cell.source for cell in CELLS["00"])


def test_the_picture_of_the_map_agrees():
    (ax,) = panels(lesson00.routes())
    in_reading_order = sorted(ax.texts, key=lambda t: (-t.get_position()[1], t.get_position()[0]))
    words = [text.get_text() for text in in_reading_order]
    for route in COURSE.routes:  # a row has its name, its numbers, and then a note under each
        count = len(route.lessons)
        name, numbers, notes = words[0], words[1 : count + 1], words[count + 1 : 2 * count + 1]
        del words[: 2 * count + 1]
        assert (name.replace("\n", " "), numbers) == (route.name, route.lessons)
        for number, note in zip(numbers, notes, strict=True):
            elsewhere = set(LESSONS[number].needs) - {*FIRST.lessons, *route.lessons}
            assert set(numbers_in(note)) == elsewhere, number
    assert words == []


@pytest.mark.parametrize("route", COURSE.routes, ids=lambda route: route.name)
def test_next_names_the_following_lesson_and_what_else_it_needs(route):
    for number, following in itertools.pairwise(route.lessons):
        # A side road, if there is one, has a paragraph of its own.
        (line,) = re.findall(r"^Next: .*", CELLS[number][-1].source, flags=re.M)
        words = re.match(rf"Next: \[{following} (.+?)\]\({LESSONS[following].path.name}\)", line)
        assert words and LESSONS[following].title.startswith(words[1]), line
        unread = set(LESSONS[following].needs) - {number} - read_before(number, LESSONS)
        said = set(numbers_in(line.partition(" needs ")[2]))
        assert unread <= said <= read_before(following, LESSONS), line


@pytest.mark.parametrize("route", COURSE.routes, ids=lambda route: route.name)
def test_a_route_ends_with_the_way_to_the_others(route):
    ending = CELLS[route.lessons[-1]][-1].source
    if route is not FIRST:
        assert "00" in linked(ending)
        return
    for other in COURSE.routes[1:]:
        (line,) = re.findall(rf"^- {other.name}: .*", ending, flags=re.M)
        assert linked(line)[0] == other.lessons[0]
        assert read_before(other.lessons[0], LESSONS) - set(FIRST.lessons) <= {*numbers_in(line)}


def test_the_teaching_guide_lists_the_routes():
    guide = manual("docs/teaching.md")
    for route in COURSE.routes:
        listed = re.search(rf"^\| {route.name}, ([^|]+)\|", guide, flags=re.M)
        assert listed and numbers_in(listed[1]) == route.lessons, route.name


def test_each_plan_for_a_term_teaches_what_a_lesson_needs_before_it():
    table = re.search(
        r"^\| Week \| A survey .*\n.*\n((?:\|.*\n)+)", manual("docs/teaching.md"), re.M
    )
    weeks = [row.strip("|").split("|")[1:] for row in table[1].splitlines()]
    for plan in zip(*weeks, strict=True):
        taught = set(FIRST.lessons)
        for number, first_only in re.findall(r"(\d\d)( A(?! and B))?", " ".join(plan)):
            assert read_before(number, LESSONS, whole=not first_only) <= taught, (number, plan)
            taught.add(number)
