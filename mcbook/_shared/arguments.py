"""Types and argument checks that the whole package shares."""

from collections.abc import Callable, Collection
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None
LogDensity: TypeAlias = Callable[[Array], Array]


def count(name: str, value: object, minimum: int = 1) -> int:
    """Return `value` as an int, or say why it cannot be a count."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}.")
    if int(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum}, not {value}.")
    return int(value)


def finite(name: str, value: ArrayLike) -> Array:
    """Return `value` as a float array, or say where it is NaN or infinite."""
    try:
        if np.iscomplexobj(value):
            raise TypeError("it is complex")
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be a real number or an array of them ({error}).") from None
    bad = ~np.isfinite(array)
    if array.ndim == 0 and bad:
        raise ValueError(f"{name} must be a finite number, not {array}.")
    if bad.any():
        first = ", ".join(str(i) for i in np.argwhere(bad)[0])
        raise ValueError(
            f"{name} must be finite, but {bad.sum()} of its {array.size} entries are NaN or "
            f"infinite; the first is {name}[{first}] = {array[bad][0]}."
        )
    return array


def positive(name: str, value: ArrayLike) -> Array:
    """Return `value` as a float array whose entries are all finite and above zero."""
    array = finite(name, value)
    if (array <= 0).any():
        raise ValueError(f"{name} must be positive, not {array.min():g}.")
    return array


def step_scale(scale: ArrayLike) -> Array:
    """Return a positive number, a positive vector or an invertible matrix, as a float array."""
    array = finite("scale", scale)
    if array.ndim < 2:
        return positive("scale", array)
    if array.ndim > 2 or np.linalg.matrix_rank(array) < max(array.shape):
        raise ValueError(
            "A matrix scale must be square and invertible, such as the Cholesky factor of a "
            f"covariance. This one, of shape {array.shape}, is not."
        )
    return array


def probability(name: str, value: float) -> float:
    """Return `value` if it lies strictly between 0 and 1."""
    if not 0 < value < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {value}.")
    return float(value)


def one_of(name: str, value: str, options: Collection[str]) -> str:
    """Return `value` if it is among `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")
    return value
