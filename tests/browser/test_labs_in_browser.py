"""Labs in real JupyterLab: on the second day, under their buttons, and to a screen reader."""

import io

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output
from PIL import Image

from tests.helpers import ROOT
from tests.helpers.jupyterlab_driver import SHARP, OpenNotebook, serve

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=60_000)

KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
WALK = "from bsmteach.labs import lesson01 as labs\nlabs.walk()"
CAPTION = "Left: one random walk."
HOW = "To get its sliders, choose Run > Run All Cells."


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    home = tmp_path_factory.mktemp("labs")
    with serve(home) as url_of:
        yield home / "course", url_of


@pytest.fixture(scope="module")
def shared_tab(browser, server):
    _, url_of = server
    tab = OpenNotebook(browser, url_of("glossary.ipynb"))
    yield tab
    tab.close()


@pytest.fixture
def opened(browser, server, shared_tab, request):
    """Open a new notebook that holds some cells. Only another kind of screen needs a new tab."""
    folder, url_of = server
    path = folder / f"{request.node.name}.ipynb"

    def open_with(*cells, **screen):
        cells = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
        nbformat.write(new_notebook(cells=cells, metadata=KERNEL), path)
        if screen:
            tab = OpenNotebook(browser, url_of(path.name), **screen)
            request.addfinalizer(tab.close)
        else:
            tab = shared_tab
            tab.switch_to(path.name)
        tab.path, tab.url = path, url_of(path.name)
        return tab

    return open_with


def shows_the_still(notebook):
    cell = notebook.cell(0)
    expect(cell.get_by_text(HOW)).to_be_visible()
    picture = cell.get_by_role("img", name=CAPTION)
    expect(picture).to_have_count(1)
    assert picture.evaluate("image => image.naturalWidth") >= 960
    assert cell.get_by_role("slider").count() == 0
    assert "model not found" not in cell.inner_text()


def sliders_work(notebook):
    cell = notebook.cell(0)
    cell.get_by_role("button", name="Reset").click()
    expect(cell.get_by_text("Each step has size 0.25.")).to_be_visible()
    cell.get_by_role("slider", name="steps n").press("ArrowRight")
    expect(cell.get_by_text("Each step has size 0.125.")).to_be_visible()
    expect(cell.get_by_text(HOW)).to_be_hidden()
    expect(cell.get_by_role("img", name=CAPTION)).to_have_count(1)


def test_a_saved_lab_reopens_whole_and_a_reload_keeps_its_sliders(opened, snap):
    notebook = opened(WALK, "import ipywidgets\nipywidgets.IntSlider()")
    for day in ("first", "second"):
        notebook.run_all()
        sliders_work(notebook)
        notebook.command("docmanager:save")
        assert "widget-view" in notebook.path.read_text(encoding="utf-8")
        notebook.load(notebook.url)
        sliders_work(notebook)
        snap(notebook.page, f"live_{day}")

        notebook.page.evaluate("() => panel.sessionContext.shutdown()")
        notebook.load(notebook.url)
        expect(notebook.cell(1)).to_contain_text("model not found")  # not ours, so left alone
        shows_the_still(notebook)
        snap(notebook.page, f"reopened_{day}")
        assert notebook.cell(1).locator("img").count() == 0


def test_a_restart_of_the_kernel_leaves_the_picture_and_no_dead_sliders(opened):
    notebook = opened(WALK)
    notebook.run_all()
    sliders_work(notebook)
    notebook.page.evaluate("() => panel.sessionContext.restartKernel()")
    expect(notebook.cell(0).get_by_role("slider")).to_have_count(0)
    shows_the_still(notebook)


@pytest.mark.parametrize("trusted", [True, False])
def test_a_lab_saved_with_1_0_0_reopens_whole(opened, trusted):
    saved = nbformat.read(ROOT / "tests/released/saved_lab_1.0.0.json", as_version=4).cells[0]
    notebook = opened(saved)
    if trusted:  # as a notebook is on the machine that ran it. Only then is the widget chosen.
        notebook.page.evaluate("() => { panel.content.widgets[0].model.trusted = true }")
        expect(notebook.cell(0).get_by_text("model not found")).to_have_count(1)
    shows_the_still(notebook)


def test_another_picture_is_left_alone(opened):
    saved = nbformat.read(ROOT / "tests/released/saved_lab_1.0.0.json", as_version=4).cells[0]
    data = {"image/png": saved.outputs[0].data["image/png"], "text/plain": "<Figure>"}
    notebook = opened(new_code_cell("", outputs=[new_output("display_data", data)]))
    expect(notebook.cell(0).locator("img")).to_be_visible()
    assert notebook.page.locator(".bsmteach-still").count() == 0


def test_play_new_noise_and_reset(opened):
    notebook = opened(WALK)
    notebook.run_all()
    cell = notebook.cell(0)
    picture, steps = cell.get_by_role("img", name=CAPTION), cell.get_by_role("slider").first

    def after(button):
        old = picture.get_attribute("src")
        cell.get_by_role("button", name=button).click()
        expect(picture).not_to_have_attribute("src", old)
        notebook.page.wait_for_function(SHARP, arg=picture.element_handle())
        return picture.screenshot()

    notebook.page.wait_for_function(SHARP, arg=picture.element_handle())
    opening = picture.screenshot()
    assert after("New noise") != opening
    cell.get_by_role("button", name="Play").click()
    expect(steps).to_have_attribute("aria-valuetext", "4096")
    expect(cell.get_by_role("button", name="Play")).to_be_visible()
    notebook.page.wait_for_function(SHARP, arg=picture.element_handle())
    assert after("Reset") == opening
    expect(steps).to_have_attribute("aria-valuetext", "16")


def test_the_picture_is_sharp_on_a_dense_screen_once_the_slider_rests(opened):
    notebook = opened(WALK, device_scale_factor=3)
    notebook.run_all()
    sliders_work(notebook)
    picture = notebook.cell(0).get_by_role("img", name=CAPTION)
    notebook.page.wait_for_function(SHARP, arg=picture.element_handle())
    shot = Image.open(io.BytesIO(picture.screenshot())).convert("L")
    assert shot.width >= 2870
    # A picture stretched to three times its size needs three pixels to go from white to black.
    assert (abs(np.diff(np.asarray(shot, int))) > 200).sum() > 500


def test_a_labs_file_can_be_loaded_into_a_cell_and_changed(opened):
    notebook = opened("from bsmteach.labs import lesson00 as labs", "%load -n labs")
    notebook.run_all()
    source = "panel.content.widgets[1].model.sharedModel"
    notebook.page.wait_for_function(f"{source}.getSource().includes('def position')")
    notebook.page.evaluate(
        f"{source}.setSource({source}.getSource().replace('strike K', 'my K') + '\\nprofit()')"
    )
    notebook.run_all()
    notebook.page.evaluate("panel.content.scrollToItem(1, 'end')")
    expect(notebook.page.get_by_role("slider", name="my K")).to_have_count(1)
