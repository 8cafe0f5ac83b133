"""Judge one answer: test the parts in turn, within the time, and add what else may help."""

import contextlib
import re
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mcbook.checks._verdict import FALSE_ALARM, Verdict

from . import _ready_made
from ._calls import Link, Slot
from ._inputs import written_out
from ._outcome import NOT_TESTED, Outcome, Tested
from ._pace import Pace
from ._part import Part
from ._plain import FINAL, MISNAMED, SYMPTOMS, UNANSWERED, UNCHECKED, AnswerFailed, symptom_of
from ._serve import unchecked
from ._surroundings import PRINTED_LINES

Streams = Callable[[str], np.random.Generator]  # a generator for each purpose

_ABSENT = (SYMPTOMS[UNANSWERED], SYMPTOMS[MISNAMED])
_SKIPPED = Verdict(False, "", NOT_TESTED)


class Judgement:
    """``hints`` can be spared, and with ``until_failure`` so can the parts after a failure."""

    def __init__(
        self, link: Link, streams: Streams, pace: Pace | None, *, hints: bool, until_failure: bool
    ) -> None:
        self._link, self._streams, self._pace = link, streams, pace
        self._hints, self._until_failure = hints, until_failure

    def test(self, parts: list[Part]) -> list[Tested]:
        tested: list[Tested] = []
        for index, part in enumerate(parts):
            failures = [each for each in tested if not each.verdict]
            if any(
                self._until_failure
                or each.verdict.symptom in FINAL
                or each.part.name in part.prerequisites
                for each in failures
            ):
                tested.append(Tested(part, _SKIPPED))
                continue
            started = self._seconds_used()
            with np.errstate(all="ignore"):
                result = self._test(index, parts)
            tested.append(replace(result, seconds=self._seconds_used() - started))
        return tested

    def _seconds_used(self) -> float:
        """By this process and by a worker apart from it."""
        return time.process_time() + (self._pace.spent if self._pace else 0)

    def _test(self, index: int, parts: list[Part]) -> Tested:
        part, false_alarm = parts[index], FALSE_ALARM / len(parts)
        rng = self._streams(f"part {index}")
        try:
            self._prepare(index, parts)
            verdict = part.run(false_alarm, rng)
        except AnswerFailed as failure:
            verdict = Verdict(False, str(failure), symptom_of(failure))
            return Tested(part, verdict, "" if verdict.symptom in _ABSENT else self._latest_call())
        except Exception as error:  # a sheet's own tests may trip over anything a student returns
            detail = re.sub(r"\s+", " ", f"{type(error).__name__}: {error}")[:200]
            verdict = Verdict(False, unchecked(detail), SYMPTOMS[UNCHECKED])
            return Tested(part, verdict, self._latest_call())
        if verdict:
            return Tested(part, verdict)
        call, hint = self._latest_call(), ""
        if part.advise and self._hints:
            with contextlib.suppress(Exception):  # the verdict stands without a hint
                hint = part.advise(verdict, false_alarm, rng)
        return Tested(part, verdict, call, hint)

    def _prepare(self, index: int, parts: list[Part]) -> None:
        """Fit the sample. Trial runs have seeds of their own, and so leave the test's alone."""
        sample, self._link.latest = parts[index].sample, None
        if self._pace:
            self._pace.begin_part()
        if self._pace and sample:
            self._link.seeds = self._streams(f"worker, trying part {index}")
            among = sum(part.sample is not None for part in parts)
            self._pace.fit(str(index + 1), sample, among, self._streams(f"trying part {index}"))
        self._link.seeds = self._streams(f"worker, part {index}")

    def _latest_call(self) -> str:
        return written_out(self._link.latest) if self._link.latest else ""

    def annotated(
        self,
        outcome: Outcome,
        answers: tuple[str, ...],
        forbid: tuple[str, ...],
        allow: tuple[str, ...],
    ) -> Outcome:
        """The outcome with remarks on the answer's speed, seeds, printing and short cuts."""
        if any(each.verdict.symptom in FINAL for each in outcome._tested):
            return outcome
        notes = self._on_speed()
        if self._pace:
            self._pace.begin_part()
        try:
            report = self._link.send({"action": "inspect", "answers": answers})
        except AnswerFailed:
            flags = (*outcome.flags, "could not be searched for ready-made routines")
            return replace(outcome, flags=flags, message="\n".join([outcome.message, *notes]))
        is_random = self._link.slots & {Slot.RNG, Slot.UNIFORMS}
        if is_random and not outcome.passed:
            notes += [
                f"! {place} sets a fixed seed, so every call draws the same numbers. "
                "Remove it, and take every random number from `rng`."
                for place in _texts(report, "seeds")[:1]
            ]
        if not outcome.passed:
            notes += printout(_texts(report, "printed"))
        names, uniforms_only = _texts(report, "names"), Slot.UNIFORMS in self._link.slots
        flags = _ready_made.flags(names, forbid, allow, uniforms_only=uniforms_only)
        notes += [f"! Your answer {flag}; your instructor will see this." for flag in flags]
        message = "\n".join([outcome.message, *notes])
        return replace(outcome, flags=outcome.flags + flags, message=message)

    def _on_speed(self) -> list[str]:
        records = self._pace.records if self._pace else {}
        shrunk = [
            f"{record['size']:,} instead of {record['full_size']:,}"
            for record in records.values()
            if record["size"] < record["full_size"]
        ]
        if not shrunk:
            return []
        return [
            f"! Your answer is slow, so it was tested on a smaller sample ({'; '.join(shrunk)}). "
            "That costs no marks, but a small error is harder to see."
        ]


def printout(lines: list[str]) -> list[str]:
    return ["The first lines that it printed:", *(f"  {line}" for line in lines)] if lines else []


def _texts(report: Any, key: str) -> list[str]:
    """Nothing that a worker says is trusted to be short, printable or even text."""
    items = report.get(key) if isinstance(report, dict) else None
    if not isinstance(items, list):
        return []
    most = PRINTED_LINES if key == "printed" else 5000
    return [
        "".join(c if c.isprintable() else " " for c in item[:160])
        for item in items[:most]
        if isinstance(item, str)
    ]
