"""What the output folder remembers, so that each download adds to the class and takes nothing away.

Every file that was ever graded has a copy in handed-in/, and every run grades them all.
"""

import json
import re
from collections import defaultdict
from pathlib import Path

from . import download, files, version1
from .platforms import Person
from .sources import Homework
from .submissions import File, digest
from .upload import Offer

NAME, VERSION = ".bsmteach-grades.json", 2
STORED = "label digest unread source arrival submitters former_labels vouched doubt"


class Record:
    def __init__(self, output: Path, sets: list[Homework]) -> None:
        self._output, self._sets = output, sets
        self._unwritten: dict[File, bytes] = {}
        self.set: str | None = None
        self.pages: list[str] = []
        self.files: list[File] = []
        self.column: str | None = None  # of the roster
        self.offered: set[Offer] = set()
        self.version1_points: dict[str, float] = {}  # automatic points, by the graded file's label
        if (output / NAME).exists():
            self._read()
        # marks.csv alone is what an instructor would carry to another computer.
        elif output.is_file() or any(path.name != "marks.csv" for path in output.glob("[!.]*")):
            raise ValueError(f"{output} holds other files: give a new or empty --output.")

    def add(self, arrived: list[File], vouched: bool) -> None:
        """Join a download to the earlier ones. Nothing is written yet."""
        self._drop_withdrawn({(file.label, file.digest) for file in arrived})
        arrival = 1 + max((file.arrival for file in self.files), default=0)
        labels = {file.label for file in arrived}
        versions, vanished = defaultdict(list), {}
        for old in self.files:
            if not old.source:  # a rebuilt paper, which is compared by its cells below
                old.read(self._bytes(old), self._sets)
            versions[old.label].append(old)
            if not old.origin.platform and old.label not in labels:
                vanished[old.source, old.digest] = old
        # The original of a rebuilt paper takes its place, and is no resubmission.
        rebuilt = [
            old
            for new in arrived
            for old in versions[new.label]
            if not old.source and version1.is_rebuilt_from(old, new)
        ]
        as_before = {old.owner for old in rebuilt}
        seen_again: set[File | None] = {*rebuilt}
        for new in arrived:
            new.arrival = 0 if new.owner in as_before else arrival
            earlier = versions[new.label]
            same = next((old for old in earlier if old.digest == new.digest), None)
            if same is None and (same := vanished.pop((new.source, new.digest), None)):
                # It was renamed. Its marks follow it, unless they may be another file's.
                alone = len(versions[same.label]) == 1
                new.former_labels = [*same.former_labels, *([same.label] if alone else [])]
            elif same:
                new.former_labels = same.former_labels
                # An old download, given again, does not undo a resubmission. Editing back does.
                if not any(o.source == new.source and o.arrival > same.arrival for o in earlier):
                    new.arrival, new.source = same.arrival, same.source
            new.vouched = vouched or bool(same and same.vouched)
            seen_again.add(same)
            for old in earlier:
                old.submitters = new.submitters or old.submitters
        self.files = [old for old in self.files if old not in seen_again]
        for old in self.files:
            old.read(self._bytes(old), self._sets)
        self.files += arrived

    def keep(self, path: Path) -> None:
        """Copy in the files of the download that are new, and then record them."""
        if not (self._output / NAME).exists():
            self.save()  # or, if interrupted, the folder would pass for someone else's
        (self._output / "handed-in").mkdir(exist_ok=True)
        for file, data in self._unwritten.items():
            files.write(self.copy_of(file), data)
        wanted = {(f.label, f.digest): f for f in self.files if not self.copy_of(f).exists()}
        for label, data, _ in download.contents(path) if wanted else ():
            if new := wanted.get((label, digest(data))):
                files.write(self.copy_of(new), data)
        self.save()

    def save(self) -> None:
        record = {"version": VERSION, "set": self.set, "pages": self.pages, "column": self.column}
        kept = [{name: getattr(file, name) for name in STORED.split()} for file in self.files]
        offered = sorted(self.offered, key=str)
        rest = {"version 1 points": self.version1_points, "offered": offered, "files": kept}
        files.write(self._output / NAME, json.dumps(record | rest, indent=1))

    def _drop_withdrawn(self, arrived: set[tuple[str, str]]) -> None:
        gone = {f for f in self.files if f not in self._unwritten and not self.copy_of(f).exists()}
        labels = sorted(file.label for file in gone if (file.label, file.digest) not in arrived)
        if labels and not (folder := self._output / "handed-in").exists():
            raise ValueError(
                f"{folder} is missing, and it held {labels[0]}: put it back. Or make an empty "
                "folder there, and grade each of the earlier downloads again."
            )
        for label in labels:
            print(f"{label} is withdrawn, since its copy was deleted from handed-in.")
        self.files = [file for file in self.files if file not in gone]

    def copy_of(self, file: File) -> Path:
        """The name is ours, so no path in a download can lead out of the folder."""
        stem, suffix, *_ = *re.split(r"(\.[A-Za-z]{1,5})$", file.label), ""
        tag = files.digest(f"{file.label} {file.digest}", 10)
        return self._output / "handed-in" / f"{files.safe(stem[:50])}_{tag}{suffix}"

    def _bytes(self, file: File) -> bytes:
        return self._unwritten[file] if file in self._unwritten else self.copy_of(file).read_bytes()

    def _read(self) -> None:
        try:
            record = json.loads((self._output / NAME).read_bytes())
            self.set, self.pages = record["set"], record["pages"]
            if record["version"] == VERSION:
                self.column, self.version1_points = record["column"], record["version 1 points"]
                self.offered = {tuple(each) for each in record.get("offered", [])}
                for stored in record["files"]:
                    people = [Person(*each) for each in stored["submitters"]]
                    self.files.append(File(**stored | {"submitters": people}))
                return
            is_version1 = record["version"] == 1
        except (ValueError, LookupError, TypeError):
            is_version1 = False
        if not is_version1:
            raise ValueError(
                f"{self._output / NAME} is damaged, or from a later release: upgrade bsmteach, or "
                "copy marks.csv to a new folder and give that as --output."
            )
        for homework in (each for each in self._sets if each.name == self.set):
            self._unwritten, self.version1_points = version1.papers(self._output, homework)
        self.files = list(self._unwritten)
        if not self.files:
            self.pages = []  # nothing says whose they are, so they stay
