"""marks.csv: the record of the instructor's marks, comments and overrides."""

import contextlib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from mcbook.course.grading import files
from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import tables, text
from mcbook.course.grading.intake.names import Directory
from mcbook.course.grading.intake.outline import Outline
from mcbook.course.grading.marking.rubric import Item
from mcbook.course.grading.running.results import Verdict

TOTAL, EXTRA = "total", "extra credit"
_COLUMNS = ("student", "question", "mark", "out of", "comment", "answer", "format")
_RUBRIC = "rubric"  # a column that is added when it is first needed
_MAX_ANSWER = 2000
_SEE_PAGE = re.compile(r" ?\[see written\.html(?: #(\w+))?\]$")
_SUMS = re.compile(r"(grand)?(total|sum|average|mean|median|count|max|min)\w{0,3}|")


@dataclass(frozen=True)
class Mark:
    """One row. `answer` and `out_of` are what was in front of the instructor, if anything."""

    score: float | None = None
    comment: str = ""
    items: tuple[Item, ...] = ()
    answer: str = ""
    out_of: float | None = None

    @property
    def is_blank(self) -> bool:
        return self.score is None and not self.comment and not self.items

    @property
    def content(self) -> tuple[float | None, str, tuple[Item, ...]]:
        """What the instructor gave."""
        return self.score, self.comment, self.items

    def updated_by(self, other: "Mark") -> "Mark":
        """Both rows' remarks, with the other's mark if it has one."""
        comment = "\n".join(dict.fromkeys(filter(None, (self.comment, other.comment))))
        return Mark(
            self.score if other.score is None else other.score,
            comment,
            tuple(dict.fromkeys([*self.items, *other.items])),
            *((self.answer, self.out_of) if other.is_blank else (other.answer, other.out_of)),
        )


def is_within(score: float, points: float) -> bool:
    """Marks have two decimals, so full marks of 2/3 are 0.67."""
    return 0 <= score <= max(points, round(points, 2))


def excerpt(verdict: Verdict) -> str:
    """As much of a written answer as suits a cell, and a fingerprint if that is not all of it."""
    answer = text.tidy(verdict.answer)
    if len(answer) <= _MAX_ANSWER and not verdict.additions:
        return answer
    return f"{answer[:_MAX_ANSWER]} [see written.html #{_fingerprint(verdict)}]".strip()


def _fingerprint(verdict: Verdict) -> str:
    return files.digest(verdict.answer, verdict.additions)[:8]


