"""Small slips of the kinds that people make, one at a time, in a syntax tree."""

import ast
import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

_OPERATORS: dict[type, type] = {
    **{ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult},
    **{ast.Pow: ast.Mult, ast.MatMult: ast.Mult, ast.FloorDiv: ast.Mod, ast.Mod: ast.FloorDiv},
    **{ast.BitAnd: ast.BitOr, ast.BitOr: ast.BitAnd, ast.BitXor: ast.BitOr},
    **{ast.LShift: ast.RShift, ast.RShift: ast.LShift, ast.And: ast.Or, ast.Or: ast.And},
    **{ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.GtE, ast.GtE: ast.LtE},
    **{ast.Eq: ast.NotEq, ast.NotEq: ast.Eq, ast.In: ast.NotIn, ast.NotIn: ast.In},
    **{ast.Is: ast.IsNot, ast.IsNot: ast.Is},
}
_STRICTNESS: dict[type, type] = {ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt}
_PAIRS = [
    *[("min", "max"), ("minimum", "maximum"), ("argmin", "argmax"), ("any", "all")],
    *[("sum", "mean"), ("std", "var"), ("floor", "ceil"), ("zeros", "ones")],
]
_CONFUSED = dict(_PAIRS) | {second: first for first, second in _PAIRS}
_FORGETTABLE = ("log", "exp", "sqrt", "abs", "square", "log1p", "cumsum", "sort", "sorted", "copy")
_SYMMETRIC = ("min", "max", "minimum", "maximum", "hypot", "logaddexp", "array_equal", "gcd")
_ARITHMETIC = (ast.Add, ast.Sub, ast.Mult, ast.Div)


@dataclass(frozen=True)
class Mutant:
    """`source` is the whole statement, in which the line `was` has become `label`."""

    kind: str
    label: str
    was: str
    source: str


def mutants(tree: ast.stmt, is_solution: Callable[[ast.stmt], bool]) -> Iterator[Mutant]:
    """Every mutant of the statements within `tree` that belong to the solution."""
    module = ast.Module([copy.deepcopy(tree)], [])
    origins = _origins(module)
    for block in _blocks(module):
        for index, statement in enumerate(list(block)):
            if not is_solution(statement):
                continue
            was = _heading(statement)
            for kind, label, lines in _block_changes(module, block, index, is_solution):
                before, block[:] = list(block), lines
                yield Mutant(kind, label, was, ast.unparse(module))
                block[:] = before
            for parent, place, node in list(_expressions(statement)):
                for kind, new in _expression_changes(node, statement, origins):
                    with _replaced(parent, place, new):
                        yield Mutant(kind, _heading(statement), was, ast.unparse(module))


def _heading(statement: ast.stmt) -> str:
    return ast.unparse(statement).partition("\n")[0]


def _blocks(tree: ast.AST) -> list[list[ast.stmt]]:
    found = [getattr(node, field, None) for node in ast.walk(tree) for field in ("body", "orelse")]
    return [block for block in found if isinstance(block, list) and block]


def _expressions(node: ast.AST) -> Iterator[tuple[Any, str | int, ast.expr]]:
    """Each expression of a statement's own line, with the holder and the place that it has."""
    if isinstance(node, ast.Raise | ast.Assert | ast.FunctionDef | ast.ClassDef):
        return
    for field, value in ast.iter_fields(node):
        places: list[tuple[Any, str | int, Any]] = [(node, field, value)]
        if isinstance(value, list):
            places = [(value, index, item) for index, item in enumerate(value)]
        for holder, place, child in places:
            if isinstance(child, ast.expr):
                yield holder, place, child
            if isinstance(child, ast.expr | ast.keyword | ast.comprehension):
                yield from _expressions(child)


@contextmanager
def _replaced(holder: Any, place: str | int, new: ast.expr) -> Iterator[None]:
    table: Any = holder if isinstance(place, int) else vars(holder)
    old, table[place] = table[place], new
    yield
    table[place] = old


def _with(node: Any, **fields: Any) -> Any:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _names(node: ast.AST, context: type) -> list[str]:
    names = [n for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, context)]
    return [n.id for n in sorted(names, key=lambda n: (n.lineno, n.col_offset))]


def _called(call: ast.Call) -> str:
    return getattr(call.func, "attr", None) or getattr(call.func, "id", "")


