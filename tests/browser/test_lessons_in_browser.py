"""Every lesson in real JupyterLab: as it opens, after Run All, under its sliders, and as slides."""

from functools import partial

import nbformat
import pytest

from tests.helpers.jupyterlab_driver import SHARP, OpenNotebook
from tests.helpers.lesson_runner import LESSONS, code_in, tagged
from tests.helpers.slide_show import faults_in_presenting

LIVE_PICTURE = ".bsmteach-lab img"
SOURCES = f"[...document.querySelectorAll('{LIVE_PICTURE}')].map(image => image.src)"
RAW_TEX = r"""() => [...document.querySelectorAll('.jp-RenderedMarkdown, .jp-RenderedLatex')]
    .map(node => {
        const copy = node.cloneNode(true);
        copy.querySelectorAll('mjx-container, code').forEach(part => part.remove());
        return copy.textContent.match(/.{0,30}(\$|\\[a-zA-Z]|\*\*).{0,30}/)?.[0];
    }).filter(Boolean)"""
MATH_ERRORS = "mjx-merror, mjx-mtext[style*='color: red'], mtext[mathcolor='red']"


@pytest.fixture(scope="module")
def notebook(browser, url_of):
    """One tab for all the lessons, since JupyterLab takes longer to load than a lesson does."""
    tab = OpenNotebook(browser, url_of("glossary.ipynb"))
    yield tab
    tab.close()


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: f"lesson{path.name[:2]}")
def test_lesson(path, notebook, snap):
    cells = nbformat.read(path, as_version=4).cells
    notebook.switch_to(path.name)
    opens_with_its_pictures(notebook, cells)
    presents(notebook, cells, lambda n: snap(notebook.page, f"stored_{path.name[:2]}_{n:02}"))
    runs_cleanly(notebook, cells)
    each_slider_moves_its_own_picture(notebook, cells)
    # Running changes only these slides: nbval sees to it that plain output stays the same.
    drawn = [index for index, cell in enumerate(cells) if has_picture_or_table(cell)]
    presents(notebook, cells, lambda n: snap(notebook.page, f"{path.name[:2]}_{n:02}"), drawn)


def has_picture_or_table(cell):
    kinds = {kind for output in cell.get("outputs", []) for kind in output.get("data", {})}
    return bool(kinds & {"image/png", "text/html"})


def opens_with_its_pictures(notebook, cells):
    stored = sum("image/png" in out.get("data", {}) for c in cells for out in c.get("outputs", []))
    pictures = notebook.page.locator(".jp-RenderedImage img[alt]")
    pictures.nth(stored - 1).wait_for(state="attached")
    assert pictures.evaluate_all("all => all.filter(i => i.naturalWidth > 0).length") == stored
    assert notebook.page.locator(".jupyter-widgets").count() == 0  # "model not found" is one
    assert notebook.page.locator("details[open]").count() == 0


def runs_cleanly(notebook, cells):
    page = notebook.page
    notebook.run_all()
    assert page.locator("[data-mime-type$='stderr']").all_text_contents() == []
    labs = sum(tagged(cell, "lab") for cell in cells)
    page.locator(LIVE_PICTURE).nth(labs - 1).wait_for(state="attached")
    assert page.locator(".jupyter-widgets-error-widget").count() == 0
    assert page.locator(f"{LIVE_PICTURE}[alt]").count() == labs
    assert page.locator("[role=slider]:not([aria-label])").count() == 0
    page.wait_for_function(f"[...document.querySelectorAll('{LIVE_PICTURE}')].every({SHARP})")
    assert page.locator("mjx-container").count() > 0
    assert page.evaluate(RAW_TEX) == []
    assert page.locator(MATH_ERRORS).all_text_contents() == []
    assert page.locator("details[open]").count() == 0


def nudge(page, lab):
    """Move a lab's first slider one step and back by keyboard, and wait for each new picture."""
    handle, picture = lab.get_by_role("slider").first, lab.locator("img")
    keys = ["ArrowLeft", "ArrowRight"]
    if not handle.count():  # a picture of random numbers has only buttons
        actions = [lab.get_by_role("button", name=name).click for name in ("New noise", "Reset")]
    else:
        if handle.get_attribute("aria-valuenow") == handle.get_attribute("aria-valuemin"):
            keys.reverse()
        actions = [partial(handle.press, key) for key in keys]
    for action in actions:
        old = picture.get_attribute("src")
        action()
        page.wait_for_function(
            "([image, old]) => image.src !== old", arg=[picture.element_handle(), old]
        )


def each_slider_moves_its_own_picture(notebook, cells):
    labs = [index for index, cell in enumerate(cells) if tagged(cell, "lab")]
    for number, index in enumerate(labs):
        before = notebook.page.evaluate(SOURCES)
        nudge(notebook.page, notebook.cell(index).locator(".bsmteach-lab"))
        changed = [a != b for a, b in zip(before, notebook.page.evaluate(SOURCES), strict=True)]
        assert changed[number] and not any(changed[number + 1 :])  # earlier ones may be sharpening


def presents(notebook, cells, snap, holding=None):
    def visit(number, seen):
        snap(number)
        last = seen["cells"][-1]
        lab = notebook.page.locator(f'[data-windowed-list-index="{last}"] .bsmteach-lab')
        if tagged(cells[last], "lab") and lab.count():  # it is live here, and Space still moves on
            nudge(notebook.page, lab)

    faults = faults_in_presenting(notebook, cells, visit, holding)
    assert not faults, "\n".join(faults)


def test_an_exercise_answers_what_is_typed(notebook):
    (path,) = [path for path in LESSONS if path.name.startswith("08")]
    cells = nbformat.read(path, as_version=4).cells
    index = next(i for i, cell in enumerate(cells) if tagged(cell, "exercise"))
    notebook.switch_to(path.name)
    notebook.run_all()
    solution = notebook.cell(index + 1)
    assert not solution.locator("pre").is_visible()
    solution.locator("summary").click()
    assert solution.locator("pre").is_visible()
    for source, feedback in [
        (cells[index].source.replace("...", "450"), "The limit is δ = ½."),
        (code_in(cells[index + 1].source), "Correct."),
    ]:
        editor = notebook.cell(index).locator(".cm-content")
        editor.fill(source)
        editor.press("Control+Enter")
        notebook.cell(index).locator(".jp-OutputArea").get_by_text(feedback).wait_for()
