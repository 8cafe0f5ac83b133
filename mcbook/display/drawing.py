"""What both faces of an explorer draw from."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from mcbook.display.controls import Control
from mcbook.display.figures import rasterise


@dataclass
class Explorer:
    """A drawing function with its controls."""

    draw: Callable[..., Figure]
    controls: dict[str, Control]
    alt: str

    @property
    def is_random(self) -> bool:
        return "rng" in inspect.signature(self.draw).parameters

    def picture(self, positions: Sequence[int], seed: int = 0) -> Image.Image:
        """Draw with each control at the given position."""
        arguments: dict[str, Any] = {
            name: control.values[i] for (name, control), i in zip(self.controls.items(), positions)
        }
        if self.is_random:
            arguments["rng"] = np.random.default_rng(seed)
        fig = self.draw(**arguments)
        if not isinstance(fig, Figure):
            raise TypeError(f"The drawing function must return its figure, not {fig!r}.")
        return rasterise(fig, dpi=120)
