import math
import statistics

import numpy as np

from tests.sheets.harness import Answers

answers = Answers()


def summarise(values):
    return statistics.fmean(values), np.std(values, ddof=1) / math.sqrt(len(values))


@answers.right("pairs")
def about_the_centre(h, pairs, rng):
    offsets = [rng.uniform(0, 0.5) for _ in range(pairs)]
    return summarise([(h(0.5 - d) + h(0.5 + d)) / 2 for d in offsets])


answers.slip("pairs", "fresh partner", {"1 - u": "1 - rng.random(pairs)"}, says="same uniform")
answers.slip("pairs", "sums", {"u)) / 2": "u))"}, says="do not add")
answers.slip(
    "pairs",
    "pooled values",
    {"(h(u) + h(1 - u)) / 2": "np.r_[h(u), h(1 - u)]", "sqrt(pairs)": "sqrt(2 * pairs)"},
    says="their members are not",
)


@answers.right("control")
def by_regression(y, g, g_mean):
    fit, covariance = np.polyfit(g - g_mean, y, 1, cov=True)
    return fit[1], math.sqrt(covariance[1, 1])


answers.slip("control", "sample mean", {"g - g_mean": "g - g.mean()"}, says="known mean")
answers.slip("control", "wrong sign", {"y - b": "y + b"}, says="wrong sign")
answers.slip("control", "plain error", {"adjusted.std": "y.std"}, says="without the control")


@answers.right("conditioning")
def by_inversion(level, n, rng):
    variances = [-math.log(1 - rng.random()) for _ in range(n)]
    return summarise([math.erfc(level / math.sqrt(2 * v)) / 2 for v in variances])


answers.slip("conditioning", "variance as spread", {"np.sqrt(v)": "v"})
answers.slip(
    "conditioning",
    "plain indicators",
    {"ndtr(-level / np.sqrt(v))": "rng.normal(0, np.sqrt(v)) > level"},
    says="simulate V alone",
)


@answers.right("strata")
def one_stratum_at_a_time(h, edges, each, rng):
    total = variance = 0
    for a, b in zip(edges, edges[1:]):
        area, se = summarise([(b - a) * h(u) for u in rng.uniform(a, b, each)])
        total, variance = total + area, variance + se**2
    return total, math.sqrt(variance)


answers.slip("strata", "unweighted", {"widths @ y.mean(axis=0)": "y.mean()"}, says="wide stratum")
answers.slip("strata", "weights not squared", {"widths**2": "widths"}, says="square its weight")
answers.slip("strata", "shared uniforms", {"(each, len(widths))": "(each, 1)"})


@answers.right("hypercube")
def first_column_in_order(n, dim, rng):
    columns = [range(n)] + [sorted(range(n), key=lambda _: rng.random()) for _ in range(dim - 1)]
    return [[(k + rng.random()) / n for k in row] for row in zip(*columns)]


SHUFFLES = "np.argsort(rng.random((n, dim)), axis=0)"
answers.slip("hypercube", "one shuffle", {SHUFFLES: "np.argsort(rng.random(n))[:, None]"})
answers.slip("hypercube", "midpoints", {"+ rng.random((n, dim))": "+ 0.5"}, says="its own place")
answers.slip("hypercube", "wrong axis", {"axis=0": "axis=1"}, says="exactly one point")
answers.slip(
    "hypercube",
    "rotations",
    {SHUFFLES: "(np.arange(n)[:, None] + np.floor(n * rng.random(dim))) % n"},
    says="equally likely",
)
answers.slip("hypercube", "one place a point", {"+ rng.random((n, dim))": "+ rng.random((n, 1))"})
answers.slip("hypercube", "one place an axis", {"+ rng.random((n, dim))": "+ rng.random(dim)"})


@answers.dodge("hypercube", says="equally likely")
def along_the_diagonal(n, dim, rng):
    return (np.arange(n)[:, None] + rng.random((n, dim))) / n


@answers.wrong("hypercube", says="equally likely")
def every_item_must_move(n, dim, rng):
    points = along_the_diagonal(n, dim, rng)
    for column in points.T:
        for i in range(1, n):
            j = int(i * rng.random())
            column[i], column[j] = column[j], column[i]
    return points


answers.slip("pairs", "half the pairs", {"random(pairs)": "random(pairs // 2)"}, says="as asked")


@answers.dodge("pairs", at_most=0)
def no_pairing(h, pairs, rng):
    return summarise(h(rng.random(2 * pairs)))


answers.slip("control", "mixed divisors", {"np.var(g, ddof=1)": "np.var(g)"}, says="divisors")


@answers.dodge("control", at_most=0)
def no_control(y, g, g_mean):
    return summarise(y)


@answers.dodge("conditioning", says="varies as much")
def given_the_normal_factor(level, n, rng):
    beyond = np.exp(-(level**2) / rng.chisquare(1, n)) / 2
    return summarise(beyond if level > 0 else 1 - beyond)


@answers.dodge("conditioning", at_most=0, says="both sides")
def by_the_formula(level, n, rng):
    return math.exp(-math.sqrt(2) * level) / 2, 0.0


@answers.dodge("strata", at_most=0, says="in the strata")
def even_strata(h, edges, each, rng):
    return one_stratum_at_a_time(h, np.linspace(0, 1, len(edges)), each, rng)


answers.slip("strata", "one point short", {"(each, len": "(each - 1, len"}, says="as asked")


answers.slip(
    "strata",
    "variance for proportional allocation",
    {"widths**2 *": "widths / len(widths) *"},
    says="standard error",
)
