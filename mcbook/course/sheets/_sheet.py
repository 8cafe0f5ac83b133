"""A sheet: the questions that one questions.py defines."""

import ast
import re
import sys
from collections.abc import Callable, Collection, Iterable
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from mcbook.course.runtime.integers import as_on_64_bits

from ._part import Parts
from ._question import Question

_Parts = TypeVar("_Parts", bound=Callable[..., Parts])
_RESERVED = ("student", "total", "status")


class Sheet:
    """The questions of one exercise sheet; questions.py makes one and calls it ``sheet``.

    Parameters
    ----------
    name : str
        A slug such as ``"01-monte-carlo"``, usually the name of the sheet's folder.
    title : str

    Attributes
    ----------
    questions : list of Question
        In the order they were defined.

    Examples
    --------
    >>> from mcbook.course.sheets import equals
    >>> sheet = Sheet("00-warm-up", "Warm-up")
    >>> @sheet.question("Double a number", points=1)
    ... def doubling(double, rng):
    ...     x = rng.normal()
    ...     yield equals("doubles", double(x), 2 * x)
    >>> sheet.questions[0].answers
    ('double',)
    """

    def __init__(self, name: str, title: str) -> None:
        if not re.fullmatch(r"\w[\w.-]*", name):
            raise ValueError(f"a sheet's name holds only letters, digits, - . and _; got {name!r}")
        self.name = name
        self.title = title
        self.questions: list[Question] = []

    def question(
        self, title: str, *, points: float, forbid: Iterable[str] = (), allow: Iterable[str] = ()
    ) -> Callable[[_Parts], _Parts]:
        """Decorate a function that yields the parts of an autograded question.

        The function's name is the question's id. Its parameters are the names the student must
        define, and optionally ``rng`` for choosing fresh parameters. ``forbid`` and ``allow``
        are patterns such as ``"scipy.signal.*"`` that change which routines are flagged.
        """
        if isinstance(forbid, str) or isinstance(allow, str):
            raise TypeError("forbid and allow take a list of patterns, not one string")

        def register(parts: _Parts) -> _Parts:
            self._add(Question(parts.__name__, title, points, parts, tuple(forbid), tuple(allow)))
            return parts

        return register

    def written(self, id: str, title: str, *, points: float) -> None:
        """Add a question that the instructor marks."""
        self._add(Question(id, title, points))

    def _own_answers(self, question: Question) -> set[str]:
        """The names that this question is the first to ask for."""
        before = self.questions[: self.questions.index(question)]
        return set(question.answers).difference(*(other.answers for other in before))

    def _relied_on(self, question: Question, reads: Collection[str]) -> dict[str, Question]:
        """Earlier answers that a question's code ``reads`` or its check uses, with their homes."""
        if not self._own_answers(question):
            return {}
        return {
            name: earlier
            for earlier in self.questions[: self.questions.index(question)]
            for name in sorted(self._own_answers(earlier))
            if name in reads or name in question.answers
        }

    def _add(self, question: Question) -> None:
        taken = (*_RESERVED, *(other.id for other in self.questions))
        if not question.id.isidentifier() or question.id in taken:
            raise ValueError(f"a question's id must be a name other than {taken}: {question.id!r}")
        if not question.points > 0:
            raise ValueError(f"question {question.id} must be worth more than 0 points")
        self.questions.append(question)


def inherited_fault(name: str, home: Question) -> str:
    """What to tell a student whose answer fails, and uses an earlier one that fails too."""
    return (
        f"! The likely cause is your earlier answer `{name}`, which this one uses and which "
        f"fails its own check (“{home.title}”). Mend that first."
    )


def load_sheet(directory: str | PathLike[str]) -> Sheet:
    """Run a folder's questions.py and return its sheet.

    Examples
    --------
    >>> from mcbook.course.scaffold import template_root
    >>> load_sheet(template_root() / "exercises" / "01-monte-carlo").name
    '01-monte-carlo'
    """
    path = Path(directory) / "questions.py"
    if not path.is_file():
        raise FileNotFoundError(f"{directory} is not a sheet's folder: it has no questions.py")
    return sheet_from_source(path.read_text(encoding="utf-8-sig"), str(path.resolve()))


def sheet_from_source(source: str, origin: str) -> Sheet:
    module = ModuleType("_questions_" + re.sub(r"\W", "_", origin))
    module.__file__ = origin
    sys.modules[module.__name__] = module  # dataclasses look their module up
    exec(compile(as_on_64_bits(ast.parse(source, origin)), origin, "exec"), vars(module))
    sheet = getattr(module, "sheet", None)
    if not isinstance(sheet, Sheet):
        raise ValueError(f"{origin} must define `sheet = Sheet(name, title)`")
    return sheet
