"""Notice when an answer may have failed because the grader's Python is not the student's."""

import ast
import importlib.util
import re
import sys
from collections.abc import Collection, Iterable, Mapping

from mcbook.course.grading.intake import syntax
from mcbook.course.grading.intake.program import Program, Statement
from mcbook.course.grading.running.results import Verdict
from mcbook.course.grading.running.sandbox.policy import Isolation
from mcbook.course.grading.running.sandbox.wasm import setup
from mcbook.course.sheets import Question
from mcbook.course.sheets._plain import STOPPED

# A package, a version of one, a file, the network, or room to run.
_LACK = re.compile(
    r"\b(ModuleNotFound|Import|FileNotFound|Permission|OS|IsADirectory|NotADirectory|URL"
    r"|Connection|Memory)Error\b.*"
    r"|AttributeError: (module '|.* was removed).*"
    r"|needed more than the \d+ MB of memory allowed|input\(\) has nobody.*"
)
_KEYWORD = re.compile(r"TypeError: ([\w.]+)\(\) got an unexpected keyword argument.*")
_MODULE = re.compile(r"No module named '(\w+)'")
# What WebAssembly alone lacks: 64 bits, threads, processes, a deep stack, and speed.
_WASM_LACK = re.compile(
    r"(Type|Value|Overflow)Error: .*(int32|C long|C ssize_t|index-sized|Maximum allowed|too big"
    r"|sorter argument|3-dimensional vectors|could not be safely coerced).*"
    r"|RecursionError.*|can't start new thread|No module named '_\w+'|\[Errno 58\].*"
    r"|module '(os|signal|time|socket)' has no attribute.*|.*\b_Inert\b.*"
    r"|Cell \d+ (did not finish|crashed).*"
)
_IN_WASM = "may have lost marks to WebAssembly"


def doubts(
    question: Question,
    verdict: Verdict,
    program: Program,
    failures: Mapping[Statement, str],
    left_out: Iterable[Statement],
    modules: Collection[str],
    isolation: Isolation,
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
    present = {*modules, *(sys.stdlib_module_names if isolation == "wasm" else ())}
    absent = [n for n in _imported(used) if not (n in present or _is_installed(n, isolation))]
    causes += [f"No module named '{name}'" for name in absent]
    causes += _magics(program, undefined)
    causes += [f"cell {statement.cell} was stopped" for statement in left_out if statement in used]
    if isolation == "wasm" and program.attempted().issuperset(question.answers):
        causes += _wasm_causes(verdict, program, failures, used, read)
    return [_flag(causes[0], isolation)] if causes else []


def narrow(outcome: str) -> str:
    """The flag for what became of an answer in WebAssembly when it was given wider integers."""
    return _flag(f"NumPy's integers have 32 bits there, and with 64 {outcome}", "wasm")


def _flag(cause: str, isolation: Isolation) -> str:
    blame = _IN_WASM if isolation == "wasm" else "may have lost marks to the grader's set-up"
    return f"{blame} ({cause[:200].rstrip('.')})"


def _wasm_causes(
    verdict: Verdict,
    program: Program,
    failures: Mapping[Statement, str],
    used: set[Statement],
    read: set[str],
) -> list[str]:
    """A call that fails counts wherever it is, since it may have been filling in an answer."""
    made = {name for statement in used for name in statement.binds}
    texts = [line for line in verdict.message.splitlines() if line not in failures.values()]
    for statement, failure in failures.items():
        if not statement.binds or statement.binds & read or statement.reads & made:
            texts.append(failure)
    causes = [match[0] for text in texts if (match := _WASM_LACK.search(text))]
    if verdict.symptom == STOPPED:
        causes.append("it was stopped, and code is slower and has less room there")
    if read & {"FloatingPointError", "RuntimeWarning"}:
        causes.append("NumPy reports no floating-point errors there")
    imports = [s for s in program.statements if syntax.is_import(s.node) and s.binds & read]
    if "ipywidgets" in _imported([*used, *imports]):
        causes.append("ipywidgets is only imitated there")
    return causes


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


def is_mended(verdicts: Iterable[Verdict], isolation: Isolation) -> bool:
    """Whether marks were lost for want of a package that is here now, or of a native Python."""
    flags = [flag for verdict in verdicts for flag in verdict.flags]
    if isolation != "wasm" and any(flag.startswith(_IN_WASM) for flag in flags):
        return True
    return any(_is_installed(name, isolation) for name in _MODULE.findall("\n".join(flags)))


def _is_installed(module: str, isolation: Isolation) -> bool:
    if isolation == "wasm":
        return setup.can_import(module)
    try:
        return importlib.util.find_spec(module) is not None
    except ValueError:
        return False
