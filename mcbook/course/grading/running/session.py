"""Bring a worker to the state in which Run All would leave it, whatever the notebook does.

Statements run one at a time. One that raises is noted. One that has to be stopped costs its
worker, so a new worker replays the notebook without it.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any

from mcbook.course.grading.intake import syntax
from mcbook.course.grading.intake.program import Program, Statement
from mcbook.course.grading.running.master import Loan
from mcbook.course.grading.running.sandbox.launch import Launcher
from mcbook.course.grading.running.sandbox.link import Link, Raised, Stopped, TimedOut
from mcbook.course.sheets import AnswerFailed, Question
from mcbook.course.sheets._pace import Pace

# After this many time limits spent or workers lost, a notebook loses first its scratch work,
# then all but its imports and definitions, then everything.
_STAGES = ((2, 10), (5, 20), (8, 30))


class Session:
    """One notebook in a worker.

    With `only`, the statements outside that set are left out. With a `loan`, some of the master's
    answers stand in for the student's, and nothing that the worker says may be shown. A `wide`
    worker in WebAssembly computes with 64-bit integers.
    """

    def __init__(
        self,
        launcher: Launcher,
        program: Program,
        files: Mapping[str, bytes],
        seed: int,
        only: set[Statement] | None = None,
        loan: Loan | None = None,
        wide: bool = False,
    ) -> None:
        self.notes: list[str] = []
        self.failures: dict[Statement, str] = {}
        # Whether the last question failed in a way that scratch work could have caused.
        self.suspect = False
        # A fault of the grader's own, kept because a check would take it for a wrong answer.
        self.trouble: Exception | None = None
        self._launcher, self._program, self._files, self._seed = launcher, program, files, seed
        self._limit = launcher.policy.limits.seconds
        self._plan = dict.fromkeys(s for s in program.statements if only is None or s in only)
        self._link: Link | None = None
        self._stage = 0
        self._spent, self._lost, self._answering = 0.0, 0, 0.0
        self._loan, self._wide = loan, wide

    def close(self) -> None:
        if self._link:
            self._link.close()
        self._link = None

    @property
    def left_out(self) -> list[Statement]:
        """The statements that had to be stopped, or that there was no time for."""
        return [statement for statement in self._program.statements if statement not in self._plan]

    def clock(self) -> float:
        """The seconds that the worker has spent on requests."""
        return self._answering

    def call(self, question: Question, request: Any, seed: int, pace: Pace) -> Any:
        """Have the worker serve one request, within the time that the pace allows."""
        try:
            link = self._ready()
        except Exception as error:
            self.trouble = error
            raise AnswerFailed("The notebook could not be run.") from error
        before = link.spent
        try:
            return link.ask("call", question.id, request, seed, seconds=pace.time_left())
        except Raised as error:
            self.suspect = True
            raise AnswerFailed(str(error)) from None
        except Stopped as stop:
            self.suspect = not isinstance(stop, TimedOut) or link.threads > 1
            self._link = None
            if isinstance(stop, TimedOut):
                raise pace.overdue() from None
            raise AnswerFailed(f"Your answer {stop}.") from None
        finally:
            self._answering += link.spent - before

    def causes(self, question: Question) -> list[str]:
        """What went wrong in the cells that this question's answers come from."""
        needed = self._program.needed_by(question.answers)
        causes = [note for statement, note in self.failures.items() if statement in needed]
        wanted = {*question.answers, *(name for s in needed for name in s.reads)}
        for source, note in self._program.slips.items():
            if wanted.intersection(syntax.seems_to_define(source)):
                causes.append(note)
        return causes[:3]

    def _ready(self) -> Link:
        while self._link is None:
            self._link = link = Link(self._launcher, self._files)
            if self._wide:
                link.ask("widen", seconds=max(self._limit, 30))
            link.ask("load", self._program.blocks, self._seed, seconds=max(self._limit, 30))
            self._lend(link)
            try:
                self._run_all(link)
            except Stopped:
                self._lost += 1
                self.close()
        return self._link

    def _run_all(self, link: Link) -> None:
        """Jupyter abandons a cell at its first error. Here the rest runs, replacing no answer."""
        started, answered, premature = self._spent, set[str](), list[Statement]()
        broken = {s.cell: s for s in self.failures if s not in self._plan}
        for statement in list(self._plan):
            fault = broken.get(statement.cell)
            after_fault = fault and (fault.block, fault.index) < (statement.block, statement.index)
            if statement not in self._plan or (after_fault and statement.binds & answered):
                continue
            error = self._run(link, statement)
            if self._loan and statement.binds.intersection(self._loan.names):
                self._lend(link)  # at once, since the next statement may keep a reference
            if error is None and not syntax.is_blank(statement.node):
                answered |= statement.binds & self._program.answers
                premature = [s for s in premature if not s.binds & statement.binds]
            elif error:
                broken.setdefault(statement.cell, statement)
                premature += (
                    [statement] if error.startswith("NameError") and statement.binds else []
                )
        # A cell that was moved above what it uses worked for the student, who ran it later.
        for statement in premature:
            if statement in self._plan and self._run(link, statement) is None:
                del self.failures[statement]
        self._spent = started  # A replay after an answer is stopped is not the notebook's fault.

    def _lend(self, link: Link) -> None:
        if self._loan:
            link.ask("borrow", *dataclasses.astuple(self._loan), seconds=max(self._limit, 30))

    def _run(self, link: Link, statement: Statement) -> str | None:
        before = link.spent
        try:
            link.ask("run", statement.block, statement.index, seconds=self._limit)
        except Raised as error:
            self.failures[statement] = f"Cell {statement.cell} raised {error}"
            return str(error)
        except Stopped as stop:
            self.failures[statement] = f"Cell {statement.cell} {stop}, and was stopped."
            del self._plan[statement]
            raise
        finally:
            self._spent += link.spent - before
            self._economise()
        return None

    def _economise(self) -> None:
        """Bound the time that one notebook can take, giving up the least useful parts first."""
        stage = sum(self._spent > n * self._limit or self._lost >= lost for n, lost in _STAGES)
        if stage <= self._stage:
            return
        self._stage = stage
        needed = self._program.needed_by(self._program.answers)
        plan = [statement for statement in self._plan if statement in needed]
        if stage == 2:
            plan = [s for s in plan if syntax.is_import(s.node) or syntax.is_definition(s.node)]
        if stage == 3:
            plan = []
        if len(plan) < len(self._plan):
            self.notes.append("The notebook took too long, so some of its code was left out.")
        self._plan = dict.fromkeys(plan)
