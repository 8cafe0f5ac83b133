"""Find code that the page's new Python accepts and a grader's, which may be 3.11, would not."""

import ast
import io
import tokenize
from collections.abc import Iterator, Mapping
from types import FunctionType
from typing import Any

from mcbook.course.page.cells import Cell

_OLDEST = (3, 11)
_ADVICE = "The grader may have Python 3.11, which cannot run that, so mend it before you hand in."


def remarks(cells: list[Cell], names: Mapping[str, Any]) -> list[str]:
    """A line for each such place in `cells`, whose definitions are among `names`."""
    found = [
        f"{cell.label}, line {line}: {fault}."
        for cell in cells
        for line, fault in (*_new_syntax(cell), *_nested_quotes(cell), *_annotations(cell, names))
    ]
    return [f"! {text} {_ADVICE}" for text in dict.fromkeys(found)]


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
