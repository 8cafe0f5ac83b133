"""What grading one submission found. It is stored as soon as it is known."""

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from mcbook.course.grading import files
from mcbook.course.grading.intake.pieces import PROSE, Piece, Store

GRADED = "graded"
ERROR = "error"


@dataclass
class Verdict:
    """One question. `score` is None for a written answer.

    A failure may have a `picture`, which is a PNG in base64, and a pass may have a `sketch`.
    `samples` has the sizes that each attempt at the question used, for a regrade to use again.

    A marker is `shown` the answer, and what the student added `elsewhere`. `answer` is the text of
    a written one, and `additions` fingerprints anything that is shown beyond that text.
    """

    score: float | None
    message: str = ""
    symptom: str = ""
    flags: list[str] = field(default_factory=list)
    picture: str = ""
    answer: str = ""
    sketch: dict[str, Any] = field(default_factory=dict)
    samples: dict[str, Any] = field(default_factory=dict)
    shown: list[Piece] = field(default_factory=list)
    elsewhere: list[Piece] = field(default_factory=list)
    additions: str = ""

    @property
    def is_blank(self) -> bool:
        """Whether there is nothing, anywhere in the submission, that could be a written answer."""
        return not (self.answer or self.additions)


@dataclass
class Result:
    """One student. `notes` are for them to read, and `flags` for the instructor.

    `work` fingerprints their files, and `setting` all else that the marks depend on. `extras` has
    each cell's outputs or pasted pictures, and `others` the files that came with the notebook.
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
    extras: list[list[Piece]] = field(default_factory=list)
    others: list[Piece] = field(default_factory=list)
    store: Store = field(default_factory=Store)

    def pieces(self) -> list[Piece]:
        shown = [[*verdict.shown, *verdict.elsewhere] for verdict in self.verdicts.values()]
        return [piece for group in [*shown, *self.extras, self.others] for piece in group]

    def brief(self) -> "Result":
        """Without the bulky parts, so that a whole class fits in memory."""
        verdicts = {
            question: Verdict(v.score, "", v.symptom, v.flags, "", v.answer, additions=v.additions)
            for question, v in self.verdicts.items()
        }
        return replace(self, verdicts=verdicts, cells=[], extras=[], others=[], store=Store())


def _path(out: Path, student: str) -> Path:
    return out / "results" / f"{files.file_stem(student)}.json"


def file_path(out: Path, name: str) -> Path:
    """Where a picture or file of a student's is kept."""
    return out / "results" / "files" / name


def save(out: Path, result: Result) -> None:
    for name in {piece.file for piece in result.pieces()}.intersection(result.store.contents):
        if not file_path(out, name).exists():
            files.write_whole(file_path(out, name), result.store.contents[name], mode=0o600)
    record = asdict(replace(result, store=Store()))
    del record["store"]
    files.write_record(_path(out, result.student), record)


def load(out: Path, student: str) -> Result | None:
    """The stored result, or None if there is none or it is damaged: either way, grade again."""
    return _load(_path(out, student))


def stored(out: Path) -> list[Result]:
    """Every result in the folder, in brief."""
    return [result.brief() for path in out.glob("results/*.json") if (result := _load(path))]


def _load(path: Path) -> Result | None:
    try:
        record = files.read_record(path)
        figures = record.pop("figures", [])
        result = Result(**record)
        result.verdicts = {key: _verdict(value) for key, value in record["verdicts"].items()}
        result.extras = [_pieces(cell) for cell in record.get("extras", [[]] * len(result.cells))]
        result.others = _pieces(record.get("others", []))
        for cell, png in figures:  # The first release kept figures in the result itself.
            result.extras[cell].append(result.store.encoded("Output", png))
        return result
    except (FileNotFoundError, ValueError, LookupError, TypeError, AttributeError):
        return None


def _verdict(record: dict[str, Any]) -> Verdict:
    verdict = Verdict(**record)
    text = [{"kind": PROSE, "text": verdict.answer}] if verdict.answer else []
    verdict.shown = _pieces(record.get("shown", text))
    verdict.elsewhere = _pieces(record.get("elsewhere", []))
    return verdict


def _pieces(records: list[dict[str, str]]) -> list[Piece]:
    return [Piece(**record) for record in records]


def exists(out: Path, student: str) -> bool:
    return _path(out, student).exists()


def count(out: Path) -> int:
    return sum(1 for _ in out.glob("results/*.json"))
