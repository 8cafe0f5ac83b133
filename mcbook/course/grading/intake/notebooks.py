"""Read the cells of a notebook or script, asking as little of the file as possible.

nbformat would refuse a notebook over metadata that grading has no use for.
"""

import json
import re
from dataclasses import dataclass, field
from typing import Any

from mcbook.course.grading.intake import text
from mcbook.course.grading.intake.archives import File, Ungradable

Cell = tuple[str, str]

MAX_SOURCE = 5_000_000
_MAX_FIGURES = 2_000_000
_BASE64_PNG = re.compile(r"iVBORw0KGgo[A-Za-z0-9+/=]+")
_CELL_MARK = re.compile(r"^# ?(?:In ?\[[ \d*]*\]:?|%%(?!\w).*|<codecell>) *$", re.MULTILINE)
_COMMENTS = re.compile(r"((?:^#.*\n|^\n)+|^r?\"\"\"(?s:.*?)\"\"\"\n)", re.MULTILINE)
_PROSE = re.compile(r"Your answer|^(# |\"\"\")#+ Question", re.MULTILINE)
_ATTACHMENT = re.compile(r"(data:[\w/+.-]+;base64,)[A-Za-z0-9+/=]{200,}")


@dataclass(frozen=True)
class Notebook:
    """`cells` are (type, source). `figures` are stored PNGs, as base64, by index of cell."""

    cells: list[Cell]
    figures: list[tuple[int, str]] = field(default_factory=list)
    is_script: bool = False


def read(file: File) -> Notebook | None:
    """The notebook in `file`, or None if it is some other kind of file."""
    name = file.name.lower()
    claims = (
        name.endswith((".ipynb", ".py")) or ".ipynb" in name and name.endswith((".txt", ".json"))
    )
    start = text.decode(file.data[:2000]).lstrip()
    if claims and not start and len(file.data) < 2000:
        raise Ungradable("empty file", f"{file.name} is empty.")
    if start.startswith("{") and file.data.count(b"[") + file.data.count(b"{") > MAX_SOURCE:
        raise Ungradable("refused", f"{file.name} stores too much output. Clear it and resubmit.")
    if start.startswith("{") and (notebook := _from_json(file.data)):
        if sum(len(source) for _, source in notebook.cells) > MAX_SOURCE:
            raise Ungradable("refused", f"{file.name} has over {MAX_SOURCE:,} characters in cells.")
        return notebook
    if not claims or start.lower().startswith(("%pdf", "<!doctype", "<html")):
        return None
    if start.startswith("{") or not (name.endswith(".py") or _CELL_MARK.search(start)):
        raise Ungradable("unreadable", f"{file.name} is cut short or is not a notebook.")
    if len(file.data) > MAX_SOURCE:
        raise Ungradable("refused", f"{file.name} has over {MAX_SOURCE:,} characters.")
    return Notebook(_script_cells(text.decode(file.data)), is_script=True)


def _from_json(data: bytes) -> Notebook | None:
    first = text.encoding_of(data)
    for encoding in (first, *(text.MULTIBYTE if first == text.GUESSED else ())):
        try:
            document = json.loads(text.decode(data, encoding), strict=False)
        except (ValueError, RecursionError):
            continue
        sheets = [document, *_objects(document.get("worksheets"))]
        if not any(isinstance(sheet.get("cells"), list) for sheet in sheets):
            return None
        cells = [cell for sheet in sheets for cell in _objects(sheet.get("cells"))]
        return Notebook([_cell(cell) for cell in cells], _figures(cells))
    return None


def _objects(value: Any) -> list[dict[str, Any]]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def _joined(value: Any) -> str:
    if not isinstance(value, list):
        return value if isinstance(value, str) else ""
    lines = [line for line in value if isinstance(line, str)]
    # Version 2, and some converters, store lines without their ends.
    return ("" if any("\n" in line for line in lines) else "\n").join(lines)


def _cell(cell: dict[str, Any]) -> Cell:
    kind = str(cell.get("cell_type", "code")).strip().lower()
    source = text.unix_lines(_joined(cell.get("source", cell.get("input"))))
    source = source.encode(errors="replace").decode().replace("\0", "").lstrip("\ufeff")
    if kind == "heading":
        return "markdown", f"## {source}"
    if kind in ("code", "raw"):
        return kind, source
    return "markdown", _ATTACHMENT.sub(r"\1...", source)


def _figures(cells: list[dict[str, Any]]) -> list[tuple[int, str]]:
    figures, room = [], _MAX_FIGURES
    for index, cell in enumerate(cells):
        for output in _objects(cell.get("outputs")):
            data = output.get("data")
            png = _joined(data.get("image/png") if isinstance(data, dict) else output.get("png"))
            if len(png) <= room and _BASE64_PNG.fullmatch(png := png.replace("\n", "")):
                figures.append((index, png))
                room -= len(png)
    return figures


def _script_cells(source: str) -> list[Cell]:
    """Undo an export. Jupyter and VS Code turn Markdown into comments, Colab into strings."""
    cells: list[Cell] = []
    for chunk in _CELL_MARK.split(source):
        code = ""
        for index, piece in enumerate(_COMMENTS.split(f"{chunk}\n")):
            continues = index > 1 and not code.strip() and piece.startswith('"""')
            if index % 2 and (continues or _PROSE.search(piece)):
                prose = re.sub(r'^# ?|^r?"""|"""$', "", piece, flags=re.MULTILINE)
                cells += [("code", code), ("markdown", prose)]
                code = ""
            else:
                code += piece
        if all(line.startswith("#") for line in code.splitlines() if line.strip()):
            cells.append(("markdown", re.sub(r"^# ?", "", code, flags=re.MULTILINE)))
        else:
            cells.append(("code", code))
    return [(kind, content.strip("\n")) for kind, content in cells if content.strip()]
