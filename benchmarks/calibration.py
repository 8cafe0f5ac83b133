"""False alarms and power of mcbook.checks.

Usage: python benchmarks/calibration.py [VERDICTS_PER_CASE]
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

import numpy as np
from scipy import stats

from mcbook import checks
from mcbook.checks._estimators import _PLAIN_DOUBT, _caution
from mcbook.checks._verdict import DOUBT, FALSE_ALARM

Rng = np.random.Generator
Check = Callable[..., checks.Verdict]

SHEET_SIZE, SHEET_CHAINS = 40_000, 50_000
POWER_TRIALS = 300
PAIR = stats.multivariate_normal(cov=[[1, 0.6], [0.6, 1]])


def exact_draws(law: Any, dtype: type = np.float64, size: int = 1000) -> Check:
    def draw(n: int, rng: Rng) -> np.ndarray:
        return law.rvs(size=n, random_state=rng).astype(dtype)

    return partial(checks.check_draws, draw, law, size=size)


def kernel(step: Callable[[np.ndarray, Rng], np.ndarray], law: Any, size: int = 1000) -> Check:
    return partial(checks.check_kernel, step, law, size=size, vectorised=True)


def metropolis(x: np.ndarray, rng: Rng, loc: float = 0, sd: float = 1, step: float = 2.4) -> Any:
    y = x + step * rng.standard_normal(len(x))
    log_ratio = ((x - loc) ** 2 - (y - loc) ** 2) / (2 * sd**2)
    return np.where(-rng.standard_exponential(len(x)) < log_ratio, y, x)


def gibbs(x: np.ndarray, rng: Rng) -> np.ndarray:
    for i in range(2):
        x[:, i] = rng.normal(0.6 * x[:, 1 - i], 0.8)
    return x


def correct_cases() -> dict[str, Check]:
    def thin(k: np.ndarray, rng: Rng) -> np.ndarray:
        return rng.binomial(k, 0.7) + rng.poisson(0.9, len(k))

    def lognormal(rng: Rng) -> float:
        return rng.lognormal()

    return {
        "draws: normal": exact_draws(stats.norm()),
        "draws: normal, full size": exact_draws(stats.norm(), size=SHEET_SIZE),
        "draws: Cauchy, single precision": exact_draws(stats.cauchy(), np.float32),
        "draws: Poisson": exact_draws(stats.poisson(3)),
        "draws: bivariate normal": exact_draws(PAIR),
        "draws: 40 normals": exact_draws(stats.multivariate_normal(np.zeros(40))),
        "kernel: random walk": kernel(metropolis, stats.norm()),
        "kernel: steps of 0.01": kernel(partial(metropolis, step=0.01), stats.norm()),
        "kernel: antithetic": kernel(lambda x, rng: rng.normal(-0.96 * x, 0.28), stats.norm()),
        "kernel: Poisson thinning": kernel(thin, stats.poisson(3)),
        "kernel: Gibbs sweep": kernel(gibbs, PAIR),
        "unbiased: one lognormal": partial(checks.check_unbiased, lognormal, np.exp(0.5)),
        "coverage: no slack": partial(
            checks.check_coverage, lambda rng: (rng.normal(), 1), 0, slack=0
        ),
        "efficiency: at the limit": partial(
            checks.check_efficiency, lambda rng: rng.normal(), 0, 1
        ),
    }


def false_alarms(verdicts: int, rng: Rng) -> None:
    levels = (0.05, 0.01, 0.001)
    print(f"{'correct code':34}{'verdicts':>9}{'failed':>7}", *(f"p<={a:<6}" for a in levels))
    for name, check in correct_cases().items():
        results = [check(rng=rng) for _ in range(verdicts)]
        p = np.array([result.p_values[1] for result in results if len(result.p_values) > 1])
        failed = sum(not result.passed for result in results)
        print(f"{name:34}{verdicts:9}{failed:7}", *(f"{np.mean(p <= a):<9.4f}" for a in levels))


def skewed_tail(rng: Rng) -> None:
    """The t test alone is not exact, so try it on the rounds of the smallest size, 50."""
    errors = {
        "exponential": lambda shape: rng.standard_exponential(shape) - 1,
        "lognormal": lambda shape: rng.lognormal(size=shape) - np.exp(0.5),
    }
    for name, error in errors.items():
        for retests, (n, batches) in enumerate(((50, 500), (100, 50), (200, 50))):
            runs = (error((20_000, n)) for _ in range(batches))
            t = np.concatenate([abs(x.mean(1)) / x.std(1, ddof=1) * n**0.5 for x in runs])
            level = FALSE_ALARM / 5 / DOUBT**retests
            failed = np.sum(t > _caution(n) * stats.t.isf(level / 2, n - 1))
            doubted = np.mean(t > stats.t.isf(_PLAIN_DOUBT / 2, n - 1))
            print(f"{name}, rounds of {n}: {failed} of {len(t)} fail, {doubted:.3f} are retested")


def smallest_caught(wrong_by: Callable[[float], Check], rng: Rng) -> str:
    """Try errors of 0.01, 0.015, ... until at most 1% of verdicts miss one."""
    for error in count(0.01, 0.005):
        check, missed = wrong_by(error), 0
        for _ in range(POWER_TRIALS):
            missed += check(rng=rng).passed
            if missed > POWER_TRIALS // 100:
                break
        else:
            break
    return f"{error:.3f} (caught {POWER_TRIALS - missed} of {POWER_TRIALS})"


def power(rng: Rng) -> None:
    def draws(loc: float = 0, sd: float = 1) -> Check:
        return partial(
            checks.check_draws, lambda n, rng: rng.normal(loc, sd, n), stats.norm(), size=SHEET_SIZE
        )

    def walk(loc: float = 0, sd: float = 1) -> Check:
        return kernel(partial(metropolis, loc=loc, sd=sd), stats.norm(), SHEET_CHAINS)

    print("draws, shift: ", smallest_caught(draws, rng))
    print("draws, scale: ", smallest_caught(lambda error: draws(sd=1 + error), rng))
    print("kernel, shift:", smallest_caught(walk, rng))
    print("kernel, scale:", smallest_caught(lambda error: walk(sd=1 + error), rng))


def cost(rng: Rng) -> None:
    def draw(n: int, rng: Rng) -> list[float]:
        return [-np.log(1 - rng.random()) for _ in range(n)]

    def step(x: float, rng: Rng) -> float:
        y = x + 2.4 * rng.normal()
        return y if np.log(rng.random()) < (x * x - y * y) / 2 else x

    for name, check in {
        "check_draws": partial(checks.check_draws, draw, stats.expon()),
        "check_kernel": partial(checks.check_kernel, step, stats.norm()),
    }.items():
        started = time.process_time()
        for _ in range(10):
            check(rng=rng)
        print(f"{name} on a plain loop: {(time.process_time() - started) / 10:.2f} s of CPU")


if __name__ == "__main__":
    generator = np.random.default_rng()
    false_alarms(int(sys.argv[1]) if sys.argv[1:] else 800, generator)
    for section in (skewed_tail, power, cost):
        print(flush=True)
        section(generator)
    print(f"\n{time.process_time():.0f} s of CPU in all")
