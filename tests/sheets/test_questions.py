"""The question API, and the judge's promise never to raise."""

import io
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from PIL import Image
from scipy import stats

from mcbook.checks import Law, Verdict
from mcbook.course.sheets import (
    RNG,
    UNIFORMS,
    XS,
    AnswerFailed,
    N,
    X,
    ascends,
    covers,
    draws,
    efficient,
    equals,
    happens,
    invariant,
    moves,
    satisfies,
    through,
    unbiased,
)
from mcbook.course.sheets._part import Part
from tests.sheets.harness import judge, question_of

PLANE = stats.multivariate_normal([0, 0])
LISTS = Law(
    lambda n, rng: [rng.random(k) for k in rng.integers(1, 4, n)],
    {"k": lambda xs: [len(x) for x in xs]},
)


def counted(f, x):
    calls = []
    f(lambda y: calls.append(y) or y, x)
    return len(calls)


# name: (the part, a right answer, a wrong answer)
KINDS = {
    "draws": (
        lambda f: draws("p", f(N, RNG), stats.cauchy(), size=500),
        lambda n, r: r.standard_cauchy(n),
        lambda n, r: r.normal(size=n),
    ),
    "single draws": (
        lambda f: draws("p", f(UNIFORMS), stats.bernoulli(0.3), size=500),
        lambda r: r.random() < 0.3,
        lambda r: r.random() > 0.3,
    ),
    "joint draws": (
        lambda f: draws("p", f(RNG), PLANE, size=500),
        lambda r: r.normal(size=2),
        lambda r: [r.normal()] * 2,
    ),
    "all chains": (
        lambda f: invariant("p", f(XS, RNG), PLANE, size=500),
        lambda x, r: r.normal(0.6 * x, 0.8),
        lambda x, r: r.normal(x),
    ),
    "jumps": (
        lambda f: invariant("p", f(X, RNG), LISTS, size=500),
        lambda x, r: r.random(len(x) % 3 + 1),
        lambda x, r: r.random(r.integers(1, 3)),
    ),
    "crossing": (
        lambda f: moves("p", f(X, RNG), stats.norm(), (0.4, 1), feature=np.sign, size=500),
        lambda x, r: r.normal(),
        lambda x, r: 2 * x,
    ),
    "happens": (
        lambda f: happens("p", f(RNG), lambda x: x > 0, (0.9, 1)),
        lambda r: r.normal(3),
        lambda r: r.normal(),
    ),
    "unbiased": (
        lambda f: unbiased("p", f(RNG), 0.0, size=200),
        lambda r: r.normal(),
        lambda r: r.normal(2),
    ),
    "covers": (
        lambda f: covers("p", f(RNG), 0.0, size=200),
        lambda r: (r.normal(), 1),
        lambda r: (r.normal(), 0.3),
    ),
    "efficient": (
        lambda f: efficient("p", f(RNG), 0.0, 1.0, size=200),
        lambda r: r.normal(),
        lambda r: r.normal(0, 3),
    ),
    "variable": (lambda f: equals("p", f, np.arange(6.0)), [0, 1, 2, 3, 4, 5], np.ones(6)),
    "functions": (
        lambda f: equals("p", f(partial(np.add, 1), k={"a": (2,)}), 3),
        lambda g, k: g(*k["a"]),
        lambda g, k: g(0),
    ),
    "through": (
        lambda f: equals("p", through(counted, f, 1.0), 1),
        lambda g, x: 2 * g(x),
        lambda g, x: g(x) + g(x),
    ),
    "ascends": (
        lambda f: ascends("p", f(X), lambda x: -x * x, 1.0),
        lambda x: x / 2,
        lambda x: -1.1 * x,
    ),
    "satisfies": (
        lambda f: satisfies("p", f(), lambda x: None if x[0] > 0 else "no"),
        lambda: [1],
        lambda: 1,
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_part_tells_right_from_wrong_and_can_be_drawn(kind):
    make, right, wrong = KINDS[kind]
    for answer, score in ((right, 6), (wrong, 0)):
        outcome = judge(question_of(make), {"answer": answer}, 0)
        assert outcome.score == score, outcome.message
        assert outcome.symptom != "raised an error", outcome.message
        if png := outcome.picture():
            assert Image.open(io.BytesIO(png)).width > 500


PLAIN = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=3)
    | st.just(10**500)
    | arrays.arrays(float, arrays.array_shapes(min_dims=0, min_side=0, max_side=3)),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=2)
    ),
    max_leaves=4,
)


