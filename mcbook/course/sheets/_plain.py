"""Plain data: all that passes between the judge and a student's code."""

import dataclasses
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

# A failure crosses from the worker as text alone, so its opening words tell its kind.
UNANSWERED = "Not answered yet"
MISNAMED = "Misnamed"
RAISED = "Your code raised"
MISSHAPEN = "Your code returned the wrong shape"
UNREADABLE = "Your code returned"
UNCHECKED = "The check itself stopped"
REFUSED = "Not as the task asks"
TOO_SLOW = "Your answer is too slow to check"

SYMPTOMS = {
    UNANSWERED: "unanswered",
    MISNAMED: "misnamed",
    RAISED: "raised an error",
    MISSHAPEN: "wrong array shape",
    UNREADABLE: "wrong kind of result",
    UNCHECKED: "check failed",
    REFUSED: "not as asked",
    TOO_SLOW: "too slow",
}
STOPPED = "did not finish"
FINAL = (STOPPED, SYMPTOMS[TOO_SLOW])  # after any other, the remaining parts can earn their credit


class AnswerFailed(Exception):
    """An answer gave nothing to judge; the one argument is the reason, for the student to read.

    A helper that is run by `through` may raise it, to fail its part with a message.

    Examples
    --------
    >>> str(AnswerFailed("It ran out of time."))
    'It ran out of time.'
    """


def symptom_of(failure: AnswerFailed) -> str:
    known = (label for start, label in SYMPTOMS.items() if str(failure).startswith(start))
    return next(known, STOPPED)


def to_plain(value: Any) -> Any:
    """Copy a result into None, numbers, strings, numeric arrays, lists, tuples and dicts."""
    if value is None or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, complex) or (hasattr(value, "__array__") and not isinstance(value, type)):
        return _plain_array(np.asarray(value))
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real | Decimal):
        return float(value)
    if isinstance(value, tuple):
        return tuple(map(to_plain, value))
    if isinstance(value, Mapping):
        return {str(key): to_plain(item) for key, item in value.items()}
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return tuple(to_plain(getattr(value, each.name)) for each in dataclasses.fields(value))
    if isinstance(value, Set) and all(isinstance(item, Real) for item in value):
        return sorted(map(to_plain, value))
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Set):
        return list(map(to_plain, value))
    raise AnswerFailed(
        f"{UNREADABLE} a value of type {type(value).__name__}, "
        "where numbers, arrays, strings, or lists of them were expected."
    )


def _plain_array(array: np.ndarray) -> Any:
    if array.dtype.kind == "c":  # eigenvalues and Fourier transforms leave a trace of rounding
        if np.abs(array.imag).max(initial=0) > 1e-9 * np.abs(array).max(initial=0):
            raise AnswerFailed(f"{UNREADABLE} complex numbers, where real ones were expected.")
        array = array.real
    if array.ndim and array.dtype.kind in "biuf":
        return np.array(array, dtype=float if array.dtype.itemsize > 8 else None)
    return to_plain(float(array) if array.dtype.kind == "f" else array.tolist())
