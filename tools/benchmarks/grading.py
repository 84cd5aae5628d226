"""Time and memory to grade a class of 30, and one of 300, from Canvas's zip and gradebook."""

import csv
import random
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Sequence
from copy import deepcopy
from pathlib import Path

import nbformat
import psutil

from bsmteach._app.grading import sources

from .measure import table

SOURCES = Path(__file__).parents[2] / "instructor"


def write_class(folder: Path, size: int) -> None:
    """Everyone has hw5's solutions and a written answer of their own."""
    homework = sources.read(next(SOURCES.glob("hw5_*.ipynb")))
    vocabulary = " ".join(cell.source for cell in homework.handout.cells).split()
    vocabulary = [word for word in vocabulary if word.isalpha()] + [r"$\sigma^2 S_t$"] * 30
    rows: list[Sequence[object]] = [
        ["Student", "ID", "SIS Login ID", "Section", "hw5 (5)"],
        ["Points Possible", "", "", "", 20],
    ]
    with zipfile.ZipFile(folder / "class.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for n in range(1, size + 1):
            paper = deepcopy(homework.handout)
            for cell, source in zip(paper.cells, homework.source.cells, strict=True):
                if sources.name_of(cell) in homework.written():
                    cell.source = " ".join(random.Random(n).choices(vocabulary, k=150))
                elif cell.cell_type == "code" and source.metadata.nbgrader.solution:
                    cell.source = source.source
            archive.writestr(f"student_{n}_{900000 + n}_hw5.ipynb", nbformat.writes(paper))
            rows.append([f"Student {n}", n, f"login{n}", "A", ""])
    with open(folder / "roster.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)


def mark_everyone(path: Path) -> None:
    with open(path, encoding="utf-8-sig", newline="") as file:
        rows = [row | {"mark explain": 3} for row in csv.DictReader(file)]
    with open(path, "w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def grade(folder: Path) -> list[str]:
    """Run the command. Return its time, and the most memory that it held, alone and in all."""
    command = [sys.executable, "-m", "bsmteach", "grade", str(folder / "class.zip")]
    command += ["--roster", str(folder / "roster.csv"), "--sources", str(SOURCES)]
    start, alone, in_all = time.perf_counter(), 0, 0
    grader = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while grader.poll() is None:
        try:
            sizes = [each.memory_info().rss for each in [grader, *grader.children(recursive=True)]]
            alone, in_all = max(alone, sizes[0]), max(in_all, sum(sizes))
        except psutil.NoSuchProcess:
            continue  # a kernel has just ended
        time.sleep(0.1)
    if grader.returncode:
        raise RuntimeError("The grader failed, for the reason above.")
    return [
        f"{time.perf_counter() - start:.1f} s",
        f"{alone / 1e6:.0f} MB",
        f"{in_all / 1e6:.0f} MB",
    ]


def main(sizes: Sequence[int] = (30, 300)) -> None:
    rows = []
    for size in sizes:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            write_class(folder, size)
            rows.append([size, "First", *grade(folder)])
            mark_everyone(folder / "class-graded" / "marks.csv")
            rows.append([size, "After marking", *grade(folder)])
            if (folder / "class-graded/upload/grades.csv").read_bytes().count(b",19\r\n") != size:
                raise RuntimeError("Not everyone got 19 points, so the times mean nothing.")
    table(["Class", "Run", "Time", "Grader's peak memory", "With its kernels"], rows)
