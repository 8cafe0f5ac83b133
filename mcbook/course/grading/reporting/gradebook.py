"""gradebook.csv: this sheet's totals, in a file that the roster's learning system can import."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from mcbook.course.grading import files
from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import tables, text
from mcbook.course.grading.intake.matching import Student
from mcbook.course.grading.intake.outline import Outline
from mcbook.course.grading.intake.roster import Roster
from mcbook.course.grading.intake.system import Assignment, Grade
from mcbook.course.grading.marking.marks import EXTRA, TOTAL, Mark
from mcbook.course.grading.marking.standing import Standing


def assignment(roster: Roster | None, sheet: Outline, wanted: str | None) -> Assignment | None:
    """The column that `wanted` names, else the one named like the sheet, else a new one."""
    if not roster or not roster.system.has_gradebook or roster.system.gradebook_is_one_assignment:
        if wanted:
            raise GradingError("--column needs a gradebook with several assignments as --roster.")
        return next(iter(roster.system.assignments(roster.table)), None) if roster else None
    every = roster.system.assignments(roster.table)
    titles = [wanted] if wanted else [sheet.title, sheet.name]
    found = [each for each in every if set(titles) & {each.header, *each.names}]
    loosely = set(map(text.squash, titles))
    found = found or [e for e in every if loosely & set(map(text.squash, (e.header, *e.names)))]
    if len(found) > 1 or (wanted and not found):
        listed = "; ".join(each.header for each in every) or "none"
        raise GradingError(
            f"{len(found)} assignments in {roster.table.path} are called "
            f"{wanted or sheet.title!r}. Give one of these to --column: {listed}."
        )
    return found[0] if found else roster.system.new_assignment(sheet.title, sheet.points)


def write(
    path: Path,
    roster: Roster,
    sheet: Outline,
    to: Assignment,
    rows: Sequence[tuple[Student, Standing]],
) -> list[str]:
    """Write the file, and return what the instructor should know before uploading it."""
    if to.obstacle:
        return [f"No {path.name} was written: {to.header!r} cannot take points, as {to.obstacle}."]
    table, system = roster.table, roster.system
    maximum = tables.number(to.maximum) or sheet.points
    grades: dict[int, Grade] = {}
    exempt, replaced, over, stranded = [], [], [], []
    for student, standing in rows:
        if standing.total is None:
            continue
        if student.person is None:
            stranded.append(student.entry)
            continue
        before = table.cell(student.person.row, to.column)
        if before.upper() in system.exemptions:
            exempt.append(student.entry)
            continue
        score = round(standing.total * maximum / sheet.points, 2)
        over += [student.entry] if score > maximum else []
        mark = tables.shown(score if system.takes_extra_credit else min(score, maximum))
        if _is_grade(before) and tables.number(before) != float(mark):
            replaced.append(f"{student.entry}, {before} by {mark}")
        mark = mark.replace(".", ",") if "," in to.maximum else mark
        grades[student.person.row] = Grade(mark, list(_comment(sheet, standing)))
    files.write_whole(path, table.encode(system.upload(table, to, grades), whole=True))
    beyond = (
        "unless the gradebook allows it, will be capped"
        if system.takes_extra_credit
        else "were capped"
    )
    listed = {
        f"{path.name} replaces grades that the gradebook has": replaced,
        f"Left out of {path.name}, since they match no row of the roster": stranded,
        "Excused or not assigned in the gradebook, and left so": exempt,
        f"These totals are above the maximum and {beyond}": over,
    }
    notes = [f"{words}: {text.some_of(names)}." for words, names in listed.items() if names]
    return [*_scale(path.name, roster, sheet, to), *notes, *system.advice(_groups_differ(rows))]


def _is_grade(cell: str) -> bool:
    """Some systems put words such as "Needs Grading" where there is none yet."""
    return bool(cell) and cell != "-" and not cell.startswith(("Needs ", "In Progress"))


def _scale(name: str, roster: Roster, sheet: Outline, to: Assignment) -> Iterator[str]:
    maximum = tables.number(to.maximum)
    if to.column is None and not roster.system.gradebook_is_one_assignment:
        yield (
            f"No assignment in the gradebook is called {sheet.title!r}, so {name} adds one. Check "
            f"that it is then worth {sheet.points:g} points, or name another with --column."
        )
    elif to.column is not None and not maximum:
        yield (
            f"The gradebook gives no maximum for {to.header!r}, so the totals in {name} are "
            f"unscaled: out of {sheet.points:g} points."
        )
    elif maximum and maximum != sheet.points:
        yield f"{name} is scaled from {sheet.points:g} points to its own {maximum:g}."


def _comment(sheet: Outline, standing: Standing) -> Iterator[str]:
    for question in sheet.questions:
        score, mark = standing.scores[question.id], standing.marks.get(question.id, Mark())
        if score is not None or question.id in standing.awaiting:
            given = (
                "to be marked" if score is None else f"{tables.shown(score)} of {question.points:g}"
            )
            yield f"{question.title}: {given}"
        yield from (*map(str, mark.items), *mark.comment.splitlines())
    yield f"Total: {tables.shown(standing.total)} of {sheet.points:g} ({standing.for_student})"
    for mark in (standing.marks.get(key, Mark()) for key in (TOTAL, EXTRA)):
        yield from (*map(str, mark.items), *mark.comment.splitlines())


def _groups_differ(rows: Sequence[tuple[Student, Standing]]) -> bool:
    totals = {(student.work, standing.total) for student, standing in rows if student.work}
    return len(totals) > len({work for work, _ in totals})
