"""late.toml: the deadline, the penalty and extensions. The grader writes it once, as comments."""

import tomllib
import zoneinfo
from datetime import date, datetime, time, timedelta, tzinfo
from pathlib import Path
from typing import Any

from mcbook.course.grading import files
from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import text, times
from mcbook.course.grading.intake.names import Directory
from mcbook.course.grading.marking.lateness import Rules

_TEMPLATE = f"""\
# Remove the # from the lines you need, then grade again. The grader never changes this file.
format = {files.FORMAT}

# due = 2030-01-31 23:59:00   # on the clock that the learning system shows you
# timezone = "Europe/Paris"   # of that clock; needed only if some times have an offset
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
_SETTINGS = ("due", "timezone", *_NUMBERS)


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
        elif name == "timezone":
            rules.zone = _zone(value, where)
        elif name in _NUMBERS:
            setattr(rules, name, _amount(value, where))
        elif name in ("extensions", "submitted") and isinstance(value, dict):
            _read_students(rules, name, value, directory, where)
        else:
            known = ", ".join([*_SETTINGS, "[extensions]", "[submitted]"])
            raise GradingError(f"{path}: {name!r} is not one of {known}.")
    return rules


def _read_students(
    rules: Rules, section: str, entries: dict[str, Any], directory: Directory, where: str
) -> None:
    for name, value in entries.items():
        if name in _SETTINGS:
            raise GradingError(f"{where}: {name} belongs above the first [section].")
        student = directory.find(name, where)
        if student is None:
            rules.warnings.append(directory.unknown(name, where))
        elif section == "extensions" and isinstance(value, int | float):
            rules.extensions[student] = timedelta(days=_amount(value, where))
        else:
            getattr(rules, section)[student] = _moment(value, f"{where}, {name}")


def _zone(value: Any, where: str) -> tzinfo:
    try:
        return zoneinfo.ZoneInfo(value)
    except (KeyError, ValueError, TypeError, OSError):
        raise GradingError(
            f'{where}: {value!r} should be a name such as "America/New_York" or "UTC".'
        ) from None


def _amount(value: Any, where: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 1e5:
        raise GradingError(f"{where}: {value!r} should be a number, 0 or more, without quotes.")
    return value


def _moment(value: Any, where: str) -> datetime:
    """A date alone means the end of that day."""
    if isinstance(value, str) and (moment := times.read(value)):
        value = moment.date() if times.is_date_alone(value) else moment
    if isinstance(value, datetime):
        return value
    if isinstance(value, date):
        return datetime.combine(value, time(23, 59))
    raise GradingError(f"{where}: {value!r} should be a time such as 2030-01-31 23:59:00.")
