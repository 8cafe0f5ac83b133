"""All that grading needs to know of a learning system. The class itself is "no system at all".

Each file in `systems` overrides what its system does in a way of its own.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from mcbook.course.grading.intake import people, tables
from mcbook.course.grading.intake.archives import File
from mcbook.course.grading.intake.labels import Label, Labels
from mcbook.course.grading.intake.people import Found, Index, Person

Rows = list[list[str]]


@dataclass(frozen=True)
class Assignment:
    """A column of a gradebook, or with no `column` one that is to be added.

    `names` are what `--column` may call it. `maximum` is as the gradebook writes it.
    """

    column: int | None
    header: str
    names: tuple[str, ...] = ()
    maximum: str = ""
    obstacle: str = ""  # why points cannot be written into it, if they cannot


@dataclass(frozen=True)
class Grade:
    """What goes into one student's row. `comment` is lines of plain text."""

    mark: str
    comment: Sequence[str] = ()


@dataclass(frozen=True)
class Synthetic:
    """A student of the demo class. `handed_in` is None if they did not."""

    number: int
    group: str
    handed_in: datetime | None
    late: bool = False

    @property
    def name(self) -> str:
        return f"Student {self.number:02}"

    @property
    def login(self) -> str:
        return f"student{self.number:02}"


class System:
    """A folder of files named after their owners, and a class list."""

    name = "plain"
    option = "plain"  # its name on the command line
    says_who_is_late = False
    roster_has_groups = False
    has_gradebook = False
    gradebook_is_one_assignment = False
    takes_extra_credit = True
    exemptions: tuple[str, ...] = ()  # cells of a gradebook, in capitals, that no mark replaces
    feedback_is_by_group = False

    # The download

    def labels(self, paths: Sequence[str], roster: Index) -> Labels:
        """A label for each path that this system named, or [] if the download is not its own."""
        return []

    def is_own_file(self, path: str) -> bool:
        """Whether the system adds this file to a download, so that it is nobody's work."""
        return False

    def students_part(self, file: File) -> File | None:
        """A file that came with a notebook, less anything in it that the system wrote."""
        return file

    # The roster

    def people(self, table: tables.Table) -> list[Person] | None:
        """The people in a table, or None if this system did not write it."""
        return people.listed_in(table)

    def find(self, label: Label, roster: Index) -> Found:
        """Whom a label names. An identifier is compared only with others of its kind."""
        return roster.known_as(label.name)

    def group_name(self, label: Label) -> str:
        """What the group is called, if this is a group's work."""
        return label.name

    # The gradebook

    def assignments(self, table: tables.Table) -> list[Assignment]:
        return []

    def new_assignment(self, title: str, points: float) -> Assignment:
        return Assignment(None, tables.as_text(title), maximum=tables.shown(points))

    def upload(self, table: tables.Table, to: Assignment, grades: Mapping[int, Grade]) -> Rows:
        """A file that gives these rows their grades, and can change nothing else."""
        raise NotImplementedError

    def advice(self, groups_differ: bool) -> list[str]:
        """What the instructor has to know when uploading the gradebook."""
        return []

    # Feedback

    def feedback_name(self, label: Label, stem: str) -> str | None:
        """A page's name in feedback.zip, or None if the system could not deliver it."""
        return f"{stem}.html"

    # The demo class

    def demo_path(self, student: Synthetic, title: str, file: str) -> str:
        """Where a file would be in a download. For group work, `student` hands it in."""
        return f"{student.group or student.login}/{file}"

    def demo_roster(self, students: Sequence[Synthetic], title: str, points: float) -> Rows:
        rows = [[s.name, s.login, str(s.handed_in or "")] for s in students]
        return [["Name", "Username", "Submitted"], *rows]


PLAIN = System()


def narrowed(
    table: tables.Table, keep: Sequence[int], to: Assignment, grades: Mapping[int, Grade]
) -> Rows:
    """The columns `keep` and the assignment, for the rows that have a grade.

    Any other cell would put back what the gradebook held on the day that it was exported.
    """
    marks = {table.top: to.header, **{row: grades[row].mark for row in sorted(grades)}}
    return [[*table.as_saved(row, keep), mark] for row, mark in marks.items()]
