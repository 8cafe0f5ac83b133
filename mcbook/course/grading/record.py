"""run.json: the secret seed, and the options that later runs in the same folder reuse."""

import secrets
from dataclasses import asdict, dataclass, field
from pathlib import Path

from mcbook.course.grading import files
from mcbook.course.grading.files import GradingError
from mcbook.course.grading.running.sandbox.policy import Limits


@dataclass
class Record:
    """`isolation` is for the reader: it is worked out afresh on each run."""

    sheet: str
    seed: str = field(default_factory=lambda: secrets.token_hex(16))
    time_limit: float = Limits.seconds
    memory_limit: int = Limits.megabytes
    roster: str | None = None
    column: str | None = None
    groups: str | None = None
    isolation: str = ""

    def save(self, out: Path) -> None:
        files.write_record(out / "run.json", asdict(self))


def load(out: Path, sheet: str, seed: str | None) -> Record:
    """The record in `out`, or a new one. Refuses to mix two sheets or two seeds in one folder."""
    path = out / "run.json"
    if not path.exists():
        if (out / "grades.csv").exists() and not (out / "results").exists():
            raise GradingError(f"{out} has a grades.csv that is not mcbook's. Use another --out.")
        return Record(sheet, seed) if seed else Record(sheet)
    try:
        record = Record(**files.read_record(path))
    except (ValueError, TypeError) as error:
        raise GradingError(
            f"{path} is damaged ({error}). Restore it, or delete it to regrade with a new seed."
        ) from error
    if record.sheet != sheet:
        raise GradingError(f"{out} holds the grades of sheet {record.sheet}. Use another --out.")
    if seed and seed != record.seed:
        raise GradingError(f"{out} was graded with another seed. Drop --seed or change --out.")
    return record
