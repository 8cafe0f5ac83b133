"""The properties that a question can ask for. docs/writing-sheets.md shows each in use.

Every function takes the part's name, which students see, and then a call. Their shared options:

weight
    The part's share of the question's points, relative to the other parts.
hint
    Text shown after any failure but one of shape or type, or a dict from symptom to text.
slips
    A dict from a hint to the target that a known slip would give. The hint is shown if the
    answer fits that target.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mcbook.checks import Verdict, check_ascent, check_draws, check_value
from mcbook.checks._draws import judge_rate
from mcbook.checks._joint import as_target
from mcbook.checks._kernels import Advance, changed, judge_kernel

from ._calls import XS, Call, N, X
from ._forms import in_any_form
from ._inputs import shown
from ._pace import Sample
from ._part import Hint, Part, Slips, make_part

Chance = float | tuple[float, float]

_LEAST_BATCH = 50  # code that works on many draws or chains at once is never tried on fewer


def draws(
    name: str,
    call: Call,
    law: Any,
    *,
    size: int = 40_000,
    weight: float = 1,
    hint: Hint = "",
    slips: Slips = None,
) -> Part:
    """The call gives independent draws of a law: ``N`` at once, or without ``N`` one at a time.

    Examples
    --------
    >>> def question(exponentials):
    ...     yield draws("has the right law", exponentials(N, UNIFORMS), stats.expon())
    """

    def draw(n: int, _: np.random.Generator) -> Any:
        return call.request("value", n=n) if N in call.slots else call.repeat(n)

    sample = Sample(size, draw, _LEAST_BATCH if N in call.slots else 1)

    def test(target: Any, false_alarm: float, rng: np.random.Generator) -> Verdict:
        return check_draws(draw, target, size=sample.size, false_alarm=false_alarm, rng=rng)

    return make_part(name, test, law, weight, hint, slips, sample)


def invariant(
    name: str,
    call: Call,
    law: Any,
    *,
    size: int = 50_000,
    steps: int = 4,
    irreducible: bool = True,
    weight: float = 1,
    hint: Hint = "",
    slips: Slips = None,
) -> Part:
    """The call, a step from ``X`` or ``XS``, keeps a law invariant and moves.

    Examples
    --------
    >>> def question(step):
    ...     yield invariant("keeps N(0, 1)", step(X, RNG), stats.norm())
    """
    advance, sample = _advance(call), _chains(call, law, steps, size)

    def test(target: Any, false_alarm: float, rng: np.random.Generator) -> Verdict:
        return judge_kernel(advance, target, sample.size, steps, irreducible, false_alarm, rng)

    return make_part(name, test, law, weight, hint, slips, sample)


def moves(
    name: str,
    call: Call,
    law: Any,
    chance: Chance,
    *,
    steps: int = 1,
    feature: Callable[[Any], Any] | None = None,
    size: int = 10_000,
    weight: float = 1,
    hint: Hint = "",
    slips: Slips = None,
) -> Part:
    """From a draw of the law, the state (or a feature of it) changes with this chance.

    Examples
    --------
    >>> def question(step):
    ...     yield moves("accepts 44%", step(X, 2.4, RNG), stats.norm(), (0.43, 0.45))
    """
    advance, sample = _advance(call), _chains(call, law, steps, size)

    def trials(n: int, rng: np.random.Generator) -> np.ndarray:
        target = as_target(law, rng)
        starts = target.draw(n, rng)
        ends = target.read(advance(starts, steps), n)
        return changed(*(np.asarray(feature(x)) if feature else x for x in (starts, ends)))

    def test(target: Chance, false_alarm: float, rng: np.random.Generator) -> Verdict:
        event = "it changes" if feature else "the state changes"
        return judge_rate(trials, target, event, sample.size, false_alarm, rng)

    return make_part(name, test, chance, weight, hint, slips, sample)


def happens(
    name: str,
    call: Call,
    event: Callable[[Any], Any],
    chance: Chance,
    *,
    size: int = 200,
    weight: float = 1,
    hint: Hint = "",
    slips: Slips = None,
) -> Part:
    """``event(result)`` is true with this chance, or with a chance in this range.

    Examples
    --------
    >>> def question(anneal):
    ...     yield happens("finds the peak", anneal(RNG), lambda x: abs(x - 2) < 0.1, (0.9, 1))
    """
    sample, misses = repeats(call, size), []

    def trials(n: int, _: np.random.Generator) -> list[bool]:
        results = call.repeat(n)
        events = [in_any_form(lambda result: bool(event(result)), each) for each in results]
        if not all(events):
            misses.append(results[events.index(False)])
        return events

    def test(target: Chance, false_alarm: float, rng: np.random.Generator) -> Verdict:
        verdict = judge_rate(trials, target, "this happens", sample.size, false_alarm, rng)
        if verdict or np.max(target) < 1 or not misses:
            return verdict
        return replace(verdict, message=f"{verdict.message} One result was {shown(misses[0])}.")

    return make_part(name, test, chance, weight, hint, slips, sample)


def equals(
    name: str,
    call: Call | list[Call],
    expected: Any,
    *,
    rtol: float = 1e-6,
    atol: float = 1e-12,
    weight: float = 1,
    hint: Hint = "",
    slips: Slips = None,
) -> Part:
    """The call, a plain variable, or each of a list of calls, has a known value.

    Examples
    --------
    >>> def question(root):
    ...     yield equals("finds square roots", [root(4.0), root(9.0)], [2.0, 3.0])
    """

    def test(target: Any, *_: Any) -> Verdict:
        if not isinstance(call, list):
            return check_value(call.value(), target, rtol=rtol, atol=atol)
        if len(call) != len(target):
            return check_value([each.value() for each in call], target, rtol=rtol, atol=atol)
        for each, wanted in zip(call, target):  # one at a time, to show the inputs that fail
            if not (verdict := check_value(each.value(), wanted, rtol=rtol, atol=atol)):
                return verdict
        return Verdict(True, "the result is right.")

    return make_part(name, test, expected, weight, hint, slips)


def ascends(
    name: str,
    call: Call,
    objective: Callable[[Any], float],
    start: Any,
    *,
    steps: int = 20,
    atol: float = 1e-8,
    weight: float = 1,
    hint: Hint = "",
) -> Part:
    """Iterating the call, a step from ``X``, raises the objective and never lowers it.

    Examples
    --------
    >>> def question(em_step):
    ...     yield ascends("climbs", em_step(X, data), log_likelihood, start=0.1)
    """
    advance = _advance(call)

    def test(*_: Any) -> Verdict:
        path = [start]
        for _step in range(steps):
            path.append(advance([path[-1]], 1)[0])
        return check_ascent([in_any_form(objective, state) for state in path], atol=atol)

    return make_part(name, test, None, weight, hint)


def satisfies(
    name: str,
    call: Call,
    complaint: Callable[[Any], str | None],
    *,
    weight: float = 1,
    hint: Hint = "",
) -> Part:
    """``complaint(result)`` finds nothing to say. Use it only for what must hold on every run.

    Examples
    --------
    >>> def question(shuffle):
    ...     def complaint(result):
    ...         return None if sorted(result) == [0, 1, 2] else "items were lost."
    ...     yield satisfies("is a permutation", shuffle([0, 1, 2], RNG), complaint)
    """

    def test(*_: Any) -> Verdict:
        text = in_any_form(complaint, call.value())
        if text is not None and not isinstance(text, str):
            raise TypeError("the question's complaint function must return a string or None")
        return Verdict(not text, text or "", "property not met" if text else "")

    return make_part(name, test, None, weight, hint)


def repeats(call: Call, size: int) -> Sample:
    return Sample(size, lambda n, _: call.repeat(n))


def _chains(call: Call, law: Any, steps: int, size: int) -> Sample:
    def try_out(n: int, rng: np.random.Generator) -> None:
        starts = as_target(law, rng).draw(max(n, 2), rng)  # SciPy drops the axis of a single draw
        for _ in range(steps):  # a step at a time, since each request has the time limit
            _advance(call)(starts[:n], 1)

    return Sample(size, try_out, _LEAST_BATCH if XS in call.slots else 1)


def _advance(call: Call) -> Advance:
    if not call.slots & {X, XS}:
        raise TypeError("a step needs X or XS among its arguments, to stand for the state")
    return lambda states, steps: call.request("advance", states=states, steps=steps)
