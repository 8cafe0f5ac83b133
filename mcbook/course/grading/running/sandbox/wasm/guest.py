"""The worker, as it runs inside WebAssembly."""

import ast
import importlib
import io
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mcbook.course.grading.running.sandbox import policy, worker
from mcbook.course.grading.running.sandbox.wasm import integers, lookalikes, serial
from mcbook.course.runtime import inside
from mcbook.course.runtime.integers import as_on_64_bits, rewrite_modules
from mcbook.course.sheets import Sheet, load_sheet

_DRAWS = re.compile("matplotlib|pylab|seaborn|pandas|display")
_CHUNK = 2**20


def main(handout: str, scratch: str) -> None:
    lookalikes.install()
    guest = _Guest(load_sheet(handout), scratch)
    serial.install()
    inside.memoise_in_python()
    inside.share_flushed_writes()
    os.chdir(scratch)
    guest.serve()


class _Guest(worker.Worker):
    """It can also be ordered, before the notebook is loaded, to `widen` every integer."""

    def __init__(self, sheet: Sheet, scratch: str) -> None:
        line: Any = _Line()
        super().__init__(sheet, line, line, None)
        self._scratch = scratch
        self._rewrite: Callable[[ast.Module], ast.Module] = as_on_64_bits
        self._actions["widen"] = self._widen

    def _widen(self) -> None:
        self._rewrite = integers.rewritten

    def _load(self, blocks: list[tuple[str, str]], seed: int) -> None:
        """Loading is not the student's time, so the slow imports belong here."""
        modules = [p.read_text(errors="replace") for p in Path().rglob("*.py") if p.is_file()]
        if any(map(_DRAWS.search, [*modules, *(source for _, source in blocks)])):
            for module in policy.PRELOADED:
                importlib.import_module(module)
        sys.path.insert(0, self._scratch)
        super()._load(blocks, seed)
        rewrite_modules(self._scratch, self._rewrite)
        trees = [(name, ast.Module(body, [])) for name, body in self._blocks]
        self._blocks = [(name, self._rewrite(tree).body) for name, tree in trees]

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
