import itertools
import math

import numpy as np

from tests.sheets.harness import Answers

answers = Answers()


@answers.right("blood")
def by_enumeration(shares, counts):
    genes = np.zeros((4, 3))
    for i, j in itertools.product(range(3), repeat=2):
        group = [[0, 2, 0], [2, 1, 1], [0, 1, 3]][i][j]
        np.add.at(genes[group], [i, j], shares[i] * shares[j])
    return tuple(counts @ (genes / genes.sum(axis=1, keepdims=True)) / sum(counts))


answers.slip("blood", "one way", {"a + 2 * o": "a + o", "b + 2 * o": "b + o"})
answers.slip("blood", "one gene each", {"genes.sum()": "sum(counts)"})


@answers.right("zeros")
def person_by_person(theta, y):
    w, lam = theta
    fished = [1 if k else 1 - w / (w + (1 - w) * math.exp(-lam)) for k in y]
    return [1 - np.mean(fished), np.average(y, weights=fished)]


answers.slip("zeros", "divides by n", {"(len(y) - idle)": "len(y)"})
answers.slip("zeros", "every zero is idle", {"(1 - w) * np.exp(-lam)": "0"})


@answers.right("lost")
def by_subtraction(w, f, g):
    mixed = w * f + (1 - w) * g
    complete = np.sum((f / w + g / (1 - w)) / mixed)
    return complete, complete - np.sum(((f - g) / mixed) ** 2)


answers.slip(
    "lost", "observed", {"complete, missing\n": "complete, complete - missing\n"}, says="observed"
)
answers.slip("lost", "not squared", {"(w * (1 - w)) ** 2": "(w * (1 - w))"})
answers.slip("lost", "prior labels", {"w * f / (w * f + (1 - w) * g)": "w + 0 * f"})


@answers.right("simulated")
def by_rejection_in_a_loop(theta, y, m, rng):
    kept = []
    for k in y.tolist() * m:
        while True:
            z = rng.normal(theta[0], math.sqrt(theta[1]))
            if rng.random() < math.comb(3, k) * math.exp(k * z) / (1 + math.exp(z)) ** 3:
                kept.append(z)
                break
    return np.mean(kept), np.var(kept)


answers.slip("simulated", "fills in means", {"np.var(effects)": "np.mean(effects, axis=1).var()"})
answers.slip("simulated", "averages maximisers", {"np.var(effects)": "np.var(effects, 0).mean()"})
answers.slip("simulated", "divides by n - 1", {"np.var(effects)": "np.var(effects, ddof=1)"})
answers.slip("simulated", "variance as sd", {"np.sqrt(v)": "v"})
answers.slip("simulated", "one completion", {"kept[:m]": "kept[:1]"})
answers.slip("simulated", "ignores m", {"mu, v = theta": "(mu, v), m = theta, 200"})


@answers.dodge("simulated")
def by_quadrature(theta, y, m, rng):
    z = np.linspace(-10, 10, 101)
    mass = np.exp(np.outer(y, z) - (z - theta[0]) ** 2 / (2 * theta[1])) / (1 + np.exp(z)) ** 3
    mass = np.mean(mass / mass.sum(axis=1, keepdims=True), axis=0)
    return mass @ z, mass @ z**2 - (mass @ z) ** 2


@answers.right("holes")
def by_the_precision(mean, covariance, y):
    precision, first, second = np.linalg.inv(covariance), 0, 0
    for row in y:
        block = np.ix_(np.isnan(row), np.isnan(row))
        doubt = np.zeros_like(covariance)
        doubt[block] = np.linalg.inv(precision[block])
        gap = np.nan_to_num(row - mean)
        full = mean + gap - doubt @ precision @ gap
        first, second = first + full / len(y), second + (np.outer(full, full) + doubt) / len(y)
    return first, second - np.outer(first, first)


answers.slip("holes", "no doubt", {" + doubt)": ")"})
answers.slip("holes", "old mean", {"filled - filled.mean(axis=0)": "filled - mean"})
answers.slip("holes", "column means", {" + gain @ (row[s] - mean[s])": ""})


@answers.dodge("holes", at_most=0)
def complete_rows_only(mean, covariance, y):
    rows = y[~np.isnan(y).any(axis=1)]
    return rows.mean(axis=0), np.cov(rows.T, ddof=0)


@answers.dodge("zeros", at_most=0)
def no_zero_from_fishing(theta, y):
    return np.mean(y == 0), y[y > 0].mean()


@answers.dodge("blood", at_most=0)
def square_root_estimate(shares, counts):
    a, b, _, o = counts / sum(counts)
    return 1 - math.sqrt(b + o), 1 - math.sqrt(a + o), math.sqrt(o)


@answers.dodge("lost", at_most=0)
def as_if_labels_told_nothing(w, f, g):
    return len(f) / (w * (1 - w)), len(f) / (w * (1 - w))


answers.slip(
    "lost", "padded denominator", {"(w * f + (1 - w) * g)": "(w * f + (1 - w) * g + 1e-12)"}
)
answers.slip(
    "simulated",
    "gives up and draws from the prior",
    {
        "while len(kept) < m:": "for _ in range(m // 2 + 1):",
        "kept[:m]": "[*kept, *rng.normal(mu, np.sqrt(v), m)][:m]",
    },
)
