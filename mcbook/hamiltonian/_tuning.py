"""A warm-up that finds a step size and a diagonal mass matrix."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mcbook._shared.arguments import Array, LogDensity, Seed, count, probability
from mcbook._shared.improper import refuse_endless
from mcbook._shared.progress import progress
from mcbook.hamiltonian._dynamics import HMC
from mcbook.hamiltonian._nuts import NUTS
from mcbook.hamiltonian._target import Gradient, Target
from mcbook.mcmc import Kernel, State, sample

_WINDOWS = (0.1, 0.15, 0.2, 0.3, 0.25)  # shares of the warm-up; the scale changes between them


class Tuned(NamedTuple):
    """What `tune` returns.

    Attributes
    ----------
    kernel : Kernel
        A no-U-turn kernel that adapts no further.
    x : ndarray, shape (chain, dim)
        Where the chains ended, and so where sampling should start.
    step_size : float
    scale : ndarray, shape (dim,)
    """

    kernel: Kernel
    x: Array
    step_size: float
    scale: Array


def tune(
    log_density: LogDensity,
    gradient: Gradient,
    x0: ArrayLike,
    steps: int = 400,
    *,
    acceptance: float = 0.8,
    max_depth: int = 10,
    check_gradient: bool = True,
    rng: Seed = None,
) -> Tuned:
    """Warm up the no-U-turn sampler, learning one step size and scale from all the chains.

    Within each of five windows the log step size follows a Robbins-Monro rule. Between windows
    the scale becomes the standard deviations of the latest draws.

    Parameters
    ----------
    log_density, gradient, max_depth, check_gradient
        As for `nuts`.
    x0 : array_like, shape (chain, dim)
    steps : int
        The length of the warm-up, at least 50. Few chains need more steps than many.
    acceptance : float
        The average acceptance probability to aim for. Raise it if there are divergences.
    rng : int or numpy.random.Generator, optional
        The source of randomness, or a seed for it.

    Examples
    --------
    >>> sds = np.array([1.0, 10.0])
    >>> def log_density(x):
    ...     return -0.5 * np.sum((x / sds) ** 2, axis=1)
    >>> tuned = tune(log_density, lambda x: -x / sds**2, np.ones((50, 2)), 100, rng=1)
    >>> np.allclose(tuned.scale, sds, rtol=0.2)
    True
    >>> sample(tuned.kernel, tuned.x, 100, rng=2).draws.shape
    (50, 100, 2)
    """
    steps, aim = count("steps", steps, 50), probability("acceptance", acceptance)
    rng, target = np.random.default_rng(rng), Target(log_density, gradient, check_gradient)
    state = sample(HMC(target, 0.01, 1.0), x0, 1, rng=rng).state
    for column in range(state.x.shape[1]):
        refuse_endless(log_density, state.x[0], column, 1.0)
    kernel = NUTS(target, 1.0, np.ones(state.x.shape[1]))
    kernel.max_depth = count("max_depth", max_depth)
    for window, share in enumerate(_WINDOWS, start=1):
        kernel.step_size = _rough_step_size(kernel, state, aim, rng)
        state, draws = _adapt(kernel, state, round(share * steps), aim, rng)
        if window < len(_WINDOWS):
            sds = draws.std(axis=(0, 1))
            kernel.scale = np.where(np.ptp(draws, axis=(0, 1)) > 0, sds, kernel.scale)
    return Tuned(kernel, state.x, kernel.step_size, kernel.scale.copy())


def _rough_step_size(kernel: NUTS, state: State, aim: float, rng: np.random.Generator) -> float:
    """Return a power of two at which a single leapfrog step is just accepted often enough."""

    def safe(eps: float) -> bool:
        info = HMC(kernel.target, eps, kernel.scale).step(state, rng)[1]
        return bool(info["acceptance"].mean() > aim)

    factor = 2.0 if safe(1.0) else 0.5
    for power in range(1, 100):
        if safe(factor**power) != (factor > 1):
            return min(factor**power, factor ** (power - 1))
    raise ValueError(
        "No step size between 1e-30 and 1e30 suits this target. It may be improper, or the chains "
        "may be on the edge of its support."
    )


def _adapt(
    kernel: NUTS, state: State, steps: int, aim: float, rng: np.random.Generator
) -> tuple[State, Array]:
    """Run one window, set the kernel's step size, and return the later half of the draws."""
    draws, log_sizes = [], []
    for t in progress(steps, "tuning"):
        state, info = kernel.step(state, rng)
        kernel.step_size *= math.exp(2 * (info["acceptance"].mean() - aim) / math.sqrt(t + 2))
        draws.append(state.x)
        log_sizes.append(math.log(kernel.step_size))
    kernel.step_size = math.exp(np.mean(log_sizes[steps // 2 :]))
    return state, np.array(draws[steps // 2 :])
