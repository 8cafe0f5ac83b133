"""Parts that judge an estimator by independent runs. The options are those of `_parts`."""

from typing import Any

import numpy as np

from mcbook.checks import Verdict
from mcbook.checks._estimators import Runs, judge_coverage, judge_efficiency, judge_unbiased

from ._calls import Call
from ._part import Hint, Part, Slips, make_part
from ._parts import repeats


def unbiased(
    name: str,
    call: Call,
    truth: float,
    *,
    bias: float = 0,
    size: int = 1000,
    weight: float = 1,
    hint: Hint = "",
    slips: Slips = None,
) -> Part:
    """The call returns an estimate, or (estimate, standard error), that is right on average.

    Examples
    --------
    >>> def question(estimate_pi):
    ...     yield unbiased("is right on average", estimate_pi(200, RNG), np.pi)
    """
    sample = repeats(call, size)

    def test(target: float, false_alarm: float, _: np.random.Generator) -> Verdict:
        return judge_unbiased(_shared_runs(call), target, bias, sample.size, false_alarm)

    return make_part(name, test, truth, weight, hint, slips, sample)


def covers(
    name: str,
    call: Call,
    truth: float,
    *,
    level: float | None = None,
    slack: float = 0.03,
    size: int = 1000,
    weight: float = 1,
    hint: Hint = "",
) -> Part:
    """The call returns an honest (estimate, standard error), or with ``level`` (low, high).

    Examples
    --------
    >>> def question(estimate_pi):
    ...     yield covers("has an honest standard error", estimate_pi(200, RNG), np.pi)
    """
    sample = repeats(call, size)

    def test(target: float, false_alarm: float, _: np.random.Generator) -> Verdict:
        return judge_coverage(_shared_runs(call), target, level, slack, sample.size, false_alarm)

    return make_part(name, test, truth, weight, hint, sample=sample)


def efficient(
    name: str,
    call: Call,
    truth: float,
    rmse: float,
    *,
    size: int = 1000,
    weight: float = 1,
    hint: Hint = "",
) -> Part:
    """The call's estimate has a root mean squared error of at most ``rmse``.

    Examples
    --------
    >>> def question(estimate_pi):
    ...     yield efficient("beats hit-or-miss", estimate_pi(200, RNG), np.pi, rmse=0.08)
    """
    sample = repeats(call, size)

    def test(target: float, false_alarm: float, _: np.random.Generator) -> Verdict:
        return judge_efficiency(_shared_runs(call), target, rmse, sample.size, false_alarm)

    return make_part(name, test, truth, weight, hint, sample=sample)


def _shared_runs(call: Call) -> Runs:
    """Fresh runs for each round of one part, reusing those that other parts have paid for."""
    used = 0

    def runs(n: int) -> list[Any]:
        nonlocal used
        used += n
        call.link.latest = call
        if len(call.runs) < used:
            call.runs.extend(call.repeat(used - len(call.runs)))
        return call.runs[used - n : used]

    return runs
