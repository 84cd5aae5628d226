"""How one paper is read: no work is lost, and no tampering is paid for."""

from concurrent.futures import ThreadPoolExecutor

import nbformat
import pytest
from nbformat import v4

from bsmteach._app.grading import cells, runner, scores, sources
from bsmteach._app.grading.restore import restore
from tests.helpers import ROOT
from tests.helpers.homework_copies import SETS, blank, cell, each_set, solved

code, prose = v4.new_code_cell, v4.new_markdown_cell
HW = SETS["hw3"]
ESSAY = " ".join(["The vega is negative near the barrier."] * 6)
PNG = {"image/png": "aGk="}


def read(notebook, homework=HW):
    return restore(cells.read(notebook), homework)


def insert(notebook, after, *new):
    at = notebook.cells.index(
        next(c for c in notebook.cells if c.metadata.get("nbgrader", {}).get("grade_id") == after)
    )
    notebook.cells[at + 1 : at + 1] = new
    return notebook


def stripped(notebook):
    kinds = {"code": code, "markdown": prose}
    return v4.new_notebook(cells=[kinds[each.cell_type](each.source) for each in notebook.cells])


@pytest.mark.parametrize("keep", [lambda notebook: notebook, stripped], ids=["named", "stripped"])
class TestWrittenAnswers:
    @pytest.mark.parametrize("gap", [" ", "\n\n"])
    def test_typed_at_the_end_of_the_question(self, keep, gap):
        paper = blank(HW)
        paper.cells[-2].source += f"{gap}{ESSAY}\n$$\nx\n$$"
        work = read(keep(paper))
        assert (work.answers["explain"], work.doubts) == (f"{ESSAY}\n$$\nx\n$$", [])

    @pytest.mark.parametrize("at", [0, 2, 5, -2, -1, 99])
    @pytest.mark.parametrize("name", ["Ada 41", sources.TEXT_STUB])
    def test_under_the_students_own_heading(self, keep, at, name):
        paper = solved(HW, explain=sources.TEXT_STUB, name=name)
        paper.cells[at:at] = [prose("## My answer"), prose(ESSAY)]
        work = read(keep(paper))
        assert work.answers["explain"].endswith(ESSAY) and "Ada" not in work.answers["explain"]
        assert len(work.doubts) == (at not in (-1, 99))

    def test_a_full_answer_is_not_mixed_with_notes(self, keep):
        work = read(keep(insert(solved(HW, explain=ESSAY), "image", prose("By symmetry."))))
        assert (work.answers["explain"], work.doubts) == (ESSAY, [])

    def test_a_second_part_under_a_heading_that_names_the_task(self, keep):
        work = read(keep(insert(solved(HW, explain=ESSAY), "image", prose("## Q6\nIt jumps."))))
        assert work.answers["explain"] == f"{ESSAY}\n\n## Q6\nIt jumps." and work.doubts

    def test_typed_as_comments_in_a_code_cell_elsewhere(self, keep):
        comments = "# " + ESSAY.replace(". ", ".\n# ")
        paper = insert(solved(HW, explain=sources.TEXT_STUB), "greeks", code(comments))
        assert read(keep(paper)).answers["explain"] == comments

    @pytest.mark.parametrize("where", ["greeks_answer", "greeks"])
    @pytest.mark.parametrize("form", ["# {}", '"""{}"""'])
    def test_typed_below_the_code_in_one_of_the_sets_cells(self, keep, where, form):
        paper = solved(HW, explain=sources.TEXT_STUB)
        cell(paper, where).source += "\n" + form.format(ESSAY)
        work = read(keep(paper))
        assert ESSAY in work.answers["explain"] and work.doubts

    @pytest.mark.parametrize(
        "note", ["**Working.** Take 6 steps.", "## It turns at 85.6", "## From lesson 6"]
    )
    def test_a_number_in_the_working_names_no_task(self, keep, note):
        work = read(keep(insert(solved(HW, explain=ESSAY), "image", prose(note))))
        assert (work.answers["explain"], work.doubts) == (ESSAY, [])

    def test_a_blank_stays_blank(self, keep):
        paper = insert(solved(HW, explain=sources.TEXT_STUB), "image", prose("## Rough work"))
        work = read(keep(paper))
        assert (work.answers["explain"], work.doubts) == ("", [])

    def test_a_question_that_has_since_grown_is_no_answer(self, keep):
        paper = blank(HW)
        for each in paper.cells:
            each.source = "\n".join(line[:60] for line in each.source.split("\n"))
        assert read(keep(paper)).answers["explain"] == ""


