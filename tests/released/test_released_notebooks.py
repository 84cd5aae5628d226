"""A student's copy of a released notebook still runs, and its solutions are still accepted."""

import contextlib
import io
import re
from pathlib import Path

import pytest

from bsmteach import fd
from bsmteach.exercises import Number, lesson00
from tests.helpers import ROOT
from tools import record_release

HERE = Path(__file__).parent
RECORDS = sorted(HERE.glob("*/*/*.txt"))
OPTIONS = HERE / "1.0.0/lessons/00_options.txt"
TODAYS_FOLDER = {"lessons": ROOT / "notebooks", "homework": ROOT / "notebooks/homework"}


def recorded(notebook):
    return "\n".join(record_release.cells(notebook)) + "\n"


def same_code(one, other):
    """Compare two records but for their cells' places, which move when prose is added."""
    place = re.compile(r"^(# %% \w+) \d+$", flags=re.M)
    return place.sub(r"\1", one) == place.sub(r"\1", other)


def is_todays(record):
    """Say whether today's notebook has this record's code, so that its own tests run it."""
    notebook = TODAYS_FOLDER[record.parent.name] / f"{record.stem}.ipynb"
    return notebook.exists() and same_code(record.read_text(encoding="utf-8"), recorded(notebook))


def run_all(text):
    """Run the cells in order. Each solution stays, since a later part of a problem may use it."""
    _, *parts = re.split(r"^# %% (\w+) (\d+)\n", text, flags=re.M)
    assert parts, "there are no cells"
    names = {"__name__": "__main__", "display": lambda *things: None}
    for kind, index, code in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        if kind == "test":
            with pytest.raises(AssertionError, match="Not answered yet"):
                run(code, f"test {index}", names)
            continue
        printed = run(code, f"{kind} {index}", names)
        if kind == "solution":
            assert "Correct" in printed and "Not " not in printed, f"solution {index}: {printed}"


def run(code, place, names):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(code, place, "exec"), names)
    return printed.getvalue()


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "path",
    [record for record in RECORDS if not is_todays(record)],
    ids=lambda path: f"{path.parts[-3]}-{path.stem}",
)
def test_a_released_notebook_still_runs(path):
    run_all(path.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("name", "old", "new", "spared"),
    [
        ("00_options", "# %% cell ", "# %% cell 1", True),
        ("00_options", "import ", "import os, ", False),
        ("00_options", ".check(", ".require(", False),
        ("00_options", "# %% solution", "# %% cell", False),
        ("00_withdrawn", "# %% cell ", "# %% cell 1", False),
    ],
)
def test_a_record_is_spared_only_while_its_code_is_todays(tmp_path, name, old, new, spared):
    text = recorded(ROOT / "notebooks/00_options.ipynb")
    assert old in text
    record = tmp_path / "lessons" / f"{name}.txt"
    record.parent.mkdir()
    record.write_text(text.replace(old, new, 1), encoding="utf-8")
    assert is_todays(record) == spared


def test_a_broken_cell_is_noticed(monkeypatch):
    monkeypatch.delattr(lesson00, "two_outcomes")
    with pytest.raises(AttributeError, match="two_outcomes"):
        run_all(OPTIONS.read_text(encoding="utf-8"))


def test_a_changed_result_is_noticed(monkeypatch):
    solve = fd.solve_heat
    monkeypatch.setattr(fd, "solve_heat", lambda *args, **options: 1.01 * solve(*args, **options))
    with pytest.raises(AssertionError):
        run_all((HERE / "1.0.0/lessons/08_explicit_scheme.txt").read_text(encoding="utf-8"))


def test_a_refused_solution_is_noticed(monkeypatch):
    monkeypatch.setattr(lesson00, "writers_profit", Number(1234, tolerance=0.1, hint=""))
    with pytest.raises(AssertionError, match=r"solution \d+: Not yet"):
        run_all(OPTIONS.read_text(encoding="utf-8"))


def test_todays_notebooks_can_be_recorded():
    text = recorded(ROOT / "notebooks/00_options.ipynb")
    assert "# %% solution" in text and "image/png" not in text
    run_all(text)
