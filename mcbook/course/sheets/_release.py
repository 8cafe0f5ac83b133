"""Make the students' copy of a sheet."""

from __future__ import annotations

import hashlib
import re
import warnings
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from mcbook.course.shipped import shipped_folder

from ._cells import PLACEHOLDER, SET_UP, SOLUTION_MARK, answer_mark, sheet_named_in
from ._sheet import Sheet, load_sheet
from ._student import pack

# nbformat takes seconds to import, which a student's set-up cell should not pay.
if TYPE_CHECKING:
    from nbformat import NotebookNode

_FORMAT = 1
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def released_notebook(sheet_dir: str | PathLike[str]) -> NotebookNode:
    """The master notebook of a sheet without its solutions, outputs and metadata.

    Unless the package ships the same questions.py, the set-up cell carries a copy of it, so that
    the notebook works alone.

    Examples
    --------
    >>> from mcbook.course.scaffold import template_root
    >>> notebook = released_notebook(template_root() / "exercises" / "01-monte-carlo")
    >>> any("SOLUTION" in cell.source for cell in notebook.cells)
    False
    """
    import nbformat

    folder = Path(sheet_dir)
    sheet = load_sheet(folder)
    try:
        master = nbformat.read(folder / "sheet.ipynb", as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise ValueError(f"{folder / 'sheet.ipynb'} is not a notebook: {error}") from None
    _require_complete(master, sheet, folder)
    questions = (folder / "questions.py").read_text(encoding="utf-8-sig")
    shipped = shipped_folder(sheet.name) / "questions.py"
    is_shipped = shipped.is_file() and shipped.read_text(encoding="utf-8-sig") == questions
    notebook = nbformat.v4.new_notebook()
    for number, cell in enumerate(master.cells, 1):
        source = _without_solutions(cell, f"cell {number} of {folder / 'sheet.ipynb'}")
        if cell.cell_type == "code" and not is_shipped:
            source = SET_UP.sub(rf'\1, questions="{pack(questions)}"', source)
        new = getattr(nbformat.v4, f"new_{cell.cell_type}_cell")(source, id=f"cell-{number}")
        used = {k: v for k, v in cell.get("attachments", {}).items() if f"attachment:{k}" in source}
        if used:
            new["attachments"] = used
        notebook.cells.append(new)
    notebook.metadata = nbformat.from_dict(
        {"kernelspec": _KERNEL, "mcbook": {"format": _FORMAT, "digest": _digest(notebook)}}
    )
    return notebook


def release(sheet_dir: str | PathLike[str], out: str | PathLike[str]) -> Path:
    """Write sheet.ipynb and questions.py for students into the folder ``out``.

    An earlier release is replaced only if nobody has edited it.

    Returns
    -------
    pathlib.Path
        The released notebook.

    Examples
    --------
    >>> import tempfile
    >>> from mcbook.course.scaffold import template_root
    >>> with tempfile.TemporaryDirectory() as out:
    ...     release(template_root() / "exercises" / "01-monte-carlo", out).name
    'sheet.ipynb'
    """
    import nbformat

    notebook = released_notebook(sheet_dir)
    folder, name = Path(out), load_sheet(sheet_dir).name
    path = folder / "sheet.ipynb"
    if folder.resolve() == Path(sheet_dir).resolve():
        raise FileExistsError(
            f"releasing into {out} would overwrite the master; use another folder"
        )
    if path.exists() and _untouched_release(path) != name:
        raise FileExistsError(
            f"{path} holds another sheet or somebody's work; move it or use another folder"
        )
    if not path.exists() and (folder / "questions.py").exists():
        checks = [(place / "questions.py").read_bytes() for place in (folder, Path(sheet_dir))]
        if checks[0] != checks[1]:
            raise FileExistsError(f"{folder} holds another questions.py; use another folder")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "questions.py").write_bytes((Path(sheet_dir) / "questions.py").read_bytes())
    draft = path.with_suffix(".part")
    nbformat.write(notebook, draft)
    return draft.replace(path)


def _require_complete(master: NotebookNode, sheet: Sheet, folder: Path) -> None:
    if sheet_named_in((cell.cell_type, cell.source) for cell in master.cells) != sheet.name:
        raise ValueError(f'{folder}/sheet.ipynb needs a cell `sheet = open_sheet("{sheet.name}")`')
    text = "\n".join(cell.source for cell in master.cells)
    if not SOLUTION_MARK.search(text):
        raise ValueError(f"{folder}/sheet.ipynb is not a master: it has no ### BEGIN SOLUTION")
    for question in sheet.questions:
        for name in question.answers:
            start = re.compile(rf"^(def +{name}\b|class +{name}\b|{name} *=)", re.MULTILINE)
            homes = [cell.source for cell in master.cells if start.search(cell.source)]
            if homes and not any(SOLUTION_MARK.search(source) for source in homes):
                warnings.warn(
                    f"`{name}` has no ### BEGIN SOLUTION, so students get its code as it stands",
                    stacklevel=3,
                )
        if question.written and not answer_mark(question.id).search(text):
            raise ValueError(
                f"{folder}/sheet.ipynb needs the line **Your answer (`{question.id}`):**"
            )


def _without_solutions(cell: NotebookNode, where: str) -> str:
    kept: list[str] = []
    inside = False
    for line in cell.source.splitlines():
        mark = SOLUTION_MARK.match(line)
        if mark and (mark[2].upper() == "BEGIN") == inside:
            raise ValueError(f"the BEGIN and END SOLUTION lines do not pair up in {where}")
        if mark:
            inside = not inside
            kept += _blank(cell.cell_type, mark[1]) if inside else []
        elif "BEGIN SOLUTION" in line or "END SOLUTION" in line:
            raise ValueError(f"a solution marker must have a line to itself in {where}")
        elif not inside:
            kept.append(line)
    if inside:
        raise ValueError(f"### BEGIN SOLUTION has no ### END SOLUTION in {where}")
    return "\n".join(kept)


def _blank(cell_type: str, indent: str) -> list[str]:
    if cell_type != "code":
        return [PLACEHOLDER]
    # Only a function's body may raise: a blank sheet has to run from top to bottom.
    return [
        f"{indent}# Your code here",
        *([f"{indent}raise NotImplementedError"] if indent else []),
    ]


def _digest(notebook: NotebookNode) -> str:
    return hashlib.sha256("\0".join(c.source for c in notebook.cells).encode()).hexdigest()[:16]


def _untouched_release(path: Path) -> str | None:
    """The name of the sheet at ``path``, if it is a release that nobody has edited."""
    import nbformat

    try:
        notebook = nbformat.read(path, as_version=4)
        if notebook.metadata["mcbook"]["digest"] != _digest(notebook):
            return None
        return sheet_named_in((cell.cell_type, cell.source) for cell in notebook.cells)
    except (ValueError, KeyError, AttributeError, TypeError, nbformat.ValidationError):
        return None