@pytest.mark.parametrize("kind", KINDS)
@given(reply=PLAIN)
def test_judge_survives_any_reply(kind, reply):
    outcome = question_of(KINDS[kind][0]).judge(lambda request: reply, 0)
    assert outcome.score in (0, 6) and outcome.message


@pytest.mark.parametrize("value", [0.0, 1e308, -np.inf, 1e-320])
@pytest.mark.parametrize(
    "law", [stats.norm(), stats.geom(0.001), PLANE], ids=["line", "integers", "plane"]
)
def test_degenerate_output_can_be_drawn(law, value):
    question = question_of(lambda f: draws("p", f(N), law, size=500))
    outcome = judge(
        question, {"answer": lambda n: np.full((n, 2) if law is PLANE else n, value)}, 0
    )
    assert not outcome.passed and outcome.symptom != "wrong kind of result", outcome.message
    assert outcome.picture() or outcome.symptom in ("impossible value", "not a number")


def unfinished(rng):
    raise NotImplementedError


@pytest.mark.parametrize(
    ("namespace", "symptom", "words"),
    [
        ({}, "unanswered", "`answer` is not defined"),
        ({"answer": unfinished}, "unanswered", "Not answered yet"),
        ({"Anwser": print}, "misnamed", "`Anwser`"),
        ({"answer": lambda rng: 1 / 0}, "raised an error", "ZeroDivisionError"),
        ({"answer": lambda rng: __import__("sys").exit()}, "raised an error", "SystemExit"),
        ({"answer": lambda rng: rng.normal()}, "raised an error", "rng.normal is not on offer"),
        ({"answer": lambda rng: None}, "wrong kind of result", "`return` missing"),
        ({"answer": lambda rng: rng}, "wrong kind of result", "type Uniforms"),
        ({"answer": 3}, "wrong kind of result", "should be a function"),
    ],
)
def test_failures_to_run_are_explained(namespace, symptom, words):
    outcome = judge(question_of(lambda f: equals("p", f(UNIFORMS), 1.0)), namespace, 0)
    assert (outcome.score, outcome.symptom) == (0, symptom)
    assert words in outcome.message


def test_partial_credit_follows_the_weights_even_after_an_error():
    question = question_of(
        lambda f: equals("zero", f(0), 0), lambda f: equals("one", f(1), 1, weight=2)
    )
    outcome = judge(question, {"answer": lambda x: 1 / x}, 0)
    assert (outcome.score, outcome.passed) == (4, False)


def test_nothing_more_is_asked_after_a_time_out():
    requests = []

    def call(request):
        requests.append(request)
        raise AnswerFailed("It ran for 30 seconds.")

    outcome = question_of(*[lambda f: equals("p", f(), 0)] * 3).judge(call, 0)
    assert (len(requests), outcome.symptom) == (1, "did not finish")


def test_the_false_alarm_budget_is_split_among_the_parts():
    spent = []
    part = Part("p", lambda false_alarm, rng: spent.append(false_alarm) or Verdict(True, ""))
    judge(question_of(*[lambda f: part] * 7), {}, 0)
    assert sum(spent) == pytest.approx(1e-6)


def test_a_seed_fixes_the_outcome_even_with_the_global_generator():
    question = question_of(lambda f: unbiased("p", f(), 3.0))
    first, again, other = (judge(question, {"answer": np.random.rand}, seed) for seed in (1, 1, 2))
    assert first == again != other


def test_requests_reveal_neither_seed_nor_expected_value():
    requests = []
    question_of(lambda f: equals("p", f(), 0.123456)).judge(requests.append, 987654321)
    assert requests and "123456" not in str(requests) and "987654321" not in str(requests)


def test_an_answer_that_spoils_its_arguments_gets_fresh_ones():
    def answer(data):
        data += 1
        return data[0]

    assert judge(
        question_of(lambda f: unbiased("p", f(np.zeros(2)), 1.0)), {"answer": answer}, 0
    ).passed


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda f: equals("p", f(lambda x: x), 0), "top level of questions.py"),
        (lambda f: invariant("p", f(RNG), stats.norm()), "needs X or XS"),
        (lambda f: f(RNG), "must yield parts"),
    ],
)
def test_an_authors_mistake_is_raised_not_blamed_on_the_student(make, words):
    with pytest.raises(TypeError, match=words):
        judge(question_of(make), {}, 0)
