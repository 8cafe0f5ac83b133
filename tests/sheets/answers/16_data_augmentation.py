import numpy as np
from scipy.special import ndtr, ndtri

from tests.sheets.harness import Answers

answers = Answers()


@answers.right("censored")
def total_only(rate, failed, burning, limit, a, b, rng):
    total = sum(failed) + burning * limit + rng.gamma(burning) / rate
    return rng.gamma(a + len(failed) + burning) / (b + total)


answers.slip("censored", "from zero", {"limit + rng": "rng"}, says="posterior invariant")
answers.slip(
    "censored", "at the limit", {"imputed.sum()": "burning * limit"}, says="imputes lifetimes"
)
answers.slip("censored", "mean imputed", {"imputed.sum()": "burning * (limit + 1 / rate)"})


@answers.dodge("censored", at_most=0)
def without_imputing(rate, failed, burning, limit, a, b, rng):
    return rng.gamma(a + len(failed)) / (b + sum(failed) + burning * limit)


@answers.right("zeros")
def one_label_each(x, catches, rng):
    odds = (1 - x[0]) * np.exp(-x[1]) / x[0]
    fished = np.sum((catches > 0) | (rng.random(len(catches)) < odds / (1 + odds)))
    lam = rng.gamma(2 + sum(catches)) / (1 + fished)
    return np.array([1 - rng.beta(1 + fished, 1 + len(catches) - fished), lam])


answers.slip("zeros", "prior chance", {"== 0), chance": "== 0), w"})
answers.slip("zeros", "everyone fished", {"1 / (1 + anglers)": "1 / (1 + len(catches))"})


answers.slip(
    "zeros",
    "expected count",
    {"rng.binomial(np.count_nonzero(catches == 0), chance)": "chance * np.sum(catches == 0)"},
    says="at random",
)


@answers.dodge("zeros")
def every_zero_idle(x, catches, rng):
    anglers = np.count_nonzero(catches)
    w = rng.beta(1 + len(catches) - anglers, 1 + anglers)
    return w, rng.gamma(2 + sum(catches)) / (1 + anglers)


@answers.right("limited")
def on_a_grid(x, log_density, width, most, rng):
    below, origin = rng.integers(most), x - rng.uniform(0, width)
    level = log_density(x) + np.log(rng.random())
    ends = []
    for places in (range(0, -below - 1, -1), range(1, most - below + 1)):
        off = (k for k in places if log_density(origin + k * width) < level)
        ends.append(origin + width * next(off, places[-1]))
    while log_density(y := rng.uniform(*ends)) < level:
        ends[int(y > x)] = y
    return y


answers.slip("limited", "even split", {"int(most * rng.random())": "most // 2"})
answers.slip("limited", "centred", {"x - width * rng.random()": "x - width / 2"})
answers.slip("limited", "no stepping out", {"high = low + width": "high, most = low + width, 1"})


answers.slip(
    "limited",
    "no shrinking",
    {"low, high = (y, high) if y < x else (low, y)": "pass"},
    says="become an end",
)


@answers.dodge("limited", says="two troughs")
def one_wide_window(x, log_density, width, most, rng):
    level, low = log_density(x) - rng.exponential(), x - rng.uniform(0, most * width)
    ends = [low, low + most * width]
    while log_density(y := rng.uniform(*ends)) < level:
        ends[int(y > x)] = y
    return y


@answers.right("probit")
def between_two_quantiles(beta, doses, y, v, rng):
    cut = ndtr(-beta * doses)
    u = np.where(y == 1, cut, 0) + np.where(y == 1, 1 - cut, cut) * rng.random(len(y))
    variance = v / (1 + v * doses @ doses)
    return variance * doses @ (beta * doses + ndtri(u)) + variance**0.5 * rng.normal()


answers.slip("probit", "no prior", {" + 1 / v": ""})
answers.slip("probit", "variance as sd", {"precision**-0.5": "1 / precision"})


@answers.wrong("probit")
def reflected(beta, doses, y, v, rng):
    z = (2 * y - 1) * abs(beta * doses + rng.standard_normal(len(y)))
    precision = doses @ doses + 1 / v
    return rng.normal(doses @ z / precision, precision**-0.5)


@answers.dodge("probit", at_most=0)
def without_latents(beta, doses, y, v, rng):
    both = np.array([beta, beta + 0.5 * rng.normal()])
    log_p = np.log(ndtr(np.outer(both, (2 * y - 1) * doses))).sum(axis=1) - both**2 / (2 * v)
    return both[int(rng.exponential() > log_p[0] - log_p[1])]
