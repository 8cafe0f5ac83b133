"""NumPy's default integer has 32 bits in WebAssembly, where the student's had 64.

An array that overflows gives no sign of it. So an answer that falls short is tried once more,
`rewritten` to compute with 64 bits, to see whether that was the cause.
"""

import ast
import builtins
import functools
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from typing import Any

import numpy as np

Function = Callable[..., Any]

# Besides the ufuncs, these do arithmetic on the Python integers that they are given.
_ARITHMETIC = {
    *("sum", "prod", "cumsum", "cumprod", "nansum", "nanprod", "dot", "vdot", "inner", "outer"),
    *("kron", "convolve", "correlate", "polyval", "vander", "matrix_power", "einsum", "reduce"),
}


def as_native(value: Any) -> Any:
    """A result with 64-bit integers, so that the judge's own arithmetic on it cannot overflow."""
    if type(value) in (list, tuple):
        return type(value)(map(as_native, value))
    if type(value) is dict:
        return {key: as_native(item) for key, item in value.items()}
    return _wide(value)


def accept_wide_indices() -> None:
    """Generators give 64-bit counts and indices, which these functions would refuse here."""
    for name in ("repeat", "choose", "put"):
        vars(np)[name] = functools.wraps(vars(np)[name])(_forgiving(vars(np)[name]))


def rewritten(statements: list[ast.stmt]) -> list[ast.stmt]:
    """The same code, with each 32-bit integer widened as soon as it appears."""
    vars(builtins).update(__wide__=_wide, __widening__=_widening)
    return [ast.fix_missing_locations(_Widener().visit(statement)) for statement in statements]


def widen_modules(folder: str) -> None:
    """Have the modules in `folder` rewritten as they are imported."""
    loader: Any = SourceFileLoader
    usual = loader.source_to_code

    def source_to_code(self: Any, data: Any, path: str, *args: Any, **kwargs: Any) -> Any:
        if path.startswith(folder):
            data = ast.Module(rewritten(ast.parse(data).body), [])
        return usual(self, data, path, *args, **kwargs)

    loader.source_to_code = source_to_code


class _Widener(ast.NodeTransformer):
    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        node.func = _through("__widening__", node.func)
        return _through("__wide__", node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        node.left, node.right = (
            side if isinstance(side, ast.Constant | ast.Call) else _through("__wide__", side)
            for side in (node.left, node.right)
        )
        return _through("__wide__", node)

    def visit_MatchValue(self, node: ast.MatchValue) -> ast.MatchValue:
        return node


def _through(function: str, node: ast.expr) -> ast.expr:
    return ast.copy_location(ast.Call(ast.Name(function, ast.Load()), [node], []), node)


def _is(value: Any, bytes_each: int) -> bool:
    """Whether this is a NumPy integer of that size, or an array of them."""
    is_numpy = isinstance(value, (np.ndarray, np.signedinteger))
    return is_numpy and value.dtype.kind == "i" and value.dtype.itemsize == bytes_each


def _wide(value: Any) -> Any:
    return value.astype(np.int64) if type(value) is not float and _is(value, 4) else value


def _narrow(value: Any) -> Any:
    if _is(value, 8) and np.array_equal(narrow := value.astype(np.int32), value):
        return narrow
    return value


def _forgiving(function: Function) -> Function:
    def call(*args: Any, **kwargs: Any) -> Any:
        try:
            return function(*args, **kwargs)
        except TypeError as error:
            if "dtype('int64') to dtype('int32')" not in str(error):
                raise
        # The first argument is the data of `repeat` and `put`, and should stay as it is.
        is_data = function.__name__ in ("repeat", "put") and not hasattr(function, "__self__")
        rest = map(_narrow, args[is_data:])
        return function(*args[:is_data], *rest, **{k: _narrow(v) for k, v in kwargs.items()})

    return call


def _widening(function: Any) -> Any:
    """One of NumPy's functions or methods, made to take `int` for 64 bits. Any other as it is."""
    owner = getattr(function, "__self__", function)
    home = getattr(function, "__module__", None) or type(owner).__module__
    if not home.startswith("numpy") or isinstance(function, type):
        return function
    name = getattr(function, "__name__", "")
    computes = isinstance(function, np.ufunc) or name in _ARITHMETIC

    def call(*args: Any, **kwargs: Any) -> Any:
        given = [_wide_type(arg) for arg in args]
        if computes and given and (type(given[0]) is not int or _are_integers(given)):
            given[0] = _wide_operand(given[0])
        if name == "randint" and len(args) < 4:
            kwargs.setdefault("dtype", int)
        return _forgiving(function)(*given, **{k: _wide_type(v) for k, v in kwargs.items()})

    return call


def _are_integers(values: list[Any]) -> bool:
    return all(isinstance(value, int | list | tuple | range) for value in values)


def _wide_type(value: Any) -> Any:
    is_default = value is int or value is np.int_ or (type(value) is str and value == "int")
    return np.int64 if is_default else value


def _wide_operand(value: Any) -> Any:
    return _wide(np.asarray(value)) if _are_integers([value]) else _wide(value)
