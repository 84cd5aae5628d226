"""The course, really installed and run on other Pythons and with other libraries.

These need the network: `python start.py test -m network`. Each class has one environment.
"""

import json
import os
import shutil
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import nbformat
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.version import Version

import start
from tests.helpers import ROOT
from tests.helpers.homework_copies import SETS, blank, hand_in, read_csv, solved
from tests.helpers.lesson_runner import LESSONS
from tests.helpers.project_copy import copy_project, files_in
from tests.helpers.running_server import serve

pytestmark = [pytest.mark.network, pytest.mark.skipif(os.name == "nt", reason="Uses bin/python.")]

UV = [sys.executable, "-m", "uv", "--quiet"]
ON_ITS_OWN = {
    "PYTHONPATH": "",  # so that what runs is what was installed
    # Compile only the modules that are imported, and only once, not again for each kernel.
    "PIP_COMPILE": "0",
    "PYTHONDONTWRITEBYTECODE": "",
}
COLAB_PYTHON = (3, 13)
OPEN = ["--no-browser", "--port=0"]
each_lesson = pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.name[:2])


def call(*command, cwd, **variables):
    environment = os.environ | ON_ITS_OWN | variables
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, timeout=1200)
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")
    return done.stdout.decode(errors="replace")


@pytest.fixture(scope="session")
def pythons():
    """Each supported Python on the PATH or in pyenv, by its version."""
    pyenv = Path(os.environ.get("PYENV_ROOT", "~/.pyenv")).expanduser()
    candidates = [shutil.which(f"python3.{minor}") for minor in range(start.OLDEST_PYTHON[1], 40)]
    candidates += [*sorted(pyenv.glob("versions/3*/bin/python3")), sys._base_executable]
    found = {}
    for python in filter(None, candidates):
        ask = "import ensurepip, sys; print(*sys.version_info[:2])"
        said = subprocess.run([python, "-c", ask], capture_output=True).stdout  # a shim may fail
        if (version := tuple(map(int, said.split()))) >= start.OLDEST_PYTHON:
            found[version] = python
    return found


def run_cells(kernel, notebook):
    for cell in notebook.cells:
        if cell.cell_type == "code":
            kernel.run(cell.source)
            assert not kernel.complaints, "\n".join([cell.source, *kernel.complaints])


def run_lesson(server, path):
    with server.kernel() as kernel:
        run_cells(kernel, nbformat.read(path, as_version=4))
        assert kernel.shown, "No lab was shown."
        for lab in kernel.shown:
            picture = use_lab(kernel, lab)
        quick, deadline = picture["value"], time.monotonic() + 60
        while picture["value"] == quick:  # the sharp picture needs a timer in the kernel's loop
            assert time.monotonic() < deadline, "The last lab was not sharpened."
            time.sleep(0.2)
            kernel.run("")
        assert not kernel.complaints, "\n".join(kernel.complaints)


def use_lab(kernel, lab):
    """Send each slider to an end and press each button, Reset last. Returns the picture's state."""
    parts = {part: kernel.widgets[part] for part in kernel.parts(lab)}
    (picture,) = (state for state in parts.values() if state["_model_name"] == "ImageModel")
    buttons = {s["description"]: p for p, s in parts.items() if s["_model_name"] == "ButtonModel"}
    seen = set()
    for part, state in parts.items():
        if move := far_end(state):
            kernel.set(part, **move)
            seen.add(picture["value"])
    for name in sorted(buttons, key=lambda name: name == "Reset"):
        kernel.click(buttons[name])
        seen.add(picture["value"])
    assert not kernel.complaints, "\n".join(kernel.complaints)
    assert len(seen) > 1, f"Lab {kernel.shown.index(lab) + 1} does not follow its controls."
    return picture


def far_end(state):
    if options := state.get("_options_labels"):
        return {"index": 0 if state["index"] else len(options) - 1}
    if state["_model_name"].endswith("SliderModel"):
        ends = [state["base"] ** state[e] if "base" in state else state[e] for e in ("min", "max")]
        return {"value": max(ends, key=lambda end: abs(end - state["value"]))}
    return None


def check_grading(command, folder, **variables):
    homework = SETS["hw1"]
    hand_in(folder / "class", {"Łucja.ipynb": solved(homework), "Bo.ipynb": blank(homework)})
    call(*command, "grade", "class", cwd=folder, **variables)
    totals = {row["student"]: row["total"] for row in read_csv(folder / "class-graded/grades.csv")}
    assert totals == {"Bo": "0", "Łucja": "16"}  # the other 4 points are marked by hand


def check_extension(server, prefix):
    installed = prefix / "share/jupyter/labextensions/bsmteach"
    assert files_in(installed) == files_in(ROOT / start.EXTENSION)
    assert server.get("/lab/extensions/bsmteach/static/remoteEntry.js")[0] == 200


class StartPy:
    """A first day with start.py, in a folder whose name the terminal cannot show."""

    def test_start_one_lesson_release_and_grade(self, pythons, tmp_path):
        version = self.pick(pythons)
        project = copy_project(tmp_path / "Łukasz")
        command, narrow = [pythons[version], project / "start.py"], {"PYTHONIOENCODING": "cp1252"}
        with serve([*command, *OPEN], tmp_path, ON_ITS_OWN | narrow, seconds=1200) as server:
            check_extension(server, project / ".venv")
            run_lesson(server, LESSONS[0])
        assert (project / ".venv/lib/python{}.{}".format(*version)).is_dir()
        call(*command, "release", cwd=tmp_path, **narrow)
        assert files_in(project / "notebooks/homework").keys() == {
            f"{path.stem}.ipynb" for path in ROOT.glob("instructor/*.ipynb")
        }
        check_grading(command, tmp_path, **narrow)


