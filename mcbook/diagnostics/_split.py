"""Diagnostics on split chains, after Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from mcbook._shared.arguments import Array, one_of
from mcbook._shared.series import as_chains, frozen, lagged_products, standardise


def rhat(x: ArrayLike) -> float:
    """Return the rank-normalised split R-hat. Above 1.01, the chains do not yet agree.

    It is the larger of two values, one that compares the locations of the half-chains and one that
    compares their spreads. The target need have no moments.

    Parameters
    ----------
    x : array_like, shape (chain, draw) or (draw,)

    Examples
    --------
    >>> x = np.random.default_rng(1).normal(size=(4, 1000))
    >>> round(rhat(x), 2), round(rhat(x + [[0], [0], [0], [1]]), 1)
    (1.0, 1.1)
    """
    chains = as_chains("x", x)
    location, spread = _halves(chains), _split(np.abs(chains - np.median(chains)))
    # Two values, equally common, are equally far from their median: there is no spread to compare.
    return max(_plain_rhat(_normal_scores(y)) for y in (location, spread) if np.ptp(y) > 0)


def ess(x: ArrayLike, kind: str = "bulk") -> float:
    """Return the effective sample size of all the chains together. Aim for 400 or more.

    Parameters
    ----------
    x : array_like, shape (chain, draw) or (draw,)
    kind : {"bulk", "tail", "mean"}
        For the centre of the distribution, judged by ranks; for the worse of its 5% and 95%
        quantiles; or for the mean, which needs a finite variance.

    Returns
    -------
    float
        Above the number of draws N for an antithetic chain, but at most N log10(N).

    Examples
    --------
    >>> each_twice = np.repeat(np.random.default_rng(1).normal(size=(4, 5000)), 2, axis=1)
    >>> round(ess(each_twice) / each_twice.size, 1)
    0.5
    """
    chains = as_chains("x", x)
    halves = _halves(chains)
    if one_of("kind", kind, ("bulk", "tail", "mean")) == "tail":
        return min(_plain_ess(_below(halves, q)) for q in np.quantile(chains, [0.05, 0.95]))
    return _plain_ess(_normal_scores(halves) if kind == "bulk" else halves)


def mcse(x: ArrayLike) -> float:
    """Return the Monte Carlo standard error of the mean of all the draws.

    `mcbook.autocorrelation.mcmc_mean` gives the mean together with its error.

    Parameters
    ----------
    x : array_like, shape (chain, draw) or (draw,)

    Examples
    --------
    >>> round(mcse(np.random.default_rng(1).normal(size=(4, 2500))), 3)
    0.01
    """
    chains = as_chains("x", x)
    sd = standardise(chains)[1] * math.sqrt(chains.size / (chains.size - 1))
    return sd / math.sqrt(_plain_ess(_halves(chains)))


def _split(x: Array) -> Array:
    """Make two chains of each one, dropping the middle draw of an odd number."""
    half = x.shape[1] // 2
    return np.concatenate([x[:, :half], x[:, -half:]])


def _halves(x: Array) -> Array:
    halves = _split(x)
    if np.ptp(halves) == 0:
        raise ValueError("x is constant but for its middle draw, so its mixing cannot be measured.")
    return halves


def _normal_scores(x: Array) -> Array:
    """Replace each value by the normal quantile of its rank among all; ties share their ranks."""
    _, which, ties = np.unique(x.ravel(), return_inverse=True, return_counts=True)
    ranks = np.cumsum(ties) - (ties - 1) / 2
    return special.ndtri((ranks - 3 / 8) / (x.size + 1 / 4))[which].reshape(x.shape)


def _below(x: Array, quantile: float) -> Array:
    """Mark the draws up to a quantile, or those under it if that would be all of them."""
    marks = x < x.max() if quantile >= x.max() else x <= max(quantile, x.min())
    return marks.astype(float)


def _plain_rhat(x: Array) -> float:
    if frozen(x):
        return math.inf
    n = x.shape[1]
    within, between = x.var(axis=1, ddof=1).mean(), x.mean(axis=1).var(ddof=1)
    return math.sqrt((n - 1) / n + between / within)


def _plain_ess(x: Array) -> float:
    z, n = standardise(x)[0], x.shape[1]
    means = z.mean(axis=1)
    gamma = lagged_products(z - means[:, None])
    within, pooled = gamma[0] * n / (n - 1), gamma[0] + means.var(ddof=1)
    rho = 1 - (within - gamma) / pooled
    rho[0] = 1

    # Geyer's initial monotone sequence, which stops short of the last few lags.
    pairs = rho[:-1:2] + rho[1::2]
    kept = int(np.argmax((pairs <= 0) | (2 * np.arange(len(pairs)) >= n - 5)))
    # Half a pair more steadies the sum for antithetic chains. Where not even the first pair is
    # positive nothing can be estimated, and posterior's cautious value of 2 is used.
    half_pair = rho[2 * kept] if pairs[kept] >= 0 else max(rho[2 * kept], 0)
    tau = 2 * np.minimum.accumulate(pairs[:kept]).sum() - 1 + half_pair if kept else 2
    return float(x.size / max(tau, 1 / math.log10(x.size)))