def _origins(tree: ast.AST) -> dict[str, tuple[str, int]]:
    """For ``y = x + step``, that after this line y is a newer x, and x may be used by mistake."""
    origins = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
            first = node.value
            while isinstance(first, ast.BinOp):
                first = first.left
            if isinstance(first, ast.Name) and first.id != node.targets[0].id:
                origins[node.targets[0].id] = first.id, node.lineno
    return origins


def _expression_changes(
    node: ast.expr, statement: ast.stmt, origins: dict[str, tuple[str, int]]
) -> Iterator[tuple[str, ast.expr]]:
    match node:
        case ast.BinOp(left, op, right):
            kind = "sign" if isinstance(op, ast.Add | ast.Sub) else "operator"
            yield kind, _with(node, op=_OPERATORS[type(op)]())
            yield "dropped term", left
            if isinstance(op, ast.Add | ast.Mult):
                yield "dropped term", right
            if isinstance(op, ast.Sub | ast.Div | ast.MatMult):
                yield "swapped arguments", _with(node, left=right, right=left)
        case ast.UnaryOp(_, operand):
            yield "sign", operand
        case ast.BoolOp(op, values):
            yield "operator", _with(node, op=_OPERATORS[type(op)]())
            yield from (("dropped term", value) for value in values)
        case ast.Compare(_, ops):
            # A draw never equals anything exactly, so it makes no odds whether that test is strict.
            tables = [_OPERATORS] if "rng." in ast.unparse(node) else [_OPERATORS, _STRICTNESS]
            for i, relation in enumerate(map(type, ops)):
                for other in (table[relation] for table in tables if relation in table):
                    yield "operator", _with(node, ops=[*ops[:i], other(), *ops[i + 1 :]])
        case ast.IfExp(_, body, orelse):
            yield "dropped term", body
            yield "dropped term", orelse
        case ast.Constant(bool(value)):
            yield "constant", ast.Constant(not value)
        case ast.Constant(int(value)) if abs(value) <= 2:
            yield "constant", ast.Constant(value + 1)
            if value:
                yield "constant", ast.Constant(value - 1)
        case ast.Constant(int(value) | float(value)):
            yield "constant", ast.Constant(2 * value or 1.0)
        case ast.Tuple([first, second], ast.Load()) if isinstance(statement, ast.Return):
            yield "swapped arguments", _with(node, elts=[second, first])
        case ast.Attribute(value, "T"):
            yield "dropped term", value
        case ast.Name(name, ast.Load()) if name in origins and node.lineno > origins[name][1]:
            yield "stale variable", _with(node, id=origins[name][0])
        case ast.Call():
            yield from _call_changes(node)


def _call_changes(call: ast.Call) -> Iterator[tuple[str, ast.expr]]:
    name, args = _called(call), call.args
    if name in _CONFUSED:
        field = "attr" if isinstance(call.func, ast.Attribute) else "id"
        if field == "attr" or name != "sum":  # there is no built-in mean
            yield "operator", _with(call, func=_with(call.func, **{field: _CONFUSED[name]}))
    if name in _FORGETTABLE and len(args) <= 1:
        yield "dropped term", args[0] if args else getattr(call.func, "value", call)
    if name in ("min", "max", "minimum", "maximum") and len(args) == 2:
        yield from (("dropped term", arg) for arg in args)
    if name == "where" and len(args) == 3:
        yield "dropped term", args[1]
    for i in range(len(args) - 1) if name not in _SYMMETRIC else ():
        swapped = [*args[:i], args[i + 1], args[i], *args[i + 2 :]]
        yield "swapped arguments", _with(call, args=swapped)
    for keyword in call.keywords:
        yield "dropped term", _with(call, keywords=[k for k in call.keywords if k is not keyword])


