"""written.html: the written answers on one page, to read beside marks.csv or to print."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mcbook.course.grading.intake.outline import Task
from mcbook.course.grading.marking import rendering
from mcbook.course.grading.marking.standing import Assessor, score_of
from mcbook.course.grading.reporting import pages
from mcbook.course.grading.running import results
from mcbook.course.grading.running.results import Result

_INLINE_PICTURES = 200_000


def write(out: Path, assessor: Assessor) -> None:
    questions = [(q, _answers(out, assessor, q)) for q in assessor.sheet.questions if q.written]
    pages.write(out / "written.html", "written.html", sheet=assessor.sheet, questions=questions)


def _answers(out: Path, assessor: Assessor, question: Task) -> Iterator[dict[str, Any]]:
    for work in assessor.cohort.owners:
        result = results.load(out, work)
        if result and (verdict := result.verdicts.get(question.id)):
            mark, locate = assessor.marks.get(work, question.id), _locator(out, result)
            yield {
                "student": work,
                "answer": rendering.render(verdict.shown, locate),
                "elsewhere": rendering.render(verdict.elsewhere, locate),
                "mark": mark,
                "score": score_of(question, verdict, mark),
            }


def _locator(out: Path, result: Result) -> rendering.Locator:
    """Small pictures go into the page. The rest are read from where the folder keeps them."""
    inline = pages.Inliner(out, result, _INLINE_PICTURES)
    return lambda piece: inline(piece) or results.file_path(Path(), piece.file).as_posix()
