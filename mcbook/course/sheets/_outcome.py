"""From the verdicts on a question's parts to its mark, and the words that explain it."""

from dataclasses import dataclass, field

from mcbook.checks._verdict import Comparison, Verdict

from ._part import Part
from ._plain import FINAL, SYMPTOMS, TOO_SLOW, UNCHECKED

NOT_TESTED = "not tested"
FAILED = "✗ Failed the test that it"
_DOUBTS = {
    SYMPTOMS[UNCHECKED]: "could not be read by the check, so its mark needs confirming",
    SYMPTOMS[TOO_SLOW]: "was too slow to check, so its mark needs confirming",
}


@dataclass(frozen=True)
class Tested:
    """One part's verdict, the call behind a failure, and how long it took."""

    part: Part
    verdict: Verdict
    call: str = ""
    hint: str = ""
    seconds: float = 0.0


@dataclass(frozen=True)
class Outcome:
    """What a student earned on one question, and why.

    Attributes
    ----------
    score : float
        Points earned.
    passed : bool
        Whether every part passed.
    message : str
        A line for each part, as plain text.
    flags : tuple of str
        Things an instructor should look at. They cost no points.
    symptom : str
        The first failure as a short label without numbers; empty after a pass.

    Examples
    --------
    >>> Outcome(0.0, False, "Not answered yet.", symptom="unanswered").picture() is None
    True
    """

    score: float
    passed: bool
    message: str
    flags: tuple[str, ...] = ()
    symptom: str = ""
    _comparison: Comparison | None = field(default=None, repr=False, compare=False)
    _tested: tuple[Tested, ...] = field(default=(), repr=False, compare=False)

    def picture(self) -> bytes | None:
        """Draw the student's output against the target, as a PNG, if there is anything to show."""
        if self._comparison is None:
            return None
        from mcbook.display.verdicts import comparison_png

        return comparison_png(self._comparison)


def combine(tested: list[Tested], points: float) -> Outcome:
    """A part earns its weight if it passes, and so do the parts that it needs."""
    failed = {each.part.name for each in tested if not each.verdict}
    earning = [e.part for e in tested if e.verdict and failed.isdisjoint(e.part.prerequisites)]
    share = sum(part.weight for part in earning) / sum(each.part.weight for each in tested)
    faults = [e for e in tested if not e.verdict and e.verdict.symptom != NOT_TESTED]
    symptoms = [each.verdict.symptom for each in faults]
    never_ran = len(failed) == len(tested) and symptoms[0] in (*SYMPTOMS.values(), *FINAL)
    if never_ran and len({each.verdict.message for each in faults}) == 1:
        lines = [faults[0].verdict.message, *_details(faults[0])]
    else:
        lines = [line for each in tested for line in _lines(each, failed)]
    pictures = (each.verdict._comparison for each in faults or tested if each.verdict._comparison)
    return Outcome(
        round(points * share, 2),
        not failed,
        "\n".join(lines),
        tuple(flag for symptom, flag in _DOUBTS.items() if symptom in symptoms),
        symptoms[0] if symptoms else "",
        next(pictures, None),
        tuple(tested),
    )


def _lines(each: Tested, failed: set[str]) -> list[str]:
    name, lacking = each.part.name, [name for name in each.part.prerequisites if name in failed]
    until = f" until it {lacking[0]}" if lacking else ""
    if each.verdict:
        return [f"✓ {name}" + (f" (but this earns nothing{until})" if lacking else "")]
    if each.verdict.symptom == NOT_TESTED:
        return [f"- Not tested{until}: whether it {name}"]
    return [f"{FAILED} {name}: {each.verdict.message}", *_details(each)]


def _details(each: Tested) -> list[str]:
    return [f"  {text}" for text in (each.call, each.hint and f"Hint: {each.hint}") if text]