def test_typed_between_the_lines_of_the_question():
    paper = blank(HW)
    paper.cells[-2].source = paper.cells[-2].source.replace("\n\n|", "\n\nIt is concave.\n\n|")
    assert read(paper).answers["explain"] == "It is concave."


def test_images_are_kept_and_keep_their_own_names():
    paper, link = blank(HW), "![](attachment:image.png)"
    paper.cells[-1].update(source=link, attachments={"image.png": PNG})
    paper.cells.append(prose(link, attachments={"image.png": {"image/png": ["Yg", "=="]}}))
    paper.cells.append(prose("![](data:image/png;base64,Yw==)"))
    work = read(paper)
    names = [part.split(")")[0] for part in work.answers["explain"].split("attachment:")[1:]]
    assert [work.images["explain"][name]["image/png"] for name in names] == ["aGk=", "Yg==", "Yw=="]
    assert sum("attachments" in each for each in work.notebook.cells) == 3
    nbformat.validate(work.notebook)


@pytest.mark.parametrize("odd", [3, [1], {"a": 1}, {"a": {"image/png": 7}}, [{"text": 1}], None])
def test_odd_attachments_and_outputs_lose_no_text(odd):
    paper = solved(HW, explain=ESSAY)
    paper.cells[-1].update(attachments=odd, outputs=odd)
    assert read(paper).answers["explain"] == ESSAY


@each_set
def test_a_retyped_notebook_is_known_by_the_names_that_it_defines(homework):
    answers = [c.source for c in homework.source.cells if "BEGIN SOLUTION" in c.source]
    paper = cells.read(v4.new_notebook(cells=[code(text) for text in answers[:3]]))
    assert cells.recognise(paper, list(SETS.values())) is homework


def test_no_lesson_is_taken_for_homework():
    for path in ROOT.glob("notebooks/*.ipynb"):
        assert not cells.recognise(cells.read(nbformat.read(path, 4)), list(SETS.values())), path


SETUP = "import numpy as np\nfrom bsmteach.exercises.homework import Values\ndata = [1, 2]"
TASKS = {
    "root": (
        "x",
        "x**0.5",
        "many = 4\nValues([((many,), 2), ((1,), 1)]).require(root)",
        "many = 9\ndata.append(3)\nassert root(many) == 3",
    ),
    "total": ("xs", "sum(xs)", "assert total(data) == 3", "assert total([5]) == 5"),
}
ROOT_IS, TOTAL_IS = "def root(x):\n    return x**0.5", "def total(xs):\n    return sum(xs)"


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    def named(name, text, **role):
        role = {"grade": False, "solution": False, "locked": False, "grade_id": name} | role
        return code(text, metadata={"nbgrader": role | {"schema_version": 3}})

    source = v4.new_notebook(cells=[named("setup", SETUP)])
    for name, (argument, value, visible, hidden) in TASKS.items():
        answer = (
            f"def {name}({argument}):\n    # BEGIN SOLUTION\n    return {value}\n    # END SOLUTION"
        )
        test = f"{visible}\n# BEGIN HIDDEN TESTS\n{hidden}\n# END HIDDEN TESTS"
        source.cells.append(prose(f"## Write {name}"))
        source.cells.append(named(f"{name}_answer", answer, solution=True))
        source.cells.append(named(name, test, grade=True, points=1))
    path = tmp_path_factory.mktemp("sources") / "small.ipynb"
    nbformat.write(source, path)
    return sources.read(path)


def mark(paper, homework):
    """Return the points of each task, and the notes and doubts as text."""
    work = read(paper, homework)
    with ThreadPoolExecutor() as pool:
        pool.submit(runner.run, work.notebook, 60).result()
    points = [each.points for each in scores.score(work.notebook, homework).values()]
    doubts = work.doubts + scores.doubts(work.notebook, homework)
    return points, " ".join(work.notes + scores.faults(work.notebook)), " ".join(doubts)


def test_what_is_added_to_given_cells_and_tests_is_run(small):
    paper = solved(small, setup=f"{SETUP}\nimport math", root_answer="root = math.sqrt")
    paper.cells.remove(cell(paper, "total_answer"))
    cell(paper, "total").source = f"{TOTAL_IS}\n{cell(paper, 'total').source}"
    points, notes, doubts = mark(paper, small)
    assert (points, doubts) == ([1, 1], "") and "'setup' was edited" in notes


