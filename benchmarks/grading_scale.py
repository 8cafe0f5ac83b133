"""Time and memory of `mcbook grade` on all cores, as the class grows.

    python -m benchmarks.grading_scale [--sheet DIR] [--real N] [--small N [N ...]]

First a class on a real sheet, where one student in four has every answer wrong and the rest hand in
the master. Then classes of the three-sampler assignment. The default takes about seven minutes.
Memory is the sum over all processes, so pages that forked processes share are counted again.
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks import grading_setup as setup
from mcbook.course.grading.demo import spoiled
from mcbook.course.grading.intake.notebooks import Cell
from mcbook.course.grading.running.master import master_cells
from mcbook.course.sheets import load_sheet

_SHEET = Path(__file__).parents[1] / "exercises" / "01-monte-carlo"


def _run(root: Path, sheet: Path, kinds: list[list[Cell]], size: int) -> None:
    folder = root / f"{sheet.name}-{size}"
    setup.write_class(folder, kinds, size)
    cost, totals = setup.grade(sheet, folder)
    print(
        f"{size:5} x {sheet.name}: {cost.wall:.1f} s, {cost.wall / size:.3f} s each "
        f"({cost.cpu / size:.3f} s CPU), peak {cost.megabytes:.0f} MB, "
        f"students by total {dict(Counter(totals))}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sheet", type=Path, default=_SHEET)
    parser.add_argument("--real", type=int, default=300, help="0 leaves the real sheet out")
    parser.add_argument("--small", type=int, nargs="*", default=[300, 3000])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        root, sheet = Path(name), arguments.sheet.resolve()
        if arguments.real:
            right = master_cells(sheet)
            names = [q.answers[0] for q in load_sheet(sheet).questions if q.answers]
            _run(root, sheet, [right, right, right, spoiled(right, names)], arguments.real)
        cells = setup.write_sampler_sheet(root / "samplers")
        for size in arguments.small:
            _run(root, root / "samplers", [cells], size)


if __name__ == "__main__":
    main()
