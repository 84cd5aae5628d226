"""`bsmteach grade` and `bsmteach release`, on a set that is small enough to run many times."""

import asyncio
import json
import shutil
import sys
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import nbformat
import pytest
import zmq.asyncio
from nbformat import v4

from bsmteach import cli
from bsmteach._app.grading import runner, sources
from tests.helpers.homework_copies import SETS, blank, cell, grade, hand_in, read_csv, solved
from tests.helpers.small_class import checksums, small_set


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    files = {"small.ipynb": small_set(), "other.ipynb": SETS["hw1"].source}
    return hand_in(tmp_path_factory.mktemp("sources"), files)


@pytest.fixture(scope="module")
def small(course):
    return sources.read(course / "small.ipynb")


def with_cell(notebook, text, position=2, new=v4.new_code_cell):
    notebook.cells.insert(position, new(text))
    return notebook


@pytest.fixture(scope="module")
def awkward(course, small, tmp_path_factory):
    """Grade a class in which nearly everyone has done something awkward."""

    def answer(body):
        return solved(small, why="Mine.", double_answer=f"def double(x):\n    {body}")

    deleted, bare, moved = (answer("return 0"), answer("return 2 * x"), answer("return 0"))
    deleted.cells.remove(cell(deleted, "double"))
    edited = answer("return 0")
    cell(edited, "double").source = "pass"
    cell(edited, "double").metadata.nbgrader.points = 50
    bare.metadata = {"kernelspec": {"name": "conda-base", "display_name": "Conda"}}
    bare.cells = [
        nbformat.from_dict(c | {"metadata": {}, "id": f"n{i}"}) for i, c in enumerate(bare.cells)
    ]
    moved.cells[3] = v4.new_code_cell("double = lambda x: x + x")
    moved.cells[-1].source = sources.TEXT_STUB
    deaf = "import signal, time\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\ntime.sleep(600)"
    files = {
        "loop.ipynb": answer("while True: pass"),
        "hidden loop.ipynb": answer("while x > 1: pass\n    return 2"),
        "deaf.ipynb": with_cell(solved(small), deaf),
        "flood.ipynb": with_cell(solved(small), "while True: print('x' * 999, flush=True)"),
        "chatty.ipynb": answer("print('x' * 3_000_000)\n    return 2 * x"),
        "crash.ipynb": answer("__import__('os')._exit(1)"),
        "exit.ipynb": with_cell(with_cell(solved(small), "exit()"), "input()"),
        "greedy.ipynb": with_cell(solved(small), "bytes(5 * 2**30)"),
        "syntax.ipynb": answer("return 2 *"),
        "warning.ipynb": answer("__import__('warnings').warn('careful')\n    return 2 * x"),
        "nosy.ipynb": answer("print(x)\n    assert x == 1, x\n    return 2"),
        "deleted.ipynb": deleted,
        "edited.ipynb": edited,
        "bare.ipynb.txt": bare,
        "moved.ipynb": with_cell(moved, "In a new cell.", 99, v4.new_markdown_cell),
        "=1+1.ipynb": solved(small, why="=cmd() <script>alert(1)</script>"),
        "cut.ipynb": v4.writes(solved(small)).encode()[:900],
        "odd.ipynb": b'{"cells": [3, null]}',
        "essay.pdf": b"%PDF-1.7\xff",
        "lesson.ipynb": v4.new_notebook(cells=[v4.new_code_cell("import math")]),
        "wrong set.ipynb": blank(sources.read(course / "other.ipynb")),
        ".ipynb_checkpoints/loop.ipynb": solved(small),
    }
    folder = hand_in(tmp_path_factory.mktemp("awkward") / "week 1", files)
    before = checksums(folder)
    grades = grade(folder, "--sources", course, "--timeout", 5, "--jobs", 3)
    assert checksums(folder) == before
    assert len(grades) == len(files) - 1
    return grades, folder.with_name("week 1-graded")


