"""Find each student on the roster. A match is made only where there is just one.

A student is matched to `lines` of the roster: one, or several for a group, or none.
"""

from collections import defaultdict

from . import worksheet
from .platforms import Person
from .results import Result
from .roster import Entry, Roster
from .students import Student, key_of, run_together, words

Lines = set[int]


def match(results: list[Result], roster: Roster) -> list[Student]:
    """Give each student their lines of the roster, and return those who handed in nothing."""
    index = _Index(roster)
    taken_keys = {result.student.key for result in results}
    claims = defaultdict(list)
    for result in results:
        _place(result.student, index.find(result), roster)
        for line in result.student.lines:
            claims[line].append(result)
            result.student.former_keys += _keys_while_absent(roster.entries[line], roster)
    for line, rivals in claims.items():
        _doubt_rivals(rivals, roster.entries[line])
    _note_statuses(claims, roster)

    absent = []
    for line, entry in roster.entries.items():
        if line not in claims:
            usual_key, spare_key = _keys_while_absent(entry, roster)
            key = spare_key if usual_key in taken_keys else usual_key
            absent.append(Student(entry.name, entry.id, key, former_keys=[spare_key]))
            _place(absent[-1], [line], roster)
    return absent


def _place(student: Student, lines: list[int], roster: Roster) -> None:
    student.lines, student.listed_name = lines, roster.names(lines)
    student.listed_id = " ".join(roster.entries[line].id for line in lines).strip()


def _keys_while_absent(entry: Entry, roster: Roster) -> tuple[str, str]:
    """Return the key that a late paper will have, as far as can be known, and a spare one.

    On Moodle a group has a number of its own, so the first may be the key of another's paper.
    """
    identity = f"{roster.platform} {entry.number}"
    if not roster.platform:
        identity = " ".join(["roster", *words(entry.name), *entry.identifiers[:1]])
    return key_of(identity), key_of(f"absent {identity}")


def _doubt_rivals(rivals: list[Result], entry: Entry) -> None:
    graded = [each for each in rivals if each.file]
    if len(graded) > 1:
        labels = ", ".join(each.file.label for each in graded if each.file)
        for result in graded:
            result.doubts.append(
                f"Several papers are {entry.name}'s: {labels}. "
                "Clear this only for the one that counts."
            )


def _note_statuses(claims: dict[int, list[Result]], roster: Roster) -> None:
    if roster.layout is None:
        return
    rows = [roster.entries[line].row for line in claims]
    for line, status in worksheet.unusual_statuses(rows, roster.layout).items():
        note = f'Moodle\'s worksheet says "{status}".'
        for result in claims[line]:
            if note not in result.notes:  # a group's members share a status
                result.notes.append(note)
                print(f"{result.student.title}: {note}")


