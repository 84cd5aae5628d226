"""A second run loses nothing that the first one held."""

import json
import shutil
from pathlib import Path

import pytest
from nbformat import v4

from tests.helpers.homework_copies import cell, hand_in
from tests.helpers.small_class import checksums

# isort: split
from bsmteach._app.grading import runner

VERSION_1 = Path(__file__).with_name("graded_by_1.0.0.json")  # a folder of text files, by path
VERSION_2 = VERSION_1.with_name("graded_by_1.1.0.json")


def test_a_late_download_adds_to_the_class(teacher):
    first = {"lee_1_10001_a.ipynb": teacher.paper(right=False), "roy_2_10002_a.pdf": b"%PDF"}
    export = teacher.download("first.zip", first | {"ng_3_10003_a.ipynb": teacher.paper()})
    teacher.grade(export)
    teacher.mark("lee", why="3", comment="Well put.")
    before, page = teacher.grade(export), teacher.page("lee")
    assert before == {"lee": ("5", "complete"), "ng": ("5", "to mark"), "roy": ("", "not graded")}
    export.unlink()

    late = teacher.download("late", {"wu_LATE_4_10009_a.ipynb": teacher.paper(why="Late.")})
    for _ in range(2):
        assert teacher.grade(late) == before | {"wu": ("5", "to mark")}
        assert teacher.page("lee") == page and "Well put." in page
    answers = (teacher.output / "answers.html").read_text(encoding="utf-8")
    assert (answers.count("Mine."), answers.count("Late.")) == (2, 1)

    source = teacher.sources / "small.ipynb"  # a mended test reaches the earlier papers too
    source.write_text(source.read_text().replace("assert triple(7919) == 23757", "assert True"))
    assert teacher.grade(late)["lee"] == ("8", "complete")


@pytest.mark.parametrize("name", ["Al_7_assignsubmission_file/a.ipynb", "al_7_1000{}_a.ipynb"])
def test_an_old_download_does_not_undo_a_resubmission(teacher, name):
    old = teacher.download("old", {name.format(1): teacher.paper(right=False)})
    new = teacher.download("new", {name.format(2): teacher.paper()})
    assert [total for each in (old, new, old) for total, _ in teacher.grade(each).values()] == [
        "2",
        "5",
        "5",
    ]


def test_a_file_that_is_saved_over_and_then_put_back(teacher):
    for right, total in [(False, "2"), (True, "5"), (False, "2")]:
        folder = teacher.download("class", {"al.ipynb": teacher.paper(right=right)})
        assert teacher.grade(folder) == {"al": (total, "to mark")}
        assert teacher.rows("grades")["al"]["notes"] == ""


def test_a_late_file_with_another_students_file_name(teacher):
    teacher.grade(teacher.download("first", {"hw.ipynb": teacher.paper("Al", right=False)}))
    teacher.mark(why="1")
    late = teacher.download("late", {"hw.ipynb": teacher.paper("Bo")})
    assert teacher.grade(late) == {"hw": ("6", "to recheck")}
    assert "rename it" in teacher.rows("grades")["hw"]["notes"]
    (late / "hw.ipynb").rename(late / "bo.ipynb")
    teacher.mark(recheck="")
    assert teacher.grade(late) == {"bo": ("5", "to mark"), "hw": ("3", "complete")}


def test_marks_follow_a_renamed_file_and_a_file_can_be_withdrawn(teacher, capsys):
    folder = teacher.download("class", {"a.ipynb": teacher.paper(), "b.ipynb": teacher.paper("B")})
    teacher.grade(folder)
    teacher.mark(why="2")
    (folder / "a.ipynb").rename(folder / "Al.ipynb")
    (folder / "b.ipynb").unlink()
    assert teacher.grade(folder) == {"Al": ("7", "complete"), "b": ("7", "complete")}
    next((teacher.output / "handed-in").glob("b_*")).unlink()
    assert list(teacher.grade(folder)) == ["Al"]
    assert "has marks for b, who has no file" in capsys.readouterr().out
    assert [page.name for page in (teacher.output / "feedback").iterdir()] == ["Al.html"]


def test_a_class_is_not_dropped_because_its_copies_were_tidied_away(teacher, capsys):
    teacher.grade(first := teacher.download("first", {"al.ipynb": teacher.paper()}))
    shutil.rmtree(teacher.output / "handed-in")
    before = checksums(teacher.output)
    assert teacher.command(late := teacher.download("late", {"bo.ipynb": teacher.paper()})) == 1
    assert "put it back" in capsys.readouterr().err and checksums(teacher.output) == before
    teacher.grade(first)
    assert list(teacher.grade(late)) == ["al", "bo"]


