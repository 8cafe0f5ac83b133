"""Choose the statements of a sheet that some names depend on, as the grader would find them."""

import ast
import re
from collections.abc import Collection

from mcbook.course.grading.intake import syntax
from mcbook.course.grading.intake.program import Program, Statement
from mcbook.course.page.cells import Cell

_DEFINED = re.compile(r"^(?:def +|class +|(?=\w+ *=))(\w+)", re.MULTILINE)


class Plan:
    """What to run of `cells` so as to have `names`, given that the `whole` ones run in full.

    Attributes
    ----------
    parts : dict
        For each cell with something to run, the indices of those statements.
    broken : list of Cell
        The cells that are needed and are not valid Python.
    names : set of str
        Every name that this code uses.
    """

    def __init__(self, cells: list[Cell], names: Collection[str], whole: Collection[Cell]) -> None:
        self._cells = [cell for cell in cells if not syntax.parse(cell.python).error]
        self._program = Program([("code", cell.python) for cell in self._cells], ())
        needed = {s for s in self._program.statements if self.cell_of(s) in whole}
        needed |= self._program.needed_by([*names, *_reads(needed)])
        needed |= self._calls_that_may_alter(needed)
        self.statements = [s for s in self._program.statements if s in needed]
        self.names = {*names, *_reads(needed)}
        self.parts: dict[Cell, list[int]] = {}
        for statement in self.statements:
            self.parts.setdefault(self.cell_of(statement), []).append(statement.index)
        self.broken = [
            cell
            for cell in cells
            if cell not in self._cells
            and (cell in whole or self.names.intersection(_DEFINED.findall(cell.source)))
        ]

    def cell_of(self, statement: Statement) -> Cell:
        return self._cells[statement.cell - 1]

    def _calls_that_may_alter(self, needed: set[Statement]) -> set[Statement]:
        """Such as ``fill(table)``, which binds nothing, with all that they need in turn."""
        variables = {
            name
            for s in needed
            if isinstance(s.node, ast.Assign)
            and not isinstance(s.node.value, ast.Constant)
            and self.cell_of(s).is_students
            for name in s.binds
        }
        calls = set()
        for statement in self._program.statements:
            if isinstance(statement.node, ast.Expr) and variables:
                reached = {statement, *self._program.needed_by(statement.reads)}
                calls |= reached if variables & _reads(reached) else set()
        return calls


def _reads(statements: Collection[Statement]) -> set[str]:
    return {name for statement in statements for name in statement.reads}
