"""The worker that runs a student's code, and the walls around it.

On the judge's side, `launch` starts a worker and `link` talks to it and enforces its limits.
On the other side, `nursery` prepares the process and `worker` runs the code.
The folder `wasm` holds both sides of a worker in WebAssembly.
"""

__all__: list[str] = []
