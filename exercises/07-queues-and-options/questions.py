"""The checks for sheet 7. They test properties of your answers and hold no solutions."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from mcbook.checks import Law
from mcbook.course.sheets import (
    RNG,
    Call,
    Parts,
    Sheet,
    draws,
    equals,
    happens,
    satisfies,
    through,
    unbiased,
)

sheet = Sheet("07-queues-and-options", "Queues and options")

CENTRED = "is right on average"
RANDOM = "errs on both sides of the truth"
SPREAD = "varies as much as it should for the size of the sample"


@sheet.question("Waiting times", points=2)
def waiting(waits: Call, rng: np.random.Generator) -> Parts:
    for name, backlog in (
        ("a clerk who never rests", np.arange(20)),
        ("a clerk who is sometimes idle", (np.arange(30) % 10 - 2).clip(min=0)),
    ):
        # The day is built backwards from the waits that it should have.
        size = len(backlog)
        service = rng.uniform(1.5, 2.5, size)
        idle = rng.uniform(0.2, 1, size) * (backlog == 0)
        wait = (backlog / 2 + rng.uniform(-0.45, 0.45, size)) * (backlog > 0)
        begin = np.cumsum(idle + np.r_[0, service[:-1]])
        yield equals(
            f"is right for {name}",
            waits(np.diff(begin - wait, prepend=0), service),
            wait,
            atol=1e-9,
            slips={"the wait ends when service begins.": wait + service},
            hint="a customer waits until the one before has left, and never less than zero.",
        )
    minutes = int(rng.integers(2, 5))
    yield equals(
        "is right when the gaps are whole numbers",
        waits(np.full(4, minutes), minutes + np.array([0.5, 0.25, -1.5, 1])),
        [0, 0.5, 0.75, 0],
        atol=1e-9,
        hint="`gaps` is an array of integers here, but the waits are not whole numbers.",
    ).needs("is right for a clerk who is sometimes idle")


def log_returns(prices: Callable[..., Any], start: float, *arguments: Any) -> np.ndarray:
    """The change in the log price up to each date, from the date before."""
    logs = np.log(np.asarray(prices(start, *arguments), dtype=float).ravel() / start)
    logs[1:] = logs[1:] - logs[:-1]
    return logs


def whole_log_return(prices: Callable[..., Any], *arguments: Any) -> float:
    return log_returns(prices, *arguments).sum()


@sheet.question("Prices on given dates", points=2)
def path(prices: Call, rng: np.random.Generator) -> Parts:
    # Stored cases, in a random unit of time. The laws of their log returns do not depend on it.
    start, unit = rng.uniform(40, 60), rng.uniform(1.3, 1.8)
    share = (start, 0.3 / unit, 0.6 / unit**0.5, unit * np.array([0.25, 2.5, 3.0, 4.0]), RNG)
    means, sds = [0.03, 0.27, 0.06, 0.12], [0.3, 0.9, 0.424264, 0.6]
    yield draws(
        "gives log(last price / start) the right law",
        through(whole_log_return, prices, *share),
        stats.norm(0.48, 1.2),
        size=3000,
        slips={"the log price drifts more slowly than the price does.": stats.norm(1.2, 1.2)},
    )
    joint = draws(
        "gives the log returns between the dates the right joint law",
        through(log_returns, prices, *share),
        Law(lambda n, rng: rng.normal(means, sds, (n, 4))),
        size=3000,
        hint="each price grows from the one before, over the time between them.",
    )
    yield joint
    yield draws(
        "is exact over a long step at a high volatility",
        through(whole_log_return, prices, start, -1 / 3, 6**0.5, np.array([15]), RNG),
        stats.norm(-50, 9.486833),
        size=1000,
        weight=2,
        hint="the values are log(price / start). An exact step has no error, however long it is. "
        "Here `times` is an array of integers.",
    ).needs(joint)


def unfair(depart: Any, arrive: np.ndarray, service: np.ndarray, clerks: int) -> str | None:
    """Hold each customer's start of service against the rules of the queue."""
    depart = np.asarray(depart, dtype=float).ravel()
    if depart.shape != arrive.shape or not np.isfinite(depart).all():
        return "return one finite departure time for each customer."
    for k, begin in enumerate(depart - service):
        if begin < arrive[k] - 1e-9:
            return f"customer {k} is served before arriving."
        if np.sum(depart[:k] > begin + 1e-9) >= clerks:
            return f"customer {k} is served while every clerk is busy."
        if begin > arrive[k] + 1e-9 and np.sum(depart[:k] > begin - 1e-9) < clerks:
            return f"customer {k} is kept waiting while a clerk is free."
    return None


