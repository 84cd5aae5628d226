"""grades.csv, a feedback page for each student, and a page of written answers for the marker.

Whatever a student wrote is escaped or passes through `markup`, so none of it can run in a browser.
"""

from html import escape
from pathlib import Path
from urllib.parse import quote

from nbformat import NotebookNode

from . import files, markup, tables
from .results import Enclosure, Result
from .roster import Roster
from .scores import Score
from .sources import Homework, name_of

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
STYLE = """
:root { color-scheme: light dark }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 50em; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .4em .8em .4em 0 }
tr { border-bottom: 1px solid #8886 }
body > table th:first-child { width: 14em }
body > table td:nth-child(2) { white-space: nowrap }
td, li, blockquote { overflow-wrap: anywhere }
blockquote { margin: 1em 0; padding-left: 1em; border-left: 3px solid #888; overflow: auto }
pre, .comment p { white-space: pre-wrap }
img { max-width: 100%; background: white }
math { font: 1.1em "Cambria Math", "STIX Two Math", "DejaVu Math TeX Gyre", math }
mover > mo:last-child { -webkit-text-stroke: .4px }  /* or a bar is too thin to be drawn */
mtd[columnalign=left] { text-align: left }
mtd[columnalign=right] { text-align: right; text-align: -webkit-right }
math[display=block] { margin: .6em 0 }
"""


def write_grades(
    path: Path, results: list[Result], homework: Homework, roster: Roster | None, separator: str
) -> None:
    tests, written = homework.tests(), homework.written()
    header = ["student", "id", "name in notebook", "status", "total", "out of", "automatic"]
    header += ["written", "adjustment", *tests, *written, "file", "feedback", "notes"]
    rows: list[list[tables.Value]] = [[*header, *(["on the roster as"] if roster else [])]]
    for each in results:
        notes = [f"To recheck: {each.recheck}", *each.notes] if each.recheck else each.notes
        rows.append(
            [
                *(each.student.name, each.student.shown_id, each.signature, each.status),
                *(each.total, homework.out_of(), each.automatic if each.file else None),
                *(each.written if each.file or each.written else None, each.adjustment),
                *(each.scores[task].points if each.file else None for task in tests),
                *(each.marks[task] for task in written),
                *(each.file.label if each.file else "", f"{each.stem}.html", " ".join(notes)),
                *([each.student.listed_name or "nobody"] if roster else []),
            ]
        )
    tables.write(path, rows, separator)


def write_feedback(path: Path, result: Result, homework: Homework) -> None:
    body = points(result, homework)
    if result.comment:
        body += ["<h2>Your instructor's comment</h2>"]
        body += [f'<blockquote class="comment">{markup.html(result.comment)}</blockquote>']
    for task in homework.written():
        if result.answers.get(task):
            body += [f"<h2>Your answer: {escape(homework.title(task))}</h2>", _answer(result, task)]
    write_page(path, f"{homework.name}: {result.student.name}", body)


def points(result: Result, homework: Homework) -> list[str]:
    """Return the total, each task's points and the notes, as HTML."""
    if result.total is None:
        body = ["<p><b>Nothing could be graded.</b></p>"]
    else:
        so_far = "" if result.status == "complete" else " so far: marking is not finished"
        body = [f"<p><b>{result.total:g} of {homework.out_of():g} points</b>{so_far}.</p>"]
        body += ["<table><tr><th>Task</th><th>Points</th><th>Feedback</th></tr>"]
        for task, most in homework.tests().items():
            points, feedback = result.scores.get(task, Score(0, ""))
            body.append(_row(homework.title(task), f"{points:g} of {most:g}", feedback))
        for task, most in homework.written().items():
            mark = result.marks[task]
            is_answered = result.answers.get(task) or mark  # perhaps in another file
            words = "Marked by your instructor." if is_answered else "No answer found."
            shown = "?" if mark is None else f"{mark:g}"
            words = "To mark." if mark is None else words
            body.append(_row(homework.title(task), f"{shown} of {most:g}", words))
        if result.adjustment:
            body.append(_row("Adjustment", f"{result.adjustment:+g}", "Made by your instructor."))
        body.append("</table>")
    if result.notes:
        body += ["<h2>Notes</h2><ul>", *(f"<li>{escape(n)}</li>" for n in result.notes), "</ul>"]
    return body


def write_answers(path: Path, results: list[Result], homework: Homework) -> None:
    names = [name_of(cell) for cell in homework.source.cells]
    body = ["<p>This page holds the model answers. Enter the marks in marks.csv.</p>"]
    for task, most in homework.written().items():
        index = names.index(task)
        body += [f"<h2>{escape(task)}, out of {most:g}</h2>", "<h3>The question</h3>"]
        body += [_quote(cell) for cell in _question(homework.handout.cells[:index])]
        body += ["<h3>The model answer</h3>", _quote(homework.source.cells[index])]
        for result in results:
            parts = [_answer(result, task)] if result.answers.get(task) else []
            parts += [_enclosure(each, path.parent) for each in result.enclosures.get(task, [])]
            if parts:
                body += [f"<h3>{escape(result.student.title)}</h3>", *parts]
    write_page(path, f"{homework.name}: written answers", body)


def _question(above: list[NotebookNode]) -> list[NotebookNode]:
    """Return the cells between the task before, or the nearest heading, and the answer."""
    question: list[NotebookNode] = []
    for cell in reversed(above):
        if cell.metadata.nbgrader.grade or cell.metadata.nbgrader.solution:
            break
        question.insert(0, cell)
        if cell.cell_type == "markdown" and cell.source.startswith("#"):
            break
    return question


def _row(task: str, points: str, feedback: str) -> str:
    return f"<tr><th>{escape(task)}</th><td>{points}</td><td>{escape(feedback)}</td></tr>"


def _quote(cell: NotebookNode) -> str:
    if cell.cell_type != "markdown":
        return f"<blockquote><pre>{escape(cell.source)}</pre></blockquote>"
    return f"<blockquote>{markup.html(cell.source, cell.get('attachments'))}</blockquote>"


def _answer(result: Result, task: str) -> str:
    return f"<blockquote>{markup.html(result.answers[task], result.images.get(task))}</blockquote>"


def _enclosure(enclosure: Enclosure, folder: Path) -> str:
    address = quote(enclosure.copy.relative_to(folder).as_posix())
    link = f'<p>Another file: <a href="{address}">{escape(enclosure.label)}</a></p>'
    if not enclosure.text and not enclosure.images:
        return link
    return f"{link}<blockquote>{markup.html(enclosure.text, enclosure.images)}</blockquote>"


def write_page(path: Path, title: str, body: list[str]) -> None:
    head = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}</title><style>{STYLE}</style><h1>{escape(title)}</h1>",
    ]
    files.write(path, "\n".join([*head, *body, "</html>\n"]))
