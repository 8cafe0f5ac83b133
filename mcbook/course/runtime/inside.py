"""What a program in WebAssembly needs to know of its runtime. It works only in there."""

import errno
import functools
import importlib
import importlib.util
import itertools
import os
import sys
from typing import Any

_FIRST_ON_DISK = 2**30  # Descriptors of files on the disk are numbered from here.


def ask(request: bytes) -> bytes:
    """Call the host's `answer`."""
    return importlib.import_module("_host").call(request)


def share_flushed_writes() -> None:
    """Let a file be read while it is still open for writing, as it can be on a real disk.

    The runtime holds back what is written until the file is closed or synced.
    """
    descriptors: set[int] = set()

    def before_opening(event: str, details: tuple[Any, ...]) -> None:
        if event != "open" or str(details[0]).startswith(("/usr/", "/opt/")):
            return
        descriptors.intersection_update([n for n in descriptors if _sync(n)])
        if details[2] & os.O_WRONLY:  # It will be given the lowest number that is free.
            numbers = itertools.count(_FIRST_ON_DISK)
            descriptors.add(next(n for n in numbers if n not in descriptors and not _sync(n)))

    sys.addaudithook(before_opening)


def _sync(descriptor: int) -> bool:
    """Hand over what was written, and say whether the descriptor is open."""
    try:
        os.fsync(descriptor)
    except OSError as error:
        return error.errno != errno.EBADF
    return True


def memoise_in_python() -> None:
    """A recursion through the C version of `functools.cache` soon fills the small C stack."""
    spec = importlib.util.find_spec("functools")
    assert spec and spec.loader
    plain = importlib.util.module_from_spec(spec)
    modules: dict[str, Any] = sys.modules
    accelerator, modules["_functools"] = modules["_functools"], None
    try:
        spec.loader.exec_module(plain)
    finally:
        modules["_functools"] = accelerator
    vars(functools)["_lru_cache_wrapper"] = plain._lru_cache_wrapper
