"""marks.csv: the instructor's marks, comments and overrides. The grader only ever adds rows."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from mcbook.course.grading import files
from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import tables, text
from mcbook.course.grading.intake.names import Directory
from mcbook.course.sheets import Sheet

TOTAL = "total"
_COLUMNS = ("student", "question", "mark", "out of", "comment", "answer", "format")
_MAX_ANSWER = 2000


@dataclass(frozen=True)
class Mark:
    """One row. `answer` is the text that was in front of the instructor, if any."""

    score: float | None
    comment: str = ""
    answer: str = ""

    def was_for(self, answer: str) -> bool:
        """Whether the answer is still the one that was marked, whatever a spreadsheet did to it."""
        marked, current = (re.sub("[^A-Za-z0-9]", "", t) for t in (self.answer, _excerpt(answer)))
        return not marked or marked == current


@dataclass
class Marks:
    """The rows by student and then by question, and what could not be placed."""

    rows: dict[str, dict[str, Mark]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def _table(path: Path) -> tables.Table:
    def is_header(row: list[str]) -> bool:
        return set(_COLUMNS[:3]) <= set(map(text.squash, row))

    return tables.read(path, is_header, "the columns student, question and mark")


def read(path: Path, sheet: Sheet, directory: Directory) -> Marks:
    """Read and check every row. A mistake stops the run, since a skipped mark would go unseen."""
    marks = Marks()
    if not path.exists():
        return marks
    table = _table(path)
    column = {title: table.column(title) for title in _COLUMNS}
    points = {question.id: question.points for question in sheet.questions}
    points[TOTAL] = sum(points.values())
    spelt = {text.squash(question): question for question in points}
    for row in table.body():
        cell = {title: table.cell(row, index) for title, index in column.items()}
        where = f"{path}, row {row + 1}"
        if (tables.number(cell["format"]) or 0) > files.FORMAT:
            files.check_format(cell["format"], path)
        _require_aligned(table, row, cell["format"], where)
        if not (cell["question"] or cell["mark"] or cell["comment"]):
            continue
        question = spelt.get(text.squash(cell["question"] or TOTAL * (not cell["mark"])))
        if question is None:
            if not cell["mark"]:
                continue
            raise GradingError(f"{where}: {cell['question']!r} is not one of {', '.join(points)}.")
        comment = text.unix_lines(table.raw(row, column["comment"])).strip()
        mark = Mark(_score(cell["mark"], points[question], where), comment, cell["answer"])
        student = directory.find(cell["student"], where)
        if student is not None:
            _place(marks.rows.setdefault(student, {}), question, mark, where)
        elif mark.score is not None or mark.comment:
            marks.warnings.append(directory.unknown(cell["student"], where) + " The row is unused.")
    if table.encoding == text.GUESSED:
        marks.warnings.append(f"{path} is not Unicode and was read as Windows-1252.")
    return marks


def _require_aligned(table: tables.Table, row: int, version: str, where: str) -> None:
    """An unquoted 1,5 would otherwise be read as a mark of 1."""
    spilled = "".join(table.rows[row][len(table.header) :]).strip()
    if spilled or (version and tables.number(version) is None):
        raise GradingError(
            f"{where} has more cells than the header. Put quotes around any cell that holds "
            f"{table.delimiter!r}."
        )


def _score(cell: str, points: float, where: str) -> float | None:
    score = tables.number(cell)
    if cell and (score is None or not 0 <= score <= points):
        raise GradingError(f"{where}: the mark {cell!r} is not a number from 0 to {points:g}.")
    return score


def _place(marks: dict[str, Mark], question: str, mark: Mark, where: str) -> None:
    earlier = marks.get(question, Mark(None))
    if None not in (earlier.score, mark.score) and earlier.score != mark.score:
        raise GradingError(f"{where} gives a second, different mark for {question}. Keep one.")
    score = earlier.score if mark.score is None else mark.score
    comment = "\n".join(dict.fromkeys(filter(None, (earlier.comment, mark.comment))))
    marks[question] = Mark(score, comment, mark.answer or earlier.answer)


def _excerpt(answer: str) -> str:
    answer = text.tidy(answer)
    return answer if len(answer) <= _MAX_ANSWER else f"{answer[:_MAX_ANSWER]} [see written.html]"


def add_rows(path: Path, answers: Iterable[tuple[str, str, float, str]]) -> None:
    """Append a row to fill in for each (student, question, points, answer)."""
    rows = []
    for student, question, points, answer in answers:
        cells = (student, question, "", f"{points:g}", "", _excerpt(answer), str(files.FORMAT))
        rows.append([tables.as_text(cell) for cell in cells])
    if not path.exists():
        # Always marked as UTF-8, so that Excel keeps it so when a comment has an accent.
        content = tables.new_file([_COLUMNS, *rows]).decode("utf-8-sig")
        files.write_whole(path, content.encode("utf-8-sig"))
    elif rows:
        table, kept = _table(path), path.read_bytes()
        titles = [text.squash(title) for title in table.header]
        named = [dict(zip(map(text.squash, _COLUMNS), row)) for row in rows]
        lines = [[cells.get(title, "") for title in titles] for cells in named]
        ended = text.decode(kept).endswith("\n")
        files.write_whole(path, kept + table.encode(lines if ended else [[], *lines], whole=False))
