"""A written answer that was handed in beside the notebook."""

import re
from urllib.parse import unquote

import pytest
from nbformat import v4

ESSAY = "Each of these maps is linear. " * 6
ONLINE_TEXT = "Al_7_assignsubmission_onlinetext/onlinetext.html"


def answers(teacher):
    return (teacher.output / "answers.html").read_text(encoding="utf-8")


def linked(teacher):
    addresses = re.findall(r'href="(.*?)"', answers(teacher))
    return {(teacher.output / unquote(each)).read_bytes() for each in addresses}


@pytest.mark.parametrize(
    ("student", "notebook", "other"),
    [
        ("Al", "Al_7_assignsubmission_file/a.ipynb", "Al_7_assignsubmission_file/question 7.pdf"),
        ("al", "al_7_10001_a.ipynb", "al_7_10002_my #1 answer.docx"),
        ("al", "al_7_10001_a.ipynb", "al_7_text.pdf"),
        ("al", "al.ipynb", "question 7.pdf"),
        ("al/a", "al/a.ipynb", "al/question 7.pdf"),
    ],
)
def test_a_blank_beside_another_file_is_no_final_zero(teacher, student, notebook, other):
    folder = teacher.download("class", {notebook: teacher.paper(why=""), other: b"%PDF"})
    assert teacher.grade(folder)[student] == ("5", "to recheck")
    assert other in teacher.rows("marks")[student]["recheck"] and linked(teacher) == {b"%PDF"}
    teacher.mark(student, why="3", recheck="")
    assert teacher.grade(folder)[student] == ("8", "complete")
    assert "No answer found" not in teacher.page(student)


def test_online_text_and_pictures_are_shown_on_the_page(teacher):
    page = b"<!DOCTYPE html><body><p>So $x^2$ &lt;b&gt; grows.</p><script>alert(1)</script></body>"
    files = {"Al_7_assignsubmission_file/a.ipynb": teacher.paper(why=""), ONLINE_TEXT: page}
    files["Al_7_assignsubmission_file/photo.JPG"] = b"abc"
    assert teacher.grade(teacher.download("class", files)) == {"Al": ("5", "to recheck")}
    shown = answers(teacher)
    assert "&lt;b&gt; grows." in shown and "<msup>" in shown and "alert" not in shown
    assert 'src="data:image/jpeg;base64,YWJj"' in shown


@pytest.mark.parametrize(
    "other", [{ONLINE_TEXT: b"<html><body><p> </p></body></html>"}, {"bo/essay.pdf": b"%PDF"}]
)
def test_an_empty_box_or_anothers_file_raises_no_doubt(teacher, other):
    files = {"Al_7_assignsubmission_file/a.ipynb": teacher.paper(why=""), **other}
    assert teacher.grade(teacher.download("class", files))["Al"] == ("5", "complete")


def test_the_roster_says_whose_a_loose_file_is(teacher):
    blank = teacher.paper(why="")
    files = {"Al Roy.ipynb": blank, "Bo Li.ipynb": blank, "Al Roy q7.pdf": b"%PDF"}
    (roster := teacher.folder / "list.csv").write_text("Name\nAl Roy\nBo Li\n")
    grades = teacher.grade(teacher.download("class", files), "--roster", roster)
    assert (grades["Al Roy"][1], grades["Bo Li"][1]) == ("to recheck", "complete")


@pytest.mark.parametrize(("why", "status"), [("See the PDF.", "to recheck"), (ESSAY, "complete")])
def test_a_file_that_comes_after_the_marking(teacher, why, status):
    teacher.grade(teacher.download("class", {"al_7_10001_a.ipynb": teacher.paper(why=why)}))
    teacher.mark(why="0")
    late = teacher.download("late", {"al_7_10002_a.pdf": b"%PDF"})
    assert teacher.grade(late) == {"al": ("5", status)} and linked(teacher) == {b"%PDF"}


def test_an_answer_that_only_the_earlier_attempt_has(teacher):
    first, second = teacher.paper(right=False, why=ESSAY), teacher.paper(why="")
    second.cells.insert(3, v4.new_code_cell("x = 1"))  # so that it has as much work as the first
    folder = teacher.download("class", {"al_7_10001_a.ipynb": first, "al_7_10002_a.ipynb": second})
    assert teacher.grade(folder) == {"al": ("5", "to recheck")}
    assert ESSAY.encode() in b"".join(linked(teacher))
