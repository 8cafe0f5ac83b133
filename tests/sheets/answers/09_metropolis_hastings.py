import math

import numpy as np
from scipy.special import ndtr, ndtri

from tests.sheets.harness import Answers

answers = Answers()


@answers.right("acceptance")
def by_cases(log_px, log_py, log_forward, log_back):
    log_ratio = log_py - log_px + log_back - log_forward
    return 1 if log_ratio >= 0 else math.exp(log_ratio)


answers.slip(
    "acceptance",
    "upside down",
    {"log_py + log_back": "log_py + log_forward", "log_px + log_forward": "log_px + log_back"},
)
answers.slip("acceptance", "no cap", {"min(0.0, log_ratio)": "log_ratio"}, says="is a probability")


@answers.right("walk")
def threshold_first(x, log_density, reach, rng):
    threshold = log_density(x) - rng.standard_exponential()
    y = rng.uniform(x - reach, x + reach)
    return y if log_density(y) > threshold else x


answers.slip("walk", "no log", {"np.log(rng.random())": "rng.random()"}, says="variance is")
answers.slip(
    "walk", "half the reach", {"2 * rng.random() - 1": "rng.random() - 0.5"}, says="as far as"
)
answers.slip(
    "walk",
    "retries",
    {"    return x": "    return walk_step(x, log_density, reach, rng)"},
    says="stay at x",
)


@answers.right("network")
def compare_flows(i, neighbours, weights, rng):
    u, v = rng.random(2)
    j = neighbours[i][int(v * len(neighbours[i]))]
    return j if u * weights[i] / len(neighbours[i]) < weights[j] / len(neighbours[j]) else i


answers.slip("network", "no Hastings ratio", {"< hastings * ": "< "}, says="not symmetric")
answers.slip("network", "upside down", {"< hastings * ": "< 1 / hastings * "}, says="upside down")


@answers.right("chains")
def in_place(x, log_density, scale, rng):
    thresholds = log_density(x) - rng.standard_exponential(len(x))
    y = rng.normal(x, scale)
    accepted = log_density(y) > thresholds
    x[accepted] = y[accepted]
    return x


answers.slip("chains", "one uniform", {"rng.random(len(x))": "rng.random()"}, says="independently")
answers.slip("chains", "one proposal", {"size=x.shape": "size=x.shape[1]"})
answers.slip("chains", "scale as variance", {"+ scale *": "+ scale**0.5 *"}, says="own noise")


@answers.right("positive")
def by_inversion(x, log_density, scale, rng):
    mass = ndtr(x / scale)
    y = x - scale * ndtri(rng.random() * mass)
    ratio = math.exp(log_density(y) - log_density(x)) * mass / ndtr(y / scale)
    return y if rng.random() < ratio else x


answers.slip("positive", "taken as symmetric", {" + log_hastings": ""}, says="asymmetric")
answers.slip("positive", "upside down", {" + log_hastings": " - log_hastings"}, says="upside down")


@answers.dodge("positive", says="draw again", at_most=0)
def valid_but_never_redraws(x, log_density, scale, rng):
    y = x + scale * rng.standard_normal()
    return y if np.log(rng.random()) < log_density(y) - log_density(x) else x


answers.slip(
    "acceptance",
    "uphill always accepted",
    {"np.exp(min(0.0, log_ratio))": "1 if log_py > log_px else np.exp(min(0.0, log_ratio))"},
)
answers.slip(
    "positive", "scale left out", {"(x / scale) - log_ndtr(y / scale)": "(x) - log_ndtr(y)"}
)


@answers.dodge("acceptance", at_most=0)
def ignores_the_proposal(log_px, log_py, log_forward, log_back):
    return math.exp(min(0, log_py - log_px))


@answers.right("walk")
def both_points_at_once(x, log_density, reach, rng):
    y = rng.uniform(x - reach, x + reach)
    old, new = log_density([x, y])
    return [y] if math.log(rng.random()) < new - old else [x]


@answers.dodge("walk", says="test that it uses the proposal")
def normal_steps(x, log_density, reach, rng):
    y = rng.normal(x, 0.6 * reach)
    return y if -rng.exponential() < log_density(y) - log_density(x) else x


@answers.dodge("network", says="test that it uses the proposal")
def any_node_at_all(i, neighbours, weights, rng):
    j = int(rng.random() * len(weights))
    return j if j in neighbours[i] and rng.random() < weights[j] / weights[i] else i


@answers.dodge("network", says="test that it accepts")
def by_barkers_rule(i, neighbours, weights, rng):
    j = neighbours[i][int(rng.random() * len(neighbours[i]))]
    here, there = (weights[k] / len(neighbours[k]) for k in (i, j))
    return j if rng.random() < there / (here + there) else i


@answers.dodge("chains")
def one_coordinate_at_a_time(x, log_density, scale, rng):
    for direction in np.eye(x.shape[1]):
        y = x + direction * rng.normal(0, scale, x.shape)
        accepted = -rng.exponential(size=len(x)) < log_density(y) - log_density(x)
        x[accepted] = y[accepted]
    return x


@answers.dodge("positive", at_most=0)
def reflects_at_zero(x, log_density, scale, rng):
    y = abs(x + scale * rng.standard_normal())
    return y if -rng.exponential() < log_density(y) - log_density(x) else x


answers.slip(
    "acceptance",
    "a floor for minus infinity",
    {"(log_py + log_back)": "(np.nan_to_num(log_py, neginf=-1e10) + log_back)"},
    says="extremes",
)
answers.slip(
    "walk",
    "another try outside the support",
    {
        "    if np.log(": "    if np.isinf(log_density(y)):\n"
        "        return walk_step(x, log_density, reach, rng)\n    if np.log("
    },
    says="outside the support",
)
answers.slip(
    "chains",
    "a floor for minus infinity",
    {"log_density(y)": "np.nan_to_num(log_density(y), neginf=-1000)"},
    says="outside the support",
)
