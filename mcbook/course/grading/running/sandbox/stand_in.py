"""The master's function, fitted to the way in which a student's later code calls their own."""

import functools
import inspect
from types import FunctionType
from typing import Any

import numpy as np


def stand_in(master: Any, theirs: Any, as_lists: bool) -> Any:
    """It answers to the student's names for its parameters, and may return lists for arrays."""
    if not isinstance(master, FunctionType):
        return master
    renamed = {}
    if isinstance(theirs, FunctionType):
        renamed = dict(zip(*(inspect.signature(f).parameters for f in (theirs, master))))

    @functools.wraps(master)
    def fitted(*args: Any, **kwargs: Any) -> Any:
        result = master(*args, **{renamed.get(key, key): value for key, value in kwargs.items()})
        return _listed(result) if as_lists else result

    return fitted


def _listed(result: Any) -> Any:
    if isinstance(result, tuple):
        return tuple(map(_listed, result))
    return result.tolist() if isinstance(result, np.ndarray) else result
