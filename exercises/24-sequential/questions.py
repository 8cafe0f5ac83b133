"""The checks for sheet 24. They test properties of your answers and hold no solutions."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from mcbook.course.sheets import (
    RNG,
    Call,
    Parts,
    Sheet,
    efficient,
    equals,
    happens,
    satisfies,
    through,
    unbiased,
)

sheet = Sheet("24-sequential", "Sequential Monte Carlo")

Answer = Callable[..., Any]


def number(result: Any) -> float:
    return float(np.asarray(result).item())


def estimate_over_truth(log_estimate: Answer, log_truth: float, *arguments: Any) -> float:
    return np.exp(min(number(log_estimate(*arguments)) - log_truth, 50))


def with_log_weights_floored(absorb: Answer, *arguments: Any) -> tuple[np.ndarray, Any]:
    """Weights too small to matter may be given as any very low number, or as minus infinity."""
    log_w, log_density = absorb(*arguments)
    return np.maximum(np.ravel(log_w), -300.0), log_density


@sheet.question("One more reading", points=2)
def reading(absorb: Call, rng: np.random.Generator) -> Parts:
    # Each case is built backwards from the answer that it should have.
    old, new = np.log(rng.dirichlet(np.ones(rng.integers(5, 9)), 2))
    gain = rng.uniform(-3, -1.5)
    call = absorb(old, new - old + gain)
    yield equals("updates uneven weights", call[0], new, hint="the new weights should sum to one.")
    yield equals(
        "estimates the predictive density",
        call[1],
        gain,
        hint="the particles have uneven weights before the reading.",
    )
    new = np.append(new, [-60, -1500, -np.inf])
    old = np.log(rng.dirichlet(np.ones(len(new))))
    gain -= 2000
    yield equals(
        "copes with tiny likelihoods",
        through(with_log_weights_floored, absorb, old, new - old + gain),
        (np.maximum(new, -300), gain),
        weight=2,
        hint="one likelihood here is 0, and the rest are too small for floating-point numbers.",
    )


@sheet.question("The next rung", points=3)
def rung(next_beta: Call, rng: np.random.Generator) -> Parts:
    def call(beta: float, new: float, level: float, spread: float = 1) -> Call:
        """Choose the weights first, and then likelihoods that give them at the new power."""
        log_w = rng.permutation(np.linspace(-2, 2, rng.integers(30, 60))) * spread
        log_w += rng.normal(0, 0.2, len(log_w))
        share = 1 / (1 + np.var(np.exp(log_w) / np.exp(log_w).mean()))
        return next_beta(level + log_w / (new - beta), beta, float(share))

    beta, rise = rng.uniform(0.2, 0.4), rng.uniform(0.1, 0.2)
    finds = equals(
        "finds the power",
        [call(beta, beta + rise, -20), call(beta, 1 - rise / 10, -20, 0.6)],
        [beta + rise, 1 - rise / 10],
        rtol=0,
        atol=2e-6,
        hint="the particles already follow the power beta, and six decimals are asked for.",
        slips={"return the new power, and not the rise.": [rise, 1 - rise / 10 - beta]},
    )
    yield finds
    yield equals(
        "copes with tiny likelihoods",
        [call(beta, beta + rise / 3, -9000), call(0.0, rise / 200, -9000, 1.5)],
        [beta + rise / 3, rise / 200],
        rtol=0,
        atol=2e-6,
        hint="these likelihoods are too small, and too unequal, for floating-point numbers.",
    )
    yield equals(
        "stops at the posterior",
        [call(beta, 4, -20), call(beta, 1 + rise / 2, -20)],
        [1.0, 1.0],
        rtol=0,
        atol=2e-6,
        hint="going all the way to 1 leaves more than the share here.",
    ).needs(finds)


def gap_between_two_runs(log_estimate: Answer, *arguments: Any) -> float:
    return abs(number(log_estimate(*arguments)) - number(log_estimate(*arguments)))


@sheet.question("A filter for volatility", points=4)
def volatility(volatility_filter: Call, rng: np.random.Generator) -> Parts:
    def signed(sizes: list[float]) -> np.ndarray:
        """The likelihood does not depend on the signs of the returns."""
        return rng.choice([-1.0, 1.0], len(sizes)) * sizes

    gap = through(gap_between_two_runs, volatility_filter, signed([3]), 0.8, 0.72, 30, RNG)
    tracks = "follows a long series of calm and wild spells"
    varies = happens(
        "gives a different estimate on each run", gap, lambda size: size > 1e-9, 1, size=50
    )
    yield varies.needs(tracks)
    yield happens(
        "has the Monte Carlo error of n particles",
        gap,
        lambda size: size < 0.2,
        (0.42, 0.46),  # 0.440 in 20,000 pairs of runs
        size=500,
        hint="this is how often two runs on a single return agree to within 0.2.",
    ).needs(varies)
    # The log likelihoods below are exact to the digits given.
    y = signed([5, 3, 0.3, 0.1, 0.4, 2])
    yield unbiased(
        "estimates the likelihood without bias",
        through(estimate_over_truth, volatility_filter, -15.247213, y, 0.85, 0.7, 500, RNG),
        1.0,
        size=100,
        weight=3,
        hint="this is your estimate over the true likelihood, constants included.",
    ).needs(varies)
    yield happens(
        "keeps its particles varied after large returns",
        volatility_filter(signed([8, 9, 7, 8]), 0.3, 1.4, 300, RNG),
        lambda estimate: abs(estimate + 24.12017) < 0.7,
        (0.87, 1),  # about 0.93 with multinomial resampling, the noisiest scheme
        size=60,
        hint="this is how often the log estimate is within 0.7 of the truth, which is -24.12.",
    ).needs(varies)
    y = signed([0.3, 0.2, 0.4, 0.3, 0.1, 0.4, 2, 4, 3, 5, 2, 3] * 3)
    yield happens(
        tracks,
        volatility_filter(y, 0.8, 0.9, 200, RNG),
        lambda estimate: abs(estimate + 76.854249) < 1.2,
        (0.9, 1),  # about 0.97 with multinomial resampling, the noisiest scheme
        size=50,
        weight=4,
        hint="this is how often the log estimate is within 1.2 of the truth, which is -76.85.",
    ).needs(varies)
    # With so small a sigma the returns are all but standard normal.
    series = [signed([2] * 300), signed([1, 45, 0.5])]
    yield equals(
        "copes with tiny likelihoods",
        [volatility_filter(y, 0.5, 1e-5, 20, RNG) for y in series],
        [stats.norm.logpdf(y).sum() for y in series],
        rtol=0,
        atol=0.5,
        hint="a long series, or one wild return, has a likelihood too small for floating point.",
    ).needs(varies, tracks)
    # When phi is 0 the states have no memory, so every resampling scheme gives the same law.
    yield unbiased(
        "resamples at every step",
        volatility_filter(signed([1e-4] * 40), 0.0, 3.0, 2, RNG),
        -20.28793,  # by quadrature
        bias=0.01,
        size=80,
        hint="this is the mean of your log estimate with two particles, on 40 quiet days.",
    ).needs(varies, tracks)


# The two samples and log Z, solved in double precision.
EQUAL = [0.3, 2.9, 1.4, 4.2, -0.5], [-2.8, 0.6, -1.1, -4, -1.9], -0.162302721
LOPSIDED = [1.2, 3.8, 2.3], [-3.1, 0.4, -1.6, -0.7, -4.4, -2.2, 1.1, -2.7, -5, -1.2], 0.242127293
FAR_APART = [1.6, 3.8, 2.3, 5], [-3.1, -0.4, -1.6, -0.7, -4.4, -2.2, -2.7], 0.288640141


@sheet.question("A lopsided bridge", points=3)
def bridge(log_bridge: Call, rng: np.random.Generator) -> Parts:
    for name, cases, levels in [
        ("is right for equal samples", [EQUAL], (3, -2)),
        ("is right for unequal ones", [LOPSIDED, FAR_APART], (3, -2)),
        ("copes with an evidence far from 1", [LOPSIDED], (-4000, -900)),
    ]:
        calls, results = [], []
        for first, second, log_z in cases:
            # Both samples may be copied, shuffled and shifted, and the densities may change roles.
            for sign, level in zip((1, -1), levels + rng.uniform(-1, 1, 2)):
                copies = int(rng.integers(2, 6))
                samples = [level + sign * rng.permutation(x * copies) for x in (first, second)]
                calls.append(log_bridge(*samples[::sign]))
                results.append(level + sign * log_z)
        yield equals(
            name,
            calls,
            results,
            rtol=0,
            atol=2e-6,
            hint="Z is on both sides of the identity, and six decimals of log Z are asked for.",
        )


def log_peak(x: Any, centre: float) -> Any:
    return -900 - 50 * np.subtract(x, centre) ** 2


def points_visited(
    smc_evidence: Answer, slope: float, scales: np.ndarray, n: int, rng: np.random.Generator
) -> np.ndarray:
    """The distinct points at which a linear log likelihood is called, in order, on five rungs."""
    points: dict[float, None] = {}

    def log_likelihood(x: Any) -> Any:
        points.update(dict.fromkeys(np.ravel(x).tolist()))
        return np.multiply(x, slope)

    smc_evidence(log_likelihood, np.linspace(0, 1, 6), scales, n, rng)
    return np.array(list(points))


def mean_square_of_steps_over_scales(smc_evidence: Answer, rng: np.random.Generator) -> float:
    """The scales shrink so fast that a rung's first proposal is nearest to where it came from."""
    n, scales = 5, np.array([1e-2, 1e-4, 1e-7, 1e-10, 1e-5, 1e-3])
    points = points_visited(smc_evidence, 0.0, scales, n, rng)
    # A few trial calls of the likelihood, or three steps at beta = 0, may come first.
    first = n + len(points) % n + 3 * n * (len(points) >= 19 * n)
    steps = [
        np.abs(points[:i] - points[i]).min() / scales[k]
        for k, i in enumerate(range(first, first + 9 * n, 3 * n), start=1)
    ]
    return float(np.mean(np.minimum(np.square(steps), 100)))


