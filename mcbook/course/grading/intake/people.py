"""The people on a roster, and ways to look them up that keep each kind of identifier apart."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from mcbook.course.grading.intake import names, tables, text

LOGIN, EMAIL, NUMBER = "login", "email address", "student number"
CANVAS_ID, GITHUB_NAME = "Canvas user id", "GitHub username"
UNLABELLED = "ID"  # a column that does not say what kind of identifier it holds
# What people know themselves by, and so may call a file. The other kinds belong to a system.
PERSONAL = (LOGIN, EMAIL, NUMBER, GITHUB_NAME)

NAME = ("student", "full name", "name", "student name", "students", "names", "member")
LAST = ("last name", "surname", "family name")
FIRST = ("first name", "given name", "forename")
GROUP = ("group", "group name", "team", "team name")
# The first of these that a row has goes into its entry in grades.csv.
IDS = {
    "id": UNLABELLED,
    "student id": NUMBER,
    "user id": NUMBER,
    "id number": NUMBER,
    "student number": NUMBER,
    "sis user id": NUMBER,
    "sis login id": LOGIN,
    "username": LOGIN,
    "login": LOGIN,
    "login id": LOGIN,
    "netid": LOGIN,
    "email": EMAIL,
    "email address": EMAIL,
    "org defined id": NUMBER,
    "canvas user id": CANVAS_ID,
    "canvas id": CANVAS_ID,
    "github username": GITHUB_NAME,
}
TIME = ("submitted", "submitted at", "last modified (submission)")


@dataclass(frozen=True, eq=False)
class Person:
    """A row of a roster. `ids` pairs each identifier's kind with its value.

    `submitted` and `extension` are times as the roster writes them, `late` is the system's own
    word, and `remarks` are what the instructor should know before work of theirs is marked.
    """

    row: int
    name: str
    ids: tuple[tuple[str, str], ...] = ()
    groups: tuple[str, ...] = ()
    submitted: str = ""
    extension: str = ""
    late: bool = False
    remarks: tuple[str, ...] = ()

    @property
    def student(self) -> str:
        """Their entry in grades.csv, if no file gives them one."""
        number = self.ids[0][1] if self.ids else ""
        return f"{self.name} ({number})" if number and number != self.name else self.name

    @property
    def known_by(self) -> list[str]:
        """What an instructor may call them, going by the roster."""
        last, _, first = self.name.partition(",")
        ids = [value for kind, value in self.ids if kind in (*PERSONAL, UNLABELLED)]
        return [self.name, f"{first} {last}", *ids]

    def is_called(self, name: str) -> bool:
        return text.squash(name) in spellings(self.name)


@dataclass
class Found:
    """The rows that a file's name fits, and any doubt. A loose fit is spelt in another way."""

    people: list[Person] = field(default_factory=list)
    doubt: str = ""
    is_loose: bool = False


def spellings(name: str) -> set[str]:
    """A name run together with its words in each rotation: "Last, First" and "First Last"."""
    words = text.words(name)
    return {"".join(words[start:] + words[:start]) for start in range(len(words))}


def _letters(name: str, last_first: bool = False) -> str | None:
    """A name run together with its accents. Only a comma shows which part is the last name."""
    last, comma, first = name.partition(",")
    if last_first and not comma:
        return None
    return "".join(text.words(name if last_first else f"{first} {last}", accents=True))


def _name(whole: str, last: str | None, first: str | None) -> str:
    """The name in a row's cells. None stands for a column that the table lacks."""
    if last is None:
        return whole or first or ""
    # Beside a surname, a column called Name may have the whole name or only the rest of it.
    is_whole = set(text.words(last)) <= set(text.words(whole))
    if whole and is_whole and first is None:
        return whole
    rest = first or ("" if is_whole else whole)
    return ", ".join(filter(None, (last, rest))) or whole


