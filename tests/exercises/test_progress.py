"""progress() on folders such as a student has."""

import contextlib
import importlib
import io
import re
import shutil

import nbformat
import pytest

from bsmteach import exercises
from bsmteach.exercises import lesson08
from tests.helpers import ROOT
from tests.helpers.lesson_runner import LESSONS, tagged

STEPS = "steps = {}\nexercises.fewest_steps.check(steps)"
RATIO = "ratio = {}\nexercises.best_ratio.check(ratio)"
STEP = """def step(row, delta):
    row[..., 1:-1] += delta * (row[:-2] - 2 * row[1:-1] + row[2:])
    return row
    return ...
exercises.repaired_step.check(step)  # was ..."""


def save(path, *sources, number="08", then=lambda source: source):
    """Run the cells, edit them with `then`, and save them with what they printed."""
    names, cells = {}, []
    for source in (f"from bsmteach.exercises import lesson{number} as exercises", *sources):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(source, names)
        output = nbformat.v4.new_output("stream", text=printed.getvalue())
        cells.append(nbformat.v4.new_code_cell(then(source), outputs=[output]))
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path)


@pytest.fixture
def report(tmp_path, capsys):
    def read():
        exercises.progress(tmp_path)
        return " ".join(capsys.readouterr().out.split())

    return read


def test_a_new_copy_of_the_course_has_every_exercise_left(tmp_path, report):
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    count = sum(tagged(c, "exercise") for path in LESSONS for c in nbformat.read(path, 4).cells)
    text = report()
    assert f"Solved: 0 of {count}." in text and text.count("not started") == len(LESSONS)
    assert "Save your open notebooks first" in text and "Skipped" not in text
    assert text.endswith("in 00_options.ipynb.")


def test_solved_tried_and_blank_are_told_apart_and_nothing_is_written(tmp_path, report):
    save(tmp_path / "08.ipynb", STEP, STEPS.format(450), RATIO.format("..."))
    save(tmp_path / "00.ipynb", "exercises.writers_profit.check(...)", number="00")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    text = report()
    assert "08 1 of 3 fewest_steps*, best_ratio" in text
    assert "no notebook here: 01, 02," in text and "Next: fewest_steps, in 08.ipynb." in text
    assert report() == text and {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def work_through(folder, finished, plan=None):
    """Save a notebook for each lesson with one exercise, and no metadata, as in release 1.1.0."""
    for path in LESSONS:
        number = path.name[:2]
        name = importlib.import_module(f"bsmteach.exercises.lesson{number}").__all__[0]
        answer, verdict = ("x", "Correct.") if number in finished else ("...", "Not answered yet.")
        cell = nbformat.v4.new_code_cell(
            f"from bsmteach.exercises import lesson{number} as exercises\n"
            f"exercises.{name}.check({answer})",
            outputs=[nbformat.v4.new_output("stream", text=verdict)],
        )
        nbformat.write(nbformat.v4.new_notebook(cells=[cell]), folder / f"{number}.ipynb")
    if plan is not None:
        (folder / "course.toml").write_text(plan)


FIRST = "00 01 02 03 04 05 06 07"


@pytest.mark.parametrize(
    ("finished", "following"),
    [
        ("00 01", "02"),
        (FIRST, "16"),  # the first of the routes
        (f"{FIRST} 08 09 10 11 12 13", "18"),  # along the route, and not to the next number
        ("00 01 02 03 16", "04"),  # 17 needs the rest of the first course
        (f"{FIRST} 11 14 15", "08"),  # 19 needs 18, which needs the grids
        ("08", "07"),  # whoever did 08 knows 06, but 09 needs 07 too
        (f"{FIRST} 16 20", "17"),  # past the last route, to the first
    ],
)
def test_the_next_lesson_follows_the_routes_and_the_needs(tmp_path, report, finished, following):
    work_through(tmp_path, finished.split())
    assert report().endswith(f"in {following}.ipynb.")


def test_the_lessons_are_listed_by_the_routes_of_the_folders_own_course(tmp_path, report):
    work_through(tmp_path, ["06"])
    assert re.search(r"First course 00 .* 07 [^.]* Theory 16 .* methods 08 .* market 14", report())
    work_through(tmp_path, ["06"], 'title = "Mine"\n[[route]]\nname = "A"\nlessons = ["06", "08"]')
    assert "A 06 1 of 1 nothing 08 0 of 1 not started On no route 00 " in report()
    assert report().endswith("in 08.ipynb.")


@pytest.mark.parametrize("plan", ["", "title = ", "route = 3", "route = [3]"])
def test_a_broken_course_file_is_named_and_the_usual_routes_serve(tmp_path, report, plan):
    work_through(tmp_path, ["00"], plan)
    assert "in 01.ipynb. Skipped course.toml" in report()


def test_downloaded_copies_count_together(tmp_path, report):
    save(tmp_path / "08_explicit_scheme.ipynb", STEPS.format("..."), RATIO.format("..."))
    save(tmp_path / "08_explicit_scheme (1).ipynb", STEPS.format(900), RATIO.format("..."))
    assert "Next: best_ratio, in 08_explicit_scheme (1).ipynb." in report()
    save(tmp_path / "mine.ipynb", STEPS.format(1), RATIO.format("1 / 6"))
    assert "08 2 of 2 nothing" in report() and "Every exercise" in report()


def test_a_stale_verdict_under_a_blank_cell_does_not_count(tmp_path, report):
    save(tmp_path / "a.ipynb", STEPS.format(900), then=lambda text: text.replace("900", "..."))
    assert "Solved: 0 of 1." in report()
    save(tmp_path / "a.ipynb", "steps = ...\n" + STEPS.format(900))
    assert "Solved: 1 of 1." in report()


def test_two_checks_in_one_cell_each_get_their_own_verdict(tmp_path, report):
    save(tmp_path / "a.ipynb", STEPS.format(7) + "\n" + RATIO.format("1 / 6"))
    assert "08 1 of 2 fewest_steps*" in report()


@pytest.mark.parametrize(
    "content", [b"", b'{"cells": [', b"[]", b'{"cells": [3]}', b"\xff\x00", b'{"cells": []}']
)
def test_a_broken_or_foreign_notebook_is_named_and_the_rest_are_read(tmp_path, report, content):
    (tmp_path / "09_other.ipynb").write_bytes(content)
    assert "No lesson is in" in report()
    save(tmp_path / "a.ipynb", STEPS.format(900))
    assert "Skipped 09_other.ipynb" in report() and "Solved: 1 of 1." in report()


def test_it_is_called_the_same_way_inside_every_lesson(tmp_path, monkeypatch, capsys):
    for path in LESSONS:
        module = importlib.import_module(f"bsmteach.exercises.lesson{path.name[:2]}")
        assert module.progress is exercises.progress
    save(tmp_path / "a.ipynb", STEPS.format(900))
    monkeypatch.chdir(tmp_path)
    lesson08.progress()
    assert "Solved: 1 of 1." in capsys.readouterr().out


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(ValueError, match="nowhere.*not a folder"):
        exercises.progress(tmp_path / "nowhere")


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: f"lesson{path.name[:2]}")
def test_each_exercise_offers_its_hints_by_its_own_name(path):
    module = importlib.import_module(f"bsmteach.exercises.lesson{path.name[:2]}")
    for name in module.__all__:
        assert f"run exercises.{name}.hint() in" in getattr(module, name)._offer()
