"""Read a class list, Canvas gradebook or Moodle worksheet, and match submissions to its rows."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import names, tables, text

_NAME = ("student", "full name", "name", "student name", "students", "names")
_LAST = ("last name", "surname", "family name")
_FIRST = ("first name", "given name", "forename")
_IDS = (
    *("id", "student id", "user id", "id number", "student number", "sis user id"),
    *("sis login id", "username", "login", "login id", "netid", "email", "email address"),
)
_TIME = ("submitted", "submitted at", "last modified (submission)")
_TITLES = {text.squash(title) for title in (*_NAME, *_LAST, *_FIRST, *_IDS, "identifier")}
_PARTICIPANT = re.compile(r"[^\d]+?(\d+)")


@dataclass(frozen=True)
class Person:
    """A row of the roster. `id` is the one that this system's downloads carry."""

    row: int
    name: str
    id: str
    aliases: tuple[str, ...]
    submitted: str

    @property
    def student(self) -> str:
        return f"{self.name} ({self.id})" if self.id and self.id != self.name else self.name


@dataclass
class Roster:
    """`system` is "Canvas", "Moodle" or "plain". `match` fills in the rest."""

    table: tables.Table
    system: str
    people: list[Person]
    warnings: list[str] = field(default_factory=list)
    matched: dict[str, Person] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)

    def match(self, students: Sequence[str], system: str) -> None:
        """Pair each student with one row: by id where there is one, else by an unshared name."""
        by_id: dict[str, set[Person]] = {}
        by_name: dict[str, set[Person]] = {}
        for person in self.people:
            for alias in person.aliases:
                by_id.setdefault(names.key(alias), set()).add(person)
            for spelling in _spellings(person.name):
                by_name.setdefault(spelling, set()).add(person)
        by_id.pop("", None)
        claims: dict[Person, list[str]] = {}
        for student in students:
            name, number = names.parts(student) if system != "plain" else (student, "")
            # Moodle numbers participants afresh for each assignment; no other list has those ids.
            comparable = number and (system == self.system or system != "Moodle")
            found = by_id.get(names.key(number), set()) if comparable else set()
            if not found and not (number and system == self.system):
                found = by_id.get(names.key(name)) or by_name.get(text.squash(name), set())
            if len(found) == 1:
                claims.setdefault(next(iter(found)), []).append(student)
        for person, claimants in claims.items():
            if len(claimants) == 1:
                self.matched[claimants[0]] = person
            else:
                self.warnings.append(f"{' and '.join(claimants)} all fit {person.student}.")
        taken = set(students)
        for person in (person for person in self.people if person not in claims):
            student = person.student
            student += f" [roster row {person.row + 1}]" if student in taken else ""
            taken.add(student)
            self.missing.append(student)
            self.matched[student] = person


def _spellings(name: str) -> set[str]:
    """A name run together with its words in each rotation: "Last, First" and "First Last"."""
    words = text.words(name)
    return {"".join(words[start:] + words[:start]) for start in range(len(words))}


def read(path: Path, students: Sequence[str], system: str) -> Roster:
    """The roster, matched to the `students` of a download from `system`.

    A file that is not Unicode is read in the code page that lets most names match.
    """
    roster = _read(path, text.GUESSED)
    roster.match(students, system)
    if roster.table.encoding != text.GUESSED:
        return roster
    for code_page in text.CODE_PAGES[1:]:
        with contextlib.suppress(GradingError):
            other = _read(path, code_page)
            other.match(students, system)
            if len(other.people) == len(roster.people) and len(other.missing) < len(roster.missing):
                roster = other
    roster.warnings.append(
        f"{path} is not Unicode and was read as {roster.table.encoding}. If names look wrong, "
        "save it as CSV UTF-8."
    )
    return roster


