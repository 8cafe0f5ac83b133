"""Moodle, after downloader.php, gradingtable.php and the feedback plugins in mod/assign.

A download does not say whether its ids number participants or groups, and the two overlap. So an
id is believed only if the name beside it agrees with the worksheet.
"""

import html
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime

from mcbook.course.grading.intake import people, tables, text
from mcbook.course.grading.intake.labels import Label, Labels, plain_label
from mcbook.course.grading.intake.people import Found, Index, Person
from mcbook.course.grading.intake.system import Assignment, Grade, Rows, Synthetic, System

PARTICIPANT, _WORD = "Moodle participant id", "Moodle's word for a participant"

_PATH = re.compile(r"(?P<name>[^/]*?)(?:_(?P<id>\d+))?_assignsubmission_[a-z]+_?/?(?P<file>.*)")
_IDENTIFIER = re.compile(r"(?P<word>[^\d]+?)(?P<id>\d+)")
# In English, German, French and Spanish.
_STATUS = ("Status", "Statut", "Estado")
_GROUP = ("Group", "Gruppe", "Groupe", "Grupo")
_COMMENTS = (
    *("Feedback comments", "Feedback als Kommentar"),
    *("Feedback par commentaires", "Comentarios de retroalimentación"),
)
_SUBMITTED = re.compile(r"Submitted|Zur Bewertung abgegeben|Remis pour|Enviado para")
_UNFINISHED = re.compile(r"Draft|Reopened|No submission|Entwurf|Brouillon|Borrador")
_EXTENSION = re.compile(r"Extension granted until:? *(.*?)(?: -|$)")
_NO_GROUP = re.compile(r"Not a member of any group|Member of more than one group")
# These enclose our part of a comment, so that a later upload replaces it and nothing else.
_OPENING, _CLOSING = "Marks for this sheet.", "The feedback file has the details."
_OUR_COMMENT = re.compile(rf"(<p>)?{re.escape(_OPENING)}.*{re.escape(_CLOSING)}(</p>)?", re.DOTALL)


class Moodle(System):
    name = "Moodle"
    option = "moodle"
    roster_has_groups = True
    has_gradebook = True
    gradebook_is_one_assignment = True
    takes_extra_credit = False  # It skips a grade above the maximum.
    feedback_is_by_group = True

    def labels(self, paths: Sequence[str], roster: Index) -> Labels:
        return [_label(path) for path in paths]

    def people(self, table: tables.Table) -> list[Person] | None:
        columns = _grade_columns(table)
        if not columns:
            return None
        rows = [row for row in table.body() if _identifier(table, row)]
        if table.body() and not rows:
            return None
        timed = [row for row in rows if _submitted(table, row, columns)]
        usual = Counter(_state(table, row) for row in timed).most_common(1)
        return [_participant(table, row, columns, usual[0][0] if usual else "") for row in rows]

    def find(self, label: Label, roster: Index) -> Found:
        if PARTICIPANT not in roster.kinds:
            return roster.called(label.name)
        found = roster.with_id(PARTICIPANT, label.id)
        if all(_is_named(person, label.name) for person in found):
            return Found(found)
        is_another = roster.in_group(label.name) or roster.called(label.name).people
        shares_a_word = set(text.words(label.name)) & set(text.words(found[0].name))
        if is_another or found[0].groups or not shares_a_word:
            return Found(
                doubt="Its id is that of a participant with another name. It may be a group's, "
                "or the worksheet may belong to another assignment."
            )
        return Found(found, "Its id is in the worksheet, under a name that is not quite the same.")

    def assignments(self, table: tables.Table) -> list[Assignment]:
        columns = _grade_columns(table)
        assert columns is not None
        maxima = Counter(
            table.cell(row, columns[1]) for row in table.body() if _identifier(table, row)
        )
        maximum = maxima.most_common(1)[0][0]
        obstacle = "" if tables.number(maximum) else "it has no numeric maximum grade"
        return [Assignment(columns[0], table.header[columns[0]], (), maximum, obstacle)]

    def upload(self, table: tables.Table, to: Assignment, grades: Mapping[int, Grade]) -> Rows:
        """A row without a grade is left out, since its empty comment would erase a newer one."""
        assert to.column is not None
        columns, comments = range(len(table.header)), table.column(*_COMMENTS)
        rows = [table.as_saved(table.top, columns)]
        for row in sorted(grades):
            cells = table.as_saved(row, columns)
            cells[to.column] = grades[row].mark
            if comments is not None:
                cells[comments] = _comment(cells[comments], grades[row].comment)
            rows.append(cells)
        return rows

    def advice(self, groups_differ: bool) -> list[str]:
        return [
            "Upload gradebook.csv before feedback.zip. Moodle skips rows that have changed since "
            "the worksheet was downloaded, so for a second upload grade with a fresh worksheet as "
            "--roster, or tick “Allow updating records that have been modified more recently in "
            "Moodle than in the spreadsheet”."
        ]

    def feedback_name(self, label: Label, stem: str) -> str | None:
        """The download's own id, of whichever kind, is the one that this Moodle reads back."""
        return f"{label.prefix}feedback.html" if label.id else None

    def demo_path(self, student: Synthetic, title: str, file: str) -> str:
        # Groups are numbered from 101 too, as they may be on a real site.
        number = int(student.group.rpartition(" ")[2]) if student.group else student.number
        return f"{student.group or student.name}_{100 + number}_assignsubmission_file/{file}"

    def demo_roster(self, students: Sequence[Synthetic], title: str, points: float) -> Rows:
        rows = [
            {
                "Identifier": f"Participant {100 + s.number}",
                "Full name": s.name,
                "Email address": f"{s.login}@example.org",
                "Status": _demo_status(s),
                **({"Group": s.group} if s.group else {}),
                "Grade": "",
                "Maximum grade": f"{points:.2f}",
                "Grade can be changed": "Yes",
                "Last modified (submission)": _demo_time(s.handed_in),
                "Last modified (grade)": "-",
                "Feedback comments": "",
            }
            for s in students
        ]
        return [list(rows[0]), *(list(row.values()) for row in rows)]


