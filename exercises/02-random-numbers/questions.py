"""The checks for sheet 2. They test properties of your answers and hold no solutions."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from mcbook.course.sheets import RNG, Call, Parts, Sheet, draws, equals, satisfies, through

sheet = Sheet("02-random-numbers", "Generators and their arithmetic")

PRIME = 2**31 - 1


@sheet.question("An average on the log scale", points=2, forbid=["*.logsumexp"])
def log_scale(log_mean: Call, rng: np.random.Generator) -> Parts:
    def built_around(answer: float, size: int, others: tuple[float, ...] = ()) -> np.ndarray:
        """An input made from its answer. The others are too small to add anything."""
        shares = rng.dirichlet(np.ones(size))
        return np.append(others, answer + np.log(shares * (size + len(others))))

    level, size = rng.uniform(1, 3), int(rng.integers(6, 12))
    logs, huge, tiny = built_around(level, size), level + 1000, level - 1000
    yield equals(
        "is right for ordinary numbers",
        log_mean(logs),
        level,
        slips={
            "that is the logarithm of the sum.": level + np.log(size),
            "the mean of the logarithms is not the logarithm of the mean.": logs.mean(),
        },
    )
    cases = [(huge, 5), (tiny, 30), (huge, 1)]
    yield equals(
        "is right for huge and tiny numbers",
        [log_mean(built_around(*case)) for case in cases],
        [case[0] for case in cases],
        rtol=1e-9,
        hint="exp overflows above about 709, and underflows to zero below about -745.",
    )
    mixtures = [
        (tiny, 4, (-np.inf, -np.inf)),
        (huge, 3, (tiny, level, tiny)),
        (huge, 1, (-np.inf, tiny)),
    ]
    yield equals(
        "is right for a mixture of huge, tiny and zero ones",
        [log_mean(built_around(*case)) for case in mixtures],
        [case[0] for case in mixtures],
        rtol=1e-9,
        hint="one array may hold 1000, -1000 and -np.inf, and every entry counts among the n.",
    )


def toss_with(fair_toss: Callable[..., Any], p: float, rng: np.random.Generator) -> Any:
    return fair_toss(lambda: int(rng.random() < p))


def same_tosses_twice(fair_toss: Callable[..., Any], seed: int) -> list[Any]:
    """Two series of results, from two coins that fall in just the same way."""
    coins = np.random.default_rng(seed), np.random.default_rng(seed)
    return [[np.ravel(toss_with(fair_toss, 0.4, each)) for _ in range(60)] for each in coins]


class StillTossing(BaseException):
    """Ends an experiment that would go on for ever."""


def stops_on_a_run_of(fair_toss: Callable[..., Any], face: int) -> bool:
    """Whether the answer gives a result although the coin keeps showing this face."""
    tosses = 0

    def bent() -> int:
        nonlocal tosses
        tosses += 1
        if tosses > 5000:
            raise StillTossing
        return face

    try:
        fair_toss(bent)
    except (StillTossing, RecursionError):
        return False
    return True


def stops_on_a_run(fair_toss: Callable[..., Any]) -> bool:
    return stops_on_a_run_of(fair_toss, 0) or stops_on_a_run_of(fair_toss, 1)


@sheet.question("A fair toss from a bent coin", points=2, forbid=["numpy.random.*", "random.*"])
def coin(fair_toss: Call, rng: np.random.Generator) -> Parts:
    alone = "uses no randomness but the coin's"
    fair = [
        draws(
            f"is fair when ones are {name}",
            through(toss_with, fair_toss, p, RNG),
            stats.bernoulli(0.5),
            size=10_000,
            slips={
                "your result is as biased as one toss. Use fresh pairs.": stats.bernoulli(p),
                "your result is as biased as one toss, turned over. Use fresh pairs.": (
                    stats.bernoulli(1 - p)
                ),
                "adding two tosses reduces the bias but does not remove it.": (
                    stats.bernoulli(2 * p * (1 - p))
                ),
            },
        ).needs(alone)
        for name, p in (("rare", rng.uniform(0.08, 0.12)), ("common", rng.uniform(0.8, 0.85)))
    ]
    yield satisfies(
        alone,
        through(same_tosses_twice, fair_toss, int(rng.integers(10**6))),
        lambda two: None if np.array_equal(*two) else "the same tosses gave different results.",
    ).needs(*fair)
    yield from fair
    # As p tends to 0 or 1 such a run becomes certain, and so would a result that it led to.
    yield satisfies(
        "is exactly fair, however bent the coin",
        through(stops_on_a_run, fair_toss),
        lambda stops: (
            "it gave a result although every toss was the same. With p near enough to 0 or 1, "
            "it would nearly always give that result."
            if stops
            else None
        ),
        weight=3,
    ).needs(alone, *fair)


def follow(x: int, tail: int, period: int, stride: int) -> int:
    """A generator whose states, from the seed on, are -stride, 0, stride, ... modulo a prime."""
    place = (int(x) * pow(stride, -1, PRIME) + 1) % PRIME + 1
    return ((tail if place == tail + period else place) - 1) * stride % PRIME


@sheet.question("Tail and period", points=2)
def cycle(tail_and_period: Call, rng: np.random.Generator) -> Parts:
    stride = int(rng.integers(10**6, PRIME))

    def call(tail: int, period: int) -> Call:
        step = partial(follow, tail=tail, period=period, stride=stride)
        return tail_and_period(step, PRIME - stride)

    short, long = int(rng.integers(10, 40)), int(rng.integers(90, 200))
    cases = [(short, long), (long, short)]
    yield equals(
        "handles a tail that leads into a cycle",
        [call(*case) for case in cases],
        cases,
        slips={
            "the period leaves out the states of the tail.": [(t, t + p) for t, p in cases],
            "the tail comes first, and then the period.": cases[::-1],
        },
    )
    cases = [(0, long), (short, 1), (0, 1), (1, 2)]
    yield equals("handles no tail, and a fixed point", [call(*case) for case in cases], cases)
    far = (5000 + long, 5500 + short)
    yield equals("handles a long tail and a long cycle", call(*far), far, weight=2)


@sheet.question("A test of your own", points=3)
def orderings(ordering_test: Call, rng: np.random.Generator) -> Parts:
    orders = np.array([[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]])

    def with_counts(counts: np.ndarray) -> Call:
        rows = rng.permutation(np.repeat(orders, counts, axis=0))
        return ordering_test(np.take_along_axis(np.sort(rng.random(rows.shape)), rows, 1).ravel())

    # Stored cases. The results depend neither on k nor on which order has which count.
    k = int(rng.integers(2, 6))
    run = with_counts(10 * k**2 + k * rng.permutation([-5, -3, -1, 0, 2, 7]))
    yield equals("gives the statistic", run[0], 8.8)
    yield equals(
        "gives the p-value",
        run[1],
        0.117312358,
        slips={
            "the six counts have a fixed total, which costs one degree of freedom.": 0.185142286,
            "that is the lower tail.": 0.882687642,
        },
    )
    lacking = [rng.permutation([0, 0, 3, 5, 7, 9]), *(3 * np.eye(6, dtype=int))]
    yield equals(
        "copes with orders that never occur",
        [with_counts(counts) for counts in lacking],
        [(17.0, 0.004499796978), *[(15.0, 0.01036233792)] * 6],
        hint="there are six orders, even if some of them have a count of zero.",
    )


def jumps_of(jump: Callable[..., Any], a: int, c: int, m: int, x: int, ks: list[int]) -> list[Any]:
    return [np.ravel(jump(a, c, m, x, k)).item() for k in ks]


@sheet.question("Jumping ahead", points=4)
def jumping(jump: Call, rng: np.random.Generator) -> Parts:
    a, m = 20 * int(rng.integers(100, 40_000)) + 3, 10**6
    c, x = rng.integers(2, m, size=2).tolist()

    def broken_link(states: list[int]) -> str | None:
        if states[0] != x:
            return f"with k = 0 the result is {states[0]}, and not x."
        for k, (before, after) in enumerate(zip(states, states[1:]), 1):
            if after != (a * before + c) % m:
                return f"the result for k = {k}, {after}, is not one step on from {before}."
        return None

    yield satisfies(
        "agrees with stepping",
        through(jumps_of, jump, a, c, m, x, list(range(40))),
        broken_link,
    ).needs("makes long jumps")
    # With a prime modulus m and 1 < a < m, every m - 1 steps lead back to the start.
    laps = (PRIME - 1) * int(rng.integers(1000, 10_000))
    yield equals(
        "makes long jumps",
        [jump(a, c, PRIME, x, laps + k) for k in (0, 1)],
        [x, (a * x + c) % PRIME],
    ).needs("agrees with stepping")
    numpys, k = np.random.PCG64(rng.integers(2**63)), 10**30 + int(rng.integers(2**63))
    before = numpys.state["state"]
    multiplier = 0x2360ED051FC65DA44385DF649FCCF645
    yield equals(
        "jumps as far as NumPy's own generator can",
        jump(multiplier, before["inc"], 2**128, before["state"], k),
        numpys.advance(k).state["state"]["state"],
        weight=2,
        hint="these numbers are too large for anything but Python integers.",
    )


sheet.written("workers", "Seeds for a cluster", points=3)
