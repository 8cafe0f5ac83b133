"""Independent draws from a proposal law, for rejection and importance sampling."""

from typing import Any

import numpy as np

from mcbook._shared.arguments import Array, LogDensity
from mcbook._shared.density import CheckedDensity


class BatchDensity(CheckedDensity):
    """A checked log density for a batch of independent points, scalars or vectors."""

    def __init__(self, function: LogDensity, name: str) -> None:
        super().__init__(function, name)
        self._advice = (
            "It must take n points at once, as an array of shape (n,) for scalars or (n, dim) "
            "for vectors, and return n numbers."
        )


def propose(proposal: Any, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return `n` >= 2 draws from a frozen SciPy law, and its log density or log mass at each."""
    log_density = getattr(proposal, "logpdf", None) or getattr(proposal, "logpmf", None)
    if log_density is None or not hasattr(proposal, "rvs"):
        raise TypeError(
            "proposal must be a frozen SciPy law such as scipy.stats.norm(0, 1), or have its "
            f"methods rvs(size=, random_state=) and logpdf(x), not be {type(proposal).__name__}."
        )
    x = np.asarray(proposal.rvs(size=n, random_state=rng))
    log_q = np.asarray(log_density(x), dtype=float)
    if x.shape[:1] != (n,) or log_q.shape != (n,):
        raise ValueError(
            f"proposal must give one log density a draw, but {n} draws had shape {x.shape} and "
            f"their log densities {log_q.shape}. For vectors use a multivariate law."
        )
    if not (log_q > -np.inf).all():
        i = np.argmin(log_q > -np.inf)
        raise ValueError(f"proposal has log density {log_q[i]} at its own draw, x = {x[i]}.")
    return x, log_q
