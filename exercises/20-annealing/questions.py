"""The checks for sheet 20. They test properties of your answers and hold no solutions."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats
from scipy.spatial.distance import cdist

from mcbook.course.sheets import (
    RNG,
    Call,
    Parts,
    Sheet,
    draws,
    equals,
    happens,
    random_numbers,
    satisfies,
    through,
)

sheet = Sheet("20-annealing", "Simulated annealing")


@sheet.question("The Boltzmann distribution", points=2)
def cold(boltzmann: Call, rng: np.random.Generator) -> Parts:
    chances, T = rng.dirichlet([3] * rng.integers(5, 9)), rng.uniform(2, 4)
    gaps = -np.log(chances)
    yield equals(
        "is right when warm",
        [boltzmann(T * (gaps - 2), T), boltzmann(np.array([3, 1, 2]), 1 / np.log(2))],
        [chances, np.array([1, 4, 2]) / 7],
    )
    far_apart = rng.uniform(1, 1.2) * np.array([-900.0, -899, 1000, -900])
    calls = [boltzmann(0.002 * (gaps + level), 0.002) for level in (-1e6, 1e6)]
    yield equals(
        "is right when very cold",
        [*calls, boltzmann(far_apart, 0.001)],
        [chances, chances, np.array([0.5, 0, 0, 0.5])],
        hint="here E/T is about a million in size, and may have either sign.",
    )


def on_the_ring(states: np.ndarray, chances: Any) -> Any:
    return stats.rv_discrete(values=(states, np.divide(chances, np.sum(chances))))


@sheet.question("Annealing on a ring", points=3)
def ring(anneal_ring: Call, rng: np.random.Generator) -> Parts:
    def one_step(uphill: float) -> Any:
        return on_the_ring(np.array([0, 2, 3]), [1, uphill, 1 - uphill])

    T, chance = rng.uniform(2, 3), rng.uniform(0.3, 0.45)
    yield draws(
        "makes one step from the last state",
        anneal_ring(T * np.array([-1, 2, -np.log(chance), 0]) + 3, 3, np.array([T]), RNG),
        one_step(chance),
        size=2000,
        hint="the last state is next to state 0, and each neighbour is proposed half the time.",
        slips={"the energy should be divided by the temperature.": one_step(chance ** (T * T))},
    )
    # Exact laws, to six decimals. They survive a change of units, and a turn or flip of the ring.
    cooled = [0.263771, 0.16127, 0.012276, 0.037157, 0.052863, 0.472664]
    kept_hot = [0.322662, 0.103043, 0.196789, 0.038672, 0.212551, 0.126282]
    unit, start = rng.uniform(2, 3), int(rng.integers(1, 6))
    states = (start + rng.choice([-1, 1]) * np.arange(6)) % 6
    energies = np.empty(6)
    energies[states] = unit * np.array([1, 1.5, 4, 3.5, 3, 0.5]) - rng.uniform(3, 5)
    cools = draws(
        "ends in each state as often as it should",
        anneal_ring(energies, start, unit * np.array([8, 3, 1, 0.4]), RNG),
        on_the_ring(states, cooled),
        size=8000,
        weight=2,
        hint="make one step at each temperature in turn, and return the last state.",
        slips={"the temperature never falls.": on_the_ring(states, kept_hot)},
    )
    yield cools
    states = (start + np.arange(5)) % 5
    energies = np.empty(5)
    energies[states] = np.array([0, 2, 2, 0.5, 3.5]) / 1000
    yield draws(
        "follows a schedule that reheats",
        anneal_ring(energies, start % 5, np.array([0.5, 9, 0.3, 0.3, 6]) / 1000, RNG),
        on_the_ring(states, [0.278196, 0.226525, 0.154472, 0.083544, 0.257262]),
        size=3000,
        hint="take the temperatures as they come. Two neighbours have equal energies here.",
    ).needs(cools)


def with_slopes(corners: list[float], rng: np.random.Generator) -> np.ndarray:
    """Put further states on the slopes between the corners, which makes no new trap."""
    gaps = len(corners) - 1
    places = np.sort(np.append(np.arange(gaps + 1), rng.uniform(0, gaps, 2 * gaps)))
    return np.interp(places.astype(float), np.arange(gaps + 1), corners)


@sheet.question("The deepest trap", points=3)
def depth(critical_depth: Call, rng: np.random.Generator) -> Parts:
    unit, shift = rng.uniform(1, 3), rng.uniform(100, 150)
    simple: list[tuple[list[float], float]] = [
        ([1, 4, 0], 3),
        ([0, 6, 2, 9], 4),
        ([3, 1, 0, 2], 0),
        ([0, 2, 5], 0),
        ([0, 1], 0),
        ([2e6, 9e6, 1e6], 7e6),
    ]
    rugged: list[tuple[list[float], float]] = [
        ([0, 9, 3, 5, 1, 20], 8),
        ([0, 5, 2, 9, 1, 7, -1], 9),
        ([1, 5, 4, 8, 3, 6, 0], 7),
        ([0, 4, 1, 12, -1, 6, 5, 30, 29], 12),
        ([-2, 3, 1, 10, 0.5, 2, -1, 4, -3], 12),
        ([15, 0, 3, 1, 6, 5, 11, 9, 14], 2),
    ]
    for name, weight, cases in [
        ("is right for simple landscapes", 1, simple),
        ("is right for landscapes with several valleys", 2, rugged),
    ]:
        calls, depths = [], []
        for corners, answer in cases:
            for row in (np.array(corners), with_slopes(corners, rng)):
                calls += [critical_depth(unit * row + shift)]
                calls += [critical_depth(unit * row[::-1] - shift)]
                depths += [unit * answer] * 2
        yield equals(
            name,
            calls,
            depths,
            atol=1e-9,
            weight=weight,
            hint="the walker may go either way, and must reach a state lower than its start.",
        )


def tour_afterwards(length_change: Callable[..., Any], tour: list[int], *others: Any) -> list[int]:
    length_change(tour, *others)
    return tour


@sheet.question("Reversing part of a tour", points=2)
def reversal(length_change: Call, rng: np.random.Generator) -> Parts:
    unit = rng.uniform(0.01, 0.02)

    def case(stops: list[int], i: int, j: int) -> tuple[list[int], int, int, np.ndarray]:
        """Rename the cities and charge a toll at each, neither of which alters a change."""
        tour, tolls = rng.permutation(len(stops)), rng.uniform(4, 6, len(stops))
        places = np.array(stops)[np.argsort(tour)]
        distances = unit * np.subtract.outer(places, places) ** 2 + np.add.outer(tolls, tolls)
        np.fill_diagonal(distances, 0)
        return tour.tolist(), i, j, distances

    # Each case is a row of stops, i, j, and the exact change in units.
    nine, five = [0, 7, 2, 15, 4, 11, 20, 1, 9], [3, 10, 0, 6, 14]
    inside = [(nine, 2, 5, 234), (nine, 3, 4, -198), (nine, 1, 7, -108), (nine, 4, 4, 0)]
    inside += [(five, 1, 2, -60), (five, 1, 3, -88)]
    ends = [(nine, 0, 3, -150), (nine, 5, 8, 16), (five, 0, 1, -196), (five, 2, 4, -196)]
    ends += [(nine, i, j, 0) for i, j in [(0, 0), (8, 8), (0, 7), (1, 8), (0, 8)]]
    ends += [(five, 0, 4, 0), (five[:3], 0, 1, 0), (five[:3], 1, 2, 0)]
    for name, hint, cases in [
        ("is right in the middle of the list", "the stretch includes both i and j.", inside),
        ("is right at its ends", "the tour is a closed loop, and the whole may be reversed.", ends),
    ]:
        yield equals(
            name,
            [length_change(*case(stops, i, j)) for stops, i, j, _ in cases],
            [unit * change for *_, change in cases],
            atol=1e-9,
            weight=2,
            hint=hint,
        )
    tour, *others = case(nine, 2, 5)
    yield equals(
        "leaves the tour as it is", through(tour_afterwards, length_change, tour, *others), tour
    ).needs("is right in the middle of the list")


# Six cities, whose shortest tour lies behind a barrier from most of the other 59.
TRAP = np.array(
    [
        [0, 8, 3, 4, 10, 8],
        [8, 0, 18, 9, 13, 1],
        [3, 18, 0, 11, 6, 1],
        [4, 9, 11, 0, 5, 8],
        [10, 13, 6, 5, 0, 1],
        [8, 1, 1, 8, 1, 0],
    ]
)
SHORTEST = [0, 2, 4, 5, 1, 3]


def finds_the_shortest_of_six(
    anneal_tour: Callable[..., Any], unit: float, temperatures: np.ndarray, rng: np.random.Generator
) -> bool:
    """The cities are numbered afresh each time, so that no starting order has an advantage."""
    names = rng.permutation(6)
    tour = anneal_tour(unit * TRAP[np.ix_(names, names)], temperatures, rng)
    visits = names[np.ravel(tour).astype(int)].tolist()
    return any(way[k:] + way[:k] == SHORTEST for way in (visits, visits[::-1]) for k in range(6))


def succeeds_only_when_warmer(
    anneal_tour: Callable[..., Any], unit: float, rng: np.random.Generator
) -> bool:
    """A lucky or clever start helps a cold run too, so it cannot make this much more likely."""
    warmer, cold = np.full(150, 1.2 * unit), np.full(40, 0.3 * unit)
    if not finds_the_shortest_of_six(anneal_tour, unit, warmer, rng):
        return False
    return not finds_the_shortest_of_six(anneal_tour, unit, cold, rng)


def goes_round_a_square(anneal_tour: Callable[..., Any], rng: np.random.Generator) -> bool:
    """Of the three tours of four cities, the starting one is quite often the shortest."""
    corners = rng.permutation(4)
    distances = np.array([0.0, 2, 3, 2])[np.abs(np.subtract.outer(corners, corners))]
    tour = anneal_tour(distances, np.full(100, 8.0), rng)
    visits = corners[np.ravel(tour).astype(int)]
    return bool(len(visits) == 4 and np.all(np.diff(visits) % 2))


@sheet.question("The travelling salesman", points=4)
def salesman(anneal_tour: Call, rng: np.random.Generator) -> Parts:
    spacing, names = rng.uniform(4, 6), rng.permutation(20)
    grid = np.column_stack([names % 5, names // 5])
    # A false start and a hot spell leave the tour far worse than the best so far. Then it cools.
    cooling = np.concatenate([np.full(60, 0.1), np.full(40, 100), np.geomspace(0.55, 0.1, 2400)])
    call = anneal_tour(spacing * cdist(grid, grid), spacing * cooling, RNG)

    def complaint(tour: Any) -> str | None:
        is_whole = sorted(np.ravel(tour).tolist()) == list(range(20))
        return None if is_whole else "a tour must list each city exactly once."

    def is_short(tour: Any) -> bool:
        if complaint(tour):
            return False
        route = grid[np.ravel(tour).astype(int)]
        blocks = np.abs(np.diff(route, axis=0, append=route[:1])).sum(axis=1)
        return bool(np.sum(blocks > 1) <= 2)

    short = happens(
        "usually finds a short tour of 20 cities on a grid",
        call,
        is_short,
        (0.9, 1),  # 398 of 400 runs did
        size=50,
        weight=2,
        hint="in a short tour, all but two legs at most join neighbours on the grid.",
    )
    yield satisfies("returns a tour", call, complaint).needs(short)
    yield short.needs("returns a tour")

    # The chances below are from the exact law of the chain on the 720 orders of six cities.
    unit = rng.uniform(0.05, 0.1)
    warm_spell = unit * np.repeat([0.3, 6, 0.3], [20, 300, 20])
    remembers = happens(
        "returns the shortest tour seen during a warm spell",
        through(finds_the_shortest_of_six, anneal_tour, unit, warm_spell, RNG),
        bool,
        (0.98, 1),  # over 0.99 from every start
        size=50,
        hint="with six cities the warm steps pass through the best tour, which must be returned.",
    )
    yield remembers.needs("returns a tour")
    yield happens(
        "returns the shortest tour of four cities, even if it starts there",
        through(goes_round_a_square, anneal_tour, RNG),
        bool,
        (0.999, 1),
        size=100,
        weight=0.5,
        hint="a hundred hot steps see all three tours, and the first tour counts as seen.",
    ).needs("returns a tour", remembers)
    steady = np.full(300, 1.9 * unit)
    escapes = happens(
        "escapes from a trap as often as the Metropolis rule does",
        through(finds_the_shortest_of_six, anneal_tour, unit, steady, RNG),
        bool,
        (0.58, 1),  # over 0.59 from every start, however the positions are drawn
        size=150,
        hint="this is how often the best tour of six cities is returned after 300 steps.",
    )
    yield escapes.needs(short, remembers)
    yield happens(
        "escapes no more often than the Metropolis rule does",
        through(succeeds_only_when_warmer, anneal_tour, unit, RNG),
        bool,
        (0, 0.36),  # under 0.35 for every law of the start, however the positions are drawn
        size=400,
        hint="this is how often a cool run finds the best tour of six cities and a cold one fails.",
    ).needs(short, remembers, escapes)
    schedule = np.full(1000, 1.9 * unit)
    yield happens(
        "makes one proposal at each temperature",
        random_numbers(anneal_tour(unit * TRAP, schedule, RNG)),
        lambda count: count <= 10 * len(schedule),
        1,
        size=50,
        weight=0.5,
        hint="this counts random numbers, and allows ten for each temperature.",
    ).needs(short, remembers, escapes)


sheet.written("evidence", "Is it the optimum?", points=3)
