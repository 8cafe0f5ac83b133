"""The worker, as it runs inside WebAssembly."""

import functools
import importlib
import importlib.util
import io
import os
import re
import sys
from pathlib import Path
from typing import Any

from mcbook.course.grading.running.sandbox import policy, worker
from mcbook.course.grading.running.sandbox.wasm import integers, lookalikes, serial
from mcbook.course.runtime import inside
from mcbook.course.sheets import Sheet, load_sheet

_DRAWS = re.compile("matplotlib|pylab|seaborn|pandas|display")
_CHUNK = 2**20


def main(handout: str, scratch: str) -> None:
    lookalikes.install()
    integers.accept_wide_indices()
    guest = _Guest(load_sheet(handout), scratch)
    serial.install()
    _memoise_in_python()
    inside.share_flushed_writes()
    os.chdir(scratch)
    guest.serve()


class _Guest(worker.Worker):
    """It can also be ordered, before the notebook is loaded, to `widen` its integers."""

    def __init__(self, sheet: Sheet, scratch: str) -> None:
        line: Any = _Line()
        super().__init__(sheet, line, line, None)
        self._scratch, self._wide = scratch, False
        self._actions["widen"] = self._widen

    def _widen(self) -> None:
        self._wide = True
        integers.widen_modules(self._scratch)

    def _load(self, blocks: list[tuple[str, str]], seed: int) -> None:
        """Loading is not the student's time, so the slow imports belong here."""
        modules = [p.read_text(errors="replace") for p in Path().rglob("*.py") if p.is_file()]
        if any(map(_DRAWS.search, [*modules, *(source for _, source in blocks)])):
            for module in policy.PRELOADED:
                importlib.import_module(module)
        sys.path.insert(0, self._scratch)
        super()._load(blocks, seed)
        if self._wide:
            self._blocks = [(name, integers.rewritten(body)) for name, body in self._blocks]

    def _call(self, question: str, request: Any, seed: int) -> Any:
        return integers.as_native(super()._call(question, request, seed))


class _Line:
    """The keeper's pipes, as an unbuffered stream."""

    def __init__(self) -> None:
        self._arrived = io.BytesIO()

    def read(self, size: int) -> bytes:
        while not (data := self._arrived.read(size)):
            self._arrived = io.BytesIO(inside.ask(b""))
        return data

    def write(self, data: memoryview) -> int:
        inside.ask(bytes(data[:_CHUNK]))
        return min(len(data), _CHUNK)


def _memoise_in_python() -> None:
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
