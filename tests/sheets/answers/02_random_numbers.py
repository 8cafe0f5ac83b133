from collections import Counter
from itertools import permutations

import numpy as np
from scipy import stats

from tests.sheets.harness import Answers

answers = Answers()


@answers.right("log_scale")
def pair_by_pair(logs):
    return np.logaddexp.reduce(logs) - np.log(len(logs))


answers.slip("log_scale", "sum", {"np.mean": "np.sum"}, says="logarithm of the sum")
answers.slip("log_scale", "no shift", {"np.max(logs)": "0"}, says="overflows")
answers.slip("log_scale", "smallest taken out", {"np.max": "np.min"}, says="mixture")


@answers.right("coin")
def pairs_of_pairs(bent):
    while True:
        a, b, c, d = bent(), bent(), bent(), bent()
        if a != b:
            return b
        if c != d or a != c:
            return c


@answers.wrong("coin", says="fresh pairs")
def overlapping_pairs(bent):
    first = bent()
    while bent() == first:
        pass
    return first


@answers.wrong("coin", says="does not remove it")
def exclusive_or(bent):
    return bent() ^ bent()


@answers.right("cycle")
def tortoise_and_hare(step, seed):
    slow, fast = step(seed), step(step(seed))
    while slow != fast:
        slow, fast = step(slow), step(step(fast))
    tail, slow = 0, seed
    while slow != fast:
        tail, slow, fast = tail + 1, step(slow), step(fast)
    period, fast = 1, step(slow)
    while slow != fast:
        period, fast = period + 1, step(fast)
    return tail, period


answers.slip("cycle", "tail counted in", {" - first_seen[x]": ""}, says="leaves out")
answers.slip("cycle", "seed skipped", {"{}, seed": "{}, step(seed)"})


def orders_seen(u):
    return Counter(tuple(np.argsort(u[i : i + 3])) for i in range(0, len(u), 3))


@answers.right("orderings")
def by_sorting(u):
    seen = orders_seen(u)
    return tuple(stats.chisquare([seen[order] for order in permutations(range(3))]))


@answers.wrong("orderings", says="count of zero")
def only_the_orders_seen(u):
    return tuple(stats.chisquare(list(orders_seen(u).values())))


answers.slip("orderings", "six degrees", {"statistic, 5": "statistic, 6"}, says="one degree")
answers.slip("orderings", "lower tail", {"chi2.sf": "chi2.cdf"}, says="lower tail")
answers.slip("orderings", "thirds", {"(-1, 3)).T": "(3, -1))"})


@answers.right("jumping")
def geometric_series(a, c, m, x, k):
    power = pow(a, k, m * (a - 1))
    return (power * x + (power - 1) // (a - 1) * c) % m


@answers.wrong("jumping")
def division_after_the_remainder(a, c, m, x, k):
    power = pow(a, k, m)
    return (power * x + (power - 1) // (a - 1) * c) % m


answers.slip("jumping", "increment doubled", {"a * c + c": "2 * c"})
answers.slip("jumping", "halved as a float", {"k // 2": "int(k / 2)"}, says="Python integers")
answers.slip(
    "jumping", "period taken as m", {"while k:": "k %= m\n    while k:"}, says="long jumps"
)


@answers.dodge("jumping", at_most=0)
def only_so_many_steps(a, c, m, x, k):
    for _ in range(min(k, 1000)):
        x = (a * x + c) % m
    return x


@answers.dodge("log_scale")
def straight_from_the_definition(logs):
    return np.log(np.exp(logs).mean())


answers.slip("log_scale", "shifted by the first", {"np.max(logs)": "logs[0]"}, says="mixture")


@answers.right("coin")
def by_recursion(bent):
    first = bent()
    return first == 1 if first != bent() else by_recursion(bent)


@answers.dodge("coin", says="every toss was the same")
def parity_of_forty(bent):
    return sum(bent() for _ in range(40)) & 1


@answers.dodge("coin", at_most=0, says="different results")
def another_coin(bent):
    return np.random.default_rng().integers(2)


answers.slip("coin", "gives up", {"first != second": "first != second or first == 1"})


@answers.dodge("cycle", says="long tail")
def within_two_thousand_steps(step, seed):
    places, x = {}, seed
    for t in range(2000):
        if x in places:
            return places[x], t - places[x]
        places[x], x = t, step(x)
    return 0, 2000


answers.slip("orderings", "last orders lost", {", minlength=8": ""}, says="never occur")


@answers.dodge("orderings", at_most=0)
def frequencies_of_the_values(u):
    return tuple(stats.chisquare(np.bincount((6 * u).astype(int))))
