"""Moodle."""

import re

from mcbook.course.grading.intake.labels import Label

_MOODLE = re.compile(r"(?P<name>[^/]*)_(?P<id>\d+)_assignsubmission_[a-z]+_?/?(?P<file>.*)")


def label(path: str) -> Label | None:
    match = _MOODLE.fullmatch(path)
    return Label(match["name"], match["file"] or path, match["id"]) if match else None
