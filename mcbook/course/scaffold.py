"""Start a course folder from the installed package."""

import warnings
from collections.abc import Iterator
from pathlib import Path

from mcbook.course.errors import CourseError
from mcbook.course.shipped import PACKAGE, TEMPLATE, template_root

_COURSE = [
    "book",
    "exercises",
    "_config.yml",
    "_toc.yml",
    "pyproject.toml",
    "constraints.txt",
    "LICENSE",
    ".github/workflows/pages.yml",
]

_README = """\
# A course on Monte Carlo methods

    mcbook serve                                    build the book and read it
    mcbook lab                                      run the chapters and work the sheets
    mcbook release exercises/01-monte-carlo --out handout
    mcbook grade exercises/01-monte-carlo SUBMISSIONS --out grades
    mcbook mark grades

`book/` holds the chapters and `_toc.yml` their order. `exercises/` holds the sheets with their
solutions. `mcbook lab` puts a student's own copies in `my-chapters/` and `sheets/`. `mcbook/` is a
copy of the package, so that GitHub Pages, Colab and Binder can install it from this course's own
repository. The book's page "For instructors" has the rest.
"""
_IGNORE = "_build/\n/my-chapters/\n/sheets/\n/grades/\n.venv/\n__pycache__/\n.ipynb_checkpoints/\n"


def new_course(folder: Path) -> None:
    """Write a whole course into `folder`, or nothing at all if a file there is in the way."""
    files = {"README.md": _README.encode(), ".gitignore": _IGNORE.encode()}
    root = template_root()
    for name in _COURSE:
        files |= {f.relative_to(root).as_posix(): f.read_bytes() for f in _files(root / name)}
    for file in _files(PACKAGE):
        if TEMPLATE not in file.parents:
            files[file.relative_to(PACKAGE.parent).as_posix()] = file.read_bytes()

    targets = [folder / name for name in files]
    clashes = {t for t in targets if t.exists() or t.is_symlink()}
    clashes |= {parent for t in targets for parent in t.parents if parent.is_file()}
    if clashes:
        more = f" and {len(clashes) - 1} more" if len(clashes) > 1 else ""
        raise CourseError(
            f"A new course would overwrite {min(clashes)}{more}. Nothing was written; "
            "choose a new or empty folder."
        )
    for target, content in zip(targets, files.values()):
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content)


def hand_out(course: Path) -> list[str]:
    """Put a blank copy of each sheet in sheets/, leaving any that is there already.

    Returns a note on each sheet that could not be handed out, or not whole.
    """
    from mcbook.course.sheets import release
    from mcbook.course.sheets._handout import copy_handout, handout

    notes = []
    for master in sorted(course.glob("exercises/*/sheet.ipynb")):
        copy = course / "sheets" / master.parent.name
        try:
            if not (copy / "sheet.ipynb").exists():
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always", UserWarning)
                    release(master.parent, copy)
                notes += [f"{master.parent}: {warning.message}." for warning in caught]
            else:  # the checks are not the student's work, and may have been corrected
                data = [path for path in handout(master.parent).given if not (copy / path).exists()]
                copy_handout(master.parent, ["questions.py", *data], copy)
        except Exception as error:  # releasing runs the author's questions.py
            notes.append(f"{master.parent} was not handed out. {type(error).__name__}: {error}")
    return notes


def _files(path: Path) -> Iterator[Path]:
    if path.is_dir():
        for child in sorted(path.iterdir()):
            if child.name not in ("__pycache__", ".ipynb_checkpoints"):
                yield from _files(child)
    else:
        yield path
