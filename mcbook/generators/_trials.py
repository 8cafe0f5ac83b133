"""Four classical tests of the hypothesis that numbers are independent and uniform."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from mcbook._shared.arguments import Array, count, finite

# Below this expected count in a cell, the chi-square approximation is not to be trusted.
_FEWEST_EXPECTED = 5
_REPEATS_EXPECTED = 4


@dataclass(frozen=True)
class Evidence:
    """What a test of a generator found.

    Attributes
    ----------
    statistic : float
    expected : float
        The mean of the statistic for independent uniforms.
    p_value : float
        The approximate chance that they would give a statistic at least as large. In the
        chi-square tests, a value very near 1 means numbers too evenly spread to be random.

    Examples
    --------
    >>> print(Evidence(12.0, 9.0, 0.2133))
    statistic 12.0 (expected 9.0), p = 0.21
    """

    statistic: float
    expected: float
    p_value: float

    def __str__(self) -> str:
        p = self.p_value
        return f"statistic {self.statistic:.1f} (expected {self.expected:.1f}), p = {p:.2g}"


def frequency_test(u: ArrayLike, *, bins: int = 100) -> Evidence:
    """Test whether the numbers `u`, in [0, 1), fall equally often into equal bins.

    Examples
    --------
    >>> print(frequency_test([0.1] * 15 + [0.9] * 5, bins=2))
    statistic 5.0 (expected 1.0), p = 0.025
    """
    return serial_test(u, dim=1, bins=bins)


def serial_test(u: ArrayLike, *, dim: int = 2, bins: int = 10) -> Evidence:
    """Test whether successive tuples, which do not overlap, fill a cube evenly.

    Parameters
    ----------
    u : array_like, shape (n,)
        Numbers in [0, 1), in the order generated.
    dim : int
        The length of a tuple.
    bins : int
        Divisions of each axis, making ``bins**dim`` cells.

    Examples
    --------
    >>> print(serial_test([0.1, 0.9] * 20, bins=2))
    statistic 60.0 (expected 3.0), p = 5.9e-13
    """
    x, dim, bins = _uniforms(u), count("dim", dim), count("bins", bins, 2)
    cells = bins**dim
    _need(x, _FEWEST_EXPECTED * cells * dim, f"to fill {cells} cells (or use fewer bins)")
    observed = np.bincount(_cells(x, dim, bins), minlength=cells)
    return _chi_square(observed, np.full(cells, observed.mean()))


def gap_test(u: ArrayLike, *, low: float = 0.0, high: float = 0.1) -> Evidence:
    """Test whether the waits between visits to [low, high) are geometric.

    Parameters
    ----------
    u : array_like, shape (n,)
        Numbers in [0, 1), in the order generated.
    low, high : float
        The ends of an interval inside [0, 1].

    Examples
    --------
    >>> gap_test(np.arange(5000) * 0.618034 % 1).p_value < 1e-100
    True
    """
    x, p = _uniforms(u), high - low
    if not (0 <= low < high <= 1 and p < 1):
        raise ValueError(f"[low, high) must be a part of [0, 1), not [{low}, {high}).")
    rarer = min(p, 1 - p)
    _need(x, math.ceil(4 * _FEWEST_EXPECTED / (p * rarer)), "for an interval of this width")
    gaps = np.diff(np.flatnonzero((low <= x) & (x < high)), prepend=-1) - 1
    # Gaps of `longest` or more share a cell, so that no cell expects too few.
    longest = int(math.log(_FEWEST_EXPECTED / (x.size * p * p)) / math.log1p(-p)) + 1
    longest = max(1, longest - (p > 0.5))
    chances = np.append(p * (1 - p) ** np.arange(longest), (1 - p) ** longest)
    observed = np.bincount(np.minimum(gaps, longest), minlength=longest + 1)
    if gaps.size < x.size * p / 10:  # hardly any visits: there are no gaps to compare
        return _chi_square(observed, x.size * p * chances)
    return _chi_square(observed, gaps.size * chances)


def birthday_test(u: ArrayLike, *, dim: int = 2) -> Evidence:
    """Count repeated spacings between the sorted cells, or birthdays, of successive tuples.

    With n birthdays among k cells the count is nearly Poisson with mean n**3 / (4 k). The cells
    are made so small that this is about 4.

    Parameters
    ----------
    u : array_like, shape (n * dim,)
        Numbers in [0, 1), in the order generated, for 1,000 to 2,000,000 birthdays.
    dim : int
        The length of a tuple, from 2 to 8.

    Examples
    --------
    >>> from mcbook.generators import LCG
    >>> birthday_test(LCG(69069, 1, 2**32, seed=0).random(40_000)).p_value < 1e-100
    True
    """
    x, dim = _uniforms(u), count("dim", dim, 2)
    if dim > 8:
        raise ValueError(f"dim must be at most 8, not {dim}.")
    _need(x, 1000 * dim, "for the Poisson approximation")
    n = x.size // dim
    if n > 2_000_000:
        raise ValueError(f"u makes {n:,} birthdays, but cell numbers overflow beyond 2,000,000.")
    bins = round((n**3 / (4 * _REPEATS_EXPECTED)) ** (1 / dim))
    spacings = np.diff(np.sort(_cells(x, dim, bins)))
    repeats = spacings.size - np.unique(spacings).size
    expected = n**3 / (4 * bins**dim)
    p_value = special.pdtrc(repeats - 1, expected) if repeats else 1.0
    return Evidence(float(repeats), expected, float(p_value))


def _uniforms(u: ArrayLike) -> Array:
    x = finite("u", u)
    if x.ndim != 1:
        raise ValueError(f"u must be one-dimensional, not of shape {x.shape}.")
    if ((x < 0) | (x >= 1)).any():
        raise ValueError(
            f"u must lie in [0, 1), but runs from {x.min():g} to {x.max():g}. "
            "Divide integer outputs by the modulus."
        )
    return x


def _need(x: Array, size: int, why: str) -> None:
    if x.size < size:
        raise ValueError(f"u has {x.size:,} numbers, and needs at least {size:,} {why}.")


def _cells(x: Array, dim: int, bins: int) -> Array:
    """Number the cell that each tuple falls in."""
    digits = (x[: x.size // dim * dim] * bins).astype(np.int64).reshape(-1, dim)
    return digits @ bins ** np.arange(dim - 1, -1, -1, dtype=np.int64)


def _chi_square(observed: Array, expected: Array) -> Evidence:
    statistic, df = float(((observed - expected) ** 2 / expected).sum()), observed.size - 1
    return Evidence(statistic, float(df), float(special.chdtrc(df, statistic)))
