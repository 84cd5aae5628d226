"""Every public function lists its arguments and its result, and has an example that works."""

import doctest
import inspect
import pkgutil
import re
from importlib import import_module

import pytest

import bsmteach

# The command has its --help, and these labs and exercises are explained by their notebooks.
NOT_FOR_CALLERS = re.compile(r"_.*|cli|lesson\d\d\w*|own_data")
SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)


def public_modules(package):
    yield package
    for found in pkgutil.iter_modules(getattr(package, "__path__", [])):
        if not NOT_FOR_CALLERS.fullmatch(found.name):
            yield from public_modules(import_module(f"{package.__name__}.{found.name}"))


MODULES = {module.__name__: module for module in public_modules(bsmteach)}
PUBLIC = {
    f"{module_name}.{name}": getattr(module, name)
    for module_name, module in MODULES.items()
    for name in getattr(module, "__all__", [])
}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}


def sections(function):
    """Return the text under each heading of a docstring in NumPy's style."""
    _, *parts = SECTION.split(inspect.getdoc(function) or "")
    return dict(zip(parts[::2], map(str.strip, parts[1::2]), strict=True))


def explained_arguments(parameters):
    """Return the names on each line such as 'S, K : float' that has an explanation under it."""
    entries = re.findall(r"^([\w*][\w*, ]*?)(?: :.*)?\n +\S", parameters, re.MULTILINE)
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


def faults(function):
    """Return what is missing from a function's docstring, or is left over in it."""
    text, signature = sections(function), inspect.signature(function)
    explained = explained_arguments(text.get("Parameters", ""))
    found = [f"lacks the argument {name}" for name in signature.parameters if name not in explained]
    found += [f"has a stray argument {name}" for name in explained - set(signature.parameters)]
    if signature.return_annotation not in (None, "None") and not text.get("Returns"):
        found.append("lacks a result")
    if not re.search(rf"^(>>>|\.\.\.) .*\b{function.__name__}\b", text.get("Examples", ""), re.M):
        found.append("lacks an example")
    return found


def examples(name, value):
    """Return the examples of a module, a function, or a class and its methods."""
    if not (inspect.ismodule(value) or inspect.isfunction(value) or inspect.isclass(value)):
        return []
    finder = doctest.DocTestFinder(recurse=inspect.isclass(value))
    # With no globals, an example must import what it uses, as its reader will have to.
    return [test for test in finder.find(value, name, globs={}) if test.examples]


def failures(example):
    report = []
    doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    return "".join(report)


EXAMPLES = [test for name, value in (MODULES | PUBLIC).items() for test in examples(name, value)]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_gives_its_arguments_its_result_and_an_example(name):
    assert faults(FUNCTIONS[name]) == []


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_an_example_prints_what_it_shows(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # an example may write a file
    if report := failures(example):
        pytest.fail(report, pytrace=False)


def test_the_search_reaches_packages_methods_and_classes():
    names = "formula.price fd.price_payoff transforms.heston_characteristic market.read_chain"
    assert {f"bsmteach.{name}" for name in [*names.split(), "exercises.progress"]} <= {*FUNCTIONS}
    assert {"bsmteach.labs.Lab", "bsmteach.exercises.homework.Values"} <= {*PUBLIC}
    with_examples = {example.name for example in EXAMPLES}
    assert {*FUNCTIONS, "bsmteach.montecarlo.Estimate.interval"} <= with_examples


SOUND = """Return the sum of S and K.

Parameters
----------
S, K : float
    The terms.

Returns
-------
float

Examples
--------
>>> from operator import add
>>> add(1, 2)
3
"""


def documented_as(docstring):
    def add(S: float, K: float) -> float:
        return S + K

    add.__doc__ = docstring
    return add


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("", "", []),
        ("S, K :", "S :", ["lacks the argument K"]),
        ("S, K :", "S, K, T :", ["has a stray argument T"]),
        ("    The terms.\n", "", ["lacks the argument S", "lacks the argument K"]),
        ("-------\nfloat\n", "-------\n", ["lacks a result"]),
        (">>> from operator import add\n>>> add(1, 2)", ">>> 1 + 2", ["lacks an example"]),
    ],
)
def test_a_gap_in_a_docstring_is_noticed(old, new, expected):
    assert faults(documented_as(SOUND.replace(old, new))) == expected


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [("\n3\n", "\n4\n", "Expected:"), (">>> from operator import add\n", "", "NameError")],
)
def test_a_wrong_example_is_noticed(old, new, complaint):
    (example,) = examples("add", documented_as(SOUND.replace(old, new)))
    assert complaint in failures(example)
