"""Check and scratch work on a sheet's page.

A check starts from no variables at all, so its verdict rests on the text of the page alone, as the
grader's will. Scratch cells share their variables, as in Jupyter.
"""

import builtins
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from mcbook.course.grading.intake import syntax
from mcbook.course.page import portability
from mcbook.course.page.cells import Cell, Namespace, report
from mcbook.course.page.plan import Plan
from mcbook.course.page.screen import screen
from mcbook.course.sheets import Outcome, Question, Sheet, load_sheet
from mcbook.course.sheets._student import PICTURE, Checker

_CANNOT_CHECK = (
    "The sheet's own code failed, so your answer was not checked. Reload the page, since the sheet "
    "may have changed. If that does not help, download your notebook and tell your instructor."
)


class Worksheet:
    """The sheet whose files are in the current folder."""

    def __init__(self) -> None:
        self._scratch = Namespace()
        self._has_run: dict[str, tuple[str, set[int]]] = {}  # a cell's source, and which statements

    def run_last(self, cells: list[Cell]) -> None:
        """Run the last of `cells`, after whatever it needs from the others and has not had."""
        cell = cells[-1]
        is_checking = ".check(" in cell.source or ".score(" in cell.source
        questions = load_sheet(".").questions if is_checking else []
        answers = [name for question in questions for name in question.answers]
        plan = Plan(cells, answers, [cell, *_set_up(cells)])
        errors = [_syntax_error(other) for other in plan.broken if other != cell]
        for other, indices in plan.parts.items():
            if other != cell and (waiting := set(indices) - self._statements_run(other)):
                with screen.showing(None):
                    failures = self._scratch.run_part(other, waiting)
                self._statements_run(other).update(() if failures else waiting)
                errors += failures
        with screen.showing(cell.key):
            error = self._scratch.run(cell)
        self._statements_run(cell).update(() if error else plan.parts.get(cell, ()))
        for each in [*errors, error] if error else errors:
            report(each, cell.key)

    def check(self, cells: list[Cell], question_id: str) -> None:
        """Send a verdict, then any traceback, then the picture. Output goes under the question."""
        try:
            self._check(cells, question_id)
        except Exception as error:  # such as a package that the sheet's own code needs
            with screen.showing(question_id):
                print(_CANNOT_CHECK, file=sys.stderr)
            report(error, question_id)

    def _check(self, cells: list[Cell], question_id: str) -> None:
        sheet = load_sheet(".")
        question = {question.id: question for question in sheet.questions}[question_id]
        own = [cell for cell in cells if cell.question == question_id and cell.role == "answer"]
        plan = _plan(sheet, question, cells, own)
        if plan.broken:
            mend = f"{plan.broken[0].label} is not valid Python, so nothing was checked."
            _send_verdict(question, Outcome(0.0, False, mend), [mend], plan, own)
            return report(_syntax_error(plan.broken[0]), question_id)
        namespace, errors = Namespace(), list[tuple[Cell, BaseException]]()
        for cell, indices in plan.parts.items():
            with _as_in_the_grader(), screen.showing(question_id if cell in own else None):
                errors += [(cell, error) for error in namespace.run_part(cell, indices)]
        checkers = (value for value in namespace.names.values() if isinstance(value, Checker))
        seconds = next((checker._seconds for checker in checkers), 30)  # as the sheet set it
        checker = Checker(sheet, namespace.names, seconds)
        with screen.showing(None):
            outcome = checker._judge(question)
            raised = checker._raised
            lines = checker._explanation(question, outcome)
            screen.open_figures()
        lines += _redefinitions(plan, cells, own)
        lines += portability.remarks([c for c in plan.parts if c.is_students], namespace.names)
        _send_verdict(question, outcome, lines, plan, own)
        shown = [error for cell, error in errors if cell in own or not outcome.passed]
        if raised and type(raised).__name__ in outcome.message:
            shown.append(raised)
        for error in shown[:5]:
            report(error, question_id)
        _send_picture(question, outcome)

    def _statements_run(self, cell: Cell) -> set[int]:
        if self._has_run.get(cell.key, ("",))[0] != cell.source:
            self._has_run[cell.key] = cell.source, set()
        return self._has_run.setdefault(cell.key, (cell.source, set()))[1]


@contextmanager
def _as_in_the_grader() -> Iterator[None]:
    """There a cell's own `sheet.check` does nothing."""
    os.environ["MCBOOK_GRADING"] = "1"
    try:
        yield
    finally:
        os.environ.pop("MCBOOK_GRADING", None)


def _set_up(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell.role == "set-up"]


def _plan(sheet: Sheet, question: Question, cells: list[Cell], own: list[Cell]) -> Plan:
    """A failing answer has the earlier ones that it uses checked too, so they must be complete."""
    whole = [*_set_up(cells), *own]
    used = Plan(cells, question.answers, whole).names
    earlier = sheet._relied_on(question, used).values()
    return Plan(cells, [name for q in (question, *earlier) for name in q.answers], whole)


def _syntax_error(cell: Cell) -> BaseException:
    try:
        cell.statements()
    except Exception as error:
        return error
    return SyntaxError(f"{cell.label} cannot be read")


def _redefinitions(plan: Plan, cells: list[Cell], own: list[Cell]) -> list[str]:
    """Say so if something that the answer relies on is replaced further down the page."""
    below = cells[cells.index(own[-1]) + 1 :] if own else []
    defined, again = set(vars(builtins)), {}
    for statement in plan.statements:
        if (cell := plan.cell_of(statement)) not in below:
            defined |= statement.binds
        elif cell.is_students and not syntax.is_import(statement.node):
            again |= dict.fromkeys(sorted(statement.binds & defined & plan.names), cell.label)
    return [
        f"! `{name}` is defined again in {label}. The last definition is the one checked."
        for name, label in again.items()
    ]


def _send_verdict(
    question: Question, outcome: Outcome, lines: list[str], plan: Plan, own: list[Cell]
) -> None:
    """With it go the cells and names that it rests on, so that the page can tell when it lapses."""
    used = [plan.cell_of(s) for s in plan.statements if not syntax.is_import(s.node)]
    verdict = {"passed": outcome.passed, "score": outcome.score, "lines": lines}
    basis = {"cells": [cell.key for cell in {*used, *own, *plan.broken}], "names": [*plan.names]}
    screen.send({"kind": "verdict", "cell": question.id, **verdict, **basis})


def _send_picture(question: Question, outcome: Outcome) -> None:
    with screen.showing(question.id):
        try:
            if png := outcome.picture():
                screen.png(lambda: png, PICTURE.format(question.title))
        except Exception as error:  # the verdict stands without it
            print(f"The picture could not be drawn: {error}")
