"""Catch the commonest improper densities before a sampler sets off after them."""

import numpy as np

from mcbook._shared.arguments import Array, LogDensity

_DOUBLINGS = 100


def refuse_endless(log_density: LogDensity, point: Array, column: int, length: float) -> None:
    """Raise ValueError if the density never falls away from `point` along one coordinate.

    The search doubles its reach from `length` and ends at the first fall, so it does not stray far
    into the tails of a proper density. Passing does not prove that the integral is finite.
    """
    level = log_density(point[None])[0] - 1
    for direction, side in ((1, "rises"), (-1, "falls")):
        y = np.array([point], dtype=float)
        for power in range(_DOUBLINGS):
            y[0, column] = point[column] + direction * length * 2.0**power
            with np.errstate(all="ignore"):
                if not log_density(y)[0] >= level:
                    break
        else:
            raise ValueError(
                f"The density seems to be improper: it does not die away as coordinate {column} "
                f"{side} from {point[column]:.3g} to {y[0, column]:.3g}. Check the sign of "
                "log_density, that every parameter has a proper prior, and that it returns -inf "
                "outside the support."
            )
