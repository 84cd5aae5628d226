"""Install the course into .venv, then open it or run one of the project's tasks.

    python start.py                    open the course (options: --no-browser, --port N)
    python start.py copy [DIR]         copy the course to a folder, and open nothing
    python start.py test [ARGS]        run the quick tests, in under five minutes; ARGS go to pytest
    python start.py test --all         add the browser, site, grader and other slow tests
    python start.py site [ARGS]        build the web site into build/site
    python start.py refresh [NN ...]   rerun lessons and store their outputs
    python start.py benchmark [ARGS]   measure accuracy and speed
    python start.py grade [ARGS]       grade homework
    python start.py release [ARGS]     make the students' homework copies from instructor/

Put --newest first to install the newest releases in place of those in constraints.txt.
"""

# Only the standard library, and only syntax that an old Python can read far enough to be told so.
from __future__ import annotations

import hashlib
import io
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
EXTENSION = "bsmteach/_app/labextension"
OLDEST_PYTHON = (3, 11)
NEWEST_PINNED_PYTHON = (3, 14)  # the last for which every pin has a wheel
PYTEST = [
    *("-m", "pytest", "--nbval", "--nbval-current-env", "--nbval-sanitize-with=tests/nbval.cfg"),
    *("--nbval-cell-timeout=300", "-n", "logical", "--maxprocesses=4", "--dist=loadscope"),
    "--no-loadscope-reorder",  # tests/selection.py starts the long ones first
]
# Test workers already fill the cores. Threads within each would only fight for them.
ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)


class Task(NamedTuple):
    extra: str  # the optional dependencies that it needs, by their name in pyproject.toml
    arguments: list[str]  # for the Python in .venv
    folder: Path | None = ROOT  # None is the caller's folder


OPEN = Task("", ["-m", "bsmteach", "start", str(ROOT / "notebooks")])
TASKS = {
    "test": Task("dev", PYTEST),
    "site": Task("site", ["-m", "tools.site.build"]),
    "refresh": Task("", ["tools/refresh.py"]),
    "benchmark": Task("benchmark", ["-m", "tools.benchmarks"]),
    # -P: a file such as numpy.py in the caller's folder must not be imported.
    "copy": Task("", ["-P", "-m", "bsmteach", "copy"], folder=None),
    "grade": Task("instructor", ["-P", "-m", "bsmteach", "grade"], folder=None),
    "release": Task("instructor", ["-P", "-m", "bsmteach", "release"], folder=None),
}


