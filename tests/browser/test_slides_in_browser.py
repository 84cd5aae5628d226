"""The keys, titles and folded answers of a presentation, on a small notebook."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tests.helpers.jupyterlab_driver import OpenNotebook, serve
from tests.helpers.slide_show import SlideShow, faults_in_presenting, screens_of
from tools import refresh

LAB = """import ipywidgets as w
count = w.Label("0 clicks")
button = w.Button(description="Count")
button.on_click(lambda _: setattr(count, "value", f"{int(count.value[0]) + 1} clicks"))
w.VBox([w.IntSlider(5), button, count, w.Text()]).add_class("bsmteach-lab")"""


def folded(text):
    return f"<details>\n<summary>Why?</summary>\n\n{text}\n\n</details>"


def cell(kind, source, new=new_markdown_cell):
    return new(source, metadata={"slideshow": {"slide_type": kind}})


TALK = [
    cell("slide", "# A talk"),
    cell(None, "A line under the title"),
    cell("slide", "## Controls"),
    cell(None, LAB, new_code_cell),
    cell("slide", "## A question\n\nHeads or tails?"),
    cell(None, folded("First answer")),
    cell("fragment", "And again?"),
    cell(None, "Take a vote."),
    cell(None, folded("Second answer")),
    cell("notes", "### The value of $x$\n\nLong prose"),
    cell("slide", "x = 1", new_code_cell),
    cell("fragment", folded("Last answer")),
    cell("skip", "## Exercises"),
]
FAULTY = [
    cell("slide", "# A faulty talk"),
    cell("fragment", "<!-- nothing to see -->"),
    cell("slide", "## A long answer"),
    cell(None, folded("\n\n".join(["A line"] * 30))),
]


@pytest.fixture(scope="module")
def open_talk(browser, tmp_path_factory):
    home = tmp_path_factory.mktemp("talks")
    with serve(home) as url_of:

        def opened(name, cells):
            notebook = new_notebook(cells=cells, metadata=refresh.METADATA)
            nbformat.write(notebook, home / "course" / name)
            return OpenNotebook(browser, url_of(name))

        yield opened


@pytest.fixture(scope="module")
def talk(open_talk):
    notebook = open_talk("talk.ipynb", TALK)
    notebook.run_all()
    yield notebook
    notebook.close()


def answers(seen):
    return [piece.split()[2] for piece in seen["pieces"] if piece.endswith(" answer")]


def test_each_folded_answer_opens_at_its_own_press_in_every_showing(talk):
    with SlideShow(talk) as show:  # this leaves them all open
        for _ in range(12):
            seen = show.press("Space")
        assert answers(seen) == ["Last"]
    screens = []
    assert faults_in_presenting(talk, TALK, lambda _, seen: screens.append(answers(seen))) == []
    assert screens == [[], [], [], ["First"], ["First"], ["First", "Second"], [], [], ["Last"]]


def test_going_back_from_the_end_shows_each_screen_again(talk):
    with SlideShow(talk) as show:
        forward = [show.look()] + [show.press("Space") for _ in screens_of(TALK)[1:]]
        back = [show.press("Shift+Space") for _ in forward[1:]]
    assert [seen["pieces"] for seen in back] == [seen["pieces"] for seen in forward[-2::-1]]


def test_one_slide_can_be_judged_alone(talk):
    visited = []
    assert faults_in_presenting(talk, TALK, lambda n, _: visited.append(n), holding=[8]) == []
    assert visited == [2, 3, 4, 5, 6]


def test_a_slide_borrows_its_sections_heading_only_while_it_is_presented(talk):
    with SlideShow(talk) as show:
        for _ in range(6):
            seen = show.press("PageDown")
        assert seen["cells"] == [10] and seen["title"].startswith("The value of")
        assert talk.page.locator(".jp-deck-mod-onscreen h3 mjx-container").is_visible()
    assert talk.page.locator(".jp-Notebook h3").count() == 1


@pytest.mark.parametrize(
    ("control", "forward", "back"),
    [
        (".noUi-handle", "Space", "Shift+Space"),
        (".noUi-handle", "PageDown", "PageUp"),
        ("button", "Space", "Shift+Space"),
        ("button", "PageDown", "PageUp"),
        ("button", "ArrowRight", "ArrowLeft"),
    ],
)
def test_the_keys_move_on_after_a_click_in_a_lab(talk, control, forward, back):
    lab = talk.page.locator(".bsmteach-lab")
    with SlideShow(talk) as show:
        show.press("Space")
        clicks = int(lab.get_by_text("clicks").text_content()[0]) + (control == "button")
        for key, title in [(forward, "A question"), (back, "A talk")]:
            lab.locator(control).click()
            assert show.press(key)["title"] == title
            assert show.press(back if key == forward else forward)["title"] == "Controls"
        lab.get_by_text(f"{clicks + (control == 'button')} clicks").wait_for(timeout=20_000)
        assert lab.get_by_role("slider").get_attribute("aria-valuenow") == "5.0"


def test_keys_meant_for_a_slider_a_text_box_or_the_code_stay_there(talk):
    lab = talk.page.locator(".bsmteach-lab")
    with SlideShow(talk) as show:
        show.press("Space")
        lab.get_by_role("slider").click()
        for key, value in [("ArrowRight", "6.0"), ("ArrowLeft", "5.0")]:
            assert show.press(key)["title"] == "Controls"
            assert lab.get_by_role("slider").get_attribute("aria-valuenow") == value
        lab.locator("input").click()
        assert show.press("Space")["title"] == "Controls"
        assert lab.locator("input").input_value() == " "
        talk.page.locator(".jp-CodeCell .cm-line").first.click()
        show.press("End")
        assert "3 DIV import ipywidgets as w " in show.press("Space")["pieces"]
        show.press("Backspace")
        show.press("Escape")
        assert show.press("Space")["title"] == "A question"


@pytest.mark.parametrize(("start", "title"), [(9, "A question"), (12, "The value of")])
def test_a_deck_started_off_the_slides_opens_on_the_slide_before(talk, start, title):
    with SlideShow(talk, start) as show:
        assert show.look()["title"].startswith(title)


def test_the_arrows_on_screen_step_as_the_keys_do(talk):
    with SlideShow(talk) as show:
        for arrow, title in [("forward", "Controls"), ("forward", "A question")]:
            talk.page.locator(f".jp-deck-mod-direction-{arrow}").click()
            assert show.look()["title"] == title
        talk.page.locator(".jp-deck-mod-direction-back").click()
        assert show.look()["title"] == "Controls"
        assert show.press("Space")["title"] == "A question"


def test_outside_a_presentation_the_keys_are_jupyterlabs(talk):
    talk.cell(0).locator("h1").click(position={"x": 5, "y": 5})
    talk.page.keyboard.press("ArrowDown")
    talk.page.wait_for_function("panel.content.activeCellIndex === 1", timeout=20_000)


def test_an_empty_press_and_an_answer_too_long_to_fit_are_noticed(open_talk):
    notebook = open_talk("faulty.ipynb", FAULTY)
    try:
        faults = faults_in_presenting(notebook, FAULTY)
    finally:
        notebook.close()
    assert any(fault.startswith("press 1") and "nothing new" in fault for fault in faults)
    assert [fault[:7] for fault in faults if "does not fit" in fault] == ["press 3"]
