"""The cells of an .xlsx workbook, as the text that a CSV file would have held."""

import io
import warnings
from datetime import datetime
from pathlib import Path
from typing import Any

from mcbook.course.grading.files import GradingError


def sheets(path: Path, data: bytes) -> list[list[list[str]]]:
    """The rows of each sheet that is not hidden. A formula gives its stored value."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other ornament
            book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise GradingError(
            f"{path} is a workbook that cannot be read: damaged, locked by a password, or not "
            ".xlsx. Save it as .xlsx or as CSV UTF-8."
        ) from error
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return [[[_text(cell) for cell in row] for row in sheet.iter_rows()] for sheet in visible]


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int) and set(cell.number_format) == {"0"}:  # shown as 00123
        return str(value).zfill(len(cell.number_format))
    if isinstance(value, datetime) and value.time() == datetime.min.time():
        return str(value if "h" in cell.number_format.lower() else value.date())
    return "" if value is None else str(value)