def mean_square_of_last_particles(smc_evidence: Answer, rng: np.random.Generator) -> float:
    """Long steps must keep the prior, and then tiny ones show where the particles are."""
    points = points_visited(smc_evidence, 0.0, np.repeat([2, 1e-5], [4, 2]), 30, rng)
    return float(np.mean(points[-30:] ** 2))


@sheet.question("From prior to evidence", points=4)
def evidence(smc_evidence: Call, rng: np.random.Generator) -> Parts:
    n, tiny = int(rng.integers(25, 40)), np.full(6, 1e-5)

    def scattered(points: np.ndarray) -> str | None:
        if len(points) < 1.5 * n:
            return f"the likelihood was called at {len(points)} points, too few for any moves."
        last = points[-n:]
        if np.ptp(last) > 0.01 or np.abs(points[: n + 2] - last[0]).min() > 0.01:
            return "on so steep a likelihood, only the best of the n first draws should survive."
        return None

    def miscounted(points: np.ndarray) -> str | None:
        # Moves on the last rung cannot alter the result, and those at beta = 0 do no harm.
        if round(len(points) / n) in (13, 16, 19):
            return None
        return (
            f"the likelihood was called at {len(points)} distinct points, where {n} first draws "
            f"and three proposals for each particle on five rungs make {16 * n}."
        )

    resamples = satisfies(
        "resamples its particles and moves them",
        through(points_visited, smc_evidence, 1e5, tiny, n, RNG),
        scattered,
    )
    yield resamples
    counts = satisfies(
        "gives each of n particles three steps on each rung",
        through(points_visited, smc_evidence, 3.0, tiny, n, RNG),
        miscounted,
    )
    yield counts.needs(resamples)
    yield unbiased(
        "proposes steps of size scales[k] on rung k",
        through(mean_square_of_steps_over_scales, smc_evidence, RNG),
        1.0,
        bias=0.02,  # fewer than one proposal in 200 is nearer to some other point
        size=150,
        hint="this is the mean square of your proposed steps, in units of scales[k].",
    ).needs(counts, resamples)
    yield unbiased(
        "keeps the prior when the likelihood is flat",
        through(mean_square_of_last_particles, smc_evidence, RNG),
        1.0,
        size=60,
        hint="this is the mean square of your particles, whose law should be the standard normal.",
    ).needs(resamples)

    centre = rng.choice([-1, 1]) * rng.uniform(2.9, 3.1)
    betas = np.array([0, 0.004, 0.015, 0.05, 0.2, 1])
    exact = -900 - np.log(101) / 2 - centre**2 / 2.02
    likelihood, scales = partial(log_peak, centre=centre), 2 / np.sqrt(1 + 100 * betas)
    call = through(estimate_over_truth, smc_evidence, exact, likelihood, betas, scales, 300, RNG)
    yield unbiased(
        "estimates the evidence without bias",
        call,
        1.0,
        size=150,
        weight=3,
        hint="this is your estimate over the true evidence.",
    ).needs(resamples)
    yield efficient(
        "is as precise as it should be",
        call,
        1.0,
        rmse=0.25,  # at most 0.20 with multinomial resampling, the noisiest scheme
        size=150,
        hint="this is the error of your estimate relative to the true evidence.",
    ).needs(resamples)


sheet.written("past", "Looking back", points=3)
