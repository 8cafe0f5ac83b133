"""A chapter's cells, each run as if the page had been run from the top.

Nearly every cell draws from the chapter's one generator, so it needs all the cells above it. Those
whose output the page has already are run without drawing.
"""

from dataclasses import dataclass
from typing import Any

from mcbook.course.page.cells import Cell, Namespace, report
from mcbook.course.page.checkpoint import Checkpoint
from mcbook.course.page.screen import frame, screen


@dataclass(frozen=True)
class _Done:
    source: str
    explorers: list[Any]
    failure: str


class Chapter:
    def __init__(self) -> None:
        self._namespace = Namespace()
        self._done: list[_Done] = []
        self._saved: tuple[list[_Done], Checkpoint] | None = None

    def run_last(self, cells: list[Cell]) -> None:
        """Run the last of `cells`, in the state that the others leave."""
        *above, cell = cells
        self._reach(above)
        self._saved = list(self._done), Checkpoint(self._namespace.names)
        self._run(cell, is_shown=True)

    def draw(self, cells: list[Cell], number: int, positions: list[int], seed: int) -> None:
        """Send one frame of an explorer that the last of `cells` makes."""
        if not _starts_with(_sources(self._done), _sources(cells)):
            self._reach(cells)
        key, done = cells[-1].key, self._done[len(cells) - 1]
        try:
            if number >= len(done.explorers):
                raise RuntimeError(f"The cell made no explorer. {done.failure}")
            with screen.showing(None):
                png = frame(done.explorers[number], positions, seed)
        except BaseException as error:
            report(error, key)
        else:
            screen.send({"kind": "frame", "cell": key, "png": png})

    def _reach(self, cells: list[Cell]) -> None:
        """Bring the variables to where just these cells leave them, by the shortest way."""
        if not _starts_with(_sources(cells), _sources(self._done)):
            done, checkpoint = self._saved or ([], None)
            if (
                checkpoint
                and checkpoint.is_usable
                and _starts_with(_sources(cells), _sources(done))
            ):
                self._done = list(done)
                checkpoint.restore()
            else:
                self._namespace, self._done, self._saved = Namespace(), [], None
        waiting = cells[len(self._done) :]
        for count, cell in enumerate(waiting):
            screen.send({"kind": "progress", "done": count, "total": len(waiting)})
            self._run(cell, is_shown=not cell.is_current)
        screen.send({"kind": "progress", "done": len(waiting), "total": len(waiting)})

    def _run(self, cell: Cell, *, is_shown: bool) -> None:
        if is_shown:
            screen.send({"kind": "start", "cell": cell.key})
        with screen.showing(cell.key if is_shown else None):
            self._warn_of_failures()
            error = self._namespace.run(cell)
        if error and is_shown:
            report(error, cell.key)
        if is_shown:
            screen.send({"kind": "end", "cell": cell.key})
        failure = f"{cell.label} raised {type(error).__name__}." if error else ""
        self._done.append(_Done(cell.source, screen.explorers, failure))

    def _warn_of_failures(self) -> None:
        if failures := [done.failure for done in self._done if done.failure]:
            doubt = "So what follows may rest on values that are missing or out of date."
            screen.output("text", stream="stderr", text=" ".join([*failures[:3], doubt]) + "\n")


def _sources(cells: list[Cell] | list[_Done]) -> list[str]:
    return [cell.source for cell in cells]


def _starts_with(sources: list[str], start: list[str]) -> bool:
    return sources[: len(start)] == start
