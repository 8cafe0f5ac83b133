"""The checks for sheet 1. They test properties of your answers and hold no solutions."""

from collections.abc import Callable
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np
from scipy import special, stats

from mcbook.course.sheets import (
    RNG,
    UNIFORMS,
    Call,
    N,
    Parts,
    Sheet,
    draws,
    efficient,
    equals,
    happens,
    satisfies,
    through,
    unbiased,
)

sheet = Sheet("01-monte-carlo", "Estimates and their errors")

SCIPY_SAMPLERS = ["*.rvs", "*.ppf", "*.isf"]
CENTRED = "is right on average"
RANDOM = "errs on both sides of the truth"
SPREAD = "varies as much as it should for the size of the sample"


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


@sheet.question("An estimate and its standard error", points=2, forbid=["scipy.stats*.sem"])
def summary(summarise: Call, rng: np.random.Generator) -> Parts:
    # Samples with mean 0 and standard error 1, to be shifted and stretched.
    patterns = [
        np.array([-3, -1, -1, 0, 0, 5]) / 1.0954451150103321,
        np.array([-1, 1]),
        np.array([-1] * 149 + [149]),
    ]
    mean, se = rng.uniform(4, 6), rng.uniform(1.5, 2.5)
    runs = [summarise(mean + se * rng.permutation(pattern)) for pattern in patterns]
    sizes = np.array([len(pattern) for pattern in patterns])
    yield equals("gives the estimate", [run[0] for run in runs], [mean] * 3)
    yield equals(
        "gives the standard error",
        [run[1] for run in runs],
        [se] * 3,
        slips={
            "that is the spread of one value. How does averaging shrink it?": se * sizes**0.5,
            "that is the variance of the estimate, not its standard deviation.": [se**2] * 3,
            "divide the sum of squares by n - 1 (in NumPy, ddof=1).": se * (1 - 1 / sizes) ** 0.5,
        },
    )


def cubic(x: Any, shift: float) -> Any:
    return np.subtract(x, shift) ** 3


def random_points(answer: Callable[..., Any], f: Callable[..., Any], *arguments: Any) -> np.ndarray:
    """Where the answer evaluates f, in increasing order, leaving out places that never change."""

    def one_run() -> np.ndarray:
        seen = [np.empty(0)]

        def watched(x: Any) -> Any:
            seen.append(np.array(x, dtype=float).ravel())
            return f(x)

        answer(watched, *deepcopy(arguments[:-1]), arguments[-1])
        return np.concatenate(seen)

    return np.setdiff1d(one_run(), one_run())


def points_evaluated(answer: Callable[..., Any], *arguments: Any) -> np.ndarray:
    """The random points in a random order. The last argument is the generator."""
    points = random_points(answer, *arguments)
    return points[np.argsort(arguments[-1].random(len(points)))]


@sheet.question("An integral over an interval", points=2, allow=SCIPY_SAMPLERS)
def integral(integrate_on: Call, rng: np.random.Generator) -> Parts:
    a, unit, n = rng.uniform(1.5, 2.5), rng.uniform(1, 1.3), int(rng.integers(50, 70))
    b, f = a + 3 * unit, partial(cubic, shift=a + unit)
    # On (-1, 2) the cube has integral 15/4, and one point estimates it with this error.
    truth, sd = 15 / 4 * unit**4, 6.420531 * unit**4 / np.sqrt(n)
    yield from estimator_parts(
        integrate_on(f, a, b, n, UNIFORMS),
        truth,
        sd,
        slips={
            "you have the average height of f. An area needs a width too.": truth / (b - a),
            "your points start at 0, not at a.": ((2 * unit - a) ** 4 - (a + unit) ** 4) / 4,
        },
        se_slips={"what multiplies the estimate multiplies its standard error.": sd / (b - a)},
    )
    yield draws(
        "evaluates f at n independent uniform points",
        through(points_evaluated, integrate_on, f, -b, a, N, UNIFORMS),
        stats.uniform(-b, a + b),
        size=4000,
        hint={"wrong array shape": "these values are the different points at which you called f."},
    ).needs(CENTRED)


