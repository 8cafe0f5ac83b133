"""Blackboard, after its help on working offline and the files that public scripts read."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime

from mcbook.course.grading.intake import people, tables, text
from mcbook.course.grading.intake.archives import File
from mcbook.course.grading.intake.labels import Label, Labels
from mcbook.course.grading.intake.people import LOGIN, Found, Index, Person
from mcbook.course.grading.intake.system import Assignment, Grade, Rows, Synthetic, System, narrowed

_PATH = re.compile(r"(?P<owner>[^/]+)_[^\W\d_]+_(?P<time>\d{4}(?:-\d\d){5})(?:_(?P<file>.+)|\.txt)")
_RECEIPT = "receipt.txt"
_TYPED = re.compile(r"^Submission Field:$(.*)^Files:$", re.MULTILINE | re.DOTALL)
_NOTHING_TYPED = re.compile(
    r"^(Comments:|There (is|are) no student .* assignment\.)$", re.MULTILINE
)
_COLUMN = re.compile(
    r"(?P<title>.*?) *\[Total Pts: (?P<sum>up to )?(?P<points>[\d.,]+) *(?P<display>[^\]]*)\]"
    r" *\|(?P<id>\d+)",
    re.IGNORECASE,
)
_IDENTITY = ("Last Name", "First Name", "Username", "Student ID")


class Blackboard(System):
    name = "Blackboard"
    option = "blackboard"
    has_gradebook = True
    exemptions = ("EXEMPT",)

    def labels(self, paths: Sequence[str], roster: Index) -> Labels:
        matches = [_PATH.fullmatch(path) for path in paths]
        # "attempt" is translated, but another word counts only beside Blackboard's own receipts.
        if not any(m and ("_attempt_" in m[0] or not m["file"]) for m in matches):
            return []
        owners = {match["owner"] for match in matches if match}
        titles = _possible_titles(owners)
        known = Counter(
            {title: sum(_is_known(o, title, roster) for o in owners) for title in titles}
        )
        # Of two titles that fit equally the shorter leaves whole usernames: s_ada before ada.
        title = max(reversed(titles), key=known.__getitem__) if known.total() else titles[0]
        return [_attempt(match, title, titles[0]) if match else None for match in matches]

    def students_part(self, file: File) -> File | None:
        if file.name != _RECEIPT:
            return file
        receipt = text.decode(file.data)
        typed = _TYPED.search(receipt)
        words = _NOTHING_TYPED.sub("", typed[1] if typed else receipt).strip()
        return File("comments.txt", words.encode()) if words else None

    def people(self, table: tables.Table) -> list[Person] | None:
        exported = table.column("Last Access", "Availability") is not None
        if table.column("Username") is None or not (exported or self.assignments(table)):
            return None
        return people.listed_in(table)

    def find(self, label: Label, roster: Index) -> Found:
        return Found(roster.with_id(LOGIN, label.name))

    def assignments(self, table: tables.Table) -> list[Assignment]:
        found = []
        for column, match in enumerate(map(_COLUMN.fullmatch, table.header)):
            if match and not match["sum"]:
                points = re.sub(r",(?=\d{3}\b)", "", match["points"])
                is_score = match["display"].lower() in ("", "score")
                obstacle = "" if is_score else f"it shows {match['display']}, not Score"
                header, names = table.raw(table.top, column), (match["title"], match["id"])
                found.append(Assignment(column, header, names, points, obstacle))
        return found

    def upload(self, table: tables.Table, to: Assignment, grades: Mapping[int, Grade]) -> Rows:
        return narrowed(table, sorted(table.columns(*_IDENTITY)), to, grades)

    def demo_path(self, student: Synthetic, title: str, file: str) -> str:
        owner = student.group or student.login
        return f"{title}_{owner}_attempt_{student.handed_in:%Y-%m-%d-%H-%M-%S}_{file}"

    def demo_roster(self, students: Sequence[Synthetic], title: str, points: float) -> Rows:
        columns = [
            "Earlier work [Total Pts: 10 Score] |1",
            f"{title} [Total Pts: {points:g} Score] |2",
        ]
        rows = [[f"{s.number:02}", "Student", s.login, "", "Yes", "8", ""] for s in students]
        return [[*_IDENTITY, "Availability", *columns], *rows]


def _possible_titles(owners: set[str]) -> list[str]:
    """Titles and usernames may both hold underscores. These fit all the names, longest first."""
    first = min(owners)
    starts = [first[: gap.start()] for gap in re.finditer("_", first)]
    shared = [start for start in starts if all(owner.startswith(f"{start}_") for owner in owners)]
    return shared[::-1] or [""]


def _is_known(owner: str, title: str, roster: Index) -> bool:
    name = owner.removeprefix(f"{title}_")
    return bool(roster.with_id(LOGIN, name) or roster.in_group(name))


def _attempt(match: re.Match[str], title: str, longest_title: str) -> Label | None:
    try:
        time = datetime.strptime(match["time"], "%Y-%m-%d-%H-%M-%S")
    except ValueError:
        return None
    return Label(
        match["owner"].removeprefix(f"{title}_"),
        match["file"] or _RECEIPT,
        submitted=time,
        order=int(match["time"].replace("-", "")),
        prefix=f"{title}_",
        formerly=match["owner"].removeprefix(f"{longest_title}_"),
    )