class Marks:
    """The file, read and checked. A mistake stops the run, since a skipped mark would go unseen.

    `rows` has the marks by student and then by question, and `warnings` what could not be placed.
    """

    def __init__(self, path: Path, sheet: Outline, directory: Directory) -> None:
        self.rows: dict[str, dict[str, Mark]] = {}
        self.warnings = list(_saved_elsewhere(path))
        self.points = {question.id: question.points for question in sheet.questions}
        self.points |= {TOTAL: sheet.points, EXTRA: sheet.points}
        self._path = path
        self._saved = path.read_bytes() if path.exists() else None
        self._table = _table(path, self._saved)
        self._places: dict[tuple[str, str], list[int]] = {}
        self._untouched = len(self._table.rows) if self._saved else 0  # rows still as on disk
        self._has_edits = not self._saved
        self._read_rows(directory)

    def get(self, student: str, question: str) -> Mark:
        return self.rows.get(student, {}).get(question, Mark())

    def is_current(self) -> bool:
        """Whether the file is as it was when last read or written here."""
        return self._saved == (self._path.read_bytes() if self._path.exists() else None)

    def was_for(self, mark: Mark, verdict: Verdict) -> bool:
        """Whether a row shows this answer, allowing for what spreadsheets do to text."""
        if (pointer := _SEE_PAGE.search(mark.answer)) and pointer[1]:
            return pointer[1] == _fingerprint(verdict)
        shown, actual = (
            _SEE_PAGE.sub("", each).strip().lstrip("'") for each in (mark.answer, excerpt(verdict))
        )
        if not shown or shown == actual:
            return True
        if (number := tables.number(shown)) is not None:
            return number == tables.number(actual)
        is_lossy = self._table.encoding == text.GUESSED
        return len(shown) == len(actual) and all(
            a == b or (not b.isascii() and (a == "?" or is_lossy)) for a, b in zip(shown, actual)
        )

    def put(self, student: str, question: str, mark: Mark) -> None:
        """Write a mark into its row, or into a new one. `save` puts it on disk."""
        table = self._table
        places = self._places.setdefault((student, question), [])
        if not places:
            places.append(len(table.rows))
            table.rows.append([""] * len(table.rows[table.top]))
            self._set(places[0], {"student": student, "question": question})
            self._set(places[0], {"format": str(files.FORMAT)})
        out_of = "" if mark.out_of is None else f"{mark.out_of:g}"
        score = tables.shown(mark.score)
        cells = {"mark": score, "comment": mark.comment, _RUBRIC: "\n".join(map(str, mark.items))}
        if table.delimiter == ";":  # Where that is the separator, 2.5 would be read as a date.
            cells["mark"], out_of = score.replace(".", ","), out_of.replace(".", ",")
        for title in (title for title, cell in cells.items() if cell):
            self._require_column(title)
        self._set(places[0], {**cells, "answer": mark.answer, "out of": out_of})
        for repeat in places[1:]:
            self._set(repeat, dict.fromkeys(cells, ""))
        self.rows.setdefault(student, {})[question] = mark

    def offer(self, answers: Iterable[tuple[str, str, str]]) -> None:
        """See that each (student, question, excerpt) that has no mark has a row to fill in."""
        for student, question, answer in answers:
            if self.get(student, question).is_blank:
                self.put(student, question, Mark(answer=answer, out_of=self.points[question]))

    @property
    def is_saved(self) -> bool:
        return not self._has_edits and self._untouched == len(self._table.rows)

    def save(self) -> None:
        """If rows were only added, the rest of the file stays as it is, to the byte."""
        table, added = self._table, self._table.rows[self._untouched :]
        if self.is_saved:
            return
        content = None
        if self._saved and not self._has_edits:
            ended = text.decode(self._saved).endswith("\n")
            with contextlib.suppress(UnicodeEncodeError):
                content = self._saved + table.encode(added if ended else [[], *added], whole=False)
        content = content or table.encode(table.rows, whole=True)
        files.write_whole(self._path, content)
        self._saved, self._untouched, self._has_edits = content, len(table.rows), False

    def _set(self, row: int, cells: dict[str, str]) -> None:
        line = self._table.rows[row]
        for title, cell in cells.items():
            column = self._table.column(title)
            if column is not None and self._table.raw(row, column) != tables.as_text(cell):
                line += [""] * (column + 1 - len(line))
                line[column] = tables.as_text(cell)
                self._has_edits |= row < self._untouched

    def _require_column(self, title: str) -> None:
        table = self._table
        if table.column(title) is None:
            width = len(table.rows[table.top])
            for row in table.rows[table.top :]:
                row[:] = [*row, *[""] * (width + 1 - len(row))]
            table.rows[table.top][width] = title
            self._has_edits = True

    def _read_rows(self, directory: Directory) -> None:
        table = self._table
        spelt = {"bonus": EXTRA} | {text.squash(q): q for q in reversed(self.points)}
        for row in table.body():
            where = f"{self._path}, row {row + 1}"
            cell = {title: table.cell(row, table.column(title)) for title in _COLUMNS}
            if not cell["question"] and cell["mark"] and _is_sum(cell["student"], directory, where):
                self.warnings.append(f"{where} looks like a spreadsheet's totals, and was ignored.")
                continue
            _require_aligned(table, row, cell["format"], where)
            if (tables.number(cell["format"]) or 0) > files.FORMAT:
                files.check_format(cell["format"], where)
            if not (cell["question"] or cell["mark"] or cell["comment"]):
                continue
            named = cell["question"] or ("" if cell["mark"] else TOTAL)
            question = named if named in self.points else spelt.get(text.squash(named))
            if question is not None:
                self._read_row(row, cell, question, directory, where)
            elif cell["mark"]:
                raise GradingError(f"{where}: {named!r} is not one of {', '.join(self.points)}.")
            elif cell["comment"]:
                self.warnings.append(f"{where}: {named!r} is no question. The comment is unused.")
        if table.encoding == text.GUESSED:
            self.warnings.append(f"{self._path} is not Unicode and was read as Windows-1252.")

    def _read_row(
        self, row: int, cell: dict[str, str], question: str, directory: Directory, where: str
    ) -> None:
        comment, items = (_words(self._table, row, title, where) for title in ("comment", _RUBRIC))
        mark = Mark(
            _score(cell["mark"], self.points[question], where),
            comment,
            tuple(Item.parse(line) for line in items.splitlines() if line.strip()),
            tables.from_text(cell["answer"]),
            tables.number(cell["out of"]),
        )
        student = directory.find(
            cell["student"], where, garbled=self._table.encoding == text.GUESSED
        )
        if student is None:
            if not mark.is_blank:
                unknown = directory.unknown(cell["student"], where)
                self.warnings.append(f"{unknown} The row is unused.")
            return
        given = self.rows.setdefault(student, {})
        earlier = given.get(question)
        if earlier and None not in (earlier.score, mark.score) and earlier.score != mark.score:
            raise GradingError(f"{where} gives a second, different mark for {question}. Keep one.")
        given[question] = earlier.updated_by(mark) if earlier else mark
        self._places.setdefault((student, question), []).append(row)


