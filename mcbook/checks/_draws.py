"""Checks on independent draws, and on how often something happens."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mcbook._shared.arguments import Seed

from ._joint import as_target
from ._tests import binomial_p
from ._univariate import Univariate
from ._verdict import FALSE_ALARM, WAITING_SHARE, Finding, Invalid, Verdict, after_waiting, decide
from ._words import shaped

_RESEEDED = "two calls gave the same values. Take every random number from rng, and set no seed."


def check_draws(
    draw: Callable[[int, np.random.Generator], Any],
    dist: Any,
    *,
    size: int = 100_000,
    false_alarm: float = FALSE_ALARM,
    rng: Seed = None,
) -> Verdict:
    """Test that a sampler makes independent draws from a law, tails included.

    Parameters
    ----------
    draw : callable
        ``draw(n, rng)`` returns n independent values. Its exceptions are not caught.
    dist : frozen scipy.stats law or Law
        Continuous, discrete or multivariate.
    size : int
        Draws in the main round. A doubtful result is retested on up to six times as many.
    false_alarm : float
        The most probability with which a correct sampler may fail.
    rng : numpy.random.Generator or int, optional

    Examples
    --------
    >>> from scipy import stats
    >>> check_draws(lambda n, rng: -np.log1p(-rng.random(n)), stats.expon(), rng=0).passed
    True
    >>> print(check_draws(lambda n, rng: rng.normal(0, 0.5**0.5, n), stats.norm(), rng=0))
    ... # doctest: +ELLIPSIS
    Failed: mean is right, variance is 0... where 1.00 was expected.
    """
    # The sampler has its own stream, so nothing it does can touch the tests' randomness.
    theirs, ours = np.random.default_rng(rng).spawn(2)
    target = as_target(dist, ours)

    both: Any = None

    def half_of(n: int) -> Any:
        # An even number at every size, so that a sampler that works in pairs fares the same.
        half = n // 2 + n // 2 % 2
        return target.read(draw(half, theirs), half)

    def experiment(n: int) -> list[Finding]:
        nonlocal both
        first, second = half_of(n), half_of(n)  # two calls catch a sampler that reseeds itself
        both = first + second if isinstance(first, list) else np.concatenate([first, second])
        findings = target.findings(both, ours)
        if (
            isinstance(first, np.ndarray)
            and np.array_equal(first, second)
            and np.any(first != first[0])
        ):
            # Whichever test fails, this is the explanation.
            return [
                replace(f, symptom="dependent draws", describe=lambda: _RESEEDED) for f in findings
            ]
        return findings

    success = "the values behave as independent draws of the target."
    if not (isinstance(target, Univariate) and target.discrete):
        return decide(experiment, size, false_alarm, success)
    verdict = decide(experiment, size, (1 - WAITING_SHARE) * false_alarm, success)
    if not verdict or np.ptp(both) > 0:
        return verdict
    others = 1 - target.dist.pmf(both[0])
    return after_waiting(
        verdict,
        lambda n: bool(np.any(half_of(2 * n) != both[0])),
        others,
        size,
        false_alarm,
        "wrong spread",
        lambda n: f"{n} draws in a row were {both[0]:g}, where {100 * others:.3g}% should differ.",
    )


def check_rate(
    trials: Callable[[int, np.random.Generator], Any],
    chance: float | tuple[float, float],
    *,
    size: int = 10_000,
    false_alarm: float = FALSE_ALARM,
    rng: Seed = None,
) -> Verdict:
    """Test the probability of an event, such as acceptance or finding an optimum.

    Parameters
    ----------
    trials : callable
        ``trials(n, rng)`` returns n independent booleans.
    chance : float or (low, high)
        The probability of True, or the range allowed for it.
    size, false_alarm, rng
        As for `check_draws`.

    Examples
    --------
    >>> check_rate(lambda n, rng: rng.random(n) < 0.3, (0.25, 0.35), rng=0).passed
    True
    """
    return judge_rate(trials, chance, "this happens", size, false_alarm, np.random.default_rng(rng))


def judge_rate(
    trials: Callable[[int, np.random.Generator], Any],
    chance: float | tuple[float, float],
    event: str,
    size: int,
    false_alarm: float,
    rng: np.random.Generator,
) -> Verdict:
    low, high = np.broadcast_to(chance, 2)
    if not 0 <= low <= high <= 1:
        raise ValueError(f"chance must be a probability or an ordered pair of them, got {chance}")
    wanted = f"{100 * low:.3g}%" + (f" to {100 * high:.3g}%" if high > low else "")

    share = 0.0

    def count_in(n: int) -> int:
        events = shaped(trials(n, rng), (n,), f"the {n} trials")
        if not np.isin(events, (0, 1)).all():
            raise Invalid("wrong kind of result", "each trial should give True or False.")
        return int(events.sum())

    def experiment(n: int) -> list[Finding]:
        nonlocal share
        count = count_in(n)
        share = count / n
        message = f"{event} {100 * count / n:.3g}% of the time, where {wanted} was expected."
        symptom = "too rare" if count < n * low else "too frequent"
        return [Finding(binomial_p(count, n, low, high), symptom, lambda: message)]

    success = f"{event} as often as it should."
    verdict = decide(experiment, size, (1 - WAITING_SHARE) * false_alarm, success)
    if not verdict or 0 < share < 1:
        return verdict
    missing, symptom = (1 - high, "too frequent") if share else (low, "too rare")
    return after_waiting(
        verdict,
        lambda n: count_in(n) != share * n,
        missing,
        size,
        false_alarm,
        symptom,
        lambda n: f"{event} in {share * n:.0f} of {n} trials, where {wanted} was expected.",
    )
