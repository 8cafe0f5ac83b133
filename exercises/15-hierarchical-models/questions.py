"""The checks for sheet 15. They test properties of your answers and hold no solutions."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from mcbook.checks import Law
from mcbook.course.sheets import (
    RNG,
    AnswerFailed,
    Call,
    Parts,
    Sheet,
    X,
    draws,
    equals,
    happens,
    invariant,
    moves,
    through,
    unbiased,
)

sheet = Sheet("15-hierarchical-models", "Hierarchical models")

Answer = Callable[..., Any]

# For each node of one graph, its parents and its blanket, read off a drawing.
GRAPH = {
    "a": ("", "bci"),
    "b": ("", "acef"),
    "c": ("ab", "abde"),
    "d": ("c", "ce"),
    "e": ("cd", "bcdf"),
    "f": ("eb", "beghjk"),
    "g": ("f", "f"),
    "h": ("fjk", "fjk"),
    "i": ("a", "a"),
    "j": ("", "fhklm"),
    "k": ("", "fhjl"),
    "l": ("jk", "jk"),
    "m": ("j", "j"),
    "n": ("", ""),
}


def blanket_in_order(markov_blanket: Answer, parents: list[list[int]], node: int) -> Any:
    if isinstance(nodes := markov_blanket(parents, node), set):
        raise AnswerFailed("the result is a set, where a list in increasing order was asked for.")
    return nodes


@sheet.question("Markov blankets", points=2)
def blanket(markov_blanket: Call, rng: np.random.Generator) -> Parts:
    for name, nodes, weight in [
        ("is right for nodes without children", "ghilmn", 1),
        ("is right for nodes with children", "abcdefjk", 3),
    ]:
        calls, expected = [], []
        for _ in range(2):
            order = rng.permutation(list(GRAPH)).tolist()
            parents = [[order.index(parent) for parent in GRAPH[node][0]] for node in order]
            calls += [
                through(blanket_in_order, markov_blanket, parents, order.index(node))
                for node in nodes
            ]
            expected += [sorted(map(order.index, GRAPH[node][1])) for node in nodes]
        yield equals(name, calls, expected, weight=weight)


# The means and variances in the next two questions were worked out for one set of data each.
# The checks then change the origin and the unit of measurement at random.


@sheet.question("Groups of unequal size", points=2)
def effects(draw_effects: Call, rng: np.random.Generator) -> Parts:
    origin, unit, order = rng.uniform(3, 6), rng.uniform(1.6, 2.4), rng.permutation(4)
    averages, sizes = origin + unit * np.array([8, -3, 5, 2]), np.array([1, 2, 10, 18])
    means = origin + unit * np.array([2, 0, 3.5, 1.75])[order]
    variances = unit**2 * np.array([12 / 7, 1.5, 0.75, 0.5])[order]

    def law(sds: np.ndarray) -> Law:
        return Law(
            lambda n, rng: rng.normal(means, sds, (n, 4)),
            {f"x[{i}]": (lambda x, i=i: x[:, i], stats.norm(means[i], sds[i])) for i in range(4)},
        )

    yield draws(
        "has the right law",
        draw_effects(averages[order], sizes[order], origin + unit, 2 * unit**2, 12 * unit**2, RNG),
        law(np.sqrt(variances)),
        size=4000,
        slips={"you have used a variance as a standard deviation.": law(variances)},
        hint={"wrong dependence": "given mu, the groups are independent."},
    )


@sheet.question("Collapsing the groups", points=3)
def centre(draw_centre: Call, rng: np.random.Generator) -> Parts:
    origin, unit = rng.uniform(3, 6), rng.uniform(1.6, 2.4)

    def call(averages: list[int], sizes: list[int], V: float) -> Call:
        data = origin + unit * np.array(averages), np.array(sizes)
        return draw_centre(*data, V * unit**2, 12 * unit**2, RNG)

    def law(mean: float, variance: float) -> Any:
        return stats.norm(origin + unit * mean, unit * np.sqrt(variance))

    general = draws(
        "has the right law",
        call([9, 5, -2], [1, 2, 12], 2),
        law(101 / 89, 168 / 89),
        size=4000,
        slips={
            "a group's average also varies because its true mean does.": law(-1 / 3, 0.8),
            "the averages are not the true means; they have noise too.": law(4, 2 / 3),
        },
    )
    yield general
    yield draws(
        "has the right law when V is tiny",
        call([9, -4, 5, 0], [1, 3, 4, 8], 0.001),
        law(1.0627219, 0.7503515),
        size=2000,
        hint="the task asks for one exact draw, with the group means integrated out.",
    ).needs(general)


# In the last two questions the data ride along in the state. Parameters drawn from the prior,
# with data drawn given them, are draws of the posterior, however the data are then selected.


def selected(propose: Callable[[int, Any], np.ndarray], n: int, rng: Any) -> np.ndarray:
    """The first n rows to come from batches of ``propose``."""
    batches: list[np.ndarray] = []
    while sum(map(len, batches)) < n:
        batches.append(propose(4 * n + 50, rng))
    return np.concatenate(batches)[:n]


def numbers(result: Any, count: int) -> np.ndarray:
    array = np.asarray(result, dtype=float).ravel()
    if len(array) != count:
        raise AnswerFailed(f"the result has length {len(array)}, not {count}.")
    return array


def step_on_scaled_residuals(
    spread_step: Answer, x: np.ndarray, pattern: np.ndarray, A: float, rng: Any
) -> np.ndarray:
    """Here x[0] is s, and the residuals are x[1] times the pattern."""
    x[0] = numbers(spread_step(x[0], x[1] * pattern, A, rng), 1)[0]
    return x


@sheet.question("A half-Cauchy prior", points=3)
def spread(spread_step: Call, rng: np.random.Generator) -> Parts:
    def case(signs: list[int], typical: float, A: float) -> tuple[Call, Law]:
        k, pattern = len(signs), signs * rng.uniform(0.5, 1.5, len(signs))
        pattern /= np.sqrt(np.mean(pattern**2))

        def propose(n: int, rng: np.random.Generator) -> np.ndarray:
            s = A * np.abs(rng.standard_cauchy(n))
            root_mean_square = s * np.sqrt(rng.chisquare(k, n) / k)
            return np.column_stack([s, root_mean_square])[
                np.abs(root_mean_square / typical - 1) < 0.2
            ]

        step = through(step_on_scaled_residuals, spread_step, X, pattern, A, RNG)
        return step, Law(partial(selected, propose))

    # Few residuals leave the prior a large say in the conditional.
    keeps = [
        invariant(
            f"keeps the conditional invariant under a {name} prior",
            step,
            law,
            size=size,
            irreducible=False,
            hint="x[0] is s. The test starts it from its full conditional.",
        )
        for name, (step, law), size in [
            ("narrow", case([1, 1], 0.5, rng.uniform(0.2, 0.25)), 5000),
            ("wide", case([1, 1, -1], 1.2, rng.uniform(3, 4)), 1500),
        ]
    ]
    step, law = case([1, -1, 1, 1, -1, 1], 1.0, rng.uniform(0.6, 0.8))
    often = moves("moves at least one time in ten", step, law, (0.1, 1), size=1000, weight=2)
    yield from keeps
    yield often.needs(*keeps)


TREATED = np.array([10, 5, 12])


def sweep_with_its_data(sweep: Answer, x: np.ndarray, kappa: float, rng: Any) -> np.ndarray:
    """Here x holds m, three chances, and then the three numbers cured out of TREATED."""
    x[:4] = numbers(sweep(x[:4].copy(), x[4:].astype(int), TREATED.copy(), kappa, rng), 4)
    return x


def folded(x: np.ndarray) -> np.ndarray:
    """The parameters, with cures and failures exchanged wherever cures are the commoner."""
    return np.where(x[:, 4:].sum(axis=1, keepdims=True) > TREATED.sum() / 2, 1 - x[:, :4], x[:, :4])


def hospitals(kappa: float, totals: range, n: int, rng: np.random.Generator) -> np.ndarray:
    """Of n draws of the model, those whose rarer outcome occurs everywhere, this often in all."""
    m = rng.uniform(size=(n, 1))
    p = rng.beta(kappa * m, kappa * (1 - m), (n, 3))
    cured = rng.binomial(TREATED, p)
    rarer = np.minimum(cured.sum(axis=1), (TREATED - cured).sum(axis=1))
    is_kept = np.all(cured % TREATED > 0, axis=1) & (totals.start <= rarer) & (rarer < totals.stop)
    return np.hstack([m, p, cured])[is_kept]


def drift_from_the_nearer_end(sweep: Answer, kappa: float, rng: np.random.Generator) -> float:
    """The total change in m's nearness to that end, over about 45 posterior draws.

    One hospital, with one cure or one failure in 16, leaves m near an end and free to move.
    """
    m = rng.uniform(size=400)
    p = rng.beta(kappa * m, kappa * (1 - m))
    cured = rng.binomial(16, p)
    kept = np.flatnonzero((cured == 1) | (cured == 15))
    results = [sweep(np.array([m[i], p[i]]), cured[[i]], np.array([16]), kappa, rng) for i in kept]
    path = np.array([m[kept], [numbers(result, 2)[0] for result in results]])
    before, after = np.exp(-7 * np.abs(path - (cured[kept] == 15)))
    return float(np.sum(after - before))


@sheet.question("A population of proportions", points=4)
def proportions(proportions_sweep: Call, rng: np.random.Generator) -> Parts:
    kappa = rng.uniform(6, 7)
    features = {
        "the population's chance of the rarer outcome": lambda x: folded(x)[:, 0],
        "the hospitals' mean chance of the rarer outcome": lambda x: folded(x)[:, 1:].mean(axis=1),
        "the spread of the chances about m": lambda x: np.square(x[:, 1:4] - x[:, :1]).sum(axis=1),
    }
    lopsided = Law(partial(selected, partial(hospitals, kappa, range(4, 9))), features)
    balanced = Law(partial(selected, partial(hospitals, kappa, range(9, 14))))
    sweep = through(sweep_with_its_data, proportions_sweep, X, kappa, RNG)
    start = np.append(0.45, rng.uniform(0.3, 0.6, 5))
    keeps = invariant(
        "keeps the posterior invariant",
        sweep,
        lopsided,
        size=2500,
        steps=2,
        irreducible=False,
        weight=2,
        hint="x[0] is m and x[1:4] are the chances. The test starts them from their posterior.",
    )
    moves_m = moves(
        "moves m at least one time in ten",
        sweep,
        balanced,
        (0.1, 1),
        feature=lambda x: x[:, 0],
        size=500,
    )
    redraws = happens(
        "redraws every chance",
        proportions_sweep(start, np.array([1, 6, 2, 5, 4]), np.array([7, 9, 3, 14, 8]), kappa, RNG),
        lambda x: np.all(np.ravel(x)[1:] != start[1:]),
        1,
        size=100,
    )
    yield from (keeps.needs(moves_m, redraws), moves_m.needs(keeps), redraws.needs(keeps))
    yield unbiased(
        "leaves m without drift when it is near 0 or 1",
        through(drift_from_the_nearer_end, proportions_sweep, kappa, RNG),
        0.0,
        size=330,
        hint="started from the posterior, a sweep moves m neither inwards nor outwards on average.",
    ).needs(keeps, moves_m, redraws)


sheet.written("units", "Grams and kilograms", points=3)
