"""The grader's own faults and delays, for which no student may pay."""

import errno
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from nbformat import v4

from tests.helpers.homework_copies import cell, hand_in

# isort: split
from bsmteach._app import disk
from bsmteach._app.grading import paper, runner, runs

REAL_RUN = runner.run  # the `teacher` fixture recalls runs, which would hide what is tested here


def run(*texts, timeout):
    cells = [v4.new_code_cell(text, metadata={"role": "added"}) for text in texts]
    notebook = v4.new_notebook(cells=cells)
    with ThreadPoolExecutor() as pool:
        pool.submit(runner.run, notebook, timeout).result()
    return [error and error.ename for error in map(runner.error_in, notebook.cells)]


def start(teacher, download, *options):
    words = ["grade", download, "--sources", teacher.sources, "--output", teacher.output, *options]
    command = [sys.executable, "-m", "bsmteach", *map(str, words)]
    return psutil.Popen(command, stdout=subprocess.PIPE, text=True)


def wait_for(path, grader):
    while not path.exists():
        assert grader.poll() is None
        time.sleep(0.05)


def held_up(teacher, started, go):
    """A right paper that says when its hidden test has begun, and then waits for a sign."""
    notebook = teacher.paper()
    cell(notebook, "double_answer").source = f"""
import pathlib, time
def double(x):
    if x > 1:
        pathlib.Path({str(started)!r}).touch()
        while not pathlib.Path({str(go)!r}).exists():
            time.sleep(0.05)
    return 2 * x"""
    return notebook


@pytest.mark.parametrize("with_kernel", [False, True], ids=["the grader", "the whole computer"])
def test_a_suspension_costs_no_points(teacher, with_kernel):
    started, go = teacher.folder / "started", teacher.folder / "go"
    folder = teacher.download("class", {"al.ipynb": held_up(teacher, started, go)})
    grader = start(teacher, folder, "--timeout", 3)
    wait_for(started, grader)
    asleep = [grader, *(grader.children(recursive=True) if with_kernel else [])]
    for each in asleep:
        each.suspend()
    time.sleep(4)
    for each in asleep:
        each.resume()
    time.sleep(0.5)
    go.touch()
    grader.communicate()
    row = teacher.rows("grades")["al"]
    assert (row["automatic"], row["notes"]) == ("5", "")


def test_output_that_is_slow_to_read_costs_no_points_and_hides_no_error(monkeypatch):
    read = runner._Runner.output

    def slowly(*arguments):
        time.sleep(0.004)
        return read(*arguments)

    monkeypatch.setattr(runner._Runner, "output", slowly)
    monkeypatch.setattr(runner, "GRACE", 1)
    progress = 'for i in range(1200): print(i, end="\\r", flush=True)\n'
    assert run(progress, progress + "1 / 0", "1", timeout=3) == [None, "ZeroDivisionError", None]


@pytest.mark.skipif(sys.platform != "linux", reason="It pins processes to one processor.")
def test_waiting_for_a_busy_processor_is_not_running_time():
    core = {min(os.sched_getaffinity(0))}
    spin = [sys.executable, "-c", "while True: pass"]
    # Sessions share a processor equally, so each rival has its own, as a kernel does.
    rivals = [subprocess.Popen(spin, start_new_session=True) for _ in range(3)]
    try:
        for rival in rivals:
            os.sched_setaffinity(rival.pid, core)
        work = "end = time.process_time() + 1\nwhile time.process_time() < end: pass"
        errors = run(f"import os, time; os.sched_setaffinity(0, {core})", work, timeout=2)
    finally:
        for rival in rivals:
            rival.kill()
            rival.wait()
    assert errors == [None, None]


def test_a_kernel_that_is_killed_once_gets_another_try(tmp_path):
    sign = f"pathlib.Path({str(tmp_path / 'killed')!r})"
    once = f"import os, pathlib\nif not {sign}.exists():\n    {sign}.touch()\n    os._exit(9)"
    assert run(once, timeout=60) == [None]


