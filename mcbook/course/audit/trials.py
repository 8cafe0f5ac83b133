"""Try candidates in the grader's own workers, which survive a mutant that never ends."""

import contextlib
import multiprocessing
import multiprocessing.util
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from mcbook.course.audit.candidates import FORM, IDLE, MASTER, Candidate
from mcbook.course.grading import files
from mcbook.course.grading.intake.program import Program
from mcbook.course.grading.running.examination import judged
from mcbook.course.grading.running.sandbox import launch, policy
from mcbook.course.grading.running.session import Session
from mcbook.course.grading.running.workspace import workspace
from mcbook.course.sheets import Outcome, Sheet, load_sheet
from mcbook.course.sheets._pace import Pace
from mcbook.course.sheets._plain import FINAL

_CHEAP = 0.02  # a mutant that fails clearly is tried again while its trials average less than this
_CLEAR = 1e-15  # a smaller p-value is no lucky catch


@dataclass(frozen=True)
class PartTrial:
    name: str
    passed: bool
    seconds: float


@dataclass(frozen=True)
class Trial:
    """One judgement, on fresh parameters. It is `narrow` if it failed, but not by much."""

    passed: bool
    score: float
    symptom: str
    message: str
    seconds: float
    narrow: bool = False
    parts: tuple[PartTrial, ...] = ()


@dataclass(frozen=True)
class Job:
    """A candidate, the most trials that it may have, the seed of their inputs, and a limit."""

    candidate: Candidate
    trials: int
    seed: str
    seconds: float = policy.Limits.seconds


_sheet: Sheet
_launcher: launch.Launcher


@contextlib.contextmanager
def bench(sheet_dir: Path, workers: int) -> Iterator[Callable[[list[Job]], Iterator[list[Trial]]]]:
    """A function that gives the trials of each of some jobs, in order."""
    context = multiprocessing.get_context("fork" if launch.can_fork() else "spawn")
    with tempfile.TemporaryDirectory() as unique, workspace(sheet_dir, Path(unique)) as folder:
        isolation, limits = launch.best_isolation(), policy.Limits()
        rules = policy.Policy(isolation, limits, folder / "handout", folder, (folder,))
        launch.prepare(rules)
        with ProcessPoolExecutor(workers, context, _start, (rules,)) as pool:
            try:
                yield lambda jobs: pool.map(_try, jobs)
            finally:
                pool.shutdown(cancel_futures=True)


def _start(rules: policy.Policy) -> None:
    global _sheet, _launcher
    _sheet, _launcher = load_sheet(rules.handout), launch.Launcher(rules)
    multiprocessing.util.Finalize(None, _launcher.close, exitpriority=0)  # Pools skip atexit.


def _try(job: Job) -> list[Trial]:
    candidate, trials = job.candidate, list[Trial]()
    program = Program([("code", candidate.source)], ())
    with contextlib.closing(Session(_launcher, program, {}, 0)) as session:
        while len(trials) < job.trials and not (trials and _settled(job, trials)):
            key = files.digest(job.seed, candidate.source, len(trials))
            trials.append(_trial(job, session, key))
    return trials


def _settled(job: Job, trials: list[Trial]) -> bool:
    """Trials are spent where they tell most: on the master, and on mutants that may slip by."""
    passes, is_cheap = sum(t.passed for t in trials), _total(trials) < _CHEAP * job.trials
    if job.candidate.role == MASTER:
        return len(trials) >= job.trials / 2 and not is_cheap
    if trials[-1].symptom in (*FINAL, "raised an error", "check failed"):
        return True
    if passes:
        return len(trials) >= 2 and not is_cheap
    return not is_cheap and not any(trial.narrow for trial in trials)


def _total(trials: list[Trial]) -> float:
    return sum(trial.seconds for trial in trials)


def _trial(job: Job, session: Session, key: str) -> Trial:
    candidate = job.candidate
    question = next(q for q in _sheet.questions if q.id == candidate.question)
    # A fault of form shows on the smallest sample. All else has the budget that it has in grading.
    budget = 0 if candidate.role == FORM else policy.Limits.seconds / 2
    pace = Pace(job.seconds, session.clock, budget=budget)
    started = time.process_time()
    try:
        brief = candidate.role not in (MASTER, IDLE)
        outcome = judged(question, session, pace, key, hints=False, until_failure=brief)
    except files.GradingError:
        raise
    except Exception as error:
        message = f"questions.py raised {type(error).__name__}: {error}"
        outcome = Outcome(0.0, False, message, symptom="check failed")
    seconds = time.process_time() - started + pace.spent
    message = "\n".join([outcome.message, *session.causes(question)])
    parts = tuple(PartTrial(t.part.name, t.verdict.passed, t.seconds) for t in outcome._tested)
    narrow = any(_is_narrow(t.verdict.p_values) for t in outcome._tested if not t.verdict)
    return Trial(outcome.passed, outcome.score, outcome.symptom, message, seconds, narrow, parts)


def _is_narrow(p_values: tuple[float, ...]) -> bool:
    """A failure in the first round is clear, since that round is the smallest."""
    return len(p_values) > 2 or (len(p_values) == 2 and p_values[-1] > _CLEAR)
