"""Whose file is this? Each learning system answers in the file's name."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True)
class Label:
    """What a path says. A greater `order` is later; `file` is the student's own name for it."""

    name: str
    file: str
    id: str = ""
    late: bool = False
    submitted: datetime | None = None
    order: int = 0

    @property
    def student(self) -> str:
        """The entry in grades.csv. With the id in it, namesakes stay apart in every download."""
        return f"{self.name} ({self.id})".strip() if self.id else self.name


Labels = list[Label | None]
