"""Exports as the platforms make them: zips, names of files, and one student's several files."""

import unicodedata
import zipfile

import pytest

from tests.helpers.homework_copies import blank

# isort: split
from bsmteach._app.grading import download, students

GRADESCOPE = """\
submission_9:
  :submitters:
  - :name: Zoë Ng
    :sid: 0041
    :email: zng@example.edu
  :created_at: !ruby/object:ActiveSupport::TimeWithZone
    utc: 2026-01-05 09:00:00.000000000 Z
submission_10:
  :submitters:
  - :name: Bo Li
    :sid: '7'
    :email: bo@example.edu
  - :name: Al Roy
    :sid:
    :email: al@example.edu
"""


@pytest.mark.parametrize("container", ["class", "class.zip"])
@pytest.mark.parametrize(
    ("names", "student", "identity"),
    [
        (["Zoë Ng_41_assignsubmission_file_small (1).ipynb"], "Zoë Ng", "41"),
        ([unicodedata.normalize("NFD", "Zoë Ng_41_assignsubmission_file/a.ipynb")], "Zoë Ng", "41"),
        ([f"Al_7_assignsubmission_file/hw3{n}.ipynb" for n in ("", " (1)", " (2)")], "Al", "7"),
        ([f"Al_7_assignsubmission_file_hw3({n}).ipynb.txt" for n in (9, 10)], "Al", "7"),
        (["ngzoe_41_900001_b.ipynb", "ngzoe_LATE_41_1000002_a-1.ipynb"], "ngzoe", "41"),
        (["de_la_cruz_ana_late_41_900001_b.ipynb"], "de_la_cruz_ana", "41"),
        (["projectgroup12_41_900001_hw3.ipynb"], "projectgroup12", "41"),
        (["anon_aB3xZ_900001_a.ipynb", "LATE_anon_aB3xZ_900002_a.ipynb"], "anon aB3xZ", "aB3xZ"),
        (
            [
                "Week 1_zng4_attempt_2026-01-05-09-00-00_b.ipynb",
                "Week 1_zng4_attempt_2026-01-06-08-00-00.txt",
                "Week 1_zng4_attempt_2026-01-06-08-00-00_a.ipynb",
            ],
            "zng4",
            "zng4",
        ),
        *(
            (
                ["index.html", *(f"41-5 - Zoë Ng-Li - {date}a.ipynb" for date in dates)],
                "Zoë Ng-Li",
                "41",
            )
            for dates in [
                ["Jan 31, 2026 1159 PM/", "Feb 1, 2026 1205 AM/", "Feb 1, 2026 105 AM/"],
                ["Feb 1, 2026 905 AM - ", "Feb 1, 2026 1205 PM - "],
                ["9 February, 2026 2359/", "10 February, 2026 001/"],
            ]
        ),
        (["41 - Zoë Ng - Jan 5, 2026 905 AM/a.ipynb"], "Zoë Ng", "41"),
        (["ngzoe_4_9_b.ipynb", "ngzoe_LATE_4_12_a.ipynb"], "ngzoe", "4"),
        (["ana_2026_12_hw.ipynb"], "ana_2026_12_hw", ""),
        (["ana_7_03_hw.ipynb"], "ana_7_03_hw", ""),
        (["hw1_2026_1234567_ana.ipynb"], "hw1_2026_1234567_ana", ""),
        (["homework_1_1234567_ana.ipynb"], "homework_1_1234567_ana", ""),
        (["2026 - hw3 - Ana.ipynb"], "2026 - hw3 - Ana", ""),
    ],
)
def test_platform_names_and_the_latest_attempt(teacher, container, names, student, identity):
    files = {name: teacher.paper(why=name) if ".ipynb" in name else b"" for name in names}
    (found,) = teacher.students(files, container)
    chosen, notes, doubts = students.choose(found, teacher.homework)
    assert (found.name, found.id, doubts) == (student, identity, [])
    assert chosen.label == unicodedata.normalize("NFC", names[-1])
    others = [note for note in notes if "late" not in note]
    assert len(others) == sum(".ipynb" in name for name in names) - 1


@pytest.mark.parametrize(
    "names",
    [
        ["ada_3_1_final", "ben_3_2_final"],
        ["set_3_1_ada", "set_3_1_ben"],
        ["ada_7001_3_final", "Ben Ng", "cy"],
    ],
)
def test_short_numbers_in_students_own_names_are_not_canvass(teacher, names):
    found = teacher.students({f"{name}.ipynb": teacher.paper() for name in names})
    assert sorted((each.name, each.id) for each in found) == sorted((name, "") for name in names)


def test_user_names_that_end_alike_stay_apart(teacher):
    names = [f"hw_1_{user}_attempt_2026-01-05-09-00-00_a.ipynb" for user in ("a_lee", "al_lee")]
    found = teacher.students(dict.fromkeys(names, teacher.paper()))
    assert [student.id for student in found] == ["a_lee", "al_lee"]


