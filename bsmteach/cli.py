"""The `bsmteach` command."""

import argparse
import importlib.util
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from ._app import course

__all__ = ["main"]

SEPARATORS = {"comma": ",", "semicolon": ";"}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the `bsmteach` command and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show
    parser = argparse.ArgumentParser(
        prog="bsmteach", description="A course of Jupyter notebooks on the Black-Scholes model."
    )
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    _describe_start(commands.add_parser("start", help="copy the course to a folder and open it"))
    _describe_copy(commands.add_parser("copy", help="only copy it, as for a JupyterHub or VS Code"))
    _describe_grade(commands.add_parser("grade", help="grade a folder or a zip of homework"))
    _describe_release(commands.add_parser("release", help="make the students' homework copies"))
    options = parser.parse_args(arguments)
    try:
        return options.run(options)
    except (ValueError, OSError) as error:
        print(f"bsmteach: {error}", file=sys.stderr)
        return 1


def _describe_start(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Copy the course to a folder and open it in JupyterLab. "
        "A file that you have changed is never overwritten."
    )
    _describe_folder(parser)
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument(
        "--port", type=int, default=8888, help="the first port to try (default: %(default)s)"
    )
    parser.set_defaults(run=_start)


def _start(options: argparse.Namespace) -> int:
    if not 0 <= options.port <= 65535:
        raise ValueError(f"--port is {options.port}: give a number up to 65535, such as 8888.")
    folder = _update_copy(options)
    if importlib.util.find_spec("jupyterlab") is None:
        raise ValueError(
            f"JupyterLab is not installed here. Open the notebooks in {folder} with the program "
            "that you have, or install bsmteach again without --no-deps."
        )
    if "JUPYTERHUB_USER" in os.environ:
        print("On a JupyterHub the address below will not open. Use `bsmteach copy` there.")

    from ._app import jupyter  # slow to import, and no other command needs it

    jupyter.serve(folder, port=options.port, open_browser=not options.no_browser)
    return 0


def _describe_copy(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Copy the course to a folder, or bring a copy up to date, and open nothing. "
        "A file that you have changed is never overwritten."
    )
    _describe_folder(parser)
    parser.set_defaults(run=_copy)


def _copy(options: argparse.Namespace) -> int:
    folder = _update_copy(options)
    print(f"Open the lessons in {folder}\nTheir kernel must be this Python: {sys.executable}")
    return 0


def _describe_folder(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        metavar="DIR",
        help="where your copy lives (default: this folder if it holds one, else bsmteach-course)",
    )


def _update_copy(options: argparse.Namespace) -> Path:
    folder = (options.folder or course.default_folder()).expanduser().resolve()
    outcome = course.copy(course.original(), folder)
    if outcome.written:
        print(f"Copied {len(outcome.written)} of the course's files to {folder}")
    for name in outcome.held_back:
        print(f"Kept your {name}. To get the course's version, rename yours and run this again.")
    return folder


def _describe_grade(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Turn a class's submissions into grades.csv and a feedback page for each student. "
        "This runs the students' code with your rights: docs/instructors.md says how to isolate it."
    )
    parser.add_argument(
        "folder", type=Path, metavar="DIR", help="the submissions: a folder or a zip"
    )
    parser.add_argument(
        "--output", type=Path, metavar="DIR", help="where results go (default: DIR-graded)"
    )
    parser.add_argument("--set", metavar="NAME", help="such as hw1 (default: what most files are)")
    parser.add_argument(
        "--roster",
        type=Path,
        metavar="FILE",
        help="Canvas's gradebook, Moodle's worksheet or a class list, to be filled in",
    )
    parser.add_argument(
        "--column", metavar="NAME", help="the roster's column to fill (default: the set's)"
    )
    parser.add_argument(
        "--separator",
        choices=SEPARATORS,
        help="between the cells of a CSV file (default: as marks.csv was saved, else comma)",
    )
    _describe_sets(parser)
    parser.add_argument(
        "--jobs",
        type=int,
        default=min(4, os.cpu_count() or 1),
        help="notebooks to run at once (default: %(default)s)",
    )
    parser.set_defaults(run=_grade)


def _describe_release(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Run each set's solutions, and write the students' copy, without them or the hidden tests. "
        "A copy that someone has worked in is never overwritten."
    )
    parser.add_argument(
        "sets", nargs="*", metavar="SET", help="such as hw1 hw2 (default: all of the sources)"
    )
    parser.add_argument(
        "--output", type=Path, metavar="DIR", help="where they go (default: notebooks/homework)"
    )
    _describe_sets(parser)
    parser.set_defaults(run=_release)


def _describe_sets(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--sources",
        type=Path,
        default=_checkout() / "instructor",
        metavar="DIR",
        help="the sets with their solutions (default: the repository's instructor folder)",
    )
    parser.add_argument(
        "--timeout", type=int, default=60, help="seconds for one cell (default: %(default)s)"
    )


def _checkout() -> Path:
    """Return the repository that the package runs from. For a wheel, try the current folder."""
    root = Path(__file__).resolve().parent.parent
    return root if (root / "start.py").exists() else Path()


def _need_positive(options: argparse.Namespace, *names: str) -> None:
    for name in names:
        if getattr(options, name) < 1:
            raise ValueError(f"--{name} is {getattr(options, name)}: give 1 or more.")


def _need_nbgrader() -> None:
    for package in ("nbgrader", "filelock", "latex2mathml", "psutil", "yaml"):
        if importlib.util.find_spec(package) is None:
            raise ValueError(
                f"This command needs {package}. Run it through start.py, which installs that, or "
                "run pip install '.[instructor]' in the course's repository."
            )


def _grade(options: argparse.Namespace) -> int:
    _need_positive(options, "timeout", "jobs")
    _need_nbgrader()
    from ._app.grading import batch

    folder = options.folder.expanduser().resolve()
    beside = Path(f"{folder.with_suffix('') if folder.is_file() else folder}-graded")
    output = (options.output or beside).expanduser().resolve()
    try:
        batch.grade(
            folder,
            options.sources.expanduser(),
            output,
            name=options.set,
            timeout=options.timeout,
            jobs=options.jobs,
            roster_file=options.roster and options.roster.expanduser(),
            column=options.column,
            separator=SEPARATORS.get(options.separator),
        )
    except KeyboardInterrupt:
        print("\nStopped. Run the same command again to carry on.", file=sys.stderr)
        return 130
    return 0


def _release(options: argparse.Namespace) -> int:
    _need_positive(options, "timeout")
    _need_nbgrader()
    from ._app.grading.release import release

    output = options.output or _checkout() / "notebooks" / "homework"
    release(options.sources.expanduser(), output.expanduser(), options.sets, options.timeout)
    return 0
