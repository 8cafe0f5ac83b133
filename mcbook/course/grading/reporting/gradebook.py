"""Fill totals into a copy of a Canvas gradebook or Moodle worksheet, changing no other cell."""

import re
from collections.abc import Mapping
from pathlib import Path

from mcbook.course.grading import files
from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import tables, text
from mcbook.course.grading.intake.roster import Roster, moodle_grade_columns, points_row
from mcbook.course.sheets import Sheet

_ASSIGNMENT = re.compile(r"(.*\S) *[(（](\d+)[)）]")


def canvas_column(roster: Roster, sheet: Sheet, wanted: str | None) -> int | None:
    """The assignment that `wanted` names, else the one named like the sheet, else None."""
    found = (_ASSIGNMENT.fullmatch(title) for title in roster.table.header)
    assignments = {column: match for column, match in enumerate(found) if match}
    titles = {text.squash(title) for title in ([wanted] if wanted else [sheet.title, sheet.name])}
    columns = [
        column
        for column, match in assignments.items()
        if titles & {text.squash(match[group]) for group in (0, 1, 2)}
    ]
    if len(columns) > 1 or (wanted and not columns):
        listed = "; ".join(match[0] for match in assignments.values()) or "none"
        raise GradingError(
            f"{len(columns)} assignments in {roster.table.path} are called "
            f"{wanted or sheet.title!r}. Give one of these to --column: {listed}."
        )
    return columns[0] if columns else None if wanted else roster.table.column(sheet.title)


def fill(
    path: Path, roster: Roster, sheet: Sheet, wanted: str | None, totals: Mapping[str, float]
) -> list[str]:
    """Write the filled copy to `path`, and return what the instructor should know of it."""
    table, points = roster.table, sum(question.points for question in sheet.questions)
    rows, warnings = [list(row) for row in table.rows], []
    if columns := moodle_grade_columns(table):
        column, written = columns[0], table.cell(roster.people[0].row, columns[1])
        if not tables.number(written):
            return [f"{table.path} has no numeric maximum grade, so it was not filled in."]
    elif (existing := canvas_column(roster, sheet, wanted)) is not None:
        above = points_row(table)
        column, written = existing, "" if above is None else table.cell(above, existing)
    else:
        column, written = len(table.header), ""
        _add_assignment(rows, table, sheet.title, points)
        warnings.append(
            f"No assignment in the gradebook is called {sheet.title!r}, so {path.name} adds it. "
            "To fill an existing one, name it with --column."
        )
    maximum = tables.number(written) or points
    if maximum != points:
        warnings.append(f"{path.name} is scaled from {points:g} points to its own {maximum:g}.")
    for student, total in totals.items():
        person = roster.matched.get(student)
        if person and table.cell(person.row, column).upper() in ("EX", "N/A"):
            warnings.append(f"{student} is excused or not assigned in the gradebook, and stays so.")
        elif person:
            grade = tables.shown(total * maximum / points)
            _put(rows[person.row], column, grade.replace(".", ",") if "," in written else grade)
    files.write_whole(path, table.encode(rows, whole=True))
    return warnings


def _add_assignment(rows: list[list[str]], table: tables.Table, title: str, points: float) -> None:
    column, above = len(table.header), points_row(table)
    for row in table.body():
        _put(rows[row], column, tables.shown(points) if row == above else "")
    _put(rows[table.top], column, tables.as_text(title))


def _put(row: list[str], column: int, value: str) -> None:
    row += [""] * (column + 1 - len(row))
    row[column] = value
