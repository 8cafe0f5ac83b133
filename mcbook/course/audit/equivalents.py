"""audit.toml: the mutants that are right answers too, and why."""

import tomllib
from pathlib import Path

from mcbook.course.errors import CourseError
from mcbook.course.sheets import Sheet

NAME = "audit.toml"


def read(sheet_dir: Path, sheet: Sheet) -> dict[str, dict[str, str]]:
    """For each question, the reason by the mutant's label. A sheet need not have the file."""
    path = sheet_dir / NAME
    if not path.exists():
        return {}
    try:
        tables = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise CourseError(f"{path} is not valid TOML in UTF-8: {error}") from None
    known = [question.id for question in sheet.questions if not question.written]
    for question, reasons in tables.items():
        if question not in known or not isinstance(reasons, dict):
            raise CourseError(
                f"{path}: {question!r} is not a table named one of {', '.join(known)}."
            )
        for label, reason in reasons.items():
            if not isinstance(reason, str) or not reason.strip():
                raise CourseError(f"{path}: {label!r} needs a reason, in quotes.")
    return tables
