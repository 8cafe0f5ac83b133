"""The checks for sheet 6. They test properties of your answers and hold no solutions."""

from collections.abc import Callable
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from mcbook.checks import Law
from mcbook.course.sheets import (
    RNG,
    UNIFORMS,
    Call,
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

sheet = Sheet("06-variance-reduction", "Variance reduction")

SCIPY_SAMPLERS = ["*.rvs", "*.ppf", "*.isf"]
CENTRED = "is right on average"
SPREAD = "varies as much as it should for the size of the sample"


def estimator_parts(
    run: Call,
    truth: float,
    sd: float,
    method: tuple[str, ...],
    *,
    slips: dict[str, float] | None = None,
    se_slips: dict[str, float] | None = None,
    se_weight: float = 4,
) -> Parts:
    """Test a call that gives (estimate, standard error), where the true standard error is sd.

    Nothing is earned without the parts named in ``method``.
    """
    yield unbiased(CENTRED, run, truth, slips=slips, size=600).needs(*method)
    yield happens(
        SPREAD,
        run,
        lambda result: abs(np.ravel(result)[0] - truth) < sd,
        (0.65, 0.71),  # 0.683 for a normal estimate
        size=1000,
        hint="this counts the estimates that lie within one true standard error of the truth.",
    ).needs(CENTRED, *method)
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
    ).needs(SPREAD, steady)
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


def cubic(u: Any, height: float, base: float) -> Any:
    return base + height * np.float64(u) ** 3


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


@sheet.question("Antithetic pairs", points=2, allow=SCIPY_SAMPLERS)
def pairs(paired: Call, rng: np.random.Generator) -> Parts:
    height, base, size = rng.uniform(3, 5), rng.uniform(1, 2), int(rng.integers(40, 60))
    h, truth = partial(cubic, height=height, base=base), base + height / 4
    sd = height / np.sqrt(80 * size)  # for this h only

    def unpaired(points: np.ndarray) -> str | None:
        if not len(points):
            return "h was not evaluated at any random point."
        if np.allclose(points + points[::-1], 1):
            return None
        return "some points lack a partner. Both members of a pair come from the same uniform."

    def miscounted(points: np.ndarray) -> str | None:
        count = len(points)
        return None if count == 2 * size else f"h was evaluated at {count} points, not {2 * size}."

    points = through(random_points, paired, h, size, UNIFORMS)
    method = satisfies("evaluates h at antithetic pairs", points, unpaired).needs(CENTRED)
    yield method
    yield satisfies("uses as many pairs as asked", points, miscounted).needs(method, CENTRED)
    yield from estimator_parts(
        paired(h, size, UNIFORMS),
        truth,
        sd,
        (method.name,),
        slips={"average each pair; do not add it.": 2 * truth},
        se_slips={
            "the pairs are independent, but their members are not.": 1.7928 * sd,
            "how many independent values have you averaged?": sd / np.sqrt(2),
        },
    )


@sheet.question("A control variate", points=2)
def control(controlled: Call, rng: np.random.Generator) -> Parts:
    runs, estimates, errors, outputs = [], [], [], []
    for half, slope in ((200, rng.uniform(-4, -3)), (125, rng.uniform(0.3, 0.5))):
        # The data are built from the answer. Each g occurs twice, with opposite residuals.
        estimate, known, residual = rng.uniform(4, 6), rng.uniform(2, 3), rng.uniform(0.3, 0.5)
        offsets = np.tile(2 * stats.zscore(rng.exponential(size=half)) + 0.15, 2)
        y = estimate + slope * offsets + np.repeat([residual, -residual], half)
        order = rng.permutation(2 * half)
        runs.append(controlled(y[order], known + offsets[order], known))
        estimates.append(estimate)
        errors.append(residual / np.sqrt(2 * half - 1))
        outputs.append(y)
    plain = np.array([y.mean() for y in outputs])
    yield equals(
        "gives the estimate",
        [run[0] for run in runs],
        estimates,
        slips={
            "that is the plain mean of y. Centre the control at its known mean.": plain,
            "the correction has the wrong sign.": 2 * plain - estimates,
            "the covariance and the variance in your slope have different divisors.": (
                estimates - (plain - estimates) / [len(y) - 1 for y in outputs]
            ),
        },
    )
    yield equals(
        "gives the standard error",
        [run[1] for run in runs],
        errors,
        rtol=0.02,  # room for any usual divisor, and for the uncertainty of the slope
        slips={"that is the standard error without the control.": [stats.sem(y) for y in outputs]},
    )


@sheet.question("A day of unknown volatility", points=3)
def conditioning(large_move: Call, rng: np.random.Generator) -> Parts:
    level, n = rng.uniform(1.4, 1.8), int(rng.integers(60, 80))
    truth = stats.laplace(scale=np.sqrt(0.5)).sf(level)  # the mixture has this law
    # The standard error for n = 1 at three levels, by quadrature.
    sd = np.interp(level, [1.4, 1.6, 1.8], [0.070971, 0.060311, 0.050790]) / np.sqrt(n)
    run, counting = large_move(level, n, RNG), np.sqrt(truth * (1 - truth) / n)
    gain, random = "beats counting large returns", "errs on both sides of the truth"
    yield happens(
        random,
        run,
        lambda result: np.ravel(result)[0] > truth,
        (0.3, 0.7),
        size=50,
        hint="a Monte Carlo estimate is too high in some runs and too low in others.",
    ).needs(CENTRED, gain)
    yield efficient(
        gain,
        run,
        truth,
        0.6 * counting,  # conditioning on V leaves under 0.29 of that error
        size=600,
        hint="the task is to simulate V alone, and to condition on it.",
    ).needs(CENTRED, random)
    yield from estimator_parts(
        run,
        truth,
        sd,
        (gain, random),
        se_slips={"that is the standard error of a count, and you are not counting.": counting},
        se_weight=5,
    )
    yield unbiased(
        "is right on average for a negative level",
        large_move(-level, n, RNG),
        1 - truth,
        size=200,
    ).needs(CENTRED, gain, random)