def _table(path: Path, data: bytes | None) -> tables.Table:
    if data is None:
        # Always marked as UTF-8, so that Excel keeps it so when a comment has an accent.
        return tables.Table(path, [list(_COLUMNS)], 0, prefix="\ufeff")
    source = tables.Source(path, data)
    if source.is_workbook:
        raise GradingError(f"{path} is a workbook. Save it as CSV UTF-8, under the same name.")

    def is_header(row: list[str]) -> bool:
        return set(_COLUMNS[:3]) <= set(map(text.squash, row))

    return tables.read(source, is_header, "the columns student, question and mark")


def _saved_elsewhere(path: Path) -> Iterable[str]:
    for other in map(path.with_suffix, (".xlsx", ".xls", ".ods", ".numbers")):
        if other.exists():
            yield f"{other} is not read. If it has marks, save it as CSV UTF-8 over {path.name}."


def _is_sum(name: str, directory: Directory, where: str) -> bool:
    return bool(_SUMS.fullmatch(text.squash(name))) or directory.find(name, where) is None


def _require_aligned(table: tables.Table, row: int, version: str, where: str) -> None:
    """An unquoted 1,5 would otherwise be read as a mark of 1."""
    spilled = "".join(table.rows[row][len(table.rows[table.top]) :]).strip()
    if spilled or (version and tables.number(version) is None):
        raise GradingError(
            f"{where} has more cells than the header. Put quotes around any cell that holds "
            f"{table.delimiter!r}."
        )


def _words(table: tables.Table, row: int, title: str, where: str) -> str:
    """Text for a student to read, which must not reach them garbled."""
    words = tables.from_text(text.unix_lines(table.raw(row, table.column(title)))).strip()
    if table.encoding == text.GUESSED and not text.looks_western(words):
        raise GradingError(
            f"{where}: the {title} reads as {words[:40]!r}, so the file is neither Unicode nor "
            "Windows-1252. Open it in the program that saved it, and save it as CSV UTF-8."
        )
    return words


def _score(cell: str, points: float, where: str) -> float | None:
    score = tables.number(cell)
    if cell and (score is None or not is_within(score, points)):
        bonus = f" Give any more in a row for the question {EXTRA!r}." if (score or 0) > 0 else ""
        raise GradingError(
            f"{where}: the mark {cell!r} is not a number from 0 to {points:g}.{bonus}"
        )
    return score
