"""Notice when an answer calls a library routine that does the exercise for it.

This catches honest short cuts; it is a note for the instructor, not a defence.
"""

from collections.abc import Iterable
from fnmatch import fnmatchcase

import numpy as np

_HARMLESS = ("mcbook.data*", "mcbook.display*", "mcbook.checks*", "mcbook.course*", "*.Generator")
_DRAWS = ("numpy.random.*", "random.*", "*.rvs", "*.ppf", "*.isf")
_GENERATORS = ("numpy.random.default_rng", "numpy.random.RandomState")
_UNIFORM_METHODS = ("random", "rand", "random_sample", "ranf", "uniform", "seed")
_ONLY_UNIFORMS = (
    *(f"{home}.{name}" for home in ("numpy.random*", "random*") for name in _UNIFORM_METHODS),
    *("numpy.random.sample", "numpy.random.PCG64", "random.Random", "*.stats.uniform.rvs"),
    *_GENERATORS,
)


def flags(
    names: list[str], forbid: tuple[str, ...], allow: tuple[str, ...], *, uniforms_only: bool
) -> tuple[str, ...]:
    """One line for each name that is forbidden and not allowed."""
    found = set(names)
    if found.intersection(_GENERATORS):
        # The answer makes a generator of its own, whose methods show only as "(...).normal".
        methods = {name.removeprefix("(...).") for name in found}
        found |= {f"numpy.random.{name}" for name in methods & set(vars(np.random.Generator))}

    def is_forbidden(name: str) -> bool:
        if uniforms_only and _matches(name, _DRAWS) and not _matches(name, _ONLY_UNIFORMS):
            return True
        return _matches(name, ("mcbook.*", *forbid))

    used = [n for n in sorted(found) if is_forbidden(n) and not _matches(n, _HARMLESS + allow)]
    return tuple(f"uses the ready-made {name}" for name in used[:5])


def _matches(name: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns)