class TestOldestPython(StartPy):
    pick = min


class TestNewestPython(StartPy):
    pick = max


class TestLowerBounds:
    """Ours at their lower bounds and the rest at their newest, as on a hub of some age."""

    @pytest.fixture(scope="class")
    @classmethod
    def home(cls, pythons, tmp_path_factory):
        home = tmp_path_factory.mktemp("lowest")
        call(*UV, "venv", "--python", pythons[min(pythons)], "env", cwd=home)
        install = [*UV, "pip", "install", "--python=env", "--only-binary=:all:"]
        call(*install, *(f"{name}=={v}" for name, v in cls.bounds().items()), cwd=home)
        call(*UV, "pip", "install", "--python=env", f"{ROOT}[instructor]", cwd=home)
        return home

    @pytest.fixture(scope="class")
    @classmethod
    def server(cls, home):
        with serve([home / "env/bin/bsmteach", "start", *OPEN], home, ON_ITS_OWN) as server:
            yield server

    @staticmethod
    def bounds():
        project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
        wanted = project["dependencies"] + project["optional-dependencies"]["instructor"]
        return {r.name: Version(next(iter(r.specifier)).version) for r in map(Requirement, wanted)}

    def test_the_bounds_are_what_is_installed(self, home):
        listing = json.loads(call(*UV[:-1], "pip", "list", "-p", "env", "--format=json", cwd=home))
        assert self.bounds().items() <= {p["name"]: Version(p["version"]) for p in listing}.items()

    def test_the_extension_is_served(self, server, home):
        check_extension(server, home / "env")

    @each_lesson
    def test_lesson(self, server, lesson):
        run_lesson(server, lesson)

    def test_grading(self, home):
        shutil.copytree(ROOT / "instructor", home / "instructor")
        check_grading([home / "env/bin/bsmteach"], home)


class TestColab:
    """Colab's libraries, with the course installed by the cell that docs/install.md gives."""

    @pytest.fixture(scope="class")
    @classmethod
    def server(cls, pythons, tmp_path_factory):
        home = tmp_path_factory.mktemp("colab")
        python = pythons[min(pythons, key=lambda version: abs(version[1] - COLAB_PYTHON[1]))]
        call(*UV, "venv", "--python", python, "env", cwd=home)
        call(
            *UV, "pip", "install", "--python=env", "-r", ROOT / "tests/install/colab.txt", cwd=home
        )
        repository = copy_project(home / "repository")
        git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
        for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message=Release"]):
            call(*git, *step, cwd=repository)
        manual = (ROOT / "docs/install.md").read_text("utf-8").splitlines()
        (cell,) = (line.strip() for line in manual if line.strip().startswith("%pip"))
        cell = cell.replace("https://github.com/OWNER/NAME", repository.as_uri())
        options = [*OPEN, "--ip=127.0.0.1", "--allow-root"]
        command = [home / "env/bin/python", "-m", "jupyter_server", *options]
        with serve(command, home, ON_ITS_OWN) as server:
            with server.kernel() as kernel:
                before = call("env/bin/python", "-m", "pip", "freeze", cwd=home).splitlines()
                kernel.run(cell)
                kernel.run("import bsmteach.labs")  # at once, with no restart
                assert not kernel.complaints, kernel.printed + "\n".join(kernel.complaints)
                after = call("env/bin/python", "-m", "pip", "freeze", cwd=home).splitlines()
                assert [line.split()[0] for line in set(before) ^ set(after)] == ["bsmteach"]
            yield server

    @each_lesson
    def test_lesson(self, server, lesson):
        run_lesson(server, lesson)

    @pytest.mark.parametrize("name", SETS)
    def test_homework_solutions_pass_their_tests(self, server, name):
        with server.kernel() as kernel:
            run_cells(kernel, SETS[name].source)


class TestBinder:
    def test_post_build_gives_plain_jupyterlab_the_course_and_its_extension(self, tmp_path):
        project, prefix = copy_project(tmp_path / "repository"), tmp_path / "env"
        call(*UV, "venv", "--seed", "--python", sys.executable, prefix, cwd=tmp_path)
        conda = yaml.safe_load((project / "binder/environment.yml").read_text())
        by_pip = conda["dependencies"][-1]["pip"]
        call(*UV, "pip", "install", "-p", prefix, "-c", "constraints.txt", *by_pip, cwd=project)
        active = {"PATH": f"{prefix / 'bin'}{os.pathsep}{os.environ['PATH']}"}
        binder = {"REPO_DIR": project, "NB_PYTHON_PREFIX": prefix}
        call("bash", "binder/postBuild", cwd=project, **active, **binder)
        command = [prefix / "bin/jupyter-lab", *OPEN, "--ip=127.0.0.1", "--allow-root"]
        with serve(command, tmp_path, ON_ITS_OWN | active) as server:
            check_extension(server, prefix)
            run_lesson(server, LESSONS[0])


@pytest.mark.parametrize("system", ["linux", "windows", "x86_64-apple-darwin", "macos"])
@pytest.mark.parametrize("minor", range(start.OLDEST_PYTHON[1], start.NEWEST_PINNED_PYTHON[1] + 1))
def test_every_pin_has_a_wheel_wherever_start_py_uses_the_pins(minor, system):
    target = [f"--python-version=3.{minor}", f"--python-platform={system}", "--only-binary=:all:"]
    command = [
        *UV[:-1],
        "pip",
        "compile",
        "pyproject.toml",
        "--all-extras",
        "-c",
        "constraints.txt",
    ]
    assert "scipy==" in call(*command, *target, cwd=ROOT, MACOSX_DEPLOYMENT_TARGET="14.0")
