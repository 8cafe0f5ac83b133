"""Sizes and shapes of data at which a check could once be passed by doing nothing."""

import numpy as np
import pytest
from scipy import stats

from mcbook.checks import (
    Law,
    check_ascent,
    check_coverage,
    check_draws,
    check_kernel,
    check_rate,
    check_unbiased,
    check_value,
)

SIZES = [50, 60, 199, 1000]


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(
    "estimate",
    [lambda rng: 0.0, lambda rng: rng.random() < 0.5, lambda rng: rng.integers(3) / 2],
    ids=["constant", "coin", "three values"],
)
def test_an_estimate_with_few_values_can_be_biased(estimate, size, rng):
    assert check_unbiased(estimate, 0.8, size=size, rng=rng).symptom == "biased"


@pytest.mark.parametrize("size", SIZES)
def test_a_rare_event_is_not_taken_for_a_constant(size, rng):
    for _ in range(30):
        assert check_unbiased(lambda rng: rng.random() < 0.01, 0.01, size=size, rng=rng)


def test_fifty_runs_show_a_bias_of_one_standard_deviation(rng):
    # The t statistic is near 7, and a retest follows from 2.94: a miss has a chance below 1e-4.
    for _ in range(30):
        assert not check_unbiased(lambda rng: rng.normal(1), 0.0, size=50, rng=rng)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(("chance", "idle"), [(0.01, False), (0.99, True), ((0.5, 0.98), True)])
def test_never_and_always_are_not_rates_in_between(chance, idle, size, rng):
    assert not check_rate(lambda n, rng: np.full(n, idle), chance, size=size, rng=rng)
    for _ in range(30):
        assert check_rate(lambda n, rng: rng.random(n) < np.max(chance), chance, size=size, rng=rng)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("level", [0.95, 0.99])
def test_intervals_that_never_miss_are_too_wide(level, size, rng):
    verdict = check_coverage(lambda rng: (-1e6, 1e6), 0.0, level=level, size=size, rng=rng)
    assert verdict.symptom == "intervals too wide"
    ends = np.array(stats.norm.interval(level))
    assert check_coverage(lambda rng: rng.normal() + ends, 0.0, level=level, size=size, rng=rng)


def test_a_wide_slack_still_allows_conservative_intervals(rng):
    assert check_coverage(lambda rng: (-1e6, 1e6), 0.0, level=0.95, slack=0.05, rng=rng)


@pytest.mark.parametrize("size", SIZES)
def test_a_constant_is_not_a_law_with_one_common_value(size, rng):
    law = stats.bernoulli(0.005)
    assert not check_draws(lambda n, rng: np.zeros(n), law, size=size, rng=rng)
    for _ in range(5):
        assert check_draws(lambda n, rng: rng.random(n) < 0.005, law, size=size, rng=rng)


def normals(n, rng):
    return rng.normal(size=(n, 40))


def one_coordinate(change):
    def draw(n, rng):
        x = normals(n, rng)
        x[:, 17] = change(x)
        return x

    return draw


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x: x[:, 17] + 0.3, "x[17]"),
        (lambda x: x[:, 17] * 1.3, "x[17]"),
        (lambda x: 0.95 * x[:, 17] + np.sqrt(1 - 0.95**2) * x[:, 30], "x[17] and x[30]"),
    ],
    ids=["shift", "scale", "dependence"],
)
def test_one_wrong_coordinate_among_many_is_found(change, words, rng):
    verdict = check_draws(one_coordinate(change), Law(normals), size=4000, rng=rng)
    assert not verdict and words in verdict.message


def test_many_right_coordinates_pass_in_single_precision_too(rng):
    def tenths(n, rng):
        return rng.integers(3, size=(n, 5, 5)) / 10

    assert check_draws(lambda n, rng: tenths(n, rng).astype("f4"), Law(tenths), size=4000, rng=rng)
    assert check_kernel(
        lambda x, rng: rng.normal(0.6 * x, 0.8), Law(normals), size=2000, vectorised=True, rng=rng
    )


def test_nan_is_noticed_where_no_feature_looks_and_infinity_is_no_ascent(rng):
    def lists(n, rng, value=0.5):
        return [[value] * k for k in rng.poisson(2, n)]

    law = Law(lists, {"length": lambda states: [len(state) for state in states]})
    assert check_draws(lambda n, rng: lists(n, rng, np.nan), law, rng=rng).symptom == "not a number"
    assert not check_ascent([1, np.inf]) and check_ascent([-np.inf, 1])


@pytest.mark.parametrize(
    ("value", "expected"),
    [([3], 3), (np.array([3.0]), 3), (range(3), [0, 1, 2]), ({"1": 0.5}, {1: 0.5})],
)
def test_a_right_value_in_another_form(value, expected):
    assert check_value(value, expected)
