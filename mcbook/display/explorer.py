"""One call with two faces: live widgets with a kernel, precomputed frames in the built book."""

import os
from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from mcbook._shared import outlet
from mcbook.display.controls import Control
from mcbook.display.drawing import Explorer


def explore(draw: Callable[..., Figure], /, *, alt: str, **controls: Control) -> None:
    """Display a figure with controls that redraw it.

    With a kernel these are ipywidgets, and each move calls `draw`. When the book is built, every
    combination of values (48 at most) is drawn in advance, so the page needs no kernel. Once the
    reader has run a cell in the page, each move calls `draw` there too.

    Parameters
    ----------
    draw : callable
        Takes one keyword argument for each control and returns a figure. If it also takes `rng`,
        every call gets a generator in the same state, so that only the controls change the
        picture, and the live face gains a "New seed" button.
    alt : str
        What the picture shows, in plain words, for a reader who cannot see it.
    **controls : Slider or Choice

    Examples
    --------
    >>> from mcbook.display import Slider, figure, histogram
    >>> def draw(n, rng):
    ...     fig, ax = figure()
    ...     histogram(ax, rng.normal(size=n))
    ...     return fig
    >>> explore(draw, n=Slider("Draws", [10, 100]), alt="A histogram.")  # doctest: +ELLIPSIS
    {'text/plain': 'Explorer: A histogram.', ...
    """
    from IPython.display import display

    if not controls:
        raise TypeError("explore needs at least one control, such as n=Slider('Draws', [10, 100]).")
    for name, control in controls.items():
        if not isinstance(control, Control):
            raise TypeError(f"{name} must be a Slider or a Choice, not {type(control).__name__}.")
    explorer = Explorer(draw, controls, alt)
    if outlet.page:
        return outlet.page.explorer(explorer)
    bundle: dict[str, Any] = {"text/plain": f"Explorer: {alt}"}
    if os.environ.get("MCBOOK_BUILD"):
        from mcbook.display.static import to_html

        bundle["text/html"] = to_html(explorer)
    else:
        from mcbook.display.live import LiveExplorer

        view = {"version_major": 2, "version_minor": 0, "model_id": LiveExplorer(explorer).model_id}
        bundle["application/vnd.jupyter.widget-view+json"] = view
    display(bundle, raw=True)
