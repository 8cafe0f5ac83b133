"""Write everything that an instructor gets, from the stored results and the marks."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from mcbook.course.grading import locks
from mcbook.course.grading.intake import text
from mcbook.course.grading.intake.cohort import Cohort
from mcbook.course.grading.intake.matching import Student
from mcbook.course.grading.intake.outline import Outline
from mcbook.course.grading.marking import ledger, marks
from mcbook.course.grading.marking.marks import Marks
from mcbook.course.grading.marking.standing import PENDING, Assessor, brief_results
from mcbook.course.grading.reporting import feedback, gradebook, grades, report, written
from mcbook.course.grading.reporting.report import Summary
from mcbook.course.grading.running import results
from mcbook.course.grading.running.results import Result

TABLES = ("grades.csv", "gradebook.csv", "marks.csv", "changes.csv")


def write(
    out: Path,
    sheet: Outline,
    cohort: Cohort,
    *,
    column: str | None,
    setting: str,
    notes: Sequence[str],
) -> Summary:
    """No student's code is run. The tables come first, since the pages take longer."""
    briefs = brief_results(out, cohort)
    assessor = _settle(out, sheet, cohort, briefs)
    rows = [
        (student, assessor.standing(student, briefs[student.entry])) for student in cohort.students
    ]
    summary = Summary([standing for _, standing in rows], len(cohort.owners), cohort.missing)
    summary.to_be_marked = len({(s.work or s.entry, q) for s, row in rows for q in row.awaiting})
    summary.failures = _failures(sheet, [briefs[work] for work in cohort.owners])
    summary.warnings = [*notes, *_warnings(out, assessor, briefs, setting)]
    summary.changes = grades.write(out, sheet, summary.standings, cohort.current)
    if cohort.roster and (assignment := gradebook.assignment(cohort.roster, sheet, column)):
        summary.upload_notes = gradebook.write(
            out / "gradebook.csv", cohort.roster, sheet, assignment, rows
        )
        summary.has_gradebook = not assignment.obstacle
    if not summary.has_gradebook and (out / "gradebook.csv").exists():
        summary.upload_notes.append(
            "The gradebook.csv here is not from this run. Do not upload it."
        )
    if summary.has_gradebook and (waiting := sum(bool(row.awaiting) for row in summary.standings)):
        summary.upload_notes.insert(0, f"Totals in gradebook.csv that still lack marks: {waiting}.")
    groups = [work for work in cohort.owners if work not in cohort.rows]
    rows += [(Student(work, work), assessor.of_group(work, briefs[work])) for work in groups]
    summary.upload_notes += feedback.write(out, sheet, cohort, rows, briefs)
    written.write(out, assessor)
    report.write(out / "report.html", sheet, summary, system=cohort.system.name)
    return summary


def _settle(out: Path, sheet: Outline, cohort: Cohort, briefs: Mapping[str, Result]) -> Assessor:
    """Tie the marks so far to what was shown before, and add rows for the answers that wait."""
    shown = {entry: ledger.bases(result, sheet) for entry, result in briefs.items()}
    answers = [
        (work, question.id, marks.excerpt(verdict))
        for question in sheet.questions
        for work in cohort.owners
        if question.written and (verdict := briefs[work].verdicts.get(question.id))
        if not verdict.is_blank
    ]

    def updated(given: Marks | None = None) -> Assessor:
        assessor = Assessor.reading(out, sheet, cohort, given)
        assessor.ledger.show(shown)
        assessor.ledger.bind(assessor.marks, cohort)  # In a new folder nothing was shown before.
        for student in cohort.students:
            result = briefs[student.entry]
            time = assessor.listed_time(student, result)
            assessor.ledger.note_time(student.entry, time, result.work)
        assessor.marks.offer(answers)
        return assessor

    # During marking there is seldom anything to write, and then the page is not held up.
    assessor = updated()
    if assessor.marks.is_saved and assessor.ledger.follows_from(ledger.load(out)):
        return assessor
    with locks.marking(out):
        assessor = updated(assessor.marks)
        assessor.ledger.save(out)
        assessor.marks.save()
    return assessor


def _failures(sheet: Outline, works: Sequence[Result]) -> Counter[tuple[str, str]]:
    failures: Counter[tuple[str, str]] = Counter()
    for result in works:
        for question in sheet.questions:
            verdict = result.verdicts.get(question.id)
            if verdict and question.written and verdict.is_blank:
                failures[question.id, "no written answer found"] += 1
            elif verdict and verdict.symptom:
                failures[question.id, verdict.symptom] += 1
    return failures


def _warnings(
    out: Path, assessor: Assessor, briefs: Mapping[str, Result], setting: str
) -> Iterator[str]:
    cohort, rules = assessor.cohort, assessor.rules
    yield from (*cohort.warnings, *assessor.marks.warnings, *rules.warnings)
    untimed = [
        student.entry
        for student in cohort.students
        if briefs[student.entry].work and not assessor.handing(student, briefs[student.entry]).time
        if not {student.entry, student.work} & set(rules.submitted)
    ]
    if rules.due and untimed and not cohort.system.says_who_is_late:
        yield f"These have no time of submission, so count as on time: {text.some_of(untimed)}."
    if rules.due and not rules.percent_per_day:
        yield "late.toml has a due time but no percent_per_day, so lateness costs nothing."
    if rules.percent_per_day and not rules.due and not cohort.system.says_who_is_late:
        yield "late.toml has a penalty but no due time."
    works = [briefs[work] for work in cohort.owners]
    if stale := sum(result.setting not in ("", setting) for result in works):
        yield (
            f"{stale} results date from before the checks or limits changed. "
            "A run without --student or --question regrades them."
        )
    graded = sum(result.status != PENDING for result in works)
    formerly = sum(results.exists(out, entry) for entry in cohort.renamed)
    if (gone := results.count(out) - graded - formerly) > 0:
        yield f"{gone} submissions graded earlier are not among these, so do not count."
