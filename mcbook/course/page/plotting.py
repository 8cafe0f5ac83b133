"""A Matplotlib backend whose `plt.show()` puts figures in the page."""

from matplotlib.backend_bases import FigureManagerBase
from matplotlib.backends.backend_agg import FigureCanvasAgg

from mcbook.course.page.screen import screen


class _Manager(FigureManagerBase):
    @classmethod
    def pyplot_show(cls, *, block: bool | None = None) -> None:
        screen.open_figures()

    def show(self) -> None:
        """The figure appears when its cell ends."""


class FigureCanvas(FigureCanvasAgg):
    manager_class = _Manager