@sheet.question("Several clerks", points=3)
def clerks(departures: Call, rng: np.random.Generator) -> Parts:
    for name, staff, weight in (
        ("one clerk", 1, 1),
        ("two clerks", 2, 1),
        ("several clerks", int(rng.integers(4, 7)), 2),
    ):
        # Two rushes, each followed by a lull.
        gaps = rng.exponential(np.repeat([0.05, 0.4, 0.05, 0.4], 50))
        arrive, service = gaps.cumsum(), rng.exponential(0.1 * staff, 200)
        yield satisfies(
            f"follows the rules with {name}",
            departures(arrive, service, staff),
            partial(unfair, arrive=arrive, service=service, clerks=staff),
            weight=weight,
        )
    arrive, service = rng.integers(1, 3, 5).cumsum(), rng.uniform(3, 9, 5)
    yield satisfies(
        "follows the rules with whole-number arrival times and more clerks than customers",
        departures(arrive, service, 7),
        partial(unfair, arrive=arrive, service=service, clerks=7),
    ).needs("follows the rules with several clerks")


def estimator_parts(
    run: Call,
    truth: float,
    sd: float,
    *,
    bias: float = 0,
    slips: dict[str, float] | None = None,
    se_slips: dict[str, float] | None = None,
    se_needs: tuple[str, ...] = (),
    se_weight: float = 4,
) -> Parts:
    """Test a call that gives (estimate, standard error), where the true standard error is sd."""
    yield unbiased(CENTRED, run, truth, bias=bias, slips=slips).needs(RANDOM)
    yield happens(
        RANDOM,
        run,
        lambda result: np.ravel(result)[0] > truth,
        (0.3, 0.7),
        size=50,
        hint="a Monte Carlo estimate is too high in some runs and too low in others.",
    ).needs(CENTRED)
    yield happens(
        SPREAD,
        run,
        lambda result: abs(np.ravel(result)[0] - truth) < sd,
        (0.65, 0.71),  # 0.683 for a normal estimate
        size=1000,
        hint="this counts the estimates that lie within one true standard error of the truth.",
    ).needs(CENTRED, RANDOM)
    steady = "gives a steady standard error"
    average = unbiased(
        "gives the right standard error",
        run[1],
        sd,
        bias=0.05 * sd,  # room for any usual divisor, and for the jackknife or the bootstrap
        size=300,
        weight=se_weight - 1,
        slips=se_slips,
        hint="the figures compare your standard errors with the true one.",
    ).needs(SPREAD, *se_needs, steady)
    yield average
    # An average says little about values that vary wildly.
    yield happens(
        steady,
        run[1],
        lambda se: 2 / 3 < np.ravel(se)[0] / sd < 3 / 2,
        (0.4, 1),
        size=100,
        hint="this counts the standard errors that are within a factor of 1.5 of the true one.",
    ).needs(average)


