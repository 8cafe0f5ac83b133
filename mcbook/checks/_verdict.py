"""Verdicts, and the sequential rule that turns p-values into one."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

FALSE_ALARM = 1e-6
DOUBT = 0.05
PILOT_SHARE = 25
SMALLEST_PILOT = 50
# A check that also waits for a missing event gives that wait this share of its false alarms.
WAITING_SHARE = 0.1
_LONGEST_WAIT = 400  # times the size


@dataclass(frozen=True)
class Comparison:
    """What a picture of a verdict shows: some values, and what they should have been."""

    kind: str  # "law", "pairs", "estimates", "intervals" or "path"
    label: str  # for pairs, the two axes on two lines
    theirs: np.ndarray
    target: Any = None


@dataclass(frozen=True)
class Verdict:
    """The result of a check; true when the check passed.

    Attributes
    ----------
    passed : bool
        Whether the code behaved as it should.
    message : str
        What was found, in words.
    symptom : str
        A short label for the kind of failure, without numbers; empty after a pass.
    p_values : tuple of float
        One for each round of testing, adjusted for the number of tests in the round.

    Examples
    --------
    >>> from mcbook.checks import check_value
    >>> verdict = check_value(0.5, 1.0)
    >>> verdict.passed, verdict.symptom
    (False, 'wrong value')
    """

    passed: bool
    message: str
    symptom: str = ""
    p_values: tuple[float, ...] = ()
    _comparison: Comparison | None = field(default=None, repr=False, compare=False)

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return f"{'Passed' if self.passed else 'Failed'}: {self.message}"


class Invalid(Exception):
    """Output that is wrong beyond statistical doubt: a NaN, a bad shape, an impossible value."""

    def __init__(self, symptom: str, message: str, comparison: Comparison | None = None) -> None:
        super().__init__(message)
        self.verdict = Verdict(False, message, symptom, (), comparison)


@dataclass(frozen=True)
class Finding:
    """One test's p-value, and what to say and show if that test is the one that fails."""

    p: float
    symptom: str
    describe: Callable[[], str]
    comparison: Comparison | None = None


# Runs fresh trials of the given size. Its findings come plainest explanation first.
Experiment = Callable[[int], list[Finding]]


def decide(
    experiment: Experiment, size: int, false_alarm: float, success: str, *, last: int = 0
) -> Verdict:
    """Pass, fail, or retest on more data; docs/checks.md bounds the chance of a false alarm.

    A small pilot can only fail. Each later round is reached with probability at most DOUBT
    times that of the one before, so its level can be that much larger. There are two retests,
    or as many as it takes for the last to have ``last`` trials.
    """
    if not 0 < false_alarm <= 0.01:
        raise ValueError(f"false_alarm must lie in (0, 0.01], got {false_alarm}")
    if size < SMALLEST_PILOT:
        raise ValueError(f"size must be at least {SMALLEST_PILOT}, got {size}")
    share = false_alarm / (4 if 4 * size >= last else 5)
    rounds = [
        (max(size // PILOT_SHARE, SMALLEST_PILOT), share, 1.0),
        (size, share, DOUBT),
        (2 * size, share / DOUBT, DOUBT),
    ]
    n = 4 * size
    while n < last:
        rounds.append((n, share / DOUBT**2, DOUBT))
        n *= 2
    rounds.append((n, share / DOUBT**2, 0.0))
    if size == SMALLEST_PILOT:  # the pilot would cost as much as the round it is meant to spare
        del rounds[0]
    p_values: list[float] = []
    for n, fail_below, pass_above in rounds:
        try:
            findings = experiment(n)
        except Invalid as invalid:
            return invalid.verdict
        adjusted = np.nan_to_num([finding.p * len(findings) for finding in findings], nan=0.0)
        p_values.append(min(1.0, float(adjusted.min())))
        if p_values[-1] <= fail_below:
            culprit = findings[int(np.argmax(adjusted <= max(fail_below, 1e-4)))]
            return Verdict(
                False, culprit.describe(), culprit.symptom, tuple(p_values), culprit.comparison
            )
        if p_values[-1] > pass_above:
            break
    shown = [finding.comparison for finding in findings if finding.comparison]
    picture = min(shown, key=lambda each: each.kind == "pairs", default=None)
    return Verdict(True, success, "", tuple(p_values), picture)


def after_waiting(
    passed: Verdict,
    occurs_within: Callable[[int], bool],
    chance: float,
    size: int,
    false_alarm: float,
    symptom: str,
    describe: Callable[[int], str],
) -> Verdict:
    """Wait for an event that a sample lacked, since a small sample may lack it by chance.

    ``occurs_within(n)`` makes n fresh trials. The pass stands if the event occurs, or is too rare
    to wait for. Otherwise ``describe`` is told how many trials went by without it.
    """
    if not 0 < chance < 1:
        return passed
    needed = np.log(WAITING_SHARE * false_alarm) / np.log1p(-chance)
    if needed > _LONGEST_WAIT * size:
        return passed
    waited = 0
    while waited < needed:
        batch = max(size, waited // 2)
        try:
            if occurs_within(batch):
                return passed
        except Invalid as invalid:
            return invalid.verdict
        waited += batch
    return replace(passed, passed=False, message=describe(waited), symptom=symptom)
