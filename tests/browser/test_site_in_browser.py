"""The site, built with few frames, in Chromium: from disk with no network, and from a server."""

import re

import nbformat
import pytest

from tests.helpers.lab_probe import move, press, readout
from tests.helpers.lesson_runner import LESSONS, NOTEBOOKS, tagged
from tests.helpers.made_up_lesson import own_picture, unlike
from tests.helpers.site_driver import expect, picture_in
from tools.site.build import ROOT
from tools.site.running import labs_of
from tools.site.serving import served

PAGES = [
    path.relative_to(ROOT).with_suffix(".html").as_posix()
    for pattern in ("notebooks/*.ipynb", "notebooks/homework/*.ipynb", "docs/*.md")
    for path in sorted(ROOT.glob(pattern))
]
LESSON = next(page for page in PAGES if page.startswith("notebooks/08"))
PHONE, DESKTOP = {"width": 360, "height": 740}, {"width": 1280, "height": 720}
PROSE = """() => {
    const article = document.querySelector("article").cloneNode(true);
    article.querySelectorAll("pre, code, script, mjx-container").forEach(node => node.remove());
    return article.textContent;
}"""


@pytest.fixture
def visit(browser, site):
    """Open a page. A request for anything outside the site is stopped, and fails the test."""
    page, outside = browser.new_page(), []

    def refuse(route):
        outside.append(route.request.url)
        route.abort()

    def go(name, screen):
        page.set_viewport_size(screen)
        page.goto((site / name).as_uri())
        page.evaluate("async () => { await window.MathJax?.startup?.promise }")
        return page

    page.route(re.compile("^https?:"), refuse)
    yield go
    page.close()
    assert outside == []


@pytest.mark.parametrize("name", [*PAGES, "index.html", "run.html", "api/fd.html"])
def test_a_page_renders_its_maths_and_fits_a_phone(visit, name):
    page = visit(name, PHONE)
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    assert page.locator("article .math:not(:has(mjx-container))").all_text_contents() == []
    assert page.locator("mjx-merror").evaluate_all("all => all.map(error => error.title)") == []
    assert re.findall(r".{0,30}(?:\\[a-zA-Z(\[]|\$\$).{0,30}", page.evaluate(PROSE)) == []
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    # The theme clips an article that is too wide, or scrolls it, which the page's width hides.
    spill = "article => article.scrollWidth - article.clientWidth"
    assert page.locator("article.bd-article").evaluate(spill) <= 1


def test_a_solution_is_folded_until_it_is_asked_for(visit):
    solution = visit(LESSON, DESKTOP).locator("article details:has(mjx-container):has(pre)").first
    maths, code = solution.locator("mjx-container").first, solution.locator("pre").first
    assert not maths.is_visible() and not code.is_visible()
    solution.locator("summary").press("Enter")
    assert maths.is_visible() and code.is_visible()


def test_in_the_dark_theme_a_pale_caption_has_no_pale_ground(visit):
    page = visit(LESSON, DESKTOP)
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    ground = "caption => getComputedStyle(caption.parentElement).backgroundColor"
    assert page.locator(".bsmteach-caption").first.evaluate(ground) == "rgba(0, 0, 0, 0)"


def test_search_finds_a_lesson(visit):
    page = visit("index.html", DESKTOP)
    page.locator(".search-button__button:visible").first.click()
    page.locator("input[type=search]:visible").fill("stencil")
    page.keyboard.press("Enter")
    page.locator(f"#search-results a[href*='{LESSON}']").first.click()
    assert "explicit scheme" in page.locator("article h1").inner_text()


