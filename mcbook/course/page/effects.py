"""Find the statements that may change a variable without binding its name.

The grader runs a whole notebook, so a check must not pass over them. One too many costs only time.
"""

import ast
from collections.abc import Iterator

from mcbook.course.grading.intake import syntax
from mcbook.course.grading.intake.program import Program, Statement

# These return a value too, and so may be called in the middle of a statement.
_MUTATORS = ("pop", "popitem", "popleft", "setdefault", "heappop", "heappushpop", "next")


def aliases(program: Program, variables: set[str]) -> set[str]:
    """The names that may come to share data with `variables`, as in ``trial = settings``."""
    shared = variables - _numbers(program)
    for statement in program.statements if shared else ():
        if not syntax.is_definition(statement.node):
            functions = _functions_reached(program, statement)
            if any(shared & each.reads for each in (statement, *functions)):
                shared |= statement.binds
    return shared


def altering(program: Program, variables: set[str]) -> Iterator[Statement]:
    shared = aliases(program, variables)
    for statement in program.statements:
        if syntax.is_definition(statement.node) or syntax.is_import(statement.node):
            continue
        inner = [each.node for each in _functions_reached(program, statement)] if variables else []
        by_functions = {name for node in inner for name in _changed_in(node)}
        calls = [node for node in ast.walk(statement.node) if isinstance(node, ast.Call)]
        is_bare_call = any(isinstance(node, ast.Expr) for node in ast.walk(statement.node))
        may_write = is_bare_call or by_functions or any(map(_writes, calls))
        if (
            shared & _changed_in(statement.node)
            or (variables | shared) & by_functions
            or (shared & statement.reads and may_write)
            or any(_name_of(call) == "setrecursionlimit" for call in calls)
        ):
            yield statement


def _numbers(program: Program) -> set[str]:
    """Names that are only ever given constants, which nothing can change in place."""
    constant, other = set[str](), set[str]()
    for statement in program.statements:
        node = statement.node
        is_constant = isinstance(node, ast.Assign) and all(
            isinstance(part, ast.Constant | ast.BinOp | ast.UnaryOp)
            or not isinstance(part, ast.expr)
            for part in ast.walk(node.value)
        )
        (constant if is_constant else other).update(statement.binds)
    return constant - other


def _functions_reached(program: Program, statement: Statement) -> list[Statement]:
    return [each for each in program.needed_by(statement.reads) if syntax.is_definition(each.node)]


def _changed_in(code: ast.stmt) -> set[str]:
    """The names whose values some code may change in place, or replace from inside a function."""
    changed: set[str] = set()
    for node in ast.walk(code):
        if isinstance(node, ast.Global):
            changed.update(node.names)
        elif isinstance(node, ast.AugAssign):
            binds, changes, _ = syntax.names(node)
            changed |= binds | changes
        elif isinstance(node, ast.Delete):
            changed |= syntax.names(node)[2]
        elif isinstance(node, ast.Assign | ast.Expr):
            changed |= syntax.names(node)[1]
    return changed


def _writes(call: ast.Call) -> bool:
    return _name_of(call) in _MUTATORS or any(option.arg == "out" for option in call.keywords)


def _name_of(call: ast.Call) -> str:
    return ast.unparse(call.func).rpartition(".")[2]
