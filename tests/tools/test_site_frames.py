"""Frames are the lab's own pictures, and the cache redraws what changed and no more."""

import itertools
import shutil

import nbformat
import numpy as np
import pytest
from PIL import Image

from bsmteach.labs import Lab, lesson00, lesson08
from tests.helpers import made_up_lesson as made_up
from tools.site import animate, fingerprints, frames
from tools.site.frames import LabError, described, draw_lessons
from tools.site.running import labs_of
from tools.site.sheets import Sheet


@pytest.fixture(autouse=True)
def small_budget(monkeypatch):
    monkeypatch.setattr(frames, "MOST_FRAMES", 1)


def draw(lesson, few=True):
    return [folder for _, folder in draw_lessons([lesson], lesson.parent / "cache", few, 1)[lesson]]


def test_a_frame_is_the_picture_and_the_line_for_its_place_in_the_list(tmp_path):
    lesson = made_up.write_lesson(tmp_path)
    folder, _ = draw(lesson, few=False)
    _, lab = next(labs_of(nbformat.read(lesson, 4).cells, tmp_path))
    found = described(folder)
    a, shape = (slider["texts"] for slider in found["sliders"])
    assert {"0.00", "0.37", "0.50", "1.00"} <= set(a) and found["seeds"] == [7, 8, 9]
    settings = list(itertools.product(found["seeds"], a, shape))
    assert len(settings) == len(found["frames"]) == len(list(folder.glob("[0-9]*.webp")))
    for number, (seed, a, shape) in enumerate(settings):
        line, warning, _ = found["frames"][number]
        assert found["words"][line].startswith(f"a = {a}, {shape}, seed {seed}")
        assert ("outside" in found["words"][warning]) == (float(a) > 0.905)
        if number % 27 == 0:
            own = made_up.own_picture(lab, a=float(a), shape=shape, seed=seed)
            assert made_up.unlike(made_up.stored_picture(folder, number), own) < 20
            assert made_up.unlike(made_up.stored_picture(folder, number + 2), own) > 200


def test_stacking_for_a_phone_halves_the_width_and_loses_no_ink():
    lab = lesson08.amplification()
    *_, pieces = Sheet(lab).frame(lab._values())
    ink = made_up.own_picture(lab).min(axis=2) < 200
    taken = np.zeros((3 * len(ink), ink.shape[1]), int)
    for x, y, width, height, left, top in pieces:
        ink[y : y + height, x : x + width] = False
        taken[top : top + height, left : left + width] += 1
    assert not ink.any() and taken.max() == 1
    assert not taken[:, round(0.55 * ink.shape[1]) :].any()


def test_one_panel_is_narrowed_for_a_phone_unless_its_words_would_collide():
    def phone_width(lab):
        *_, [(_, _, width, *_)] = Sheet(lab).frame(lab._values())
        return width

    assert phone_width(Lab(lambda ax: ax.plot([0, 1]), caption="A line.")) == 900
    assert phone_width(lesson00.routes()) == 1440


def test_a_diagram_is_not_offered_as_a_lessons_picture():
    assert not list(Sheet(lesson00.routes()).thumbnails({}))


def test_a_second_build_redraws_only_the_lab_that_changed(tmp_path, monkeypatch):
    first, second = draw(made_up.write_lesson(tmp_path))
    (first / "untouched").touch()
    changed = made_up.SECOND.replace('"o"', '"s"')
    lesson = made_up.write_lesson(tmp_path, words="Other words.", second=changed)
    same, new = draw(lesson)
    assert (same / "untouched").exists() and new != second and not second.exists()
    monkeypatch.setattr(frames, "labs_of", None)  # with nothing changed, no lesson is even run
    assert draw(lesson) == [same, new]


def test_a_new_setting_in_the_cells_metadata_gets_its_frames(tmp_path):
    for a in (0.37, 0.41):
        folder, _ = draw(made_up.write_lesson(tmp_path, a=a), few=False)
        assert {"0.37", "0.41"} & set(described(folder)["sliders"][0]["texts"]) == {str(a)}


def test_the_key_follows_the_packages_code_and_data(tmp_path, monkeypatch):
    package = shutil.copytree(fingerprints.PACKAGE, tmp_path / "bsmteach")
    in_the_checkout = fingerprints.key()
    monkeypatch.setattr(fingerprints, "PACKAGE", package)
    assert fingerprints.key() == in_the_checkout

    def is_changed_by(file):
        before = fingerprints.key()
        with (package / file).open("a") as text:
            text.write("1\n")
        return fingerprints.key() != before

    for file in ("labs/lesson08.py", "formula.py", "market/samples/sp500_1999_2018.csv"):
        assert is_changed_by(file)
    for file in ("exercises/lesson08.py", "_app/course.py", "labs/.lesson08.py.swp"):
        assert not is_changed_by(file)


def test_a_lab_that_fails_is_named_with_its_setting_and_leaves_no_half_of_itself(tmp_path):
    failing = made_up.SECOND.replace("plot(n, 1,", "plot(n, 1 / (3 - n),")
    lesson = made_up.write_lesson(tmp_path, second=failing)
    with pytest.raises(LabError, match=r"00_made_up.ipynb: ZeroDivisionError.* dot, at {'n': 3}"):
        draw(lesson)
    assert len(list(tmp_path.glob("cache/few/00_made_up/*"))) == 1


def test_a_lab_whose_stored_picture_is_stale_asks_for_a_refresh(tmp_path):
    lesson = made_up.write_lesson(tmp_path, second=made_up.SECOND.replace("A dot.", "A spot."))
    with pytest.raises(LabError, match="cell 5 is out of date. Run: python start.py refresh 00"):
        draw(lesson)


def test_two_processes_draw_every_lesson_under_one_progress_bar(tmp_path, capsys):
    lessons = [made_up.write_lesson(tmp_path, name=name) for name in ("00_one", "01_two")]
    drawn = draw_lessons(lessons, tmp_path / "cache", few=True, jobs=2)
    assert [[cell for cell, _ in drawn[lesson]] for lesson in lessons] == [[2, 4], [2, 4]]
    assert "4 of 4" in capsys.readouterr().err


def test_the_animation_shows_each_value_there_and_back(tmp_path):
    lab = lesson08.mesh_ratio()
    animate.save(lab, "delta", [0.4, 0.5, 0.55], tmp_path / "lab.gif")
    with Image.open(tmp_path / "lab.gif") as film:
        pictures = [film.seek(n) or film.convert("RGB").tobytes() for n in range(film.n_frames)]
    assert len(pictures) == 4 and len(set(pictures)) == 3 and pictures[1] == pictures[3]
