"""Notice when an answer may have failed because the grader's Python is not the student's."""

import importlib.util
import re
from collections.abc import Iterable, Mapping

from mcbook.course.grading.intake import syntax
from mcbook.course.grading.intake.program import Program, Statement
from mcbook.course.grading.running.results import Verdict
from mcbook.course.sheets import Question

# A package, a version of one, a file, the network, or room to run.
_LACK = re.compile(
    r"\b(ModuleNotFound|Import|FileNotFound|Permission|OS|IsADirectory|NotADirectory|URL"
    r"|Connection|Memory)Error\b.*"
    r"|AttributeError: (module '|.* was removed).*"
    r"|needed more than the \d+ MB of memory allowed"
)
_MODULE = re.compile(r"No module named '(\w+)'")


def doubts(
    question: Question,
    verdict: Verdict,
    program: Program,
    failures: Mapping[Statement, str],
    left_out: Iterable[Statement],
) -> list[str]:
    """A flag, if a question that fell short met something that the grader lacks.

    `failures` says why statements failed. Those in `left_out` were stopped, or never started.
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
    causes += [f"cell {statement.cell} was stopped" for statement in left_out if statement in used]
    if not causes:
        return []
    return [f"may have lost marks to the grader's set-up ({causes[0][:200].rstrip('.')})"]


def is_mended(verdicts: Iterable[Verdict]) -> bool:
    """Whether a package for want of which marks were lost has been installed since."""
    flags = [flag for verdict in verdicts for flag in verdict.flags]
    return any(map(_is_installed, _MODULE.findall("\n".join(flags))))


def _is_installed(module: str) -> bool:
    try:
        return importlib.util.find_spec(module) is not None
    except ValueError:
        return False
