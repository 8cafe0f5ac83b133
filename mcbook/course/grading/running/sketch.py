"""A passed check's histogram, as a few numbers that the feedback page draws.

Matplotlib would take longer over a picture than the whole check takes, so it is kept for failures.
"""

from typing import Any

import numpy as np

from mcbook.checks._verdict import Comparison

_BINS = 40


def outline(comparison: Comparison | None) -> dict[str, Any]:
    """The share of the student's values in each bin, with the target's shares or the true value.

    `truth` runs from 0 at the first edge to 1 at the last. Other kinds of check give ``{}``.
    """
    if comparison is None or comparison.kind not in ("law", "estimates", "intervals"):
        return {}
    values, target = np.asarray(comparison.theirs, float), comparison.target
    if comparison.kind == "intervals":
        values = values.mean(axis=1)
    is_law = comparison.kind == "law"
    edges = _edges(values, [] if is_law else [target])
    low, high = float(edges[0]), float(edges[-1])
    sketch = {"label": comparison.label, "low": low, "high": high, "yours": _shares(values, edges)}
    if not is_law:
        return {**sketch, "truth": float((target - low) / (high - low))}
    if isinstance(target, np.ndarray):
        return {**sketch, "target": _shares(target, edges)}
    return {**sketch, "target": np.diff(target.cdf(edges)).round(4).tolist()}


def _edges(values: np.ndarray, marks: list[float]) -> np.ndarray:
    """Bins over the bulk of the values and all of `marks`, centred on integers if those are."""
    first, a, b, last = np.quantile(values, [0.001, 0.1, 0.9, 0.999], method="lower")
    reach = b - a or np.inf
    low, high = min([max(first, a - reach), *marks]), max([min(last, b + reach), *marks])
    if np.all(values % 1 == 0) or low == high:
        width = np.ceil((high - low + 1) / _BINS)
        return np.arange(low - 0.5, high + width, width)
    return np.linspace(low, high, _BINS + 1)


def _shares(values: np.ndarray, edges: np.ndarray) -> list[float]:
    return (np.histogram(values, edges)[0] / values.size).round(4).tolist()
