"""marks.csv, on its way through a spreadsheet."""

import csv

import pytest

from tests.helpers.homework_copies import hand_in, read_csv

# isort: split
from bsmteach._app.grading import marks, runner
from bsmteach._app.grading.results import Result
from bsmteach._app.grading.students import Student

VERSION_1 = (
    "student,mark why,adjustment,comment,recheck,answer why,key\nAl,3,,,,,v1-0123456789-e3b0c4\n"
)


def save_as_spreadsheet(path, rows):
    """Semicolons, a code page and another order, as a European spreadsheet might save it."""
    with open(path, "w", encoding="cp1252", errors="replace", newline="") as file:
        writer = csv.DictWriter(file, sorted(rows[0]), delimiter=";")
        writer.writeheader()
        writer.writerows(reversed(rows))


def test_marks_survive_a_spreadsheet_a_second_run_and_a_resubmission(teacher, monkeypatch):
    first = dict.fromkeys(["lee_1_10001_a.ipynb", "李_2_10002_a.ipynb"], teacher.paper())
    folder, sheet = teacher.download("class", first), teacher.output / "marks.csv"
    assert teacher.grade(folder)["lee"] == ("5", "to mark")
    lee, li = read_csv(sheet)
    lee |= {"mark why": "2,5", "comment": "- Très bien; but\nsee line 2", "tutor": "Ann"}
    li |= {"mark why": "4", "adjustment": "-1"}
    save_as_spreadsheet(sheet, [lee, li])
    saved = sheet.read_bytes()

    with monkeypatch.context() as patch:
        patch.delattr(runner, "run")  # nothing has changed, so nothing may be run again
        assert teacher.grade(folder) == {"lee": ("7,5", "complete"), "李": ("8", "complete")}
    assert "Très bien" in teacher.page("lee") and sheet.read_bytes() == saved

    hand_in(folder, {"lee_1_10003_a.ipynb": teacher.paper(why="Better.", right=False)})
    for _ in range(2):
        assert teacher.grade(folder) == {"lee": ("4,5", "to recheck"), "李": ("8", "complete")}
    li, lee = teacher.rows("marks").values()
    assert (li["mark why"], li["adjustment"], lee["mark why"]) == ("4", "-1", "2,5")
    assert (lee["tutor"], lee["answer why"]) == ("Ann", "Better.")
    assert sheet.with_name("marks.previous.csv").read_bytes() == saved


def test_the_separator_is_chosen_once(teacher):
    folder = teacher.download("class", {"al.ipynb": teacher.paper()})
    teacher.grade(folder)
    teacher.mark(why="2.5")
    for options, text in [(["semicolon"], ";7,5;9;"), ([], ";7,5;9;"), (["comma"], ",7.5,9,")]:
        teacher.grade(folder, *(["--separator", *options] if options else []))
        assert text in (teacher.output / "grades.csv").read_text(encoding="utf-8")


def in_one_column(path, edit):
    """Open the file where semicolons are expected, type in it, and save it."""
    with open(path, encoding="utf-8-sig", newline="") as file:
        rows = [edit(row) for row in csv.reader(file, delimiter=";")]
    with open(path, "w", encoding="cp1252", newline="") as file:
        width = max(map(len, rows))
        csv.writer(file, delimiter=";").writerows(row + [""] * (width - len(row)) for row in rows)


def test_a_file_saved_from_one_column_is_read_and_put_right(teacher):
    files = {"Ng, Zoë.ipynb": teacher.paper(why='So; "thus", yes.'), "al.ipynb": teacher.paper()}
    teacher.grade(folder := teacher.download("class", files))
    typed = lambda row: [row[0].replace(',"","","",', ',"","","2,5",', 1), *row[1:]]  # noqa: E731
    in_one_column(teacher.output / "marks.csv", typed)
    assert set(teacher.grade(folder).values()) == {("7,5", "complete")}
    assert teacher.rows("marks")["Ng Zoë"]["answer why"] == 'So; "thus", yes.'


def test_marks_typed_beside_the_one_column_are_refused_with_a_remedy(teacher, capsys):
    teacher.grade(folder := teacher.download("class", {"al.ipynb": teacher.paper()}))
    in_one_column(sheet := teacher.output / "marks.csv", lambda r: r + ["3"] * ("v2" in r[0]))
    assert teacher.command(folder) == 1
    assert "Rename it, run this again with --separator semicolon" in capsys.readouterr().err
    sheet.rename(sheet.with_name("mine.csv"))
    assert teacher.grade(folder, "--separator", "semicolon") == {"al": ("5", "to mark")}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(("separator", "mark"), [(",", '"2,5"'), (";", " 2.5"), ("\t", "2.5E+00")])
def test_marks_are_read_however_they_were_saved(tmp_path, encoding, separator, mark):
    text = VERSION_1.replace("3,,", "X,,Très bien").replace(",", separator).replace("X", mark)
    (tmp_path / "marks.csv").write_text(f"Week 1\n\n{text}", encoding=encoding, newline="\r\n")
    sheet = marks.Marks(tmp_path / "marks.csv", {"why": 4})
    result = Result(Student("Al", "", "0123456789"), "", [], [])
    sheet.apply([result], 9)
    assert (result.marks, result.comment, result.recheck) == ({"why": 2.5}, "Très bien", "")
    assert bool(sheet.warnings) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Al,3", "Al,5", "'5' for 'mark why' on line 2, not a number from 0 to 4"),
        ("Al,3", "Al,03-Apr", "'03-Apr'"),
        ("Al,3", "Al,nan", "'nan'"),
        ("Al,3", "Al,3,5", "more cells than headings on line 2"),
        ("mark why", "marks", "one column headed 'mark why'"),
        ("recheck", "mark why", "one column headed 'mark why'"),
        ("v1-", "v3-", "the key"),
        ("c4\n", "c4\nAl,1,,,,,v1-0123456789-e3b0c4", "second row for 'Al' on line 3"),
        (VERSION_1, "PK\x03\x04", "not a CSV file"),
        ("Al,3,,,", 'Al,3,,"Good,', "line 2"),
        (VERSION_1, VERSION_1.replace("c4", "c4;3"), "the key"),
    ],
)
def test_a_doubtful_mark_is_refused(tmp_path, old, new, words):
    (tmp_path / "marks.csv").write_text(VERSION_1.replace(old, new))
    with pytest.raises(ValueError, match=words):
        marks.Marks(tmp_path / "marks.csv", {"why": 4})
