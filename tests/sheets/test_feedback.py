"""What a failure says, and what each part earns."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

from mcbook.course.sheets import (
    RNG,
    AnswerFailed,
    X,
    equals,
    happens,
    invariant,
    satisfies,
    through,
)
from tests.sheets.harness import judge, question_of, run_cells

STEP = question_of(lambda f: invariant("keeps it", f(X, RNG), stats.norm(), size=500))


def said(question, source):
    return judge(question, run_cells([f"import numpy as np\n{source}"]), 0)


def scaled(x, by):
    return by * x


def broken(answer):
    return answer() / 0


def complaining(answer):
    raise AnswerFailed("the list is too long.")


def test_a_helper_may_fail_its_own_part_and_a_tiny_size_is_raised_to_the_least():
    question = question_of(
        lambda f: equals("p", through(complaining, f), 1),
        lambda f: happens("q", f(), bool, 1, size=5),
    )
    outcome = said(question, "def answer(): return 1")
    assert outcome.score == 3 and "task asks: the list is too long." in outcome.message


def test_a_failure_reads_as_one_and_gives_the_call_that_failed():
    def make(f):
        calls = [f(x, np.array([1.5, -np.inf]), g=partial(scaled, by=2)) for x in (1, 2, 3)]
        return equals("doubles", calls, [2, 4, 6])

    assert said(question_of(make), "def answer(x, y, g): return x + 1").message == (
        "✗ Failed the test that it doubles: result is 3 where 4 was expected.\n"
        "  Call: answer(2, np.array([1.5, -np.inf]), g=partial(scaled, by=2))"
    )


def test_an_exception_comes_with_its_inputs_and_long_inputs_are_cut():
    question = question_of(lambda f: equals("p", f(0, np.ones((9, 9)), list(range(99))), 1))
    message = said(question, "def answer(x, y, z): return 1 / x").message
    assert "Call: answer(0, <array of shape (9, 9)>, [0, 1, 2, 3, 4, ...])" in message


def test_the_first_printed_lines_are_shown_and_do_not_reach_the_next_check():
    source = "def answer(x, rng): print('at', '\\x1b[2J' + 'x' * 999); return x"
    lines = said(STEP, source).message.partition("printed:\n")[2].splitlines()
    assert len(lines) == 2 and lines[0].startswith("  at  [2Jx") and len(lines[0]) < 170
    assert said(STEP, "def answer(x, rng): print(1); return x").message.count("\n  1") == 5
    assert "printed" not in said(STEP, "def answer(x, rng): return x").message


@pytest.mark.parametrize(
    ("source", "named"),
    [
        (
            "def answer(x, rng): np.random.seed(0); return np.random.randn()",
            "`seed(0)` in `answer`",
        ),
        ("def answer(x, rng): return np.random.default_rng(7).normal()", "`default_rng(7)`"),
        ("def answer(x, rng): return np.random.default_rng(seed=7).normal()", "`seed=7`"),
        ("S = 3\ndef answer(x, rng): return np.random.RandomState(S).normal()", "RandomState(3)"),
        ("def answer(x, rng, s=4): return np.random.default_rng(s).normal()", "default_rng(4)"),
        ("def answer(x, rng):\n s = 5\n return np.random.default_rng(s).normal()", "rng(5)"),
        (
            "from scipy.stats import norm\ndef draw(): return norm.rvs(random_state=1)\n"
            "def answer(x, rng): return draw()",
            "`random_state=1` in `draw`",
        ),
        ("def answer(x, rng): return np.random.default_rng(rng).normal(x)", None),
        ("rng = 1\ndef answer(x, rng): return np.random.default_rng(rng).normal(x)", None),
        ("np.random.seed(0)\ndef answer(x, rng): return np.random.normal(x)", None),
    ],
)
def test_a_seed_set_inside_a_function_is_named(source, named):
    outcome = said(STEP, source)
    assert not outcome.passed
    assert named in outcome.message if named else "fixed seed" not in outcome.message


@pytest.mark.parametrize(
    "make", [lambda f: equals("p", through(broken, f), 1), lambda f: satisfies("p", f(), broken)]
)
def test_the_checks_own_exception_is_not_the_students_and_is_flagged(make):
    outcome = said(question_of(make), "def answer(): return 1")
    assert outcome.symptom == "check failed" and "Your code" not in outcome.message
    assert "needs confirming" in outcome.flags[0]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def answer(): return [][0]", "Your code raised IndexError"),
        ("def answer(x): return 1", "Keep the `def` line"),
        ("def answer(): pass", "`return` missing"),
    ],
)
def test_the_students_own_fault_is_theirs_within_a_helper_too(source, words):
    outcome = said(question_of(lambda f: equals("p", through(broken, f), 1)), source)
    assert words in outcome.message and not outcome.flags


def test_an_exception_in_a_function_that_the_answer_was_given_is_not_called_the_students():
    outcome = said(question_of(lambda f: equals("p", f(broken), 1)), "def answer(g): return g([])")
    assert "its function `broken`" in outcome.message and "with a list of 0" in outcome.message
    assert "Your code raised" not in outcome.message and outcome.flags


def test_a_general_hint_is_not_given_for_a_wrong_shape():
    question = question_of(lambda f: equals("p", f(), np.ones(3), hint="mind the sign."))
    assert "mind the sign" in said(question, "def answer(): return -np.ones(3)").message
    assert "mind the sign" not in said(question, "def answer(): return np.ones(4)").message


def test_an_event_that_must_happen_shows_a_result_without_it():
    question = question_of(lambda f: happens("p", f(RNG), lambda x: x < 2, 1))
    assert "One result was 2." in said(question, "def answer(r): return r.integers(3)").message


@pytest.mark.parametrize(
    ("body", "score", "words"),
    [
        ("x > 0", 6, "✓ says no"),
        ("True", 0, "✓ says yes (but this earns nothing until it says no)"),
        ("False", 0, "- Not tested until it says yes: whether it says no"),
        ("x != -1", 4, "Failed the test that it knows zero"),
    ],
)
def test_a_part_earns_nothing_without_those_that_it_needs(body, score, words):
    question = question_of(
        lambda f: equals("says yes", f(1), True).needs("says no"),
        lambda f: equals("says no", f(-1), False).needs("says yes"),
        lambda f: equals("knows zero", f(0), False).needs("says yes", "says no"),
    )
    outcome = said(question, f"def answer(x): return {body}")
    assert outcome.score == score and words in outcome.message


def test_needing_a_part_that_does_not_exist_is_the_authors_mistake():
    with pytest.raises(ValueError, match="needs a part 'other'"):
        judge(question_of(lambda f: equals("p", f(), 1).needs("other")), {}, 0)
