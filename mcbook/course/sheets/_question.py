"""A question: what it asks for, and its two halves, the worker's and the judge's."""

import hashlib
import inspect
import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ._calls import Call, Link
from ._judgement import Judgement
from ._outcome import Outcome, combine
from ._pace import Pace
from ._part import Part, Parts
from ._plain import AnswerFailed, symptom_of
from ._serve import serve


@dataclass(frozen=True)
class Question:
    """One question of a sheet, made by `Sheet.question` or `Sheet.written`.

    Attributes
    ----------
    id : str
        Its column in grades.csv.
    title : str
    points : float

    Examples
    --------
    >>> Question("why", "Why does it work?", 2).written
    True
    """

    id: str
    title: str
    points: float
    _parts: Callable[..., Parts] | None = field(default=None, repr=False)
    _forbid: tuple[str, ...] = field(default=(), repr=False)
    _allow: tuple[str, ...] = field(default=(), repr=False)

    @property
    def written(self) -> bool:
        """Whether the instructor marks it."""
        return self._parts is None

    @property
    def answers(self) -> tuple[str, ...]:
        """The names that the student must define."""
        return tuple(name for name in self._parameters if name != "rng")

    @property
    def _parameters(self) -> tuple[str, ...]:
        return tuple(inspect.signature(self._parts).parameters) if self._parts else ()

    @property
    def _module(self) -> Mapping[str, Any]:
        return getattr(self._parts, "__globals__", {})

    def serve(self, namespace: Mapping[str, Any], request: Mapping[str, Any]) -> Any:
        """Run the student's code from ``namespace``; return plain data or raise `AnswerFailed`."""
        return serve(self._module, namespace, request)

    def judge(self, call: Callable[[dict[str, Any]], Any], seed: int) -> Outcome:
        """Reach an outcome from the replies to ``call(request)``, running no student code.

        Samples have their full size, however long that takes.
        """
        return self._judge(call, seed, None)

    def _judge(
        self,
        call: Callable[[dict[str, Any]], Any],
        seed: int,
        pace: Pace | None,
        *,
        hints: bool = True,
        until_failure: bool = False,
    ) -> Outcome:
        """As `judge`, with samples fitted to the ``pace``."""
        if self._parts is None:
            return Outcome(0.0, False, "Your instructor marks this question.")
        sent = itertools.count()

        def send(request: dict[str, Any]) -> Any:
            request["first"] = next(sent) == 0
            return pace.timed(call, request) if pace else call(request)

        streams = partial(self._stream, seed)
        link = Link(send, streams("worker"), self._module)
        given: dict[str, Any] = {name: Call(link, {"answer": name}) for name in self.answers}
        if "rng" in self._parameters:
            given["rng"] = streams("parameters")
        try:
            parts = list(self._parts(**given))
        except AnswerFailed as failure:  # the question asked for a value while making its parts
            return Outcome(0.0, False, str(failure), symptom=symptom_of(failure))
        self._require_sound(parts)
        judgement = Judgement(link, streams, pace, hints=hints, until_failure=until_failure)
        outcome = combine(judgement.test(parts), self.points)
        return judgement.annotated(outcome, self.answers, self._forbid, self._allow)

    def _require_sound(self, parts: list[Part]) -> None:
        if not parts or not all(isinstance(part, Part) for part in parts):
            raise TypeError(f"question {self.id} must yield parts, such as draws() or equals()")
        needed = {name for part in parts for name in part.prerequisites}
        if unknown := sorted(needed - {part.name for part in parts}):
            raise ValueError(f"question {self.id} needs a part {unknown[0]!r}, and yields none")

    def _stream(self, seed: int, purpose: str) -> np.random.Generator:
        digest = hashlib.sha256(f"{seed} {self.id} {purpose}".encode()).digest()
        return np.random.default_rng(int.from_bytes(digest))
