"""The site builds from the real course. A small made-up course shows the special cases."""

import base64
import importlib
import io
import json
import re
import zipfile
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image

from bsmteach._course import read_course, read_lessons
from tools.site.build import ROOT, build
from tools.site.downloads import WHEEL
from tools.site.front import FEATURED

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
SECRET = "the_hidden_solution"
REPOSITORY = "https://github.com/owner/name"
SITE = "https://owner.github.io/name"
KERNEL = {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}


def read(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def built(root, folder, repository="", address=""):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BSMTEACH_REPOSITORY", repository)
        patch.setenv("BSMTEACH_SITE", address)
        status = build(root, folder, few=True, only=FEATURED[:1])
        assert status == 0, "Sphinx's warnings are in the captured stderr."
    return folder


@each_notebook
def test_a_page_has_its_pictures_solutions_and_download(site, path):
    page = read(site / "notebooks" / f"{path.stem}.html")
    cells = json.loads(path.read_bytes())["cells"]
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    alts = [o["metadata"]["image/png"]["alt"] for o in outputs if "image/png" in o.get("data", {})]
    assert [image["alt"] for image in page.select(".cell_output img")] == alts
    folds = sum("".join(cell["source"]).count("<details") for cell in cells)
    assert len(page.select("article details:not([open], .hint-step) > summary")) == folds
    download = site / "notebooks" / page.select_one("a.btn-download-source-button")["href"]
    note, *rest = json.loads(download.read_bytes())["cells"]
    assert f"%pip install {WHEEL}" in "".join(note["source"]) and rest == cells
    nbformat.validate(nbformat.read(download, as_version=4))


@each_notebook
def test_each_exercise_has_its_hints_and_a_way_to_be_checked(site, path):
    page = read(site / "notebooks" / f"{path.stem}.html")
    cells = nbformat.read(path, as_version=4).cells
    sources = [cell.source for cell in cells if "exercise" in cell.metadata.get("tags", [])]
    for source, box in zip(sources, page.select(".exercise"), strict=True):
        module = importlib.import_module(f"bsmteach.exercises.lesson{path.name[:2]}")
        exercise = getattr(module, re.search(r"exercises\.(\w+)\.check", source)[1])
        assert [hint.text for hint in box.select(".hint-step > p")] == exercise._steps
        assert bool(box.form) == (type(exercise).__name__ in ("Number", "Options"))
        assert box.select_one("a[download]")["href"].endswith(path.name)


def test_the_site_carries_a_wheel_with_the_lessons_and_no_solutions(site):
    assert read(site / "run.html").find("a", href=WHEEL)
    with zipfile.ZipFile(site / WHEEL) as wheel:
        contents = {name: wheel.read(name) for name in wheel.namelist()}
    assert f"bsmteach/_notebooks/{NOTEBOOKS[0].name}" in contents
    solutions = [path.read_bytes() for path in ROOT.glob("instructor/*.ipynb")]
    assert solutions and not set(solutions) & set(contents.values())
    assert [name for name in contents if "instructor" in name] == []


def test_the_front_page_has_a_live_lab_and_a_picture_for_each_lesson(site):
    page = read(site / "index.html")
    assert len(page.select(".lab > img")) == 1
    pictured = {card["href"] for card in page.select(".lesson-cards a:has(img)")}
    assert pictured == {f"notebooks/{path.stem}.html" for path in NOTEBOOKS if path.name < "a"}
    assert page.select_one(".bd-links .caption").text == page.select_one("#routes h3").contents[0]


def test_the_front_page_follows_the_course_and_gives_each_lessons_needs_and_hours(site):
    course = read_course(ROOT / "notebooks")
    lessons, page = read_lessons(course, ROOT / "notebooks"), read(site / "index.html")
    assert page.title.text.endswith(course.title)
    for route, section in zip(course.routes, page.select("#routes > section"), strict=True):
        assert (section.h3.contents[0], section.p.text) == (route.name, route.about)
        for number, card in zip(route.lessons, section.select(".lesson-cards a"), strict=True):
            lesson = lessons[number]
            assert card.strong.text == f"{number} {lesson.title}" and lesson.summary in card.text
            assert f"{lesson.hours:g} hours" in card.text and lesson.needs_in_words() in card.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('["00"]', "[]", "00_first.ipynb is on no route"),
        ('["00"]', '["00", "01"]', "lists lesson 01, but"),
        ('["00"]', "[0]", "names in quotes"),
        ("title", "name", "lacks the key 'title'"),
        ("[[route]]", "[[route]", "cannot be read as a course"),
    ],
)
def test_a_fault_in_the_course_file_is_named(tmp_path, capsys, old, new, message):
    plan = small_course(tmp_path) / "notebooks/course.toml"
    plan.write_text(plan.read_text().replace(old, new))
    assert build(tmp_path, tmp_path / "site") != 0
    assert message in capsys.readouterr().err


def test_the_front_page_leads_to_every_notebook_and_manual_page(site):
    links = {link["href"] for link in read(site / "index.html").select("article a, .bd-links a")}
    pages = [*NOTEBOOKS, *ROOT.glob("notebooks/homework/*.ipynb"), *ROOT.glob("docs/*.md")]
    assert {path.relative_to(ROOT).with_suffix(".html").as_posix() for path in pages} <= links