@sheet.question("A knock-out call", points=3)
def barrier(knock_out: Call, rng: np.random.Generator) -> Parts:
    # Two cases priced by quadrature, to within 1e-5, and put into random units of money and time.
    start, unit, n = rng.uniform(50, 150), rng.uniform(0.6, 0.9), int(rng.integers(150, 200))
    sigma, years = 0.25 / unit**0.5, 5 * unit
    price, sd, growth = 0.357352 * start, 0.61288 * start / np.sqrt(n), np.exp(0.4)
    cheap = start / 200
    long_steps = unbiased(
        "is right on average with two long steps and a barrier above the start",
        knock_out(cheap, 1.8 * cheap, 1.2 * cheap, 0.15 / unit, sigma, years, 2, n, RNG),
        0.267628 * cheap,
        bias=1e-5 * cheap,
        slips={"discount the payoff back to today.": 0.267628 * cheap * np.exp(0.75)},
        size=600,
        hint="the steps must be exact, and time 0 is not an inspection date.",
    ).needs(RANDOM)
    yield long_steps
    yield from estimator_parts(
        knock_out(start, 0.7 * start, 0.97 * start, 0.08 / unit, sigma, years, 6, n, RNG),
        price,
        sd,
        bias=1e-5 * start,
        slips={
            "either the payoff is not discounted back to today, or the barrier is looked at on "
            "the last date only and not on every date.": 0.5317 * start,
            "a path that is knocked out pays nothing, but still counts.": price / 0.37495,
        },
        se_slips={"what discounts the estimate discounts its standard error.": growth * sd},
        se_needs=(long_steps.name,),
    )


def log_rises(final_and_highest: Callable[..., Any], start: float, *arguments: Any) -> np.ndarray:
    """log(final / start) and log(highest / start)."""
    final, highest = final_and_highest(start, *arguments)
    return np.log(np.array([final, highest], dtype=float).ravel() / start)


def end_and_tail_chance(
    final_and_highest: Callable[..., Any],
    start: float,
    drift: float,
    sigma: float,
    years: float,
    rng: np.random.Generator,
) -> tuple[float, float]:
    """X_T, and the task's chance of a greater maximum than the answer's, which must be uniform."""
    x, m = log_rises(final_and_highest, start, drift, sigma, years, rng)
    return x, np.exp(-2 * m * (m - x) / (sigma**2 * years))


@sheet.question("The highest price", points=4)
def peak(final_and_highest: Call, rng: np.random.Generator) -> Parts:
    # Stored cases, in a random unit of time. The laws of their log prices do not depend on it.
    start, unit = rng.uniform(50, 150), rng.uniform(5, 7)
    rising = (start, 0.45 / unit, 0.6 / unit**0.5, unit, RNG)
    falling = (start, -0.2 * unit, 1.4 * unit**0.5, 1 / unit, RNG)
    run, exact = through(log_rises, final_and_highest, *rising), "gives the highest price its law"
    yield draws(
        "gives log(final / start) its law",
        run[0],
        stats.norm(0.27, 0.6),
        size=4000,
        weight=2,
        slips={"the log price drifts more slowly than the price does.": stats.norm(0.45, 0.6)},
    )
    ordered = happens(
        "puts the highest price at or above both the first and the final one",
        run,
        lambda logs: logs[1] >= max(0, logs[0]) - 1e-9,
        1,
        size=500,
        hint="the result shown is log(final / start) and log(highest / start). The highest price "
        "must go with the same final price that you return.",
    ).needs(exact)
    yield ordered
    meaning = (
        "the task's formula at your two prices. If you invert it exactly, with the same final "
        "price that you return, it is uniform on (0, 1)"
    )
    yield draws(
        exact,
        through(end_and_tail_chance, final_and_highest, *rising)[1],
        stats.uniform(),
        size=8000,
        weight=3,
        hint=f"the values are {meaning}.",
    ).needs(ordered)
    yield draws(
        "gives the two prices their joint law for a falling share",
        through(end_and_tail_chance, final_and_highest, *falling),
        Law(lambda n, rng: np.c_[rng.normal(-1.18, 1.4, n), rng.random(n)]),
        size=3000,
        weight=2,
        hint=f"x[0] is log(final / start), and x[1] is {meaning} whatever x[0] is.",
    ).needs(ordered, exact)


sheet.written("precision", "A very precise price", points=3)
