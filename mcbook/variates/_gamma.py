"""The gamma law and the laws made from it."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from mcbook._shared.arguments import Array, count, positive
from mcbook.variates._continuous import normal
from mcbook.variates._source import Source, Uniforms, above_zero, source, uniforms

# Each round accepts over 95% of what is left, so true uniforms never need this many.
_ROUNDS = 50


def _log_gamma(n: int, shape: float, rng: Uniforms) -> Array:
    """Draw logarithms of gamma variables, which do not underflow however small the shape."""
    if shape < 1:
        return _log_gamma(n, shape + 1, rng) + np.log(uniforms(n, rng)) / shape
    n, d = count("n", n, 0), shape - 1 / 3
    kept = np.empty(0)
    for _ in range(_ROUNDS):
        z = normal(n - kept.size, rng=rng)
        z = z[z > -3 * np.sqrt(d)]
        log_v = 3 * np.log1p(z / (3 * np.sqrt(d)))
        accept = np.log(uniforms(z.size, rng)) < z**2 / 2 + d * (log_v - np.expm1(log_v))
        kept = np.append(kept, log_v[accept])
        if kept.size == n:
            return np.log(d) + kept
    raise RuntimeError(f"No gamma draw was accepted in {_ROUNDS} rounds: rng is not uniform.")


def gamma(n: int, *, shape: float, rate: float = 1.0, rng: Source = None) -> Array:
    """Draw from the gamma law with mean ``shape / rate``, by Marsaglia and Tsang's method.

    Examples
    --------
    >>> gamma(2, shape=2.5, rate=10, rng=0).round(2)
    array([0.2 , 0.39])
    """
    log_draws = _log_gamma(n, above_zero("shape", shape), source(rng))
    return np.exp(log_draws) / above_zero("rate", rate)


def chi_square(n: int, *, df: float, rng: Source = None) -> Array:
    """Draw from the chi-square law with `df` degrees of freedom, not necessarily whole.

    Examples
    --------
    >>> chi_square(2, df=3, rng=0).round(2)
    array([2.09, 5.02])
    """
    return gamma(n, shape=above_zero("df", df) / 2, rate=0.5, rng=rng)


def student_t(n: int, *, df: float, rng: Source = None) -> Array:
    """Draw from Student's t law with `df` degrees of freedom.

    Examples
    --------
    >>> student_t(2, df=3, rng=0).round(2)
    array([-0.06,  0.95])
    """
    rng = source(rng)
    return normal(n, rng=rng) / np.sqrt(chi_square(n, df=df, rng=rng) / df)


def f(n: int, *, df1: float, df2: float, rng: Source = None) -> Array:
    """Draw from the F law, with `df1` degrees of freedom in the numerator and `df2` below.

    Examples
    --------
    >>> f(2, df1=3, df2=10, rng=0).round(2)
    array([0.58, 2.1 ])
    """
    df1, df2, rng = above_zero("df1", df1), above_zero("df2", df2), source(rng)
    return (chi_square(n, df=df1, rng=rng) / df1) / (chi_square(n, df=df2, rng=rng) / df2)


def beta(n: int, *, a: float, b: float, rng: Source = None) -> Array:
    """Draw from the beta law with mean ``a / (a + b)``.

    Examples
    --------
    >>> beta(2, a=2, b=8, rng=0).round(2)
    array([0.14, 0.32])
    """
    return dirichlet(n, shapes=[above_zero("a", a), above_zero("b", b)], rng=rng)[:, 0]


def dirichlet(n: int, *, shapes: ArrayLike, rng: Source = None) -> Array:
    """Draw from the Dirichlet law: `n` rows that sum to one, with a column for each shape.

    Examples
    --------
    >>> dirichlet(1, shapes=[1, 2, 3], rng=0).round(2)
    array([[0.09, 0.54, 0.37]])
    """
    alphas, rng = positive("shapes", shapes), source(rng)
    if alphas.ndim != 1 or alphas.size < 2:
        raise ValueError(f"shapes must be a list of two or more numbers, not {alphas}.")
    return special.softmax(np.column_stack([_log_gamma(n, a, rng) for a in alphas]), axis=1)
