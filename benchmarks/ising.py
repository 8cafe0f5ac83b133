"""The cost of a 128 x 128 sweep, and autocorrelation times at the critical point."""

import math
import time

import numpy as np

from mcbook._shared.arguments import Array
from mcbook.autocorrelation import integrated_time
from mcbook.estimates import mean
from mcbook.ising import Graph, heat_bath, lattice, swendsen_wang
from mcbook.mcmc import Kernel, sample

CRITICAL = math.log(1 + math.sqrt(2)) / 2
CHAINS = 8
# Each chain's sweeps, which cover about a hundred autocorrelation times.
HEAT_BATH_SWEEPS = {8: 1000, 16: 4000, 32: 16_000, 64: 64_000}
CLUSTER_SWEEPS = 1000


def milliseconds(kernel: Kernel, x0: Array, rng: np.random.Generator) -> float:
    """Processor time for a sweep: the median of seven runs of 100."""
    timings = []
    for _ in range(7):
        start = time.process_time()
        sample(kernel, x0, 100, rng=rng)
        timings.append((time.process_time() - start) * 10)
    return float(np.median(timings))


def equilibrium(graph: Graph, chains: int, rng: np.random.Generator) -> Array:
    kernel = swendsen_wang(graph, CRITICAL)
    return sample(kernel, np.ones((chains, graph.sites)), 100, rng=rng).state.x


def autocorrelation_time(kernel: Kernel, x0: Array, sweeps: int, rng: np.random.Generator) -> str:
    """Of the absolute magnetisation, with a jackknife standard error over the chains."""
    state, sizes = kernel.init(x0), np.empty((len(x0), sweeps))
    for t in range(sweeps):
        state, _ = kernel.step(state, rng)
        sizes[:, t] = np.abs(state.x.mean(axis=1))
    without = [integrated_time(np.delete(sizes, i, axis=0)) for i in range(len(x0))]
    return f"{integrated_time(sizes):.1f} ± {(len(x0) - 1) * mean(without).se:.1f}"


def main() -> None:
    rng = np.random.default_rng(0)
    graph = lattice(128)
    x0 = equilibrium(graph, 1, rng)
    for make in (heat_bath, swendsen_wang):
        cost = milliseconds(make(graph, CRITICAL), x0, rng)
        print(f"128 x 128, {make.__name__}: {cost:.2f} ms a sweep")
    print("Autocorrelation time of |magnetisation| at the critical point, in sweeps")
    for size, sweeps in HEAT_BATH_SWEEPS.items():
        graph = lattice(size)
        x0 = equilibrium(graph, CHAINS, rng)
        local = autocorrelation_time(heat_bath(graph, CRITICAL), x0, sweeps, rng)
        cluster = autocorrelation_time(swendsen_wang(graph, CRITICAL), x0, CLUSTER_SWEEPS, rng)
        print(f"{size} x {size}: heat bath {local}, Swendsen-Wang {cluster}", flush=True)


if __name__ == "__main__":
    main()
