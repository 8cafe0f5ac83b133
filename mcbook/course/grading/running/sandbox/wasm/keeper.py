"""The process that holds one worker in WebAssembly, and passes its messages on unread.

It ends when its input is closed, which happens however the judge ends.
"""

import errno
import json
import os
import queue
import sys
import threading
from pathlib import Path
from typing import Any, NoReturn

from mcbook.course.runtime import hosted
from mcbook.course.runtime.disk import Disk, Quota

# Exit codes. A worker cannot choose its keeper's, which is otherwise 1.
DISK_FULL, FILE_TOO_LARGE = 71, 72

_SHARED, _HANDOUT, _SCRATCH, _FONTS = "/opt/shared", "/opt/sheet", "/scratch", "/tmp"
_ENVIRONMENT = {"MPLBACKEND": "agg", "MCBOOK_GRADING": "1", "HOME": _SCRATCH, "TMPDIR": _SCRATCH}
_PREPARE = f"""\
import compileall, py_compile, matplotlib.font_manager
mode = py_compile.PycInvalidationMode.UNCHECKED_HASH
compileall.compile_dir("{_SHARED}/mcbook", quiet=2, invalidation_mode=mode)"""
_WORK = f"""\
import sys
sys.dont_write_bytecode = True
sys.path[:] = [*filter(None, sys.path), "{_SHARED}"]
from mcbook.course.grading.running.sandbox.wasm import guest
guest.main("{_HANDOUT}", "{_SCRATCH}")"""


def main() -> NoReturn:
    settings = json.loads(sys.argv.pop())
    line = _Line()
    try:
        if settings["scratch"]:
            _work(settings, line)
        else:
            _prepare(Path(settings["shared"]))
            os._exit(0)
    except Exception as error:
        print(error, file=sys.stderr, flush=True)
    os._exit(1)


def _prepare(shared: Path) -> None:
    environment = {**_ENVIRONMENT, "MPLCONFIGDIR": f"{_SHARED}/fonts"}
    hosted.run(["-c", _PREPARE], environment=environment, folders={_SHARED: shared}, writable=True)


def _work(settings: dict[str, Any], line: "_Line") -> None:
    shared, disk = Path(settings["shared"]), Disk(Quota(*settings["quota"]), _overflow)
    disk.copy_in(shared / "fonts", _FONTS)
    disk.copy_in(Path(settings["scratch"]), _SCRATCH)
    hosted.run(
        ["-c", _WORK],
        environment={**_ENVIRONMENT, "MPLCONFIGDIR": _FONTS},
        folders={_SHARED: shared, _HANDOUT: Path(settings["handout"])},
        disk=disk,
        answer=line.answer,
        megabytes=settings["megabytes"],
        open_files=settings["open_files"],
    )


def _overflow(number: int) -> NoReturn:
    os._exit(FILE_TOO_LARGE if number == errno.EFBIG else DISK_FULL)


class _Line:
    """The pipes to the judge."""

    def __init__(self) -> None:
        inward, self._outward = os.dup(0), os.dup(1)
        # On Windows, a library cannot be loaded while a thread waits on standard input.
        nowhere = os.open(os.devnull, os.O_RDWR)
        os.dup2(nowhere, 0)
        os.dup2(nowhere, 1)
        self._arrived: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=[inward], daemon=True).start()

    def answer(self, request: bytes) -> bytes:
        """Pass some bytes to the judge. Given none, wait for some of the judge's."""
        if not request:
            return self._arrived.get()
        rest = memoryview(request)
        while rest:
            rest = rest[os.write(self._outward, rest) :]
        return b""

    def _listen(self, inward: int) -> None:
        try:
            while chunk := os.read(inward, 2**20):
                self._arrived.put(chunk)
        finally:
            os._exit(1)


if __name__ == "__main__":
    main()
