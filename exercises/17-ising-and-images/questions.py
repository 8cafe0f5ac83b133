"""The checks for sheet 17. They test properties of your answers and hold no solutions."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy import special, stats

from mcbook.checks import Law
from mcbook.course.sheets import (
    RNG,
    Call,
    Parts,
    Sheet,
    X,
    draws,
    equals,
    happens,
    invariant,
    moves,
    satisfies,
    through,
    unbiased,
)

sheet = Sheet("17-ising-and-images", "The Ising model and images")

Answer = Callable[..., Any]

NEIGHBOURS = [[1, 2, 3], [0, 2], [0, 1, 3], [0, 2, 4], [3]]
HOT = 1e-12  # a beta at which the edges have no effect


def agreements(x: np.ndarray) -> np.ndarray:
    """For a batch of states of the graph above, how many of its six edges have equal ends."""
    return np.sum(x[:, [0, 0, 0, 1, 2, 3]] == x[:, [1, 2, 3, 2, 3, 4]], axis=1)


def every_state(values: Iterable[int]) -> np.ndarray:
    return np.array(list(itertools.product(values, repeat=len(NEIGHBOURS))))


def table(chances: Sequence[float] | np.ndarray) -> stats.rv_discrete:
    return stats.rv_discrete(values=(range(len(chances)), np.divide(chances, np.sum(chances))))


def law(states: np.ndarray, strength: float) -> Law:
    """Each edge whose ends agree multiplies the probability by exp(strength)."""
    chances = special.softmax(strength * agreements(states))
    counts = table(np.bincount(agreements(states), chances))
    return Law(
        lambda n, rng: rng.choice(states, n, p=chances), {"agreeing edges": (agreements, counts)}
    )


# One torus, and the answer at each of its sites.
SPINS = np.array([[1, 1, 1, -1, 1], [1, 1, -1, 1, 1], [-1, -1, -1, 1, -1], [-1, -1, 1, 1, -1]])
CHANGES = np.array([[4, 4, 0, -8, 0], [4, 0, -4, 0, 4], [4, 4, 0, 0, 0], [4, 0, 0, 0, 0]])


@sheet.question("The cost of a flip", points=2)
def change(energy_change: Call, rng: np.random.Generator) -> Parts:
    inside: list[tuple[Call, Any]] = []
    border: list[tuple[Call, Any]] = []
    # Rolling, transposing and negating the spins carries the answers along with them.
    offset = rng.integers(20, size=2)
    for turn in range(4):
        x, changes = (np.roll(a, offset + turn // 2, (0, 1)) for a in (SPINS, CHANGES))
        if turn % 2:
            x, changes = -x.T, changes.T
        for row, column in np.ndindex(x.shape):
            is_inside = 0 < row < x.shape[0] - 1 and 0 < column < x.shape[1] - 1
            case = energy_change(x, row, column), changes[row, column]
            (inside if is_inside else border).append(case)
    for name, cases in [("is right inside", inside), ("is right at the border", border)]:
        expected = [float(value) for _, value in cases]
        yield equals(
            name,
            [call for call, _ in cases],
            expected,
            slips={
                "an edge whose term changes sign changes by 2.": [e / 2 for e in expected],
                "the task asks for after minus before.": [-e for e in expected],
            },
            hint="rows and columns both wrap round." if cases is border else "",
        )


@sheet.question("More than two colours", points=3)
def potts(potts_sweep: Call, rng: np.random.Generator) -> Parts:
    beta, states = rng.uniform(1.1, 1.3), every_state(range(3))
    keeps = invariant(
        "keeps the Potts law invariant",
        potts_sweep(X, NEIGHBOURS, 3, beta, RNG),
        law(states, beta),
        size=2000,
        steps=2,
        weight=2,
        slips={"an agreement is worth beta here, not 2 beta.": law(states, 2 * beta)},
        hint="each site is redrawn given the colours that its neighbours have at that moment.",
    )
    # With these numbers, a site takes the colour of its only neighbour 4 times in 7.
    heat_bath = happens(
        "redraws each of two joined sites once, from its full conditional",
        potts_sweep(np.array([3, 3]), [[1], [0]], 4, np.log(4), RNG),
        lambda x: np.all(np.equal(x, 3)),
        16 / 49,
        size=2500,
        weight=3,
        hint="this is how often both end the sweep with the colour that they began with.",
    )
    yield heat_bath.needs(keeps)
    yield happens(
        "redraws every site independently when beta is near 0",
        potts_sweep(np.zeros(5, dtype=int), NEIGHBOURS, 6, HOT, RNG),
        lambda x: np.all(np.not_equal(x, 0)),
        (5 / 6) ** 5,
        size=600,
        hint="this is how often all five sites change colour.",
    ).needs(heat_bath)
    yield keeps


@sheet.question("A fixed number of each", points=3)
def exchange(exchange_step: Call, rng: np.random.Generator) -> Parts:
    beta, states = rng.uniform(0.5, 0.7), every_state([-1, 1])
    start = np.array([1, -1, 1, -1, 1])
    outcomes = states[(states.sum(axis=1) == 1) & (states @ start == 1)]
    yield draws(
        "exchanges a uniformly chosen pair when beta is near 0",
        exchange_step(start, NEIGHBOURS, HOT, RNG),
        Law(lambda n, rng: rng.choice(outcomes, n)),
        size=1500,
        hint="here every proposal is accepted, and any up spin may pair with any down spin.",
    )
    states = states[states.sum(axis=1) == -1]
    step, target = exchange_step(X, NEIGHBOURS, beta, RNG), law(states, 2 * beta)
    keeps = invariant(
        "keeps the restricted law invariant", step, target, size=3000, steps=3, weight=2
    )
    yield keeps
    # The rate comes from listing the ten states and their six proposals each.
    yield moves(
        "accepts as often as the Metropolis rule",
        exchange_step(X, NEIGHBOURS, 0.5, RNG),
        law(states, 1.0),
        0.527301,
        size=3000,
    )


def flipped_sites(wolff_step: Answer, neighbours: list[list[int]], *rest: Any) -> np.ndarray:
    """The sites that change in a step from all spins up."""
    x = wolff_step(np.ones(len(neighbours), dtype=int), neighbours, *rest)
    return np.flatnonzero(np.not_equal(x, 1))


def cluster_size(*arguments: Any) -> int:
    return len(flipped_sites(*arguments))


def surplus_of_leaves(wolff_step: Answer, size: int, *rest: Any) -> float:
    """On a complete graph with a leaf at each site: the leaves flipped, less half the others."""
    core = [[j for j in range(size) if j != i] + [size + i] for i in range(size)]
    flipped = flipped_sites(wolff_step, core + [[i] for i in range(size)], *rest)
    return np.sum(flipped >= size) - np.sum(flipped < size) / 2


class Watched(list):
    """A list that notes which of its items are read."""

    def __init__(self, items: Iterable[Any]) -> None:
        super().__init__(items)
        self.read: set[int] = set()

    def __getitem__(self, index: Any) -> Any:
        item = super().__getitem__(index)
        self.read.add(id(item))
        return item

    def __iter__(self) -> Iterator[Any]:
        return (self[i] for i in range(len(self)))


def sites_examined_on_a_ring(wolff_step: Answer, sites: int, *rest: Any) -> int:
    ring = Watched([(i - 1) % sites, (i + 1) % sites] for i in range(sites))
    flipped_sites(wolff_step, ring, *rest)
    return len(ring.read)


@sheet.question("One cluster at a time", points=4)
def wolff(wolff_step: Call, rng: np.random.Generator) -> Parts:
    beta, states = rng.uniform(0.3, 0.4), every_state([-1, 1])
    # The chances of each size come from listing the 64 sets of open edges of this graph.
    complete = [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]]
    grows = draws(
        "flips a cluster of the right size among four equal spins",
        through(cluster_size, wolff_step, complete, 0.25, RNG),
        table([0, 0.223130, 0.159751, 0.229348, 0.387771]),
        size=3000,
        slips={
            "your bonds open as they should at half this beta.": table(
                [0, 0.472367, 0.244124, 0.177337, 0.106172]
            )
        },
        hint="every edge out of the cluster gets one chance to open.",
    )
    yield grows
    once = "gives each edge a single chance"
    # A leaf hangs by one edge, however many paths lead to the site that it hangs from. So the mean
    # surplus comes only from the runs that start at a leaf, which are half of them.
    yield unbiased(
        once,
        through(surplus_of_leaves, wolff_step, 8, np.log(2) / 2, RNG),
        3 / 8,
        size=300,
        hint="here many paths lead to each site, and each edge should still be tried only once.",
    ).needs(grows)
    yield draws(
        "picks the first site uniformly",
        through(flipped_sites, wolff_step, NEIGHBOURS, HOT**2, RNG),
        table(np.ones(5)),
        size=1000,
    ).needs(grows)
    keeps = invariant(
        "keeps the Ising law invariant",
        wolff_step(X, NEIGHBOURS, beta, RNG),
        law(states, 2 * beta),
        size=3000,
    )
    yield keeps.needs(grows)
    # A cluster of 200 on this ring has a chance far below 1e-30.
    yield satisfies(
        "examines only the sites near the cluster",
        through(sites_examined_on_a_ring, wolff_step, 1000, beta, RNG),
        lambda count: f"it read {count} sites' lists of neighbours." if count > 500 else None,
        weight=4,
        hint="the task asks for work in proportion to the size of the cluster.",
    ).needs(grows, keeps, once)


sheet.written("cold", "A cold magnet", points=3)
