"""The checks for sheet 12. They test properties of your answers and hold no solutions."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import signal

from mcbook.course.sheets import (
    RNG,
    Call,
    Parts,
    Sheet,
    covers,
    efficient,
    equals,
    happens,
    through,
)

sheet = Sheet("12-monte-carlo-error", "Monte Carlo error")

LIBRARIES = ["arviz*", "emcee*", "statsmodels*.acf", "statsmodels*.acovf"]


class Chain:
    """A stationary run that records how many draws it is asked for, and adds them up.

    It is an autoregression, plus independent noise that has the share `white` of the variance.
    """

    def __init__(
        self, tau: float, mean: float, sd: float, rng: np.random.Generator, white: float = 0
    ) -> None:
        self.mean, self.sd, self.white, self.rng = mean, sd, white, rng
        self.phi = (tau - 1) / (tau + 1 - 2 * white)
        self.last = rng.standard_normal()
        self.requests: list[int] = []
        self.total = 0.0

    def more(self, n: int) -> np.ndarray:
        if not 1 <= n <= 2_000_000 - sum(self.requests):
            raise ValueError(
                f"more({n}): ask for at least one draw, and two million at most in all"
            )
        noise = np.sqrt(1 - self.phi**2) * self.rng.standard_normal(int(n))
        z = signal.lfilter([1], [1, -self.phi], noise, zi=[self.phi * self.last])[0]
        self.last = z[-1]
        if self.white:
            z = self.rng.normal(np.sqrt(1 - self.white) * z, np.sqrt(self.white))
        x = self.mean + self.sd * z
        self.requests.append(len(x))
        self.total += x.sum()
        return x


def disguised(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Shifting, rescaling and reversing a run leave its autocorrelations as they were."""
    return rng.uniform(3, 6) + rng.uniform(1.5, 3) * x[:: rng.choice([-1, 1])]


def two_pulses(width: int) -> np.ndarray:
    """A run whose autocorrelation falls in a straight line, to reach 0 at lag `width`."""
    return np.repeat([1.0, 0.0, -1.0], [width, 600, width])


@sheet.question("Autocorrelations", points=2, forbid=LIBRARIES)
def lags(autocorrelations: Call, rng: np.random.Generator) -> Parts:
    # The second array was worked out exactly from the first.
    x = disguised(np.array([3, 5, 9, 8, 6, 7, 2, 1, 4, 0, 4, 11]), rng)
    rho = np.array([122, 31, -15, 0, -58, -48, -2, -9, 16, 34, 2, -12]) / 122
    count, width = int(rng.integers(5, 9)), int(rng.integers(20, 40))
    short = equals(
        "matches the definition on a short run",
        [autocorrelations(x, count - 1), autocorrelations(x, 11)],
        [rho[:count], rho],
        atol=1e-9,
        hint="every autocovariance is centred on the mean of the whole run, and divided by n.",
        slips={
            hint: [wrong[:count], wrong]
            for hint, wrong in {
                "divide every sum by n, however few terms it has.": rho * 12 / np.arange(12, 0, -1),
                "the run wraps round from its end to its start.": rho + np.append(0, rho[:0:-1]),
            }.items()
        },
    )
    yield short
    yield equals(
        "matches the definition on a long run",
        autocorrelations(disguised(two_pulses(width), rng), width),
        np.linspace(1, 0, width + 1),
        atol=1e-9,
    ).needs(short)


@sheet.question("A window that chooses itself", points=2, forbid=LIBRARIES)
def window(window_time: Call, rng: np.random.Generator) -> Parts:
    def on_stored_run(seed: int, phi: float) -> Call:
        noise = np.random.RandomState(seed).standard_normal(4000)  # the same in every NumPy
        return window_time(disguised(signal.lfilter([1], [1, -phi], noise), rng))

    # The values for the stored runs were computed from the definition in the task.
    width = int(rng.integers(8, 30))
    hint = "the task fixes both the sum and the lag at which it stops."
    yield equals(
        "is right for quick chains",
        [on_stored_run(2, 0.5), on_stored_run(1, -0.45)],
        [3.152390666, 0.07646043466],
        hint=hint,
    )
    yield equals(
        "is right for slow chains",
        [
            on_stored_run(3, 0.9),
            on_stored_run(4, 0.98),
            window_time(disguised(two_pulses(width), rng)),
        ],
        [20.10301404, 61.38386298, float(width)],
        hint=hint,
    )


