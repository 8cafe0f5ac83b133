"""Where a student stands: the automatic marks, with the instructor's and any penalty applied."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mcbook.course.grading.marking.lateness import Lateness
from mcbook.course.grading.marking.marks import TOTAL, Mark
from mcbook.course.grading.running import results
from mcbook.course.grading.running.results import Result, Verdict
from mcbook.course.sheets import Question, Sheet


@dataclass
class Standing:
    """A row of grades.csv, with `looks`: the things about it that need a human."""

    student: str
    status: str
    scores: dict[str, float | None]
    total: float | None = None
    awaiting: list[str] = field(default_factory=list)
    looks: list[str] = field(default_factory=list)


def assess(result: Result, sheet: Sheet, marks: Mapping[str, Mark], late: Lateness) -> Standing:
    """Work that could not be graded has no total, unless the instructor has given it marks."""
    standing = Standing(result.student, result.status, {}, looks=list(result.flags))
    graded = result.status == results.GRADED
    for question in sheet.questions:
        verdict, mark = result.verdicts.get(question.id), marks.get(question.id, Mark(None))
        standing.scores[question.id] = score = _score(question, verdict, mark)
        standing.looks += _looks(question, verdict, mark) if verdict else []
        standing.awaiting += [question.id] if graded and score is None else []
    given = [score for score in standing.scores.values() if score is not None]
    labels = [
        f"awaiting marks: {' '.join(standing.awaiting)}" if standing.awaiting else result.status
    ]
    if (override := marks.get(TOTAL, Mark(None)).score) is not None:
        standing.total, standing.awaiting = override, []
        labels = [result.status, "total set by hand"]
    elif given or graded:
        standing.total = round(sum(given) * (1 - late.percent / 100), 2)
        labels += [late.label, "" if graded else "marked by hand"]
        standing.looks += [late.doubt] if late.doubt else []
    else:
        standing.looks += result.notes
    standing.status = "; ".join(
        filter(None, [*labels, "flagged" * bool(graded and standing.looks)])
    )
    return standing


def _score(question: Question, verdict: Verdict | None, mark: Mark) -> float | None:
    if mark.score is not None or verdict is None:
        return mark.score
    if question.written:
        return None if verdict.answer else 0.0
    return verdict.score


def _looks(question: Question, verdict: Verdict, mark: Mark) -> list[str]:
    if mark.score is None:
        return [f"{question.id} {flag}." for flag in verdict.flags]
    if question.written and not mark.was_for(verdict.answer):
        return [f"{question.id} has changed since it was marked. Delete its row to mark it afresh."]
    return []