def listed_in(table: tables.Table, kinds: Mapping[str, str] = IDS) -> list[Person]:
    """The people in a table with the usual titles. `kinds` says what each id column holds."""
    full, last, first = (table.column(*titles) for titles in (NAME, LAST, FIRST))
    columns = [(kind, table.column(title)) for title, kind in kinds.items()]
    time, group = table.column(*TIME), table.column(*GROUP)
    people: dict[object, Person] = {}
    for row in table.body():
        cells = [(kind, table.cell(row, column).removeprefix("#")) for kind, column in columns]
        ids = tuple((kind, value) for kind, value in cells if value)
        parts = (None if column is None else table.cell(row, column) for column in (last, first))
        name = _name(table.cell(row, full), *parts)
        if len(table.header) == 1:  # "Last, First" typed into a list without quotes
            name = text.tidy(",".join(table.rows[row])) if name else ""
        if name or ids:
            groups = tuple(filter(None, [table.cell(row, group)]))
            person = Person(row, name or ids[0][1], ids, groups, table.cell(row, time))
            people.setdefault((name, ids, groups) if ids else row, person)
    return list(people.values())


class Index:
    """Finds people by name, by group, or by an identifier of a stated kind."""

    def __init__(self, people: Iterable[Person]) -> None:
        self.people = list(people)
        self._ids: dict[str, dict[str, list[Person]]] = defaultdict(lambda: defaultdict(list))
        self._loose: dict[str, list[Person]] = defaultdict(list)
        self._names: dict[str, list[Person]] = defaultdict(list)
        self._groups: dict[str, dict[str, list[Person]]] = defaultdict(lambda: defaultdict(list))
        for person in self.people:
            for kind, value in person.ids:
                # The front of an address usually is the login, and a login may be an address.
                short = [(LOGIN, value.partition("@")[0])] if "@" in value else []
                for each_kind, each in [(kind, value), *short]:
                    self._ids[each_kind][_exact(each)].append(person)
                    self._loose[names.key(each)] += [person] if each_kind in PERSONAL else []
            for spelling in spellings(person.name):
                self._names[spelling].append(person)
            for group in person.groups:
                self._groups[text.squash(group)][text.tidy(group).casefold()].append(person)

    @property
    def kinds(self) -> list[str]:
        return list(self._ids)

    def with_id(self, kind: str, value: str) -> list[Person]:
        return _distinct(self._ids.get(kind, {}).get(_exact(value), []))

    def called(self, name: str, *, last_first: bool = False) -> Found:
        """Accents may have been dropped on either side, but Thùy is never taken for Thúy."""
        alike = _distinct(self._names.get(text.squash(name), []))
        if exact := [p for p in alike if _letters(p.name, last_first) == _letters(name)]:
            return Found(exact)
        fitting = [person for person in alike if not text.accents_differ(person.name, name)]
        return Found(fitting, is_loose=True)

    def known_as(self, word: str) -> Found:
        """Everyone who might call a file so: by their name, login, address or student number."""
        exact = [person for kind in PERSONAL for person in self.with_id(kind, word)]
        if exact:
            return Found(_distinct(exact))
        named = self.called(word)
        if named.is_loose:
            named.people = _distinct([*self._loose.get(names.key(word), []), *named.people])
        return named

    def in_group(self, name: str) -> list[Person]:
        """Systems drop punctuation from names, but "1-1" is never taken for a group "11" too."""
        alike = self._groups.get(text.squash(name), {}) if text.squash(name) else {}
        if exact := alike.get(text.tidy(name).casefold()):
            return _distinct(exact)
        if len(alike) == 1:
            return _distinct(*alike.values())
        spaced = [group for group in alike if text.words(group) == text.words(name)]
        is_plain = len(spaced) == 1 and len(text.words(name)) > 1
        return _distinct(alike[spaced[0]]) if is_plain else []


def _exact(value: str) -> str:
    """An identifier without case, but with its punctuation."""
    return names.without_zeros(text.tidy(value).casefold())


def _distinct(people: Iterable[Person]) -> list[Person]:
    return list(dict.fromkeys(people))
