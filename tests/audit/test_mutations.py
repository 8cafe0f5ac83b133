import ast
import textwrap

import pytest

from mcbook.course.audit.mutations import mutants

SOURCE = """
def step(x, f, n, rng):
    total = 0
    for _ in range(n):
        u = rng.random()
        total += f(x) / 2
        y = x + 0.5 * np.log(u)
        x = max(y, -x)
        total += f(x) / 2
    if total < n:
        total = np.std(x, ddof=1)
    return total, f(y, n)
"""
TREE = ast.parse(SOURCE).body[0]
MUTANTS = {mutant.label: mutant for mutant in mutants(TREE, lambda node: node.lineno > 2)}


@pytest.mark.parametrize(
    ("kind", "label"),
    [
        ("sign", "y = x - 0.5 * np.log(u)"),
        ("sign", "x = max(y, x)"),
        ("sign", "total -= f(x) / 2"),
        ("operator", "y = x + 0.5 / np.log(u)"),
        ("operator", "x = min(y, -x)"),
        ("operator", "if total <= n:"),
        ("constant", "y = x + 1.0 * np.log(u)"),
        ("constant", "total = 1"),
        ("swapped arguments", "return (total, f(n, y))"),
        ("swapped arguments", "return (f(y, n), total)"),
        ("dropped term", "y = x + 0.5 * u"),
        ("dropped term", "total = np.std(x)"),
        ("dropped statement", "without: x = max(y, -x)"),
        ("dropped statement", "always: if total < n:"),
        ("stale variable", "x = max(x, -x)"),
        ("stale variable", "before the loop: u = rng.random()"),
        ("stale variable", "a line early: total += f(x) / 2"),
        ("stale variable", "with the earlier f(x): total += f(x) / 2"),
    ],
)
def test_each_kind_of_slip_is_made(kind, label):
    assert MUTANTS[label].kind == kind


def test_a_reused_value_is_the_one_from_before_the_update():
    source = MUTANTS["with the earlier f(x): total += f(x) / 2"].source
    assert source.count("f(x)") == 1 and source.index("f(x)") < source.index("x = max")


def test_every_mutant_compiles_and_a_changed_expression_is_the_only_change():
    original = ast.unparse(TREE).splitlines()
    for label, mutant in MUTANTS.items():
        compile(mutant.source, label, "exec")
        lines = mutant.source.splitlines()
        if label in map(textwrap.dedent, lines):
            assert sum(old != new for old, new in zip(original, lines, strict=True)) == 1
    assert ast.dump(TREE) == ast.dump(ast.parse(SOURCE).body[0])


def test_code_outside_the_solution_is_left_alone():
    assert {mutant.was for mutant in mutants(TREE, lambda node: node.lineno == 3)} == {"total = 0"}
