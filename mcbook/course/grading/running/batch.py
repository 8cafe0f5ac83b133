"""Share submissions among judge processes. Each stores its result as soon as it has it."""

import multiprocessing
import multiprocessing.util
import os
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, replace
from pathlib import Path

from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake.download import Submission
from mcbook.course.grading.running import results
from mcbook.course.grading.running.judge import Judge
from mcbook.course.grading.running.master import Master
from mcbook.course.grading.running.processes import follow_parent
from mcbook.course.grading.running.results import Result
from mcbook.course.grading.running.sandbox import launch
from mcbook.course.grading.running.sandbox.policy import Policy
from mcbook.course.sheets import load_sheet


@dataclass(frozen=True)
class Batch:
    """What the judges of one run have in common."""

    policy: Policy
    secret: str
    setting: str
    out: Path
    master: Master | None


@dataclass(frozen=True)
class Job:
    """A submission, its fingerprint, and the one question to regrade if not all."""

    submission: Submission
    work: str
    question: str | None = None


_judge: Judge


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run(batch: Batch, jobs: Iterable[Job], workers: int) -> Iterator[Job]:
    """Grade `jobs`, yielding each when its result is stored."""
    waiting = deque(jobs)
    while waiting:
        interrupted: list[Job] = []
        yield from _until_broken(batch, waiting, min(workers, len(waiting), 60), interrupted)
        # A judge died and took the pool with it. Alone, each job shows whether it was the cause.
        for job in interrupted:
            again: list[Job] = []
            yield from _until_broken(batch, deque([job]), 1, again)
            if again:
                _store(batch, job, _failure(job, "its judge process died"))
                yield job


def _until_broken(
    batch: Batch, waiting: deque[Job], workers: int, interrupted: list[Job]
) -> Iterator[Job]:
    context = multiprocessing.get_context("fork" if launch.can_fork() else "spawn")
    others = set(multiprocessing.active_children())
    running: dict[Future[None], Job] = {}
    with ProcessPoolExecutor(workers, context, _start_judge, (batch,)) as pool:
        try:
            while waiting or running:
                while waiting and len(running) < 2 * workers:
                    future = pool.submit(_grade, batch, waiting[0])
                    running[future] = waiting.popleft()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    future.result()
                    yield running.pop(future)
        except BrokenProcessPool:
            interrupted += running.values()
        except BaseException:
            for judge in set(multiprocessing.active_children()) - others:
                judge.kill()
            raise


def _start_judge(batch: Batch) -> None:
    global _judge
    follow_parent()  # The nursery then ends too, and kills its worker.
    launcher = launch.Launcher(batch.policy)
    multiprocessing.util.Finalize(None, launcher.close, exitpriority=0)  # Pools skip atexit.
    _judge = Judge(load_sheet(batch.policy.handout), launcher, batch.secret, batch.master)


def _grade(batch: Batch, job: Job) -> None:
    earlier = results.load(batch.out, job.submission.student)
    if earlier and (earlier.work, earlier.setting) != (job.work, batch.setting):
        earlier = None
    try:
        result = _judge.grade(job.submission, until=job.question, earlier=earlier)
    except GradingError:
        raise
    except Exception as error:
        result = _failure(job, f"{type(error).__name__}: {error}"[:300])
    _store(batch, job, result)


def _failure(job: Job, cause: str) -> Result:
    note = f"The grader failed on this submission ({cause}). The next run will try it again."
    return Result(job.submission.student, results.ERROR, notes=[note])


def _store(batch: Batch, job: Job, result: Result) -> None:
    result = replace(result, work=job.work, setting=batch.setting)
    if job.question and (earlier := results.load(batch.out, result.student)):
        if job.question not in result.verdicts:
            raise GradingError(f"{result.student} could not be regraded. {result.notes[0]}")
        earlier.verdicts[job.question] = result.verdicts[job.question]
        earlier.store.contents |= result.store.contents
        result = earlier
    results.save(batch.out, result)
