"""Slow is not wrong. The clock here is a counter that the answers advance, so nothing is timed."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mcbook.course.sheets import RNG, XS, N, X, draws, happens, invariant, moves, unbiased
from mcbook.course.sheets._pace import Pace
from tests.sheets.harness import question_of


class Machine:
    """Charges `cost` seconds for each draw or step, and `delay` for each request."""

    def __init__(self, cost, delay=0.0, recorded=None):
        self.now, self.cost, self.delay = 0.0, cost, delay
        self.pace = Pace(30, lambda: self.now, recorded=recorded)

    def judge(self, question, answer, seed=0):
        def charged(*args):
            result = answer(*args)
            self.now += self.cost * np.size(result)
            return result

        def call(request):
            deadline = self.now + self.pace.time_left()
            self.now += self.delay
            reply = question.serve({"answer": charged}, request)
            if self.now > deadline:
                raise self.pace.overdue()
            return reply

        return question._judge(call, seed, self.pace)

    @property
    def size(self):
        return self.pace.records["1"]["size"]


def autoregression(x, rng):
    return rng.normal(0.6 * x, 0.8)


NORMAL = stats.norm()
# name: (the part, a right answer, a wrong one, seconds a draw that would take about 100 s in all)
PARTS = {
    "draws": (
        lambda f: draws("p", f(N, RNG), NORMAL, size=10_000),
        lambda n, rng: rng.normal(size=n),
        lambda n, rng: rng.normal(0.5, 1, n),
        0.01,
    ),
    "chains": (
        lambda f: invariant("p", f(X, RNG), NORMAL, size=5000, steps=2),
        autoregression,
        lambda x, rng: rng.normal(x),
        0.01,
    ),
    "all chains": (
        lambda f: moves("p", f(XS, RNG), NORMAL, (0.9, 1)),
        autoregression,
        lambda x, rng: np.maximum(x, 0),
        0.01,
    ),
    "events": (
        lambda f: happens("p", f(RNG), bool, 0.5, size=2000),
        lambda rng: rng.random() < 0.5,
        lambda rng: rng.random() < 0.9,
        0.05,
    ),
    "estimates": (
        lambda f: unbiased("p", f(RNG), 0.0),
        lambda rng: rng.normal(),
        lambda rng: rng.normal(2),
        0.1,
    ),
}
ESTIMATES = question_of(PARTS["estimates"][0])


@pytest.mark.parametrize("kind", PARTS)
def test_a_slow_answer_is_judged_on_a_smaller_sample_and_told_so(kind):
    make, right, wrong, cost = PARTS[kind]
    machine = Machine(cost)
    outcome = machine.judge(question_of(make), right)
    assert outcome.passed and not outcome.flags
    assert f"smaller sample ({machine.size:,} instead of" in outcome.message
    assert Machine(cost).judge(question_of(make), wrong).score == 0


@given(cost=st.floats(1e-6, 4), delay=st.sampled_from([0, 0.001, 0.3]))
def test_a_right_answer_earns_full_marks_at_any_speed_down_to_the_floor(cost, delay):
    machine = Machine(cost, delay)
    assert machine.judge(ESTIMATES, lambda rng: rng.normal()).score == 6
    assert 50 <= machine.size <= 1000
    assert machine.size == 50 or machine.size * cost <= 15


def test_a_machine_that_is_slow_to_reply_does_not_make_an_answer_slow():
    machine = Machine(1e-5, delay=0.5)
    assert "slow" not in machine.judge(ESTIMATES, lambda rng: rng.normal()).message


@pytest.mark.parametrize("error", [-1.0, -0.1])
def test_a_clock_that_misreads_the_first_run_does_not_stop_a_slow_answer(error):
    machine, errors = Machine(0.1), iter([error])

    def answer(rng):
        machine.now += next(errors, 0)
        return rng.normal()

    assert machine.judge(ESTIMATES, answer).passed and machine.size <= 150


def test_an_answer_that_was_quick_in_its_trial_runs_is_still_given_time():
    machine, calls = Machine(1e-5), iter(range(10**6))

    def answer(rng):
        machine.now += 0.1 * (next(calls) >= 60)
        return rng.normal()

    assert machine.judge(ESTIMATES, answer).passed and machine.size == 1000


def test_the_size_does_not_depend_on_the_outcomes():
    sizes = set()
    for seed, mean in enumerate([0, 0, 0.1, 5]):
        machine = Machine(0.1)
        machine.judge(ESTIMATES, lambda rng, mean=mean: rng.normal(mean), seed)
        sizes.add(machine.size)
    assert len(sizes) == 1


def test_a_record_repeats_the_verdict_on_a_faster_machine_even_for_an_answer_with_a_state():
    def attempt(machine):
        own = np.random.default_rng(0)
        return machine.judge(ESTIMATES, lambda rng: own.normal(2))

    slow = Machine(0.1)
    first = attempt(slow)
    assert attempt(Machine(1e-6, recorded=slow.pace.records)) == first
    assert attempt(Machine(1e-6)) != first


def test_slow_is_told_from_endless():
    too_slow = Machine(10).judge(ESTIMATES, lambda rng: rng.normal())
    assert (too_slow.symptom, too_slow.score) == ("too slow", 0)
    assert "never ends" not in too_slow.message and "needs confirming" in too_slow.flags[0]
    endless = Machine(np.inf).judge(ESTIMATES, lambda rng: rng.normal())
    assert endless.symptom == "did not finish" and "never ends" in endless.message


def test_a_loop_that_hangs_on_rare_inputs_is_stopped():
    machine, calls = Machine(1e-4), iter(range(10**6))

    def answer(rng):
        machine.now += 1e9 * (next(calls) == 500)
        return rng.normal()

    assert "never ends on some inputs" in machine.judge(ESTIMATES, answer).message
