"""Make a reader's NumPy code behave as it does on a 64-bit computer.

WebAssembly's pointers have 32 bits, and so has NumPy's default integer. Left alone,
``np.arange(100_000) ** 2`` overflows without a word, and ``np.repeat`` refuses 64-bit counts.
Only calls in the reader's own code are changed, since the libraries rely on things as they are.
To keep loops quick, those are only the calls that are known by name to be affected.
"""

import ast
import builtins
import sys
from collections.abc import Callable
from functools import partial
from importlib.machinery import SourceFileLoader
from typing import Any

import numpy as np

Function = Callable[..., Any]

_FLOAT, _BOOL = np.dtype(float), np.dtype(bool)
_REFUSAL = "from dtype('int64') to dtype('int32')"
_ACCUMULATORS = ("sum", "cumsum", "prod", "cumprod", "nansum", "nanprod", "trace", "reduce")
# These give positions, which cannot have overflowed yet.
_POSITIONS = ("argmax", "argmin", "argpartition", "argsort", "digitize", "searchsorted")
# These give default integers, or insist on getting them.
_METHODS = """
    astype binomial choice choose multinomial nonzero outer permutation poisson put randint reduceat
    repeat
"""
_MAKERS = """
    append arange argwhere array asanyarray asarray atleast_1d atleast_2d bincount column_stack
    concatenate count_nonzero diag empty empty_like eye flatnonzero fromiter full full_like
    histogram hstack identity indices max meshgrid min ones ones_like ravel reshape roll sort stack
    tile unique vstack where zeros zeros_like
"""
# These compute with the Python integers that they are given.
_ARITHMETIC = """
    add convolve diff dot inner kron lcm left_shift matmul matrix_power multiply outer polyval power
    square subtract vander vdot
"""
_ON_ANYTHING = frozenset([*_ACCUMULATORS, *_METHODS.split(), "matrix_power"])
_ON_NUMPY = _ON_ANYTHING.union(_MAKERS.split(), _ARITHMETIC.split())
_COMPUTING = frozenset(_ARITHMETIC.split())


def as_on_64_bits(tree: ast.Module) -> ast.Module:
    """Return the code with such calls adapted. On a 64-bit Python it is returned as it is."""
    if sys.maxsize > 2**32:
        return tree
    return Adapter().visit(tree)


class Adapter(ast.NodeTransformer):
    """Passes functions through `adapted`, calls through `_watched` and values through `widened`."""

    def __init__(self) -> None:
        vars(builtins).update(__adapted__=adapted, __watched__=_watched, __widened__=widened)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        if _name_of(node) in _POSITIONS:
            return passed_through("__widened__", node)
        if _may_name_a_type(node):
            node.func = passed_through("__adapted__", node.func)
        elif _may_be_affected(node.func):
            node.args.insert(0, node.func)
            node.func = ast.copy_location(ast.Name("__watched__", ast.Load()), node.func)
        return node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        """As in ``2 * (u < p)``, truth values and a Python integer give default integers."""
        counts = isinstance(node.left, ast.Compare) or isinstance(node.right, ast.Compare)
        self.generic_visit(node)
        return passed_through("__widened__", node) if counts else node

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        is_range = getattr(node.value, "attr", "") in ("r_", "c_", "mgrid", "ogrid")
        is_read = isinstance(node.ctx, ast.Load)
        return passed_through("__widened__", node) if is_range and is_read else node


def rewrite_modules(folder: str, rewrite: Callable[[ast.Module], ast.Module]) -> None:
    """Have the modules in `folder` rewritten as they are imported."""
    loader: Any = SourceFileLoader
    usual = loader.source_to_code

    def source_to_code(self: Any, data: Any, path: str, *args: Any, **options: Any) -> Any:
        if path.startswith(folder):
            data = rewrite(ast.parse(data, path))
        return usual(self, data, path, *args, **options)

    loader.source_to_code = source_to_code


def passed_through(function: str, node: ast.expr) -> ast.expr:
    name = ast.copy_location(ast.Name(function, ast.Load()), node)
    return ast.copy_location(ast.Call(name, [node], []), node)


def _name_of(call: ast.Call) -> str:
    return str(getattr(call.func, "attr", getattr(call.func, "id", "")))


def _may_name_a_type(call: ast.Call) -> bool:
    has_dtype = any(option.arg == "dtype" for option in call.keywords)
    if has_dtype or _name_of(call) in ("astype", "randint"):
        return True
    return _may_be_affected(call.func) and any(
        ast.unparse(argument) in ("int", "'int'") for argument in call.args
    )


