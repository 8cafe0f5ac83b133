"""A part: one property that a question asks of an answer, and the advice to give if it fails."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from mcbook.checks import Verdict

from ._pace import Sample

Hint = str | Mapping[str, str]
Slips = Mapping[str, Any] | None

# A general hint is about the mathematics, and would mislead after one of these.
_FAULTS_OF_FORM = ("wrong array shape", "wrong kind of result")


@dataclass(frozen=True)
class Part:
    """One property of an answer. ``run(false_alarm, rng)`` tests it."""

    name: str
    run: Callable[[float, np.random.Generator], Verdict]
    weight: float = 1.0
    advise: Callable[[Verdict, float, np.random.Generator], str] | None = None
    sample: Sample | None = None
    prerequisites: tuple[str, ...] = ()

    def needs(self, *others: "Part | str") -> "Part":
        """This part, earning its weight only if the others, or the parts so named, pass too."""
        names = (other if isinstance(other, str) else other.name for other in others)
        return replace(self, prerequisites=(*self.prerequisites, *names))


Parts: TypeAlias = Iterable[Part]  # what a question's function yields


def make_part(
    name: str,
    test: Callable[..., Verdict],
    target: Any,
    weight: float,
    hint: Hint,
    slips: Slips = None,
    sample: Sample | None = None,
) -> Part:
    """A part that runs ``test(target, false_alarm, rng)``, and after a failure tries the slips."""
    if not isinstance(name, str) or not weight > 0:
        raise TypeError("a part takes its name first, and needs a positive weight")

    def run(false_alarm: float, rng: np.random.Generator) -> Verdict:
        return test(target, false_alarm, rng)

    def advise(failure: Verdict, false_alarm: float, rng: np.random.Generator) -> str:
        for text, slip in (slips or {}).items():
            if test(slip, false_alarm, rng):
                return text
        if isinstance(hint, str):
            return "" if failure.symptom in _FAULTS_OF_FORM else hint
        return hint.get(failure.symptom, "")

    return Part(name, run, weight, advise, sample)
