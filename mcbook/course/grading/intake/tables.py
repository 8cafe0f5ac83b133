"""Read tables however a spreadsheet saved them, and write CSV files that it cannot misread."""

import csv
import functools
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import text, workbooks

_DELIMITERS = ",;\t|"
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d\d?)?")
csv.field_size_limit(2**24)


@dataclass(frozen=True)
class Source:
    """A file's contents, with its path for messages."""

    path: Path
    data: bytes

    @classmethod
    def at(cls, path: Path) -> "Source":
        return cls(path, path.read_bytes())

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))

    @property
    def needs_code_page(self) -> bool:
        return not self.is_workbook and text.encoding_of(self.data) == text.GUESSED


@dataclass
class Table:
    """Every row of a file as it was, with the index of its header and how to write it back."""

    path: Path
    rows: list[list[str]]
    top: int
    delimiter: str = ","
    encoding: str = "utf-8"
    prefix: str = ""
    newline: str = "\r\n"
    quotes_all: bool = False

    @property
    def header(self) -> list[str]:
        return [self.cell(self.top, column) for column in range(len(self.rows[self.top]))]

    def column(self, *titles: str) -> int | None:
        """The column with the first of `titles` that is there, ignoring case and spacing."""
        header = _squashed(tuple(self.rows[self.top]))
        return next((header.index(t) for t in map(text.squash, titles) if t in header), None)

    def columns(self, *titles: str) -> list[int]:
        """The column of each of `titles` that is there."""
        return [column for column in map(self.column, titles) if column is not None]

    def body(self) -> list[int]:
        """The indices of the rows below the header, without empty ones or a repeated header."""
        below = range(self.top + 1, len(self.rows))
        header = self.rows[self.top]
        return [i for i in below if text.tidy("".join(self.rows[i])) and self.rows[i] != header]

    def raw(self, row: int, column: int | None) -> str:
        cells = self.rows[row]
        cell = cells[column] if column is not None and column < len(cells) else ""
        return re.sub("[\udc80-\udcff]", "\ufffd", cell)

    def as_saved(self, row: int, columns: Iterable[int]) -> list[str]:
        """Cells exactly as they are in the file, to be written back."""
        cells = self.rows[row]
        return [cells[column] if column < len(cells) else "" for column in columns]

    def cell(self, row: int, column: int | None) -> str:
        """A cell as tidy text, without the marks that keep a spreadsheet from converting it."""
        return re.sub(r"^'|^=\"(.*)\"$", r"\1", text.tidy(self.raw(row, column)))

    def encode(self, rows: Iterable[Sequence[str]], *, whole: bool) -> bytes:
        """`rows` in this file's own dialect, as a `whole` file or as lines to add to it."""
        lines = _write(rows, self.delimiter, self.newline, self.quotes_all)
        content = (self.prefix if whole else "") + lines
        try:
            return content.encode(self.encoding, "surrogateescape")
        except UnicodeEncodeError:
            if not whole:
                raise
            return content.lstrip("\ufeff").encode("utf-8-sig", "replace")


@functools.lru_cache(64)
def _squashed(header: tuple[str, ...]) -> list[str]:
    return [text.squash(title) for title in header]


def read(
    source: Source,
    is_header: Callable[[list[str]], bool],
    expected: str,
    code_page: str = text.GUESSED,
) -> Table:
    """Find the first row that `is_header` accepts, and the rest. `expected` describes it."""
    path, data = source.path, source.data
    headless = GradingError(f"{path} has no header row with {expected}.")
    if source.is_workbook:
        for rows in workbooks.sheets(path, data):
            if (top := _top(rows, is_header)) is not None:
                return Table(path, rows, top)
        raise headless
    encoding = text.encoding_of(data).replace(text.GUESSED, code_page)
    content = data.decode(
        encoding, "replace" if "-le" in encoding or "-be" in encoding else "surrogateescape"
    )
    start = re.match(r"\ufeff*(?:\"?sep=(.)\"?(?:\r\n?|\n))?", content, re.IGNORECASE)
    assert start is not None
    newline = re.search(r"\r\n?|\n|$", content)
    assert newline is not None
    body, found = content[start.end() :], []
    for delimiter in start[1] or _DELIMITERS:
        rows = _rows(body, delimiter, path)
        if (top := _top(rows, is_header)) is not None:
            quoted = body.startswith(delimiter.join(f'"{title}"' for title in rows[top]))
            dialect = delimiter, encoding, start[0], newline[0] or "\n", quoted
            found.append(Table(path, rows, top, *dialect))
    if not found:
        raise headless
    table = max(found, key=lambda table: len(table.rows[table.top]))
    _require_closed_quotes(table, body)
    return table


def _top(rows: list[list[str]], is_header: Callable[[list[str]], bool]) -> int | None:
    """A title such as "Students" looks like a header too, but the real one is wider."""
    tops = [i for i, row in enumerate(rows[:30]) if is_header([text.tidy(cell) for cell in row])]
    return max(tops, key=lambda i: sum(bool(cell.strip()) for cell in rows[i]) > 1, default=None)


def _rows(content: str, delimiter: str, path: Path) -> list[list[str]]:
    spaced = f'{delimiter} "' in content and f'{delimiter}"' not in content
    try:
        stream = io.StringIO(content.rstrip("\x1a"), newline="")
        return list(csv.reader(stream, delimiter=delimiter, skipinitialspace=spaced))
    except csv.Error as error:
        raise GradingError(f"{path} is not a CSV file: {error}.") from error


def _require_closed_quotes(table: Table, content: str) -> None:
    """An open quote swallows every row after it, which must not pass for a shorter class."""
    if _rows(content.rstrip("\x1a") + "\nend", table.delimiter, table.path)[-1] != ["end"]:
        raise GradingError(f"{table.path}, row {len(table.rows)}: a quotation mark is not closed.")


def _write(rows: Iterable[Sequence[str]], delimiter: str, newline: str, quoted: bool) -> str:
    return "".join(_line(tuple(row), delimiter, quoted) + newline for row in rows)


@functools.lru_cache(2**14)  # marks.csv is written whole for each mark, with one row changed.
def _line(cells: tuple[str, ...], delimiter: str, quoted: bool) -> str:
    line = io.StringIO()
    quoting: Any = csv.QUOTE_ALL if quoted else csv.QUOTE_MINIMAL
    csv.writer(line, delimiter=delimiter, quoting=quoting).writerow(cells)
    return line.getvalue().removesuffix("\r\n")


def new_file(rows: Iterable[Sequence[str]]) -> bytes:
    """A CSV file. Only text beyond ASCII gets the byte-order mark that Excel needs for it."""
    content = _write(rows, ",", "\r\n", False)
    return content.encode("ascii" if content.isascii() else "utf-8-sig", "replace")


def as_text(value: str) -> str:
    """Keep a spreadsheet from running `value`, even one that splits cells at semicolons."""
    return re.sub(r"(^|[;\t\r\n])(?=[ \"]*[=+\-@])", r"\1'", value)


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return re.sub(r"(^|[;\t\r\n])'(?=[ \"]*[=+\-@])", r"\1", cell)


def number(cell: str) -> float | None:
    """The number in a cell, with a decimal point or comma, or None if there is none."""
    cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


def shown(value: float | None) -> str:
    """A mark to two decimals at most, or nothing."""
    return "" if value is None else f"{value:.2f}".rstrip("0").rstrip(".")