def _may_be_affected(callee: ast.expr) -> bool:
    match callee:
        case ast.Attribute(ast.Name("np" | "numpy"), name):
            return name in _ON_NUMPY
        case ast.Attribute(attr=name):
            return name in _ON_ANYTHING
        case ast.Name(name):
            return name in _ON_NUMPY and not hasattr(builtins, name)
    return False


def _watched(function: Function, /, *args: Any, **options: Any) -> Any:
    """Make a call, and do no more than glance at the result unless it has integers in it."""
    try:
        result = function(*args, **options)
    except TypeError as error:
        if _REFUSAL not in str(error) or not _is_numpys(function):
            raise
        result = _with_narrow_indices(function, args, options)
    if getattr(result, "dtype", None) is _FLOAT or not _holds_int32(result):
        return result
    return _with_wide_result(result, function, args, options) if _is_numpys(function) else result


def _home(function: Function) -> str:
    kind = type(getattr(function, "__self__", function))
    return getattr(function, "__module__", None) or kind.__module__


def _is_numpys(function: Function) -> bool:
    return _home(function).startswith("numpy") and not isinstance(function, type)


def adapted(function: Function) -> Function:
    """A library's function or method, as it would be with 64 bits. Any other as it is."""
    if _is_numpys(function):
        return partial(_call, function)
    if _home(function).startswith(("pandas", "scipy")):
        return partial(_call_with_explicit_type, function)
    return function


def _call_with_explicit_type(function: Function, /, *args: Any, **options: Any) -> Any:
    if getattr(function, "__name__", "") == "astype":
        args = tuple(map(_explicit, args))
    if "dtype" in options:
        options["dtype"] = _explicit(options["dtype"])
    return function(*args, **options)


def _call(function: Function, /, *args: Any, **options: Any) -> Any:
    args = tuple(map(_explicit, args))
    options = {key: _explicit(value) for key, value in options.items()}
    if getattr(function, "__name__", "") == "randint" and not _has_type(args, options):
        drawn = function(*args, **options | {"dtype": np.int64})
        return drawn if np.ndim(drawn) else int(drawn)
    return _watched(function, *args, **options)


def _with_wide_result(
    result: Any, function: Function, args: tuple[Any, ...], options: dict[str, Any]
) -> Any:
    """A result that was computed may have overflowed already, so it is computed again."""
    name, owner = getattr(function, "__name__", ""), getattr(function, "__self__", None)
    if _has_type(args, options) or "out" in options:
        return result
    is_count = any(getattr(value, "dtype", None) is _BOOL for value in (owner, *args[:1]))
    if name in _ACCUMULATORS and not is_count:
        return function(*args, **options | {"dtype": np.int64})
    if any(map(_is_int32, (owner, *args))):  # so 32 bits were asked for earlier
        return result
    if args and (name in _COMPUTING or isinstance(function, np.ufunc)):
        return function(np.asarray(args[0], np.int64), *args[1:], **options)
    return tuple(map(widened, result)) if type(result) is tuple else widened(result)


def _has_type(args: tuple[Any, ...], options: dict[str, Any]) -> bool:
    return options.get("dtype") is not None or any(map(_is_type, args))


def _with_narrow_indices(function: Function, args: tuple[Any, ...], options: dict[str, Any]) -> Any:
    data = int(function is np.put or function is np.repeat)  # their first argument is no index
    narrow = {key: _narrowed(value) for key, value in options.items() if key != "out"}
    return function(*args[:data], *map(_narrowed, args[data:]), **options | narrow)


def _explicit(argument: Any) -> Any:
    if type(argument) is dict:  # the types of a table's columns
        return {name: _explicit(value) for name, value in argument.items()}
    means_default = argument is int or (type(argument) is str and argument == "int")
    return np.int64 if means_default else argument


def _is_type(argument: Any) -> bool:
    if isinstance(argument, str):
        return argument in ("int32", "i4", "<i4", "i")
    return isinstance(argument, type | np.dtype)


def _is_int32(value: Any) -> bool:
    is_numpy = isinstance(value, (np.ndarray, np.signedinteger))
    is_column = not is_numpy and type(value).__name__ == "Series" and hasattr(value, "dtype")
    return (is_numpy or is_column) and value.dtype == np.int32


def _holds_int32(result: Any) -> bool:
    return any(map(_is_int32, result)) if type(result) is tuple else _is_int32(result)


def widened(value: Any) -> Any:
    if type(value) is np.intp:  # the commonest case, kept quick
        return np.int64(value)
    return value.astype(np.int64) if _is_int32(value) else value


def _narrowed(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype == np.int64 and np.all(abs(value) < 2**31):
        return value.astype(np.int32)
    return value
