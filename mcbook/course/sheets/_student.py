"""What a student calls in the notebook: open the sheet, check an answer, see the score."""

import base64
import os
import secrets
import sys
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mcbook._shared import outlet
from mcbook.course.shipped import shipped_folder

from ._bytecode import globals_read
from ._judgement import printout
from ._outcome import FAILED, Outcome
from ._pace import Pace
from ._plain import AnswerFailed
from ._question import Question
from ._sheet import Sheet, inherited_fault, load_sheet, sheet_from_source
from ._surroundings import transcript
from ._time_limit import OutOfTime, clock, time_limit

PICTURE = "{}: your output against the target"
_RED, _ON_RED = "1;31", "1;38;5;231;48;5;124"  # ANSI styles


class Checker:
    """Checks the answers in a notebook. Does nothing while the grader runs that notebook."""

    def __init__(self, sheet: Sheet | None, namespace: Mapping[str, Any], seconds: float) -> None:
        self._questions = {question.id: question for question in sheet.questions} if sheet else {}
        self._sheet = sheet
        self._namespace = namespace
        self._seconds = seconds
        self._latest: dict[str, tuple[list[Any], Outcome]] = {}
        self._raised: BaseException | None = None  # the first exception of the latest check

    def check(self, question_id: str) -> None:
        """Test one answer on fresh random inputs, and show the verdict."""
        if not self._questions:
            return
        if question_id not in self._questions:
            raise ValueError(f"no question {question_id!r}; try {', '.join(self._questions)}")
        question = self._questions[question_id]
        outcome = self._judge(question)
        if question.written or outcome.symptom == "unanswered":
            print(f"{question.title}: {outcome.message}")
        else:
            word = "PASSED" if outcome.passed else _styled("NOT YET", _ON_RED)
            print(f"{word}  {question.title} ({outcome.score:g} of {question.points:g} points)")
            for line in self._explanation(question, outcome):
                name, colon, rest = line.partition(":")
                name = _styled(name, _RED) if line.startswith(FAILED) else name
                print(f"  {name}{colon}{rest}", flush=True)
        _show(outcome, question.title)

    def score(self) -> None:
        """Show the latest result of every question, first checking any answer that is new."""
        if not self._questions:
            return
        width = max(len(question.title) for question in self._questions.values())
        total = possible = 0.0
        for question in self._questions.values():
            if question.written:
                score, note = "-", "marked by your instructor"
            else:
                outcome = self._current(question)
                total, possible = total + outcome.score, possible + question.points
                score = f"{outcome.score:g}"
                note = "; ".join([outcome.symptom or "passed", *outcome.flags])
            print(f"{question.title:<{width}}  {score:>4} / {question.points:<3g} {note}")
        print(f"\nScore so far: {total:g} of {possible:g} automatically checked points")

    def _explanation(self, question: Question, outcome: Outcome) -> list[str]:
        return [*outcome.message.splitlines(), *self._causes(question, outcome)]

    def _reads(self, question: Question) -> set[str]:
        answers = [self._namespace.get(name) for name in question.answers]
        return globals_read(answers, self._namespace)

    def _answers(self, question: Question) -> list[Any]:
        """All that a verdict rests on, so that it is known to be stale when any of it changes."""
        names = [*question.answers, *sorted(self._reads(question))]
        return [self._namespace.get(name) for name in names]

    def _causes(self, question: Question, outcome: Outcome) -> list[str]:
        if outcome.passed or not self._sheet:
            return []
        earlier = self._sheet._relied_on(question, self._reads(question))
        failing = {name: home for name, home in earlier.items() if not self._current(home).passed}
        return [
            inherited_fault(name, home)
            for name, home in failing.items()
            if self._reads(home).isdisjoint(set(failing) - set(home.answers))  # not a victim itself
        ]

    def _current(self, question: Question) -> Outcome:
        if question.id in self._latest:
            checked, outcome = self._latest[question.id]
            if all(old is new for old, new in zip(checked, self._answers(question))):
                return outcome
        return self._judge(question)

    def _judge(self, question: Question) -> Outcome:
        pace, self._raised = Pace(self._seconds, clock), None

        def call(request: dict[str, Any]) -> Any:
            try:
                with time_limit(pace.time_left()):
                    return question.serve(self._namespace, request)
            except AnswerFailed as failure:
                self._raised = self._raised or failure.__cause__
                raise
            except OutOfTime:
                lines = [str(pace.overdue()), *printout(transcript.first_lines())]
                raise AnswerFailed("\n".join(lines)) from None

        outcome = question._judge(call, secrets.randbits(64), pace)
        self._latest[question.id] = (self._answers(question), outcome)
        return outcome


def open_sheet(name: str, *, questions: str | None = None, seconds: float = 30) -> Checker:
    """Set a notebook up for checking; the result has ``check(question_id)`` and ``score()``.

    Parameters
    ----------
    name : str
        The sheet's name. Its questions.py is sought beside the notebook, then in
        ``questions``, then among the sheets that come with the package.
    questions : str, optional
        A packed copy of questions.py, which `release` writes into the notebook.
    seconds : float
        How long an answer may run without finishing before it is stopped. A slow answer that
        does finish is tested on a sample that takes about half as long.

    Examples
    --------
    >>> sheet = open_sheet("01-monte-carlo")
    >>> sheet.score()  # doctest: +ELLIPSIS
    An estimate...Score so far: 0 of ...
    """
    grading = bool(os.environ.get("MCBOOK_GRADING"))
    return Checker(
        None if grading else _locate(name, questions), sys._getframe(1).f_globals, seconds
    )


def pack(source: str) -> str:
    return base64.b64encode(zlib.compress(source.encode(), 9)).decode()


def _locate(name: str, packed: str | None) -> Sheet:
    for folder in (Path(), Path(name), Path("exercises", name)):
        path = folder / "questions.py"
        if path.is_file() and name.encode() in path.read_bytes():
            sheet = load_sheet(folder)
            if sheet.name == name:
                return sheet
    if packed:
        return sheet_from_source(zlib.decompress(base64.b64decode(packed)).decode(), f"<{name}>")
    if (shipped_folder(name) / "questions.py").is_file():
        return load_sheet(shipped_folder(name))
    raise FileNotFoundError(f"no sheet {name!r} was found: put its questions.py in {Path.cwd()}")


def _styled(text: str, style: str) -> str:
    """Colour some text, in a notebook's kernel."""
    return f"\x1b[{style}m{text}\x1b[0m" if "ipykernel" in type(sys.stdout).__module__ else text


def _show(outcome: Outcome, title: str) -> None:
    from IPython import get_ipython
    from IPython.display import display

    if (outlet.page or get_ipython() is not None) and (png := outcome.picture()):
        data = {"image/png": base64.b64encode(png).decode()}
        display(data, raw=True, metadata={"image/png": {"alt": PICTURE.format(title)}})
