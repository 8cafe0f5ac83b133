"""A class as its download and roster show it: everything about it but the work itself."""

import contextlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import matching, roster, tables, text
from mcbook.course.grading.intake.labels import Label
from mcbook.course.grading.intake.matching import Student
from mcbook.course.grading.intake.names import Directory
from mcbook.course.grading.intake.roster import Roster
from mcbook.course.grading.intake.system import System


@dataclass(frozen=True)
class Lists:
    """The files given as --roster and --groups."""

    roster: tables.Source | None = None
    groups: tables.Source | None = None

    def read(self, systems: Sequence[System], code_page: str = text.GUESSED) -> Roster | None:
        listed = roster.read(self.roster, systems, code_page) if self.roster else None
        return roster.with_groups(listed, self.groups, code_page) if self.groups else listed


@dataclass
class Cohort:
    """By each submission's entry, `owners` has its latest label and `works` its fingerprint."""

    system: System
    owners: dict[str, Label]
    roster: Roster | None
    students: list[Student]
    warnings: list[str]
    name_changes: dict[str, str] = field(default_factory=dict)
    works: dict[str, str] = field(default_factory=dict)

    @property
    def missing(self) -> list[str]:
        return [student.entry for student in self.students if student.work is None]

    @cached_property
    def rows(self) -> dict[str, Student]:
        """Those of grades.csv. A group's work is not among them, but its members are."""
        return {student.entry: student for student in self.students}

    @cached_property
    def members(self) -> dict[str, list[Student]]:
        """For each submission, the students who are marked on it."""
        members: dict[str, list[Student]] = {work: [] for work in self.owners}
        for student in self.students:
            if student.work:
                members[student.work].append(student)
        return members

    @cached_property
    def work_of(self) -> dict[str, str | None]:
        """For everyone who can be given a mark, groups included, the entry of their work."""
        return {work: work for work in self.owners} | {s.entry: s.work for s in self.students}

    @cached_property
    def renamed(self) -> dict[str, str]:
        """Entries that an earlier run may have given, with the ones that they have now."""
        pairs = [(owner.formerly, work) for work, owner in self.owners.items()]
        pairs += [(old, new) for old, new in self.name_changes.items() if new in self.owners]
        pairs += [(s.person.student, s.entry) for s in self.students if s.person]
        uses = Counter(old for old, _ in set(pairs))
        free = {old for old in uses if old and uses[old] == 1 and old not in self.work_of}
        return {old: new for old, new in pairs if old in free}

    @cached_property
    def directory(self) -> Directory:
        ids = {
            student.entry: student.person.known_by for student in self.students if student.person
        }
        if self.roster and self.roster.shares_work:  # A group's work may bear a member's name.
            for student in self.students:
                if student.is_in_group and student.work and student.person:
                    ids.setdefault(student.work, []).extend(student.person.groups)
        return Directory(self.work_of, self.renamed, ids)

    def current(self, entry: str) -> str:
        """The entry of today for one from an earlier run, found as marks.csv's rows are."""
        with contextlib.suppress(GradingError):
            return entry if entry in self.work_of else self.directory.find(entry, "") or entry
        return entry


def gather(
    owners: Sequence[Label], system: System, lists: Lists, systems: Sequence[System]
) -> Cohort:
    """A list that is not Unicode is read in the code page that lets most names match."""

    def under(code_page: str) -> Cohort:
        listed = lists.read(systems, code_page)
        matched = matching.match(owners, system, listed)
        warnings = [*(listed.warnings if listed else []), *matched.warnings]
        return Cohort(system, {o.student: o for o in owners}, listed, matched.students, warnings)

    cohort, chosen = under(text.GUESSED), text.GUESSED
    legacy = [s for s in (lists.roster, lists.groups) if s and s.needs_code_page]
    for code_page in text.CODE_PAGES[1:] if legacy else ():
        with contextlib.suppress(GradingError):
            other = under(code_page)
            if _size(other) == _size(cohort) and len(other.missing) < len(cohort.missing):
                cohort, chosen = other, code_page
    cohort.warnings += [
        f"{source.path} is not Unicode and was read as {chosen}. If names look wrong, save it as "
        "CSV UTF-8."
        for source in legacy
    ]
    return cohort


def _size(cohort: Cohort) -> int:
    return sum(student.person is not None for student in cohort.students)
