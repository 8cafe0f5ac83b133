"""Canvas."""

import re
from collections.abc import Sequence

from mcbook.course.grading.intake.labels import Label, Labels

_CANVAS = re.compile(
    r"(?P<first>LATE_)?(?P<name>[^\sA-Z/]*?)(?P<late>_LATE|_late)?_(?P<id>\d+)_"
    r"(?:(?P<upload>\d+)_(?P<file>.+)|(?P<entry>(?:text|link)\.html))"
)
_CANVAS_ANONYMOUS = re.compile(
    r"(?P<first>LATE_)?(?P<name>anon)(?P<late>_LATE)?_(?P<id>[A-Za-z0-9]+)_"
    r"(?:(?P<upload>\d+)_)?(?P<file>.+)"
)


def labels(paths: Sequence[str]) -> Labels:
    found: Labels = []
    uploads: dict[int, set[str]] = {}
    names: dict[str, set[str]] = {}
    for path in paths:
        match = _CANVAS_ANONYMOUS.fullmatch(path) or _CANVAS.fullmatch(path)
        if not match:
            found.append(None)
            continue
        late, upload = bool(match["first"] or match["late"]), int(match["upload"] or 0)
        found.append(Label(match["name"], match["file"] or path, match["id"], late, order=upload))
        names.setdefault(match["id"], set()).add(match["name"])
        if upload and "/" not in path:
            uploads.setdefault(upload, set()).add(path)
    # In Canvas an id has one name and an upload one file. In hw_1_2026_NAME.ipynb they have many.
    if any(len(group) > 1 for group in (*uploads.values(), *names.values())):
        return [None] * len(paths)
    return found
