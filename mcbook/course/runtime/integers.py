"""Make a reader's NumPy code behave as it does on a 64-bit computer.

WebAssembly's pointers have 32 bits, and so has NumPy's default integer. Left alone,
``np.arange(100_000) ** 2`` overflows without a word, and ``np.repeat`` refuses 64-bit counts.
Only calls in the reader's own code are changed, since the libraries rely on things as they are.
"""

import ast
import builtins
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

_HOOK = "__on_64_bits__"
# NumPy's functions and methods that give default integers, or that insist on getting them.
_NAMES = """
    arange argmax argmin argpartition argsort argwhere array asanyarray asarray astype atleast_1d
    atleast_2d bincount binomial choice choose column_stack concatenate count_nonzero cumprod
    cumsum digitize empty empty_like eye flatnonzero fromiter full full_like histogram hstack
    identity indices meshgrid multinomial nonzero ones ones_like outer permutation poisson prod
    put randint reduceat repeat searchsorted stack sum tile trace unique vstack where zeros
    zeros_like
"""
_AFFECTED = frozenset(_NAMES.split())


def as_on_64_bits(tree: ast.Module) -> ast.Module:
    """Return the code with such calls adapted. On a 64-bit Python it is returned as it is."""
    if sys.maxsize > 2**32:
        return tree
    setattr(builtins, _HOOK, _adapted)
    for node in ast.walk(tree):
        match node:
            case ast.Call(ast.Attribute(attr=name) | ast.Name(name)) if name in _AFFECTED:
                hook = ast.copy_location(ast.Name(_HOOK, ast.Load()), node.func)
                node.func = ast.copy_location(ast.Call(hook, [node.func], []), node.func)
    return tree


def _adapted(function: Callable[..., Any]) -> Callable[..., Any]:
    owner = getattr(function, "__self__", None)
    modules = f"{getattr(function, '__module__', '')} {type(owner).__module__}"
    return partial(_call, function, owner) if "numpy" in modules else function


def _call(function: Callable[..., Any], owner: Any, /, *args: Any, **options: Any) -> Any:
    args = tuple(map(_explicit, args))
    options = {name: _explicit(value) for name, value in options.items()}
    if getattr(function, "__name__", "") == "randint" and len(args) < 4:
        options.setdefault("dtype", np.int64)
    try:
        result = function(*args, **options)
    except TypeError as error:
        if "from dtype('int64') to dtype('int32')" not in str(error):
            raise
        result = _with_narrow_indices(function, args, options)
    if not _holds_int32(result) or "dtype" in options or "out" in options:
        return result
    if any(map(_asks_for_int32, (owner, *args))) and not _accumulates(function):
        return result
    return tuple(map(_widened, result)) if type(result) is tuple else _widened(result)


def _with_narrow_indices(
    function: Callable[..., Any], args: tuple[Any, ...], options: dict[str, Any]
) -> Any:
    kept = int(function is np.put)  # it writes into its first argument
    narrow = {name: _narrowed(value) for name, value in options.items() if name != "out"}
    return function(*args[:kept], *map(_narrowed, args[kept:]), **options | narrow)


def _explicit(argument: Any) -> Any:
    means_default = argument is int or (type(argument) is str and argument == "int")
    return np.int64 if means_default else argument


def _accumulates(function: Callable[..., Any]) -> bool:
    return getattr(function, "__name__", "") in ("sum", "cumsum", "prod", "cumprod")


def _asks_for_int32(argument: Any) -> bool:
    if isinstance(argument, str):
        return argument in ("int32", "i4", "<i4", "i")
    return isinstance(argument, type | np.dtype) or _is_int32(argument)


def _is_int32(value: Any) -> bool:
    return isinstance(value, np.ndarray | np.generic) and value.dtype == np.int32


def _holds_int32(result: Any) -> bool:
    return any(map(_is_int32, result)) if type(result) is tuple else _is_int32(result)


def _widened(value: Any) -> Any:
    return value.astype(np.int64) if _is_int32(value) else value


def _narrowed(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype == np.int64 and np.all(abs(value) < 2**31):
        return value.astype(np.int32)
    return value
