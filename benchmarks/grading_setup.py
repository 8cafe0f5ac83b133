"""What the grading benchmarks share: a three-sampler assignment, and a measured `mcbook grade`."""

import contextlib
import csv
import os
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

from mcbook.course.grading.demo import notebook_bytes
from mcbook.course.grading.intake.notebooks import Cell

DRAWS = 10_000
IMPORTS = "import matplotlib.pyplot as plt\nimport numpy as np\nfrom scipy import stats"
PLOT = "plt.hist(normal(1000, np.random.default_rng(0)), bins=30)\nplt.show()"
# Each sampler's name, its law in scipy.stats, and its body.
SAMPLERS = [
    ("exponential", "expon()", "return -np.log(rng.random(n))"),
    (
        "normal",
        "norm()",
        "return np.sqrt(-2 * np.log(rng.random(n))) * np.cos(2 * np.pi * rng.random(n))",
    ),
    (
        "beta",
        "beta(2, 2)",
        "x = rng.random(3 * n); return x[rng.random(3 * n) < 4 * x * (1 - x)][:n]",
    ),
]
_QUESTION = """
@sheet.question("{name}", points=1)
def q_{name}({name}):
    yield draws("has the right law", {name}(N, RNG), stats.{law}, size={size})
"""


def solution(name: str, body: str) -> str:
    return f"def {name}(n, rng):\n    ### BEGIN SOLUTION\n    {body}\n    ### END SOLUTION"


def write_sampler_sheet(folder: Path) -> list[Cell]:
    """Write the assignment's checks, and return the cells of a correct submission."""
    folder.mkdir()
    header = "from scipy import stats\nfrom mcbook.course.sheets import N, RNG, Sheet, draws\n"
    header += 'sheet = Sheet("samplers", "Three samplers")\n'
    questions = [_QUESTION.format(name=name, law=law, size=DRAWS) for name, law, _ in SAMPLERS]
    (folder / "questions.py").write_text(header + "".join(questions))
    sources = [
        IMPORTS,
        'from mcbook.course.sheets import open_sheet\nsheet = open_sheet("samplers")',
    ]
    for name, _, body in SAMPLERS:
        sources += [solution(name, body), f'sheet.check("q_{name}")']
    return [("code", source) for source in [*sources, PLOT]]


def write_class(folder: Path, kinds: list[list[Cell]], size: int) -> None:
    """Write `size` submissions, of each kind in turn. A line of its own gives each its seeds."""
    folder.mkdir()
    templates = [notebook_bytes([*cells, ("code", "student = STUDENT_NUMBER")]) for cells in kinds]
    for number in range(size):
        data = templates[number % len(kinds)].replace(b"STUDENT_NUMBER", b"%d" % number)
        (folder / f"student{number:04}.ipynb").write_bytes(data)


@dataclass(frozen=True)
class Cost:
    """Seconds by the clock and of CPU, and the peak of the summed resident memory in MB."""

    wall: float
    cpu: float
    megabytes: float


def measure(command: list[str], folder: Path) -> Cost:
    """Run a command to its end, start-up included, and count all of its processes."""
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    environment["PATH"] = os.pathsep.join([os.path.dirname(command[0]), os.environ["PATH"]])
    before, started, peak = os.times(), time.perf_counter(), 0
    with open(folder / "log", "wb") as log:
        child = psutil.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
        while child.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [child, *child.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in family))
            with contextlib.suppress(psutil.TimeoutExpired):
                child.wait(0.5)
    wall, after = time.perf_counter() - started, os.times()
    if child.wait():
        sys.exit(f"{command} failed:\n{(folder / 'log').read_text()}")
    return Cost(wall, sum(after[2:4]) - sum(before[2:4]), peak / 2**20)


def grade(sheet: Path, submissions: Path, *options: str) -> tuple[Cost, list[str]]:
    """Grade into a new folder. Returns the cost and each student's total."""
    out = submissions.with_name(f"{submissions.name}-graded")
    program = [sys.executable, "-c", "from mcbook.course.cli import main; main()", "grade"]
    cost = measure(
        [*program, str(sheet), str(submissions), "--out", str(out), *options], out.parent
    )
    return cost, column(out / "grades.csv", "total")


def column(path: Path, title: str) -> list[str]:
    with open(path, encoding="utf-8-sig", newline="") as file:
        return [row[title] for row in csv.DictReader(file)]
