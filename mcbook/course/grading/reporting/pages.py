"""Render the HTML pages. Each is one file that loads nothing, and everything in it is escaped."""

import functools
from pathlib import Path
from typing import Any

import jinja2

from mcbook.course.grading import files
from mcbook.course.grading.intake import tables


def feedback_path(student: str) -> str:
    """Where a student's page is, relative to the output folder."""
    return f"feedback/{files.file_stem(student)}.html"


@functools.cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.filters.update(mark=tables.shown, feedback_path=feedback_path)
    return environment


def write(path: Path, template: str, **values: Any) -> None:
    files.write_whole(path, templates().get_template(template).generate(values))