def test_on_a_phone_the_menu_opens_a_lesson_and_an_exercise_answers(visit):
    page = visit("index.html", PHONE)
    page.locator(".primary-toggle:visible").click()
    page.locator(f".bd-links a[href='{LESSON}']").click(timeout=10_000)
    expect(page.locator("#exercises > .ways")).to_contain_text("On this page")
    exercise = page.locator("#exercise-fewest_steps")
    for answer, feedback in [("450", "Not yet."), ("1800/2", "Correct.")]:
        exercise.get_by_label("Your answer").fill(answer)
        exercise.get_by_role("button", name="Check").click()
        expect(exercise.get_by_role("status")).to_contain_text(feedback)
    expect(exercise.get_by_text("Hint 2 of")).to_be_hidden()
    exercise.get_by_text("Hint 1 of").click()
    expect(exercise.get_by_text("Hint 2 of")).to_be_visible()


def test_with_no_javascript_a_lab_is_its_still_which_a_tap_enlarges(browser, site):
    with browser.new_context(java_script_enabled=False, viewport=PHONE) as context:
        page = context.new_page()
        page.goto((site / LESSON).as_uri())
        expect(page.locator(".exercise form:visible")).to_have_count(0)
        page.locator(".lab img").first.click()
        page.wait_for_url("**/_images/*.png")


def woken(lab):
    lab.evaluate("lab => lab.scrollIntoView({behavior: 'instant'})")
    expect(lab).to_have_attribute("data-frame", re.compile(r"\d"))
    return lab


def changes_frame(lab, action, *arguments):
    before = lab.get_attribute("data-frame")
    action(*arguments)
    expect(lab).not_to_have_attribute("data-frame", before)


def to_other_end(slider):
    """With few frames a slider has two stops, of which one is its farther end."""
    nearer_the_top = 2 * int(slider.input_value()) > int(slider.get_attribute("max"))
    slider.press("Home" if nearer_the_top else "End")


@pytest.mark.parametrize("path", [*LESSONS, None], ids=lambda path: path.stem if path else "front")
def test_every_slider_and_button_of_every_lab_changes_the_frame(visit, path):
    page = visit(f"notebooks/{path.stem}.html" if path else "index.html", DESKTOP)
    moved = 0
    for lab in map(woken, page.locator(".lab").all()):
        opening, reset = lab.get_attribute("data-frame"), lab.get_by_role("button", name="Reset")
        for slider in lab.get_by_role("slider", name=re.compile(".")).all():
            changes_frame(lab, to_other_end, slider)
        for button in lab.get_by_role("button", name=re.compile("New noise|Play")).all():
            changes_frame(lab, button.press, "Enter")
        if reset.count():
            reset.press("Enter")
            expect(lab).to_have_attribute("data-frame", opening)
            moved += 1
    cells = nbformat.read(path, as_version=4).cells if path else []
    assert moved == (sum(tagged(cell, "lab") for cell in cells) if path else 1)


@pytest.mark.parametrize("number", ["03", "08", "15"])  # noise, one panel, and the page's own data
def test_a_served_lab_shows_what_the_notebooks_lab_shows(browser, site, number):
    (path,) = NOTEBOOKS.glob(f"{number}_*.ipynb")
    with served(site) as address, browser.new_context(viewport=DESKTOP) as context:
        page, asked = context.new_page(), []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(f"{address}notebooks/{path.stem}.html")
        assert page.locator(".lab").last.get_attribute("data-frame") is None, "it is out of sight"
        labs = labs_of(nbformat.read(path, as_version=4).cells, NOTEBOOKS)
        for (_, own), lab in zip(labs, map(woken, page.locator(".lab").all()), strict=True):
            for name, slider in own.controls().sliders.items():
                control = lab.get_by_role("slider", name=slider.label, exact=True)
                changes_frame(lab, to_other_end, control)
                text = control.get_attribute("aria-valuetext")
                stops = slider.stops
                value = stops[stops.index(text if text in stops else float(text))]
                move(own, **{name: value})
            if own._seed is not None:
                changes_frame(lab, lab.get_by_role("button", name="New noise").click)
                press(own, "New noise")
            assert lab.locator(".lab-line").text_content() == readout(own)
            assert unlike(picture_in(lab), own_picture(own)) < 200, own._caption
        assert [url for url in asked if not url.startswith((address, "data:"))] == []