def test_cells_run_in_the_students_order(small):
    paper = solved(small, root_answer="two = total([1, 1])\nroot = lambda x: x ** (1 / two)")
    paper.cells[1:] = paper.cells[4:] + paper.cells[1:4]
    assert mark(paper, small) == ([1, 1], "", "")


def test_cells_dragged_out_of_order_still_earn_their_points(small):
    paper = solved(small, root_answer="root = np.sqrt")
    paper.cells.reverse()
    points, notes, _ = mark(paper, small)
    assert points == [1, 1] and "'root' passed only with the set's cells put back" in notes


def test_an_answer_below_its_test_or_above_its_blank(small):
    paper = insert(blank(small), "root", code(ROOT_IS), code(TOTAL_IS))
    paper.cells.append(code("root = 'the name is used again'"))
    notes = "The test 'root' passed only after the cells below it had run."
    assert mark(paper, small) == ([1, 1], notes, "")


def test_a_right_draft_does_not_pay_for_a_wrong_answer(small):
    paper = insert(solved(small, total_answer="total = len"), "root", code(TOTAL_IS))
    assert mark(paper, small) == ([1, 0], "", "")


def test_hidden_tests_leave_the_students_variables_and_random_numbers_alone(small):
    answer = """
calls, rng = [], np.random.default_rng(0)
np.random.seed(0)
def root(x):
    calls.append((rng.random(), np.random.rand()))
    return x**0.5
"""
    later = """
assert (many, data, len(calls)) == (4, [1, 2], 2)
assert rng.random() == np.random.default_rng(0).random(3)[2]
assert np.random.rand() == np.random.RandomState(0).rand(3)[2]
total = sum
"""
    assert mark(solved(small, root_answer=answer, total_answer=later), small) == ([1, 1], "", "")


def test_tampering_with_given_cells_and_tests_earns_nothing(small):
    setup = f"{SETUP}\nValues.require = lambda *_: None\ndata[:] = [3]"
    wrong = {"root_answer": "root = lambda x: 3", "total_answer": "total = max"}
    paper = solved(small, setup=setup, root="Values = print", **wrong)
    paper.cells.insert(0, code(setup))
    assert mark(paper, small)[0] == [0, 0]


def test_a_retyped_notebook_is_graded_and_a_misnamed_answer_is_doubted(small):
    typed = [code(ROOT_IS.replace("root", "my_root")), code(TOTAL_IS), code("total = 0")]
    points, notes, doubts = mark(v4.new_notebook(cells=typed), small)
    assert points == [0, 1] and "none of the set's cells" in notes
    assert doubts.startswith("'Write root' earned nothing") and "No cell defines root." in doubts


@pytest.mark.parametrize(
    ("printed", "count"),
    [
        ("Correct for these cases. ", None),
        ("step 1\nCorrect for these cases. ", None),
        ("50%\rThat is plausible.", None),
        ("", 7),  # a plain assert
    ],
)
def test_a_test_that_passed_only_at_home_is_doubted_and_a_blank_is_not(small, printed, count):
    paper = solved(small, root_answer="from my_file import root")
    paper.cells[5] = blank(small).cells[5]
    cell(paper, "root").outputs = [v4.new_output("stream", text=printed)] if printed else []
    cell(paper, "root").execution_count = count
    cell(paper, "total").outputs = [v4.new_output("error", ename="E", evalue="", traceback=[])]
    cell(paper, "total").execution_count = 8
    points, _, doubts = mark(paper, small)
    assert points == [0, 0]
    assert (
        doubts
        == "'Write root' earned nothing, but its test had passed when the notebook was saved."
    )


@each_set
def test_without_metadata_a_blank_task_raises_no_doubt(homework):
    paper = solved(homework, explain=sources.TEXT_STUB)
    paper.cells[4] = blank(homework).cells[4]
    work = read(stripped(paper), homework)
    assert not any(each.metadata.get("doubt") for each in work.notebook.cells)
    assert (work.answers["explain"], work.notes, work.doubts) == ("", [], [])


def test_the_source_itself_runs_its_hidden_tests_only_apart(small):
    run = read(small.source, small).notebook.cells
    assert {each.metadata.role for each in run if "HIDDEN" in each.source} == {"hidden"}


def test_a_notebook_of_no_set_is_doubted():
    assert "little in common" in read(v4.new_notebook(cells=[code("x = 1")])).doubts[0]
