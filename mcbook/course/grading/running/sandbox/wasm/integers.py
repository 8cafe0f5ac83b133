"""Find the overflows that `runtime.integers` does not prevent.

An array that overflows gives no sign of it. So an answer that falls short is tried once more,
`rewritten` so that every call and operator uses 64 bits, to see whether that was the cause.
"""

import ast
from typing import Any

from mcbook.course.runtime.integers import Adapter, passed_through, widened


def as_native(value: Any) -> Any:
    """A result with 64-bit integers, so that the judge's own arithmetic on it cannot overflow."""
    if type(value) in (list, tuple):
        return type(value)(map(as_native, value))
    if type(value) is dict:
        return {key: as_native(item) for key, item in value.items()}
    return widened(value)


def rewritten(tree: ast.Module) -> ast.Module:
    """The same code, with each 32-bit integer widened as soon as it appears."""
    return _Widener().visit(tree)


class _Widener(Adapter):
    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        node.func = passed_through("__adapted__", node.func)
        return passed_through("__widened__", node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        node.left, node.right = (
            side
            if isinstance(side, ast.Constant | ast.Call)
            else passed_through("__widened__", side)
            for side in (node.left, node.right)
        )
        return passed_through("__widened__", node)

    def visit_MatchValue(self, node: ast.MatchValue) -> ast.MatchValue:
        return node
