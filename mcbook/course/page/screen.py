"""Send what code prints and draws to the page, as plain text and PNG pictures."""

from __future__ import annotations

import base64
import io
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import TYPE_CHECKING, Any

# Matplotlib takes a second to import, which a verdict should not wait for.
if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mcbook.display.drawing import Explorer

_MOST_LINES, _MOST_CHARACTERS, _MOST_PICTURES = 2000, 300_000, 30


class Screen:
    """Output goes under the cell that is being shown. While there is none, it is dropped."""

    def __init__(self) -> None:
        self.send: Callable[[dict[str, Any]], object] = print
        self.explorers: list[Explorer] = []  # those that the latest cell made
        self._cell: str | None = None
        self._lines = self._characters = self._pictures = 0
        self._streams = _Stream(self, "stdout"), _Stream(self, "stderr")

    @contextmanager
    def showing(self, cell: str | None) -> Iterator[None]:
        self._cell, self.explorers = cell, []
        self._lines = self._characters = self._pictures = 0
        try:
            with redirect_stdout(self._streams[0]), redirect_stderr(self._streams[1]):
                yield
        finally:
            self.flush()
            self._cell = None

    def output(self, kind: str, **content: Any) -> None:
        self.flush()
        self._send(kind, **content)

    def flush(self) -> None:
        for stream in self._streams:
            stream.flush()

    def text(self, stream: str, text: str) -> None:
        if self._lines >= _MOST_LINES or self._characters >= _MOST_CHARACTERS:
            return
        lines = text[: _MOST_CHARACTERS - self._characters].splitlines(keepends=True)
        text = "".join(lines[: _MOST_LINES - self._lines])
        self._lines += text.count("\n")
        self._characters += len(text)
        if self._lines >= _MOST_LINES or self._characters >= _MOST_CHARACTERS:
            text += "\n[The rest of the output is not shown.]\n"
        self._send("text", stream=stream, text=text)

    def png(self, draw: Callable[[], bytes], alt: str, caption: str = "") -> None:
        if self._cell is None:
            return
        self._pictures += 1
        if self._pictures <= _MOST_PICTURES:
            self.output("picture", png=base64.b64encode(draw()).decode(), alt=alt, caption=caption)
        elif self._pictures == _MOST_PICTURES + 1:
            self.output("text", stream="stderr", text="[Further pictures are not shown.]\n")

    def figure(self, fig: Figure, caption: str = "", alt: str = "") -> None:
        def draw() -> bytes:
            file = io.BytesIO()
            is_laid_out = fig.get_layout_engine() is not None
            fig.savefig(file, format="png", dpi=150, bbox_inches=None if is_laid_out else "tight")
            return file.getvalue()

        titles = [ax.get_title() for ax in fig.axes if ax.get_title()]
        self.png(draw, alt or " ".join(["A plot made by your code.", *titles]), caption)

    def open_figures(self) -> None:
        """Show and close all that pyplot holds, as Jupyter does at the end of a cell."""
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            figures = [pyplot.figure(number) for number in pyplot.get_fignums()]
            pyplot.close("all")
            for fig in figures:
                self.figure(fig)

    def explorer(self, explorer: Explorer) -> None:
        from mcbook.display.controls import Slider

        self.explorers.append(explorer)
        if self._cell is None:
            return
        controls = [
            {
                "label": control.label,
                "captions": control.captions,
                "start": control.start,
                "slider": isinstance(control, Slider),
                "play": control.play,
            }
            for control in explorer.controls.values()
        ]
        png = frame(explorer, [control.start for control in explorer.controls.values()], 0)
        self.output(
            "explorer", controls=controls, alt=explorer.alt, random=explorer.is_random, png=png
        )

    def _send(self, kind: str, **content: Any) -> None:
        if self._cell is not None:
            self.send({"kind": kind, "cell": self._cell, **content})


def frame(explorer: Explorer, positions: list[int], seed: int) -> str:
    from mcbook.display.figures import encode

    return base64.b64encode(encode(explorer.picture(positions, seed), "png")).decode()


class _Stream(io.TextIOBase):
    """Passes text on a line at a time."""

    encoding = "utf-8"

    def __init__(self, target: Screen, name: str) -> None:
        self._target, self._name, self._waiting = target, name, ""

    def write(self, text: str) -> int:
        self._waiting += text
        if "\n" in text or len(self._waiting) > 1000:
            self.flush()
        return len(text)

    def flush(self) -> None:
        text, self._waiting = self._waiting, ""
        if text:
            self._target.text(self._name, text)

    def close(self) -> None:
        """It serves every cell, so no cell may close it."""


screen = Screen()
