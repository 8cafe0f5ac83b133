"""Blackboard."""

import re
from collections.abc import Sequence
from datetime import datetime

from mcbook.course.grading.intake.labels import Label, Labels

_BLACKBOARD = re.compile(
    r"(?P<owner>[^/]+)_[^\W\d_]+_(?P<time>\d{4}(?:-\d\d){5})(?:_(?P<file>.+)|\.txt)"
)


def labels(paths: Sequence[str]) -> Labels:
    matches = [_BLACKBOARD.fullmatch(path) for path in paths]
    # "attempt" is translated, but another word counts only beside Blackboard's own receipts.
    if not any(m and ("_attempt_" in m[0] or not m["file"]) for m in matches):
        return [None] * len(paths)
    owners = {match["owner"] for match in matches if match}
    # Titles and usernames may both hold underscores. The title is what all the names share.
    title = min(owners).rpartition("_")[0]
    while title and not all(owner.startswith(f"{title}_") for owner in owners):
        title = title.rpartition("_")[0]
    return [_attempt(match, title) if match else None for match in matches]


def _attempt(match: re.Match[str], title: str) -> Label | None:
    try:
        time = datetime.strptime(match["time"], "%Y-%m-%d-%H-%M-%S")
    except ValueError:
        return None
    name = match["owner"].removeprefix(f"{title}_")
    order = int(match["time"].replace("-", ""))
    return Label(name, match["file"] or "receipt.txt", submitted=time, order=order)
