"""Grade one submission. This process holds the seed and the verdicts, and runs no student code."""

import contextlib
import re
import signal
from collections.abc import Iterator
from dataclasses import dataclass

from mcbook.course.grading.intake import selection
from mcbook.course.grading.intake.archives import Ungradable
from mcbook.course.grading.intake.download import Submission
from mcbook.course.grading.intake.notebooks import Cell
from mcbook.course.grading.running import results
from mcbook.course.grading.running.examination import Examination
from mcbook.course.grading.running.master import Master
from mcbook.course.grading.running.results import Result, Verdict
from mcbook.course.grading.running.sandbox.launch import Launcher
from mcbook.course.sheets import Question, Sheet, written_answer
from mcbook.course.sheets._cells import PLACEHOLDER

_MAX_NOTES = 20
READING_SECONDS = 30.0


@dataclass(frozen=True)
class Judge:
    """Grades submissions to `sheet`, one at a time."""

    sheet: Sheet
    launcher: Launcher
    secret: str
    master: Master | None = None

    def grade(
        self, submission: Submission, *, until: str | None = None, earlier: Result | None = None
    ) -> Result:
        """Grade every question, or those up to `until`, since the first ones leave a state.

        An `earlier` result for the same work and setting supplies the sizes of the samples.
        """
        try:
            with _reading_limit():
                choice = selection.choose(submission, self.sheet)
                cells = choice.candidate.notebook.cells
                written = {q.id: _written(q, cells) for q in self.sheet.questions if q.written}
        except Ungradable as problem:
            return Result(submission.student, problem.status, notes=[str(problem)])
        chosen = choice.candidate
        result = Result(
            submission.student,
            results.GRADED,
            file=chosen.file.name,
            late=chosen.label.late,
            submitted=chosen.label.submitted.isoformat() if chosen.label.submitted else "",
            verdicts=written,
            notes=list(chosen.program.notes),
            flags=choice.flags,
            cells=chosen.notebook.cells,
            figures=chosen.notebook.figures,
        )
        Examination(self.sheet, self.launcher, self.secret, choice, result, earlier).run(
            self.master, until
        )
        notes = list(dict.fromkeys(result.notes))
        more = [f"There are {len(notes) - _MAX_NOTES} more notes."] if notes[_MAX_NOTES:] else []
        result.notes = notes[:_MAX_NOTES] + more
        return result


class _TooSlow(BaseException):
    """Not an `Exception`, so that no reader takes it for a fault in one cell and carries on."""


@contextlib.contextmanager
def _reading_limit() -> Iterator[None]:
    """Text can be made to take hours to parse. Where there is a CPU timer, it gets seconds."""
    if not hasattr(signal, "setitimer"):
        yield
        return

    def expire(*_: object) -> None:
        raise _TooSlow

    signal.signal(signal.SIGVTALRM, expire)
    # The timer repeats, since Python discards an exception that lands in a finaliser.
    signal.setitimer(signal.ITIMER_VIRTUAL, READING_SECONDS, READING_SECONDS / 10)
    try:
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    except _TooSlow:
        raise Ungradable("refused", f"Reading it took over {READING_SECONDS:g} s.") from None


def _written(question: Question, cells: list[Cell]) -> Verdict:
    answer = written_answer(question, cells)
    # An answer that was left alone still has its prompt, and the placeholder for it.
    text = "\n".join(source for _, source in cells)
    blank = re.search(rf"`{re.escape(question.id)}`\W*{re.escape(PLACEHOLDER)}", text)
    flags = [] if answer or blank else ["has no text under “Your answer”, so look elsewhere"]
    return Verdict(None, flags=flags, answer=answer)