def test_the_reference_has_every_public_name(site):
    paths = [*ROOT.glob("bsmteach/[a-z]*.py"), *ROOT.glob("bsmteach/[a-z]*/__init__.py")]
    assert paths
    for name in (path.relative_to(ROOT).parts[1].removesuffix(".py") for path in paths):
        public = importlib.import_module(f"bsmteach.{name}").__all__
        page = read(site / "api" / f"{name}.html")
        assert [item for item in public if not page.find(id=f"bsmteach.{name}.{item}")] == []


def test_every_page_finds_its_files_in_the_site_and_none_outside(site):
    for path in (path for path in site.rglob("*.html") if "_static" not in path.parts):
        for tag in read(path).select("[src], link[href], a[href]"):
            address = urlsplit(tag.get("src") or tag["href"])
            if address.scheme or address.netloc:
                assert tag.name == "a" and "mybinder.org/v2" not in tag["href"], (path.name, tag)
            else:
                assert (path.parent / unquote(address.path)).exists(), (path.name, tag)


def picture(colour, alt):
    file = io.BytesIO()
    Image.new("RGB", (8, 8), colour).save(file, "png")
    data = {"image/png": base64.b64encode(file.getvalue()).decode(), "text/plain": "Picture"}
    return new_output("display_data", data, metadata={"image/png": {"alt": alt}})


def small_course(root, *cells):
    for name in ("notebooks", "docs", "instructor"):
        (root / name).mkdir()
    for name in ("teaching", "instructors"):  # the front page leads to these
        (root / f"docs/{name}.md").write_text(f"# {name}")
    (root / "notebooks/course.toml").write_text(
        'title = "Small"\n[[route]]\nname = "All"\nlessons = ["00"]'
    )
    (root / "instructor/answers.py").write_text(SECRET)
    (root / "instructor/set.md").write_text(f"# {SECRET}")
    (root / "docs/install.md").write_text(
        "# Install\n\n[answers](../instructor/answers.py), [set](../instructor/set.md), "
        "[folder](../instructor/)"
    )
    notebooks = {
        "00_first": [new_markdown_cell("# First"), *cells],
        "glossary": [new_markdown_cell("# Glossary\n\n## Itô's lemma")],
    }
    for name, content in notebooks.items():
        nbformat.write(
            new_notebook(cells=content, metadata=KERNEL), root / f"notebooks/{name}.ipynb"
        )
    return root


@pytest.fixture(scope="module")
def small_site(tmp_path_factory):
    course = small_course(
        tmp_path_factory.mktemp("course"),
        new_markdown_cell("See [the lemma](glossary.ipynb#Itô's-lemma)."),
        new_code_cell("1 / 0", outputs=[picture("red", 'A "red" one'), picture("blue", "x < 1")]),
        new_markdown_cell("<details><summary>Why $d_1$?</summary>\n\n$x^2$ is\n\n</details>"),
    )
    return built(course, tmp_path_factory.mktemp("site"), f"{REPOSITORY}.git", f"{SITE}/")


@pytest.fixture
def first(small_site):
    return read(small_site / "notebooks/00_first.html")


def test_two_pictures_in_one_cell_each_keep_their_own_text(first):
    assert [image["alt"] for image in first.select("article img")] == ['A "red" one', "x < 1"]


def test_maths_is_marked_in_a_fold_and_in_its_summary(first):
    assert [span.text for span in first.select("details .math")] == [r"\(d_1\)", r"\(x^2\)"]


def test_an_anchor_in_jupyterlabs_spelling_reaches_its_heading(first, small_site):
    page, anchor = first.find("a", string="the lemma")["href"].split("#")
    assert "Itô" in read(small_site / "notebooks" / page).find(id=anchor).h2.text


def test_the_repositorys_address_brings_a_binder_button(first):
    assert first.find("a", href=re.compile("mybinder"))["href"] == (
        "https://mybinder.org/v2/gh/owner/name/HEAD?urlpath=lab/tree/notebooks/00_first.ipynb"
    )


def test_the_addresses_bring_a_colab_link_and_a_wheel_that_pip_can_fetch(first, small_site):
    assert first.find("a", string="Colab")["href"] == (
        "https://colab.research.google.com/github/owner/name/blob/main/notebooks/00_first.ipynb"
    )
    note = nbformat.read(small_site / "_sources/notebooks/00_first.ipynb", 4).cells[0].source
    assert f"%pip install --no-deps {SITE}/{WHEEL}" in note


def test_a_link_to_a_solution_does_not_publish_it(small_site):
    links = read(small_site / "docs/install.html").select("article p a")
    names = ["instructor/answers.py", "instructor/set.md", "instructor"]
    assert [link["href"] for link in links] == [f"{REPOSITORY}/blob/HEAD/{n}" for n in names]
    files = [path for path in small_site.rglob("*") if path.is_file()]
    assert [path for path in files if SECRET.encode() in path.read_bytes()] == []


def test_warnings_fail_the_build_and_leave_the_last_site(tmp_path, capfd):
    course = small_course(
        tmp_path,
        new_markdown_cell("[Next](01_missing.ipynb) [term](glossary.ipynb#Nothing)"),
        new_code_cell("plot()", outputs=[picture("red", "")]),
    )
    (tmp_path / "site").mkdir()
    (tmp_path / "site/index.html").write_text("the last site")
    assert build(course, tmp_path / "site") != 0
    messages = capfd.readouterr().err
    for fault in ("01_missing.ipynb", "nothing", "cell 3 has no text alternative"):
        assert fault in messages
    assert (tmp_path / "site/index.html").read_text() == "the last site"
