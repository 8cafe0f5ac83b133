"""Python compiled to WebAssembly. No other part of the package knows where it comes from.

`bundle` packs it for a browser, and `hosted` runs it under wasmtime for the grader.
`inside` and `integers` run within it, and make it more like a native Python.
"""

__all__: list[str] = []
