import numpy as np
from scipy import stats

from tests.sheets.harness import Answers

answers = Answers()


@answers.right("split")
def by_deleting_the_middle(x):
    n = len(x[0]) // 2
    halves = np.delete(x, range(n, len(x[0]) - n), axis=1).reshape(-1, n)
    within = np.mean([np.var(half, ddof=1) for half in halves])
    return (((n - 1) * within / n + np.var(halves.mean(axis=1), ddof=1)) / within) ** 0.5


answers.slip(
    "split",
    "not split",
    {"np.vstack([x[:, :n], x[:, -n:]])": "x", " // 2": ""},
)
answers.slip("split", "population variance", {".var(ddof=1)": ".var()"}, says="sample variances")
answers.slip("split", "keeps the middle", {"x[:, -n:]": "x[:, n : 2 * n]"})
answers.slip("split", "B divided by n", {"between / within": "between / within / n"})
answers.slip("split", "B times n", {"between / within": "n * between / within"})


@answers.right("scores")
def with_rankdata(x):
    return stats.norm.ppf((stats.rankdata(x) - 0.375) / (x.size + 0.25)).reshape(x.shape)


answers.slip(
    "scores", "highest rank for ties", {"(below + 1 + up_to) / 2": "up_to"}, says="average"
)


@answers.wrong("scores", says="together")
def chain_by_chain(x):
    return np.array([with_rankdata(chain) for chain in x])


@answers.right("ends")
def in_a_loop(chain):
    averages, variance = [], 0
    for part in (chain[: len(chain) // 5], chain[-len(chain) // 2 :]):
        averages.append(np.mean(part))
        variance += stats.sem([batch.mean() for batch in np.split(part, 10)]) ** 2
    return (averages[0] - averages[1]) / variance**0.5


answers.slip(
    "ends",
    "interleaved batches",
    {"5].reshape(10, -1)": "5].reshape(-1, 10).T"},
    says="consecutive",
)
answers.slip(
    "ends", "sign", {"early.mean() - late.mean()": "late.mean() - early.mean()"}, says="subtract"
)
answers.slip("ends", "twenty batches", {")) / 10)": ")) / 20)"})


@answers.right("length")
def by_table(bits, accuracy):
    counts = np.zeros((2, 2))
    np.add.at(counts, (bits[:-1], bits[1:]), 1)
    a, b = counts[0, 1] / counts[0].sum(), counts[1, 0] / counts[1].sum()
    z = stats.norm.ppf(0.975)
    return int(np.ceil(a * b * (2 - a - b) / (a + b) ** 3 * z**2 / accuracy**2))


answers.slip("length", "independent", {"variance * tau *": "variance *"}, says="independent draws")
answers.slip("length", "diagonal entry", {"1 - then[now == 1]": "then[now == 1]"})
answers.slip("length", "one-sided", {"1.96": "1.645"})


@answers.right("triage")
def by_quartile_counts(x):
    halves = x.reshape(8, -1)
    shares = [(halves <= cut).mean(axis=1) for cut in np.quantile(x, [0.25, 0.5, 0.75])]
    return np.std(shares, axis=1).max() < 0.07


answers.slip(
    "triage", "not folded", {"normal_scores(folded)": "normal_scores(x)"}, says="same spread"
)
answers.slip(
    "triage",
    "no ranks",
    {"normal_scores(x)),": "x),", "normal_scores(folded)": "folded"},
    says="outliers",
)
answers.slip("triage", "old threshold", {"1.01": "1.2"})


answers.slip("scores", "ranks rounded down", {"up_to) / 2": "up_to) // 2"}, says="has rank")


@answers.dodge("split", at_most=0)
def whole_chains(x):
    return np.sqrt(1 - 1 / x.shape[1] + x.mean(axis=1).var(ddof=1) / x.var(axis=1, ddof=1).mean())


@answers.dodge("scores", says="average")
def ties_broken_by_position(x):
    return with_rankdata(stats.rankdata(x, "ordinal").reshape(x.shape))


@answers.dodge("ends", at_most=0)
def no_batches(chain):
    early, late = chain[: len(chain) // 5], chain[len(chain) // 2 :]
    return (early.mean() - late.mean()) / np.hypot(stats.sem(early), stats.sem(late))


@answers.dodge("length", at_most=0)
def binomial_sample_size(bits, accuracy):
    return np.var(bits) * (1.96 / accuracy) ** 2


@answers.dodge("triage", at_most=0)
def always_content(x):
    return True


@answers.dodge("triage", at_most=0)
def never_content(x):
    return False


@answers.dodge("triage")
def plain_rhat(x):
    return by_deleting_the_middle(x) < 1.05


@answers.right("triage")
def verdict_in_a_list(x):
    return [by_quartile_counts(x)]


@answers.wrong("scores", says="integers")
def in_the_type_of_the_draws(x):
    below, level = (np.sum(compare.outer(x, x), axis=(2, 3)) for compare in (np.greater, np.equal))
    return stats.norm.ppf((below + level / 2 + 1 / 8) / (x.size + 1 / 4)).astype(x.dtype)


@answers.wrong("split")
def with_a_guard_against_zero(x):
    n = x.shape[1] // 2
    halves = np.vstack([x[:, :n], x[:, -n:]])
    within = halves.var(axis=1, ddof=1).mean() + 1e-12
    return np.sqrt(1 - 1 / n + halves.mean(axis=1).var(ddof=1) / within)
