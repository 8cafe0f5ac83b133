"""A sheet as plain text and numbers, which is all that marking and reporting need of it."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Task:
    """One question. `text` is what it asks and `model` the master's answer, where they are known.

    `version` changes when the question does: its points, its text or its checks.
    """

    id: str
    title: str
    points: float
    written: bool
    text: str = ""
    model: str = ""
    version: str = ""


@dataclass(frozen=True)
class Outline:
    """A sheet's name, title and questions."""

    name: str
    title: str
    questions: list[Task] = field(default_factory=list)

    @property
    def points(self) -> float:
        return sum(question.points for question in self.questions)
