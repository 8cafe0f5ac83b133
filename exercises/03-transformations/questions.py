"""The checks for sheet 3. They test properties of your answers and hold no solutions."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from mcbook.checks import Law
from mcbook.course.sheets import UNIFORMS, Call, N, Parts, Sheet, draws, satisfies, through

sheet = Sheet("03-transformations", "Laws from uniforms")


@sheet.question("A wait that cannot be long", points=2)
def truncated(short_waits: Call, rng: np.random.Generator) -> Parts:
    for name, rate, limit in (
        ("high", rng.uniform(2.5, 3.5), rng.uniform(0.4, 0.6)),
        ("low", rng.uniform(0.2, 0.3), rng.uniform(6, 9)),
    ):
        yield draws(
            f"has the right law when the rate is {name}",
            short_waits(N, rate, limit, UNIFORMS),
            stats.truncexpon(rate * limit, scale=1 / rate),
            size=20_000,
            slips={
                "you have used the rate as a scale.": stats.truncexpon(limit / rate, scale=rate),
                "you have ignored the limit.": stats.expon(scale=1 / rate),
            },
            hint="the density falls smoothly up to the limit. No waits pile up there or pass it.",
        )


@sheet.question("Least, likeliest and most", points=2)
def triangular(triangular_draws: Call, rng: np.random.Generator) -> Parts:
    for side, share in (("left", rng.uniform(0.2, 0.3)), ("right", rng.uniform(0.7, 0.8))):
        low, width = rng.uniform(2, 4), rng.uniform(5, 9)
        yield draws(
            f"has the right law with the peak on the {side}",
            triangular_draws(N, low, low + share * width, low + width, UNIFORMS),
            stats.triang(share, low, width),
            slips={"your peak is always in the middle.": stats.triang(0.5, low, width)},
        )


@sheet.question("A count with no upper limit", points=2)
def species(logarithmic_draws: Call, rng: np.random.Generator) -> Parts:
    for tail, theta, size in (
        ("short", rng.uniform(0.55, 0.7), 15_000),
        ("long", rng.uniform(0.948, 0.95), 120_000),  # enough to miss the counts above 100
    ):
        yield draws(
            f"has the right law when the tail is {tail}",
            logarithmic_draws(N, theta, UNIFORMS),
            stats.logser(theta),
            size=size,
            slips={
                "the counts start at 1, not 0.": stats.logser(theta, loc=-1),
                "every count is one too large.": stats.logser(theta, loc=1),
            },
        )


def misshapen(result: Any, shape: tuple[int, int]) -> str | None:
    if np.shape(result) == shape:
        return None
    return f"the result has shape {np.shape(result)}, where {shape} was expected."


def nearness(points: Any, corners: np.ndarray) -> np.ndarray:
    """For each corner, a row that runs from 0 on the opposite side to 1 at the corner."""
    points = np.asarray(points, dtype=float).reshape(-1, 2)
    return np.linalg.solve(np.c_[corners, np.ones(3)].T, np.c_[points, np.ones(len(points))].T)


def nearness_to_last_corner(
    triangle_points: Callable[..., Any], n: int, corners: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    return nearness(triangle_points(n, corners.copy(), rng), corners)[2]


def tiles_hit(
    triangle_points: Callable[..., Any], n: int, corners: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Cut the triangle into 36 equal tiles, numbered row by row. The outside is numbered -1."""
    near = nearness(triangle_points(n, corners.copy(), rng), corners)
    bands = np.floor(6 * near.clip(0, 1 - 1e-12))
    tiles = (5 - bands[0]) ** 2 + 2 * bands[1] + (bands.sum(axis=0) < 5)
    return np.where(near.min(axis=0) > -1e-6, tiles.clip(max=35), -1)


@sheet.question("A point in a triangle", points=3)
def triangle(triangle_points: Call, rng: np.random.Generator) -> Parts:
    acute = np.array([[2, 3], [8, 4], [4, 9]]) + rng.uniform(-0.5, 0.5, (3, 2))
    obtuse = np.array([[-2, -3], [-7, 4], [6, -5]]) + rng.uniform(-0.5, 0.5, (3, 2))
    even = "gives equal areas equal chances"
    shaped = satisfies(
        "returns n points",
        triangle_points(7, acute, UNIFORMS),
        partial(misshapen, shape=(7, 2)),
    ).needs(even)
    yield shaped
    yield draws(
        even,
        through(tiles_hit, triangle_points, N, acute, UNIFORMS),
        stats.randint(0, 36),
        size=20_000,
        weight=3,
        hint="the values number 36 equal tiles of the triangle, from 0. The outside is -1.",
    ).needs(shaped)
    yield draws(
        "is uniform on an obtuse triangle whose corners run clockwise",
        through(nearness_to_last_corner, triangle_points, N, obtuse, UNIFORMS),
        stats.beta(1, 2),
        size=20_000,
        weight=2,
        hint="the values run from 0 on one side of the triangle to 1 at the opposite corner.",
    ).needs(shaped, even)


def first_column(t_vectors: Callable[..., Any], *arguments: Any) -> np.ndarray:
    return np.asarray(t_vectors(*arguments), dtype=float).reshape(-1, 3)[:, 0]


@sheet.question("Heavy tails in three dimensions", points=4)
def heavy(t_vectors: Call, rng: np.random.Generator) -> Parts:
    centre, sds = rng.uniform([2, -4, 5], [4, -2, 7]), rng.uniform([1.5, 3, 0.5], [2, 4, 0.7])
    scale = np.outer(sds, sds) * np.array([[1, 0.7, -0.3], [0.7, 1, 0.2], [-0.3, 0.2, 1]])
    margin = "has the right first coordinate"
    yield satisfies(
        "returns n vectors",
        t_vectors(7, centre, scale, 5, UNIFORMS),
        partial(misshapen, shape=(7, 3)),
    ).needs(margin)
    yield draws(
        margin,
        through(first_column, t_vectors, N, centre, scale, 3, UNIFORMS),
        stats.t(3, centre[0], sds[0]),
        size=20_000,
        slips={
            "these are normal: divide by the random scale.": stats.norm(centre[0], sds[0]),
            "your Y has the wrong covariance. Should the matrix root be transposed?": stats.t(
                3, centre[0], np.linalg.norm(scale[0]) / sds[0]
            ),
        },
    )

    def distance(x: np.ndarray) -> np.ndarray:
        return np.einsum("ni,ij,nj->n", x - centre, np.linalg.inv(scale), x - centre) / 3

    for name, df in (("four degrees", 4), ("one degree", 1)):
        law = stats.multivariate_t(centre, scale, df)
        yield draws(
            f"has the right joint law with {name} of freedom",
            t_vectors(N, centre, scale, df, UNIFORMS),
            Law(
                law.rvs,
                {"scaled squared distance from the centre": (distance, stats.f(3, df))},
            ),
            size=8000,
            weight=3,
            hint="Y has covariance `scale`, and the coordinates of one draw share the same S.",
        )


sheet.written("twelve", "Twelve uniforms", points=3)
