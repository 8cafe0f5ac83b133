"""One run of `mcbook audit`."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mcbook.course.audit import equivalents, trials
from mcbook.course.audit.candidates import MUTANT, Candidate, Solution
from mcbook.course.audit.report import Report
from mcbook.course.audit.trials import Job
from mcbook.course.errors import CourseError
from mcbook.course.grading.intake.archives import Ungradable
from mcbook.course.grading.running.batch import cores
from mcbook.course.grading.running.master import master_cells
from mcbook.course.grading.running.sheet_folder import open_sheet_folder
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
    recorded, questions = equivalents.read(sheet_dir, sheet), _questions(sheet, options.question)
    made = [Solution(sheet, question, cells).candidates() for question in questions]
    reports = [
        _empty_report(question, candidates, recorded.get(question.id, {}))
        for question, candidates in zip(questions, made)
    ]
    with trials.bench(sheet_dir, options.workers or cores()) as run:
        masters = [
            Job(each[0], 1 if options.match else options.trials, options.seed) for each in made
        ]
        for report, job, result in zip(reports, masters, run(masters)):
            report.tried.append((job.candidate, result))
        queues = [list(_jobs(report, each[1:], options)) for report, each in zip(reports, made)]
        if options.match and not any(queues):
            raise CourseError(f"--match: no answer's label holds {options.match[0]!r}.")
        results = run([job for queue in queues for job in queue])
        for report, queue in zip(reports, queues):
            report.tried += [(job.candidate, next(results)) for job in queue]
            yield report


def _empty_report(question: Question, made: list[Candidate], reasons: dict[str, str]) -> Report:
    labels = {candidate.label for candidate in made if candidate.role == MUTANT}
    return Report(question, reasons, sorted(set(reasons) - labels))


def _questions(sheet: Sheet, wanted: tuple[str, ...]) -> list[Question]:
    coded = {question.id: question for question in sheet.questions if not question.written}
    if not coded:
        raise CourseError(f"Sheet {sheet.name} has no autograded question to audit.")
    if unknown := [name for name in wanted if name not in coded]:
        raise CourseError(f"--question: {unknown[0]!r} is not one of {', '.join(coded)}.")
    return [question for name, question in coded.items() if name in wanted or not wanted]


def _jobs(report: Report, candidates: list[Candidate], options: Options) -> Iterator[Job]:
    if options.match:
        texts = options.match
        candidates = [c for c in candidates if any(text in f"{c.role} {c.label}" for text in texts)]
    if options.sample is not None and options.sample < len(candidates):
        rng = random.Random(f"{options.seed} {report.question.id}")
        candidates = rng.sample(candidates, options.sample)
    for candidate in candidates:
        if candidate.role != MUTANT or candidate.label in report.reasons:
            yield Job(candidate, 1, options.seed)
        else:
            # Many mutants never end. One call that outlasts several whole checks is taken to be so.
            yield Job(candidate, options.trials, options.seed, max(1.5, 4 * report.seconds))