@sheet.question("Two points in a field", points=2, allow=SCIPY_SAMPLERS)
def field(mean_distance: Call, rng: np.random.Generator) -> Parts:
    # The mean and standard deviation of the distance in a field of 5 by 2, by quadrature.
    unit, n = rng.uniform(1.5, 2.5), int(rng.integers(30, 50))
    truth, sd = 1.9126436 * unit, 1.0840331 * unit / np.sqrt(n)
    run = mean_distance(5 * unit, 2 * unit, n, UNIFORMS)
    independent = efficient(
        "is as precise as n independent pairs are",
        run,
        truth,
        1.001 * sd,
        size=4000,
        hint="the limit is the error of n pairs, each with two sheep of its own.",
    ).needs(CENTRED, RANDOM)
    tall = unbiased(
        "is right on average in a tall field",
        mean_distance(2 / unit, 5 / unit, 400, UNIFORMS),
        1.9126436 / unit,
        size=200,
    ).needs(CENTRED, RANDOM)
    yield independent
    yield from estimator_parts(
        run,
        truth,
        sd,
        slips={
            "that is the mean squared distance.": 29 / 6 * unit**2,
            "that is the root of the mean squared distance.": np.sqrt(29 / 6) * unit,
            "you are measuring along the fences, not in a straight line.": 7 / 3 * unit,
        },
        se_needs=(independent.name,),
        se_weight=5,
    )
    yield tall


@sheet.question("Filling a bucket", points=2, allow=SCIPY_SAMPLERS)
def bucket(cups_needed: Call, rng: np.random.Generator) -> Parts:
    counts = np.arange(1, 31)
    for name, capacity in (("small", rng.uniform(0.6, 0.9)), ("medium", rng.uniform(1.4, 1.9))):
        # The chance that so many cups all fit. This holds only up to two litres.
        excess = max(capacity - 1, 0)
        fit = (capacity**counts - counts * excess**counts) / special.factorial(counts)
        chances = -np.diff(fit, prepend=1).clip(max=0)
        yield draws(
            f"has the right law for a {name} bucket",
            cups_needed(capacity, UNIFORMS),
            stats.rv_discrete(values=(counts, chances)),
            size=10_000,
            slips={
                "count the cup that makes it overflow, too.": stats.rv_discrete(
                    values=(counts - 1, chances)
                )
            },
        )
    capacity = rng.uniform(12, 15)
    yield unbiased(
        "is right on average for a large bucket",
        cups_needed(capacity, UNIFORMS),
        2 * capacity + 2 / 3,  # by renewal theory; the remainder is below 1e-9
    ).needs("has the right law for a medium bucket")


def trips(n: int, rng: np.random.Generator, speed: float, duration: float) -> tuple[Any, Any]:
    """Distances and times, strongly correlated. Longer trips are faster."""
    length = rng.gamma(4, 0.25, n)
    return speed * duration * length**1.5 * rng.uniform(0.8, 1.2, n), duration * length


def trips_requested(
    estimate_ratio: Callable[..., Any], source: Callable[..., Any], n: int, rng: np.random.Generator
) -> list[int]:
    """The size of each call that the answer makes."""
    sizes = []

    def watched(n: int, rng: np.random.Generator) -> Any:
        sizes.append(n)
        return source(n, rng)

    estimate_ratio(watched, n, rng)
    return sizes


@sheet.question("A ratio of two means", points=4)
def ratio(estimate_ratio: Call, rng: np.random.Generator) -> Parts:
    speed, duration, n = rng.uniform(20, 40), rng.uniform(5, 8), int(rng.integers(180, 220))
    source = partial(trips, speed=speed, duration=duration)
    # The constants are those of trips with speed 1, by quadrature.
    truth, sd = 1.0904745 * speed, 0.341025 * speed / np.sqrt(n)

    def not_one_call(sizes: list[int]) -> str | None:
        if list(sizes) == [n]:
            return None
        return f"it made {len(sizes)} call(s) for {sum(sizes)} trips in all, with n = {n}."

    once = satisfies(
        "calls trips once, for n trips",
        through(trips_requested, estimate_ratio, source, n, RNG),
        not_one_call,
    ).needs(CENTRED)
    yield once
    cancel = "the two averages err together, so their errors partly cancel."
    yield from estimator_parts(
        estimate_ratio(source, n, RNG),
        truth,
        sd,
        bias=0.2 * speed / n,  # a ratio of means is biased, here by about 0.14 * speed / n
        slips={"a mean of ratios is not a ratio of means.": 0.969311 * speed},
        se_slips={
            f"the mean time is uncertain too, and {cancel}": 2.4723 * sd,
            cancel: 2.9443 * sd,
            "that is the standard error of the numerator alone.": duration * sd,
        },
        se_needs=(once.name,),
        se_weight=6,
    )


sheet.written("seeds", "Trying another seed", points=3)
