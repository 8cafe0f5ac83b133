"""Write everything that an instructor gets, from the stored results, one student at a time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mcbook.course.grading import files
from mcbook.course.grading.intake import tables
from mcbook.course.grading.intake.roster import Roster
from mcbook.course.grading.marking import lateness, marks, standing
from mcbook.course.grading.marking.standing import Standing
from mcbook.course.grading.record import Record
from mcbook.course.grading.reporting import gradebook, pages, report
from mcbook.course.grading.reporting.report import Summary
from mcbook.course.grading.running import results
from mcbook.course.grading.running.results import Result
from mcbook.course.sheets import Question, Sheet

TABLES = ("grades.csv", "gradebook.csv", "marks.csv")
MISSING, PENDING = "missing", "not graded yet"


@dataclass(frozen=True)
class Class:
    """The inputs of a run. `students` are those who handed something in."""

    sheet: Sheet
    students: list[str]
    system: str
    roster: Roster | None
    marks: marks.Marks
    rules: lateness.Rules
    record: Record


def write(out: Path, course: Class, *, graded_now: int, setting: str) -> Summary:
    """Write grades.csv, the gradebook, the feedback pages, the report and what is to be marked."""
    summary = Summary(graded_now, missing=course.roster.missing if course.roster else [])
    present = set(course.students)
    for student in sorted([*course.students, *summary.missing], key=lambda s: (s.casefold(), s)):
        stored = results.load(out, student) if student in present else Result(student, MISSING)
        result = stored or Result(student, PENDING)
        summary.stale += result.setting not in ("", setting)
        summary.standings.append(row := _assess(result, course, summary, present))
        if result.status not in (MISSING, PENDING) or row.total is not None:
            given = course.marks.rows.get(student, {})
            page = {"sheet": course.sheet, "result": result, "standing": row, "marks": given}
            pages.write(out / pages.feedback_path(student), "feedback.html", **page)
    _write_grades(out / "grades.csv", course.sheet, summary.standings)
    order = [question.id for question in course.sheet.questions]
    marks.add_rows(out / "marks.csv", sorted(summary.unmarked, key=lambda row: order.index(row[1])))
    summary.warnings += _warnings(out, course, summary)
    _write_gradebook(out / "gradebook.csv", course, summary)
    written = [(q, _answers(out, course, q)) for q in course.sheet.questions if q.written]
    pages.write(out / "written.html", "written.html", sheet=course.sheet, questions=written)
    report.write(out / "report.html", course.sheet, summary, system=course.system)
    return summary


def _assess(result: Result, course: Class, summary: Summary, present: set[str]) -> Standing:
    student, roster = result.student, course.roster
    person = roster.matched.get(student) if roster else None
    when = result.submitted or (person.submitted if person else "")
    given = course.marks.rows.get(student, {})
    late = course.rules.assess(student, when, result.late)
    if roster and not person:
        result.flags.append("Matches no single row of the roster.")
    if (twin := re.sub(r" ?\(\d+\)$| - Copy$| copy$", "", student)) != student and twin in present:
        result.flags.append(f"May be a second file from {twin}. Both were graded.")
    row = standing.assess(result, course.sheet, given, late)
    known = when or result.late or student in course.rules.submitted or course.system == "Canvas"
    summary.untimed += bool(result.verdicts and not known)
    for question in course.sheet.questions:
        verdict = result.verdicts.get(question.id)
        if verdict and question.written and not verdict.answer:
            summary.failures[question.id, "no written answer found"] += 1
        elif verdict and question.written and question.id not in given:
            summary.unmarked.append((student, question.id, question.points, verdict.answer[:4000]))
        elif verdict and verdict.symptom:
            summary.failures[question.id, verdict.symptom] += 1
    return row


def _write_grades(path: Path, sheet: Sheet, standings: list[Standing]) -> None:
    rows = [["student", *(question.id for question in sheet.questions), "total", "status"]]
    for row in standings:
        scores = map(tables.shown, [*row.scores.values(), row.total])
        rows.append([tables.as_text(row.student), *scores, row.status])
    files.write_whole(path, tables.new_file(rows))


def _write_gradebook(path: Path, course: Class, summary: Summary) -> None:
    if course.roster is None or course.roster.system == "plain":
        return
    totals = {row.student: row.total for row in summary.standings if row.total is not None}
    column = course.record.column
    summary.warnings += gradebook.fill(path, course.roster, course.sheet, column, totals)
    summary.has_gradebook = path.exists()
    if waiting := sum(bool(row.awaiting) for row in summary.standings):
        summary.warnings.append(f"Totals in {path.name} that still lack written marks: {waiting}.")


def _warnings(out: Path, course: Class, summary: Summary) -> Iterator[str]:
    if course.record.isolation == "none":
        yield "Students' code ran without isolation."
    yield from course.roster.warnings if course.roster else ()
    yield from course.marks.warnings
    yield from course.rules.warnings
    if course.rules.due and summary.untimed:
        yield f"{summary.untimed} submissions have no time of submission, so count as on time."
    if course.rules.due and not course.rules.percent_per_day:
        yield "late.toml has a due time but no percent_per_day, so lateness costs nothing."
    if course.rules.percent_per_day and not course.rules.due and course.system != "Canvas":
        yield "late.toml has a penalty but no due time."
    if summary.stale:
        yield (
            f"{summary.stale} results date from before the checks or limits changed. "
            "A run without --student or --question regrades them."
        )
    pending = sum(row.status.startswith(PENDING) for row in summary.standings)
    if (gone := results.count(out) - len(course.students) + pending) > 0:
        yield f"{gone} students graded earlier are not among these submissions, so have no row."


def _answers(out: Path, course: Class, question: Question) -> Iterator[dict[str, object]]:
    for student in course.students:
        result = results.load(out, student)
        if result and (verdict := result.verdicts.get(question.id)):
            mark = course.marks.rows.get(student, {}).get(question.id, marks.Mark(None))
            yield {"student": student, "answer": verdict.answer, "mark": mark}
