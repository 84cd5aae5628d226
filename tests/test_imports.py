"""Imports run one way: the command, then labs and exercises, then methods, then the formula."""

import ast
import subprocess
import sys
from importlib.util import resolve_name

import pytest

from tests.helpers import ROOT

# A part of the package may import from its own layer and from lower ones. Any other is a method.
INPUTS, FORMULA, METHODS, TEACHING, COMMAND = range(5)
LAYERS = {"__init__": INPUTS, "_inputs": INPUTS, "formula": FORMULA}
LAYERS |= {"labs": TEACHING, "exercises": TEACHING}
LAYERS |= {"__main__": COMMAND, "cli": COMMAND, "_app": COMMAND}
DRAWING = {"matplotlib", "mpl_toolkits", "ipywidgets"}
FILES = [path.relative_to(ROOT) for path in sorted((ROOT / "bsmteach").rglob("*.py"))]


def layer(module):
    return LAYERS.get(module.split(".")[1], METHODS)


def imports(module, source):
    """Yield the full name of everything that is imported, inside functions too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (f"{origin}.{alias.name}" for alias in node.names)


def forbidden(module, source):
    return [
        name
        for name in imports(module, source)
        if (name.startswith("bsmteach.") and layer(name) > layer(module))
        or (name.split(".")[0] in DRAWING and layer(module) <= METHODS)
    ]


def module_of(path):
    return ".".join(path.with_suffix("").parts)


def test_imports_run_one_way():
    found = {
        str(path): forbidden(module_of(path), (ROOT / path).read_text(encoding="utf-8"))
        for path in FILES
    }
    assert found and {path: names for path, names in found.items() if names} == {}


def test_the_mathematics_loads_no_drawing_code_through_another_library():
    modules = [module_of(path) for path in FILES if layer(module_of(path)) <= METHODS]
    names = ", ".join(module.removesuffix(".__init__") for module in modules)
    program = f"import sys, {names}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    assert "bsmteach.fd._schemes" in loaded
    assert not DRAWING & set(loaded)


@pytest.mark.parametrize(
    ("module", "source", "name"),
    [
        ("_inputs.limits", "from .. import formula", "bsmteach.formula"),
        ("formula", "from .tree import price", "bsmteach.tree.price"),
        ("tree", "import bsmteach.labs", "bsmteach.labs"),
        ("fd.__init__", "from ..exercises import Number", "bsmteach.exercises.Number"),
        ("labs.lesson08", "from bsmteach import fd, cli", "bsmteach.cli"),
        ("exercises._kinds", "def f():\n    from .._app import course", "bsmteach._app.course"),
        ("fd._grid", "def f():\n    import matplotlib.pyplot as plt", "matplotlib.pyplot"),
        ("a_new_method", "from ipywidgets import HTML", "ipywidgets.HTML"),
    ],
)
def test_an_import_the_wrong_way_is_noticed(module, source, name):
    assert forbidden(f"bsmteach.{module}", source) == [name]
