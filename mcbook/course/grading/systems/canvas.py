"""Canvas, after content_zipper.rb, gradebook_importer.rb and the assignment model in canvas-lms."""

import re
from collections.abc import Mapping, Sequence

from mcbook.course.grading.intake import people, tables, text
from mcbook.course.grading.intake.labels import Label, Labels
from mcbook.course.grading.intake.people import CANVAS_ID, Found, Index, Person
from mcbook.course.grading.intake.system import Assignment, Grade, Rows, Synthetic, System, narrowed

_NAMED = re.compile(
    r"(?P<first>LATE_)?(?P<name>[^\sA-Z/]*?)(?P<late>_LATE|_late)?_(?P<id>\d+)_"
    r"(?:(?P<upload>\d+)_(?P<file>.+)|(?P<entry>(?:text|link)\.html))"
)
_NUMBERED_GROUP = re.compile(_NAMED.pattern.replace("*?)", r"*?_\d+)", 1))
_ANONYMOUS = re.compile(
    r"(?P<first>LATE_)?(?P<name>anon)(?P<late>_LATE)?_(?P<id>[A-Za-z0-9]+)_"
    r"(?:(?P<upload>\d+)_)?(?P<file>.+)"
)
_ASSIGNMENT = re.compile(r"(.*\S) *[(（](\d+)[)）]")
_IDENTITY = (
    *("Student", "LastName", "FirstName", "ID", "SIS User ID", "SIS Login ID"),
    *("Integration ID", "Root Account", "Section"),
)


class Canvas(System):
    name = "Canvas"
    option = "canvas"
    says_who_is_late = True
    has_gradebook = True
    exemptions = ("EX", "EXCUSED", "N/A")
    feedback_is_by_group = True

    def labels(self, paths: Sequence[str], roster: Index) -> Labels:
        labels = [_label(path, roster) for path in paths]
        found = [(label, path) for label, path in zip(labels, paths) if label]
        uploads: dict[int, set[str]] = {}
        names: dict[str, set[str]] = {}
        for label, path in found:
            names.setdefault(label.id, set()).add(label.name)
            if label.order and "/" not in path:
                uploads.setdefault(label.order, set()).add(path)
        # In Canvas an id has one name and an upload one file. In hw_1_2026_NAME.ipynb, many.
        by_chance = any(len(group) > 1 for group in (*uploads.values(), *names.values()))
        return [] if by_chance or 2 * len(found) < len(paths) else labels

    def people(self, table: tables.Table) -> list[Person] | None:
        points = _points_row(table)
        titles = (table.column("Student", "LastName"), table.column("ID"), table.column("Section"))
        if None in titles:
            return None
        listed = people.listed_in(table, {**people.IDS, "id": CANVAS_ID})
        exported = points is not None or table.column("SIS Login ID") is not None
        if not (exported or any(map(_ASSIGNMENT.fullmatch, table.header))):
            return None
        students = [p for p in listed if p.row != points and p.name != "Student, Test"]
        return [person for person in students if CANVAS_ID in dict(person.ids)]

    def find(self, label: Label, roster: Index) -> Found:
        if label.name == "anon":
            return Found(doubt="Its id is an anonymous one, which no roster has.")
        if CANVAS_ID not in roster.kinds:
            return roster.called(label.name, last_first=True)
        found = roster.with_id(CANVAS_ID, label.id)
        if all(_resembles(label.name, person) for person in found):
            return Found(found)
        # A group's work carries the group's name and the id of one member.
        return Found(
            found,
            "The file has this student's id and another name. If that is a group's, see that "
            "every member has a mark. --groups can list them.",
        )

    def assignments(self, table: tables.Table) -> list[Assignment]:
        points, identity, found = _points_row(table), _identity(table), []
        for column, header in enumerate(table.header):
            maximum = "" if points is None else table.cell(points, column)
            if column not in identity and text.squash(maximum) != "readonly":
                match = _ASSIGNMENT.fullmatch(header)
                names = (header, *(match.groups() if match else ()))
                found.append(Assignment(column, table.raw(table.top, column), names, maximum))
        return found

    def upload(self, table: tables.Table, to: Assignment, grades: Mapping[int, Grade]) -> Rows:
        keep = _identity(table)
        header, *rows = narrowed(table, keep, to, grades)
        points = ["    Points Possible", *[""] * (len(keep) - 1), to.maximum]
        return [header, points, *rows] if to.maximum else [header, *rows]

    def advice(self, groups_differ: bool) -> list[str]:
        if not groups_differ:
            return []
        return [
            "Members of a group have different totals. Unless the assignment is set to assign "
            "grades to each student individually, Canvas gives them all one of these."
        ]

    def feedback_name(self, label: Label, stem: str) -> str | None:
        """Canvas wants the ids of the student and of one of their files, so text entries fail."""
        return f"{label.prefix}feedback.html" if label.order else None

    def demo_path(self, student: Synthetic, title: str, file: str) -> str:
        name, late = text.squash(student.group or student.login), "_LATE" if student.late else ""
        return f"{name}{late}_{1000 + student.number}_{5000 + student.number}_{file}"

    def demo_roster(self, students: Sequence[Synthetic], title: str, points: float) -> Rows:
        return [
            ["Student", "ID", "SIS Login ID", "Section", "Earlier work (1)", f"{title} (2)"],
            ["    Points Possible", "", "", "", "10", tables.shown(points)],
            *([s.name, f"{1000 + s.number}", s.login, "Synthetic", "8", ""] for s in students),
        ]


def _label(path: str, roster: Index) -> Label | None:
    match = _ANONYMOUS.fullmatch(path) or _NAMED.fullmatch(path)
    if not match:
        return None
    # The number in a group's name such as team_1 looks like an id.
    numbered = _NUMBERED_GROUP.fullmatch(path)
    if numbered and roster.in_group(numbered["name"]):
        match = numbered
    late, upload = bool(match["first"] or match["late"]), int(match["upload"] or 0)
    prefix = path.removesuffix(match["file"] or match["entry"])
    file = match["file"] or path
    return Label(match["name"], file, match["id"], late, order=upload, prefix=prefix)


def _resembles(name: str, person: Person) -> bool:
    """Whether a name from a download is theirs, or the part of theirs that ASCII can write."""
    plain = "".join(filter(str.isascii, person.name))
    return person.is_called(name) or text.squash(name) in {"", *people.spellings(plain)}


def _points_row(table: tables.Table) -> int | None:
    rows = table.body()[:3]
    return next((r for r in rows if "pointspossible" in map(text.squash, table.rows[r])), None)


def _identity(table: tables.Table) -> list[int]:
    return sorted(table.columns(*_IDENTITY))
