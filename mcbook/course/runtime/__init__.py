"""Python compiled to WebAssembly. No other part of the package knows where it comes from.

`bundle` packs it for a browser, and `hosted` runs it under wasmtime for the grader.
"""

__all__: list[str] = []
