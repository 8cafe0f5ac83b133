"""Right work passes in any ordinary form, in every kind of part."""

from collections import deque
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from mcbook.checks import Law
from mcbook.course.audit.forms import FORMS, giving
from mcbook.course.sheets import (
    RNG,
    UNIFORMS,
    XS,
    N,
    X,
    covers,
    draws,
    equals,
    happens,
    invariant,
    random_numbers,
    satisfies,
    through,
)
from tests.sheets.harness import judge, question_of

PLANE = stats.multivariate_normal([0, 0])
LISTS = Law(
    lambda n, rng: [rng.random(k).tolist() for k in rng.integers(0, 3, n)],
    {"k": lambda xs: [len(x) for x in xs]},
)


def counts(answer, rng):
    return np.bincount(answer(rng), minlength=3)


def last_doubled(answer):
    return f"{2 * answer()[-1]:.1f}"


def sometimes_wrapped(x, rng):
    y = rng.normal(0.6 * x, 0.8, size=1)
    return y if rng.random() < 0.5 else x


# name: (the part, a right answer that relies on the form in which it is given a state)
CASES = {
    "draws": (lambda f: draws("p", f(N, RNG), PLANE, size=200), lambda n, r: r.normal(size=(n, 2))),
    "one draw": (lambda f: draws("p", f(RNG), stats.poisson(2), size=200), lambda r: r.poisson(2)),
    "a number": (lambda f: invariant("p", f(X, RNG), stats.norm(), size=200), sometimes_wrapped),
    "an index": (
        lambda f: invariant("p", f(X, RNG), stats.randint(0, 3), size=200),
        lambda i, r: [1, 2, 0][i] if r.random() < 0.5 else i,
    ),
    "a vector": (
        lambda f: invariant("p", f(X, RNG), PLANE, size=200),
        lambda x, r: r.normal(0.6 * x[[-1, 0]], 0.8),
    ),
    "all chains": (
        lambda f: invariant("p", f(XS, RNG), PLANE, size=200),
        lambda x, r: r.normal(0.6 * x[:, ::-1], 0.8),
    ),
    "a list": (
        lambda f: invariant("p", f(X, RNG), LISTS, size=200),
        lambda x, r: x + [r.random()] if len(x) < 2 else [],
    ),
    "a pair": (lambda f: covers("p", f(RNG), 0.0, size=200), lambda r: (r.normal(), 1)),
    "an item": (lambda f: equals("p", f()[-1], 3), lambda: np.array([1, 2, 3])),
    "values": (lambda f: equals("p", f(), ([1, 2], 0.5)), lambda: ([1, 2], 0.5)),
    "an event": (
        lambda f: happens("p", f(RNG), lambda i: "abc"[i] in "ab", 1, size=50),
        lambda r: r.integers(2),
    ),
    "a complaint": (
        lambda f: satisfies("p", f(), lambda x: None if x.sum() == 3 else "no"),
        lambda: np.array([1, 2]),
    ),
    "indices for a helper": (
        lambda f: equals("p", through(counts, f, RNG), [1, 0, 2]),
        lambda r: np.array([0, 2, 2]),
    ),
    "items for a helper": (
        lambda f: equals("p", through(last_doubled, f), "5.0"),
        lambda: np.array([1, 2.5]),
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("case", CASES)
def test_a_right_answer_passes_in_every_form(case, form):
    make, answer = CASES[case]
    outcome = judge(question_of(make), {"answer": giving(form, answer)}, 0)
    assert outcome.passed, outcome.message


@pytest.mark.parametrize(
    "result",
    [
        lambda: (x for x in (1, 2)),
        lambda: deque([1, 2]),
        lambda: {2, 1},
        lambda: [Fraction(1), Fraction(2)],
        lambda: np.array([1 + 1e-17j, 2]),
        lambda: np.array([1, 2], dtype=object),
        lambda: np.array([[1], [2]]),
    ],
)
def test_rarer_forms(result):
    question = question_of(lambda f: equals("p", f(), np.array([1.0, 2.0])))
    assert judge(question, {"answer": result}, 0).passed


@pytest.mark.parametrize(
    ("case", "answer", "words"),
    [
        (
            "indices for a helper",
            lambda r: np.array([0, 2.5, 2]),
            "returned an array of shape (3,)",
        ),
        ("an index", lambda i, r: i + 0.5, "never takes it"),
        ("a vector", lambda x, r: (x[:2], 1.0), "a tuple of 2 items (an array of shape (2,), a n"),
        ("a number", lambda x, r: (x, True), "next state should be a number"),
        ("an item", lambda: np.array([1, 2, 3 + 1j]), "complex numbers"),
    ],
)
def test_no_change_of_form_makes_a_wrong_result_right(case, answer, words):
    outcome = judge(question_of(CASES[case][0]), {"answer": answer}, 0)
    assert outcome.score == 0 and words in outcome.message
    assert "Your code raised" not in outcome.message


def test_scipy_can_draw_uniforms_from_the_restricted_generator_and_nothing_else():
    question = question_of(lambda f: draws("p", f(N, UNIFORMS), stats.uniform(), size=200))
    for law, passed in ((stats.uniform, True), (stats.expon, False)):
        answer = {"answer": lambda n, rng, law=law: law.rvs(size=n, random_state=rng)}
        outcome = judge(question, answer, 0)
        assert (outcome.passed, "not on offer" in outcome.message) == (passed, not passed)


@pytest.mark.parametrize(
    ("answer", "count"),
    [
        (lambda rng: 0.0, 0),
        (lambda rng: rng.random(), 1),
        (lambda rng: rng.random(37)[0] + rng.uniform(), 38),
        (lambda rng: np.random.rand(5), 5),  # noqa: NPY002
    ],
)
def test_random_numbers_are_counted(answer, count):
    question = question_of(
        lambda f: equals("once", random_numbers(f(RNG)), count),
        lambda f: happens("always", random_numbers(f(UNIFORMS)), lambda k: k == count, 1),
    )
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    assert judge(question, {"answer": answer}, 0).passed
    assert np.array_equal(np.random.get_state()[1], before)  # noqa: NPY002
