"""A page for each student, and feedback.zip, which names them for the system's bulk upload."""

import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from mcbook.course.grading import files
from mcbook.course.grading.intake.cohort import Cohort
from mcbook.course.grading.intake.labels import Label
from mcbook.course.grading.intake.matching import Student
from mcbook.course.grading.intake.outline import Outline
from mcbook.course.grading.marking import rendering
from mcbook.course.grading.marking.marks import EXTRA, TOTAL
from mcbook.course.grading.marking.standing import Standing
from mcbook.course.grading.reporting import pages
from mcbook.course.grading.running import results
from mcbook.course.grading.running.results import Result

_ANSWER_PICTURES = 8_000_000
_NOTEBOOK_PICTURES = 1_500_000


def write(
    out: Path,
    sheet: Outline,
    cohort: Cohort,
    rows: Iterable[tuple[Student, Standing]],
    briefs: Mapping[str, Result],
) -> list[str]:
    """`rows` has the groups as well as their members. Returns notes for the instructor."""
    undeliverable = []
    with files.replacing(out / "feedback.zip") as file, zipfile.ZipFile(file, "w") as archive:
        for student, standing in rows:
            stored = results.load(out, student.work) if student.work else None
            path = out / pages.feedback_path(student.entry)
            if stored is None and standing.total is None:
                path.unlink(missing_ok=True)  # It may be there from work that has since gone.
                continue
            page = _page(out, sheet, stored or briefs[student.entry], standing)
            files.write_whole(path, [page])
            if _is_served_otherwise(student, cohort):
                continue
            if name := _name(student, cohort):
                archive.writestr(name, page.encode(errors="replace"), zipfile.ZIP_DEFLATED, 1)
            else:
                undeliverable.append(student.entry)
    notes = []
    if undeliverable:
        notes.append(
            f"{cohort.system.name} can match no file to {'; '.join(undeliverable)}, so "
            "feedback.zip leaves them out. Their pages are in feedback/."
        )
    if cohort.system.feedback_is_by_group and cohort.owners.keys() - cohort.rows.keys():
        notes.append(
            "feedback.zip has one page for each group, under the download's own id. Check whom "
            f"{cohort.system.name} gives it to."
        )
    return notes


def _is_served_otherwise(student: Student, cohort: Cohort) -> bool:
    """Where a file reaches a whole group, it is the group's page, with nothing personal in it."""
    if cohort.system.feedback_is_by_group:
        return student.is_in_group and student.work not in cohort.rows
    return student.entry not in cohort.rows


def _name(student: Student, cohort: Cohort) -> str | None:
    label = cohort.owners.get(student.entry, Label(student.entry, ""))
    return cohort.system.feedback_name(label, files.file_stem(student.entry))


def _page(out: Path, sheet: Outline, result: Result, standing: Standing) -> str:
    locate, answers = pages.Inliner(out, result, _ANSWER_PICTURES), {}
    for question in sheet.questions:
        if question.written and (verdict := result.verdicts.get(question.id)):
            answers[question.id] = rendering.render(verdict.shown or verdict.elsewhere, locate)
    locate = pages.Inliner(out, result, _NOTEBOOK_PICTURES)
    notebook = [
        (number, kind, source, rendering.render(rendering.cell(kind, source, extras), locate))
        for number, ((kind, source), extras) in enumerate(zip(result.cells, result.extras), 1)
    ]
    values = {"sheet": sheet, "result": result, "standing": standing, "overall": (TOTAL, EXTRA)}
    template = pages.templates().get_template("feedback.html")
    return template.render(values, answers=answers, notebook=notebook)
