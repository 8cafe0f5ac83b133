"""Sequential Monte Carlo from a prior to its posterior."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from mcbook._shared.arguments import Array, LogDensity, Seed, count, finite, probability
from mcbook._shared.density import CheckedDensity
from mcbook._shared.progress import progress
from mcbook.importance import systematic, weight_ess
from mcbook.mcmc import Kernel, random_walk
from mcbook.sequential._evidence import checked_ladder
from mcbook.sequential._filter import reweight

_MOST_STAGES = 10_000


@dataclass(frozen=True, repr=False)
class Population:
    """What `tempered_smc` returns.

    Attributes
    ----------
    particles : ndarray, shape (stage, n, dim)
        Equally weighted draws at each power of the likelihood, from the prior to the posterior.
    betas : ndarray, shape (stage,)
        Those powers.
    log_evidence : float
        The log of the estimate of the evidence. Repeat the run for its standard error.
    """

    particles: Array
    betas: Array
    log_evidence: float

    @property
    def draws(self) -> Array:
        """The particles for the posterior, of shape (n, dim). They are not independent."""
        return self.particles[-1]

    def __repr__(self) -> str:
        return f"Population(particles {self.particles.shape}, log evidence {self.log_evidence:.6g})"


def _fitted_walk(log_density: LogDensity, x: Array) -> Kernel:
    covariance = np.atleast_2d(np.cov(x.T))
    if len(np.unique(x[:, 0])) <= x.shape[1] or not np.ptp(x, axis=0).all():
        raise ValueError(
            "Too few distinct particles are left to shape a proposal. Use more particles or more "
            "closely spaced betas, or pass a kernel of your own."
        )
    root = np.linalg.cholesky(covariance + 1e-12 * np.diag(covariance.diagonal()))
    return random_walk(log_density, 2.38 / math.sqrt(x.shape[1]) * root)


def tempered_smc(
    log_prior: LogDensity,
    log_likelihood: LogDensity,
    prior_draws: ArrayLike,
    *,
    betas: ArrayLike | None = None,
    ess: float = 0.5,
    moves: int = 10,
    kernel: Callable[[LogDensity, Array], Kernel] = _fitted_walk,
    rng: Seed = None,
) -> Population:
    """Carry particles from the prior to the posterior, and estimate the evidence on the way.

    Each stage raises the power of the likelihood, reweights, resamples and moves the particles.
    The evidence is unbiased if `betas` and the kernels are fixed beforehand. Choosing them from the
    particles, as the defaults do, adds a bias of order 1 / n.

    Parameters
    ----------
    log_prior, log_likelihood : callable
        Each maps (n, dim) to (n,). The likelihood must keep its constants, and is evaluated only
        where the prior is positive.
    prior_draws : array_like, shape (n, dim)
        Independent draws of the prior.
    betas : array_like, optional
        Powers rising from 0 to 1. By default each is chosen to meet `ess`.
    ess : float
        The share of the effective sample size that a reweighting should keep.
    moves : int
        Markov steps at each stage. Raise it with the dimension.
    kernel : callable
        ``kernel(log_density, particles)`` returns a kernel for a stage's target. The default is a
        random walk shaped like the particles.
    rng : int or numpy.random.Generator, optional
        The source of randomness, or a seed for it.

    Examples
    --------
    >>> draws = np.random.default_rng(1).normal(size=(20_000, 1))
    >>> run = tempered_smc(lambda x: -x[:, 0] ** 2 / 2, lambda x: -27 * x[:, 0] ** 2, draws, rng=2)
    >>> round(run.log_evidence, 1)  # -log(55) / 2
    -2.0
    """
    rng, ess, moves = np.random.default_rng(rng), probability("ess", ess), count("moves", moves)
    shape = finite("prior_draws", prior_draws).shape
    if len(shape) != 2 or shape[0] < 2:
        raise ValueError(f"prior_draws must have shape (n, dim) with n >= 2, not {shape}.")
    if not callable(kernel):
        raise TypeError(
            "kernel must make a kernel for each stage, and not be one: pass a function such as "
            "lambda log_density, particles: random_walk(log_density, particles.std(axis=0))."
        )
    fixed = None if betas is None else checked_ladder(betas)
    prior = CheckedDensity(log_prior, "log_prior")
    likelihood = CheckedDensity(log_likelihood, "log_likelihood")
    clouds, ladder, log_evidence = [np.asarray(prior_draws)], [0.0], 0.0
    prior.start(clouds[0])
    for stage in progress(_MOST_STAGES if fixed is None else len(fixed), "tempering"):
        x, old = clouds[-1], ladder[-1]
        log_l = likelihood(x)
        beta = _next_beta(log_l, old, ess) if fixed is None else fixed[stage + 1]
        log_w, log_gain = reweight(
            np.full(len(x), -math.log(len(x))), (beta - old) * log_l, f"at beta = {old:g}"
        )
        log_evidence += log_gain
        x = x[systematic(log_w, rng=rng)]
        mover = kernel(partial(_tempered, prior, likelihood, beta), x)
        state = mover.init(x)
        for _ in range(moves):
            state = mover.step(state, rng)[0]
        clouds.append(state.x)
        ladder.append(beta)
        if beta == 1:
            return Population(np.array(clouds), np.array(ladder), log_evidence)
    raise ValueError(
        f"beta reached only {ladder[-1]:g} in {_MOST_STAGES} stages. Lower ess, and check that the "
        "posterior is proper."
    )


def _tempered(prior: LogDensity, likelihood: LogDensity, beta: float, x: Array) -> Array:
    values = prior(x).copy()
    inside = values > -math.inf
    if inside.any():
        values[inside] += beta * likelihood(x[inside])
    return values


def _next_beta(log_l: Array, beta: float, ess: float) -> float:
    """Bisect, on the log scale, for the rise in beta that keeps the share `ess` of the sample."""
    possible = log_l[log_l > -math.inf]  # the others are lost however small the rise

    def enough(rise: float) -> bool:
        return weight_ess(rise * possible) >= ess * len(possible)

    if len(possible) == 0 or enough(1 - beta):
        return 1.0
    low, high = math.log(max(1e-300, 1e-12 * beta)), math.log(1 - beta)
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (middle, high) if enough(math.exp(middle)) else (low, middle)
    return min(1.0, beta + math.exp(low))
