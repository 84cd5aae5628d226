"""What `start.py site NN` does for the other lessons. The tests' own site draws them all."""

import shutil
from unittest import mock

from tests.helpers.lesson_runner import LESSONS, NOTEBOOKS
from tools.site import build
from tools.site.frames import LabError
from tools.site.front import PICTURES, write_front_page


def test_only_the_lessons_asked_for_are_drawn(tmp_path):
    with mock.patch.object(build, "draw_lessons", side_effect=LabError("far enough")) as draw:
        build.build(build.ROOT, tmp_path, only=["02"])
    assert [path.name[:2] for path in draw.call_args.args[0]] == ["02"]


def test_a_lesson_that_was_not_drawn_has_its_still_on_the_front_page(tmp_path):
    shutil.copytree(NOTEBOOKS, tmp_path / "notebooks")
    write_front_page(tmp_path, drawn={})
    page = (tmp_path / "index.md").read_text(encoding="utf-8")
    for picture in (f"{PICTURES}/{path.stem}.png" for path in LESSONS):
        assert f'<img src="{picture}"' in page
        assert (tmp_path / picture).read_bytes().startswith(b"\x89PNG")
