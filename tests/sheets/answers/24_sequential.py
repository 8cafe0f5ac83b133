import math

import numpy as np
from scipy import optimize, special

from tests.sheets.harness import Answers

answers = Answers()


@answers.right("reading")
def by_shifting(log_w, log_g):
    w = np.exp(log_w) * np.exp(log_g - max(log_g))
    return np.log(w / w.sum()), max(log_g) + math.log(w.sum())


answers.slip("reading", "forgets the weights", {"log_w + log_g": "log_g - np.log(len(log_g))"})
answers.slip("reading", "underflows", {"np.logaddexp.reduce(joint)": "np.log(np.exp(joint).sum())"})


@answers.right("rung")
def by_bisection(log_l, beta, share):
    low, high = 0, 1 - beta
    for _ in range(21):
        rise = (low + high) / 2
        enough = 1 / np.sum(special.softmax(rise * log_l) ** 2) > share * len(log_l)
        low, high = (rise, high) if enough else (low, rise)
    return beta + high


answers.slip(
    "rung",
    "the rise",
    {"brentq(spare, beta, 1)": "brentq(spare, beta, 1) - beta"},
    says="not the rise",
)
answers.slip(
    "rung",
    "no cap",
    {"1.0 if spare(1) >= 0 else brentq(spare, beta, 1)": "brentq(spare, beta, 99)"},
)


@answers.right("volatility")
def moves_first_and_resamples_systematically(y, phi, sigma, n, rng):
    x, estimate = sigma / math.sqrt(1 - phi**2) * rng.normal(size=n), 0
    for today in y:
        x = rng.normal(phi * x, sigma)
        log_g = -(today**2) / (2 * np.exp(x)) - np.log(2 * np.pi * np.exp(x)) / 2
        sums = np.cumsum(np.exp(log_g - log_g.max()))
        estimate += log_g.max() + math.log(sums[-1] / n)
        x = x[np.searchsorted(sums / sums[-1], (np.arange(n) + rng.random()) / n)]
    return estimate


answers.slip("volatility", "no constant", {"np.log(2 * np.pi) + ": ""}, says="constants")
answers.slip("volatility", "ignores the weights", {", p=np.exp(log_w - log_sum)": ""})
answers.slip("volatility", "averages logs", {"log_sum - np.log(n)": "log_w.mean()"})


@answers.right("bridge")
def by_root_finding(at_target, at_proposal):
    both, n, m = np.append(at_target, at_proposal), len(at_target), len(at_proposal)
    return optimize.brentq(
        lambda z: special.expit(both - z + math.log(n / m)).sum() - n, both.min(), both.max()
    )


answers.slip("bridge", "sizes swapped", {"n, m =": "m, n ="})
answers.slip("bridge", "one round", {"range(200)": "range(1)"}, says="both sides")

answers.variant(
    "evidence",
    "counts the copies",
    {"rng.choice(x, n, p=": "x.repeat(rng.multinomial(n, ", "log_sum))": "log_sum)))"},
)
answers.slip("evidence", "whole power", {"(betas[k] - betas[k - 1])": "betas[k]"})
answers.slip("evidence", "no prior", {" + (x**2 - y**2) / 2": ""})
answers.slip(
    "evidence", "moves at the old power", {"log_ratio = betas[k]": "log_ratio = betas[k - 1]"}
)
answers.slip("evidence", "no moves", {"range(3)": "range(0)"})
answers.slip("evidence", "two moves", {"range(3)": "range(2)"}, says="three steps")
answers.slip("evidence", "the last rung's scale", {"scales[k]": "scales[k - 1]"}, says="scales[k]")
answers.slip("evidence", "ignores n", {"    x, total =": "    n = 400\n    x, total ="})
answers.variant(
    "evidence", "moves at beta 0", {"range(1, len": "range(len", "[k - 1]": "[max(k - 1, 0)]"}
)
answers.variant("evidence", "no last moves", {"range(3)": "range(3 * int(betas[k] < 1))"})
answers.slip("volatility", "starts too narrow", {"sigma / np.sqrt(1 - phi**2)": "sigma"})
answers.slip("volatility", "ignores n", {"    x, total =": "    n = 200\n    x, total ="})
answers.slip(
    "rung", "four decimals", {"brentq(spare, beta, 1)": "round(brentq(spare, beta, 1), 4)"}
)


@answers.dodge("reading")
def off_the_log_scale(log_w, log_g):
    w = np.exp(log_w + log_g)
    return np.log(w / w.sum()), np.log(w.sum())


@answers.dodge("rung", at_most=0)
def straight_to_the_posterior(log_l, beta, share):
    return 1.0


@answers.dodge("volatility", at_most=0)
def on_a_grid(y, phi, sigma, n, rng):
    x, width = np.linspace(-9, 9, 61, retstep=True)

    def normal(at, variance):
        return np.exp(-(at**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)

    mass = width * normal(x, sigma**2 / (1 - phi**2))
    matrix = width * normal(x - phi * x[:, None], sigma**2)
    for today in y:
        mass = mass * normal(today, np.exp(x)) @ matrix
    return np.log(mass.sum())


@answers.dodge("bridge", at_most=0)
def importance_sampling(at_target, at_proposal):
    return special.logsumexp(at_proposal) - np.log(len(at_proposal))


@answers.dodge("evidence", at_most=0)
def by_quadrature(log_likelihood, betas, scales, n, rng):
    x, width = np.linspace(-6, 6, 601, retstep=True)
    return special.logsumexp(log_likelihood(x) - x**2 / 2) + np.log(width / np.sqrt(2 * np.pi))


answers.slip(
    "volatility", "multiplies", {"return total": "return np.log(np.exp(total))"}, says="tiny"
)
answers.slip(
    "volatility",
    "weights underflow",
    {"np.logaddexp.reduce(log_w)": "np.log(np.exp(log_w).sum())"},
    says="tiny",
)


@answers.wrong("volatility", says="resamples at every step")
def resamples_when_needed(y, phi, sigma, n, rng):
    x, log_w = rng.normal(0, sigma / math.sqrt(1 - phi**2), n), np.zeros(n)
    for today in y:
        log_w -= (math.log(2 * math.pi) + x + today**2 * np.exp(-x)) / 2
        log_sum = np.logaddexp.reduce(log_w)
        w = np.exp(log_w - log_sum)
        if 1 / (w @ w) < n / 2:
            x, log_w = rng.choice(x, n, p=w), np.full(n, log_sum - math.log(n))
        x = rng.normal(phi * x, sigma)
    return np.logaddexp.reduce(log_w) - math.log(n)
