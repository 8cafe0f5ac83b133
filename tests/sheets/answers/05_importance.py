import math

import numpy as np

from tests.sheets.harness import Answers

answers = Answers()


@answers.right("weights")
def on_the_log_scale(log_weights):
    logs = log_weights - np.logaddexp.reduce(log_weights)
    return np.exp(logs), np.exp(-np.logaddexp.reduce(2 * logs))


answers.slip("weights", "no shift", {" - np.max(log_weights)": ""}, says="overflows")
answers.slip("weights", "reciprocal", {"1 / np.sum": "np.sum"}, says="reciprocal")


@answers.right("half_line")
def by_substitution(f, rate, n, rng):
    terms = np.array([f(-math.log(u) / rate) / (rate * u) for u in 1 - rng.random(n)])
    return terms.mean(), terms.std() / n**0.5


answers.slip("half_line", "rate as scale", {"1 / rate": "rate"}, says="takes a scale")
answers.slip("half_line", "no constant", {"(rate * np.exp": "(np.exp"}, says="factor of rate")
answers.slip(
    "half_line", "no weights", {" / (rate * np.exp(-rate * x))": ""}, says="without dividing"
)


@answers.right("unnormalised")
def jackknife(log_target, s, n, rng):
    x = s * (rng.exponential(size=n) - rng.exponential(size=n))
    logs = log_target(x) + abs(x) / s
    w = np.exp(logs - logs.max())
    left_out = (w @ x - w * x) / (w.sum() - w)
    return np.average(x, weights=w), np.sqrt((n - 1) * left_out.var())


answers.slip("unnormalised", "target alone", {" + np.abs(x) / s": ""}, says="divided by")
answers.slip(
    "unnormalised",
    "weights treated as n draws",
    {"np.sum(shares**2 * ": "np.sum(shares / n * "},
    says="n equal draws",
)


@answers.right("resampling")
def rounded_running_totals(weights, m, rng):
    ends = np.floor(m * np.cumsum(weights) + rng.random()).astype(int)
    return rng.permutation(np.repeat(np.arange(len(weights)), np.diff(ends, prepend=0)))


answers.slip("resampling", "fixed grid", {"rng.random()": "0.5"}, says="left to chance")
answers.slip("resampling", "stratified", {"rng.random()": "rng.random(m)"}, says="bunch")
answers.slip(
    "resampling",
    "multinomial",
    {"(np.arange(m) + rng.random()) / m": "rng.random(m)"},
    says="bunch",
)


@answers.right("rare")
def total_drawn_beyond_c(c, n, rng):
    return np.mean([(c + rng.exponential()) ** 4 for _ in range(n)]) * math.exp(-c) / 24


answers.variant("rare", "a little less tilt", {"5 / c": "6 / c"})
answers.slip("rare", "plain counting", {"5 / c": "1"})
answers.slip("rare", "one factor of the rate", {"rate**5": "rate"}, says="true density")
answers.slip("rare", "too little tilt", {"5 / c": "0.5"}, says="typical very bad day")
answers.slip("rare", "three times the days", {"(n, 5)": "(3 * n, 5)"}, says="no more than n days")
answers.slip("rare", "n ignored", {"(n, 5)": "(1000, 5)"}, says="no more than n days")
answers.variant("rare", "gamma jobs", {"exponential(1 / rate,": "gamma(1.0, 1 / rate,"})


@answers.dodge("rare", at_most=0, says="not from the formula")
def by_the_formula(c, n, rng):
    return math.exp(-c) * (1 + c + c**2 / 2 + c**3 / 6 + c**4 / 24)


@answers.dodge("weights")
def plain_exponentials(log_weights):
    w = np.exp(log_weights)
    return w / w.sum(), w.sum() ** 2 / (w @ w)


@answers.dodge("half_line", says="given rate")
def with_its_own_rate(f, rate, n, rng):
    x = rng.exponential(size=n)
    terms = f(x) * np.exp(x)
    return terms.mean(), terms.std(ddof=1) / n**0.5


@answers.dodge("half_line", at_most=0)
def by_quadrature(f, rate, n, rng):
    nodes, shares = np.polynomial.laguerre.laggauss(15)
    return shares @ (f(nodes / rate) * np.exp(nodes)) / rate, 0.0


answers.slip(
    "unnormalised",
    "error from the ESS",
    {"np.sum(shares**2 * ": "np.sum(shares**2) * np.sum(shares * "},
    says="rule of thumb",
)
answers.slip("unnormalised", "wild error", {"shares**2 * (x": "shares**2 / (x"})
answers.slip("unnormalised", "no shift", {" - log_w.max()": ""}, says="NaN")


@answers.dodge("unnormalised", says="Laplace proposals")
def logistic_proposals(log_target, s, n, rng):
    x = rng.logistic(0, s, n)
    logs = log_target(x) + 2 * np.log(np.cosh(x / (2 * s)))
    shares = np.exp(logs - np.logaddexp.reduce(logs))
    return shares @ x, np.linalg.norm(shares * (x - shares @ x))


answers.variant("resampling", "whole floats", {"return np": "return 1.0 * np"})
answers.slip("resampling", "counted from one", {"return np": "return 1 + np"})


@answers.dodge("resampling", says="bunch")
def independent_choices(weights, m, rng):
    return np.searchsorted(np.cumsum(weights), rng.random(m))


@answers.wrong("resampling", says="right odds")
def remainders_without_replacement(weights, m, rng):
    rests, counts = np.modf(m * weights)
    race = rng.exponential(size=len(weights)) / rests
    counts[np.argsort(race)[: round(rests.sum())]] += 1
    return np.repeat(np.arange(len(weights)), counts.astype(int))


@answers.wrong("unnormalised", says="zero in places")
def floor_for_minus_infinity(log_target, s, n, rng):
    x = rng.laplace(0, s, n)
    logs = np.nan_to_num(log_target(x), neginf=-1000) + abs(x) / s
    w = np.exp(logs - logs.max())
    w /= w.sum()
    return w @ x, np.linalg.norm(w * (x - w @ x))


@answers.wrong("resampling", says="no count needs rounding")
def one_spare_place_assumed(weights, m, rng):
    counts, parts = np.divmod(m * weights, 1)
    spare = max(1, m - int(counts.sum()))
    extra = np.searchsorted(parts.cumsum()[:-1], np.arange(spare) + rng.random())
    return np.append(np.repeat(np.arange(len(weights)), counts.astype(int)), extra)
