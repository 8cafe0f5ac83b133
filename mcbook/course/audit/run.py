"""One run of `mcbook audit`."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mcbook.course.audit import equivalents, trials
from mcbook.course.audit.candidates import MASTER, MUTANT, Candidate, Solution
from mcbook.course.audit.report import Report
from mcbook.course.errors import CourseError
from mcbook.course.grading.archives import Ungradable
from mcbook.course.grading.batch import cores
from mcbook.course.grading.master import master_cells
from mcbook.course.grading.run import open_sheet_folder
from mcbook.course.sheets import Question, Sheet


@dataclass(frozen=True)
class Options:
    """The options of `mcbook audit`."""

    question: tuple[str, ...] = ()
    match: tuple[str, ...] = ()
    sample: int | None = None
    trials: int = 10
    seed: str = "0"
    workers: int | None = None


def audit(sheet_dir: Path, options: Options) -> Iterator[Report]:
    """A report on each question, as soon as it is ready."""
    sheet = open_sheet_folder(sheet_dir)
    try:
        cells = master_cells(sheet_dir)
    except (OSError, Ungradable) as error:
        raise CourseError(
            f"An audit needs the master, {sheet_dir / 'sheet.ipynb'}: {error}"
        ) from None
    recorded, seed = equivalents.read(sheet_dir, sheet), options.seed
    reports, jobs = {}, []
    for question in _questions(sheet, options.question):
        candidates = Solution(sheet, question, cells).candidates()
        reasons = recorded.get(question.id, {})
        labels = {candidate.label for candidate in candidates if candidate.role == MUTANT}
        reports[question.id] = Report(question, reasons, sorted(set(reasons) - labels))
        for candidate in _chosen(candidates, options, random.Random(f"{seed} {question.id}")):
            is_aside = candidate.label in reasons or (candidate.role == MASTER and options.match)
            jobs.append(trials.Job(candidate, 1 if is_aside else options.trials, seed))
    last = {job.candidate.question: job for job in jobs}
    for result, job in zip(trials.run(sheet_dir, jobs, options.workers or cores()), jobs):
        report = reports[job.candidate.question]
        report.tried.append((job.candidate, result))
        if job is last[job.candidate.question]:
            yield report


def _questions(sheet: Sheet, wanted: tuple[str, ...]) -> list[Question]:
    coded = {question.id: question for question in sheet.questions if not question.written}
    if not coded:
        raise CourseError(f"Sheet {sheet.name} has no autograded question to audit.")
    if unknown := [name for name in wanted if name not in coded]:
        raise CourseError(f"--question: {unknown[0]!r} is not one of {', '.join(coded)}.")
    return [question for name, question in coded.items() if name in wanted or not wanted]


def _chosen(candidates: list[Candidate], options: Options, rng: random.Random) -> list[Candidate]:
    master, *others = candidates
    if options.match:
        others = [c for c in others if any(text in f"{c.role} {c.label}" for text in options.match)]
    if options.sample is not None and options.sample < len(others):
        others = rng.sample(others, options.sample)
    return [master, *others]
