"""Keep each notebook's outputs until its code, or anything that code can depend on, changes."""

import hashlib
import re
import sys
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

from nbformat import NotebookNode

import mcbook
from mcbook.course import execution
from mcbook.course.site.contents import Course, Page

_LIBRARIES = ("numpy", "scipy", "matplotlib", "pillow")


def executed_notebooks(course: Course) -> dict[Page, NotebookNode]:
    """Return every notebook with its outputs, running only those that need it."""
    folder = course.root / "_build" / "executed"
    pages = [page for page in course.pages if page.is_notebook]
    notebooks = {page: execution.read(page.path) for page in pages}
    shared = _surroundings(course, pages)
    stored = {
        page.path: folder / f"{_digest([shared, *(c.source for c in _code(notebook))])}.ipynb"
        for page, notebook in notebooks.items()
    }

    def run(path: Path) -> None:
        notebook = execution.execute(path, frames=True)
        # Filed under the code that ran, in case the notebook was saved in the meantime.
        key = _digest([shared, *(cell.source for cell in _code(notebook))])
        execution.write(notebook, folder / f"{key}.ipynb")

    if stale := {result: path for path, result in stored.items() if not result.exists()}:
        execution.in_parallel(run, list(stale.values()))
    for old in set(folder.glob("*.ipynb")) - set(stored.values()):
        old.unlink()
    for page, notebook in notebooks.items():
        for cell, done in zip(_code(notebook), _code(execution.read(stored[page.path]))):
            cell.outputs, cell.execution_count = done.outputs, done.execution_count
    return notebooks


def attachments(course: Course) -> list[Path]:
    """Return the pictures, data and modules that lie in a folder with the book's pages."""
    folders = {page.path.parent for page in course.pages} - {course.root}
    return sorted({f for d in folders for f in _files(d) if f.suffix not in (".ipynb", ".md")})


def inputs(course: Course) -> list[Path]:
    """Return the files beside the chapters that their code names, and so may read.

    These are published, and a folder may hold a class list too. So no file goes unasked.
    """
    notebooks = [execution.read(page.path) for page in course.pages if page.is_notebook]
    code = "\n".join(cell.source for notebook in notebooks for cell in _code(notebook))
    beside_root = [f for f in sorted(course.root.iterdir()) if f.suffix in (".py", ".csv")]
    waiting = {*attachments(course), *beside_root}
    found: list[Path] = []
    while named := [file for file in waiting if _is_named(file, course.root, code)]:
        found += named
        for file in named:
            waiting.remove(file)
            code += "\n" + file.read_text("utf-8", "replace") if file.suffix == ".py" else ""
    return sorted(found)


def _is_named(file: Path, root: Path, code: str) -> bool:
    """A module by its own name or its package's, and any other file by its own name alone."""
    if file.suffix != ".py":
        return re.search(rf"""["'/]{re.escape(file.name)}["']""", code) is not None
    names = "|".join(map(re.escape, [file.stem, *file.relative_to(root).parts[1:-1]]))
    imported = re.search(rf"^\s*(from|import) +([\w.]+, *)*({names})\b", code, re.MULTILINE)
    return imported is not None and b"BEGIN SOLUTION" not in file.read_bytes()


def _surroundings(course: Course, pages: list[Page]) -> str:
    package = Path(mcbook.__file__).parent
    files = [*_files(package), *attachments(course)]
    if any(page.path.parent == course.root for page in pages):
        files += [f for f in sorted(course.root.iterdir()) if f.suffix in (".py", ".csv")]
    versions = [sys.version, *(version(library) for library in _LIBRARIES)]
    return _digest([*versions, *(part for f in files for part in (f.name, f.read_bytes()))])


def _files(folder: Path) -> list[Path]:
    return [
        file
        for file in sorted(folder.rglob("*"))
        if file.is_file()
        and not any(
            part.startswith((".", "__pycache__")) for part in file.relative_to(folder).parts
        )
    ]


def _code(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _digest(parts: Iterable[str | bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return digest.hexdigest()[:32]
