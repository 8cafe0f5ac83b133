"""What grading one submission found. It is stored as soon as it is known."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from mcbook.course.grading import files

GRADED = "graded"
ERROR = "error"


@dataclass
class Verdict:
    """One question. `score` is None for a written answer.

    A failure may have a `picture`, which is a PNG in base64, and a pass may have a `sketch`.
    `samples` has the sizes that each attempt at the question used, for a regrade to use again.
    """

    score: float | None
    message: str = ""
    symptom: str = ""
    flags: list[str] = field(default_factory=list)
    picture: str = ""
    answer: str = ""
    sketch: dict[str, Any] = field(default_factory=dict)
    samples: dict[str, Any] = field(default_factory=dict)


@dataclass
class Result:
    """One student. `notes` are for them to read, and `flags` for the instructor.

    `work` fingerprints their files, and `setting` all else that the marks depend on.
    """

    student: str
    status: str
    work: str = ""
    setting: str = ""
    file: str = ""
    late: bool = False
    submitted: str = ""
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    cells: list[tuple[str, str]] = field(default_factory=list)
    figures: list[tuple[int, str]] = field(default_factory=list)


def _path(out: Path, student: str) -> Path:
    return out / "results" / f"{files.file_stem(student)}.json"


def save(out: Path, result: Result) -> None:
    files.write_record(_path(out, result.student), asdict(result))


def load(out: Path, student: str) -> Result | None:
    """The stored result, or None if there is none or it is damaged: either way, grade again."""
    try:
        record = files.read_record(_path(out, student))
        verdicts = {key: Verdict(**value) for key, value in record.pop("verdicts").items()}
        return Result(**record, verdicts=verdicts)
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return None


def count(out: Path) -> int:
    return sum(1 for _ in out.glob("results/*.json"))
