"""What can be learnt from the bytecode of an answer and of the student's own helpers."""

import dis
from collections.abc import Iterator, Mapping
from functools import partial
from types import CodeType, FunctionType, ModuleType
from typing import Any

_UNKNOWN = "(...)"  # stands for a local value, whose type the bytecode does not show
_SEEDERS = ("seed", "default_rng", "RandomState", "Random", "PCG64", "MT19937", "SeedSequence")
_SEED_KEYWORDS = ("seed", "random_state", "rng")


def _reached(answers: list[Any], namespace: Mapping[str, Any]) -> list[Any]:
    """The answers, and all that their code takes from the student's global names, and so on."""
    seen: dict[int, Any] = {}
    waiting = list(answers)
    while waiting:
        value = waiting.pop()
        if id(value) in seen:
            continue
        seen[id(value)] = value
        if isinstance(value, partial):
            waiting.append(value.func)
        elif _is_theirs(value, namespace):
            for root, attributes in _chains(value.__code__, namespace):
                if not attributes or isinstance(root, type):
                    waiting.append(root)
        elif _is_their_class(value, namespace):
            waiting.extend(vars(value).values())
    return list(seen.values())


def _is_theirs(value: Any, namespace: Mapping[str, Any]) -> bool:
    return isinstance(value, FunctionType) and value.__globals__ is namespace


def _is_their_class(value: Any, namespace: Mapping[str, Any]) -> bool:
    return isinstance(value, type) and value.__module__ == namespace.get("__name__")


def _functions(answers: list[Any], namespace: Mapping[str, Any]) -> list[FunctionType]:
    return [value for value in _reached(answers, namespace) if _is_theirs(value, namespace)]


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def globals_read(answers: list[Any], namespace: Mapping[str, Any]) -> set[str]:
    """The student's global names on which the answers depend."""
    return {
        op.argval
        for function in _functions(answers, namespace)
        for code in _nested(function.__code__)
        for op in dis.get_instructions(code)
        if op.opname == "LOAD_GLOBAL"
    }


def names_used(answers: list[Any], namespace: Mapping[str, Any]) -> list[str]:
    """Dotted names, such as ``scipy.stats.norm.rvs``, in the answers and their helpers."""
    names: set[str] = set()
    classes = [value for value in namespace.values() if _is_their_class(value, namespace)]
    own_methods = {name for each in classes for name in vars(each)}
    for value in _reached(answers, namespace):
        if _is_theirs(value, namespace):
            for root, attributes in _chains(value.__code__, namespace):
                may_be_own = root is _UNKNOWN or any(root is c or type(root) is c for c in classes)
                if may_be_own and own_methods.intersection(attributes[-1:]):
                    continue
                if isinstance(root, str) or attributes:
                    start = root if isinstance(root, str) else _name(root)
                    names.add(".".join([start, *attributes]))
        elif callable(value) and not (
            isinstance(value, partial) or _is_their_class(value, namespace)
        ):
            names.add(_name(value))
    return sorted(names)


def fixed_seeds(answers: list[Any], namespace: Mapping[str, Any]) -> list[str]:
    """Where a function seeds a generator with a fixed number, in words."""
    return [
        f"`{call}` in `{function.__name__}`"
        for function in _functions(answers, namespace)
        for code in _nested(function.__code__)
        for call in _seedings(code, {**namespace, **_defaults(function)})
    ]


def _defaults(function: FunctionType) -> dict[str, Any]:
    """Each parameter's default value, or None."""
    parameters = function.__code__.co_varnames[: function.__code__.co_argcount]
    given = zip(reversed(parameters), reversed(function.__defaults__ or ()))
    return dict.fromkeys(parameters) | dict(given) | (function.__kwdefaults__ or {})


def _seedings(code: CodeType, known: dict[str, Any]) -> Iterator[str]:
    ops = [
        op for op in dis.get_instructions(code) if op.opname not in ("PUSH_NULL", "EXTENDED_ARG")
    ]
    for before, op, after in zip(ops, ops[1:], ops[2:]):
        is_literal = op.opname in ("LOAD_CONST", "LOAD_SMALL_INT")
        is_name = op.opname.startswith(("LOAD_FAST", "LOAD_GLOBAL", "LOAD_DEREF"))
        value = op.argval if is_literal else known.get(op.argval) if is_name else None
        if after.opname in ("STORE_FAST", "STORE_DEREF"):
            known[after.argval] = value
        if type(value) is not int:
            continue
        keywords = code.co_consts[after.arg or 0] if after.opname == "KW_NAMES" else after.argval
        if isinstance(keywords, tuple) and keywords and keywords[-1] in _SEED_KEYWORDS:
            yield f"{keywords[-1]}={value}"
        elif before.argval in _SEEDERS and after.opname in ("PRECALL", "CALL"):
            yield f"{before.argval}({value})"


def _name(value: Any) -> str:
    if isinstance(value, ModuleType):
        return value.__name__
    owner = getattr(value, "__self__", None)
    if owner is not None and hasattr(value, "__name__"):
        return f"{_name(owner)}.{value.__name__}"
    home = getattr(value, "__module__", None) or type(value).__module__
    if isinstance(value, type | FunctionType) or hasattr(value, "__name__"):
        name = value.__name__
    else:
        name = type(value).__name__.removesuffix("_gen")  # scipy.stats.norm is a norm_gen
    return ".".join([*(part for part in home.split(".") if not part.startswith("_")), name])


def _chains(code: CodeType, namespace: Mapping[str, Any]) -> Iterator[tuple[Any, list[str]]]:
    """Each ``a.b.c`` in the code as (a, ["b", "c"]); ``a`` is a string unless it is a global."""
    imported: dict[str, str] = {}
    package = pending = ""
    chain: tuple[Any, list[str]] | None = None
    for op in dis.get_instructions(code):
        if op.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            chain = chain or (_UNKNOWN, [])
            chain[1].append(op.argval)
            continue
        if op.opname == "EXTENDED_ARG":
            continue
        if chain:
            yield chain
        chain = None
        name = op.argval[-1] if "FAST" in op.opname and isinstance(op.argval, tuple) else op.argval
        if op.opname == "IMPORT_NAME":
            package, pending = name, name.partition(".")[0]
        elif op.opname == "IMPORT_FROM":
            pending = package if package.endswith(f".{name}") else f"{package}.{name}"
        elif op.opname.startswith("STORE_") and pending:
            imported[name], pending = pending, ""
        elif op.opname == "LOAD_GLOBAL" and not isinstance(namespace.get(name, ""), str):
            chain = (namespace[name], [])
        elif op.opname.startswith(("LOAD_FAST", "LOAD_DEREF")) and name in imported:
            chain = (imported[name], [])
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _chains(constant, namespace)
