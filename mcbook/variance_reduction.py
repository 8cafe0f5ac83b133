"""Smaller errors from the same number of evaluations. See the chapter "Variance reduction".

An integrand here is a function of uniforms: it maps points of shape (n, dim) in the unit cube to
values of shape (n,), and the aim is its mean. Every method returns the standard error that fits
its own design, which the formula for independent values does not.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import qmc

from mcbook._shared.arguments import Array, Seed, count, finite
from mcbook._shared.progress import progress
from mcbook.estimates import Estimate, mean

__all__ = ["antithetic", "control_variates", "quasi_monte_carlo", "stratified"]

_Integrand = Callable[[Array], ArrayLike]


def antithetic(h: _Integrand, pairs: int, *, dim: int = 1, rng: Seed = None) -> Estimate:
    """Average `h` over pairs of points U and 1 - U.

    This cannot lose to ``2 * pairs`` independent points if `h` is monotone in each coordinate. It
    doubles their variance if `h` is symmetric about the centre of the cube.

    Parameters
    ----------
    h : callable
        Maps uniforms of shape (n, dim) to shape (n,).
    pairs : int
        The number of pairs, each of which costs two evaluations.
    dim : int
        How many uniforms one evaluation needs.
    rng : int or numpy.random.Generator, optional
        The source of randomness, or a seed for it.

    Examples
    --------
    >>> print(antithetic(lambda u: np.exp(u[:, 0]), 500, rng=1))
    1.7173 ± 0.0028
    """
    u = np.random.default_rng(rng).random((count("pairs", pairs, minimum=2), count("dim", dim)))
    return mean((_evaluate(h, u) + _evaluate(h, 1 - u)) / 2)


def control_variates(values: ArrayLike, controls: ArrayLike, means: ArrayLike) -> Estimate:
    """Correct the mean of `values` by the errors seen in quantities whose means are known.

    The estimate is the intercept of the least-squares regression of `values` on
    ``controls - means``. Fitting the slopes to the same draws leaves a bias of order 1/n.

    Parameters
    ----------
    values : array_like, shape (n,)
        Independent values of the quantity wanted.
    controls : array_like, shape (n,) or (n, k)
        The controls, computed from the same draws.
    means : float or array_like, shape (k,)
        Their exact expectations.

    Examples
    --------
    >>> u = np.random.default_rng(1).random(1000)
    >>> print(control_variates(np.exp(u), u, 0.5))
    1.7191 ± 0.0020
    """
    y = finite("values", values)
    errors = _control_errors(y, finite("controls", controls), finite("means", means))
    n, k = errors.shape
    if n < k + 2:
        raise ValueError(f"values needs at least {k + 2} entries for {k} controls, not {n}.")
    errors /= np.abs(errors).max(axis=0).clip(min=np.finfo(float).tiny)  # units must not matter
    design = np.column_stack([np.ones(n), errors])
    if np.linalg.matrix_rank(design) <= k:
        raise ValueError(
            "On these draws one of the controls is constant, or a linear function of the others. "
            "Leave it out."
        )
    solver = np.linalg.pinv(design)
    fit = solver @ y
    spread = np.hypot.reduce(y - design @ fit) / math.sqrt(n - k - 1)
    return Estimate(fit[0], spread * np.linalg.norm(solver[0]), n - k - 1)


def stratified(h: _Integrand, sizes: ArrayLike, *, dim: int = 1, rng: Seed = None) -> Estimate:
    """Cut the first coordinate into equal strata, and draw a set number of points in each.

    Parameters
    ----------
    h : callable
        Maps uniforms of shape (n, dim) to shape (n,).
    sizes : array_like of int, shape (strata,)
        The number of points in each stratum: two or more, so that its variance can be estimated.
        Equal sizes cannot lose to independent points. The best are in proportion to the standard
        deviation of `h` within the strata.
    dim, rng
        As for `antithetic`.

    Examples
    --------
    >>> print(stratified(lambda u: np.exp(u[:, 0]), [10] * 100, rng=1))
    1.71838 ± 0.00017
    """
    if np.ndim(sizes) != 1 or np.size(sizes) == 0:
        raise ValueError("sizes must list the points in each stratum, such as [10] * 100.")
    n = np.array([count("Each of sizes", size, minimum=2) for size in np.asarray(sizes).tolist()])
    stratum = np.repeat(np.arange(n.size), n)
    u = np.random.default_rng(rng).random((n.sum(), count("dim", dim)))
    u[:, 0] = (stratum + u[:, 0]) / n.size
    y = _evaluate(h, u)
    means = np.bincount(stratum, y) / n
    deviations = y - means[stratum]
    unit = np.abs(deviations).max()
    if unit == 0:
        return Estimate(means.mean(), 0.0)
    variances = np.bincount(stratum, (deviations / unit) ** 2) / (n * (n - 1))
    df = variances.sum() ** 2 / (variances**2 / (n - 1)).sum()  # Satterthwaite's approximation
    return Estimate(means.mean(), unit * math.sqrt(variances.sum()) / n.size, df)


def quasi_monte_carlo(
    h: _Integrand, points: int, *, dim: int = 1, replicates: int = 16, rng: Seed = None
) -> Estimate:
    """Average `h` over independently scrambled Sobol' point sets.

    Parameters
    ----------
    h : callable
        Maps uniforms of shape (n, dim) to shape (n,).
    points : int
        The size of each set. It must be a power of two, at which the set is balanced.
    replicates : int
        The number of sets, whose spread gives the standard error. The cost is
        ``points * replicates`` evaluations.
    dim, rng
        As for `antithetic`.

    Examples
    --------
    >>> estimate = quasi_monte_carlo(lambda u: u.prod(axis=1), 1024, dim=2, rng=1)
    >>> round(estimate.value, 4), estimate.se < 1e-5
    (0.25, True)
    """
    points, dim, rng = count("points", points), count("dim", dim), np.random.default_rng(rng)
    if points.bit_count() != 1:
        above = 2 ** points.bit_length()
        raise ValueError(f"points must be a power of two, such as {above}, not {points}.")
    averages = [
        _evaluate(h, qmc.Sobol(dim, bits=52, rng=rng).random(points)).mean()
        for _ in progress(count("replicates", replicates, minimum=2), "scrambling")
    ]
    return mean(averages)


def _evaluate(h: _Integrand, u: Array) -> Array:
    if not callable(h):
        raise TypeError(f"h must be a function of an array of uniforms, not {type(h).__name__}.")
    # A fresh array that h may alter, and off the faces, where quantile functions are infinite.
    values = np.asarray(h(u.clip(2.0**-53, 1 - 2.0**-53)))
    if values.shape not in [(len(u),), (len(u), 1)]:
        raise ValueError(
            f"h returned shape {values.shape} for uniforms of shape {u.shape}. It must return one "
            "number a row: write u[:, 0] for the first coordinate and sum with axis=1."
        )
    return finite("h(u)", values.ravel())


def _control_errors(values: Array, controls: Array, means: Array) -> Array:
    if values.ndim != 1 or controls.ndim not in (1, 2) or len(controls) != len(values):
        raise ValueError(
            f"values must have shape (n,) and controls (n,) or (n, k), not {values.shape} and "
            f"{controls.shape}."
        )
    columns = controls[:, None] if controls.ndim == 1 else controls
    if means.size != columns.shape[1]:
        raise ValueError(f"means needs one entry a control: {columns.shape[1]}, not {means.size}.")
    return columns - means.ravel()
