"""Coarse tests of every coordinate of a large state, where the fine tests take only a few."""

import numpy as np
from scipy import special

from ._tests import RADEMACHER_FACTOR
from ._verdict import Comparison, Finding
from ._words import contrast, difference

_MOST_PAIRED = 64


def findings(states: np.ndarray, reference: np.ndarray, rng: np.random.Generator) -> list[Finding]:
    """The worst location, spread and correlation, against a fresh draw for each state."""
    places = [f"x{list(place)}" for place in np.ndindex(states.shape[1:])]
    theirs, ours = (np.reshape(x, (len(x), -1)).astype(float) for x in (states, reference))
    a, b = _scores(theirs, ours)

    def marginal(symptom: str, gaps: np.ndarray) -> Finding:
        i, p = _worst(gaps.sum(axis=0), np.square(gaps).sum(axis=0))
        picture = Comparison("law", places[i], theirs[:, i], ours[:, i])
        return Finding(
            p, symptom, lambda: f"for {places[i]}, {difference(theirs[:, i], ours[:, i])}.", picture
        )

    found = [marginal("wrong location", a - b), marginal("wrong spread", a**2 - b**2)]

    # For each pair of coordinates, the sums of (a a' - b b') and of its square.
    chosen = np.sort(rng.permutation(len(places))[:_MOST_PAIRED])
    a, b = a[:, chosen], b[:, chosen]
    sums = a.T @ a - b.T @ b
    squares = (a * a).T @ (a * a) - 2 * (a * b).T @ (a * b) + (b * b).T @ (b * b)
    rows, columns = np.triu_indices(len(chosen), 1)
    worst, p = _worst(sums[rows, columns], squares[rows, columns])
    pair = [chosen[rows[worst]], chosen[columns[worst]]]

    def describe() -> str:
        seen, expected = (np.corrcoef(x[:, pair].T)[0, 1] for x in (theirs, ours))
        name = f"the correlation of {places[pair[0]]} and {places[pair[1]]}"
        return f"the dependence is wrong: {contrast(name, seen, expected, 0.5)}."

    label = "\n".join(places[i] for i in pair)
    picture = Comparison("pairs", label, theirs[:, pair], ours[:, pair])
    return [*found, Finding(p, "wrong dependence", describe, picture)]


def _scores(theirs: np.ndarray, ours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both samples on one bounded scale, in whole numbers so that rounding errors vanish.

    The scale treats the two alike, so each state and its partner stay exchangeable.
    """
    pooled = np.concatenate([theirs[:500], ours[:500]]).clip(-1e100, 1e100)
    low, high = np.quantile(pooled, [0.1, 0.9], axis=0, method="lower")
    width = np.where(high > low, high - low, np.ptp(pooled, axis=0))
    width = np.maximum(width, np.maximum(1e-3 * np.abs(high), 1e-9))
    # An irrational factor keeps the values of a lattice away from the edges of the cells.
    a, b = (
        np.round(2 * np.pi * (x - (low + high) / 2) / width).clip(-7, 7) for x in (theirs, ours)
    )
    return a, b


def _worst(sums: np.ndarray, squares: np.ndarray) -> tuple[int, float]:
    """Which sum of symmetric differences is largest, and a p-value that allows for the search."""
    sizes = np.abs(sums) / np.sqrt(np.maximum(squares, 1))
    worst = int(sizes.argmax())
    return worst, min(1.0, len(sizes) * RADEMACHER_FACTOR * 2 * special.ndtr(-sizes[worst]))
