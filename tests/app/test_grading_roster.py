"""The roster, and what goes back to the platform. docs/platforms.md names the formats' sources."""

import io
import zipfile

import nbformat
import pytest

from tests.helpers.homework_copies import SETS

# isort: split
from bsmteach._app.grading import matching, roster, upload
from bsmteach._app.grading.results import Result

CANVAS = """\
Student,ID,SIS User ID,SIS Login ID,Section,Quiz (11),Small set (12),Current Score
,,,,,,Manual Posting,
    Points Possible,,,,,10.00,9.00,(read only)
"Ng, Zoë",41,007001,zng4,A,8.50,{},85.00
"Li, Bo",42,007002,bli,A,,{},
"Roy, Al",43,007003,aroy,A,7.00,{},70.00
"Wu, Cy",44,007004,cwu,A,7.00,EX,70.00
"""
MOODLE = """\
\ufeffIdentifier,"Full name","ID number",Status,Grade,"Maximum grade","Grade can be changed",\
"Last modified (grade)","Feedback comments"\r
"Participant 501","Zoë Ng",502,"Submitted, late",{},18.00,Yes,-,"Two\r\nlines, ""quoted"" "\r
"Participant 502","Bo Li",501,"No submission",{},18.00,Yes,-,\r
"""
GERMAN = """\
ID,"Vollständiger Name",E-Mail-Adresse,Status,Bewertung,Bestwertung,"Änderbar","Zuletzt geändert"
Teilnehmer/in501,"Zoë Ng",z@example.edu,Abgegeben,{},"18,00",Ja,-
Teilnehmer/in502,"Bo Li",b@example.edu,"Keine Abgabe",{},"18,00",Ja,-
"""


def for_canvas(**grades):
    """The upload: no other assignment, no maximum, and only the students who have a grade."""
    rows = {
        "ng": '"Ng, Zoë",41,007001,zng4,A',
        "li": '"Li, Bo",42,007002,bli,A',
        "roy": '"Roy, Al",43,007003,aroy,A',
    }
    heading = "Student,ID,SIS User ID,SIS Login ID,Section,Small set (12)\n"
    return heading + "".join(f"{rows[name]},{grade}\n" for name, grade in grades.items())


def saved(teacher, text, encoding="utf-8"):
    (path := teacher.folder / "export.csv").write_bytes(text.encode(encoding))
    return path


def uploaded(teacher, encoding="utf-8"):
    return (teacher.output / "upload/grades.csv").read_bytes().decode(encoding)


def test_to_canvas_and_back(teacher, capsys):
    names = ["ngzoe_41_900001_my hw.ipynb", "libo_42_900002_a.ipynb", "wucy_44_900004_a.ipynb"]
    files = dict.fromkeys([*names, "stray_99_900009_a.ipynb"], teacher.paper())
    export = teacher.download("submissions.zip", files)
    grades = teacher.grade(export, "--roster", saved(teacher, CANVAS.format("", "", "")))
    assert grades["Roy, Al"] == ("", "not graded") and len(grades) == 5
    assert "stray_99_900009_a.ipynb matches nobody" in capsys.readouterr().out
    assert uploaded(teacher) == for_canvas()

    teacher.mark("ngzoe", why="2.5", comment="Good.")
    teacher.mark("wucy", why="1")
    teacher.mark("Roy Al", adjustment="0")
    teacher.grade(export)  # the roster is remembered
    assert uploaded(teacher) == for_canvas(ng=7.5, roy=0)
    with zipfile.ZipFile(teacher.output / "upload/feedback-canvas.zip") as archive:
        assert archive.namelist() == [names[0], names[2]]
        notebook = nbformat.read(io.TextIOWrapper(archive.open(names[0]), "utf-8"), 4)
    nbformat.validate(notebook)
    assert "7.5 of 9 points" in notebook.cells[0].source and "Good." in notebook.cells[0].source

    late = teacher.download("late", {"royal_LATE_43_900010_a.ipynb": teacher.paper()})
    assert "Roy, Al" not in teacher.grade(late)
    teacher.mark("royal", why="4", adjustment="-2", recheck="")
    teacher.grade(late)
    assert uploaded(teacher) == for_canvas(ng=7.5, roy=7)


