"""Workers in WebAssembly, which need nothing of the operating system.

On the machine, `setup` prepares a run, and a `keeper` process holds each worker. Inside, `guest`
is the worker, and the other modules make up for what that Python lacks.
"""

__all__: list[str] = []
