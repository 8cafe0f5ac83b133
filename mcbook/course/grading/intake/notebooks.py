"""Read the cells of a notebook or script, asking as little of the file as possible.

nbformat would refuse a notebook over metadata that grading has no use for.
"""

import itertools
import json
import re
from dataclasses import dataclass, field
from typing import Any

from mcbook.course.grading.intake import text
from mcbook.course.grading.intake.archives import File, Ungradable
from mcbook.course.grading.intake.pieces import ERROR, INLINE, OUTPUT, PROSE, Piece, Store, words_of

Cell = tuple[str, str]

MAX_SOURCE = 5_000_000
_CELL_MARK = re.compile(r"^# ?(?:In ?\[[ \d*]*\]:?|%%(?!\w).*|<codecell>) *$", re.MULTILINE)
_COMMENTS = re.compile(r"((?:^#.*\n|^\n)+|^r?\"\"\"(?s:.*?)\"\"\"\n)", re.MULTILINE)
_PROSE = re.compile(r"Your answer|^(# |\"\"\")#+ Question", re.MULTILINE)
_NOT_SHOWN = "[An output that only Jupyter can show. Open the submission itself to see it.]"
_COLOURS = re.compile(r"\x1b\[[\d;]*[A-Za-z]")


@dataclass(frozen=True)
class Notebook:
    """`cells` are (type, source). `extras` has each cell's outputs or pasted pictures."""

    cells: list[Cell]
    extras: list[list[Piece]]
    store: Store = field(default_factory=Store)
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
    cells = _script_cells(text.decode(file.data))
    return Notebook(cells, [[] for _ in cells], is_script=True)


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
        store = Store()
        read = [_cell(cell, store) for cell in cells]
        return Notebook([cell for cell, _ in read], [extras for _, extras in read], store)
    return None


def _objects(value: Any) -> list[dict[str, Any]]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def _joined(value: Any) -> str:
    if not isinstance(value, list):
        return value if isinstance(value, str) else ""
    lines = [line for line in value if isinstance(line, str)]
    # Version 2, and some converters, store lines without their ends.
    return ("" if any("\n" in line for line in lines) else "\n").join(lines)


def _cell(cell: dict[str, Any], store: Store) -> tuple[Cell, list[Piece]]:
    kind = str(cell.get("cell_type", "code")).strip().lower()
    source = text.unix_lines(_joined(cell.get("source", cell.get("input"))))
    source = source.encode(errors="replace").decode().replace("\0", "").lstrip("\ufeff")
    if kind == "heading":
        return ("markdown", f"## {source}"), []
    if kind == "code":
        return (kind, source), _outputs(cell, store)
    attachments, attached = cell.get("attachments"), []
    for name, bundle in attachments.items() if isinstance(attachments, dict) else ():
        forms = list(bundle.values()) if isinstance(bundle, dict) else []
        attached += [store.encoded(text.printable(name), _joined(form)) for form in forms[:1]]

    def attach(picture: re.Match[str]) -> str:
        """Colab pastes a picture into the text itself."""
        attached.append(store.encoded(f"pasted-{len(attached) + 1}", picture[1]))
        return f"attachment:pasted-{len(attached)}"

    return ("raw" if kind == "raw" else "markdown", INLINE.sub(attach, source)), attached


def _outputs(cell: dict[str, Any], store: Store) -> list[Piece]:
    """What the cell showed when it was last run. A stream comes in many parts, and is joined."""
    pieces = []
    for stream, group in itertools.groupby(_objects(cell.get("outputs")), _stream):
        outputs = list(group)
        if stream:
            printed = _COLOURS.sub("", "".join(_printed(output) for output in outputs))
            pieces.append(store.text(ERROR if stream == "stderr" else OUTPUT, printed))
        else:
            pieces += [piece for output in outputs for piece in _displayed(output, store)]
    return [piece for piece in pieces if piece.file or piece.text.strip()]


def _stream(output: dict[str, Any]) -> str:
    is_stream = output.get("output_type") == "stream"
    return str(output.get("name", output.get("stream", "stdout"))) if is_stream else ""


def _printed(output: dict[str, Any]) -> str:
    lines = output.get("text")
    return "".join(map(str, lines)) if isinstance(lines, list) else _joined(lines)


def _displayed(output: dict[str, Any], store: Store) -> list[Piece]:
    """The best form of one output that can be shown without running anything of the student's."""
    if "ename" in output:
        return [store.text(ERROR, f"{output['ename']}: {output.get('evalue', '')}")]
    data = output.get("data")
    # Version 3 keeps the forms beside the output's other keys, under short names.
    bundle = data if isinstance(data, dict) else output
    forms = {str(key).rpartition("/")[2]: _joined(value) for key, value in bundle.items()}
    for picture in ("png", "jpeg", "gif", "webp", "svg+xml", "svg"):
        if forms.get(picture):
            return [store.encoded("Output", forms[picture])]
    if prose := forms.get("markdown") or forms.get("latex"):
        return [store.text(PROSE, prose)]
    plain, page = forms.get("plain") or forms.get("text", ""), forms.get("html", "")
    if page and (not plain or plain.startswith("<")):  # such as <IPython.core.display.HTML object>
        return [store.text(OUTPUT, words_of(page) or plain or _NOT_SHOWN), *store.embedded(page)]
    if not plain and any("/" in str(kind) for kind in bundle):
        return [store.text(OUTPUT, _NOT_SHOWN)]
    return [store.text(OUTPUT, _COLOURS.sub("", plain))]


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
