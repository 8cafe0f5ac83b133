"""Statistical verdicts on anyone's sampler, kernel or estimator.

Chance alone fails correct code at most once in a million, whatever method or order of draws it
uses. docs/checks.md gives the argument, its conditions and the measured power.
"""

from ._draws import check_draws, check_rate
from ._estimators import check_coverage, check_efficiency, check_unbiased
from ._joint import Law
from ._kernels import check_kernel
from ._univariate import tabulate
from ._values import check_ascent, check_value
from ._verdict import Verdict

__all__ = [
    "Law",
    "Verdict",
    "check_ascent",
    "check_coverage",
    "check_draws",
    "check_efficiency",
    "check_kernel",
    "check_rate",
    "check_unbiased",
    "check_value",
    "tabulate",
]
