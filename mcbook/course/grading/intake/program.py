"""A notebook as a list of statements, with those that the answers depend on picked out."""

import ast
import builtins
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from mcbook.course.grading.intake import syntax

_SHELL_COMMAND = re.compile(r"get_ipython\(\)\.(system|getoutput|run_line_magic\('(pip|conda)')")
# What answers may take for granted, since the cell that imported it is easily deleted.
_USUAL_IMPORTS = {
    "np": "import numpy as np",
    "plt": "import matplotlib.pyplot as plt",
    "stats": "from scipy import stats",
    "math": "import math",
}


@dataclass(frozen=True, eq=False)
class Statement:
    """Statement `index` of block `block`, from the cell numbered `cell` (the first is 1)."""

    cell: int
    block: int
    index: int
    node: ast.stmt
    binds: set[str]
    changes: set[str]
    reads: set[str]


class Program:
    """What a worker is to run for one notebook.

    `notes` are for the student. `slips` maps the text of each part that does not parse to why.
    """

    def __init__(self, cells: Sequence[tuple[str, str]], answers: Collection[str]) -> None:
        self.answers = set(answers)
        self.blocks: list[tuple[str, str]] = []
        self.statements: list[Statement] = []
        self.notes: list[str] = []
        self.slips: dict[str, str] = {}
        dormant: list[tuple[int, str, syntax.Block]] = []
        for number, (kind, source) in enumerate(syntax.rejoined(cells), 1):
            if kind != "code":
                dormant += [(number, kind, block) for block in syntax.code_in_prose(source)]
                continue
            for block in syntax.blocks(source):
                self._add(number, block)
                if (magic := syntax.cell_magic(block)) and magic[0] == "timeit":
                    dormant.append((number, "%%timeit", syntax.parse(magic[1])))
        self._rescue(dormant)
        self._supply_imports()

    def defined(self) -> set[str]:
        """Every name that the notebook binds at the top level."""
        return {name for statement in self.statements for name in statement.binds}

    def attempted(self) -> set[str]:
        """The names that it binds to more than the blank that was released."""
        return _attempted(self.statements)

    def needed_by(self, names: Iterable[str]) -> set[Statement]:
        """The statements on which `names` depend, as far as the text shows, and every import."""
        modules = self._imported()
        sources: dict[str, list[Statement]] = {}
        for statement in self.statements:
            for name in statement.binds | (statement.changes - modules):
                sources.setdefault(name, []).append(statement)
        needed, waiting = {s for s in self.statements if syntax.is_import(s.node)}, list(names)
        while waiting:
            for statement in sources.pop(waiting.pop(), []):
                needed.add(statement)
                waiting += statement.reads
        return needed

    def second_chance(self, names: Collection[str], *, broke: bool) -> set[Statement]:
        """What to run for another try at the answers `names`; nothing if none is called for.

        It is if they `broke` instead of giving a result, or if other code interferes with them.
        """
        if not self.attempted().issuperset(names):
            return set()
        needed, spoilers = self.needed_by(names), self._spoilers(names)
        modules = self._imported()
        patched = any(s.changes & modules and syntax.assigns(s.node) for s in self.statements)
        return needed - spoilers if broke or patched or needed & spoilers else set()

    def _spoilers(self, names: Collection[str]) -> set[Statement]:
        """Code that deletes or shadows a name, or alters below the answers what they had above.

        The student's check ran just under the answer, and so may never have met such code.
        A new definition of any answer is not among it, since the last one counts.
        """
        spoilers, functions = set(), set[str]()
        taken = {*vars(builtins), *self._imported()} - self.answers
        for s in self.statements:
            shadows = not syntax.is_import(s.node) and s.binds & taken
            if shadows or syntax.discards(s.node, s.binds & functions):
                spoilers.add(s)
            functions |= s.binds if syntax.is_definition(s.node) else set()
        kept = [s for s in self.statements if s not in spoilers]
        ends = [s.cell for s in kept if (s.binds | s.changes).intersection(names)]
        last = max(ends, default=0)
        above = [s for s in kept if s.cell <= last]
        bound = {"*", *(name for s in above for name in s.binds)}
        imports = {ast.dump(s.node) for s in above if syntax.is_import(s.node)}
        for s in kept[len(above) :]:
            altered = s.binds | s.changes
            repeats = syntax.is_import(s.node) and ast.dump(s.node) in imports
            if altered & bound and not altered & self.answers and not repeats:
                spoilers.add(s)
        return spoilers

    def _imported(self) -> set[str]:
        return {name for s in self.statements if syntax.is_import(s.node) for name in s.binds}

    def _supply_imports(self) -> None:
        read = {name for s in self.needed_by(self.answers) for name in s.reads}
        for name in sorted(read.intersection(_USUAL_IMPORTS) - self.defined()):
            self._add(0, syntax.parse(_USUAL_IMPORTS[name]))
            self.statements.insert(0, self.statements.pop())
            self.notes.append(f"The notebook lacks `{_USUAL_IMPORTS[name]}`, so that was added.")

    def overwritten(self) -> list[str]:
        """Answers whose last definition is the blank, although an earlier one is not."""
        last = {name: s for s in self.statements for name in s.binds}
        return sorted(n for n in self.answers & self.attempted() if syntax.is_blank(last[n].node))

    def _statements(self, cell: int, block: syntax.Block) -> list[Statement]:
        return [
            Statement(cell, len(self.blocks), index, node, *syntax.names(node))
            for index, node in enumerate(block.statements)
        ]

    def _add(self, cell: int, block: syntax.Block) -> None:
        if block.error:
            self.slips[block.source] = f"Cell {cell} has a part that cannot run ({block.error})."
            self.notes.append(self.slips[block.source])
            return
        if _SHELL_COMMAND.search(block.source):
            self.notes.append(f"Cell {cell}: shell commands and installations are not run.")
        self.statements += self._statements(cell, block)
        self.blocks.append((f"<cell {cell}, part {len(self.blocks)}>", block.source))

    def _rescue(self, dormant: list[tuple[int, str, syntax.Block]]) -> None:
        """Bring in code from cells that Jupyter would not run, if the answers are lost without."""
        offers = [(entry, _attempted(self._statements(entry[0], entry[2]))) for entry in dormant]
        for _ in range(min(len(offers), 50)):
            read = {name for s in self.needed_by(self.answers) for name in s.reads}
            lacking = (self.answers | read) - self.attempted()
            chosen = next((entry for entry, names in reversed(offers) if names & lacking), None)
            if chosen is None:
                return
            cell, kind, block = chosen
            blanks = lacking & _attempted(self._statements(cell, block))
            self.statements = [s for s in self.statements if not s.binds & blanks]
            self._add(cell, block)
            self.statements.sort(key=lambda statement: statement.cell)
            self.notes.append(f"Cell {cell} is a {kind} cell. Its code was found and graded.")


def _attempted(statements: Iterable[Statement]) -> set[str]:
    return {name for s in statements if not syntax.is_blank(s.node) for name in s.binds}
