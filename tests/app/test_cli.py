"""Copying the course to a student's folder. test_packaging.py starts the real JupyterLab."""

import io
import json
import sys
from pathlib import Path

import pytest

from bsmteach import cli
from bsmteach._app import course, jupyter

LESSON, HOMEWORK = "00_first.ipynb", "homework/01.ipynb"


@pytest.fixture
def source(tmp_path):
    folder = tmp_path / "release"
    for name in (LESSON, HOMEWORK, ".ipynb_checkpoints/00.ipynb"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("release 1")
    return folder


@pytest.fixture
def mine(tmp_path):
    return tmp_path / "Zoë's course"


@pytest.fixture
def served(source, tmp_path, monkeypatch):
    """The folders that `bsmteach start` asked JupyterLab to serve."""
    folders = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(course, "original", lambda: source)
    monkeypatch.setattr(jupyter, "serve", lambda folder, **_: folders.append(folder))
    return folders


def contents(folder):
    paths = [path for path in folder.rglob("*") if path.is_file() and path.name != course.RECORD]
    return {path.relative_to(folder).as_posix(): path.read_text() for path in paths}


def test_a_first_copy_has_everything_but_hidden_files(source, mine):
    course.copy(source, mine)
    assert contents(mine) == {LESSON: "release 1", HOMEWORK: "release 1"}


def test_a_second_start_keeps_edits_and_has_nothing_to_say(source, mine):
    course.copy(source, mine)
    (mine / LESSON).write_text("my answers")
    (mine / "notes.txt").write_text("my notes")
    assert course.copy(source, mine) == ([], [])
    assert contents(mine) == {LESSON: "my answers", HOMEWORK: "release 1", "notes.txt": "my notes"}


def test_each_new_release_replaces_only_untouched_files(source, mine):
    course.copy(source, mine)
    (mine / HOMEWORK).write_text("my answers")
    for release in ("release 2", "release 3"):
        for name in (LESSON, HOMEWORK):
            (source / name).write_text(release)
        assert course.copy(source, mine) == ([LESSON], [HOMEWORK])
        assert contents(mine) == {LESSON: release, HOMEWORK: "my answers"}


def test_a_renamed_file_comes_back_fresh(source, mine):
    course.copy(source, mine)
    (mine / LESSON).write_text("my answers")
    (mine / LESSON).rename(mine / "old.ipynb")
    course.copy(source, mine)
    assert contents(mine) == {LESSON: "release 1", HOMEWORK: "release 1", "old.ipynb": "my answers"}


@pytest.mark.parametrize("record", [None, b"", b"\xff{", b"[]", b'{"version": 1, "sha256": 3}'])
def test_without_a_readable_record_nothing_is_overwritten(source, mine, record):
    mine.mkdir()
    (mine / LESSON).write_text("my answers")
    if record is not None:
        (mine / course.RECORD).write_bytes(record)
    for _ in range(2):  # nor may the first run adopt the file as one it handed out
        assert course.copy(source, mine).held_back == [LESSON]
    assert contents(mine) == {LESSON: "my answers", HOMEWORK: "release 1"}


@pytest.mark.parametrize(("version", "expected"), [(1, "release 1"), (99, "abc")])
def test_a_record_of_version_1_is_read_and_an_unknown_one_is_not(source, mine, version, expected):
    abc = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"  # SHA-256 of "abc"
    mine.mkdir()
    (mine / LESSON).write_text("abc")
    (mine / ".bsmteach.json").write_text(json.dumps({"version": version, "sha256": {LESSON: abc}}))
    course.copy(source, mine)
    assert (mine / LESSON).read_text() == expected


def test_a_full_disk_leaves_no_half_file(source, mine, monkeypatch):
    def write_half(path, content):
        path.write_text("rel")
        raise OSError("No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(Path, "write_bytes", write_half)
        course.copy(source, mine)
    assert contents(mine) == {}


def test_the_original_opens_in_place(source, served):
    assert cli.main(["start", str(source)]) == 0
    assert served == [source]
    assert not (source / course.RECORD).exists()


def test_starting_from_inside_the_default_copy_opens_that_copy(served, tmp_path, monkeypatch):
    cli.main(["start"])
    monkeypatch.chdir(tmp_path / "bsmteach-course")
    cli.main(["start"])
    assert served == [tmp_path / "bsmteach-course"] * 2


def test_the_student_is_told_of_a_new_version_held_back(source, mine, served, capsys):
    cli.main(["start", str(mine)])
    (mine / LESSON).write_text("my answers")
    (source / LESSON).write_text("release 2")
    cli.main(["start", str(mine)])
    assert f"Kept your {LESSON}" in capsys.readouterr().out


def test_copy_only_copies_and_keeps_work_through_a_new_release(source, mine, served, capsys):
    assert cli.main(["copy", str(mine)]) == 0
    (mine / LESSON).write_text("my answers")
    for name in (LESSON, HOMEWORK):
        (source / name).write_text("release 2")
    assert cli.main(["copy", str(mine)]) == 0
    assert contents(mine) == {LESSON: "my answers", HOMEWORK: "release 2"}
    said = capsys.readouterr().out
    assert f"Kept your {LESSON}" in said and sys.executable in said
    assert served == []


def test_without_jupyterlab_copy_works_and_start_says_why_not(served, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "jupyterlab", None)
    assert cli.main(["copy"]) == 0
    assert Path("bsmteach-course", LESSON).exists()
    assert cli.main(["start"]) == 1
    assert "JupyterLab is not installed" in capsys.readouterr().err


def test_start_on_a_hub_points_to_copy(served, monkeypatch, capsys):
    monkeypatch.setenv("JUPYTERHUB_USER", "zoe")
    cli.main(["start"])
    assert "bsmteach copy" in capsys.readouterr().out


@pytest.mark.parametrize("command", [["start"], ["copy"], ["release", "hw1", "--output"]])
def test_a_name_that_the_terminal_cannot_show_is_escaped(served, monkeypatch, command):
    terminal = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", terminal)
    assert cli.main([*command, "Łukasz"]) == 0
    assert rb"\u0141ukasz" in terminal.buffer.getvalue()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([f"release/{LESSON}"], "is a file: give a folder"),
        (["release/copy"], "inside the course's own files"),
        (["--port=70000"], "--port is 70000"),
    ],
)
def test_bad_input_gets_a_message_and_no_server(served, capsys, arguments, message):
    assert cli.main(["start", *arguments]) == 1
    assert message in capsys.readouterr().err
    assert served == []
