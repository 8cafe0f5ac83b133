"""Random-walk Metropolis on a 10-d normal: beside emcee, and at ten times the draws."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import emcee
import numpy as np

from mcbook._shared.arguments import Array
from mcbook.mcmc import random_walk, sample

DIM, SCALE, DRAWS = 10, 0.75, 5000


def log_density(x: Array) -> Array:
    return -0.5 * np.sum(x**2, axis=1)


def ours(x0: Array, draws: int = DRAWS) -> float:
    return sample(random_walk(log_density, SCALE), x0, draws, rng=0).acceptance_rate


def theirs(x0: Array) -> float:
    move = emcee.moves.GaussianMove(SCALE**2)
    sampler = emcee.EnsembleSampler(len(x0), DIM, log_density, moves=move, vectorize=True)
    sampler.run_mcmc(x0, DRAWS, skip_initial_state_check=True)
    return float(sampler.acceptance_fraction.mean())


def seconds(*runs: Callable[[], float]) -> Array:
    """The median of seven timings of each run, taken in turn."""
    timings = np.empty((7, len(runs)))
    for repeat, i in np.ndindex(timings.shape):
        start = time.perf_counter()
        runs[i]()
        timings[repeat, i] = time.perf_counter() - start
    return np.median(timings, axis=0)


def peak_megabytes(run: Callable[[], float]) -> float:
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    rng = np.random.default_rng(0)
    for chains in (4, 64):
        x0 = rng.standard_normal((chains, DIM))
        a, b = seconds(partial(ours, x0), partial(theirs, x0)) / DRAWS * 1e6
        print(
            f"{chains} chains: mcbook {a:.1f} µs a step, emcee {b:.1f} µs, ratio {b / a:.1f} "
            f"(acceptance {ours(x0):.3f} and {theirs(x0):.3f})"
        )
    for draws in (10_000, 100_000):
        run = partial(ours, rng.standard_normal((4, DIM)), draws)
        print(f"{draws} draws: {seconds(run)[0]:.3f} s, peak {peak_megabytes(run):.1f} MB")


if __name__ == "__main__":
    main()
