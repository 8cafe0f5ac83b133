"""late.toml: the deadline, the penalty and extensions. The grader writes it once, as comments."""

import contextlib
import itertools
import math
import re
import tomllib
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

from mcbook.course.grading import files
from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import text
from mcbook.course.grading.intake.names import Directory

_TEMPLATE = f"""\
# Remove the # from the lines you need, then grade again. The grader never changes this file.
format = {files.FORMAT}

# due = 2030-01-31 23:59:00   # on the clock that the learning system shows you
# percent_per_day = 10        # of the marks earned, for each day or part of a day
# max_percent = 100
# grace_minutes = 0

[extensions]
# "Student 01" = 2                     # days
# "Student 02" = 2030-02-07 23:59:00   # or a new deadline

[submitted]
# "Student 03" = 2030-02-01 09:30:00   # where the download does not say, or says wrongly
"""
_NUMBERS = ("percent_per_day", "max_percent", "grace_minutes")
_DAYS = ("%d %B %Y", "%B %d %Y", "%d %b %Y", "%b %d %Y", "%Y/%m/%d", "%Y-%m-%d", "%d.%m.%Y")
_TIMES = (" %I:%M %p", " %H:%M", " %H:%M:%S", " %I:%M:%S %p", "")


@dataclass(frozen=True)
class Lateness:
    """The share of marks lost, the words for it, and any doubt for the instructor."""

    percent: float = 0.0
    label: str = ""
    doubt: str = ""


@dataclass
class Rules:
    """The contents of late.toml, with names resolved to students."""

    due: datetime | None = None
    percent_per_day: float = 0.0
    max_percent: float = 100.0
    grace_minutes: float = 0.0
    extensions: dict[str, datetime | timedelta] = field(default_factory=dict)
    submitted: dict[str, datetime] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def assess(self, student: str, when: str, flagged: bool) -> Lateness:
        """`when` is the time of submission if known; `flagged` is Canvas's word that it is late."""
        handed_in = self.submitted.get(student) or read_time(when)
        extension = self.extensions.get(student, timedelta())
        deadline = (
            extension if isinstance(extension, datetime) else self.due and self.due + extension
        )
        if handed_in and deadline:
            overdue = handed_in - deadline
            # A deadline of 23:59 lasts to the end of that minute.
            if overdue < timedelta(minutes=self.grace_minutes + 1):
                return Lateness()
            days = math.ceil(overdue / timedelta(days=1))
            return self._penalty(days, f"{days} day{'s' * (days > 1)} late")
        if flagged and student in self.extensions:
            return Lateness(doubt="Marked late, with an extension and no time: no penalty given.")
        if flagged and self.percent_per_day:
            return self._penalty(1, "late", "Marked late, with no time: counted as one day.")
        if when and deadline:
            return Lateness(doubt=f"The time {when!r} was not understood; put it in late.toml.")
        return Lateness(label="late" if flagged else "")

    def _penalty(self, days: int, label: str, doubt: str = "") -> Lateness:
        percent = min(days * self.percent_per_day, self.max_percent, 100)
        return Lateness(percent, f"{label} (-{percent:g}%)" if percent else label, doubt)


def read_time(cell: str) -> datetime | None:
    """A time that can be read in only one way. 01/02/2030 could be either of two days."""
    with contextlib.suppress(ValueError):
        return _local(datetime.fromisoformat(cell))
    plain = " ".join(re.sub(r"^\w+day\b", "", cell).replace(",", " ").split())
    for day, clock in itertools.product(_DAYS, _TIMES) if plain else ():
        with contextlib.suppress(ValueError):
            return datetime.strptime(plain, day + clock)
    return None


def _local(moment: datetime) -> datetime:
    return moment.astimezone().replace(tzinfo=None) if moment.tzinfo else moment


def read(path: Path, directory: Directory) -> Rules:
    """Read the rules, first writing the file as a form to fill in if it is not there."""
    if not path.exists():
        files.write_whole(path, _TEMPLATE.encode())
    try:
        content = tomllib.loads(text.decode(path.read_bytes()))
    except tomllib.TOMLDecodeError as error:
        hint = "Names need quotes, and times need seconds."
        raise GradingError(f"{path} is not valid TOML: {error}. {hint}") from error
    files.check_format(content.pop("format", files.FORMAT), path)
    rules = Rules()
    for name, value in content.items():
        where = f"{path}, {name}"
        if name == "due":
            rules.due = _moment(value, where)
        elif name in _NUMBERS:
            setattr(rules, name, _amount(value, where))
        elif name in ("extensions", "submitted") and isinstance(value, dict):
            _read_students(rules, name, value, directory, where)
        else:
            known = ", ".join(["due", *_NUMBERS, "[extensions]", "[submitted]"])
            raise GradingError(f"{path}: {name!r} is not one of {known}.")
    return rules


def _read_students(
    rules: Rules, section: str, entries: dict[str, Any], directory: Directory, where: str
) -> None:
    for name, value in entries.items():
        if name in ("due", *_NUMBERS):
            raise GradingError(f"{where}: {name} belongs above the first [section].")
        student = directory.find(name, where)
        if student is None:
            rules.warnings.append(directory.unknown(name, where))
        elif section == "extensions" and isinstance(value, int | float):
            rules.extensions[student] = timedelta(days=_amount(value, where))
        else:
            getattr(rules, section)[student] = _moment(value, f"{where}, {name}")


def _amount(value: Any, where: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 1e5:
        raise GradingError(f"{where}: {value!r} should be a number, 0 or more, without quotes.")
    return value


def _moment(value: Any, where: str) -> datetime:
    """A date alone means the end of that day."""
    if isinstance(value, str) and (moment := read_time(value)):
        value = moment if ":" in value else moment.date()
    if isinstance(value, datetime):
        return _local(value)
    if isinstance(value, date):
        return datetime.combine(value, time(23, 59))
    raise GradingError(f"{where}: {value!r} should be a time such as 2030-01-31 23:59:00.")
