"""The checks for sheet 5. They test properties of your answers and hold no solutions."""

from collections.abc import Callable
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from mcbook.course.sheets import (
    RNG,
    Call,
    N,
    Parts,
    Sheet,
    draws,
    efficient,
    equals,
    happens,
    random_numbers,
    satisfies,
    through,
    unbiased,
)

sheet = Sheet("05-importance", "Weights")

CENTRED = "is right on average"
RANDOM = "errs on both sides of the truth"
SPREAD = "varies as much as it should for the size of the sample"
COUNT_OF_POINTS = {
    "wrong array shape": "these values are the different points at which you called the function."
}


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


@sheet.question("Normalised weights", points=2, forbid=["*.softmax", "*.log_softmax"])
def weights(normalised: Call, rng: np.random.Generator) -> Parts:
    # A stored case. Repeating it multiplies the effective sample size.
    repeats = int(rng.integers(2, 5))
    shares = rng.permutation([0.05, 0.1, 0.15, 0.2, 0.5] * repeats) / repeats
    logs, ess = np.log(shares) + rng.uniform(3, 5), 40 / 13 * repeats
    yield equals("gives the weights", normalised(logs)[0], shares)
    yield equals(
        "gives the effective sample size",
        normalised(logs)[1],
        ess,
        slips={
            "that is its reciprocal.": 1 / ess,
            "that is a share of n, and a number of draws is wanted.": ess / len(logs),
        },
    )
    extremes = [logs + 1000, logs - 1000, np.r_[-np.inf, logs - 1000, -np.inf]]
    yield equals(
        "copes with huge, tiny and zero weights",
        [normalised(case) for case in (*extremes, np.r_[-1000, logs + 1000])],
        [(case, ess) for case in (shares, shares, np.r_[0, shares, 0], np.r_[0, shares])],
        weight=2,
        hint="exp overflows above about 709 and underflows below about -745, and every log "
        "weight, even -np.inf, has its place in the result.",
    )


def hump(x: Any, decay: float) -> Any:
    x = np.float64(x)
    return (1 + x) * np.exp(-decay * x)


@sheet.question("An integral to infinity", points=2)
def half_line(integrate_to_infinity: Call, rng: np.random.Generator) -> Parts:
    decay, rate, n = rng.uniform(5.5, 6.5), rng.uniform(2.2, 2.8), int(rng.integers(50, 70))
    f, fall = partial(hump, decay=decay), 2 * decay - rate

    def area(k: float) -> float:
        return 1 / k + 1 / k**2

    mean_square = (1 / fall + 2 / fall**2 + 2 / fall**3) / rate
    proposal = draws(
        "evaluates f at n independent draws with the given rate",
        through(points_evaluated, integrate_to_infinity, f, rate / 7, N, RNG),
        stats.expon(scale=7 / rate),
        size=4000,
        slips={"you have used the rate as a scale.": stats.expon(scale=rate / 7)},
        hint=COUNT_OF_POINTS,
    ).needs(CENTRED)
    yield proposal
    yield from estimator_parts(
        integrate_to_infinity(f, rate, n, RNG),
        area(decay),
        np.sqrt((mean_square - area(decay) ** 2) / n),
        slips={
            "you have averaged f without dividing by the proposal density.": (
                rate * area(decay + rate)
            ),
            "the proposal density has a factor of rate in front.": rate * area(decay),
            "NumPy's exponential takes a scale, the reciprocal of the rate.": (
                area(decay - rate + 1 / rate) / rate**2
            ),
        },
        se_needs=(proposal.name,),
    )


def log_skewed(x: Any, unit: float, constant: float) -> Any:
    t = 2 * (np.float64(x) / unit - 1)
    return constant + t - np.exp(t)


def log_one_sided(x: Any, mean: float, constant: float) -> Any:
    return np.where(np.greater(x, 0), constant - np.divide(x, mean), -np.inf)[()]


@sheet.question("Without the constant", points=3)
def unnormalised(weighted_mean: Call, rng: np.random.Generator) -> Parts:
    unit, n = rng.uniform(1.5, 2), int(rng.integers(200, 250))
    tiny = partial(log_skewed, unit=unit, constant=rng.uniform(-3000, -2000))
    huge = partial(log_skewed, unit=-unit, constant=rng.uniform(2000, 3000))
    # The constants are those for unit = 1 and s = 1.7, by quadrature.
    s, truth, sd = 1.7 * unit, 0.711392 * unit, 0.768662 * unit / np.sqrt(n)
    bias = unit / n  # self-normalising is biased, here by about 0.68 * unit / n
    proposal = draws(
        "evaluates log_target at n independent Laplace proposals",
        through(points_evaluated, weighted_mean, tiny, s, N, RNG),
        stats.laplace(scale=s),
        size=4000,
        hint=COUNT_OF_POINTS,
    ).needs(CENTRED)
    yield proposal
    yield from estimator_parts(
        weighted_mean(tiny, s, n, RNG),
        truth,
        sd,
        bias=bias,
        slips={"the weight is the target divided by the proposal.": 0.600517 * unit},
        se_slips={
            "that is the weighted standard deviation over the root of the ESS, a rule of thumb. "
            "The task asks for the delta-method standard error.": 1.4255 * sd,
            "unequal weights do not count as n equal draws.": 0.8343 * sd,
        },
        se_needs=(proposal.name,),
        se_weight=5,
    )
    yield unbiased(
        "is right on average when the constant is huge",
        weighted_mean(huge, s, n, RNG),
        -truth,
        bias=bias,
        size=200,
    ).needs(CENTRED, RANDOM)
    yield unbiased(
        "is right on average when the density is zero in places",
        weighted_mean(partial(log_one_sided, mean=unit, constant=-2500.0), s, n, RNG),
        unit,
        bias=bias,  # here about 0.7 * unit / n
        size=200,
        hint="this log density is minus infinity to the left of 0.",
    ).needs("gives the right standard error")


