"""Decide whose each submission is. Where that is in doubt it is flagged, and never guessed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from mcbook.course.grading.intake import people, text
from mcbook.course.grading.intake.labels import Label
from mcbook.course.grading.intake.people import Found, Person
from mcbook.course.grading.intake.roster import Roster
from mcbook.course.grading.intake.system import PLAIN, System

_COPY = re.compile(r" ?\(\d+\)$| - Copy$| copy$|-\d$")


@dataclass
class Student:
    """A row of grades.csv. `work` is the entry of the submission that it is marked on, if any."""

    entry: str
    work: str | None
    person: Person | None = None
    flags: list[str] = field(default_factory=list)

    @property
    def is_in_group(self) -> bool:
        return self.work not in (None, self.entry)


@dataclass
class Matching:
    """The rows of grades.csv in order, and what the instructor should know of them."""

    students: list[Student]
    warnings: list[str] = field(default_factory=list)


def match(owners: Sequence[Label], system: System, roster: Roster | None) -> Matching:
    """`owners` has a label for each submission of a download from `system`."""
    students = [Student(owner.student, owner.student) for owner in owners]
    matching = _Matcher(owners, system, roster).run() if roster else Matching(students)
    _flag_copies(matching.students)
    matching.students.sort(key=lambda student: (student.entry.casefold(), student.entry))
    return matching


class _Matcher:
    def __init__(self, owners: Sequence[Label], system: System, roster: Roster) -> None:
        self._owners, self._system, self._roster = owners, system, roster
        self._warnings: list[str] = []
        self._own: dict[Person, list[str]] = {}  # the submissions that name each person
        self._shared: dict[Person, list[str]] = {}  # and those that name their group
        self._loose: list[str] = []
        self._doubts: dict[str, str] = {}

    def run(self) -> Matching:
        for owner, found in zip(self._owners, self._individuals()):
            self._claim(owner, found)
        if self._roster.shares_work:
            self._share_members_work()
        taken = {owner.student for owner in self._owners}
        students = [self._student(person, taken) for person in self._roster.index.people]
        placed = {student.work for student in students}
        for work in (owner.student for owner in self._owners if owner.student not in placed):
            flag = f"Matches no single row of the roster. {self._doubts.get(work, '')}"
            students.append(Student(work, work, None, [flag.strip()]))
        if self._loose:
            self._warnings.append(
                f"Matched, though not spelt alike: {text.some_of(self._loose, 200)}."
            )
        return Matching(students, self._warnings)

    def _reader(self, owner: Label) -> System:
        """A file that was added to a download by hand is named as in a plain folder."""
        return self._system if owner.prefix else PLAIN

    def _individuals(self) -> list[Found]:
        index = self._roster.index
        found = [self._reader(owner).find(owner, index) for owner in self._owners]
        bare = {n: owner.name for n, owner in enumerate(self._owners) if not owner.id}
        explained = sum(bool(found[n].people) for n in bare)
        # A name with no id beside it may be any kind of identifier. A kind that was not expected
        # is believed only as a whole column, and only if nothing else explains the names.
        whole = max(explained, len(bare) // 2)
        if self._system is PLAIN:
            too_few = {people.UNLABELLED: 0, people.CANVAS_ID: whole}
        else:
            too_few = {people.UNLABELLED: whole, people.NUMBER: whole}
        for kind, count in too_few.items():
            fits = {n: fit for n, name in bare.items() if (fit := index.with_id(kind, name))}
            if len(fits) > count:
                self._warnings.append(f"Files' names were matched with the roster's {kind}.")
                for n, fit in fits.items():
                    found[n] = Found(list(dict.fromkeys([*found[n].people, *fit])))
                break
        return found

    def _claim(self, owner: Label, found: Found) -> None:
        index, work = self._roster.index, owner.student
        members = index.in_group(work) or index.in_group(self._reader(owner).group_name(owner))
        is_bare = self._reader(owner) is PLAIN and not self._roster.shares_work
        if members and is_bare and len(found.people) == 1:  # such as id 1 and tutor group 1
            found.doubt, members = (
                "Its name is a group's too. It counts for this student alone.",
                [],
            )
        if members and (not found.people or set(found.people) & set(members)):
            for member in members:
                self._shared.setdefault(member, []).append(work)
        elif members:
            self._doubts[work] = "It fits a group, and also a student who is not in that group."
        else:
            self._doubts[work] = found.doubt
            if len(found.people) == 1:
                self._own.setdefault(found.people[0], []).append(work)
                self._loose += [f"{work} as {found.people[0].student}"] if found.is_loose else []

    def _share_members_work(self) -> None:
        """One member's submission serves those in the group who have none."""
        index = self._roster.index
        for person in index.people:
            if person.groups and person not in self._own and person not in self._shared:
                mates = [mate for mate in index.people if mate.groups == person.groups]
                self._shared[person] = [w for mate in mates for w in self._own.get(mate, [])]

    def _student(self, person: Person, taken: set[str]) -> Student:
        own, shared = self._own.get(person, []), self._shared.get(person, [])
        flags = list(person.remarks)
        if len(own) == 1:
            flags += filter(None, [self._doubts[own[0]]])
            flags += ["Their group handed in work too. Their own was marked."] if shared else []
            return Student(own[0], own[0], person, flags)
        entry = person.student
        entry += f" [roster row {person.row + 1}]" if entry in taken else ""
        taken.add(entry)
        if not own and len(shared) == 1:
            return Student(entry, shared[0], person, flags)
        if own or shared:
            doubt = f"{' and '.join(own or shared)} all fit this student, so none was chosen."
            return Student(entry, None, person, [doubt])
        unseen = ["The roster has a time of submission, but the download has no work."]
        return Student(entry, None, person, unseen if person.submitted else [])


def _flag_copies(students: list[Student]) -> None:
    """A browser adds (1) to a second download, and GitHub adds -1 to a second repository."""
    by_entry = {student.entry: student for student in students if student.work}
    for copy in by_entry.values():
        first = by_entry.get(_COPY.sub("", copy.entry))
        if first and first is not copy and not (first.person and copy.person):
            copy.flags.append(f"May be a second file from {first.entry}. Both were graded.")
            first.flags.append(f"{copy.entry} may be a second file of theirs. Both were graded.")
