"""Times as learning systems and spreadsheets write them."""

import contextlib
import functools
import itertools
import re
from datetime import datetime

_DAYS = ("%d %B %Y", "%B %d %Y", "%d %b %Y", "%b %d %Y", "%Y/%m/%d", "%Y-%m-%d", "%d.%m.%Y")
_TIMES = (" %I:%M %p", " %H:%M", " %H:%M:%S", " %I:%M:%S %p", "")


@functools.lru_cache(2**14)
def read(cell: str) -> datetime | None:
    """A time that can be read in only one way. 01/02/2030 could be either of two days."""
    with contextlib.suppress(ValueError):
        return datetime.fromisoformat(re.sub(r" ?(UTC|GMT)$", "Z", cell))
    plain = " ".join(re.sub(r"^\w+day\b", "", cell).replace(",", " ").split())
    for day, clock in itertools.product(_DAYS, _TIMES) if plain else ():
        with contextlib.suppress(ValueError):
            return datetime.strptime(plain, day + clock)
    return None


def is_date_alone(cell: str) -> bool:
    return not re.search(r":|\dT\d", cell)
