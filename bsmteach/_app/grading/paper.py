"""Grade one paper."""

from . import runner, scores, sources, students
from .cells import Cell
from .restore import restore
from .results import Result
from .runs import Runs
from .sources import Homework
from .students import Student

SOLUTIONS = "_solutions"  # the name of the run of the set's own solutions
FULL_DISK = "A cell failed because the disk was full. Make room, and grade again."


def grade(student: Student, stem: str, homework: Homework, runs: Runs) -> Result:
    file, notes, doubts = students.choose(student, homework)
    if file is None:
        return Result(student, stem, notes, doubts)
    try:
        work = restore(file.cells, homework)
        notebook = runs.run(work.notebook, stem)
        earned = scores.score(notebook, homework)
    except OSError:  # the computer's fault, which the next paper would meet too
        raise
    except Exception as error:  # whatever one notebook does, the rest of the class is graded
        fault = f"{file.label} could not be run ({error!r:.200})."
        return Result(
            student, stem, [*notes, f"Not graded: {fault}"], [*doubts, fault], fault=fault
        )
    notes += work.notes + scores.faults(notebook)
    doubts += work.doubts + scores.doubts(notebook, homework)
    if runner.met_a_full_disk(notebook):
        doubts.append(FULL_DISK)
    return Result(student, stem, notes, doubts, file, earned, work.answers, work.images, work.code)


def check_solutions(homework: Homework, runs: Runs, consequence: str) -> None:
    """A broken installation or a broken test must not pass for a class that did badly."""
    cells = [
        Cell(cell.cell_type, cell.source, (sources.name_of(cell), ""), "")
        for cell in homework.source.cells
    ]
    notebook = runs.run(restore(cells, homework).notebook, SOLUTIONS)
    for task, score in scores.score(notebook, homework).items():
        if score.points != homework.tests()[task]:
            runs.forget(SOLUTIONS)
            raise ValueError(
                f"In {homework.name}, the set's own solution fails {task!r}, so {consequence}. "
                f"{score.feedback} Run the source in JupyterLab to see why, or raise --timeout if "
                "it was stopped."
            )
