"""Where figures and explorers go when there is no Jupyter to take them."""

from typing import Any, Protocol


class Page(Protocol):
    """A page of the book in which Python is running."""

    def figure(self, fig: Any, caption: str, alt: str) -> None: ...

    def explorer(self, explorer: Any) -> None: ...


page: Page | None = None