def on_a_fresh_run(estimator: Callable[..., Any], mean: float, rng: np.random.Generator) -> Any:
    return estimator(Chain(2.5, mean, 3, rng).more(1000), 40)


@sheet.question("Overlapping batches", points=3, forbid=LIBRARIES)
def overlapping(overlapping_batches: Call, rng: np.random.Generator) -> Parts:
    # The runs are so long that small-sample factors, such as n / (n - m), are within `rtol`.
    mean, height, m = rng.uniform(3, 6), rng.uniform(1, 2), int(rng.integers(12, 20))
    wave = mean + height * np.tile(np.repeat([1, -1], m), 600)
    # Averages over half the period of a square wave make a triangle wave.
    overlaps = equals(
        "uses overlapping stretches of m draws",
        overlapping_batches(wave, m),
        (mean, height * np.sqrt(1 + 2 / m**2) / 60),
        rtol=0.002,
        weight=2,
        slips={"these batches do not overlap.": (mean, height / np.sqrt(1200))},
    )
    yield overlaps

    spikes = np.full(20_011, mean)
    spikes[[0, -1]] += height * len(spikes) * np.array([0.6, 0.4])
    yield equals(
        "treats the two ends of the run as the task says",
        overlapping_batches(spikes, 50),
        (mean + height, 0.113243 * height),  # computed from the definition in the task
        rtol=0.005,
        hint="there are n - m + 1 stretches, each compared with the average of the whole run.",
    ).needs(overlaps)

    yield covers(
        "has an honest standard error",
        through(on_a_fresh_run, overlapping_batches, mean, RNG),
        mean,
        slack=0.04,  # batches of this length make the true coverage about 93%
        size=300,
        hint={
            "intervals too narrow": "the estimates vary more than your standard error says.",
            "intervals too wide": "the estimates vary less than your standard error says.",
        },
    )


# Transition matrices in tenths, values of h, and their times, computed in double precision.
TURNING = [[6, 3, 0, 1], [0, 5, 4, 1], [1, 0, 7, 2], [5, 1, 0, 4]], [0, 1, 5, 2], 2.715955885833
SWINGING = (
    [[0, 9, 1, 0, 0], [0, 0, 7, 3, 0], [1, 0, 0, 0, 9], [0, 0, 0, 1, 9], [8, 2, 0, 0, 0]],
    [4, 0, 1, 7, 2],
    0.620580465254,
)


@sheet.question("The exact time of a finite chain", points=3, forbid=LIBRARIES)
def finite(exact_time: Call, rng: np.random.Generator) -> Parts:
    cases = {
        "a quick chain": (*TURNING, rng.uniform(0.7, 0.9)),
        "a chain whose autocorrelations change sign": (*SWINGING, rng.uniform(0.9, 1)),
        "a slow chain": (*TURNING, rng.uniform(0.011, 0.013)),
    }
    for name, (tenths, values, stored, pace) in cases.items():
        # Relabelling the states and rescaling h change nothing. A chain that takes a step only
        # with probability `pace` has its value of tau + 1 divided by that.
        order = rng.permutation(len(values))
        matrix = pace * np.array(tenths)[np.ix_(order, order)] / 10 + (1 - pace) * np.eye(
            len(order)
        )
        h = rng.uniform(1, 5) + rng.uniform(0.5, 2) * np.array(values)[order]
        tau = (stored + 1) / pace - 1
        yield equals(
            f"is right for {name}",
            exact_time(matrix, h),
            tau,
            rtol=1e-5,
            hint="the task asks for six significant figures, and the chain is not reversible.",
            slips={"each lag but zero counts twice.": (1 + tau) / 2},
        )
    # These entries are exact in binary, so rounding cannot make a singular system solvable.
    two_states = exact_time(np.array([[0.75, 0.25], [0.5, 0.5]]), rng.integers([1, 4], [4, 9]))
    yield equals("is right for two states", two_states, 5 / 3, rtol=1e-5).needs(
        "is right for a quick chain"
    )