def _block_changes(
    tree: ast.AST, block: list[ast.stmt], index: int, is_solution: Callable[[ast.stmt], bool]
) -> Iterator[tuple[str, str, list[ast.stmt]]]:
    """(kind, label, the new block) for each change to a statement as a whole."""
    statement, before, after = block[index], block[:index], block[index + 1 :]
    heading = _heading(statement)

    def instead(*lines: ast.stmt) -> list[ast.stmt]:
        return [*before, *lines, *after]

    if _can_be_dropped(statement, tree):
        yield "dropped statement", f"without: {heading}", instead(ast.Pass())
    if isinstance(statement, ast.If):
        yield "dropped statement", f"always: {heading}", instead(*statement.body)
    if isinstance(statement, ast.While) and not isinstance(statement.test, ast.Constant):
        yield (
            "operator",
            f"at most once: {heading}",
            instead(ast.If(statement.test, statement.body, [])),
        )
    if isinstance(statement, ast.AugAssign):
        other = _with(statement, op=_OPERATORS[type(statement.op)]())
        plain = ast.copy_location(ast.Assign([statement.target], statement.value), statement)
        yield (
            "sign" if isinstance(statement.op, _ARITHMETIC) else "operator",
            _heading(other),
            instead(other),
        )
        yield "dropped term", _heading(plain), instead(plain)
    if before and is_solution(before[-1]) and _reads_update(statement, before[-1], tree):
        yield (
            "stale variable",
            f"a line early: {heading}",
            [*before[:-1], statement, before[-1], *after],
        )
    if isinstance(statement, ast.For | ast.While) and _can_be_hoisted(statement):
        first, *rest = statement.body
        loop = _with(statement, body=rest)
        yield "stale variable", f"before the loop: {_heading(first)}", instead(first, loop)
    for earlier, call in _repeated_calls(before, statement):
        text = ast.unparse(call)
        saved = ast.parse(f"_stale = {text}").body
        head, _, tail = ast.unparse(statement).partition(text)
        reusing = ast.parse(f"{head}_stale{tail}").body
        first_use = ast.parse(ast.unparse(block[earlier]).replace(text, "_stale", 1)).body
        lines = [*block[:earlier], *saved, *first_use, *before[earlier + 1 :], *reusing, *after]
        yield "stale variable", f"with the earlier {text}: {heading}", lines


def _bound_before(name: str, statement: ast.stmt, tree: ast.AST) -> bool:
    return any(
        (isinstance(node, ast.arg) and node.arg == name)
        or (
            isinstance(node, ast.Name)
            and (node.id, type(node.ctx)) == (name, ast.Store)
            and node.lineno < statement.lineno
        )
        for node in ast.walk(tree)
    )


def _can_be_dropped(statement: ast.stmt, tree: ast.AST) -> bool:
    """Dropping the first assignment to a name would only raise NameError."""
    if isinstance(statement, ast.Assign):
        return all(_bound_before(name, statement, tree) for name in _names(statement, ast.Store))
    if isinstance(statement, ast.Expr):
        return not isinstance(statement.value, ast.Constant)
    return isinstance(statement, ast.AugAssign | ast.If | ast.Break | ast.Continue | ast.Delete)


def _reads_update(statement: ast.stmt, previous: ast.stmt, tree: ast.AST) -> bool:
    """Whether `previous` changes something that already had a value, and `statement` reads it."""
    if not all(isinstance(s, ast.Assign | ast.AugAssign | ast.If) for s in (statement, previous)):
        return False
    updated = set(_names(previous, ast.Store))
    if not all(_bound_before(name, previous, tree) for name in updated):
        return False
    for node in ast.walk(previous):
        if isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store):
            updated.update(_names(node.value, ast.Load))
    return bool(updated.intersection(_names(statement, ast.Load)))


def _can_be_hoisted(loop: ast.For | ast.While) -> bool:
    first, *rest = loop.body
    counters = _names(loop.target, ast.Store) if isinstance(loop, ast.For) else []
    uses_counter = set(counters).intersection(_names(first, ast.Load))
    return bool(rest) and isinstance(first, ast.Assign) and not uses_counter


def _repeated_calls(before: list[ast.stmt], statement: ast.stmt) -> Iterator[tuple[int, ast.Call]]:
    """Calls that an earlier line of the block also makes, and whose value may differ by now."""
    if not isinstance(statement, ast.Assign | ast.AugAssign | ast.Return | ast.If):
        return
    for _, _, call in _expressions(statement):
        if not isinstance(call, ast.Call) or _called(call) in ("len", "range"):
            continue
        text = ast.unparse(call)
        for index, earlier in enumerate(before):
            is_simple = isinstance(earlier, ast.Assign | ast.AugAssign)
            changed = {name for line in before[index:] for name in _names(line, ast.Store)}
            may_differ = text.startswith("rng.") or changed.intersection(_names(call, ast.Load))
            if is_simple and text in ast.unparse(earlier) and may_differ:
                yield index, call
                break
