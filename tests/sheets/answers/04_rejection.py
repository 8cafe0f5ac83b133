import math

import numpy as np
from scipy import optimize, stats

from tests.sheets.harness import Answers

answers = Answers()


@answers.right("board")
def one_dart_at_a_time(n, f, a, b, top, rng):
    kept = []
    while len(kept) < n:
        height, x = rng.uniform(0, top), a + (b - a) * rng.random()
        if height <= f(x):
            kept.append(x)
    return kept


answers.slip("board", "heights up to one", {"top * rng": "rng"}, says="up to top")
answers.slip("board", "wrong side", {"< f(x)": "> f(x)"}, says="above the graph")
answers.slip("board", "one height for all", {"rng.random(n)": "rng.random()"})


@answers.right("bound")
def on_a_grid(a, rate):
    x = np.linspace(0, 2 * a / (1 - rate), 100_000)
    bound = np.max(x ** (a - 1) * np.exp((rate - 1) * x) / rate)
    return bound, math.gamma(a) / bound


answers.slip("bound", "at the mode", {"(a - 1) / (1 - rate)": "a - 1"}, says="target's mode")
answers.slip("bound", "no rate", {"peak) / rate": "peak)"}, says="factor of rate")
answers.slip("bound", "one over M", {"math.gamma(a) /": "1 /"}, says="normalised target")


@answers.right("squeezed")
def with_ratios(target, squeeze, envelope, propose, rng):
    while True:
        u, x = 1 - rng.random(), propose(rng)
        if u > squeeze(x) / envelope(x) and u > target(x) / envelope(x):
            continue
        return x


answers.slip(
    "squeezed",
    "a second height",
    {"or height <=": "or rng.random() * envelope(x) <="},
    says="accepted with chance",
)
answers.slip("squeezed", "squeeze unused", {"height <= squeeze(x) or ": ""}, says="squeeze first")
answers.slip(
    "squeezed",
    "squeeze in the denominator",
    {"height <= target(x)": "rng.random() * squeeze(x) <= target(x)"},
    says="every proposal",
)


@answers.right("pole")
def from_a_heavier_tail(n, a, rng):
    # The proposal has distribution function x**a / (1 + x**a), and the ratio stays below 4.
    kept = []
    while len(kept) < n:
        u = rng.random()
        odds = u / (1 - u)
        x = odds ** (1 / a)
        if 4 * rng.random() < math.exp(-x) * (1 + odds) ** 2 / (1 + x):
            kept.append(x)
    return kept


answers.slip("pole", "pieces equally likely", {"inner / (inner + outer)": "0.5"}, says="area")
answers.slip("pole", "plain gamma", {" / (1 + x)": ""}, says="left out the factor")
answers.slip("pole", "tail area taken as one", {"1 / np.e ": "1 "})


@answers.right("hull")
def rejection_from_the_outer_tangents(n, points, values, slopes, rng):
    up, down, intercepts = slopes[0], slopes[-1], values - slopes * points
    apex, kept = (intercepts[-1] - intercepts[0]) / (up - down), []
    while len(kept) < n:
        slope = np.where(rng.random(n) < down / (down - up), up, down)
        x = apex + np.log1p(-rng.random(n)) / slope
        lines = intercepts + np.outer(x, slopes)
        kept.extend(x[rng.random(n) < np.exp(lines.min(axis=1) - lines[:, [0, -1]].min(axis=1))])
    return kept[:n]


answers.slip(
    "hull",
    "pieces meet at midpoints",
    {"-np.diff(intercepts) / np.diff(slopes)": "(points[1:] + points[:-1]) / 2"},
)
answers.slip("hull", "areas without slopes", {"(right - left) / slopes": "abs(right - left)"})


@answers.wrong("board", says="keep proposing")
def n_proposals(n, f, a, b, top, rng):
    x = rng.uniform(a, b, n)
    return x[rng.uniform(0, top, n) < f(x)]


@answers.wrong("board", says="few proposals")
def ten_proposals_a_draw(n, f, a, b, top, rng):
    x = rng.uniform(a, b, 10 * n)
    return x[rng.uniform(0, top, 10 * n) < f(x)][:n]


@answers.dodge("board", says="too fine")
def inversion_of_a_table(n, f, a, b, top, rng):
    x = np.linspace(a, b, 5000)
    areas = np.cumsum(f(x))
    return np.interp(rng.uniform(areas[0], areas[-1], n), areas, x)


@answers.dodge("squeezed", at_most=0)
def target_never_evaluated(target, squeeze, envelope, propose, rng):
    while True:
        x = propose(rng)
        if rng.uniform(0, envelope(x)) < squeeze(x):
            return x


answers.slip("squeezed", "envelope taken as one", {" * envelope(x)": ""})
answers.variant(
    "pole",
    "with a quantile function",
    {
        "1 - np.log(u)": "stats.expon.ppf(1 - u, 1)",
        "kept, inner": "from scipy import stats\n    kept, inner",
    },
)


@answers.dodge("hull")
def outer_tangents_alone(n, points, values, slopes, rng):
    up, down, intercepts = slopes[0], slopes[-1], values - slopes * points
    slope = np.where(rng.random(n) < down / (down - up), up, down)
    return (intercepts[-1] - intercepts[0]) / (up - down) - stats.expon.ppf(rng.random(n)) / slope


@answers.dodge("bound", says="peaks far out")
def highest_on_a_wide_grid(a, rate):
    x = np.geomspace(1e-3, 1e4, 20_000)
    bound = np.max(x ** (a - 1) * np.exp((rate - 1) * x)) / rate
    return bound, math.gamma(a) / bound


@answers.right("bound")
def one_density_over_the_other(a, rate):
    x = (a - 1) / (1 - rate)
    bound = x ** (a - 1) * math.exp(-x) / (rate * math.exp(-rate * x))
    return bound, math.gamma(a) / bound


@answers.right("bound")
def climbs_the_plain_ratio(a, rate):
    def ratio(x):
        return x ** (a - 1) * np.exp(-x) / (rate * np.exp(-rate * x))

    bound = -optimize.minimize(lambda x: -ratio(x[0]), [a], method="Nelder-Mead").fun
    return bound, math.gamma(a) / bound


@answers.wrong("squeezed", says="has the right law:")
def gives_up_where_the_squeeze_is_zero(target, squeeze, envelope, propose, rng):
    while True:
        x = propose(rng)
        height = rng.uniform(0, envelope(x))
        if squeeze(x) and (height <= squeeze(x) or height <= target(x)):
            return x