def copies(
    resample: Callable[..., Any], shares: np.ndarray, m: int, rng: np.random.Generator
) -> np.ndarray:
    """How often each index occurs in the result."""
    indices = np.asarray(resample(shares.copy(), m, rng), dtype=float).reshape(-1, 1)
    return (indices == np.arange(len(shares))).sum(axis=0)


@sheet.question("Resampling with little noise", points=3)
def resampling(resample: Call, rng: np.random.Generator) -> Parts:
    few = np.array([0.9, 1.6, 2.1, 0, 6.15, 0.25])
    few += rng.uniform(0, 0.03) * np.array([1, -1, 1, 0, 1, -2])
    many = 9 * rng.dirichlet(np.ones(25))

    def not_indices(result: Any) -> str | None:
        indices = np.ravel(result)
        if len(indices) != 11:
            return f"there are {len(indices)} indices, where m is 11."
        if not np.isin(indices, range(6)).all():
            return f"{indices.tolist()} are not all indices into 6 weights."
        return None

    def rounded(counts: np.ndarray, expected: np.ndarray) -> bool:
        return sum(counts) == round(sum(expected)) and max(abs(counts - expected)) < 1

    valid, run = "returns m indices", through(copies, resample, few / 11, 11, RNG)
    rounding = [
        happens(
            f"rounds every count up or down when there are {name} weights",
            through(copies, resample, expected / m, m, RNG),
            partial(rounded, expected=expected),
            1,
            size=400,
            weight=1.5,
            hint="the result shown is the number of copies of each index. Each must be within 1 "
            "of m times its weight on every run, so the indices cannot bunch together by chance.",
        ).needs(valid)
        for name, expected, m in (("few", few, 11), ("many", many, 9))
    ]
    averages = [
        unbiased(
            f"copies the {name} index the right number of times on average",
            run[i],
            few[i],
            hint="whether a count is rounded up or down must be left to chance, in the right odds.",
            size=2000,
        ).needs(valid)
        for name, i in (("first", 0), ("heaviest", 4), ("last", 5))
    ]
    yield satisfies(valid, resample(few / 11, 11, RNG), not_indices).needs(*rounding, *averages)
    yield from rounding
    yield from averages
    whole = rng.permutation([2, 0, 4, 1, 1])
    yield happens(
        "copes when no count needs rounding",
        through(copies, resample, whole / 8, 8, RNG),
        partial(rounded, expected=whole),
        1,
        size=50,
        hint="the result shown is the number of copies of each index.",
    ).needs(*rounding, *averages)


@sheet.question(
    "A very bad day",
    points=4,
    forbid=["*.gamma.sf", "*.gamma.cdf", "*.erlang.sf", "*.poisson.cdf", "*.gammainc*"],
)
def rare(overrun_chance: Call, rng: np.random.Generator) -> Parts:
    # The log of the chance, as a parabola fitted to stored values over this range of c.
    c = rng.uniform(25, 30)
    ends = np.interp(c, [25, 30], np.log([2.6690834e-07, 3.6243010e-09]))
    truth = np.exp(ends + 0.00242 * (c - 25) * (30 - c))  # to within 0.05%
    run = overrun_chance(c, 400, RNG)
    thrifty = happens(
        "simulates no more than n days",
        random_numbers(overrun_chance(c, 200, RNG)),
        lambda count: count <= 12 * 200,  # room for a gamma draw for each job
        1,
        size=50,
        hint="the result shown is how many random numbers it used, with n = 200.",
    ).needs(CENTRED, RANDOM)
    yield thrifty
    yield unbiased(
        CENTRED,
        run,
        truth,
        bias=0.001 * truth,
        hint="a day's weight is its true density over its density under your proposal.",
        size=600,
    ).needs(RANDOM)
    yield happens(
        RANDOM,
        overrun_chance(c, 300, RNG),
        lambda estimate: np.ravel(estimate)[0] > truth,
        (0.1, 0.9),
        size=100,
        hint="the estimate must come from a simulation of n days, and not from the formula.",
    ).needs(CENTRED)
    yield efficient(
        "is within 30%",
        run,
        truth,
        0.301 * truth,
        hint="what do the five durations look like on a typical very bad day?",
        size=600,
        weight=3,
    ).needs(thrifty, CENTRED, RANDOM)


sheet.written("trust", "Two reports", points=3)
