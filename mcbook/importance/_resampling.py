"""Four ways to pick n indices so that index i appears n W[i] times on average."""

import numpy as np
from numpy.typing import ArrayLike

from mcbook._shared.arguments import Array, Seed, count
from mcbook.importance._weights import normalise


def multinomial(log_weights: ArrayLike, n: int | None = None, *, rng: Seed = None) -> Array:
    """Resample by independent choices.

    Parameters
    ----------
    log_weights : array_like, shape (m,)
        Up to an added constant.
    n : int, optional
        How many indices to return. The default is m.
    rng : seed or Generator, optional

    Returns
    -------
    ndarray of int, shape (n,)
        Indices into the weights. The other three schemes return theirs in increasing order.

    Examples
    --------
    >>> multinomial(np.log([0.5, 0.3, 0.2]), 10, rng=0)
    array([1, 0, 0, 0, 2, 2, 1, 1, 1, 2])
    """
    weights, n, rng = _prepare(log_weights, n, rng)
    return _invert(weights, rng.random(n))


def stratified(log_weights: ArrayLike, n: int | None = None, *, rng: Seed = None) -> Array:
    """Resample with one uniform in each of `n` equal strata. Arguments are as for `multinomial`.

    Examples
    --------
    >>> stratified(np.log([0.5, 0.3, 0.2]), 10, rng=0)
    array([0, 0, 0, 0, 0, 1, 1, 1, 2, 2])
    """
    weights, n, rng = _prepare(log_weights, n, rng)
    return _invert(weights, (np.arange(n) + rng.random(n)) / n)


def systematic(log_weights: ArrayLike, n: int | None = None, *, rng: Seed = None) -> Array:
    """Resample with one randomly shifted grid. Arguments are as for `multinomial`.

    Each index appears its expected number of times, rounded up or down.

    Examples
    --------
    >>> systematic(np.log([0.5, 0.3, 0.2]), 10, rng=0)
    array([0, 0, 0, 0, 0, 1, 1, 1, 2, 2])
    """
    weights, n, rng = _prepare(log_weights, n, rng)
    return _invert(weights, (np.arange(n) + rng.random()) / n)


def residual(log_weights: ArrayLike, n: int | None = None, *, rng: Seed = None) -> Array:
    """Give each index the whole part of its share, and choose the rest independently.

    Arguments are as for `multinomial`.

    Examples
    --------
    >>> residual(np.log([0.55, 0.25, 0.2]), 10, rng=0)
    array([0, 0, 0, 0, 0, 1, 1, 1, 2, 2])
    """
    weights, n, rng = _prepare(log_weights, n, rng)
    shares = n * weights
    copies = np.floor(shares * (1 + 1e-12)).astype(np.intp)  # 49 * (1 / 49) is just below 1
    if spare := n - copies.sum():
        extra = _invert(np.maximum(shares - copies, 0), rng.random(spare))
        copies += np.bincount(extra, minlength=weights.size)
    return np.repeat(np.arange(weights.size), copies)


def _prepare(
    log_weights: ArrayLike, n: int | None, rng: Seed
) -> tuple[Array, int, np.random.Generator]:
    weights = normalise(log_weights)
    return weights, weights.size if n is None else count("n", n), np.random.default_rng(rng)


def _invert(weights: Array, u: Array) -> Array:
    """Look up uniforms in the cumulative weights. Rounding can never select a zero weight."""
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative / cumulative[-1], np.minimum(u, 1 - 2.0**-53), side="right")