def test_an_adjustment_does_not_outlive_the_code(teacher):
    folder = teacher.download("class", {"al.ipynb": teacher.paper(right=False)})
    teacher.grade(folder)
    teacher.mark(why="1", adjustment="1.5")
    assert teacher.grade(folder) == {"al": ("4.5", "complete")}
    hand_in(folder, {"al.ipynb": teacher.paper()})
    for _ in range(2):
        assert teacher.grade(folder) == {"al": ("7.5", "to recheck")}
    assert "changed after the adjustment" in teacher.rows("grades")["al"]["notes"]
    teacher.mark(adjustment="", recheck="")
    assert teacher.grade(folder) == {"al": ("6", "complete")}


@pytest.mark.parametrize(("adjustment", "total"), [("1.5", "10.5"), ("-10", "-1")])
def test_a_total_out_of_range_must_be_confirmed(teacher, adjustment, total):
    folder = teacher.download("class", {"al.ipynb": teacher.paper()})
    teacher.grade(folder)
    teacher.mark(why="4", adjustment=adjustment)
    assert teacher.grade(folder) == {"al": (total, "to recheck")}
    assert f"{total}, is outside 0 to 9" in teacher.rows("marks")["al"]["recheck"]
    teacher.mark(recheck="")
    assert teacher.grade(folder) == teacher.grade(folder) == {"al": (total, "complete")}


def test_another_picture_is_another_answer(teacher):
    for data, status in [("AAAA", "to mark"), ("AAAA", "complete"), ("BBBB", "to recheck")]:
        paper = teacher.paper(why="![](attachment:a.png)")
        cell(paper, "why").attachments = {"a.png": {"image/png": data}}
        assert teacher.grade(teacher.download("class", {"al.ipynb": paper}))["al"][1] == status
        assert f'src="data:image/png;base64,{data}"' in teacher.page("al")
        teacher.mark(why="1")


def test_with_set_a_notebook_that_matches_nothing_is_still_graded(teacher):
    code = "globals().update(double=lambda x: 2 * x, triple=lambda x: 3 * x)"
    typed = v4.new_notebook(cells=[v4.new_code_cell(code)])
    folder = teacher.download("class", {"al.ipynb": typed, "bo.ipynb": teacher.paper()})
    assert teacher.grade(folder)["al"] == ("", "not graded")
    assert teacher.grade(folder, "--set", "small")["al"] == ("5", "to recheck")
    assert teacher.grade(folder)["al"] == ("5", "to recheck")


