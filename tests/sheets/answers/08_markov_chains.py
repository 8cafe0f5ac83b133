import math

import numpy as np

from tests.sheets.harness import Answers

answers = Answers()


@answers.right("forecast")
def by_a_power(P, start, n):
    return list(np.linalg.matrix_power(P.T, n) @ start)


answers.slip("forecast", "column vector", {"law @ P": "P @ law"}, says="from x to y")
answers.slip("forecast", "entrywise", {"return law": "return start @ P**n"})


@answers.right("balance")
def by_a_lazy_chain(P):
    return np.linalg.matrix_power((P + np.eye(len(P))) / 2, 4096)[0]


@answers.wrong("balance", says="test that it is right for a periodic")
def by_a_high_power(P):
    return np.linalg.matrix_power(P, 4096)[0]


@answers.wrong("balance", says="P v = v")
def right_eigenvector(P):
    values, vectors = np.linalg.eig(P)
    v = vectors[:, values.real.argmax()].real
    return v / v.sum()


@answers.right("excursion")
def by_subtraction(P, home, rng):
    rows, path = P.tolist(), [home]
    while len(path) == 1 or path[-1] != home:
        u, y = rng.random(), len(P) - 1
        while y and (u := u - rows[path[-1]][y]) > 0:
            y -= 1
        path.append(y)
    return len(path) - 1


answers.slip(
    "excursion", "one short", {"    return t": "    return t - 1"}, says="step that arrives"
)
answers.slip("excursion", "always the first row", {"cumulative[x]": "cumulative[home]"})


@answers.right("design")
def in_proportion_to_the_destination(weights):
    size = len(weights)
    P = (np.eye(size, k=1) + np.eye(size, k=-1)) * weights / (3 * weights.max())
    return P + np.diag(1 - P.sum(axis=1))


answers.slip("design", "flows too large", {"]) / 2": "])"})
answers.slip("design", "never rests", {"]) / 2": "]) / min(2, size - 1)"}, says="periodic")
answers.slip("design", "no holding", {" + np.diag(1 - P.sum(axis=1))": ""}, says="sum to one")


@answers.wrong("design", says="detailed balance")
def rows_normalised(weights):
    P = sum(np.eye(len(weights), k=k) for k in (-1, 0, 1)) * weights
    return P / P.sum(axis=1, keepdims=True)


@answers.right("rhythm")
def from_every_state(P):
    lengths = range(1, len(P) + 1)
    return math.gcd(*(n for n in lengths if np.trace(np.linalg.matrix_power(P, n)) > 0))


answers.slip("rhythm", "shortest return", {"np.gcd(found, n)": "found or n"}, says="divides every")
answers.slip("rhythm", "stops early", {"(1, 3 * len(P))": "(1, len(P) + 1)"})


@answers.right("balance")
def complex_eigenvector(P):
    values, vectors = np.linalg.eig(P.T)
    v = vectors[:, np.abs(values - 1).argmin()]
    return v / v.sum()


answers.slip("forecast", "one step short", {"range(n)": "range(n - 1)"}, says="too few")
answers.slip("forecast", "gives up early", {"range(n)": "range(min(n, 1000))"}, says="many steps")


@answers.right("balance")
def rounded_to_eight_places(P):
    return by_a_lazy_chain(P).round(8)


@answers.wrong("balance", says="mixes slowly")
def two_hundred_lazy_steps(P):
    return np.linalg.matrix_power((P + np.eye(len(P))) / 2, 200)[0]


@answers.wrong("balance", says="periodic")
def eigenvalue_of_greatest_modulus(P):
    values, vectors = np.linalg.eig(P.T)
    v = vectors[:, np.abs(values).argmax()].real
    return v / v.sum()


@answers.dodge("excursion", at_most=0)
def geometric_with_the_right_mean(P, home, rng):
    return math.ceil(math.log(rng.random()) / math.log(1 - complex_eigenvector(P)[home].real))


answers.slip(
    "excursion",
    "stops after a hundred steps",
    {"t == 0 or x != home": "t == 0 or (x != home and t < 100)"},
    says="test that it follows a long",
)


@answers.dodge("design", at_most=0)
def ignores_the_weights(weights):
    return in_proportion_to_the_destination(np.ones(len(weights)))


@answers.dodge("rhythm", says="an argument")
def a_hundred_powers(P):
    return math.gcd(*(n for n in range(1, 101) if np.linalg.matrix_power(P, n)[0, 0] > 0))


@answers.right("rhythm")
def by_the_unit_circle(P):
    return np.isclose(np.abs(np.linalg.eigvals(P)), 1).sum()


@answers.wrong("rhythm", says="different lengths")
def shortest_return_to_each_state(P):
    returns = np.array([np.linalg.matrix_power(P, n).diagonal() > 0 for n in range(1, len(P) + 1)])
    return math.gcd(*(returns.argmax(axis=0) + 1))
