"""The checks for sheet 13. They test properties of your answers and hold no solutions.

Most inputs are built backwards from the result that they should give.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import signal, special, stats

from mcbook.course.sheets import RNG, Call, Parts, Sheet, equals, happens, satisfies, through

sheet = Sheet("13-diagnostics", "Diagnostics")

LIBRARIES = ["arviz*"]


def standardised(shape: int | tuple[int, int], rng: np.random.Generator) -> np.ndarray:
    """Random numbers whose rows have mean 0 and sample variance 1, exactly."""
    return stats.zscore(rng.normal(size=shape), axis=-1, ddof=1)


@sheet.question("Split R-hat", points=2, forbid=LIBRARIES)
def split(split_rhat: Call, rng: np.random.Generator) -> Parts:
    def run_with(rhat: float, chains: int, n: int, middle: int, unit: float = 1) -> Call:
        sds = np.sqrt(2 * chains * rng.dirichlet(np.full(2 * chains, 3)))
        centres = np.sqrt(rhat**2 - 1 + 1 / n) * standardised(2 * chains, rng)
        rows = centres[:, None] + sds[:, None] * standardised((2 * chains, n), rng)
        x = np.hstack([rows[:chains], np.full((chains, middle), 9), rows[chains:]])
        return split_rhat(unit * (rng.uniform(3, 6) + rng.uniform(2, 3) * x))

    for name, middle in (("even", 0), ("odd", 1)):
        large, small = rng.uniform(1.2, 1.6), rng.uniform(0.98, 0.99)
        yield equals(
            f"is right for chains of {name} length",
            [run_with(large, 3, 8, middle), run_with(small, 4, 15, middle, unit=1e-6)],
            [large, small],
            hint="n is the length of a half, and W and B are both made of sample variances.",
        )


def misranked(scores: Any, ranks: np.ndarray) -> str | None:
    """Read each score back as a rank, and compare it with the true one."""
    scores = np.asarray(scores, dtype=float)
    if scores.shape != ranks.shape:
        return f"the result should have shape {ranks.shape}, not {scores.shape}."
    implied = (special.ndtr(scores) * (8 * ranks.size + 2) + 3) / 8
    for place in np.argwhere(~np.isclose(implied, ranks, rtol=0, atol=1e-4)).tolist():
        seen, rank = implied[*place], ranks[*place]
        return f"x{place} has rank {rank:g}, but its score is that of rank {seen:.5g}."
    return None


@sheet.question("Normal scores", points=2, forbid=LIBRARIES)
def scores(normal_scores: Call, rng: np.random.Generator) -> Parts:
    tied = [1.5, 1.5, 4, 4, 4, 6.5, 6.5, 8, 10.5, 10.5, 10.5, 10.5, 13, 14.5, 14.5]
    cases = {
        "distinct": (np.arange(1.0, 25), 4, "all the chains are ranked together, from 1 to N."),
        "tied": (np.array(tied), 3, "equal draws share the average of their ranks."),
    }
    for name, (in_order, chains, hint) in cases.items():
        ranks = rng.permutation(in_order).reshape(chains, -1)
        x = np.sinh(rng.uniform(0.3, 0.5) * (ranks - 7))
        complaint = partial(misranked, ranks=ranks)
        yield satisfies(f"is right for {name} draws", normal_scores(x), complaint, hint=hint)
    yield satisfies(
        "is right for draws that are integers",
        normal_scores((2 * ranks).astype(int) - rng.integers(5, 15)),
        partial(misranked, ranks=ranks),
        hint="x is an array of integers here, but the scores are not whole numbers.",
    ).needs("is right for tied draws")


@sheet.question("Early against late, by batches", points=3, forbid=LIBRARIES)
def ends(early_late: Call, rng: np.random.Generator) -> Parts:
    def batches(centre: float, spread: float, length: int) -> np.ndarray:
        averages = centre + spread * standardised(10, rng)
        return np.ravel(averages[:, None] + standardised((10, length), rng))

    # With the spreads below, the score is the gap between the two centres.
    for name, hundreds, score in (
        ("falls", 1, rng.uniform(2, 4)),
        ("rises", int(rng.integers(6, 30)), -rng.uniform(0.5, 1.5)),
    ):
        early, late = batches(score, 3, 2 * hundreds), batches(0, 1, 5 * hundreds)
        chain = np.hstack([early, rng.normal(5, 1, 30 * hundreds), late])
        yield equals(
            f"is right for a chain that {name}",
            early_late(rng.uniform(3, 6) + rng.uniform(2, 3) * chain),
            score,
            hint="the first fifth and the last half are each cut into ten batches of "
            "consecutive draws.",
            slips={
                "subtract the late average from the early one.": -score,
                "a sample variance of ten values divides by nine.": score / np.sqrt(0.9),
            },
        )


@sheet.question("A run length from a pilot", points=3, forbid=LIBRARIES)
def length(steps_needed: Call, rng: np.random.Generator) -> Parts:
    def stays(mean: float) -> np.ndarray:
        """A thousand random lengths with exactly this mean."""
        return 1 + rng.multinomial(round(1000 * (mean - 1)), rng.dirichlet(np.ones(1000)))

    # The mean stays in the two states, and the steps that an accuracy of 0.01 needs: first for
    # the chain, by the chapter's formula, and then for independent draws.
    cases = {"sticky": (50, 8, 58_435, 4568), "restless": (2.5, 1.25, 5691, 8537)}
    for name, (common, rare, steps, if_independent) in cases.items():
        lengths = np.column_stack([stays(common), stays(rare)]).ravel()
        bits, finer = np.repeat(np.tile([0, 1], 1000), lengths), rng.uniform(2, 5)
        yield equals(
            f"is right for a {name} chain",
            [steps_needed(bits, 0.01 / finer), steps_needed(1 - bits, 0.01)],
            [steps * finer**2, float(steps)],
            rtol=0.01,
            hint="the share may miss its limit by `accuracy`, on either side, 5% of the time.",
            slips={
                "that would do for independent draws.": [
                    if_independent * finer**2,
                    float(if_independent),
                ]
            },
        )


NORMAL, HEAVY, DISCRETE = "a good normal run", "a good heavy-tailed run", "a good discrete run"
DRIFT, NARROW = "a drifting run", "a run with one narrow chain"
SHIFTED = "a Cauchy run with one chain shifted"


def verdict_on(looks_converged: Callable[..., Any], kind: str, rng: np.random.Generator) -> Any:
    # Four standard normal chains with an autocorrelation time of 2.
    x = signal.lfilter([1], [1, -1 / 3], rng.normal(0, np.sqrt(8 / 9), (4, 520)))[:, 20:]
    if kind in (HEAVY, SHIFTED):
        x = np.tan(np.pi * (special.ndtr(x) - 0.5))
    if kind == DISCRETE:
        x = np.floor(np.exp(x / 2 + 1))
    elif kind == DRIFT:
        x += np.linspace(-1, 1, 500)
    elif kind == NARROW:
        x[rng.integers(4)] /= 3
    elif kind == SHIFTED:
        x[rng.integers(4)] += 2
    scale = (-1) ** rng.integers(2) * 10 ** rng.uniform(-2, 2)
    return looks_converged(scale * (x + rng.normal(0, 30)))


@sheet.question("Sorting good runs from bad", points=4, forbid=LIBRARIES)
def triage(looks_converged: Call) -> Parts:
    def judges(verb: str, kind: str, hint: str, weight: float = 1) -> Any:
        return happens(
            f"{verb} {kind}",
            through(verdict_on, looks_converged, kind, RNG),
            lambda said: np.array_equal(np.ravel(said), [verb == "passes"]),
            (0.9, 1),
            size=80,
            weight=weight,
            hint=hint,
        )

    # A verdict counts only if the opposite one is given where it is due.
    for kind, hint in (
        (NORMAL, "good chains still differ by chance."),
        (HEAVY, "this target has no mean or variance."),
        (DISCRETE, "many of these draws are tied."),
    ):
        yield judges("passes", kind, hint).needs(f"rejects {DRIFT}")
    for kind, hint, weight, good in (
        (DRIFT, "these chains agree with each other while they move.", 1, NORMAL),
        (NARROW, "these chains have the same centre, but not the same spread.", 2, NORMAL),
        (SHIFTED, "the outliers here are far larger than the shift.", 2, HEAVY),
    ):
        yield judges("rejects", kind, hint, weight).needs(f"passes {good}")


sheet.written("clean", "A clean report", points=3)
