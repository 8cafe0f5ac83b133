"""A right answer's results in the other forms that students give them."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

_NUMBERS = (int, float, np.number)


def _each(change: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Change a result, or each item of a tuple of results."""
    return lambda value: tuple(map(change, value)) if isinstance(value, tuple) else change(value)


def _lists(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_lists(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _tuples(value: Any) -> Any:
    value = _lists(value)
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _arrays(value: Any) -> Any:
    if isinstance(value, list) and all(isinstance(item, _NUMBERS) for item in value):
        return np.array(value)
    return np.array([value]) if isinstance(value, (*_NUMBERS, np.bool_)) else value


def _floats(value: Any) -> Any:
    if isinstance(value, list):
        return [_floats(item) for item in value]
    is_whole = (
        isinstance(value, int | np.integer | np.ndarray) and np.asarray(value).dtype.kind in "iu"
    )
    return value * 1.0 if is_whole and np.all(np.abs(value) < 2**53) else value


def _pandas(value: Any) -> Any:
    import pandas

    value = _arrays(value) if isinstance(value, list) else value
    if not isinstance(value, np.ndarray) or value.ndim not in (1, 2):
        return value
    return pandas.Series(value) if value.ndim == 1 else pandas.DataFrame(value)


FORMS = {
    "lists": _lists,
    "tuples": _tuples,
    "arrays, even of one element": _each(_arrays),
    "whole numbers as floats": _each(_floats),
    "pandas objects": _each(_pandas),
}


def giving(form: str, answer: Callable[..., Any]) -> Callable[..., Any]:
    """The same answer, with its results in another form unless it is calling itself."""
    depth = 0

    @functools.wraps(answer)
    def changed(*args: Any, **kwargs: Any) -> Any:
        nonlocal depth
        depth += 1
        try:
            result = answer(*args, **kwargs)
        finally:
            depth -= 1
        return result if depth else FORMS[form](result)

    return changed
