"""Right work comes in many forms: lists, tuples, pandas objects, arrays of one element, floats.

The form is put right here, once, so that no sheet has to think of it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._plain import MISSHAPEN, AnswerFailed, to_plain

_NUMBERS = (int, float, np.number, np.bool_)
_CONTAINERS = (list, tuple, np.ndarray)


def _numeric(value: Any) -> np.ndarray | None:
    """The value as a regular array of numbers, if it is one."""
    try:
        array = np.asarray(value)
    except ValueError:
        return None
    return array if array.dtype.kind in "biuf" else None


def _unwrapped(value: Any) -> Any:
    """Plain data in which every container of a single number has become that number."""
    if not isinstance(value, _CONTAINERS):
        return value
    array = _numeric(value)
    if array is not None and array.size == 1:
        return array.item()
    return value if isinstance(value, np.ndarray) else type(value)(map(_unwrapped, value))


def as_arrays(value: Any) -> Any:
    """Lists, tuples and pandas objects as arrays, where they are regular."""
    value = to_plain(value)
    if not isinstance(value, list | tuple):
        return value
    is_record = isinstance(value, tuple) and len(set(map(type, value))) > 1
    array = None if is_record else _numeric(value)
    return type(value)(map(as_arrays, value)) if array is None else array


def as_numbers(value: Any) -> Any:
    """As `as_arrays`, and without axes of length one."""
    value = as_arrays(_unwrapped(to_plain(value)))
    return value.squeeze() if isinstance(value, np.ndarray) else value


def as_integers(value: Any) -> Any:
    """As `as_numbers`, and with whole numbers as integers."""
    value = as_numbers(value)
    if isinstance(value, list | tuple):
        return type(value)(map(as_integers, value))
    if not isinstance(value, float | np.ndarray):
        return value
    if np.any(value % 1 != 0) or np.any(np.abs(value) > 2**53):
        return value
    return int(value) if isinstance(value, float) else value.astype(np.int64)


# To be tried in turn on a result that a sheet's own code trips over. Each changes more.
FORMS = (as_arrays, as_numbers, as_integers)


def in_any_form(read: Callable[[Any], Any], result: Any) -> Any:
    """``read(result)``, for the first form of the result on which that raises no exception."""
    try:
        return read(result)
    except Exception:
        for form in FORMS:
            try:
                return read(form(result))
            except Exception:
                continue
        raise


def stacked(results: list[Any]) -> Any:
    """Many results as one numeric array where their shapes allow, which travels faster."""
    array = _numeric(results)
    if array is None:
        results = to_plain(results)
        array = _numeric(results)
    if array is None and _numeric(_unwrapped(results[0])) is not None:
        array = _numeric([_unwrapped(result) for result in results])
    return results if array is None else array


def like(state: Any, start: Any, *, same_shape: bool) -> Any:
    """A step's result in the form in which the chain started, which the next step expects."""
    if isinstance(start, _NUMBERS) and isinstance(state, _NUMBERS):
        is_count = isinstance(start, int | np.integer) and isinstance(state, float | np.floating)
        return int(state) if is_count and float(state).is_integer() else state
    if isinstance(start, np.ndarray):
        return _like_array(state, start, same_shape)
    if isinstance(start, _NUMBERS):
        number = _unwrapped(to_plain(state))
        if isinstance(number, _NUMBERS):
            return like(number, start, same_shape=same_shape)
        if same_shape:
            raise _misshapen(state, start)
    if isinstance(start, list | tuple):
        return _like_sequence(state, start)
    return state


def _like_array(state: Any, start: np.ndarray, same_shape: bool) -> Any:
    if type(state) is np.ndarray and state.dtype == start.dtype and state.shape == start.shape:
        return state
    plain = to_plain(state)
    array = _numeric(plain)
    array = _numeric(_unwrapped(plain)) if array is None else array
    if array is not None and array.squeeze().shape == start.squeeze().shape:
        array = array.reshape(start.shape)
    elif same_shape:
        raise _misshapen(state, start)
    if array is None:
        return state
    cast = array.astype(start.dtype)
    return cast if np.array_equal(cast, array) else array.copy()


def _like_sequence(state: Any, start: list[Any] | tuple[Any, ...]) -> Any:
    if type(state) is type(start) and all(isinstance(item, _NUMBERS) for item in state):
        return state
    items = to_plain(state) if not isinstance(state, list | tuple) else state
    if not isinstance(items, _CONTAINERS):
        return state
    if all(isinstance(item, _NUMBERS) for item in start):
        return type(start)(_number(item) for item in items)
    if isinstance(start, tuple) and len(items) == len(start):
        return tuple(like(item, old, same_shape=False) for item, old in zip(items, start))
    return type(start)(items)


def _number(item: Any) -> Any:
    return item.item() if isinstance(item, np.ndarray | np.generic) and item.size == 1 else item


def _misshapen(state: Any, start: Any) -> AnswerFailed:
    return AnswerFailed(
        f"{MISSHAPEN}: {form_of(state)}. The next state should be {form_of(start)}, "
        "like the one that it was given."
    )


def form_of(value: Any, depth: int = 0) -> str:
    """``a tuple of 2 items (an array of shape (3,), a number)``."""
    if value is None:
        return "None"
    if isinstance(value, _NUMBERS):
        return "a number"
    if hasattr(value, "shape"):
        return f"an array of shape {value.shape}"
    if not isinstance(value, list | tuple):
        return f"a value of type {type(value).__name__}"
    words = f"a {type(value).__name__} of {len(value)} item{'s' * (len(value) != 1)}"
    if depth or not 0 < len(value) <= 4:
        return words
    return f"{words} ({', '.join(form_of(item, 1) for item in value)})"