def test_an_interrupted_first_run_can_be_carried_on(teacher, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    folder = teacher.download("class", {"al.ipynb": teacher.paper()})
    with monkeypatch.context() as patch:
        patch.setattr(runner, "run", interrupt)
        assert teacher.command(folder) == 130
    assert teacher.grade(folder) == {"al": ("5", "to mark")}


@pytest.fixture
def version_1(teacher):
    """The set, the class and the marked output of release 1.0.0, and the totals that it gave."""
    stored = json.loads(VERSION_1.read_bytes())
    hand_in(teacher.folder, {path: text.encode() for path, text in stored.items()})
    teacher.output = teacher.folder / "class-graded"
    assert [row["total"] for row in teacher.rows("grades").values()] == ["9", "3", "4", "", "6"]
    return {"Bo Li": ("9", "complete"), "al": ("3", "complete"), "lee": ("6", "complete")}


def test_a_folder_from_1_0_0_gives_the_same_totals(teacher, version_1):
    # 1.0.0 took these two for one student, and Ben's is the answer that was marked.
    version_1["finance_2026_1234567_ada"] = ("5", "to mark")
    version_1["finance_2026_1234568_ben"] = ("4", "complete")
    before = checksums(teacher.folder / "class")
    for _ in range(2):
        assert teacher.grade(teacher.folder / "class") == version_1
    assert "A near miss." in teacher.page("lee") and checksums(teacher.folder / "class") == before


def test_a_folder_from_1_0_0_takes_a_late_paper_without_the_first_download(teacher, version_1):
    paper = (teacher.folder / "class/finance_2026_1234567_ada.ipynb").read_bytes()
    shutil.rmtree(teacher.folder / "class")
    late = teacher.download("late", {"wu.ipynb": paper})
    for _ in range(2):
        grades = teacher.grade(late)
        assert grades == version_1 | {"finance": ("4", "complete"), "wu": ("5", "to mark")}
    assert "A near miss." in teacher.page("lee") and "grows" in teacher.page("lee")


def test_an_adjustment_from_1_0_0_does_not_outlive_the_code(teacher, version_1):
    path = teacher.folder / "class/lee_LATE_1_10001_a.ipynb"
    path.write_text(path.read_text().replace('return 3"', 'return 3 * x"'))
    assert teacher.grade(path.parent)["lee"] == ("9", "to recheck")


def test_a_paper_from_1_0_0_whose_run_is_gone_is_not_passed_as_complete(teacher, version_1):
    (teacher.output / "runs/lee_1.ipynb").unlink()
    assert teacher.grade(teacher.download("late", {"wu.pdf": b""}))["lee"][1] == "to recheck"
    assert "grade its download again" in teacher.rows("grades")["lee"]["notes"]


def test_a_late_copy_of_an_earlier_answer_is_shown_to_the_instructor_alone(teacher):
    answer = (
        "Doubling stretches every length by one factor, so sums stay sums and zero stays put. "
        "Tripling does likewise, which makes both maps linear, and a linear map of the line is "
        "fixed once we know where it sends a single point other than the origin itself."
    )
    first = {"Ada.ipynb": teacher.paper(why=answer), "Cyrus.ipynb": teacher.paper()}
    teacher.grade(teacher.download("first", first))
    assert "Ada" not in (teacher.output / "likeness.html").read_text(encoding="utf-8")
    teacher.grade(late := teacher.download("late", {"Ben.ipynb": teacher.paper(why=answer)}))
    report = (teacher.output / "likeness.html").read_text(encoding="utf-8")
    assert [name in report for name in ("Ada", "Ben", "Cyrus")] == [True, True, False]
    teacher.mark(why="4")
    assert set(teacher.grade(late).values()) == {("9", "complete")}
    assert teacher.page("Ben") == teacher.page("Ada").replace("Ada", "Ben")


def test_a_paper_from_1_0_0_is_not_blamed_for_a_change_to_the_set(teacher, version_1):
    source = teacher.sources / "small.ipynb"
    source.write_text(source.read_text().replace("triple(1) == 3", "triple(1) == 3.0"))
    assert "== 3.0" in source.read_text()
    assert teacher.grade(teacher.download("late", {"wu.pdf": b""}))["Bo Li"] == ("9", "complete")
    assert teacher.rows("grades")["Bo Li"]["notes"] == ""


def test_a_zero_from_1_0_0_is_doubted_while_the_original_is_missing(teacher, version_1):
    grades = teacher.output / "grades.csv"  # as if Bo Li's answer had not been found
    grades.write_bytes(grades.read_bytes().replace(b',9,9,5,4,"",2,3,4,', b',5,9,5,0,"",2,3,0,'))
    late = teacher.download("late", {"wu.pdf": b""})
    for _ in range(2):
        statuses = {name: status for name, (_, status) in teacher.grade(late).items()}
        assert (statuses["Bo Li"], statuses["lee"]) == ("to recheck", "complete")
    assert "may have dropped" in teacher.rows("grades")["Bo Li"]["notes"]


def test_the_download_that_1_0_0_graded_does_not_undo_a_resubmission(teacher, version_1):
    label = "lee_LATE_1_10001_a.ipynb"  # the same name, so that only its arrival orders it
    mended = (teacher.folder / "class" / label).read_bytes().replace(b'return 3"', b'return 3 * x"')
    for download in (teacher.download("late", {label: mended}), teacher.folder / "class"):
        assert teacher.grade(download)["lee"] == ("9", "to recheck")


@pytest.fixture
def version_2(teacher):
    """The set and the marked output of release 1.1.0, and a download that changes nothing."""
    stored = json.loads(VERSION_2.read_bytes())
    hand_in(teacher.folder, {path: text.encode() for path, text in stored.items()})
    paper = next((teacher.output / "handed-in").glob("Cy_*")).read_bytes()
    return teacher.download("again", {"Cy Wu_3_assignsubmission_file/a.ipynb": paper})


def test_a_folder_from_1_1_0_keeps_every_mark_and_the_instructors_own_column(teacher, version_2):
    teacher.mark(id="mine")
    for _ in range(2):
        assert teacher.grade(version_2) == {
            "Al Roy": ("10", "complete"),  # a doubt that was cleared stays so
            "Bo Li": ("6", "complete"),
            "Cy Wu": ("5", "to mark"),
            "Di Ng": ("0", "complete"),
        }
    row = teacher.rows("marks")["Bo Li"]
    assert (row["id"], row["your id"], row["comment"]) == ("2", "mine", "A near miss.")


def test_a_folder_from_1_1_0_knows_what_it_has_offered_to_moodle(teacher, version_2, capsys):
    teacher.mark("Bo Li", why="3")
    teacher.grade(version_2)
    assert "earlier upload/grades.csv: Bo Li. " in capsys.readouterr().out


def test_a_cell_that_1_1_0_stopped_is_run_again(teacher, version_2):
    path = teacher.output / "runs/Cy_Wu_3.ipynb"
    run = json.loads(path.read_bytes())
    hidden = next(each for each in run["cells"] if each["metadata"]["role"] == "hidden")
    hidden["metadata"]["stopped"] = True
    hidden["outputs"] = [v4.new_output("error", ename="Stopped", evalue="slow", traceback=[])]
    path.write_text(json.dumps(run))
    assert teacher.grade(version_2)["Cy Wu"] == ("5", "to mark")
