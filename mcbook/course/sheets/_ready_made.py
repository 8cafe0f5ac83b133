"""Notice when an answer calls a library routine that does the exercise for it.

This catches honest short cuts; it is a note for the instructor, not a defence.
"""

from collections.abc import Iterable
from fnmatch import fnmatchcase

import numpy as np

ALWAYS = ("mcbook.*",)
BEYOND_UNIFORMS = ("numpy.random.*", "random.*", "*.rvs", "*.ppf", "*.isf")
_GENERATORS = ("numpy.random.default_rng", "numpy.random.RandomState")
_ONLY_UNIFORM = ("random", "rand", "random_sample", "ranf", "uniform", "seed")
HARMLESS = (
    *("mcbook.data*", "mcbook.display*", "mcbook.checks*", "mcbook.course*", "*.Generator"),
    *(f"{home}.{name}" for home in ("numpy.random*", "random*") for name in _ONLY_UNIFORM),
    *("numpy.random.sample", "numpy.random.PCG64", "random.Random", "*.stats.uniform.rvs"),
    *_GENERATORS,
)


def flags(names: list[str], forbidden: Iterable[str], allowed: Iterable[str]) -> tuple[str, ...]:
    """One line for each name that is forbidden and not allowed."""

    def matches(name: str, patterns: Iterable[str]) -> bool:
        return any(fnmatchcase(name, pattern) for pattern in patterns)

    found = set(names)
    if found.intersection(_GENERATORS):
        # The answer makes a generator of its own, whose methods show only as "(...).normal".
        methods = {name.removeprefix("(...).") for name in found}
        found |= {f"numpy.random.{name}" for name in methods & set(vars(np.random.Generator))}
    used = [n for n in sorted(found) if matches(n, forbidden) and not matches(n, allowed)]
    return tuple(f"uses the ready-made {name}" for name in used[:5])
