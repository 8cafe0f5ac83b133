"""What adaptive kernels share: a Metropolis-Hastings move, then a lesson drawn from it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from mcbook._shared.arguments import Array, LogDensity, Seed, count, finite, positive
from mcbook._shared.combining import accept, coordinate_scales
from mcbook._shared.density import CheckedDensity
from mcbook._shared.progress import progress
from mcbook.mcmc import Kernel, State, _starting_points

_WIDEST_CHANGE = 1e12


class Learnt(NamedTuple):
    """What an adaptive kernel knows so far. It is the `extra` of the kernel's state.

    Attributes
    ----------
    steps : int
        How many steps it has learnt from.
    scale : ndarray
        The proposal's scale for each coordinate, or a matrix A that multiplies its noise.
    mean, covariance : ndarray
        Estimates of the target's; None for `adaptive_scale`.
    """

    steps: int
    scale: Array
    mean: Any = None
    covariance: Any = None


class WarmedUp(NamedTuple):
    """What `warm_up` returns.

    Attributes
    ----------
    kernel : Kernel
        A Markov kernel with the final proposal, which no longer changes.
    x : ndarray, shape (chain, dim)
        Where the chains had got to.
    learnt : Learnt
    """

    kernel: Kernel
    x: Array
    learnt: Learnt


class Adaptive:
    has_memory = True

    def __init__(self, log_density: LogDensity, scale: ArrayLike) -> None:
        self.log_density, self.scale = CheckedDensity(log_density), positive("scale", scale)

    def guess(self, x: Array, scale: Array) -> Learnt:
        raise NotImplementedError

    def propose(self, x: Array, learnt: Learnt, rng: np.random.Generator) -> tuple[Array, Any]:
        """Return candidates and log q(x | y) - log q(y | x)."""
        raise NotImplementedError

    def learn(self, learnt: Learnt, x: Array, accepted: Array) -> Learnt:
        raise NotImplementedError

    def init(self, x: Array) -> State:
        x = np.asarray(x, dtype=float)
        first = self.guess(x, coordinate_scales(self.scale, x.shape[1]))
        return State(x, self.log_density.start(x), first)

    def move(
        self, state: State, learnt: Learnt, rng: np.random.Generator
    ) -> tuple[State, dict[str, Array]]:
        y, log_q_ratio = self.propose(state.x, learnt, rng)
        log_y = self.log_density(y)
        log_ratio = log_y - state.log_density + log_q_ratio
        return accept(State(state.x, state.log_density), State(y, log_y), log_ratio, rng)

    def step(self, state: State, rng: np.random.Generator) -> tuple[State, dict[str, Array]]:
        new, info = self.move(state, state.extra, rng)
        learnt = self.learn(state.extra, new.x, info["accepted"])
        self._refuse_runaway(learnt.scale)
        return State(new.x, new.log_density, learnt), info

    def _refuse_runaway(self, scale: Array) -> None:
        change = (scale.diagonal() if scale.ndim == 2 else scale) / self.scale
        for factor in (change.max(), change.min()):
            if not 1 / _WIDEST_CHANGE < factor < _WIDEST_CHANGE:
                raise ValueError(
                    f"The scale has run away to {factor:.3g} times its first value. Check that the "
                    "density has a finite integral and that the states are continuous, or start "
                    "from a scale of the right order."
                )


class _Frozen:
    def __init__(self, adaptive: Adaptive, learnt: Learnt) -> None:
        self.adaptive, self.learnt = adaptive, learnt

    def init(self, x: Array) -> State:
        x = np.asarray(x, dtype=float)
        if x.shape[1] != len(self.learnt.scale):
            raise ValueError(
                f"The kernel was warmed up in dimension {len(self.learnt.scale)}, not {x.shape[1]}."
            )
        return State(x, self.adaptive.log_density.start(x))

    def step(self, state: State, rng: np.random.Generator) -> tuple[State, dict[str, Array]]:
        return self.adaptive.move(state, self.learnt, rng)


def warm_up(kernel: Kernel, x0: ArrayLike, steps: int, *, rng: Seed = None) -> WarmedUp:
    """Run an adaptive kernel without keeping its draws, and freeze what it has learnt.

    Parameters
    ----------
    kernel : Kernel
        From `adaptive_scale`, `adaptive_metropolis` or `adaptive_independence`.
    x0 : array_like, shape (chain, dim)
    steps : int
    rng : int or numpy.random.Generator, optional
        The source of randomness, or a seed for it.

    Examples
    --------
    >>> from mcbook.adaptive import adaptive_scale
    >>> from mcbook.mcmc import sample
    >>> learner = adaptive_scale(lambda x: -0.5 * x[:, 0] ** 2, 100.0, target=0.5)
    >>> kernel, x, learnt = warm_up(learner, np.zeros((50, 1)), 1000, rng=1)
    >>> round(sample(kernel, x, 1000, rng=2).acceptance_rate, 1)
    0.5
    """
    if not isinstance(kernel, Adaptive):
        raise TypeError(
            "warm_up needs a kernel that adapts, such as adaptive_metropolis(log_density, scale)."
        )
    steps, rng = count("steps", steps), np.random.default_rng(rng)
    state = kernel.init(_starting_points(x0))
    for _ in progress(steps, "warming up"):
        state, _info = kernel.step(state, rng)
    return WarmedUp(_Frozen(kernel, state.extra), state.x, state.extra)


def suboptimality(proposal: ArrayLike, target: ArrayLike) -> float:
    """Return Roberts and Rosenthal's score for the shape of a random walk's steps.

    It is ``mean(r**2) / mean(r)**2``, where the ``r**2`` are the eigenvalues of
    ``inv(proposal) @ target``: 1 if the two are proportional, and otherwise between 1 and dim.

    Parameters
    ----------
    proposal, target : array_like, shape (dim, dim)
        Covariance matrices.

    Examples
    --------
    >>> round(suboptimality(np.eye(2), np.diag([1, 9])), 2)
    1.25
    """
    steps, truth = _covariance("proposal", proposal), _covariance("target", target)
    if steps.shape != truth.shape:
        raise ValueError(f"proposal has shape {steps.shape}, but target has shape {truth.shape}.")
    squares = linalg.eigh(truth, steps, eigvals_only=True).clip(min=0)
    return float(squares.mean() / np.sqrt(squares).mean() ** 2)


def _covariance(name: str, value: ArrayLike) -> Array:
    matrix = finite(name, value)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} must be a square matrix, not of shape {matrix.shape}.")
    if np.abs(matrix - matrix.T).max() > 1e-8 * np.abs(matrix).max():
        raise ValueError(f"{name} must be a symmetric covariance matrix, not a factor of one.")
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise ValueError(f"{name} must be positive definite.") from None
    return matrix
