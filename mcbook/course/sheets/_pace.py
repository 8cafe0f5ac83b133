"""Fit each part's sample to the time available, and tell a slow answer from an endless one.

An answer is timed on trial runs whose results are thrown away. So the size of the sample is
independent of the outcomes, and the bound on false alarms holds at any size.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcbook.checks._verdict import SMALLEST_PILOT

from ._plain import FINAL, TOO_SLOW, AnswerFailed, symptom_of

SHRINKAGE = 32  # the floor is the full size divided by this
_LONGEST_FLOOR = 8  # time limits that a part's smallest sample may take
_LONGEST_PART = 8 * _LONGEST_FLOOR  # with every retest
_MARGIN = 4  # a request may take this many times as long as the part's earlier ones predict

Record = dict[str, Any]  # "size", "full_size", and the sizes of the "trial_runs"


@dataclass
class Sample:
    """How many trials a part makes. ``try_out(n, rng)`` makes n of them, ``least`` or more."""

    size: int
    try_out: Callable[[int, np.random.Generator], Any]
    least: int = 1

    def __post_init__(self) -> None:
        self.size = max(self.size, SMALLEST_PILOT)

    @property
    def floor(self) -> int:
        return max(self.size // SHRINKAGE, SMALLEST_PILOT)


class Pace:
    """Keeps the time while one question is judged.

    Parameters
    ----------
    seconds : float
        The time limit: how long an answer may overrun what its own speed predicts.
    clock : callable
        Seconds so far, without those spent waiting for a core.
    budget : float, optional
        What the main rounds of all parts should take together. The default is half the limit.
    recorded : dict, optional
        The ``records`` of an earlier judgement of the same work, to be repeated exactly.
    """

    def __init__(
        self,
        seconds: float,
        clock: Callable[[], float],
        *,
        budget: float | None = None,
        recorded: Mapping[str, Record] | None = None,
    ) -> None:
        self.records: dict[str, Record] = {}
        self.spent = 0.0
        self._seconds, self._clock, self._recorded = seconds, clock, recorded or {}
        self._budget = seconds / 2 if budget is None else budget
        self.begin_part()

    def begin_part(self) -> None:
        self._began, self._deadline = self.spent, self.spent + self._seconds
        self._work = 0  # the draws, steps or calls that this part has had

    def time_left(self) -> float:
        """How long the request that is being made may take."""
        return min(self._deadline, self._began + _LONGEST_PART * self._seconds) - self.spent

    def overdue(self) -> AnswerFailed:
        """The failure to raise when a request outlasts `time_left`."""
        if self._work:
            return AnswerFailed(
                "Your answer did not finish: it ran far longer than its first calls did. "
                "Is there a loop that never ends on some inputs?"
            )
        return AnswerFailed(
            f"Your answer did not finish within {self._seconds:g} s. "
            "Is there a loop that never ends? If not, it is far too slow."
        )

    def timed(self, call: Callable[[dict[str, Any]], Any], request: dict[str, Any]) -> Any:
        """Make a request, with a deadline that its size and the answer's speed so far warrant."""
        work = _work_of(request)
        predicted = (self.spent - self._began) / self._work * work if self._work else 0.0
        self._deadline = self.spent + self._seconds + _MARGIN * predicted
        started = self._clock()
        try:
            return call(request)
        finally:
            self.spent += max(self._clock() - started, 0.0)
            self._work += work

    def fit(self, key: str, sample: Sample, among: int, rng: np.random.Generator) -> None:
        """Shrink the sample, if need be, to its share of the budget ``among`` so many parts."""
        full_size, runs = sample.size, list[int]()
        earlier = self._recorded.get(key)
        try:
            if earlier and earlier["full_size"] == full_size:
                # The trial runs are repeated too, since an answer may keep a state between calls.
                sample.size = earlier["size"]
                for n in earlier["trial_runs"]:
                    self._time(sample, n, runs, rng)
            else:
                left = max(among - len(self.records), 1)
                share = max(self._budget / among, (self._budget - self.spent) / left)
                sample.size = self._affordable(sample, share, runs, rng)
        except AnswerFailed as failure:
            if symptom_of(failure) in FINAL:
                raise
            # Any other fault is for the test itself to meet and to report.
        self.records[key] = {"size": sample.size, "full_size": full_size, "trial_runs": runs}

    def _affordable(
        self, sample: Sample, share: float, runs: list[int], rng: np.random.Generator
    ) -> int:
        measurable = max(share / 40, 0.02)
        n, before = sample.least, 0.0
        telling = sample.size // 50  # a shorter run may be quick by luck, or be timed badly
        while True:
            seconds = self._time(sample, n, runs, rng)
            each = seconds / n
            if each * sample.size <= share and (n >= telling or seconds >= measurable):
                return sample.size
            # An import or a busy machine can hold up one run. Slow code takes longer for more.
            grows = before >= measurable and seconds >= 1.4 * before
            if grows or (len(runs) > 1 and n >= sample.size / 8):
                break
            n, before = n * (2 if seconds >= measurable or 2 * n >= telling else 4), seconds
        if each * sample.floor > _LONGEST_FLOOR * self._seconds:
            raise AnswerFailed(
                f"{TOO_SLOW}: it does finish, but the smallest sample that tells right from wrong "
                f"would take about {each * sample.floor:.0f} s. Make it faster."
            )
        return int(np.clip(share / each // 10 * 10, sample.floor, sample.size))

    def _time(self, sample: Sample, n: int, runs: list[int], rng: np.random.Generator) -> float:
        spent = self.spent
        runs.append(n)
        sample.try_out(n, rng)
        return self.spent - spent


def _work_of(request: Mapping[str, Any]) -> int:
    """How many draws, steps or calls a request asks for."""
    if request["action"] == "advance":
        return int(len(request["states"]) * request["steps"])
    return int(request.get("times") or request.get("n") or 1)
