"""Which tests a command selects, in a small project with this one's pytest settings."""

import re
import shutil
import subprocess
import sys

import pytest

from tests import selection
from tests.helpers import ROOT

FILES = {
    "tests/methods/test_a.py": "def test_quick(): ...\n@pytest.mark.slow\ndef test_marked(): ...",
    "tests/app/test_b.py": "def test_grader(): ...",
    "tests/install/test_c.py": "def test_wheel(): ...\n@pytest.mark.network\ndef test_pip(): ...",
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    for name, tests in FILES.items():
        (folder / name).parent.mkdir(parents=True)
        (folder / name).write_text(f"import pytest\n{tests}\n")
    for name in ("pyproject.toml", "tests/selection.py"):
        shutil.copy(ROOT / name, folder / name)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ([], "quick"),
        (["--all"], "quick marked grader wheel"),
        (["--all", "-m", ""], "quick marked grader wheel pip"),  # .ci/run
        (["tests/install", "tests/app"], "grader wheel"),  # on Windows and macOS
        (["tests/methods/test_a.py"], "quick marked"),
        (["-k", "grader or marked"], "grader marked"),
        (["-m", "network"], "pip"),
        (["-m", "slow and not network"], "marked grader wheel"),
    ],
)
def test_a_command_runs_these_tests(project, arguments, expected):
    # A worker reads the arguments again, and it is the worker that selects.
    command = [sys.executable, "-m", "pytest", "-n1", "-rp", *arguments]
    said = subprocess.check_output(command, cwd=project, text=True)
    assert set(re.findall(r"^PASSED .*::test_(\w+)", said, flags=re.M)) == set(expected.split())
    assert ("quick run" in said) == (not arguments)


def test_every_slow_place_exists():
    assert [name for name in selection.SLOW if not (ROOT / name).exists()] == []
