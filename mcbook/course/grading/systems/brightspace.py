"""D2L Brightspace, after its help on importing grades and the files that public scripts read."""

import contextlib
import itertools
import re
from collections.abc import Mapping, Sequence
from datetime import datetime

from mcbook.course.grading.intake import people, tables, text
from mcbook.course.grading.intake.labels import Label, Labels, plain_label
from mcbook.course.grading.intake.people import LOGIN, NUMBER, Found, Index, Person
from mcbook.course.grading.intake.system import Assignment, Grade, Rows, Synthetic, System, narrowed

# USER-ASSIGNMENT - NAME - TIME, and then a folder's slash or a third dash.
_PATH = re.compile(
    r"(?P<folder>(?P<id>\d+)-\d+ - (?P<name>[^/]+?) ?- (?P<time>[^/-]*\b\d{4}\b[^/-]*?))"
    r"(?:/| - )(?P<file>.+)"
)
_TIME = re.compile(r"(?P<day>.*\d{4}),? +(?P<hour>\d\d?)[:_]?(?P<minute>\d\d) *(?P<half>[AP]M)?")
_DAYS = ("%b %d %Y", "%B %d %Y", "%d %b %Y", "%d %B %Y")
_COLUMN = re.compile(r"(?P<title>.*\S) +Points Grade(?: *<(?P<details>.*)>)?", re.IGNORECASE)
_END = "End-of-Line Indicator"


class Brightspace(System):
    name = "Brightspace"
    option = "brightspace"
    has_gradebook = True
    exemptions = ("EXEMPT",)
    feedback_is_by_group = True

    def labels(self, paths: Sequence[str], roster: Index) -> Labels:
        return [_label(path) for path in paths]

    def is_own_file(self, path: str) -> bool:
        return path == "index.html"

    def people(self, table: tables.Table) -> list[Person] | None:
        if not _keys(table) or not (table.column(_END) is not None or self.assignments(table)):
            return None
        return people.listed_in(table)

    def find(self, label: Label, roster: Index) -> Found:
        """The id in a download is in no export. Some sites put a login or number first."""
        first, _, rest = label.name.partition(" ")
        keyed = [*roster.with_id(LOGIN, first), *roster.with_id(NUMBER, first)]
        named = [person for person in dict.fromkeys(keyed) if person.is_called(rest)]
        return Found(named) if named else roster.called(label.name)

    def assignments(self, table: tables.Table) -> list[Assignment]:
        found = []
        for column, match in enumerate(map(_COLUMN.fullmatch, table.header)):
            if match:
                maximum = re.search(r"(?i)Max ?Points: ?([\d.,]+)", match["details"] or "")
                header, names = table.raw(table.top, column), (match["title"],)
                found.append(Assignment(column, header, names, maximum[1] if maximum else ""))
        return found

    def new_assignment(self, title: str, points: float) -> Assignment:
        return super().new_assignment(f"{title} Points Grade", points)

    def upload(self, table: tables.Table, to: Assignment, grades: Mapping[int, Grade]) -> Rows:
        header, *rows = narrowed(table, _keys(table), to, grades)
        return [[*header, _END], *([*row, "#"] for row in rows)]

    def advice(self, groups_differ: bool) -> list[str]:
        return ["Brightspace publishes imported grades if the item is linked to an assignment."]

    def feedback_name(self, label: Label, stem: str) -> str | None:
        return f"{label.prefix}feedback.html" if label.id else None

    def demo_path(self, student: Synthetic, title: str, file: str) -> str:
        time = student.handed_in
        assert time is not None
        when = f"{time:%b} {time.day}, {time.year} {time.hour % 12 or 12}{time:%M %p}"
        return f"{5000 + student.number}-7001 - {student.group or student.name} - {when}/{file}"

    def demo_roster(self, students: Sequence[Synthetic], title: str, points: float) -> Rows:
        column = f"{title} Points Grade <Numeric MaxPoints:{points:g}>"
        rows = [
            [f"#S{s.number}", f"#{s.login}", f"{s.number:02}", "Student", "", "#"] for s in students
        ]
        return [["OrgDefinedId", "Username", "Last Name", "First Name", column, _END], *rows]


def _keys(table: tables.Table) -> list[int]:
    return table.columns("OrgDefinedId", "Username")


def _label(path: str) -> Label | None:
    match = _PATH.fullmatch(path)
    if not match:
        return None
    time = _time(match["time"])
    return Label(
        match["name"],
        match["file"],
        match["id"],
        submitted=time,
        order=int(f"{time:%Y%m%d%H%M}") if time else 0,
        prefix=f"{match['folder']}/",
        formerly=plain_label(path).student,
    )


def _time(written: str) -> datetime | None:
    """The hour has no colon and no zero, so that 120 AM is twenty past one."""
    match = _TIME.fullmatch(text.tidy(written).upper())
    if not match:
        return None
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "PM" else 0)
    day = " ".join(re.findall(r"\w+", match["day"]))
    for spelling, form in itertools.product((day, day.replace("SEPT ", "SEP ")), _DAYS):
        with contextlib.suppress(ValueError):
            return datetime.strptime(spelling, form).replace(hour=hour, minute=int(match["minute"]))
    return None
