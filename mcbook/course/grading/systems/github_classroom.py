"""GitHub Classroom, after the sources of the service and of `gh classroom`.

A clone is a folder ASSIGNMENT-USERNAME or ASSIGNMENT-TEAM. Only the roster shows where the
assignment's name ends, so without one the folders are graded as plain ones.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from mcbook.course.grading.intake import people, tables
from mcbook.course.grading.intake.labels import Label, Labels, plain_label
from mcbook.course.grading.intake.people import GITHUB_NAME, NUMBER, Found, Index, Person
from mcbook.course.grading.intake.system import Assignment, Grade, Rows, Synthetic, System, narrowed

_IDS = {"identifier": NUMBER, "roster identifier": NUMBER, "github username": GITHUB_NAME}


class GitHubClassroom(System):
    name = "GitHub Classroom"
    option = "github-classroom"
    roster_has_groups = True
    has_gradebook = True
    gradebook_is_one_assignment = True

    def labels(self, paths: Sequence[str], roster: Index) -> Labels:
        folders = {path.partition("/")[0] for path in paths if "/" in path}
        votes = Counter(
            folder[:cut]
            for folder in sorted(folders)
            for cut in (0, *(dash.end() for dash in re.finditer("-", folder)))
            if roster.with_id(GITHUB_NAME, folder[cut:]) or roster.in_group(folder[cut:])
        )
        if GITHUB_NAME not in roster.kinds or not votes.keys() - {""}:
            return []
        # Of two that fit equally the shorter leaves whole usernames: ada-b before b.
        prefix = max(votes, key=lambda start: (votes[start], -len(start)))
        labels = [plain_label(path) for path in paths]
        return [
            replace(label, prefix=prefix) if prefix and label.name.startswith(prefix) else None
            for label in labels
        ]

    def people(self, table: tables.Table) -> list[Person] | None:
        if None in (
            table.column("github username"),
            table.column("identifier", "roster identifier"),
        ):
            return None
        return people.listed_in(table, _IDS)

    def find(self, label: Label, roster: Index) -> Found:
        return Found(roster.with_id(GITHUB_NAME, self.group_name(label)))

    def group_name(self, label: Label) -> str:
        return label.name.removeprefix(label.prefix)

    def assignments(self, table: tables.Table) -> list[Assignment]:
        return [Assignment(None, "total")]

    def upload(self, table: tables.Table, to: Assignment, grades: Mapping[int, Grade]) -> Rows:
        header, *rows = narrowed(table, table.columns(*_IDS, "name"), to, grades)
        # Students choose their own names on GitHub.
        return [header, *([tables.as_text(cell) for cell in row] for row in rows)]

    def advice(self, groups_differ: bool) -> list[str]:
        return ["Classroom imports no grades. gradebook.csv pairs its identifiers with the totals."]

    def demo_path(self, student: Synthetic, title: str, file: str) -> str:
        return f"sheet-{(student.group or student.login).lower().replace(' ', '-')}/{file}"

    def demo_roster(self, students: Sequence[Synthetic], title: str, points: float) -> Rows:
        rows = [[f"S{s.number}", s.login, f"{900 + s.number}", s.name, s.group] for s in students]
        return [["identifier", "github_username", "github_id", "name", "group_name"], *rows]