@pytest.mark.parametrize(
    ("prefix", "inside", "count", "doubted"),
    [
        ("finance_2026", ["", ""], 2, False),
        ("finance_2026", ["Ada Ng", "Ben Ng"], 2, False),
        ("math_101", ["Ada Ng", "Ben Ng"], 2, False),
        ("math_101", ["", "Ben Ng"], 1, True),
        ("ngzoe_2026", ["Zoë Ng, 0041", "zoe ng"], 1, False),
    ],
)
def test_names_that_only_look_like_canvass(teacher, prefix, inside, count, doubted):
    names = [f"{prefix}_1234567_ada.ipynb", f"{prefix}_1234568_ben.ipynb"]
    found = teacher.students(dict(zip(names, map(teacher.paper, inside), strict=True)))
    assert len(found) == count
    assert bool(students.choose(found[0], teacher.homework)[2]) == doubted


@pytest.mark.parametrize(
    ("copies", "graded", "doubted"),
    [
        ({"a": "blank", "b": "full", "c": "blank"}, "b", False),
        ({"a (1)": "full", "a (2)": "blank"}, "a (1)", False),
        ({"a (1)": "full", "a (2)": "part"}, "a (2)", True),
        ({"draft": "part", "final": "full"}, "final", True),
        ({"a": "full", "b": "full"}, "a", False),
        ({"a (1)": "full", "a (2)": "damaged"}, "a (1)", True),
    ],
)
def test_files_that_were_sent_together(teacher, copies, graded, doubted):
    kinds = {"blank": blank(teacher.homework), "full": teacher.paper(), "damaged": b"{"}
    kinds["part"] = teacher.paper(why="")
    files = {f"Al_7_assignsubmission_file_{k}.ipynb": kinds[v] for k, v in copies.items()}
    chosen, _, doubts = students.choose(*teacher.students(files), teacher.homework)
    assert chosen.label.endswith(f"_{graded}.ipynb") and bool(doubts) == doubted


def test_gradescope_with_a_group_and_a_resubmission(teacher):
    def export(name, number, **paper):
        files = {
            "submission_metadata.yml": GRADESCOPE.replace("_9", f"_{number}").encode(),
            f"submission_{number}/a.ipynb": teacher.paper(**paper),
            "submission_10/a.ipynb": teacher.paper(),
        }
        return teacher.download(name, {f"assignment_3_export/{k}": v for k, v in files.items()})

    first = teacher.grade(export("a.zip", 9, right=False))
    assert first == {"Bo Li and Al Roy": ("5", "to mark"), "Zoë Ng": ("2", "to mark")}
    assert teacher.rows("grades")["Zoë Ng"]["id"] == "0041"
    teacher.mark(why="1")
    roster = teacher.folder / "list.csv"
    roster.write_text("Name,Email,ID\nZ. Ng,,41\nRobert Li,bo@example.edu,\nAl Roy,,\n")
    assert set(teacher.grade(export("b.zip", 11), "--roster", roster).values()) == {
        ("6", "complete")
    }
    assert (teacher.output / "upload/grades.csv").read_text().count(",6\n") == 3


def test_a_damaged_list_of_submitters_is_refused(teacher):
    with pytest.raises(ValueError, match="does not list the submitters"):
        teacher.students({"submission_metadata.yml": b"submission_1: [", "submission_1/a": b""})


def test_no_path_in_a_zip_leads_outside(teacher):
    names = ["../../ada.ipynb", "/ben.ipynb", "..\\cy.ipynb", "__MACOSX/._ben.ipynb"]
    export = teacher.download("class.zip", dict.fromkeys(names, teacher.paper()))
    before = set(teacher.folder.parent.rglob("*.ipynb"))
    assert list(teacher.grade(export)) == ["ada", "ben", "cy"]
    written = set(teacher.folder.parent.rglob("*.ipynb")) - before
    assert {path.parent for path in written} == {
        teacher.output / "runs",
        teacher.output / "handed-in",
    }


def test_a_zipped_folder_is_the_folder_even_if_its_names_are_not_marked_as_utf8(teacher):
    export = teacher.download("week.zip", {"week/ZoXX.ipynb": b"a", "week/b/c.pdf": b"b"})
    export.write_bytes(export.read_bytes().replace(b"ZoXX", "Zoë".encode()))
    assert list(download.contents(export)) == [("Zoë.ipynb", b"a", ""), ("b/c.pdf", b"b", "")]


@pytest.mark.parametrize(
    ("limit", "words"), [("MOST_FILES_IN_ZIP", "over 2 files"), ("MOST_BYTES_IN_ZIP", "unpack to")]
)
def test_a_zip_past_a_limit_is_refused(teacher, monkeypatch, capsys, limit, words):
    monkeypatch.setattr(download, limit, 2)
    assert teacher.command(teacher.download("a.zip", dict.fromkeys("abc", b"x"))) == 1
    assert words in capsys.readouterr().err and not teacher.output.exists()


def test_one_bad_file_in_a_zip_costs_only_that_file(tmp_path, monkeypatch):
    monkeypatch.setattr(download, "MOST_BYTES", 10**6)
    with zipfile.ZipFile(export := tmp_path / "a.zip", "w") as archive:
        for name, data in {"a": bytes(10**6 + 1), "b": b"sound", "c": b"spoilt"}.items():
            archive.writestr(name, data)
    export.write_bytes(export.read_bytes().replace(b"spoilt", b"SPOILT"))
    a, b, c = download.contents(export)
    assert (a, b) == (("a", b"", "is over 1 MB"), ("b", b"sound", "")) and "damaged" in c[2]
