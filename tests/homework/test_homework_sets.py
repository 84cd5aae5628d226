"""The six sets: what students get, and the round trip through real kernels."""

import re
import zipfile

import nbformat
import pytest

from bsmteach._app.grading import cells, sources
from bsmteach._app.grading.restore import restore
from tests.helpers import ROOT
from tests.helpers.homework_copies import (
    SETS,
    blank,
    each_set,
    grade,
    hand_in,
    hard_coded,
    honest,
    solved,
    typed_in,
)

COPIES = ROOT / "notebooks" / "homework"


def test_the_students_copies_are_not_stale():
    stored = {path.stem: nbformat.read(path, 4) for path in COPIES.glob("*.ipynb")}
    released = {*stored, *(homework.name for homework in SETS.values())}  # a draft has no copy
    fresh = {name: sources.read(ROOT / "instructor" / f"{name}.ipynb").handout for name in released}
    assert stored == fresh, "run: python start.py release"


def test_the_sets_cover_lessons_00_to_15_and_their_links_work():
    text = "".join(cell.source for homework in SETS.values() for cell in homework.handout.cells)
    links = set(re.findall(r"\]\(\.\./(\w+\.ipynb)\)", text))
    assert links == {next(COPIES.parent.glob(f"{n:02}_*.ipynb")).name for n in range(16)}


@each_set
def test_the_points_shown_are_the_points_given(homework):
    text = "\n".join(cell.source for cell in homework.handout.cells)
    shown = [int(points) for points in re.findall(r"(?m)^## .*\((\d+) points\)$", text)]
    assert shown == [*homework.tests().values(), *homework.written().values()]
    assert f"{sum(shown)} points," in homework.handout.cells[0].source
    rubric = [int(points) for points in re.findall(r"(?m)^\| (\d) \|", text)]
    assert sum(rubric) == homework.written()["explain"]
    for kind in ("Formula(", "Values(", "Between(", "File > Download"):
        assert kind in text


@each_set
def test_no_secret_line_is_in_anything_that_is_published(homework):
    published = [
        cell.source for path in COPIES.glob("*.ipynb") for cell in nbformat.read(path, 4).cells
    ]
    for pattern in ("docs/*.md", "bsmteach/_app/grading/*.py", "bsmteach/exercises/homework.py"):
        published += [path.read_text(encoding="utf-8") for path in ROOT.glob(pattern)]
    text = "\n".join(published)
    for cell in homework.source.cells:
        secrets = re.findall(r"(?s)# BEGIN [A-Z ]+\n(.*?)# END", cell.source)
        if sources.name_of(cell) in homework.written():
            secrets = [cell.source]
        assert secrets or not sources.is_test(cell)
        for secret in secrets:
            assert secret.strip() not in text
            assert [line for line in secret.split("\n") if len(line) > 45 and line in text] == []


@each_set
def test_round_trip(homework, tmp_path):
    copies = {"solved": solved, "blank": blank, "hard-coded": hard_coded}
    folder = tmp_path / "class"
    grades = grade(hand_in(folder, {f"{k}.ipynb": make(homework) for k, make in copies.items()}))
    pages = {
        name: (tmp_path / "class-graded/feedback" / row["feedback"]).read_text(encoding="utf-8")
        for name, row in grades.items()
    }
    assert [row["notes"] for row in grades.values()] == ["", "", ""]
    assert float(grades["solved"]["automatic"]) == sum(homework.tests().values()) == 16
    assert (grades["blank"]["total"], grades["blank"]["status"]) == ("0", "complete")
    assert pages["blank"].count("Not answered.") == len(homework.tests())
    assert all(f"<th>{n}. " in pages["solved"] for n in range(1, len(homework.tests()) + 2))
    assert grades["hard-coded"]["automatic"] == "0"
    assert pages["hard-coded"].count("but a hidden one did not") == len(homework.tests())


@each_set
def test_a_paper_on_the_first_releases_handout_is_graded_as_one_on_todays(homework):
    with zipfile.ZipFile(ROOT / "tests" / "homework" / "handouts_1.0.0.zip") as archive:
        old = nbformat.reads(archive.read(f"{homework.name}.ipynb").decode(), 4)
    for answers in ({}, honest(homework.name[:3])["a"]):
        then, now = (
            restore(cells.read(typed_in(each, answers)), homework)
            for each in (homework._replace(handout=old), homework)
        )
        run = [
            [(c.source, c.metadata) for c in work.notebook.cells if c.cell_type == "code"]
            for work in (then, now)
        ]
        assert run[0] == run[1] and then[1:] == now[1:]


def test_two_files_with_one_name_inside_are_pointed_out(tmp_path, capsys):
    copy = blank(SETS["hw1"])
    copy.cells[1].source = "Zoë Ng, 0041"
    grades = grade(hand_in(tmp_path / "class", {"hw1.ipynb": copy, "hw1 (1).ipynb": copy}))
    assert [row["name in notebook"] for row in grades.values()] == ["Zoë Ng, 0041"] * 2
    assert "same name, and each has a row: hw1.ipynb, hw1 (1).ipynb" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "task", "slip", "words"),
    [
        ("hw1", "milstein", ("(step**2 - dt)", "0"), "Euler's steps"),
        ("hw2", "equation", ("(r - q)", "(r + q)"), "short the shares"),
        ("hw3", "image", ("(r - q)", "r"), "dividend yield"),
        ("hw4", "leap", ("g**steps", "g"), "after one step"),
        ("hw5", "trinomial", ("np.maximum(waiting, payoff)", "waiting"), "European put"),
        ("hw6", "index", ("discount * T", "T"), "are discounted"),
    ],
)
def test_a_typical_slip_is_named(name, task, slip, words):
    texts = {sources.name_of(cell): cell.source for cell in solved(SETS[name]).cells}
    with pytest.raises(AssertionError, match=words):
        exec("\n".join([texts["setup"], texts[f"{task}_answer"].replace(*slip), texts[task]]), {})
