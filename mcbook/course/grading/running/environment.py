"""Notice when an answer may have failed because the grader's Python is not the student's."""

import ast
import importlib.util
import re
from collections.abc import Collection, Iterable, Mapping

from mcbook.course.grading.intake import syntax
from mcbook.course.grading.intake.program import Program, Statement
from mcbook.course.grading.running.results import Verdict
from mcbook.course.sheets import Question

# A package, a version of one, a file, the network, or room to run.
_LACK = re.compile(
    r"\b(ModuleNotFound|Import|FileNotFound|Permission|OS|IsADirectory|NotADirectory|URL"
    r"|Connection|Memory)Error\b.*"
    r"|AttributeError: (module '|.* was removed).*"
    r"|needed more than the \d+ MB of memory allowed|input\(\) has nobody.*"
)
_KEYWORD = re.compile(r"TypeError: ([\w.]+)\(\) got an unexpected keyword argument.*")
_MODULE = re.compile(r"No module named '(\w+)'")


def doubts(
    question: Question,
    verdict: Verdict,
    program: Program,
    failures: Mapping[Statement, str],
    left_out: Iterable[Statement],
    modules: Collection[str],
) -> list[str]:
    """A flag, if a question that fell short met something that the grader lacks.

    `failures` says why statements failed. Those in `left_out` were stopped, or never started.
    `modules` are those that came with the notebook or the sheet.
    """
    used = {s for s in program.needed_by(question.answers) if not syntax.is_import(s.node)}
    read = {"*", *question.answers, *(name for statement in used for name in statement.reads)}
    # What `%run` or `exec` would have defined cannot be seen, so any undefined name may be it.
    undefined = read - program.attempted() - {"*"}
    is_unexplained = (
        bool(undefined.intersection(question.answers)) or "NameError" in verdict.message
    )
    own_words = [line for line in verdict.message.splitlines() if line not in failures.values()]
    evidence = ["\n".join(own_words)]
    for statement, failure in failures.items():
        if statement in used or statement.binds & read or (is_unexplained and not statement.binds):
            evidence.append(failure)
    causes = [match[0] for words in evidence if (match := _LACK.search(words))]
    refused = _KEYWORD.finditer("\n".join(evidence))
    causes += [match[0] for match in refused if match[1].partition(".")[0] not in _own(program)]
    absent = [name for name in _imported(used) if not (name in modules or _is_installed(name))]
    causes += [f"No module named '{name}'" for name in absent]
    causes += _magics(program, undefined)
    causes += [f"cell {statement.cell} was stopped" for statement in left_out if statement in used]
    if not causes:
        return []
    return [f"may have lost marks to the grader's set-up ({causes[0][:200].rstrip('.')})"]


def _own(program: Program) -> set[str]:
    return {name for s in program.statements if not syntax.is_import(s.node) for name in s.binds}


def _imported(statements: Iterable[Statement]) -> list[str]:
    """Packages that these import within themselves, where a failure may be caught and hidden."""
    names = []
    for node in (node for statement in statements for node in ast.walk(statement.node)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.append(node.module)
    return sorted({name.partition(".")[0] for name in names})


def _magics(program: Program, undefined: set[str]) -> list[str]:
    """Cell magics such as %%cython do nothing here, and may have defined what is lacking."""
    found = (syntax.cell_magic(syntax.Block("", [s.node])) for s in program.statements)
    return [
        f"%%{name} is not run"
        for name, body in filter(None, found)
        if name not in ("writefile", "file")
        and undefined.intersection(re.findall(r"def .*?(\w+)\(", body))
    ]


def is_mended(verdicts: Iterable[Verdict]) -> bool:
    """Whether a package for want of which marks were lost has been installed since."""
    flags = [flag for verdict in verdicts for flag in verdict.flags]
    return any(map(_is_installed, _MODULE.findall("\n".join(flags))))


def _is_installed(module: str) -> bool:
    try:
        return importlib.util.find_spec(module) is not None
    except ValueError:
        return False
