"""Read a class list or a gradebook, and a list of groups."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import people, tables, text
from mcbook.course.grading.intake.people import Index, Person
from mcbook.course.grading.intake.system import PLAIN, System

_TITLES = (*people.NAME, *people.LAST, *people.FIRST, *people.IDS, "identifier")
_EXPECTED = "a column called Student, Name, Last name, ID, Username or Email"


@dataclass
class Roster:
    """`shares_work` means that the groups were given for this sheet, and hand in together."""

    table: tables.Table
    system: System
    index: Index
    shares_work: bool = False
    warnings: list[str] = field(default_factory=list)


def read(source: tables.Source, systems: Sequence[System], code_page: str = text.GUESSED) -> Roster:
    """The roster, as read by the first of `systems` that knows it for its own."""
    titled, failure = None, None
    try:
        titled = tables.read(source, _has_title, _EXPECTED, code_page)
    except GradingError as error:
        failure = error
    candidates = [titled] if titled else []
    # A system's translated export has no title that we know, but it is wide.
    with contextlib.suppress(GradingError):
        candidates.append(tables.read(source, lambda row: sum(map(bool, row)) >= 7, "", code_page))
    for system in systems:
        for table in candidates:
            listed = system.people(table) if table is titled or system is not PLAIN else None
            if listed == []:
                raise GradingError(f"{source.path} has a header row but lists no students.")
            if listed:
                return Roster(table, system, Index(listed))
    assert failure is not None
    raise failure


def _has_title(row: list[str]) -> bool:
    return bool(set(map(text.squash, _TITLES)) & set(map(text.squash, row)))


def with_groups(roster: Roster | None, source: tables.Source, code_page: str) -> Roster:
    """The roster with each person's group taken from `source`, which serves if there is none."""
    listed = read(source, [PLAIN], code_page)
    if listed.table.column(*people.GROUP) is None:
        raise GradingError(f"{source.path} has no column called Group or group_name.")
    if roster is None:
        return replace(listed, shares_work=True)
    groups: dict[Person, tuple[str, ...]] = {}
    warnings = list(roster.warnings)
    for member in (member for member in listed.index.people if member.groups):
        where = f"{source.path}, row {member.row + 1}"
        found = _same_person(member, roster.index)
        if len(found) != 1:
            warnings.append(f"{where}: {member.student} fits {len(found)} rows of the roster.")
        elif groups.setdefault(found[0], member.groups) != member.groups:
            raise GradingError(f"{where} puts {member.student} in a second group.")
    regrouped = [replace(p, groups=groups.get(p, ())) for p in roster.index.people]
    return Roster(roster.table, roster.system, Index(regrouped), True, warnings)


def _same_person(member: Person, roster: Index) -> list[Person]:
    for kind, value in member.ids:
        if kind != people.UNLABELLED and (found := roster.with_id(kind, value)):
            return found
    by_name = roster.known_as(member.name).people
    unlabelled = dict(member.ids).get(people.UNLABELLED)
    if unlabelled and len(by_name) != 1:
        # Of whatever kind this id is, it may choose among namesakes, or name one person alone.
        fitting = [p for kind in roster.kinds for p in roster.with_id(kind, unlabelled)]
        is_nameless = member.name == unlabelled
        return [p for p in dict.fromkeys(fitting) if is_nameless or p in by_name]
    return by_name