def estimate_and_record(
    run_until: Callable[..., Any], tolerance: float, rng: np.random.Generator, **chain: float
) -> dict[str, Any]:
    """The estimate, the average of all the draws, and the size of each request for more."""
    run = Chain(rng=rng, **chain)
    estimate = run_until(run.more, tolerance)
    average = run.total / max(sum(run.requests), 1)
    return {"estimate": estimate, "average": average, "requests": run.requests}


def is_the_average(record: dict[str, Any], tolerance: float) -> bool:
    """There is room for leaving out the few draws that do not fill a batch."""
    return bool(np.abs(np.asarray(record["estimate"]) - record["average"]) <= 0.3 * tolerance)


def grows_fast_enough(requests: list[int]) -> bool:
    """Growth is judged over the whole run, with room for rounding."""
    sizes = np.ravel(requests)
    return len(sizes) > 0 and sizes[0] >= 1000 and sum(sizes) >= 1000 * 1.49 ** (len(sizes) - 1)


def is_within(requests: list[int], most: float) -> bool:
    return bool(np.sum(requests) <= most)


def is_beyond(requests: list[int], least: float) -> bool:
    return bool(np.sum(requests) > least)


@sheet.question("Knowing when to stop", points=4, forbid=LIBRARIES)
def stopping(run_until: Call, rng: np.random.Generator) -> Parts:
    mean = rng.uniform(3, 6)

    def trial(needed: float, tau: float, sd: float, white: float = 0) -> tuple[Call, float]:
        """A run to the tolerance for which that many draws are needed, and the tolerance."""
        tolerance = sd * np.sqrt(tau / needed)
        chain = {"tau": tau, "mean": mean, "sd": sd, "white": white}
        return through(estimate_and_record, run_until, tolerance, RNG, **chain), tolerance

    needs = {"quick": 1200, "memoryless": 20_000, "slow": 12_000}
    runs = {
        "quick": trial(needs["quick"], rng.uniform(3, 4), rng.uniform(2, 4)),
        "memoryless": trial(needs["memoryless"], 1, rng.uniform(0.05, 0.1)),
        "slow": trial(needs["slow"], rng.uniform(34, 40), rng.uniform(20, 40), white=0.2),
    }
    in_time = {name: f"stops in good time on a {name} chain" for name in runs}
    accurate = {name: f"reaches the tolerance on a {name} chain" for name in ("memoryless", "slow")}

    for name, (run, _) in runs.items():
        yield happens(
            in_time[name],
            run["requests"],
            partial(is_within, most=6 * needs[name]),
            (0.9, 1),
            size=50,
            hint="nine runs in ten may use at most six times the draws that are needed.",
        ).needs(*accurate.values())

    for name, weight in (("memoryless", 1), ("slow", 2)):
        run, tolerance = runs[name]
        yield efficient(
            accurate[name],
            run["estimate"],
            mean,
            1.3 * tolerance,
            size=150,
            weight=weight,
            hint="the error of the average depends on the autocorrelation as well as the variance.",
        ).needs(in_time["quick"], in_time["memoryless"], accurate["memoryless"])

    # With 63% of the draws needed, the standard error is 1.26 tolerances. An estimate from ten
    # batches mistakes that for one tolerance in under a third of its runs.
    yield happens(
        "does not stop well short of the draws that are needed",
        trial(3200, 1, rng.uniform(2, 4))[0]["requests"],
        partial(is_beyond, least=0.63 * 3200),
        (0.5, 1),
        size=300,
        hint="this counts the runs that end with a true standard error below 1.26 tolerances.",
    ).needs(accurate["memoryless"])

    run, tolerance = runs["quick"]
    yield happens(
        "returns the average of the whole run",
        run,
        partial(is_the_average, tolerance=tolerance),
        (0.9, 1),
        size=100,
    ).needs(accurate["memoryless"])
    yield happens(
        "starts with 1,000 draws or more, and lengthens the run by half or more",
        runs["slow"][0]["requests"],
        grows_fast_enough,
        (0.9, 1),
        size=50,
        hint="this looks at the numbers that you pass to `more`.",
    ).needs(accurate["memoryless"])


sheet.written("thinned", "A thinned chain", points=3)
