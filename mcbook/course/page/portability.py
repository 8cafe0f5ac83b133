"""Find code that the page's Python and a grader's, which may be 3.11, would treat differently."""

import ast
import io
import re
import tokenize
from collections.abc import Iterator, Mapping
from types import FunctionType
from typing import Any

from mcbook.course.page.cells import Cell
from mcbook.course.page.plan import Plan

_OLDEST = (3, 11)
_ADVICE = "The grader may have Python 3.11, which cannot run that, so mend it first."
_TRAPS = re.compile(r"FloatingPointError|RuntimeWarning|\b(errstate|seterr)\(.*[\"']raise")


def faults(plan: Plan, names: Mapping[str, Any]) -> list[str]:
    """A line for each place in an answer, defined among `names`, that an older Python refuses."""
    found = [
        f"{cell.label}, line {line}: {fault}. {_ADVICE}"
        for cell, lines in _lines_used(plan).items()
        for line, fault in (*_new_syntax(cell), *_nested_quotes(cell), *_annotations(cell, names))
        if line in lines
    ]
    return list(dict.fromkeys(found))


def doubts(plan: Plan) -> list[str]:
    """A line if the answer counts on NumPy's floating-point errors, which WebAssembly lacks."""
    return [
        f"! {cell.label}, line {line}: in the page NumPy never reports overflow or the like, and "
        "in the grader it does. So your mark may differ from this verdict."
        for cell, lines in _lines_used(plan).items()
        for line, text in enumerate(cell.python.split("\n"), 1)
        if line in lines and _TRAPS.search(text.partition("#")[0])
    ][:1]


def _lines_used(plan: Plan) -> dict[Cell, set[int]]:
    lines: dict[Cell, set[int]] = {}
    for statement in plan.statements:
        if (cell := plan.cell_of(statement)).is_students:
            node = statement.node
            first = min(part.lineno for part in [node, *getattr(node, "decorator_list", ())])
            lines.setdefault(cell, set()).update(range(first, (node.end_lineno or first) + 1))
    return lines


def _new_syntax(cell: Cell) -> Iterator[tuple[int | None, str]]:
    try:
        ast.parse(cell.python, feature_version=_OLDEST)
    except SyntaxError as error:
        yield error.lineno, error.msg


def _nested_quotes(cell: Cell) -> Iterator[tuple[int, str]]:
    """`ast` does not report these, whichever version it is asked for."""
    open_quotes: list[str] = []
    for token in tokenize.generate_tokens(io.StringIO(cell.python).readline):
        kind, text = tokenize.tok_name[token.type], token.string
        if kind in ("STRING", "FSTRING_START") and open_quotes:
            if any(quote in text for quote in open_quotes):
                yield token.start[0], "an f-string has its own kind of quote between braces"
            elif "\\" in text:
                yield token.start[0], "an f-string has a backslash between braces"
        if kind == "NL" and any(len(quote) == 1 for quote in open_quotes):
            yield token.start[0], "an f-string has a line break between braces"
        if kind == "FSTRING_START":
            open_quotes.append(text.lstrip("fFrR"))
        elif kind == "FSTRING_END":
            open_quotes.pop()


def _annotations(cell: Cell, names: Mapping[str, Any]) -> Iterator[tuple[int, str]]:
    """Before Python 3.14, they were evaluated as soon as their function was defined."""
    for function in names.values():
        if isinstance(function, FunctionType) and function.__code__.co_filename == cell.file:
            try:
                dict(function.__annotations__)
            except Exception as error:
                yield function.__code__.co_firstlineno, f"a type annotation is faulty ({error})"
