"""What runs inside the browser's Python, in place of Jupyter. `kernel` is the way in."""

__all__: list[str] = []