def _label(path: str) -> Label | None:
    match = _PATH.fullmatch(path)
    if not match:
        return None
    # Before Moodle 4.1 a folder's name ended in an underscore. Its upload gets the same back.
    ending = "_" if re.search(r"_assignsubmission_[a-z]+_/", path) else ""
    name, number = match["name"], match["id"] or ""
    prefix = f"{name.replace('_', ' ')}_{number}_assignsubmission_file{ending}/"
    formerly = "" if number else plain_label(path).student
    return Label(name, match["file"] or path, number, prefix=prefix, formerly=formerly)


def _is_named(person: Person, name: str) -> bool:
    """Older downloads of group work have a copy for each member, named "Group-Full Name"."""
    forms = [name, *(name[dash.end() :] for dash in re.finditer("-", name))]
    word = text.squash(dict(person.ids)[_WORD])
    return any(person.is_called(form) or text.squash(form) == word for form in forms)


def _identifier(table: tables.Table, row: int) -> re.Match[str] | None:
    return _IDENTIFIER.fullmatch(table.cell(row, table.column("Identifier") or 0))


def _is_translated(table: tables.Table) -> bool:
    return table.column("Identifier") is None


def _participant(table: tables.Table, row: int, columns: tuple[int, int], usual: str) -> Person:
    identifier = _identifier(table, row)
    assert identifier is not None
    named = table.column("Full name") or (1 if _is_translated(table) else None)
    is_blind = named is None or named == table.column(*_STATUS)
    front = [table.cell(row, column) for column in range(columns[0])]
    ids = [(PARTICIPANT, identifier["id"]), (_WORD, identifier["word"])]
    ids += [(people.EMAIL, cell) for cell in front if re.fullmatch(r"\S+@\S+", cell)]
    ids += [
        (kind, table.cell(row, table.column(title)))
        for title, kind in (("ID number", people.NUMBER), ("Username", people.LOGIN))
    ]
    status = table.cell(row, table.column(*_STATUS))
    return Person(
        row,
        identifier[0] if is_blind else table.cell(row, named),
        tuple((kind, value) for kind, value in ids if value),
        _groups(table, row, front),
        _submitted(table, row, columns),
        _extension(status) or table.cell(row, table.column("Due date")).strip("-"),
        bool(re.search(r"\blate\b", status)),
        _remarks(table, row, usual),
    )


