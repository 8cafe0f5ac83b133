"""Find all that a student added to the released sheet, wherever they put it.

Cells get moved, merged and retyped, so the comparison is by lines and knows nothing of order.
"""

import ast
import contextlib
import io
import re
import tokenize
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from mcbook.course.grading.intake import syntax, text
from mcbook.course.grading.intake.archives import File
from mcbook.course.grading.intake.notebooks import Notebook
from mcbook.course.grading.intake.pieces import (
    CAPTION,
    CODE,
    ERROR,
    PROSE,
    Piece,
    Store,
    with_outputs,
    with_pictures,
    words_of,
)
from mcbook.course.sheets._cells import PLACEHOLDER, SOLUTION_MARK, answer_by_cell, answer_mark

_PROMPT = answer_mark(r"(?<=`)\w+").pattern
_FURNITURE = re.compile(rf"\*{{0,2}}{_PROMPT}|{re.escape(PLACEHOLDER)}")
_HEADING = re.compile(r"#+ (Question \d+\.?|Your score)")
_CALL = re.compile(r"sheet\.(check\(['\"]\w+['\"]\)|score\(\))|sheet = open_sheet\(.*")


@dataclass(frozen=True)
class Answer:
    """What stands under a written question, and what else the student added that may answer it."""

    in_place: list[Piece]
    elsewhere: list[Piece]


def lines(source: str) -> set[str]:
    """The lines of a cell, without the prompts and markers that every sheet has."""
    parts = _FURNITURE.sub("\n", SOLUTION_MARK.sub("", source)).splitlines()
    tidy = (text.tidy(part) for part in parts)
    return {
        line for line in tidy if line and not (_HEADING.fullmatch(line) or _CALL.fullmatch(line))
    }


def of_files(others: Iterable[File], store: Store) -> list[Piece]:
    """Files beside a notebook. Text is shown, and of a web page its text and pictures."""
    pieces = []
    for file in others:
        suffix = file.name.rpartition(".")[2].lower()
        if suffix in ("txt", "md", "tex", "html", "htm", "py"):
            content = text.decode(file.data)
            is_page = suffix.startswith("htm")
            pictures = store.embedded(content) if is_page else []
            content = words_of(content) if is_page else content
            kind = CODE if suffix == "py" else PROSE
            if content.strip():
                pieces += [Piece(CAPTION, f"In the file {file.name}:"), store.text(kind, content)]
            pieces += pictures
        else:
            pieces.append(store.file(file.name, file.data))
    return pieces


class Additions:
    """`known` has the lines of the released sheet and of the master's code. `files` came too."""

    def __init__(
        self,
        notebook: Notebook,
        written: Sequence[str],
        known: Collection[str],
        files: Sequence[Piece],
    ) -> None:
        self._notebook, self._known = notebook, known
        self._spans = {question: answer_by_cell(question, notebook.cells) for question in written}
        self._placed: dict[int, set[str]] = {}
        for span in self._spans.values():
            for index, part in span.items():
                self._placed.setdefault(index, set()).update(lines(part))
        self._files = files

    def answer(self, question: str) -> Answer:
        """With nothing in place, even a word in the code, or another answer, may be the answer."""
        in_place = self._in_place(question)
        elsewhere = []
        for index in range(len(self._notebook.cells)):
            elsewhere += self._strays(index, is_blank=not in_place)
        elsewhere += self._files
        if not in_place:
            elsewhere += [piece for other in self._spans for piece in self._in_place(other)]
        return Answer(in_place, elsewhere)

    def _in_place(self, question: str) -> list[Piece]:
        pieces = []
        for index, part in self._spans[question].items():
            kind, extras = self._notebook.cells[index][0], self._notebook.extras[index]
            if kind == "code":
                pieces += with_outputs(part, extras)
            else:
                pieces += with_pictures(part, extras)
        return pieces

    def _strays(self, index: int, *, is_blank: bool) -> list[Piece]:
        (kind, source), extras = self._notebook.cells[index], self._notebook.extras[index]
        if kind != "code":
            paragraphs = [part for part in re.split(r"\n\s*\n", source) if self._new(index, part)]
            referred = {piece.file for piece in with_pictures(source, extras)}
            unseen = [piece for piece in extras if piece.file not in referred or not piece.file]
            return [*with_pictures("\n\n".join(paragraphs), extras), *unseen]
        new = self._new(index, source)
        outputs = [] if index in self._placed else extras
        shows = any(is_blank or piece.kind != ERROR for piece in outputs)
        if shows and (new or not source.strip()):
            return with_outputs(source, outputs)
        wordy = "\n".join(_lines_with_words(source, new)) if new else ""
        # Some scripts put no space between words.
        count = len(re.findall(r"[^\W\u2e80-\ud7ff]+|[\u2e80-\ud7ff]", wordy))
        return [Piece(CODE, wordy)] if count >= (1 if is_blank else 3) else []

    def _new(self, index: int, source: str) -> set[str]:
        placed = self._placed.get(index, set())
        return {
            line
            for line in lines(source) - placed
            # A script has the sheet's own text in its comments.
            if line not in self._known and line.removeprefix("# ") not in self._known
        }


def _lines_with_words(source: str, new: set[str]) -> list[str]:
    """The new lines that hold more than a program needs: a comment, a sentence, a bare value."""
    numbered = dict(enumerate(source.split("\n"), 1))
    added = {number for number, line in numbered.items() if lines(line) & new}
    blocks = syntax.blocks(source)
    statements = [statement for block in blocks for statement in block.statements]
    has_bare_value = any(map(_is_bare_value, statements))
    if not (has_bare_value or any(block.error or syntax.cell_magic(block) for block in blocks)):
        with contextlib.suppress(tokenize.TokenError, SyntaxError):
            tokens = filter(_is_wordy, tokenize.generate_tokens(io.StringIO(source).readline))
            added &= {n for token in tokens for n in range(token.start[0], token.end[0] + 1)}
    return [numbered[number] for number in sorted(added)]


def _is_bare_value(statement: ast.stmt) -> bool:
    match statement:
        case ast.Assign(value=ast.Constant(str())):
            return True
    return isinstance(statement, ast.Expr) and not isinstance(statement.value, ast.Call)


def _is_wordy(token: tokenize.TokenInfo) -> bool:
    if token.type == tokenize.COMMENT:
        return bool(re.search(r"\w", token.string))
    is_text = "STRING" in tokenize.tok_name[token.type]
    return is_text and bool(re.search(r"\w\W*\s\W*\w|[^\0-\x7f]|.{16}", token.string))
