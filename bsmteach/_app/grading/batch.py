"""Grade a download, together with all that came before it."""

from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from . import (
    enclosures,
    files,
    handback,
    likeness,
    matching,
    paper,
    reports,
    roster,
    sources,
    students,
    submissions,
    upload,
)
from .marks import Marks
from .record import Record
from .results import Result
from .roster import Roster
from .runs import Runs
from .sources import Homework
from .students import Student
from .submissions import File


def grade(
    download: Path,
    source_folder: Path,
    output: Path,
    *,
    name: str | None,
    timeout: int,
    jobs: int,
    roster_file: Path | None = None,
    column: str | None = None,
    separator: str | None = None,
) -> None:
    """Grade the folder or zip into `output`. A fault in the input stops it before it writes."""
    if output.is_relative_to(download) or download.is_relative_to(output):
        raise ValueError(f"{output} overlaps the submissions: give an --output beside them.")
    sets = sources.read_all(source_folder)
    arrived = submissions.read_all(download, sets)
    if not arrived:
        raise ValueError(f"{download} holds no files: give the folder or zip of submissions.")

    def open_output() -> tuple[Record, Homework, Roster | None]:
        record = Record(output, sets)
        homework = _which(sets, name, record.set, arrived, output)
        Marks(output / "marks.csv", homework.written())  # a fault in it should stop us now
        record.set, record.column = homework.name, column or record.column
        listed = _roster(roster_file, output / "roster.csv", homework, record.column)
        if column and not listed:
            raise ValueError("--column names a column of the roster: give --roster too.")
        return record, homework, listed

    open_output()  # even the lock is not written in a folder that we would refuse
    with files.locked(output):
        record, homework, listed = open_output()  # as the last run has left it
        record.add(arrived, vouched=name is not None)
        record.keep(download)
        if listed:
            files.write(output / "roster.csv", listed.path.read_bytes())
        results = _grade_class(record, homework, listed, Runs(output / "runs", timeout), jobs)
        _report(output, results, homework, record, listed, separator)
    if faults := [result.fault for result in results if result.fault]:
        raise ValueError(f"{' '.join(faults)} The rest of the class was graded.")


def _grade_class(
    record: Record, homework: Homework, listed: Roster | None, runs: Runs, jobs: int
) -> list[Result]:
    """Return a result for everyone who handed in a file or is on the roster."""
    canvas_ids = set()
    if listed and listed.platform == "Canvas":
        canvas_ids = {entry.number for entry in listed.entries.values()}
    everyone = students.group(record.files, canvas_ids)
    results = _run(sorted(everyone, key=_by_name), homework, runs, jobs)
    absent = matching.match(results, listed) if listed else []
    stems = _stems(absent, taken=[result.stem for result in results])
    results += [paper.grade(each, stems[each.key], homework, runs) for each in absent]
    results.sort(key=lambda result: _by_name(result.student))
    enclosures.attach(results, homework, record.copy_of)
    if record.version1_points:
        for result in results:
            before = record.version1_points.get(result.file.label) if result.file else 0
            result.moved_since_version1 = before != result.automatic
    return results


def _report(
    output: Path,
    results: list[Result],
    homework: Homework,
    record: Record,
    listed: Roster | None,
    separator: str | None,
) -> None:
    """Add in the instructor's marks, and write every table, page and upload."""
    marks = Marks(output / "marks.csv", homework.written(), separator)  # saved meanwhile, perhaps
    marks.apply(results, homework.out_of())
    marks.save()
    _write_pages(output, results, homework, record)
    reports.write_grades(output / "grades.csv", results, homework, listed, marks.separator)
    remarks = _compare(output / "likeness.html", results, homework)
    remarks += handback.write_zips(output, results, homework)
    path = output / "upload" / "grades.csv"
    if listed:
        remarks += upload.write_grades(
            path, results, homework, listed, record.column, record.offered
        )
        record.save()
    else:
        path.unlink(missing_ok=True)  # the roster was deleted, and it would go stale
    for warning in [*marks.warnings, *_namesakes(results), *_roll_call(results, listed)]:
        print(warning)
    _summarise(results, output, remarks)


def _which(
    sets: list[Homework], name: str | None, earlier: str | None, arrived: list[File], output: Path
) -> Homework:
    """Return the set that is named, or else the one that most files belong to."""
    names = [homework.name for homework in sets]
    if name is None:
        counts = Counter(file.homework.name for file in arrived if file.homework).most_common()
        leaders = [each for each, count in counts if count == counts[0][1]]
        if earlier and (earlier in leaders or not leaders):
            leaders = [earlier]
        if len(leaders) != 1:
            raise ValueError(
                f"The files do not show which set this is: give --set one of {', '.join(names)}."
            )
        name = leaders[0]
    chosen = sources.full_name(name, names, "give --set")
    if earlier not in (None, chosen):
        raise ValueError(
            f"{output} holds the grades of {earlier}, not {chosen}: give another --output, "
            f"or --set {earlier} to add these files to it."
        )
    return sets[names.index(chosen)]


