"""What a learning platform says in the names that it gives to files."""

import re
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

import yaml

PATTERNS = [
    ("Moodle", r"(?P<name>.+?)_(?P<id>\d+)_assignsubmission_"),
    # Both the assignment's title and the user name may hold underscores, so the id keeps both.
    ("Blackboard", r"(?P<id>.+_.+)_attempt_(?P<attempt>\d{4}(-\d\d){5})"),
    ("Canvas", r"(?P<late>LATE_)?(?P<name>anon)_(?P<id>[A-Za-z\d]{5})_(?P<attempt>\d+)_"),
    # Kept narrow, since students choose names such as hw_2026_1234567_ana too.
    (
        "Canvas",
        r"(?!(hw|homework|assignment)\d*_)(?P<name>[^\sA-Z]+?)_(?P<late>(LATE|late)_)?"
        r"(?P<id>\d+)_(?P<attempt>\d{5,}|[1-9]\d*)_",
    ),
    (
        "Brightspace",
        r"(?P<id>\d+)(-\d+)? - (?P<name>.+?) - (?P<date>((?! - ).)*\d{4}\D+\d.+?)( - |$)",
    ),
]
RECEIPT = re.compile(r"_attempt_\d{4}(-\d\d){5}\.txt$")  # Blackboard adds one to each attempt
METADATA = "submission_metadata.yml"  # Gradescope's list of who handed in each folder


class Person(NamedTuple):
    name: str
    id: str = ""  # the institution's, not the platform's
    email: str = ""


class Origin(NamedTuple):
    platform: str = ""
    id: str = ""
    name: str = ""
    attempt: int = 0  # larger is later
    late: bool = False
    rest: str = ""  # the name that the student gave the file

    @property
    def is_faint(self) -> bool:
        """A young Canvas site has short numbers, like those in a student's own ada_2_1_final."""
        return self.platform == "Canvas" and self.name != "anon" and self.attempt < 10_000


def origin(label: str, submitters: list[Person]) -> Origin:
    if submitters:
        # Gradescope's number changes with every attempt, so the people are what identifies it.
        ids = " ".join(sorted(each.email.lower() or each.id or each.name for each in submitters))
        names = " and ".join(each.name or each.email for each in submitters)
        number = re.search(r"submission_(\d+)/", label)
        return Origin("Gradescope", ids, names, int(number[1]) if number else 0)
    for part in label.split("/"):
        for platform, pattern in PATTERNS:
            if match := re.match(pattern, part):
                found = match.groupdict("")
                attempt = int(found.get("attempt", "0").replace("-", ""))
                attempt = attempt or _moment(found.get("date", ""))
                name, late = found.get("name", ""), bool(found.get("late"))
                return Origin(platform, found["id"], name, attempt, late, part[match.end() :])
    return Origin()


def is_platforms_own(label: str, labels: list[str]) -> bool:
    """Tell a list that the platform adds to its export from a student's file."""
    folder, _, name = label.rpartition("/")
    if name not in ("index.html", METADATA) or origin(label, []).platform:
        return False
    if name == METADATA:
        return not re.search(r"(^|/)submission_\d+(/|$)", folder)
    return any(origin(other, []).platform == "Brightspace" for other in labels)


def submitters(label: str, data: bytes) -> dict[str, list[Person]]:
    """Read Gradescope's list, and return who handed in each folder beside it."""
    try:
        # This loader builds only text, lists and mappings, and keeps an id's leading zeros.
        listed = yaml.load(data, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        return {
            label.removesuffix(METADATA) + folder: [
                Person(*(each.get(f":{key}", "").strip() for key in ("name", "sid", "email")))
                for each in about[":submitters"]
            ]
            for folder, about in listed.items()
        }
    except (yaml.YAMLError, LookupError, AttributeError, TypeError):
        raise ValueError(
            f"{label} does not list the submitters as Gradescope does: export it again."
        ) from None


def _moment(date: str) -> int:
    """Turn Brightspace's "Jan 5, 2026 905 AM" into a number that sorts. 0 is for a form unknown."""
    date = re.sub(r"[\s,.]+", " ", date).strip().upper()
    if found := re.fullmatch(r"(.+) (\d\d?)[:_]?(\d\d) ?([AP]M)?", date):
        day, hour, minute, half = found.groups()
        hours = int(hour) % 12 + 12 * (half == "PM") if half else int(hour)
        for form in ("%b %d %Y", "%B %d %Y", "%d %b %Y", "%d %B %Y", "%Y-%m-%d"):
            with suppress(ValueError):
                return int(f"{datetime.strptime(day, form):%Y%m%d}{hours:02}{minute}")
    return 0
