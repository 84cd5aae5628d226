"""Moodle: groups, languages, blind marking and second uploads. See docs/platforms.md."""

import csv
import io

import pytest

HEADINGS = {
    "English": "Identifier,Full name,Status,Group,Grade,Maximum grade,Grade can be changed,"
    "Last modified (submission),Last modified (grade),Feedback comments",
    "German": "ID,Vollständiger Name,Status,Gruppe,Bewertung,Bestwertung,Änderbar,"
    "Zuletzt geändert (Abgabe),Zuletzt geändert (Bewertung),Feedback als Kommentar",
    "Japanese": "識別子,フルネーム,ステータス,グループ,評点,最大評点,評定は変更可能です,"
    "最終更新日時 (提出),最終更新日時 (評定),フィードバックコメント",
}
PARTICIPANT = {"English": "Participant ", "German": "Teilnehmer/in", "Japanese": "参加者"}
MOMENT = {
    "English": "Monday, 5 January 2026, 9:05 AM",
    "German": "Montag, 5. Januar 2026, 09:05",
    "Japanese": "2026年 01月 5日(月曜日) 09:05",
}
CLASS = {1: ("Al Roy", "Team_1"), 2: ("Bo Li", "R&D"), 3: ("Cy Wu", "Team_1")}
each_language = pytest.mark.parametrize("language", HEADINGS)


def worksheet(teacher, language="English", *, without=(), changes=()):
    """Save a worksheet that lacks some columns, and has (participant, column, text) changed."""
    rows = [HEADINGS[language].split(",")]
    for number, (name, group) in CLASS.items():
        who = [f"{PARTICIPANT[language]}{number}", name, "Submitted for grading", group]
        rows.append([*who, "", "9.00", "Yes", MOMENT[language], "-", "An old comment"])
    for number, column, text in changes:
        rows[number][column] = text
    with open(path := teacher.folder / "sheet.csv", "w", encoding="utf-8", newline="") as file:
        kept = ([text for i, text in enumerate(row) if i not in without] for row in rows)
        csv.writer(file).writerows(kept)
    return path


NAME, STATUS, GROUP, GRADE, UNLOCKED, MODIFIED = 1, 2, 3, 4, 6, 8


def hand_in(teacher, *folders):
    return teacher.download(
        "class", {f"{each}_assignsubmission_file/a.ipynb": teacher.paper() for each in folders}
    )


def uploaded(teacher, language="English"):
    """Return the grades by participant."""
    text = (teacher.output / "upload/grades.csv").read_text(encoding="utf-8")
    assert "An old comment" not in text
    headings = HEADINGS[language].split(",")
    rows = csv.DictReader(io.StringIO(text))
    return {int(row[headings[0]][-1]): row[headings[GRADE]] for row in rows}


@each_language
@pytest.mark.parametrize("without", [(), (NAME,)], ids=["named", "blind"])
def test_a_groups_grade_goes_to_its_members_and_not_to_its_number(teacher, language, without):
    folder = hand_in(teacher, "Team 1_2")
    teacher.grade(folder, "--roster", worksheet(teacher, language, without=without))
    teacher.mark("Team 1", why="3")
    grades = teacher.grade(folder)
    assert uploaded(teacher, language) == {1: "8", 3: "8"}
    assert sorted(grades.values()) == [("", "not graded"), ("8", "complete")]

    teacher.grade(hand_in(teacher, "RD_1"))
    teacher.mark("RD", why="1")
    teacher.grade(folder)
    assert uploaded(teacher, language) == {1: "8", 2: "6", 3: "8"}


@each_language
@pytest.mark.parametrize("blind", [False, True], ids=["named", "blind"])
def test_one_students_grade_in_any_language(teacher, language, blind):
    name = PARTICIPANT[language].replace("/", "").strip() if blind else "Li Bo"
    sheet = worksheet(teacher, language, without=(GROUP, NAME) if blind else (GROUP,))
    teacher.grade(folder := hand_in(teacher, f"{name}_2"), "--roster", sheet)
    teacher.mark(name, why="3")
    teacher.grade(folder)
    assert uploaded(teacher, language) == {2: "8"}
    row = teacher.rows("marks")[name]
    listed = f"{PARTICIPANT[language]}2" if blind else "Bo Li"
    assert (row["id"], row["on the roster as"]) == ("2", listed)


