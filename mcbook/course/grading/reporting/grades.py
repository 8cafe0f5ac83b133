"""grades.csv, and changes.csv, which lists every total that differs from the run before."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from mcbook.course.grading import files
from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import tables, text
from mcbook.course.grading.intake.outline import Outline
from mcbook.course.grading.marking.standing import Standing

Row = dict[str, str]


@dataclass(frozen=True)
class Change:
    """`before` and `after` are totals as grades.csv has them, so empty where there is none."""

    student: str
    before: str
    after: str
    reason: str

    def __str__(self) -> str:
        return f"{self.student}: {self.before or 'none'} to {self.after or 'none'} ({self.reason})"


def write(
    out: Path, sheet: Outline, standings: Sequence[Standing], current: Callable[[str], str]
) -> list[Change]:
    """The changes are logged first, so that a kill can repeat one but never lose one."""
    columns = [*(question.id for question in sheet.questions), "total", "status"]
    rows = {
        row.student: dict(
            zip(columns, [*map(tables.shown, [*row.scores.values(), row.total]), row.status])
        )
        for row in standings
    }
    earlier = _read(out / "grades.csv", current)
    changes = list(_changes(earlier, rows)) if earlier else []
    _log(out / "changes.csv", changes)
    lines = [map(tables.as_text, [student, *row.values()]) for student, row in rows.items()]
    files.write_whole(
        out / "grades.csv", tables.new_file([["student", *columns], *map(list, lines)])
    )
    return changes


def _read(path: Path, current: Callable[[str], str]) -> dict[str, Row]:
    """The last run's rows, under the entries that their students have now."""
    rows: dict[str, Row] = {}
    with contextlib.suppress(FileNotFoundError, GradingError):
        table = tables.read(tables.Source.at(path), lambda row: "total" in row, "")
        for index in table.body():
            row = {title: table.cell(index, column) for column, title in enumerate(table.header)}
            student = row.pop("student", "")
            if row["total"] or current(student) not in rows:  # Two rows may have become one.
                rows[current(student)] = row
    return rows


def _changes(earlier: Mapping[str, Row], rows: Mapping[str, Row]) -> Iterator[Change]:
    for student in dict.fromkeys([*rows, *earlier]):
        old, new = earlier.get(student, {}), rows.get(student, {})
        totals = old.get("total", ""), new.get("total", "")
        if _differ(*totals):
            yield Change(student, *totals, _reason(old, new))


def _reason(old: Row, new: Row) -> str:
    if not old or not new:
        return "new in this run" if new else "no longer in the class"
    questions = [key for key in dict.fromkeys([*new, *old]) if key not in ("total", "status")]
    reasons = [
        f"{question} {old.get(question) or 'none'} to {new.get(question) or 'none'}"
        for question in questions
        if _differ(old.get(question, ""), new.get(question, ""))
    ]
    is_routine = reasons and new["status"] == "graded"
    if old.get("status") != new["status"] and not is_routine:
        reasons.append(f"now {new['status']}")
    return ", ".join(reasons) or new["status"]


def _differ(old: str, new: str) -> bool:
    return tables.number(old) != tables.number(new)


def _log(path: Path, changes: Sequence[Change]) -> None:
    if not changes:
        return
    now = datetime.now().astimezone().isoformat(" ", "seconds")
    lines = [[now, *map(tables.as_text, vars(change).values())] for change in changes]
    header = ["time", "student", "before", "after", "why"]
    kept = (
        text.decode(path.read_bytes()) if path.exists() else text.decode(tables.new_file([header]))
    )
    content = kept + text.decode(tables.new_file(lines))
    files.write_whole(path, content.encode("utf-8-sig"))