def _read(path: Path, code_page: str) -> Roster:
    expected = "a column called Student, Name, Last name, ID, Username or Email"
    try:
        table = tables.read(
            path, lambda row: bool(_TITLES & set(map(text.squash, row))), expected, code_page
        )
    except GradingError:
        if not (translated := _translated_worksheet(path, code_page)):
            raise
        table = translated
    if not moodle_grade_columns(table) and (translated := _translated_worksheet(path, code_page)):
        table = translated
    if moodle_grade_columns(table):
        people = [_participant(table, row) for row in table.body()]
        roster = Roster(table, "Moodle", [person for person in people if person.id.isdigit()])
    else:
        canvas = None not in (table.column("ID"), table.column("Section"))
        canvas &= table.column("Student", "LastName") is not None
        canvas &= points_row(table) is not None or table.column("SIS Login ID") is not None
        roster = Roster(table, "Canvas" if canvas else "plain", _people(table, canvas))
    if not roster.people:
        raise GradingError(f"{path} has a header row but lists no students.")
    return roster


def points_row(table: tables.Table) -> int | None:
    """Canvas's row of points possible."""
    rows = table.body()[:3]
    return next((r for r in rows if "pointspossible" in map(text.squash, table.rows[r])), None)


def _people(table: tables.Table, canvas: bool) -> list[Person]:
    full, last, first = (table.column(*titles) for titles in (_NAME, _LAST, _FIRST))
    columns = [column for column in map(table.column, _IDS) if column is not None]
    time, points = table.column(*_TIME), points_row(table)
    people: dict[object, Person] = {}
    for row in table.body():
        ids = [table.cell(row, column) for column in columns]
        split = ", ".join(filter(None, (table.cell(row, last), table.cell(row, first))))
        name = (split if last is not None else "") or table.cell(row, full) or split
        if len(table.header) == 1:  # "Last, First" typed into a list without quotes
            name = text.tidy(",".join(table.rows[row])) if name else ""
        if row == points or (canvas and (not ids[0] or name == "Student, Test")):
            continue
        if name or any(ids):
            aliases = tuple(filter(None, [*ids, *(i.partition("@")[0] for i in ids)]))
            number = aliases[0] if aliases else ""
            person = Person(row, name or number, number, aliases, table.cell(row, time))
            people.setdefault((name, aliases) if aliases else row, person)
    return list(people.values())


def _participant(table: tables.Table, row: int) -> Person:
    identifier = table.cell(row, table.column("Identifier") or 0)
    number = _PARTICIPANT.sub(r"\1", identifier)
    named = table.column("Full name") or 1
    # With blind marking there is no name, and what stands in its place is the same in every row.
    blind = table.column("Identifier") is not None and table.column("Full name") is None
    emails = [
        cell for cell in map(text.tidy, table.rows[row][:5]) if re.fullmatch(r"\S+@\S+", cell)
    ]
    aliases = (number, *emails, *(email.partition("@")[0] for email in emails))
    columns = moodle_grade_columns(table, [row])
    time = table.column(*_TIME)
    if time is None and columns and table.column("Identifier") is None:
        time = columns[1] + 2
    submitted = table.cell(row, time).strip("-")
    return Person(row, identifier if blind else table.cell(row, named), number, aliases, submitted)


def moodle_grade_columns(
    table: tables.Table, rows: list[int] | None = None
) -> tuple[int, int] | None:
    """A worksheet's Grade and Maximum Grade: by title, or in translation by what they hold."""
    grade, maximum = table.column("Grade"), table.column("Maximum Grade", "Scale")
    if table.column("Identifier") is not None and grade is not None:
        return grade, len(table.header) if maximum is None else maximum
    rows = rows or table.body()
    identifiers = [table.cell(row, 0) for row in rows]
    if len(table.header) < 7 or not rows or not all(map(_PARTICIPANT.fullmatch, identifiers)):
        return None
    if len({identifier.rstrip("0123456789") for identifier in identifiers}) > 1:
        return None
    for column in reversed(range(3, len(table.header) - 2)):
        maxima = {table.cell(row, column) for row in rows}
        grades = {table.cell(row, column - 1) for row in rows} - {""}
        constant = len(maxima) == 1 and re.fullmatch(r"\d+[.,]\d\d+", min(maxima))
        if constant and None not in map(tables.number, grades):
            return column - 1, column
    return None


def _translated_worksheet(path: Path, code_page: str) -> tables.Table | None:
    try:
        table = tables.read(path, lambda row: sum(map(bool, row)) >= 7, "", code_page)
    except GradingError:
        return None
    return table if moodle_grade_columns(table) else None