@pytest.mark.parametrize("killed", [False, True], ids=["ends", "is killed"])
def test_a_second_run_waits_until_the_first(teacher, killed):
    started, go = teacher.folder / "started", teacher.folder / "go"
    papers = {"al_1_10001_a.ipynb": held_up(teacher, started, go)}
    papers["bo_2_10002_a.ipynb"] = teacher.paper(right=False)
    first = start(teacher, teacher.download("first", papers))
    wait_for(started, first)
    second = start(teacher, teacher.download("late", {"bo_2_10003_a.ipynb": teacher.paper()}))
    assert "Another run is grading" in second.stdout.readline()
    if killed:
        for each in [first, *first.children(recursive=True)]:
            each.kill()
    go.touch()
    first.communicate(), second.communicate()
    assert second.returncode == 0
    assert [row["automatic"] for row in teacher.rows("grades").values()] == ["5", "5"]


def test_installing_a_missing_package_grades_again(teacher, monkeypatch):
    monkeypatch.setattr(runner, "run", REAL_RUN)
    monkeypatch.setenv("PYTHONPATH", str(packages := teacher.folder / "packages"))
    packages.mkdir()
    monkeypatch.syspath_prepend(packages)
    notebook = teacher.paper()
    cell(notebook, "double_answer").source = "from doubling import double"
    folder = teacher.download("class", {"al.ipynb": notebook})
    assert teacher.grade(folder)["al"][0] == "3"
    files = {"doubling.py": b"double = lambda x: 2 * x"}
    hand_in(packages, files | {"doubling-1.dist-info/METADATA": b"Name: doubling\nVersion: 1"})
    assert teacher.grade(folder)["al"][0] == "5"


def test_mending_a_checker_counts_as_another_installation(tmp_path, monkeypatch):
    monkeypatch.setattr(runs, "PACKAGE", shutil.copytree(runs.PACKAGE, tmp_path / "bsmteach"))
    before = runs.installation()
    hand_in(runs.PACKAGE, {"exercises/__pycache__/new.pyc": b""})
    assert runs.installation() == before
    with open(runs.PACKAGE / "exercises/homework.py", "a") as file:
        file.write("MENDED = True\n")
    assert runs.installation() != before


def test_a_full_disk_stops_the_run_and_the_next_carries_on(teacher, monkeypatch, capsys):
    write = disk.write

    def full_for_one_run(path, content):
        if path.name == "bo.ipynb":
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, content)

    folder = teacher.download("class", dict.fromkeys(["al.ipynb", "bo.ipynb"], teacher.paper()))
    with monkeypatch.context() as patch:
        patch.setattr(disk, "write", full_for_one_run)
        assert teacher.command(folder) == 1
    assert "bo.ipynb (No space left on device)" in capsys.readouterr().err
    assert set(teacher.grade(folder).values()) == {("5", "to mark")}


def test_a_cell_that_met_a_full_disk_is_doubted_and_not_stored(teacher):
    notebook = teacher.paper(why="")
    cell(notebook, "double_answer").source = f"raise OSError({errno.ENOSPC}, 'No space left')"
    assert teacher.grade(teacher.download("class", {"al.ipynb": notebook}))["al"][1] == "to recheck"
    assert not (teacher.output / "runs/al.ipynb").exists()


def test_a_paper_that_the_grader_cannot_run_fails_the_command(teacher, monkeypatch, capsys):
    restore = paper.restore
    monkeypatch.setattr(
        paper, "restore", lambda cells, set_: restore(cells if cells[1].text != "Bo" else 0, set_)
    )
    files = {"al.ipynb": teacher.paper("Al"), "bo.ipynb": teacher.paper("Bo")}
    assert teacher.command(teacher.download("class", files)) == 1
    assert "bo.ipynb could not be run" in capsys.readouterr().err
    assert [row["status"] for row in teacher.rows("grades").values()] == ["to mark", "not graded"]
