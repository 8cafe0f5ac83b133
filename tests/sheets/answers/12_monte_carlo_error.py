import numpy as np

from tests.sheets.harness import Answers

answers = Answers()


@answers.right("lags")
def by_transform(x, max_lag):
    gamma = np.fft.irfft(np.abs(np.fft.rfft(x - np.mean(x), 2 * len(x))) ** 2)
    return list(gamma[: max_lag + 1] / gamma[0])


answers.slip("lags", "not centred", {"x - x.mean()": "x"}, says="centred")
answers.slip("lags", "n minus k", {"len(y) - k]": "len(y) - k] / (len(y) - k)"}, says="by n")
answers.slip("lags", "wraps round", {"y[k:] @ y[: len(y) - k]": "y @ np.roll(y, k)"})


@answers.right("window")
def all_windows_at_once(x):
    taus = 2 * np.cumsum(by_transform(x, 500)) - 1
    return taus[np.argmax(np.arange(501) >= 5 * taus)]


answers.slip("window", "no factor of two", {"+= 2 *": "+="})
answers.slip("window", "compares with the sum", {"5 * tau": "3 * (tau - 1) / 2"})
answers.slip("window", "every lag", {"lag >= 5 * tau": "False"})


@answers.right("overlapping")
def with_the_small_sample_factor(x, m):
    averages = np.convolve(x, np.ones(m) / m, "valid")
    return np.mean(x), np.sqrt(m * np.mean((averages - np.mean(x)) ** 2) / (len(x) - m))


answers.slip("overlapping", "as if independent", {"* m / len(x)": "/ len(gaps)"}, says="vary more")
answers.slip("overlapping", "error of one batch", {" * m / len(x)": ""}, says="vary less")
answers.slip("overlapping", "no overlap", {"gaps**2": "gaps[::m] ** 2"}, says="do not overlap")


@answers.right("finite")
def by_summing(P, h):
    pi = np.linalg.matrix_power(P, 2**14)[0]
    f = g = h - pi @ h
    total = 0
    for _ in range(5000):
        g = P @ g
        total += pi @ (f * g)
    return 1 + 2 * total / (pi @ f**2)


answers.slip("finite", "not centred", {"h - pi @ h": "h"})
answers.slip(
    "finite", "uniform law", {"    centred = h": "    pi = 0 * pi + 1 / len(P)\n    centred = h"}
)
answers.slip(
    "finite", "one side only", {"return 2 * ": "return ", "**2) - 1": "**2)"}, says="twice"
)


@answers.right("stopping")
def by_forecast(more, tolerance):
    x = more(1000)
    while True:
        pairs = np.reshape(by_transform(x, 499), (-1, 2)).sum(axis=1)
        tau = 2 * pairs[np.logical_and.accumulate(pairs > 0)].sum() - 1
        needed = x.var() * tau / tolerance**2
        if len(x) >= needed:
            return x.mean()
        x = np.concatenate([x, more(int(1.2 * needed) - len(x))])


answers.slip(
    "stopping",
    "as if independent",
    {"averages.std(ddof=1) / np.sqrt(20)": "x.std() / np.sqrt(len(x))"},
    says="autocorrelation",
)
answers.slip("stopping", "always long", {"more(1000)": "more(20_000)"}, says="six times")
answers.slip("stopping", "variance for error", {"std(ddof=1) / np.sqrt(20)": "var(ddof=1) / 20"})


@answers.right("finite")
def by_complex_eigenvectors(P, h):
    values, vectors = np.linalg.eig(P)
    duals, first = np.linalg.inv(vectors), values.real.argmax()
    shares = np.delete((duals[first] * h) @ vectors * (duals @ h), first)
    others = np.delete(values, first)
    return shares @ ((1 + others) / (1 - others)) / shares.sum()


answers.slip("window", "one lag late", {"lag >= 5": "lag - 1 >= 5"})
answers.slip("window", "a hundred lags at most", {"range(1, len(y))": "range(1, 101)"})
answers.slip("overlapping", "last stretch lost", {"gaps**2": "gaps[:-1] ** 2"}, says="n - m + 1")
answers.slip("stopping", "equal extensions", {"more(len(x))": "more(1000)"}, says="pass to `more`")
answers.slip("stopping", "short start", {"more(1000)": "more(500)"}, says="pass to `more`")
answers.slip(
    "stopping", "first half dropped", {"x.mean()": "x[len(x) // 2 :].mean()"}, says="it returns the"
)


@answers.dodge("lags", at_most=0)
def each_lag_centred_by_itself(x, max_lag):
    return [1, *(np.corrcoef(x[k:], x[:-k])[0, 1] for k in range(1, max_lag + 1))]


@answers.dodge("window")
def up_to_the_first_negative(x):
    rho = by_transform(x, 500)
    return 2 * sum(rho[: np.argmax(np.less(rho, 0))]) - 1


@answers.dodge("overlapping")
def separate_batches(x, m):
    averages = x[: len(x) // m * m].reshape(-1, m).mean(axis=1)
    return x.mean(), averages.std(ddof=1) / len(averages) ** 0.5


@answers.dodge("finite", at_most=0)
def from_the_spectral_gap(P, h):
    return 2 / (1 - np.sort(np.abs(np.linalg.eigvals(P)))[-2]) - 1


def with_tau_from(estimate, more, tolerance):
    x = more(1000)
    while x.var() * estimate(x) > len(x) * tolerance**2:
        x = np.append(x, more(len(x) // 2))
    return x.mean()


@answers.right("stopping")
def by_square_root_batches(more, tolerance):
    def tau(x):
        return len(x) * separate_batches(x, int(len(x) ** 0.5))[1] ** 2 / x.var()

    return with_tau_from(tau, more, tolerance)


@answers.dodge("stopping", at_most=0)
def assumes_the_worst(more, tolerance):
    return with_tau_from(lambda x: 40, more, tolerance)


@answers.dodge("stopping", says="reaches the tolerance on a slow chain:")
def from_the_first_lag_alone(more, tolerance):
    return with_tau_from(lambda x: 2 / (1 - np.corrcoef(x[1:], x[:-1])[0, 1]) - 1, more, tolerance)


@answers.dodge("stopping")
def one_length_for_all(more, tolerance):
    return more(7000).mean()


answers.slip("finite", "singular system", {"identity - P + pi": "identity - P"}, says="Singular")


answers.slip("stopping", "error understated", {"np.sqrt(20)": "np.sqrt(40)"}, says="well short")
answers.variant("stopping", "ten batches", {"(20, -1)": "(10, -1)", "np.sqrt(20)": "np.sqrt(10)"})