class _Index:
    """The roster's lines, by each thing that a file may say of its author."""

    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._by_number: dict[str, Lines] = defaultdict(set)
        self._by_identifier: dict[str, Lines] = defaultdict(set)
        self._by_name: dict[str, Lines] = defaultdict(set)
        self._by_word: dict[str, Lines] = defaultdict(set)
        for line, entry in roster.entries.items():
            self._by_number[entry.number].add(line)
            for identifier in entry.identifiers:
                login = identifier.partition("@")[0]
                self._by_identifier[run_together(identifier)].add(line)
                self._by_identifier[run_together(login)].add(line)
            name = words(entry.name)
            for start, word in enumerate(name):
                self._by_word[word].add(line)
                # Canvas runs a name together, surname first.
                self._by_name["".join(name[start:] + name[:start])].add(line)
        self._by_identifier.pop("", None)

    def find(self, result: Result) -> list[int]:
        student, doubts = result.student, result.doubts
        is_anonymous = student.files[0].origin.name == "anon"
        if student.platform == self._roster.platform == "Moodle":
            return self._on_moodle(student, doubts)
        if student.platform == self._roster.platform == "Canvas" and not is_anonymous:
            return self._on_canvas(student, doubts)
        if people := student.files[-1].submitters:
            return [line for person in people for line in self._person(person, "", doubts)]
        # A platform's own numbers mean nothing on another list. Blackboard gives the user name.
        login = student.id if student.platform == "Blackboard" else ""
        return self._person(Person(student.name, login), result.signature, doubts)

    def _on_moodle(self, student: Student, doubts: list[str]) -> list[int]:
        """The number is a participant's or a group's, and only the name can tell which."""
        assert self._roster.layout
        numbered = [self._roster.entries[line] for line in self._by_number[student.id]]
        for entry in numbered:
            # Under blind marking the folder has the identifier, such as "Participant_41".
            identifier = entry.row.cell(self._roster.layout.identifier)
            is_blind = run_together(student.name + student.id) == run_together(identifier)
            if is_blind or run_together(student.name) == run_together(entry.name):
                return [entry.row.line]
        if members := self._members(student.name, doubts):
            return members
        # A site may show names in another order, or add a user name.
        return [entry.row.line for entry in numbered if _one_holds_the_other(student, entry)]

    def _members(self, folder_name: str, doubts: list[str]) -> list[int]:
        wanted = worksheet.as_in_a_file_name(folder_name)
        group_by_line = {
            line: text
            for line, entry in self._roster.entries.items()
            for text in entry.possible_groups
            if worksheet.as_in_a_file_name(text) == wanted
        }
        groups = sorted(set(group_by_line.values()))
        if len(groups) > 1:
            doubts.append(
                f"Its name fits the groups {' and '.join(map(repr, groups))}, whose members would "
                "all get its grade. Rename one group in Moodle, and export both files again."
            )
        return list(group_by_line)

    def _on_canvas(self, student: Student, doubts: list[str]) -> list[int]:
        """The number is always a user's, though a group's file has the group's name."""
        lines = self._by_number[student.id]
        is_named = lines & self._by_name[run_together(student.name)]
        if lines and not is_named and all(file.origin.is_faint for file in student.files):
            doubts.append(
                f"It was taken for {self._roster.names([*lines])}'s only because its name holds "
                f"the number {student.id}."
            )
        return list(lines)

    def _person(self, person: Person, signature: str, doubts: list[str]) -> list[int]:
        """Start from the strongest clue that fits anyone, and let the weaker ones narrow it."""
        clues = [
            self._by_identifier[run_together(person.id)],
            self._by_identifier[run_together(person.email)],
            self._identified_in(person.name),
            self._named_in(person.name),
            self._identified_in(signature),
            self._named_in(signature),
        ]
        candidates: Lines = set()
        others: Lines = set()  # those whom a clue fits that fits no candidate
        for fitting in clues:
            if not candidates:
                candidates = fitting
            elif candidates & fitting:
                candidates = candidates & fitting
            else:
                others |= fitting
        if len(candidates) != 1:
            return []
        if others:
            names = self._roster.names
            doubts.append(
                f"It was taken for {names([*candidates])}'s, but its name or the name inside also "
                f"fits {names(sorted(others))}."
            )
        return list(candidates)

    def _identified_in(self, text: str) -> Lines:
        """Return those whose identifier is the whole text, or a student number within it."""
        numbers = [word for word in words(text) if len(word) > 3 and not word.isalpha()]
        identifiers = [run_together(text), *numbers]
        return {line for each in identifiers for line in self._by_identifier[each]}

    def _named_in(self, text: str) -> Lines:
        """Return those whose name is the whole text, or else is all among its words."""
        if exact := self._by_name[run_together(text)]:
            return exact
        said = set(words(text))
        near = {line for word in said for line in self._by_word[word]}
        return {line for line in near if set(words(self._roster.entries[line].name)) <= said}


def _one_holds_the_other(student: Student, entry: Entry) -> bool:
    in_file, on_roster = set(words(student.name)), set(words(entry.name))
    return in_file <= on_roster or on_roster <= in_file
