"""The answers that an audit tries on one question, all made from the master."""

import ast
import copy
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.util import find_spec

from mcbook.course.audit import forms
from mcbook.course.audit.mutations import mutants
from mcbook.course.errors import CourseError
from mcbook.course.grading.intake.notebooks import Cell
from mcbook.course.grading.intake.program import Program, Statement
from mcbook.course.sheets import Question, Sheet
from mcbook.course.sheets._cells import SOLUTION_MARK

MASTER, MUTANT, IDLE, FORM = "master", "mutant", "idle answer", "other form"
_CONSTANTS = ("None", "0", "1", "0.5", "True", "False", "(0.0, 1.0)", "[]")


@dataclass(frozen=True)
class Candidate:
    """`role` is one of the four above. `source` is all the code that the question needs."""

    question: str
    role: str
    label: str
    source: str
    kind: str = ""
    was: str = ""


class Solution:
    """The master's code for one question. It owns what no earlier question's answer needs."""

    def __init__(self, sheet: Sheet, question: Question, cells: list[Cell]) -> None:
        self._question = question
        self._program = program = Program(cells, question.answers)
        if missing := sorted(set(question.answers) - program.attempted()):
            raise CourseError(f"The master has no solution for `{missing[0]}` ({question.id}).")
        needed = program.needed_by(question.answers)
        self._needed = [s for s in program.statements if s in needed]
        self._names = sheet._own_answers(question) or set(question.answers)
        before = sheet.questions[: sheet.questions.index(question)]
        inherited = program.needed_by(name for other in before for name in other.answers)
        self._own = [s for s in self._needed if s not in inherited or s.binds & self._names]
        lines = ((s, n) for s in self._own for n in ast.walk(s.node) if isinstance(n, ast.stmt))
        if not any(self._is_solution(statement)(node) for statement, node in lines):
            raise CourseError(f"The master's answer to {question.id} has no ### BEGIN SOLUTION.")

    def candidates(self) -> list[Candidate]:
        master = Candidate(self._question.id, MASTER, "the master", self._source({}))
        return [master, *self._other_forms(), *self._idle_answers(), *self._mutants(master.source)]

    def _source(self, changes: dict[Statement, str]) -> str:
        return "\n".join(changes.get(s) or ast.unparse(s.node) for s in self._needed)

    def _is_solution(self, statement: Statement) -> Callable[[ast.stmt], bool]:
        """Whether a line within this statement lies between the markers."""
        lines, inside = set(), False
        for number, line in enumerate(self._program.blocks[statement.block][1].splitlines(), 1):
            if mark := SOLUTION_MARK.match(line):
                inside = mark[2].upper() == "BEGIN"
            elif inside:
                lines.add(number)
        return lambda node: node.lineno in lines

    def _mutants(self, master: str) -> Iterator[Candidate]:
        sources, labels = {master}, Counter[str]()
        for statement in self._own:
            for mutant in mutants(statement.node, self._is_solution(statement)):
                source = self._source({statement: mutant.source})
                if source in sources:
                    continue
                sources.add(source)
                labels[mutant.label] += 1
                repeat = f" #{labels[mutant.label]}" if labels[mutant.label] > 1 else ""
                label = mutant.label + repeat
                yield Candidate(self._question.id, MUTANT, label, source, mutant.kind, mutant.was)

    def _idle_answers(self) -> Iterator[Candidate]:
        """All the question's answers at once give a constant, or hand back what they are given."""
        answers = [s for s in self._own if s.binds & self._names]
        functions = [n for s in answers for n in ast.walk(s.node) if isinstance(n, ast.FunctionDef)]
        given = [
            arg.arg for f in functions for arg in f.args.args if arg.arg not in ("self", "rng")
        ]
        results = [*_CONSTANTS, *given, *(f"({a}, {b})" for a, b in zip(given, given[1:2]))]
        for name in given:
            results += [f"[0.0] * {name}", f"0 * {name}"]
        for result in dict.fromkeys(results):
            changes = {s: _idle(s, result, self._is_solution(s)) for s in answers}
            yield Candidate(self._question.id, IDLE, f"return {result}", self._source(changes))

    def _other_forms(self) -> Iterator[Candidate]:
        functions = [s.node for s in self._own if isinstance(s.node, ast.FunctionDef)]
        names = sorted(self._names.intersection(function.name for function in functions))
        for label in forms.FORMS if names else ():
            if label == "pandas objects" and find_spec("pandas") is None:
                continue
            lines = [self._source({}), "from mcbook.course.audit.forms import giving"]
            lines += [f"{name} = giving({label!r}, {name})" for name in names]
            yield Candidate(self._question.id, FORM, label, "\n".join(lines))


def _idle(statement: Statement, result: str, is_solution: Callable[[ast.stmt], bool]) -> str:
    """The statement with each solution replaced by ``return result``."""
    tree = copy.deepcopy(statement.node)
    if not isinstance(tree, ast.FunctionDef | ast.ClassDef):
        return f"{' = '.join(sorted(statement.binds))} = {result}"
    for function in [tree] if isinstance(tree, ast.FunctionDef) else tree.body:
        if isinstance(function, ast.FunctionDef) and function.name != "__init__":
            given = (
                [] if is_solution(function) else [s for s in function.body if not is_solution(s)]
            )
            function.body = [*given, *ast.parse(f"return {result}").body]
    return ast.unparse(tree)