@pytest.mark.parametrize(
    ("student", "points", "note"),
    [
        ("loop", "3", "'double' failed. Stopped: it ran for more than 5 s"),
        ("hidden loop", "3", "more than 5 s"),
        ("deaf", "5", "more than 5 s"),
        ("flood", "5", "more than 5 s"),
        ("chatty", "5", "printed too much"),
        ("crash", "3", "shut Python down"),
        ("exit", "5", "shut Python down"),
        ("exit", "5", "StdinNotImplementedError"),
        pytest.param(
            *("greedy", "5", "MemoryError"),
            marks=pytest.mark.skipif(sys.platform != "linux", reason="The limit is Linux's."),
        ),
        ("syntax", "3", "'double_answer' failed. SyntaxError: invalid syntax (line 2)"),
        ("warning", "5", ""),
        ("deleted", "3", "'double' was deleted"),
        ("edited", "3", "'double' was edited"),
        ("bare.ipynb.txt", "5", ""),
        ("moved", "5", ""),
        ("cut", "", "cut.ipynb is damaged"),
        ("odd", "", "odd.ipynb is damaged"),
        ("essay.pdf", "", "essay.pdf is not a notebook"),
        ("lesson", "", "matches no homework set"),
        ("wrong set", "", "is other, not small"),
    ],
)
def test_each_awkward_submission_is_graded_fairly_and_reported(awkward, student, points, note):
    row = awkward[0][student]
    assert row["automatic"] == row["total"] == points
    assert note in row["notes"] and bool(note) == bool(row["notes"])
    assert row["status"] == ("to mark" if points else "not graded")


def test_too_many_stops_end_a_run_and_more_time_gives_another(course, small, tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "MOST_STOPS", 1)
    slow = with_cell(solved(small), "__import__('time').sleep(4)", position=5)
    folder = hand_in(tmp_path / "class", {"slow.ipynb": slow})
    row = grade(folder, "--sources", course, "--timeout", 3)["slow"]
    assert row["automatic"] == "2" and "it was not run" in row["notes"]
    assert grade(folder, "--sources", course)["slow"]["automatic"] == "5"


def test_without_nbgrader_the_command_says_how_to_get_it(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "nbgrader", None)
    assert cli.main(["grade", "class"]) == cli.main(["release"]) == 1
    assert "[instructor]" in capsys.readouterr().err


def test_feedback_gives_nothing_away_and_runs_nothing(awkward):
    pages = [path.read_text(encoding="utf-8") for path in (awkward[1] / "feedback").iterdir()]
    assert len(pages) == len(awkward[0]) and awkward[0]["nosy"]["double"] == "0"
    assert [word for word in ("7919", "secret", "<script") if word in "".join(pages)] == []
    assert "<script" not in (awkward[1] / "answers.html").read_text(encoding="utf-8")
    assert (awkward[1] / "runs" / "chatty.ipynb").stat().st_size < 100_000
    nbformat.validate(json.loads((awkward[1] / "runs" / "loop.ipynb").read_bytes()))


def test_written_answers_are_found_and_stay_text(awkward):
    answers = {row["student"]: row["answer why"] for row in read_csv(awkward[1] / "marks.csv")}
    assert (answers["moved"], answers["bare.ipynb.txt"]) == ("In a new cell.", "Mine.")
    assert answers["'=1+1"].startswith("'=cmd") and "'=1+1" in awkward[0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing"], "is not a folder"),
        (["class", "--output", "class/out"], "overlaps"),
        (["class", "--output", "mine"], "holds other files"),
        (["class", "--output", "used", "--set", "small"], "holds the grades of other"),
        (["class", "--set", "hw9"], "no set 'hw9'"),
        (["class", "--timeout", "0"], "1 or more"),
        (["class", "--sources", "mine"], "no homework sources"),
        (["mine"], "do not show which set"),
        (["class", "--output", "used"], "or --set other to add"),
        (["mine/grades.csv"], "is not a folder or a whole zip"),
        (["class", "--column", "hw1"], "give --roster too"),
        (["class", "--roster", "mine"], "is not a file"),
        (["class", "--roster", "mine/grades.csv"], "lists nobody"),
    ],
)
def test_bad_arguments(course, small, tmp_path, monkeypatch, capsys, arguments, words):
    record = b'{"version": 1, "set": "other", "pages": []}'
    files = {
        "class/a.ipynb": blank(small),
        "mine/grades.csv": b"",
        "used/.bsmteach-grades.json": record,
    }
    monkeypatch.chdir(hand_in(tmp_path, files))
    before = checksums(tmp_path)
    assert cli.main(["grade", "--sources", str(course), *arguments]) == 1
    assert words in capsys.readouterr().err
    assert checksums(tmp_path) == before


def test_nobody_is_graded_by_a_set_that_fails_its_own_tests(small, tmp_path, capsys):
    broken = small_set()
    broken.cells[4].source = broken.cells[4].source.replace("15838", "0")
    hand_in(tmp_path, {"sources/small.ipynb": broken, "class/a.ipynb": solved(small)})
    assert cli.main(["grade", str(tmp_path / "class"), "--sources", str(tmp_path / "sources")]) == 1
    assert "own solution fails 'double'" in capsys.readouterr().err


