"""Render the HTML pages. They hold no script, and students' text in them stays text."""

import base64
import functools
from pathlib import Path
from typing import Any

import jinja2

from mcbook.course.grading import files
from mcbook.course.grading.intake import tables
from mcbook.course.grading.intake.pieces import PICTURE, Piece
from mcbook.course.grading.marking import rendering
from mcbook.course.grading.running import results
from mcbook.course.grading.running.results import Result


def feedback_path(student: str) -> str:
    """Where a student's page is, relative to the output folder."""
    return f"feedback/{files.file_stem(student)}.html"


@functools.cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(
            [Path(__file__).with_name("templates"), rendering.STYLES.parent]
        ),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.filters.update(
        mark=tables.shown, feedback_path=feedback_path, prose=rendering.prose
    )
    return environment


class Inliner:
    """Puts a student's pictures into a page itself, for as long as there is `room` in bytes."""

    def __init__(self, out: Path, result: Result, room: int) -> None:
        self._out, self._result, self._room = out, result, room

    def __call__(self, piece: Piece) -> str | None:
        path, held = results.file_path(self._out, piece.file), self._result.store.contents
        if piece.kind != PICTURE or not (piece.file in held or path.is_file()):
            return None
        data = held.get(piece.file) or path.read_bytes()
        if len(data) > self._room:
            return None
        self._room -= len(data)
        return f"data:{rendering.media_type(piece.file)};base64,{base64.b64encode(data).decode()}"


def write(path: Path, template: str, **values: Any) -> None:
    files.write_whole(path, templates().get_template(template).generate(values))
