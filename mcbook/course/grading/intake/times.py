"""Times as learning systems and spreadsheets write them."""

import contextlib
import functools
import re
from datetime import datetime

_GIT = "%b %d %H:%M:%S %Y %z"
_DAYS = ("%d %B %Y", "%B %d %Y", "%d %b %Y", "%b %d %Y", "%Y/%m/%d", "%Y-%m-%d", "%d.%m.%Y", _GIT)
_EITHER_WAY = ("%d/%m/%Y", "%m/%d/%Y")
_TIMES = (" %I:%M %p", " %H:%M", " %H:%M:%S", " %I:%M:%S %p", " %H:%M:%S %z", "")
_WEEKDAY = r"^(\w+day|Mon|Tue|Wed|Thu|Fri|Sat|Sun)\b"


@functools.lru_cache(2**14)
def read(cell: str) -> datetime | None:
    """A time that can be read in only one way. 01/02/2030 could be either of two days."""
    with contextlib.suppress(ValueError):
        return datetime.fromisoformat(re.sub(r" ?(UTC|GMT)$", "Z", cell))
    plain = " ".join(re.sub(_WEEKDAY, "", cell).replace(",", " ").split())
    plain = re.sub(r" (UTC|GMT)$", " +0000", plain)
    readings = {_on(day, plain) for day in _EITHER_WAY if "/" in plain} - {None}
    if readings:
        return readings.pop() if len(readings) == 1 else None
    return next(filter(None, (_on(day, plain) for day in _DAYS)), None) if plain else None


def _on(day: str, cell: str) -> datetime | None:
    for time in _TIMES if day != _GIT else [""]:
        with contextlib.suppress(ValueError):
            return datetime.strptime(cell, day + time)
    return None


def is_date_alone(cell: str) -> bool:
    return not re.search(r":|\dT\d", cell)
