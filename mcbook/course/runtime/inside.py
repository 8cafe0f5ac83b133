"""What a program that `hosted` runs needs to know of its runtime. It works only in there."""

import contextlib
import importlib
import os
import sys
from typing import Any

_FIRST_ON_DISK = 2**30  # Descriptors of files on the disk are numbered from here.


def ask(request: bytes) -> bytes:
    """Call the host's `answer`."""
    return importlib.import_module("_host").call(request)


def share_flushed_writes(open_files: int) -> None:
    """Let a file be read while it is still open for writing, as it can be on a real disk.

    The runtime holds back what is written until the file is closed or synced.
    """
    has_written = False

    def before_opening(event: str, details: tuple[Any, ...]) -> None:
        nonlocal has_written
        if event != "open" or str(details[0]).startswith(("/usr/", "/opt/")):
            return
        if has_written:
            for descriptor in range(_FIRST_ON_DISK, _FIRST_ON_DISK + open_files):
                with contextlib.suppress(OSError):
                    os.fsync(descriptor)
        has_written |= bool(details[2] & os.O_WRONLY)

    sys.addaudithook(before_opening)
