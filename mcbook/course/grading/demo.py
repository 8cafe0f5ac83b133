"""A synthetic class, made from a sheet's master, with the mishaps that real classes have."""

import base64
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import nbformat
from PIL import Image, ImageDraw

from mcbook.course.grading import files
from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import syntax, tables
from mcbook.course.grading.intake.notebooks import Cell
from mcbook.course.grading.intake.system import Synthetic
from mcbook.course.grading.running.master import master_cells
from mcbook.course.grading.running.sandbox import launch
from mcbook.course.grading.running.sheet_folder import open_sheet_folder
from mcbook.course.grading.shell_words import quoted
from mcbook.course.grading.systems import SYSTEMS
from mcbook.course.sheets import Sheet, released_notebook
from mcbook.course.sheets._cells import PLACEHOLDER, SOLUTION_MARK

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
_ESSAYS = (
    "I do not know.",
    "With $n = {n}00$ draws the standard error is $\\hat\\sigma / \\sqrt{{n}}$, so\n\n"
    "$$\n\\bar X_n \\pm 1.96 \\frac{{\\hat\\sigma}}{{\\sqrt n}}\n$$\n\nshould cover the truth.",
    "I ran it {n} times, and it **seems** right.",
    "My working is in the picture.\n\n![working]({picture})",
)
_ON_TIME, _LATE = datetime(2030, 1, 31, 10), datetime(2030, 2, 1, 9, 30)


@dataclass(frozen=True)
class Made:
    """The files of a demo class. Some systems' rosters list the groups themselves."""

    download: Path
    roster: Path
    groups: Path | None


def notebook_bytes(cells: list[Cell]) -> bytes:
    made = [getattr(nbformat.v4, f"new_{kind}_cell")(source) for kind, source in cells]
    return str(nbformat.writes(nbformat.v4.new_notebook(cells=made))).encode()


def spoiled(cells: list[Cell], answers: list[str]) -> list[Cell]:
    return [*cells, *(("code", _SPOILER.format(name=name)) for name in answers)]


def make_class(
    sheet_dir: Path, out: Path, option: str = "canvas", size: int = 15, group_size: int = 1
) -> Made:
    """Write a download and its roster into `out`. The last student or group hands nothing in."""
    sheet = open_sheet_folder(sheet_dir)
    system = next(system for system in SYSTEMS if system.option == option)
    has_list = group_size > 1 and not system.roster_has_groups
    roster = out / f"{system.option}-{'gradebook' if system.has_gradebook else 'roster'}.csv"
    made = Made(out / "submissions.zip", roster, out / "groups.csv" if has_list else None)
    if any(path and path.exists() for path in vars(made).values()):
        raise GradingError(f"{out} already holds a class. Use another --out.")
    students: list[Synthetic] = []
    members: dict[str, bytes] = {}
    teams = [range(n, min(n + group_size, size + 1)) for n in range(1, size + 1, group_size)]
    for number, (team, (name, data)) in enumerate(zip(teams, _uploads(sheet, sheet_dir)), 1):
        group, late = f"Team {number:02}" if group_size > 1 else "", "late" in name
        time = None if 1 < number == len(teams) else _LATE if late else _ON_TIME
        students += [Synthetic(n, group, time, late and bool(time)) for n in team]
        members |= {system.demo_path(students[-1], sheet.name, name): data} if time else {}
    points = sum(question.points for question in sheet.questions)
    files.write_whole(made.download, files.zipped(members))
    files.write_whole(
        made.roster, tables.new_file(system.demo_roster(students, sheet.title, points))
    )
    if made.groups:
        rows = [[student.name, student.login, student.group] for student in students]
        files.write_whole(made.groups, tables.new_file([["name", "login_id", "group_name"], *rows]))
    return made


def instructions(sheet_dir: Path, out: Path, made: Made) -> str:
    """What to say about a new class. The last line is a command that grades it on this machine."""
    words = [quoted(sheet_dir), quoted(made.download), "--roster", quoted(made.roster)]
    words += ["--groups", quoted(made.groups)] if made.groups else []
    words += ["--out", quoted(out / "graded"), "--time-limit", "10"]
    caution = ""
    if launch.best_isolation() == "none":
        words.append("--no-isolation")
        caution = (
            "\nThis machine cannot isolate students' code. That does not matter for this class,\n"
            "whose code comes from the sheet's own master, but it would for a real one.\n"
        )
    heading = f"Made a synthetic class in {out}.{caution or ' '}Grade it with:"
    return f"{heading}\n\n  mcbook grade {' '.join(words)}"


def _uploads(sheet: Sheet, sheet_dir: Path) -> Iterator[tuple[str, bytes]]:
    """The mishaps, each named for what is the matter with it. Then ordinary work, without end."""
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
    yield (
        "answer-misplaced.ipynb",
        notebook_bytes([*with_essay(master, PLACEHOLDER), ("markdown", _ESSAYS[2].format(n=3))]),
    )
    pasted = picture()
    for n, essay in enumerate(itertools.cycle(_ESSAYS)):
        cells = with_essay(master, essay.format(n=n + 2, picture=pasted))
        yield (
            "sheet.ipynb",
            notebook_bytes(cells if n % 5 else spoiled(cells, [answers[n // 5 % len(answers)]])),
        )


def with_essay(master: list[Cell], essay: str) -> list[Cell]:
    """The master with `essay` in place of each written solution."""
    cells = []
    for kind, source in master:
        marks = list(SOLUTION_MARK.finditer(source)) if kind == "markdown" else []
        if marks:
            source = source[: marks[0].start()] + essay + source[marks[-1].end() :]
        cells.append((kind, source))
    return cells


def picture() -> str:
    """A stand-in for a photograph of handwriting, as Colab pastes one into a cell."""
    image, file = Image.new("RGB", (360, 120), "ivory"), io.BytesIO()
    ImageDraw.Draw(image).text((20, 40), "Var(mean) = Var(X) / n", fill="navy", font_size=28)
    image.save(file, "PNG")
    return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"


def _defines(source: str, name: str) -> bool:
    return any(name in syntax.names(node)[0] for node in syntax.parse(source).statements)