def test_a_number_with_anothers_name_is_matched_with_nobody(teacher, capsys):
    teacher.grade(folder := hand_in(teacher, "Team 9_2"), "--roster", worksheet(teacher))
    teacher.mark("Team 9", why="3")
    assert teacher.grade(folder)["Bo Li"] == ("", "not graded")
    assert uploaded(teacher) == {} and "matches nobody" in capsys.readouterr().out


def test_a_translated_worksheet_that_has_lost_its_layout_is_not_passed_off(teacher, capsys):
    for without in [(), (UNLOCKED, MODIFIED - 1, MODIFIED)]:
        sheet = worksheet(teacher, "German", without=without)
        teacher.grade(hand_in(teacher, "Al Roy_1"), "--roster", sheet)
        assert ("read as a class list" in capsys.readouterr().out) == bool(without)


def test_two_groups_with_one_folder_name_are_doubted(teacher):
    sheet = worksheet(teacher, changes=[(2, GROUP, "Team 1")])
    teacher.grade(folder := hand_in(teacher, "Team 1_2"), "--roster", sheet)
    teacher.mark(why="3")
    assert teacher.grade(folder)["Team 1"] == ("8", "to recheck") and uploaded(teacher) == {}


@pytest.mark.parametrize(
    ("language", "status", "noted"),
    [
        ("English", "Submitted for grading - 3 days late", True),
        ("English", "Draft (not submitted)", True),
        ("English", "Submitted for grading - Graded", False),
        ("German", "Entwurf (nicht abgegeben)", True),
        ("German", "Submitted for grading - 3 Tage später", True),
    ],
)
def test_an_unusual_status_reaches_the_notes(teacher, language, status, noted):
    sheet = worksheet(teacher, language, without=(GROUP,), changes=[(2, STATUS, status)])
    teacher.grade(hand_in(teacher, "Al Roy_1", "Bo Li_2", "Cy Wu_3"), "--roster", sheet)
    notes = [row["notes"] for row in teacher.rows("grades").values()]
    assert notes == ["", f'Moodle\'s worksheet says "{status}".' if noted else "", ""]


def test_the_run_says_when_moodle_will_skip_a_changed_grade(teacher, capsys):
    def warned(*options):
        capsys.readouterr()
        teacher.grade(folder, *options)
        return [line for line in capsys.readouterr().out.split("\n") if "Allow updating" in line]

    folder = hand_in(teacher, "Al Roy_1", "Bo Li_2")
    assert warned("--roster", worksheet(teacher)) == []
    teacher.mark("Al Roy", why="3")
    assert warned() == []
    teacher.mark("Bo Li", why="1")  # a first grade is never skipped
    assert warned() == []
    teacher.mark("Al Roy", why="4")
    for _ in range(2):
        (line,) = warned()
        assert "Al Roy" in line and "Bo Li" not in line
        (teacher.output / "upload/grades.csv").unlink()
    fresh = worksheet(teacher, changes=[(1, GRADE, "8.00"), (1, MODIFIED, MOMENT["English"])])
    assert warned("--roster", fresh) == [] and uploaded(teacher) == {1: "9", 2: "6"}


@pytest.mark.parametrize(
    ("language", "change", "words"),
    [
        ("German", (1, MODIFIED, MOMENT["German"]), "Already graded in Moodle: Al Roy."),
        ("English", (1, UNLOCKED, "No"), "skip Al Roy's 8: the grade is locked"),
    ],
)
def test_other_grades_that_moodle_will_skip(teacher, capsys, language, change, words):
    sheet = worksheet(teacher, language, changes=[change, (1, GRADE, "7,00")])
    teacher.grade(folder := hand_in(teacher, "Al Roy_1"), "--roster", sheet)
    teacher.mark("Al Roy", why="3")
    assert words not in capsys.readouterr().out
    teacher.grade(folder)
    assert words in capsys.readouterr().out