@pytest.mark.parametrize(
    ("worksheet", "upload"),
    [
        (
            MOODLE,
            "\ufeffIdentifier,Full name,ID number,Status,Grade,Maximum grade,Grade can be changed,"
            "Last modified (grade)\r\n"
            'Participant 501,Zoë Ng,502,"Submitted, late",14.5,18.00,Yes,-\r\n',
        ),
        (
            GERMAN,
            "ID,Vollständiger Name,E-Mail-Adresse,Status,Bewertung,Bestwertung,Änderbar,"
            'Zuletzt geändert\nTeilnehmer/in501,Zoë Ng,z@example.edu,Abgegeben,14.5,"18,00",Ja,-\n',
        ),
    ],
    ids=["English", "German"],
)
def test_to_moodle_and_back(teacher, capsys, worksheet, upload):
    export = teacher.download(
        "a.zip", {"Zoë Ng_501_assignsubmission_file/a.ipynb": teacher.paper()}
    )
    assert list(teacher.grade(export, "--roster", saved(teacher, worksheet.format("", "")))) == [
        "Bo Li",
        "Zoë Ng",
    ]
    teacher.mark("Zoë Ng", why="2.25")
    teacher.grade(export)
    assert uploaded(teacher) == upload
    assert "maximum is 18, so totals out of 9 are scaled" in capsys.readouterr().out
    with zipfile.ZipFile(teacher.output / "upload/feedback-moodle.zip") as archive:
        page = archive.read("Zoë Ng_501_assignsubmission_file_feedback.html")
    assert page.decode() == teacher.page("Zoë Ng")


@pytest.mark.parametrize(
    ("before", "after", "encoding"),
    [
        (
            "Name;ID\r\nZoë Ng;1\r\nBo Li\r\n",
            "Name;ID;small\r\nZoë Ng;1;7,5\r\nBo Li;;\r\n",
            "cp1252",
        ),
        (
            "Week 1\n\nLast name\tFirst name\tSmall\nNg\tZoë\t3",
            "Week 1\n\nLast name\tFirst name\tSmall\nNg\tZoë\t7.5",
            "utf-16",
        ),
        ("Zoë Ng\nBo Li\n", "Zoë Ng,7.5\nBo Li,\n", "utf-8-sig"),
        ('"Ng, Zoë",zoe@example.edu\n', '"Ng, Zoë",zoe@example.edu,7.5\n', "utf-8"),
        ("Élève;Code\nZoë Ng;7001\n", "Élève;Code;small\nZoë Ng;7001;7,5\n", "utf-8"),
    ],
)
def test_a_list_of_ones_own(teacher, before, after, encoding):
    teacher.grade(folder := teacher.download("class", {"hw3_zoe_ng.ipynb": teacher.paper()}))
    teacher.mark(why="2.5")
    teacher.grade(folder, "--roster", saved(teacher, before, encoding))
    assert uploaded(teacher, encoding) == after


LIST = """\
Name,ID,Email
Zoë Ng,7001,zng4@example.edu
Bo Li,7002,
Bo Li,7003.0,
Ann Lee,41,
Ann Lee Roy,7005,
"""


@pytest.mark.parametrize(
    ("text", "label", "inside", "lines"),
    [
        (LIST, "ngzoe_41_900001_a.ipynb", "", [2]),
        (LIST, "Cy Wu_7001_assignsubmission_file/a.ipynb", "", []),  # not the student's id
        (LIST, "HW_zng4_attempt_2026-01-05-09-00-00_a.ipynb", "", [2]),
        (LIST, "41-5 - Zoe Ng - Jan 5, 2026 905 AM/a.ipynb", "", [2]),
        (LIST, "hw3 007001.ipynb", "", [2]),
        (LIST, "hw3.ipynb", "NG Zoë", [2]),
        (LIST, "Bo Li.ipynb", "", []),
        (LIST, "Bo Li.ipynb", "Bo Li, 7003", [4]),
        (LIST, "Ann Lee.ipynb", "", [5]),
        (LIST, "Zoë.ipynb", "", []),
        (CANVAS, "anon_aB3xZ_900001_a.ipynb", "", []),
        (CANVAS, "anon_aB3xZ_900001_a.ipynb", "Bo Li", [5]),
        (CANVAS.replace(",43,", ",43.0,"), "roy_43_900001_a.ipynb", "", [6]),
        ("Section,Student,ID,hw (1)\nA,Al,43\n", "roy_43_900001_a.ipynb", "", [2]),
        (CANVAS, "team1_43_900001_a.ipynb", "", [6]),
        (MOODLE, "Zoë Ng_77_assignsubmission_file/a.ipynb", "", []),  # another assignment's sheet
        (
            MOODLE.replace("Status", "Group"),
            "No submission_501_assignsubmission_file/a.ipynb",
            "",
            [4],
        ),
    ],
    ids=lambda value: str(value)[:24],
)
def test_who_is_who(teacher, text, label, inside, lines):
    (student,) = teacher.students({label: teacher.paper(inside)})
    result = Result(student, "", [], [], answers={"name": inside})
    matching.match([result], roster.read(saved(teacher, text)))
    assert student.lines == lines