@sheet.question("Strata of different widths", points=3, allow=SCIPY_SAMPLERS)
def strata(stratify: Call, rng: np.random.Generator) -> Parts:
    height, base, each = rng.uniform(3, 5), rng.uniform(1, 2), int(rng.integers(40, 50))
    h = partial(cubic, height=height, base=base)
    uneven = np.linspace(0, 1, 8) ** rng.uniform(1.6, 2)

    def unstratified(points: np.ndarray) -> str | None:
        counts = np.histogram(points, uneven)[0]
        if counts.min() == counts.max() > 0:
            return None
        return f"the numbers of random points in the strata are {counts.tolist()}."

    def miscounted(points: np.ndarray) -> str | None:
        return None if len(points) == 7 * 12 else f"7 strata got {len(points)} points, not 7 * 12."

    points = through(random_points, stratify, h, uneven, 12, UNIFORMS)
    method = satisfies("samples each given stratum equally", points, unstratified).needs(CENTRED)
    yield method
    yield satisfies("uses as many points as asked", points, miscounted).needs(method, CENTRED)
    # The constants are exact for these edges and a cubic h.
    edges, sd = np.array([0, 0.45, 0.7, 0.8, 0.95, 1]), 0.0267805 * height / np.sqrt(each)
    yield from estimator_parts(
        stratify(h, edges, each, UNIFORMS),
        base + height / 4,
        sd,
        (method.name,),
        slips={"a wide stratum must count for more than a narrow one.": base + 0.4495875 * height},
        se_slips={
            "to scale a stratum's variance, square its weight.": 2.1887 * sd,
            "variances add, and standard errors do not.": 1.9302 * sd,
        },
    )
    edges = np.array([0, 0.9, 0.92, 0.93, 0.95, 0.96, 0.98, 1])
    sd = 0.185988 * height / np.sqrt(each)
    yield unbiased(
        "gives the right standard error when one stratum is far wider than the rest",
        stratify(h, edges, each, UNIFORMS)[1],
        sd,
        bias=0.05 * sd,
        size=200,
        hint="every stratum has the same number of points, whatever its width.",
    ).needs("gives the right standard error")


def unbalanced(points: Any, shape: tuple[int, int]) -> str | None:
    if np.shape(points) != shape:
        return f"the result has shape {np.shape(points)} where {shape} was expected."
    for column, slices in enumerate(np.floor(np.transpose(points) * shape[0])):
        if sorted(slices) != list(range(shape[0])):
            return f"column {column} does not have exactly one point in each slice."
    return None


def in_slice_units(latin_hypercube: Callable[..., Any], n: int, dim: int, rng: Any) -> np.ndarray:
    """A design times n, with its rows in the order of the first axis."""
    points = n * np.asarray(latin_hypercube(n, dim, rng), dtype=float).reshape(n, dim)
    return points[points[:, 0].argsort()]


def places_within_slices(latin_hypercube: Callable[..., Any], *arguments: Any) -> np.ndarray:
    return in_slice_units(latin_hypercube, *arguments) % 1


def matching_number(latin_hypercube: Callable[..., Any], *arguments: Any) -> int:
    """Number the possible matchings of the other axes' slices with the first's, from 0."""
    number = 0
    for column in in_slice_units(latin_hypercube, *arguments).T[1:].tolist():
        for i, value in enumerate(column):
            number = number * (len(column) - i) + sum(later < value for later in column[i:])
    return number


@sheet.question(
    "A Latin hypercube",
    points=4,
    forbid=["scipy.stats.qmc*", "*.LatinHypercube*"],
    allow=SCIPY_SAMPLERS,
)
def hypercube(latin_hypercube: Call, rng: np.random.Generator) -> Parts:
    balanced = [
        satisfies(
            f"has one point in each slice when there are more {name}",
            latin_hypercube(*shape, UNIFORMS),
            partial(unbalanced, shape=shape),
            weight=0.5,
        )
        for name, shape in (
            ("points than axes", (int(rng.integers(20, 40)), 4)),
            ("axes than points", (3, int(rng.integers(5, 9)))),
        )
    ]
    yield from balanced
    yield draws(
        "places the points uniformly within their slices",
        through(places_within_slices, latin_hypercube, 2, 2, UNIFORMS),
        Law(lambda n, rng: rng.random((n, 2, 2))),
        size=2500,
        hint="x[i, j] is the place of point i within its slice of axis j, from 0 to 1. Each entry "
        "has its own place, independent of the rest.",
    ).needs(balanced[0])
    for name, n, dim, ways in (("two", 4, 2, 24), ("three", 3, 3, 36)):
        yield draws(
            f"matches the slices of {name} axes at random",
            through(matching_number, latin_hypercube, n, dim, UNIFORMS),
            stats.randint(0, ways),
            size=2500,
            hint=f"the values number the {ways} ways to match the slices, all equally likely.",
        ).needs(balanced[0])


sheet.written("comparison", "Two designs and one seed", points=3)
