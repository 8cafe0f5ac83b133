"""The face of an explorer that has a kernel behind it."""

import html
import secrets
import traceback
from typing import Any

import ipywidgets as widgets

from mcbook.display.controls import Control, Slider
from mcbook.display.drawing import Explorer
from mcbook.display.figures import encode


class LiveExplorer(widgets.VBox):
    """Controls above a picture that is drawn again whenever one of them moves."""

    def __init__(self, explorer: Explorer) -> None:
        self._explorer = explorer
        self._seed = 0
        self.inputs = [_input(control) for control in explorer.controls.values()]
        # The first picture is drawn outside any callback, so an exception fails the cell.
        self.image = widgets.Image(
            value=self._png(), layout={"width": "100%", "max_width": "700px"}
        )
        self.error = widgets.HTML()
        rows = [_row(*pair) for pair in zip(explorer.controls.values(), self.inputs)]
        for widget in self.inputs:
            widget.observe(self._redraw, "index")
        if explorer.is_random:
            button = widgets.Button(description="New seed", icon="random")
            button.on_click(self._reseed)
            rows.append(button)
        super().__init__([*rows, self.error, self.image])
        self.add_class("mcbook-explorer")

    def _png(self) -> bytes:
        return encode(self._explorer.picture([w.index for w in self.inputs], self._seed), "png")

    def _reseed(self, _: Any) -> None:
        self._seed = secrets.randbits(64)
        self._redraw(None)

    def _redraw(self, _: Any) -> None:
        try:
            self.image.value = self._png()
        except Exception:  # Jupyter would send it to a log that nobody has open
            self.error.value = f'<pre role="alert">{html.escape(traceback.format_exc())}</pre>'
            self.image.layout.display = "none"
        else:
            self.error.value = ""
            self.image.layout.display = None


def _input(control: Control) -> Any:
    options = {
        "options": control.captions,
        "index": control.start,
        "description": control.label,
        "style": {"description_width": "initial"},
    }
    if isinstance(control, Slider):
        return widgets.SelectionSlider(
            **options, continuous_update=False, layout={"width": "100%", "max_width": "520px"}
        )
    return widgets.Dropdown(**options, layout={"width": "max-content"})


def _row(control: Control, widget: Any) -> Any:
    if not control.play:
        return widget
    play = widgets.Play(value=control.start, max=len(control.values) - 1, interval=700)
    widgets.link((play, "value"), (widget, "index"))
    return widgets.HBox([widget, play])
