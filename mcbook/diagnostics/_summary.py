"""One table of estimates and diagnostics for a whole run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mcbook._shared.arguments import Array
from mcbook._shared.series import frozen, named_quantities, standardise
from mcbook.diagnostics._split import ess, mcse, rhat
from mcbook.mcmc import Chains

_LARGEST_RHAT = 1.01
_SMALLEST_ESS = 400
_FORMATS = {
    "mean": "#.4g",
    "mcse": "#.2g",
    "sd": "#.3g",
    "5%": "#.3g",
    "95%": "#.3g",
    "ess_bulk": ".0f",
    "ess_tail": ".0f",
    "rhat": ".3f",
}


@dataclass(frozen=True, repr=False)
class Summary:
    """What `summary` returns. Print it to see the table.

    Attributes
    ----------
    rows : dict
        For each name, a dict with keys mean, mcse, sd, 5%, 95%, ess_bulk, ess_tail and rhat.
    problems : list of str
        A sentence for each quantity whose R-hat is above 1.01, whose bulk or tail effective sample
        size is below 400, or which never moves. An empty list does not prove convergence.
    """

    rows: dict[str, dict[str, float]]
    problems: list[str]

    def __repr__(self) -> str:
        cells = [["", *_FORMATS]] + [
            [name, *(_cell(row[key], spec) for key, spec in _FORMATS.items())]
            for name, row in self.rows.items()
        ]
        widths = [max(map(len, column)) for column in zip(*cells)]
        lines = ["  ".join(map(str.rjust, line, widths)) for line in cells]
        return "\n".join(lines + self.problems)


def _cell(number: float, spec: str) -> str:
    text = format(number, spec).rstrip(".")
    return f"{number:.0f}" if "e+" in text and abs(number) < 1e7 else text


def summary(draws: Chains | ArrayLike, *, names: Sequence[str] | None = None) -> Summary:
    """Tabulate every coordinate's mean, spread and diagnostics, and say which look wrong.

    Parameters
    ----------
    draws : Chains or array_like, shape (chain, draw, dim) or (chain, draw)
        With the burn-in removed.
    names : sequence of str, optional
        One for each coordinate.

    Examples
    --------
    >>> table = summary(np.random.default_rng(1).normal(size=(4, 1000, 2)), names=["a", "b"])
    >>> round(table.rows["b"]["sd"], 1), table.problems
    (1.0, [])
    """
    rows = {name: _row(x) for name, x in named_quantities(draws, names).items()}
    faults = {name: _faults(row) for name, row in rows.items()}
    return Summary(
        rows, [f"{name}: {'; '.join(found)}." for name, found in faults.items() if found]
    )


def _row(x: Array) -> dict[str, float]:
    low, high = np.quantile(x, [0.05, 0.95])
    sd = standardise(x)[1] * math.sqrt(x.size / (x.size - 1)) if np.ptp(x) else 0.0
    row = {"mean": x.mean(), "sd": sd, "5%": low, "95%": high}
    if not frozen(x):
        row |= {"mcse": mcse(x), "ess_bulk": ess(x), "ess_tail": ess(x, "tail"), "rhat": rhat(x)}
    return {key: float(row.get(key, math.nan)) for key in _FORMATS}


def _faults(row: dict[str, float]) -> list[str]:
    if math.isnan(row["rhat"]):
        return ["constant along every chain, so its mixing cannot be measured"]
    found = [f"R-hat is above {_LARGEST_RHAT}"] if row["rhat"] > _LARGEST_RHAT else []
    if min(row["ess_bulk"], row["ess_tail"]) < _SMALLEST_ESS:
        found.append(f"fewer than {_SMALLEST_ESS} effective draws")
    return found
