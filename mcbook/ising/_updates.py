"""Single-site sweeps, cluster flips and perfect samples."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from mcbook._shared.arguments import Array, Seed, finite, probability
from mcbook.ising._graph import Graph
from mcbook.markov import PerfectDraws, monotone_coupling_from_the_past
from mcbook.mcmc import Kernel, State


class _Update:
    def __init__(self, graph: Graph, beta: float, field: ArrayLike) -> None:
        if not isinstance(graph, Graph):
            raise TypeError(f"graph must be a Graph, such as lattice(32), not {graph!r}.")
        if finite("beta", beta).ndim:
            raise ValueError("beta must be one number. Give the Graph couplings that vary.")
        pulls = finite("field", field)
        if pulls.ndim and pulls.size != graph.sites:
            raise ValueError(
                f"field must be one number, or one for each of the {graph.sites} sites, not of "
                f"shape {pulls.shape}."
            )
        self.graph, self.beta, self.field = graph, float(beta), np.full(graph.sites, pulls.ravel())

    def init(self, x: Array) -> State:
        return State(self.graph._spins(x))


class _HeatBath(_Update):
    def step(self, state: State, rng: np.random.Generator) -> tuple[State, dict[str, Array]]:
        return State(self.sweep(state.x, rng.random(state.x.shape))), {}

    def sweep(self, x: Array, u: Array) -> Array:
        """Update every site, using one uniform each. Sites of one colour are not neighbours."""
        spins = np.array(x.T, order="C")  # a row a site, which suits the sparse product
        for sites, couplings in self.graph._colours:
            pull = self.beta * (couplings @ spins) + self.field[sites, None]
            up = self.ends_up(spins.take(sites, axis=0), pull, u.take(sites, axis=1).T)
            spins[sites] = 2 * up.view(np.int8) - 1
        return spins.T

    def ends_up(self, spins: Array, pull: Array, u: Array) -> Array:
        return u < _chance_of_up(pull)


class _Metropolis(_HeatBath):
    def __init__(self, graph: Graph, beta: float, field: ArrayLike, skip: float) -> None:
        super().__init__(graph, beta, field)
        self.attempt = 1 - probability("skip", skip)

    def ends_up(self, spins: Array, pull: Array, u: Array) -> Array:
        flip = u < self.attempt * np.exp(np.minimum(0, -2 * spins * pull))
        return (spins > 0) != flip


class _SwendsenWang(_Update):
    def __init__(self, graph: Graph, beta: float, field: ArrayLike) -> None:
        super().__init__(graph, beta, field)
        strength = self.beta * graph.couplings
        self.preferred = np.sign(strength).astype(np.int8)
        self.chance_open = -np.expm1(-2 * np.abs(strength))

    def step(self, state: State, rng: np.random.Generator) -> tuple[State, dict[str, Array]]:
        x = state.x
        satisfied = self.graph._products(x) == self.preferred
        is_open = satisfied & (rng.random(satisfied.shape) < self.chance_open)
        cluster = self._clusters(is_open)
        pull_to_stay = np.bincount(cluster, weights=(x * self.field).ravel())
        stay = rng.random(len(pull_to_stay)) < _chance_of_up(pull_to_stay)
        return State(x * (2 * stay.view(np.int8) - 1)[cluster].reshape(x.shape)), {}

    def _clusters(self, is_open: Array) -> Array:
        """Label the sites of all the chains at once, as one graph in many pieces."""
        size = len(is_open) * self.graph.sites
        offsets = np.arange(0, size, self.graph.sites)[:, None]
        bonds = np.flatnonzero(is_open)
        ends = tuple((offsets + end).take(bonds) for end in self.graph.edges.T)
        matrix = sparse.csr_array((np.ones(len(bonds)), ends), shape=(size, size))
        return connected_components(matrix, directed=False)[1]


def _chance_of_up(pull: Array) -> Array:
    """Return 1 / (1 + exp(-2 pull)), in a form that cannot overflow."""
    return 0.5 + 0.5 * np.tanh(pull)


def heat_bath(graph: Graph, beta: float, *, field: ArrayLike = 0.0) -> Kernel:
    """Return the Gibbs kernel that redraws every spin in turn, given its neighbours.

    Parameters
    ----------
    graph : Graph
    beta : float
        The inverse temperature, which multiplies the couplings but not the field.
    field : float or array_like
        The pull towards +1 on every site, or on each; an image is flattened row by row.

    Examples
    --------
    >>> from mcbook.ising import lattice
    >>> from mcbook.mcmc import sample
    >>> draws = sample(heat_bath(lattice(16), 0.6), np.ones((4, 256)), 200, rng=1).draws
    >>> round(float(lattice(16).energy(draws).mean()) / 256, 1)
    -1.9
    """
    return _HeatBath(graph, beta, field)


def metropolis(graph: Graph, beta: float, *, field: ArrayLike = 0.0, skip: float = 0.1) -> Kernel:
    """Return the kernel that proposes to flip each spin in turn.

    Parameters
    ----------
    graph, beta, field
        As for `heat_bath`.
    skip : float
        The chance of passing over a site. It must be above zero: a sweep that proposes every
        flip in a fixed order is trapped for ever by some patterns, such as stripes.

    Examples
    --------
    >>> from mcbook.ising import lattice
    >>> from mcbook.mcmc import sample
    >>> sample(metropolis(lattice(8), 0.3), np.ones((2, 64)), 10, rng=1).draws.shape
    (2, 10, 64)
    """
    return _Metropolis(graph, beta, field, skip)


def swendsen_wang(graph: Graph, beta: float, *, field: ArrayLike = 0.0) -> Kernel:
    """Return the kernel that bonds neighbours at random and flips whole clusters.

    The parameters are those of `heat_bath`. It is valid for any of them, but slow under a strong
    field or couplings that conflict.

    Examples
    --------
    >>> from mcbook.ising import lattice
    >>> from mcbook.mcmc import sample
    >>> draws = sample(swendsen_wang(lattice(8), 1.0), np.ones((1, 64)), 20, rng=1).draws
    >>> set(np.sign(draws.sum(axis=2)).ravel().tolist()) == {-1, 1}
    True
    """
    return _SwendsenWang(graph, beta, field)


def perfect_sample(
    graph: Graph,
    beta: float,
    draws: int,
    *,
    field: ArrayLike = 0.0,
    max_sweeps: int = 2**14,
    rng: Seed = None,
) -> PerfectDraws:
    """Draw independently and exactly, by coupling heat-bath sweeps from the past.

    Parameters
    ----------
    graph, beta, field
        As for `heat_bath`, but beta times a coupling must never be negative.
    draws : int
    max_sweeps : int
        The furthest to go back. Without a field, a large cold lattice would take astronomically
        long, and a RuntimeError is raised instead.
    rng : int or numpy.random.Generator, optional
        The source of randomness, or a seed for it.

    Returns
    -------
    PerfectDraws
        The states, of shape (draws, sites), and how many sweeps back each had to start.

    Examples
    --------
    >>> from mcbook.ising import lattice
    >>> perfect_sample(lattice(8), 0.3, 5, rng=1).draws.shape
    (5, 64)
    """
    kernel = _HeatBath(graph, beta, field)
    if (kernel.beta * graph.couplings < 0).any():
        raise ValueError(
            "Perfect sampling needs beta times every coupling to be zero or more. Otherwise the "
            "heat bath is not monotone, and two copies do not enclose the rest."
        )
    top = np.ones(graph.sites, dtype=np.int8)
    try:
        return monotone_coupling_from_the_past(
            kernel.sweep, -top, top, draws, max_steps=max_sweeps, rng=rng
        )
    except RuntimeError as error:
        raise RuntimeError(
            f"All -1 and all +1 had not met within {max_sweeps} sweeps. Raise max_sweeps, or use "
            "swendsen_wang if the model is cold. Retrying until a run ends would bias the draws."
        ) from error