def _groups(table: tables.Table, row: int, front: list[str]) -> tuple[str, ...]:
    if (column := table.column(*_GROUP)) is not None:
        group = table.cell(row, column)
        return (group,) if group and not _NO_GROUP.match(group) else ()
    # In another language, the group is in one of the two columns before the grade, if anywhere.
    is_unknown = _is_translated(table) and table.column(*_STATUS) is None
    return tuple(cell for cell in front[2:][-2:] if "@" not in cell) if is_unknown else ()


def _submitted(table: tables.Table, row: int, columns: tuple[int, int]) -> str:
    column = table.column(*people.TIME)
    if column is None and _is_translated(table):
        later = range(columns[1] + 1, min(columns[1] + 4, len(table.header)))
        column = next((c for c in later if re.search(r"^-$|\d{4}", table.cell(row, c))), None)
    return table.cell(row, column).strip("-")


def _extension(status: str) -> str:
    """In any language, an extension is the only part of a status that has a year in it."""
    if match := _EXTENSION.search(status):
        return match[1]
    return next((part for part in status.split(" - ") if re.search(r"\b20\d\d\b", part)), "")


def _state(table: tables.Table, row: int) -> str:
    return table.cell(row, table.column(*_STATUS)).partition(" - ")[0].strip(" -")


def _remarks(table: tables.Table, row: int, usual: str) -> tuple[str, ...]:
    state, remarks = _state(table, row), []
    if _UNFINISHED.match(state) or not (_SUBMITTED.match(state) or state == usual):
        remarks.append(f"Moodle's status for this work is “{state}”. It was graded all the same.")
    if table.cell(row, table.column("Grade can be changed")) == "No":
        remarks.append("Moodle has locked this grade, and will skip it in an upload.")
    if table.cell(row, table.column("Group")) == "Default group":
        remarks.append("Moodle's default group is shared by everyone who has no group.")
    return tuple(remarks)


def _grade_columns(table: tables.Table) -> tuple[int, int] | None:
    """A worksheet's Grade and Maximum grade: by title, or in translation by what they hold."""
    grade, maximum = table.column("Grade"), table.column("Maximum Grade", "Scale")
    if not _is_translated(table) and grade is not None:
        return grade, len(table.header) if maximum is None else maximum
    rows = table.body()
    identifiers = [_identifier(table, row) for row in rows]
    words = {match["word"] if match else None for match in identifiers}
    if len(table.header) < 7 or len(words) != 1 or None in words:
        return None
    # A spreadsheet drops the zeros from 10,00. Then a title has to show what the table is.
    number = r"\d+([.,]\d+)?" if table.column(*_COMMENTS) is not None else r"\d+[.,]\d\d+"
    for column in reversed(range(3, len(table.header) - 2)):
        maxima = {table.cell(row, column) for row in rows}
        grades = {table.cell(row, column - 1) for row in rows} - {""}
        constant = len(maxima) == 1 and re.fullmatch(number, min(maxima))
        if constant and None not in map(tables.number, grades):
            return column - 1, column
    return None


def _comment(earlier: str, lines: Sequence[str]) -> str:
    """Moodle reads the cell as HTML. What the instructor wrote there in Moodle is kept."""
    escaped = "<br>".join(html.escape(line, quote=False) for line in [_OPENING, *lines, _CLOSING])
    ours = f"<p>{tables.as_text(escaped)}</p>"
    if _OUR_COMMENT.search(earlier):
        return _OUR_COMMENT.sub(lambda _: ours, earlier)
    return earlier + ours


def _demo_status(student: Synthetic) -> str:
    if not student.handed_in:
        return "No submission"
    return "Submitted for grading" + " - 9 hours 31 mins late" * student.late


def _demo_time(time: datetime | None) -> str:
    return (
        f"{time:%A}, {time.day} {time:%B %Y}, {time.hour % 12 or 12}:{time:%M %p}" if time else "-"
    )
