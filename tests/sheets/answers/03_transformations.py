import math

import numpy as np

from tests.sheets.harness import Answers

answers = Answers()


@answers.right("truncated")
def by_lack_of_memory(n, rate, limit, rng):
    return [-math.log(1 - rng.random()) / rate % limit for _ in range(n)]


@answers.wrong("truncated", says="pile up")
def clipped(n, rate, limit, rng):
    return np.minimum(-np.log(rng.random(n)) / rate, limit)


answers.slip("truncated", "no limit", {"-mass * ": "-"}, says="ignored the limit")
answers.slip(
    "truncated",
    "rate as scale",
    {"-rate * limit": "-limit / rate", ") / rate": ") * rate"},
    says="as a scale",
)


@answers.right("triangular")
def smaller_and_larger(n, low, mode, high, rng):
    u = np.sort(rng.random((2, n)), axis=0)
    return low + (high - mode) * u[0] + (mode - low) * u[1]


@answers.wrong("triangular", says="in the middle")
def two_uniforms_averaged(n, low, mode, high, rng):
    return rng.uniform(low, high, (2, n)).mean(axis=0)


answers.slip("triangular", "pieces meet at a half", {"u < (mode - low) / width": "u < 0.5"})
answers.slip("triangular", "fresh uniform", {"where(u <": "where(rng.random(n) <"})


@answers.right("species")
def mixture_of_geometrics(n, theta, rng):
    failure = 1 - (1 - theta) ** (1 - rng.random(n))
    return np.floor(1 + np.log1p(-rng.random(n)) / np.log(failure))


answers.slip("species", "from zero", {"np.ones": "np.zeros"}, says="start at 1")
answers.slip("species", "table cut short", {"chance > 1e-18": "k < 30"})
answers.slip("species", "a fresh uniform each time", {"u - chance": "rng.random(n) * beyond"})


@answers.right("triangle")
def folded_square(n, corners, rng):
    a, b, c = corners
    pairs = [(u, v) if u + v < 1 else (1 - u, 1 - v) for u, v in rng.random((n, 2)).tolist()]
    return a + np.array(pairs) @ [b - a, c - a]


@answers.wrong("triangle", says="equal areas")
def uniform_then_uniform(n, corners, rng):
    u, v = rng.random((2, n))
    return np.c_[u, (1 - u) * v, (1 - u) * (1 - v)] @ corners


answers.slip(
    "triangle", "uniforms normalised", {"-np.log1p(-rng.random((n, 3)))": "rng.random((n, 3))"}
)


@answers.right("heavy")
def symmetric_root(n, centre, scale, df, rng):
    def normals(columns):
        u, v = 1 - rng.random((2, n, columns))
        return np.sqrt(-2 * np.log(u)) * np.sin(2 * np.pi * v)

    values, vectors = np.linalg.eigh(scale)
    y = normals(3) @ (vectors * np.sqrt(values) @ vectors.T)
    return centre + y / np.sqrt((normals(df) ** 2).mean(axis=1))[:, None]


answers.slip("heavy", "root not transposed", {"root.T": "root"}, says="transposed")
answers.slip("heavy", "inverse root", {"cholesky(scale)": "cholesky(np.linalg.inv(scale))"})
answers.slip("heavy", "normal", {" / np.sqrt(s / df)": ""}, says="these are normal")
answers.slip(
    "heavy",
    "a chi-square for each coordinate",
    {"np.sqrt(s / df)": "np.sqrt(np.hstack([s, np.roll(s, 1), np.roll(s, 2)]) / df)"},
    says="share the same",
)
answers.slip("heavy", "degrees rounded to even", {"z[:, :df]": "z[:, : max(df // 2 * 2, 1)]"})
answers.slip("heavy", "an even number of rows", {"(2, n, len": "(2, n // 2 * 2, len"}, says="shape")


@answers.dodge("heavy", at_most=0)
def normal_vectors(n, centre, scale, df, rng):
    u, v = 1 - rng.random((2, n, 3))
    return centre + np.sqrt(-2 * np.log(u)) * np.sin(2 * np.pi * v) @ np.linalg.cholesky(scale).T


@answers.right("truncated")
def through_the_upper_tail(n, rate, limit, rng):
    return -np.log(rng.uniform(math.exp(-rate * limit), 1, n)) / rate


answers.slip("species", "table ends at eighty", {"chance > 1e-18": "k < 80"}, says="tail is long")


@answers.dodge("triangle", at_most=0)
def the_centroid(n, corners, rng):
    return np.tile(corners.mean(axis=0), (n, 1))


@answers.right("triangle")
def corners_moved_in_place(n, corners, rng):
    corners[1:] -= corners[0]
    reach, turn = np.sqrt(rng.random((n, 1))), rng.random((n, 1))
    return (corners[0] + reach * (turn * corners[1] + (1 - turn) * corners[2])).tolist()
