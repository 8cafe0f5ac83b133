"""A synthetic class, made from a sheet's master, with the mishaps that real classes have."""

import re
from collections.abc import Iterator
from pathlib import Path

import nbformat

from mcbook.course.grading import files
from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import syntax, tables
from mcbook.course.grading.intake.notebooks import Cell
from mcbook.course.grading.run import open_sheet_folder
from mcbook.course.grading.running.master import master_cells
from mcbook.course.sheets import Sheet, released_notebook

# Appended to a right answer, this leaves its form alone and makes its numbers wrong.
_SPOILER = """\
# Synthetic mistake: every result is 30% too large.
def _too_large(value):
    if callable(value):
        return lambda *args, **kwargs: _too_large(value(*args, **kwargs))
    if isinstance(value, (tuple, list)):
        return [_too_large(item) for item in value]
    return 1.3 * value

{name} = _too_large({name})"""


def notebook_bytes(cells: list[Cell]) -> bytes:
    made = [getattr(nbformat.v4, f"new_{kind}_cell")(source) for kind, source in cells]
    return str(nbformat.writes(nbformat.v4.new_notebook(cells=made))).encode()


def spoiled(cells: list[Cell], answers: list[str]) -> list[Cell]:
    return [*cells, *(("code", _SPOILER.format(name=name)) for name in answers)]


def make_class(sheet_dir: Path, out: Path) -> tuple[Path, Path]:
    """Write a Canvas download and gradebook into `out`, and return their paths."""
    sheet = open_sheet_folder(sheet_dir)
    download, gradebook = out / "submissions.zip", out / "canvas-gradebook.csv"
    if download.exists() or gradebook.exists():
        raise GradingError(f"{out} already holds a class. Use another --out.")
    uploads = list(_uploads(sheet, sheet_dir))
    members = {
        f"student{n:02}{'_LATE' * ('late' in name)}_{1000 + n}_{5000 + n}_{name}": data
        for n, (name, data) in enumerate(uploads, 1)
    }
    files.write_whole(download, files.zipped(members))
    points = tables.shown(sum(question.points for question in sheet.questions))
    rows = [
        ["Student", "ID", "SIS Login ID", "Section", "Earlier work (1)", f"{sheet.title} (2)"],
        ["    Points Possible", "", "", "", "10", points],
    ]
    # One more than handed in, so that somebody is missing.
    for n in range(1, len(uploads) + 2):
        rows.append([f"Student {n:02}", f"{1000 + n}", f"student{n:02}", "Synthetic", "8", ""])
    files.write_whole(gradebook, tables.new_file(rows))
    return download, gradebook


def _uploads(sheet: Sheet, sheet_dir: Path) -> Iterator[tuple[str, bytes]]:
    """Each file is named for what is the matter with it."""
    blank = [(cell.cell_type, cell.source) for cell in released_notebook(sheet_dir).cells]
    master = master_cells(sheet_dir)
    answers = [question.answers[0] for question in sheet.questions if question.answers]
    if not answers:
        raise GradingError(f"{sheet_dir} has no autograded question to make a class for.")
    first, last, right = answers[0], answers[-1], notebook_bytes(master)
    variants = {
        "correct": master,
        "correct-but-late": master,
        "messy-scratch-work": [*master, ("code", "!pip install seaborn\ninput()\nexit()")],
        "answer-in-markdown": [
            ("markdown" if kind == "code" and _defines(source, first) else kind, source)
            for kind, source in master
        ],
        "first-answer-wrong": spoiled(master, [first]),
        "all-answers-wrong": spoiled(master, answers),
        "misnamed-answer": [(k, re.sub(rf"\b{last}\b", f"{last}_", s)) for k, s in master],
        "endless-loop": [*master, ("code", f"def {last}(*args, **kwargs):\n    while True: pass")],
        "half-done": master[: len(master) // 2] + blank[len(master) // 2 :],
        "blank": blank,
        "wrong-sheet": [("code", 'sheet = open_sheet("another-sheet")')],
    }
    for name, cells in variants.items():
        yield f"{name}.ipynb", notebook_bytes(cells)
    yield "zipped.zip", files.zipped({"work/sheet (1).ipynb": right, "__MACOSX/._sheet": b""})
    yield "cut-short.ipynb", right[: len(right) // 2]
    yield "printout.pdf", b"%PDF-1.4\n% A synthetic stand-in for a printed notebook.\n"


def _defines(source: str, name: str) -> bool:
    return any(name in syntax.names(node)[0] for node in syntax.parse(source).statements)
