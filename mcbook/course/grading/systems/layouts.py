"""Tell which system a download came from."""

import re
from collections.abc import Callable, Sequence

from mcbook.course.grading.intake.labels import Label, Labels
from mcbook.course.grading.systems import blackboard, canvas, moodle

_SUFFIXES = re.compile(
    r"(\.(ipynb|py|json|txt|html?|pdf|docx?|md|zip|tar|gz|tgz|rar|7z))+$|\.\w{1,4}$", re.IGNORECASE
)


def recognise(paths: Sequence[str]) -> tuple[str, list[Label]]:
    """The system that a download came from, or "plain", and a label for each of its paths."""
    readers: dict[str, Callable[[Sequence[str]], Labels]] = {
        "Moodle": lambda paths: [moodle.label(path) for path in paths],
        "Blackboard": blackboard.labels,
        "Canvas": canvas.labels,
    }
    for system, reader in readers.items():
        labels = reader(paths)
        found = sum(label is not None for label in labels)
        # Only Canvas's pattern is loose enough to fit a name by chance.
        if found and (system != "Canvas" or 2 * found >= len(paths)):
            return system, [label or _plain(path) for label, path in zip(labels, paths)]
    return "plain", [_plain(path) for path in paths]


def _plain(path: str) -> Label:
    top, _, rest = path.partition("/")
    return Label(top, rest) if rest else Label(_SUFFIXES.sub("", top).strip() or top, top)
