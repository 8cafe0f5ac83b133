"""The one figure style, and showing a figure with its caption."""

import base64
import io
from collections.abc import Callable
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from PIL import Image

from mcbook._shared import outlet
from mcbook._shared.arguments import Array

# The Okabe-Ito colours, which stay distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
GREY, BLACK = "#8A8A8A", "#222222"

_WIDTH = 6.6
_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY]),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10.5,
    "axes.facecolor": "white",
    "figure.facecolor": "white",
    "figure.titlesize": 11,
    "font.size": 10.5,
    "image.cmap": "cividis",
    "legend.edgecolor": "none",
    "legend.fontsize": 9.5,
    "legend.framealpha": 0.85,
    "legend.handlelength": 1.5,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
    "xtick.labelsize": 9.5,
    "ytick.labelsize": 9.5,
}


def figure(
    ncols: int = 1, nrows: int = 1, *, height: float | None = None, **options: Any
) -> tuple[Figure, Any]:
    """Start a figure as wide as the page, and put Matplotlib into the book's style.

    Parameters
    ----------
    ncols, nrows : int
        The panels across and down.
    height : float, optional
        In inches; the width is 6.6.
    **options
        Passed to ``Figure.subplots``, for example ``sharey`` or ``width_ratios``.

    Returns
    -------
    fig, axes
        As from ``plt.subplots``. Nothing appears until `show` is called.

    Examples
    --------
    >>> fig, (left, right) = figure(2)
    >>> len(fig.axes)
    2
    """
    mpl.rcParams.update(_STYLE)
    fig = Figure(figsize=(_WIDTH, height or 0.7 + 2.3 * nrows), layout="constrained")
    return fig, fig.subplots(nrows, ncols, **options)


def histogram(
    ax: Axes,
    draws: ArrayLike,
    density: Callable[[Array], ArrayLike] | None = None,
    *,
    limits: tuple[float, float] | None = None,
    bins: int = 50,
    label: str = "draws",
) -> None:
    """Draw a histogram on the density scale, under the exact `density` if there is one.

    Draws outside `limits` still count in the total, so the heights stay comparable with the
    density however much of the tails is cut off.

    Examples
    --------
    >>> fig, ax = figure()
    >>> histogram(ax, [0.1, 0.4, 0.6, 7.0], limits=(0, 1), bins=2)
    >>> ax.patches[0].get_data().values
    array([1. , 0.5])
    """
    x = np.ravel(draws)
    counts, edges = np.histogram(x, bins, limits)
    ax.stairs(counts / (x.size * np.diff(edges)), edges, fill=True, color=SKY, label=label)
    if density is not None:
        grid = np.linspace(edges[0], edges[-1], 400)
        ax.plot(grid, density(grid), color=BLACK, label="exact")
    ax.set(xlim=(edges[0], edges[-1]), ylabel="density")


def show(fig: Figure, caption: str, *, alt: str) -> None:
    """Display a figure in a notebook. In the built book it is numbered as well.

    Parameters
    ----------
    fig : Figure
    caption : str
        Markdown, with mathematics between dollar signs.
    alt : str
        What the picture shows, in plain words, for a reader who cannot see it.

    Examples
    --------
    >>> fig, ax = figure()
    >>> show(fig, "Nothing yet.", alt="Empty axes.")  # doctest: +ELLIPSIS
    {'image/png': ...
    """
    if outlet.page:
        return outlet.page.figure(fig, caption, alt)
    from IPython.display import display

    png = base64.b64encode(encode(rasterise(fig, dpi=150), "png")).decode()
    display(
        {"image/png": png, "text/plain": f"Figure: {alt}"},
        metadata={"image/png": {"alt": alt, "width": 700}, "mcbook": {"caption": caption}},
        raw=True,
    )
    display({"text/markdown": caption}, metadata={"mcbook": {"is_caption": True}}, raw=True)


def rasterise(fig: Figure, dpi: int) -> Image.Image:
    """Draw a figure once, on white so that it can be read in a dark theme."""
    fig.set_dpi(dpi)
    canvas = FigureCanvasAgg(fig)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def encode(image: Image.Image, kind: str) -> bytes:
    """Return the bytes of a "png" file, or of a far smaller, lossy "webp" one."""
    buffer = io.BytesIO()
    options = {"quality": 78, "method": 2} if kind == "webp" else {"compress_level": 3}
    image.save(buffer, kind, **options)
    return buffer.getvalue()
