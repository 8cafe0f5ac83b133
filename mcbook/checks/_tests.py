"""P-values that hold at every sample size: asymptotics are no guide at one in a million."""

from collections.abc import Iterator

import numpy as np
from scipy import special, stats

_LOWER = np.array([1e-5, 1e-4, 1e-3, 0.004, 0.012])
_EDGES = np.concatenate([[0], _LOWER, np.arange(1, 40) / 40, 1 - _LOWER[::-1], [1]])
_MIDDLES = special.ndtri((_EDGES[:-1] + _EDGES[1:]) / 2)
_FINE_BINS = 400
RADEMACHER_FACTOR = 3.18


def normal_p(z: float) -> float:
    return float(2 * special.ndtr(-abs(z)))


def binomial_p(count: int, n: int, low: float, high: float) -> float:
    """Two-sided p-value for the chance of success lying in [low, high]."""
    too_many = special.bdtrc(count - 1, n, high) if count else 1.0
    return float(min(1.0, 2 * too_many, 2 * special.bdtr(count, n, low)))


def flux_p(before: np.ndarray, after: np.ndarray) -> float:
    """Under invariance a set is entered as often as it is left, reversible chain or not."""
    return binomial_p(int(np.sum(after & ~before)), int(np.sum(after != before)), 0.5, 0.5)


def symmetric_p(differences: np.ndarray) -> float:
    """Bound for differences whose signs are independent and fair given their sizes.

    Such a sum's tail is at most 3.18 times the normal's (Bentkus and Dzindzalieta, 2015).
    """
    length = np.sqrt(np.square(differences).sum())
    return min(1.0, RADEMACHER_FACTOR * normal_p(differences.sum() / length)) if length else 1.0


def normal_scores(u: np.ndarray) -> np.ndarray:
    return special.ndtri(np.clip(u, 1e-16, 1 - 1e-16))


def uniformity(u: np.ndarray, rng: np.random.Generator) -> Iterator[tuple[str, float]]:
    """(symptom, p-value) for ways in which independent values may fail to be uniform."""
    n, z = len(u), normal_scores(u)
    yield "wrong location", normal_p(z.sum() / np.sqrt(n))
    squares = n * z.var()
    yield "wrong spread", 2 * min(special.chdtr(n - 1, squares), special.chdtrc(n - 1, squares))
    for level in (1e-2, 1e-3, 1e-4):
        count = int(np.sum(np.abs(u - 0.5) > 0.5 - level))
        yield "wrong tails", binomial_p(count, n, 2 * level, 2 * level)
    ends = np.count_nonzero([u < 1e-4, u > 1 - 1e-4], axis=1)  # one tail alone may be cut off
    yield "wrong tails", min(1.0, *(2 * binomial_p(int(count), n, 1e-4, 1e-4) for count in ends))

    chances = np.diff(_EDGES)
    surprises = _surprises(np.histogram(u, _EDGES)[0], chances, rng)
    for shape in (_MIDDLES**3 - 3 * _MIDDLES, _MIDDLES**4 - 6 * _MIDDLES**2):
        weights = _contrast(shape, chances)
        yield "wrong shape", normal_p(weights @ surprises / np.linalg.norm(weights))
    yield "wrong shape", special.chdtrc(len(surprises), surprises @ surprises)

    counts = np.histogram(u, _FINE_BINS, (0, 1))[0]
    fine = _surprises(counts, np.full(_FINE_BINS, 1 / _FINE_BINS), rng)
    yield "wrong shape", min(1.0, len(fine) * normal_p(np.abs(fine).max()))
    yield "too evenly spread", special.chdtr(len(fine), fine @ fine)


def evenness_p(counts: np.ndarray, chances: np.ndarray, rng: np.random.Generator) -> float:
    """Multinomial counts may be too close to their expectations, as well as too far."""
    surprises = _surprises(counts, chances, rng)
    return float(special.chdtr(len(surprises), surprises @ surprises)) if len(surprises) else 1.0


def balance_p(z: np.ndarray) -> float:
    """Normal scores may cancel too well, as those of mirrored or centred draws do."""
    return float(special.erf(abs(z.sum()) / np.sqrt(2 * len(z))))


def _surprises(counts: np.ndarray, chances: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Turn multinomial counts into exactly independent standard normals.

    Given the earlier counts each is binomial, and its randomised cdf is uniform.
    """
    left, rest = np.cumsum(counts[::-1])[::-1][:-1], np.cumsum(chances[::-1])[::-1][:-1]
    count, chance, v = counts[:-1], chances[:-1] / rest, rng.random(len(left))
    atom = stats.binom.pmf(count, left, chance)
    below = stats.binom.cdf(count - 1, left, chance) + v * atom
    above = stats.binom.sf(count, left, chance) + (1 - v) * atom
    return np.sign(above - below) * special.ndtri(np.clip(np.minimum(below, above), 1e-300, 0.5))


def _contrast(score: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Weights that make a sum of `_surprises` track the sample mean of a score on the bins."""
    rest = np.cumsum(chances[::-1])[::-1]
    later_mean = np.cumsum((score * chances)[::-1])[::-1][1:] / rest[1:]
    return (score[:-1] - later_mean) * np.sqrt(chances[:-1] * rest[1:] / rest[:-1])


def lags(n: int) -> tuple[int, ...]:
    """Neighbours, and the partners of antithetic or repeated halves in two batches of n / 2."""
    return 1, 2, 3, n // 4, n // 2


def lag_p(z: np.ndarray, lag: int) -> float:
    """Correlation at a lag. Given every other block of ``lag`` normal scores, it is normal."""
    padded = np.pad(z, lag)
    chosen = np.arange(len(z)) // lag % 2 == 0
    neighbours = (padded[: -2 * lag] + padded[2 * lag :])[chosen]
    length = np.sqrt(np.square(neighbours).sum())
    return normal_p((neighbours * z[chosen]).sum() / length) if length else 0.0


def worst_lag(z: np.ndarray, rng: np.random.Generator) -> tuple[int, float]:
    """The lag, of all, with most correlation, and a p-value that allows for the search.

    Given a random half of the normal scores, their products with the rest sum to a normal at
    each lag. The series is wrapped into a circle, so that transforms give every lag at once.
    """
    n, is_given = len(z), rng.random(len(z)) < 0.5

    def at_each_lag(given: np.ndarray, rest: np.ndarray) -> np.ndarray:
        spectra = np.fft.rfft([given * is_given, rest * ~is_given])
        return np.fft.irfft(spectra[0].conj() * spectra[1], n)[1:]

    variances = np.maximum(at_each_lag(z * z, np.ones(n)), 1e-6)
    scores = np.abs(at_each_lag(z, z)) / np.sqrt(variances)
    lag = int(scores.argmax()) + 1
    return min(lag, n - lag), min(1.0, len(scores) * normal_p(scores.max()))
