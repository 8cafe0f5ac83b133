"""`mcbook audit` on an instructor's own sheet, whose faults are known."""

import pytest
from click.testing import CliRunner

from mcbook.course.cli import main
from tests.grading.support import notebook, write

QUESTIONS = """\
from mcbook.course.sheets import Sheet, equals, satisfies

sheet = Sheet("mine", "Mine")

@sheet.question("Weak", points=2)
def weak(square):
    yield equals("squares two", square(2.0), 4.0)
    yield satisfies("is a float", square(3.0), lambda y: None if type(y) is float else "no.")

@sheet.question("Sound", points=1)
def sound(halvings, rng):
    k = int(rng.integers(3, 9))
    yield equals("counts", [halvings(2**k), halvings(2**k - 1)], [k, k - 1])

@sheet.question("A variable", points=1)
def variable(third):
    yield equals("is right", third, 1 / 3)
"""
MASTER = [
    'from mcbook.course.sheets import open_sheet\n%matplotlib inline\nsheet = open_sheet("mine")',
    "def square(x):\n    ### BEGIN SOLUTION\n    return x**2\n    ### END SOLUTION",
    """def halvings(n):
    ### BEGIN SOLUTION
    count = 0
    while n > 1:
        n //= 2
        count += 1
    return count
    ### END SOLUTION""",
    "third = ...\n### BEGIN SOLUTION\nthird = 1 / 3\n### END SOLUTION",
]


@pytest.fixture
def audit(tmp_path):
    cells = [("code", source) for source in MASTER]
    write(tmp_path, {"questions.py": QUESTIONS, "sheet.ipynb": notebook(cells)})

    def run(*options, status):
        words = ["audit", str(tmp_path), "--workers", "1", "--trials", "2", "--seed", "0", *options]
        done = CliRunner().invoke(main, words, env={"OMP_NUM_THREADS": "1"})
        assert done.exit_code == status, done.output
        return done.output

    return run


@pytest.mark.slow
def test_survivors_idle_earnings_and_refused_forms_are_reported(audit):
    report = audit("--question", "weak", status=1)
    assert 'was  return x ** 2\n      now  "return x * 2"' in report
    assert "IDLE ANSWER EARNS 1: return x\n" in report
    assert "FAILS: the master with arrays" in report
    assert "2 of 2" in report.splitlines()[2] and "squares two" in report.splitlines()[2]


@pytest.mark.slow
def test_sound_checks_have_no_problem_though_some_mutants_never_end(audit):
    report = audit("--question", "sound", "--question", "variable", status=0)
    assert report.count("0 surviving") == 2 and "\n  0 mutants" not in report


@pytest.mark.slow
def test_the_record_of_equivalents_is_held_to_account(audit, tmp_path):
    entries = '[weak]\n"return x * 2" = "Why."\n"return x ** 3" = "Untrue."\n"gone" = "Old."'
    write(tmp_path, {"audit.toml": entries})
    report = audit("--question", "weak", "--match", "mutant", status=1)
    assert '"return x * 2"' not in report
    assert "FAILS: the equivalent return x ** 3" in report
    assert "STALE: no mutant matches this entry of audit.toml: gone" in report


@pytest.mark.parametrize(
    ("files", "options", "cause"),
    [
        ({}, ["--question", "week"], "not one of weak, sound, variable"),
        ({"audit.toml": "[weak"}, [], "not valid TOML"),
        ({"audit.toml": "[week]"}, [], "'week' is not a table named"),
        ({"audit.toml": '[weak]\n"x" = ""'}, [], "needs a reason"),
        ({"sheet.ipynb": ""}, [], "needs the master"),
        ({"sheet.ipynb": notebook([("code", MASTER[0])])}, [], "no solution for `square`"),
        ({"sheet.ipynb": notebook([("code", "def square(x): return x")])}, [], "no ### BEGIN"),
        ({}, ["--question", "variable", "--match", "zzz"], "no answer's label holds 'zzz'"),
        ({"questions.py": "1 / 0"}, [], "ZeroDivisionError"),
    ],
)
def test_bad_input_is_named(audit, tmp_path, files, options, cause):
    write(tmp_path, files)
    assert cause in audit(*options, status=1)
