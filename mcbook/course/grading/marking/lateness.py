"""How late a piece of work is, and what that costs."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta, timezone, tzinfo
from typing import TypeVar

from mcbook.course.grading.intake import times

_T = TypeVar("_T")
_DAY = timedelta(days=1)
_FURTHEST_ZONES = (timezone(timedelta(hours=-12)), timezone(timedelta(hours=14)))


@dataclass(frozen=True)
class Handing:
    """What the learning system says: the time, whether that is late, and any deadline of theirs."""

    time: str = ""
    said_late: bool = False
    extension: str = ""


@dataclass(frozen=True)
class Lateness:
    """The share of marks lost, the words for it, and any doubt for the instructor."""

    percent: float = 0.0
    label: str = ""
    doubt: str = ""


@dataclass
class Rules:
    """The contents of late.toml, with names resolved to students.

    `zone` is that of the clock on which times without an offset are read.
    """

    due: datetime | None = None
    zone: tzinfo | None = None
    percent_per_day: float = 0.0
    max_percent: float = 100.0
    grace_minutes: float = 0.0
    extensions: dict[str, datetime | timedelta] = field(default_factory=dict)
    submitted: dict[str, datetime] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def assess(self, entries: Sequence[str], handing: Handing) -> Lateness:
        """`entries` are those of a student and then of their group."""
        extension, stated = _first(self.extensions, entries), _first(self.submitted, entries)
        handed_in = stated or times.read(handing.time)
        has_deadline = self.due or isinstance(extension, datetime)
        if not (handed_in and has_deadline):
            return self._without_times(handing, extension is not None, bool(handed_in))
        moments = [handed_in]
        if not stated and times.is_date_alone(handing.time):
            moments.append(handed_in + _DAY - timedelta(seconds=1))
        # With no zone given, the likeliest is used, and the furthest show whether it matters.
        likeliest = self.due.tzinfo if self.due else None
        zones = [self.zone] if self.zone else [likeliest, *_FURTHEST_ZONES]
        granted = times.read(handing.extension)
        readings = [
            self._overdue(moment, extension, granted, zone)
            for zone, moment in itertools.product(zones, moments)
        ]
        late, *alternatives = map(self._lateness, readings)
        if handing.extension and not granted and late.label:
            doubt = f"The extension {handing.extension!r} was not understood: no penalty given."
            return Lateness(doubt=doubt)
        if self.due and extension and readings[0] > self._overdue(handed_in, None, None, zones[0]):
            return replace(late, doubt="Their extension ends before the deadline of the class.")
        if any(other.percent != late.percent for other in alternatives):
            lacking = "the time of day" if moments[1:] else "the time zone: set it in late.toml"
            return replace(late, doubt=f"The penalty for lateness depends on {lacking}.")
        is_explained = stated or extension is not None or readings[0] > -timedelta(minutes=1)
        if handing.said_late and not late.label and not is_explained:
            return Lateness(doubt="Marked late by the system, but on time by late.toml.")
        return late

    def _overdue(
        self,
        handed_in: datetime,
        extension: datetime | timedelta | None,
        granted: datetime | None,
        zone: tzinfo | None,
    ) -> timedelta:
        """The time since the first late instant. Days run on the wall clock, summer time or not."""
        if isinstance(extension, datetime):
            deadline = _on_clock(extension, zone)
        else:
            assert self.due is not None
            deadline = _on_clock(self.due, zone) + (extension or timedelta())
        deadline = max(deadline, _on_clock(granted, zone)) if granted else deadline
        # A deadline of 23:59 lasts to the end of that minute, and 23:59:30 of that second.
        lasts = timedelta(seconds=1 if deadline.second else 60)
        return _on_clock(handed_in, zone) - deadline - lasts

    def _lateness(self, overdue: timedelta) -> Lateness:
        if overdue < timedelta(minutes=self.grace_minutes):
            return Lateness()
        days = overdue // _DAY + 1
        return self._penalty(days, f"{days} day{'s' * (days > 1)} late")

    def _without_times(self, handing: Handing, is_extended: bool, is_timed: bool) -> Lateness:
        if handing.said_late and is_extended:
            return Lateness(doubt="Marked late, with an extension and no time: no penalty given.")
        if handing.time and not is_timed and (self.due or is_extended):
            return Lateness(
                doubt=f"The time {handing.time!r} was not understood: no penalty given."
            )
        if handing.said_late and self.percent_per_day and handing.time:
            return Lateness(0, "late", "Marked late, but late.toml has no due: no penalty given.")
        if handing.said_late and self.percent_per_day:
            return self._penalty(1, "late", "Marked late, with no time: counted as one day.")
        return Lateness(label="late" if handing.said_late else "")

    def _penalty(self, days: int, label: str, doubt: str = "") -> Lateness:
        percent = min(days * self.percent_per_day, self.max_percent, 100)
        return Lateness(percent, f"{label} (-{percent:g}%)" if percent else label, doubt)


def _first(values: Mapping[str, _T], entries: Sequence[str]) -> _T | None:
    return next((values[entry] for entry in entries if entry in values), None)


def _on_clock(moment: datetime, zone: tzinfo | None) -> datetime:
    """What a clock in `zone` shows, or with no zone this machine's."""
    return moment.astimezone(zone).replace(tzinfo=None) if moment.tzinfo else moment
