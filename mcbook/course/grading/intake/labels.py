"""Whose file is this? Each learning system answers in the file's name."""

import re
from dataclasses import dataclass, field
from datetime import datetime

_SUFFIXES = re.compile(
    r"(\.(ipynb|py|json|txt|html?|pdf|docx?|md|zip|tar|gz|tgz|rar|7z))+$|\.\w{1,4}$", re.IGNORECASE
)


@dataclass(frozen=True)
class Label:
    """What a path says. A greater `order` is later; `file` is the student's own name for it.

    `prefix` is what the system put before that, and is empty if it did not name the file.
    `formerly` is the entry that this work has if less is known of the download.
    """

    name: str
    file: str
    id: str = ""
    late: bool = False
    submitted: datetime | None = None
    order: int = 0
    # Stored results know their work by the repr of its labels, so the fields above are final.
    prefix: str = field(default="", repr=False)
    formerly: str = field(default="", repr=False)

    @property
    def student(self) -> str:
        """The entry in grades.csv. With the id in it, namesakes stay apart in every download."""
        return f"{self.name} ({self.id})".strip() if self.id else self.name


Labels = list[Label | None]


def plain_label(path: str) -> Label:
    """A file or folder that is named after its owner."""
    top, _, rest = path.partition("/")
    return Label(top, rest) if rest else Label(_SUFFIXES.sub("", top).strip() or top, top)
