"""A pytest plugin that chooses between the quick run and the whole suite, and orders the tests.

The quick run leaves out the slow tests. Asking for tests by path, -k or -m searches them all.
"""

import pytest

# Longest first, so that no worker is left with a long test when the others have finished.
SLOW = [
    "tests/browser/",
    "tests/install/",
    "tests/app/",
    "tests/homework/",
    "tests/released/test_released_notebooks.py",
    "tests/tools/",
]
DEFAULT_MARKS = "not network"  # from addopts in pyproject.toml


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="run the slow tests too")


def is_quick_run(config):
    names_paths = config.args_source is pytest.Config.ArgsSource.ARGS
    searches = config.option.keyword or config.option.markexpr != DEFAULT_MARKS
    return not (config.option.all or names_paths or searches)


def slow_rank(name):
    """Return the place in SLOW of a test or a file. The quick ones come after them all."""
    return next((rank for rank, start in enumerate(SLOW) if name.startswith(start)), len(SLOW))


def pytest_ignore_collect(collection_path, config):
    """Spare the quick run from importing what it would leave out."""
    if is_quick_run(config) and collection_path.is_relative_to(config.rootpath):
        name = collection_path.relative_to(config.rootpath).as_posix()
        if slow_rank(f"{name}/") < len(SLOW):
            return True
    return None  # False would overrule pytest's own reasons to ignore a path


@pytest.hookimpl(tryfirst=True)  # -m must see the marks
def pytest_collection_modifyitems(config, items):
    for item in items:
        if slow_rank(item.nodeid) < len(SLOW):
            item.add_marker("slow")
    if is_quick_run(config):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]
    items.sort(key=lambda item: slow_rank(item.nodeid))


def pytest_terminal_summary(terminalreporter, config):
    if is_quick_run(config):
        terminalreporter.write_line("This was the quick run. Add --all for the slow tests too.")