def _roster(
    given: Path | None, kept: Path, homework: Homework, column: str | None
) -> Roster | None:
    if given is None and not kept.exists():
        return None
    listed = roster.read(given or kept)
    upload.maximum(listed, upload.column(listed, homework, column))
    return listed


def _run(everyone: list[Student], homework: Homework, runs: Runs, jobs: int) -> list[Result]:
    print(f"Grading {homework.name} for a class of {len(everyone)}.", flush=True)
    results, stems = [], _stems(everyone, taken=[paper.SOLUTIONS])
    pool = ThreadPoolExecutor(jobs)
    try:
        # In this thread nbclient would take Ctrl+C for itself, and a cell would get the blame.
        pool.submit(paper.check_solutions, homework, runs, "nobody was graded").result()
        for result in pool.map(
            lambda student: paper.grade(student, stems[student.key], homework, runs),
            everyone,
        ):
            _show(result, homework)
            results.append(result)
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def _by_name(student: Student) -> tuple[str, str]:
    return student.name.casefold(), student.key


def _stems(everyone: list[Student], taken: list[str]) -> dict[str, str]:
    """Return file names that are legal everywhere, and distinct even where case is ignored."""
    stems = {each.key: files.safe(f"{each.name[:40]} {each.id[:20]}") for each in everyone}
    uses = Counter(stem.casefold() for stem in [*stems.values(), *taken])
    uses.update(["", "con", "prn", "aux", "nul"])  # Windows reserves these
    return {key: f"{s}_{key}" if uses[s.casefold()] > 1 else s for key, s in stems.items()}


def _write_pages(output: Path, results: list[Result], homework: Homework, record: Record) -> None:
    pages = {f"{result.stem}.html": result for result in results}
    outdated = set(record.pages) - set(pages)  # of a file that was renamed or withdrawn
    for page in (output / "feedback").glob("*.html"):
        if page.name in outdated:
            page.unlink()
    for name, result in pages.items():
        reports.write_feedback(output / "feedback" / name, result, homework)
    record.pages, record.version1_points = list(pages), {}
    record.save()
    reports.write_answers(output / "answers.html", results, homework)


def _compare(path: Path, results: list[Result], homework: Homework) -> list[str]:
    papers = [
        likeness.Paper(f"{each.student.name} {each.student.id}".strip(), each.code, each.answers)
        for each in results
        if each.file
    ]
    findings = likeness.find(papers, homework)
    likeness.write_report(path, findings, homework)
    return [f"Answers that are alike, for you alone: {path}"] if findings else []


def _namesakes(results: list[Result]) -> list[str]:
    """Only the name inside can show that two files from no platform have one author."""
    signed = defaultdict(list)
    for result in results:
        if result.file:
            signed[result.signature.casefold()].append(result.file.label)
    return [
        f"These carry the same name, and each has a row: {', '.join(labels)}"
        for name, labels in signed.items()
        if name and len(labels) > 1
    ]


def _roll_call(results: list[Result], listed: Roster | None) -> list[str]:
    if listed is None:
        return []
    everyone = [result.student for result in results]
    strays = [file.label for each in everyone if not each.lines for file in each.files]
    absent = [each.title for each in everyone if not each.files]
    remarks = [f"{label} matches nobody on the roster." for label in dict.fromkeys(strays)]
    for platform, export in [("Canvas", "gradebook"), ("Moodle", "worksheet")]:
        if not listed.platform and any(each.platform == platform for each in everyone):
            remarks.append(
                f"The roster was read as a class list. To upload to {platform}, give its {export} "
                "just as it was downloaded."
            )
    return [*listed.warnings, *remarks, *(f"Nothing was found for {name}." for name in absent)]


def _show(result: Result, homework: Homework) -> None:
    earned = f"{result.automatic:g} of {sum(homework.tests().values()):g} automatic points"
    lines = [f"{result.student.title}: {earned if result.file else 'not graded'}", *result.notes]
    print("\n    ".join(lines), flush=True)


def _summarise(results: list[Result], output: Path, remarks: list[str]) -> None:
    for result in results:
        if result.recheck:
            print(f"To recheck, {result.student.title}: {result.recheck}")
    counts = Counter(result.status for result in results)
    print("\n" + ", ".join(f"{count} {status}" for status, count in sorted(counts.items())) + ".")
    print(f"Grades: {output / 'grades.csv'}\nPages to hand back: {output / 'feedback'}")
    for remark in remarks:
        print(remark)
    if counts["to mark"] or counts["to recheck"]:
        print("Next: read answers.html there, fill in marks.csv, and run this command again.")