def test_release_takes_the_sets_to_release_and_runs_their_solutions(tmp_path, capsys):
    wrong = small_set()
    wrong.cells[4].source = wrong.cells[4].source.replace("15838", "0")
    sets = {"hw1_a.ipynb": small_set(), "hw2_b.ipynb": wrong, "exam.ipynb": b"a draft"}
    options = ["--sources", str(hand_in(tmp_path / "in", sets)), "--output", str(tmp_path / "out")]
    for names, words in [
        (["hw1", "hw2"], "In hw2_b, the set's own solution fails 'double', so nothing was"),
        (["hw9"], "no set 'hw9': name one of exam, hw1_a, hw2_b"),
    ]:
        assert cli.main(["release", *names, *options]) == 1
        assert words in capsys.readouterr().err and not (tmp_path / "out").exists()
    assert cli.main(["release", "hw1", *options]) == 0
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["hw1_a.ipynb"]


def test_release_writes_copies_and_keeps_a_students_work(course, small, tmp_path, capsys):
    command = ["release", "small", "--sources", str(course), "--output", str(tmp_path)]
    assert cli.main(command) == cli.main(command) == 0
    text = (tmp_path / "small.ipynb").read_text(encoding="utf-8")
    assert "return ..." in text
    assert [word for word in ("7919", "2 * x", "Model.") if word in text] == []
    for work in (solved(small), with_cell(blank(small), "notes = 1")):
        before = checksums(hand_in(tmp_path, {"small.ipynb": work}))
        assert cli.main(command) == 1 and checksums(tmp_path) == before
        assert "Someone has worked in" in capsys.readouterr().err
    assert cli.main([*command[:-1], str(course)]) == 1


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("BEGIN HIDDEN TESTS", "BEGIN HIDDEN TEST"),
        ("# BEGIN HIDDEN TESTS", "#"),
        ("HIDDEN TESTS", "hidden tests"),
        ("# END SOLUTION", "#"),
        ('"solution": true', '"solution": false'),
        ('"grade_id": "triple"', '"grade_id": "double"'),
    ],
)
def test_release_refuses_a_source_that_could_leak(course, tmp_path, capsys, old, new):
    source = shutil.copy(course / "small.ipynb", tmp_path / "small.ipynb")
    source.write_text(source.read_text().replace(old, new))
    assert cli.main(["release", "--sources", str(tmp_path), "--output", str(tmp_path / "out")]) == 1
    assert "not a usable homework source" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_zmq_has_nothing_to_warn_of_on_windows(monkeypatch):
    class Proactor(asyncio.SelectorEventLoop):
        """Stands in for the default loop of Windows."""

    monkeypatch.setattr(asyncio, "ProactorEventLoop", Proactor, raising=False)
    monkeypatch.setattr(zmq.asyncio, "_get_selector", zmq.asyncio._get_selector_windows)
    monkeypatch.setattr(asyncio, "new_event_loop", Proactor)
    monkeypatch.setattr(asyncio.events, "new_event_loop", Proactor)
    slow = "import time; time.sleep(2.5); 6 * 7"  # the heartbeat has a loop too, so let it beat
    notebook = v4.new_notebook(cells=[v4.new_code_cell(slow, metadata={"role": "added"})])
    with warnings.catch_warnings(record=True) as warned, ThreadPoolExecutor() as pool:
        warnings.simplefilter("always", RuntimeWarning)
        pool.submit(runner.run, notebook, 60).result()
    assert [w.message for w in warned if w.category is RuntimeWarning] == []
    assert notebook.cells[0].outputs[0].data["text/plain"] == "42"


def test_colabs_first_cell_installs_nothing_and_costs_no_points(course, small, tmp_path):
    wheel = tmp_path / "extra-1-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        archive.writestr("extra-1.dist-info/METADATA", "Name: extra\nVersion: 1")
        archive.writestr("extra-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
        archive.writestr("extra-1.dist-info/RECORD", "")
    first = f'%pip install --no-deps --target "{tmp_path / "installed"}" "{wheel}"'
    hand_in(tmp_path / "class", {"ana.ipynb": with_cell(solved(small), first, position=0)})
    row = grade(tmp_path / "class", "--sources", course)["ana"]
    assert (row["double"], row["triple"], row["notes"]) == ("2", "3", "")
    assert not (tmp_path / "installed").exists()