@pytest.mark.parametrize(
    ("inside", "doubted"), [("Ann Lee", True), ("Zoë Ng", False), ("Zoë Ng, with Ann Lee", False)]
)
def test_a_number_that_is_another_students_is_doubted(teacher, inside, doubted):
    (student,) = teacher.students({"7001.ipynb": teacher.paper(inside)})
    result = Result(student, "", [], [], answers={"name": inside})
    matching.match([result], roster.read(saved(teacher, LIST)))
    assert student.lines == [2]
    assert ["also fits Ann Lee." in each for each in result.doubts] == [True] * doubted


@pytest.mark.parametrize(("name", "status"), [("ngzoe", "complete"), ("ada", "to recheck")])
def test_a_short_number_needs_the_name_too(teacher, name, status):
    folder = teacher.download("class", {f"{name}_41_7_final.ipynb": teacher.paper(why="")})
    grades = teacher.grade(folder, "--roster", saved(teacher, CANVAS.format("", "", "")))
    assert grades[name] == ("5", status)
    assert uploaded(teacher) == (for_canvas(ng=5) if status == "complete" else for_canvas())


def test_namesakes_are_told_apart_where_they_are_marked(teacher):
    files = {
        "a.ipynb": teacher.paper("bo li 7002", "One."),
        "b.ipynb": teacher.paper("7003", "Two."),
    }
    teacher.grade(teacher.download("class", files), "--roster", saved(teacher, LIST))
    rows = teacher.rows("marks")
    assert [(rows[name]["id"], rows[name]["on the roster as"]) for name in "ab"] == [
        ("7002", "Bo Li"),
        ("7003", "Bo Li"),
    ]
    page = (teacher.output / "answers.html").read_text(encoding="utf-8")
    assert "<h3>b (id 7003, on the roster as Bo Li)</h3>\n<blockquote><p>Two." in page


def test_two_papers_for_one_student(teacher):
    files = {"ngzoe_41_900001_a.ipynb": teacher.paper(right=False), "Zoë Ng.ipynb": teacher.paper()}
    folder = teacher.download("class", files)
    teacher.grade(folder, "--roster", saved(teacher, CANVAS.format("", "", "")))
    teacher.mark("ngzoe", why="1")
    teacher.mark("Zoë Ng", why="1")
    grades = teacher.grade(folder)
    assert grades["ngzoe"][1] == grades["Zoë Ng"][1] == "to recheck"
    teacher.mark("Zoë Ng", recheck="")
    teacher.grade(folder)
    assert uploaded(teacher) == for_canvas(ng=6)


@pytest.mark.parametrize(
    ("titles", "wanted", "column"),
    [
        ("HW 10 (11),Homework 1: paths (12)", None, 6),
        ("hw1 (11),hw11 (12)", None, 5),
        ("Quiz (11),Paths (12)", "paths", 6),
        ("Paths (11),Paths (12)", "12", 6),
        ("Quiz (11),Paths (12)", None, None),
        ("hw1 (11),hw1 late (12)", None, None),
    ],
)
def test_canvass_column_is_never_a_guess(teacher, titles, wanted, column):
    listed = roster.read(saved(teacher, CANVAS.replace("Quiz (11),Small set (12)", titles)))
    if column:
        assert upload.column(listed, SETS["hw1"], wanted) == column
    else:
        with pytest.raises(ValueError, match=r"give --column one of .*\(12\)"):
            upload.column(listed, SETS["hw1"], wanted)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("PK\x03\x04\x00\x00", "saved as CSV"),
        ("Name\nBo Li\nBo Li\n", "on line 2 and again"),
        ("Name,ID\nLi, Bo,7\n", "more cells than headings on line 2"),
        (MOODLE.replace("Maximum grade", "Scale").replace("18.00", "Pass"), "on a scale"),
        (CANVAS.replace(",43,", ",4.3E+11,"), "'4.3E+11' for an id on line 6"),
    ],
    ids=lambda text: ascii(text[:12]),
)
def test_a_doubtful_roster_is_refused(teacher, capsys, text, words):
    folder = teacher.download("class", {"al.ipynb": teacher.paper()})
    assert teacher.command(folder, "--roster", saved(teacher, text)) == 1
    assert words in capsys.readouterr().err and not teacher.output.exists()