def interpreter() -> str:
    return str(VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python"))


def succeeds(*command: str) -> bool:
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


def make_environment() -> None:
    """Make .venv, unless a working one is there."""
    if succeeds(interpreter(), "-c", f"import pip, sys; assert sys.version_info > {OLDEST_PYTHON}"):
        return
    if VENV.exists() and not (VENV / "pyvenv.cfg").exists() and any(VENV.glob("*")):
        sys.exit(f"{VENV} is not a Python environment. Rename it, then run this again.")
    print(f"Making a Python environment in {VENV}", flush=True)
    if subprocess.call([sys.executable, "-m", "venv", "--clear", str(VENV)]):
        sys.exit(
            f"Could not make {VENV}. Check that you may write to that folder. "
            "On Debian or Ubuntu, first run: sudo apt install python3-venv"
        )


def outgrew_pins() -> bool:
    """Ask the Python in .venv, which need not be the one that runs this file."""
    check = f"import sys; sys.exit(sys.version_info[:2] <= {NEWEST_PINNED_PYTHON})"
    return succeeds(interpreter(), "-c", check)


def fingerprint(newest: bool) -> str:
    """Digest all that an installation depends on. pip links our code, but copies the extension."""
    files = [ROOT / "pyproject.toml", ROOT / "constraints.txt"]
    files += sorted(path for path in (ROOT / EXTENSION).rglob("[!.]*") if path.is_file())
    inputs = [os.fsencode(path) + path.read_bytes() for path in files]
    return hashlib.sha256(b"".join([*inputs, bytes([newest])])).hexdigest()


def spell_link_in_ascii() -> None:
    """pip's link to this folder is in UTF-8, which Python 3.11 on Windows reads as a code page."""
    for link in VENV.glob("[Ll]ib/**/site-packages/*bsmteach.pth"):
        if not link.read_bytes().isascii():
            link.write_text(f"import sys; sys.path.append({str(ROOT)!a})\n", encoding="ascii")


def install(extra: str, newest: bool) -> None:
    """Install the package and one extra. A second run with nothing changed needs no network."""
    digest = fingerprint(newest)
    record = VENV / "bsmteach-installed.txt"  # the digest, then each extra installed with it
    done = record.read_text().splitlines() if record.exists() else []
    if done[:1] != [digest]:
        done = [digest]
    target = f".[{extra}]" if extra else "."
    if target in done:
        return
    print("Installing packages. The first time, this takes a few minutes.", flush=True)
    if record.exists() and len(done) == 1:
        record.unlink()  # if pip stops half way, what it recorded is no longer true
    versions = ["-c", "constraints.txt"]
    mend = "If a pinned package has no release for this computer, run: python start.py --newest"
    last_pinned = "Python {}.{}".format(*NEWEST_PINNED_PYTHON)
    if outgrew_pins():
        newest = True
        print(
            f"The tested packages go up to {last_pinned}, and this Python is newer. "
            "Using their newest releases instead.",
            flush=True,
        )
    if newest:
        versions = ["--upgrade", "--upgrade-strategy=eager"]
        mend = (
            "If a package has no release for this Python yet, delete .venv and run this file "
            f"with {last_pinned} or an earlier one."
        )
    pip = [interpreter(), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    # Wheels only: compiling SciPy would take an hour, and tools that few students have.
    if subprocess.call([*pip, "--only-binary=:all:", *versions, "-e", target], cwd=ROOT):
        sys.exit(
            "The installation failed: see pip's message above. Check the network and run this "
            f"again. {mend}"
        )
    spell_link_in_ascii()
    record.write_text("\n".join([*done, target, "."]))


def run(task: Task, arguments: list[str]) -> int:
    """Run a task as if .venv were activated, and return its exit status."""
    path = [str(Path(interpreter()).parent), os.environ.get("PATH", os.defpath)]
    environment = {**os.environ, "PATH": os.pathsep.join(path), "VIRTUAL_ENV": str(VENV)}
    if task is TASKS["test"]:
        environment.update(ONE_THREAD)
    command = [interpreter(), *task.arguments, *arguments]
    child = subprocess.Popen(command, cwd=task.folder, env=environment)
    # Ctrl+C reaches the child too, which decides: JupyterLab asks before it stops.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: child.terminate())
    return child.wait()


def escape_what_cannot_be_shown() -> None:
    """Let no folder's name stop this program, or one that it runs, on output such as cp1252."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    encoding = os.environ.get("PYTHONIOENCODING", "").partition(":")[0]
    os.environ["PYTHONIOENCODING"] = f"{encoding}:backslashreplace"


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(
            "The course needs Python {}.{} or newer, and this is Python {}.{}. Install a newer one "
            "and run this file with it.".format(*OLDEST_PYTHON, *sys.version_info[:2])
        )
    newest = arguments[:1] == ["--newest"]
    arguments = arguments[newest:]
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    task = OPEN
    if arguments and not arguments[0].startswith("-"):
        name, *arguments = arguments
        if name not in TASKS:
            sys.exit(f"There is no task {name!r}: give one of {', '.join(TASKS)}, or none.")
        task = TASKS[name]
    make_environment()
    install(task.extra, newest)
    return run(task, arguments)


if __name__ == "__main__":
    escape_what_cannot_be_shown()
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("\nStopped. Run the same command again to carry on.")
