"""The class at a glance: report.html."""

import statistics
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from mcbook.course.grading.intake.outline import Outline
from mcbook.course.grading.marking.standing import Standing
from mcbook.course.grading.reporting import pages
from mcbook.course.grading.reporting.grades import Change

_BINS = 10


@dataclass
class Summary:
    """The class at a glance, for the report and the terminal."""

    standings: list[Standing]
    submissions: int
    missing: list[str]
    to_be_marked: int = 0
    graded_now: int | None = None
    failures: Counter[tuple[str, str]] = field(default_factory=Counter)
    changes: list[Change] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    upload_notes: list[str] = field(default_factory=list)
    has_gradebook: bool = False


def write(path: Path, sheet: Outline, summary: Summary, *, system: str) -> None:
    points = sheet.points
    totals = [row.total for row in summary.standings if row.total is not None]
    counts = [0] * _BINS
    for total in totals:
        counts[min(int(round(_BINS * total / points, 9)), _BINS - 1)] += 1
    questions = []
    for question in sheet.questions:
        scores = [s for row in summary.standings if (s := row.scores[question.id]) is not None]
        mean = statistics.fmean(scores) if scores else None
        questions.append((question, mean, sum(s >= question.points for s in scores), len(scores)))
    pages.write(
        path,
        "report.html",
        sheet=sheet,
        summary=summary,
        system=system,
        points=points,
        counts=counts,
        questions=questions,
        mean=statistics.fmean(totals) if totals else None,
        median=statistics.median(totals) if totals else None,
    )
