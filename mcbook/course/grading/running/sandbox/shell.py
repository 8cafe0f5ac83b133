"""As much of Jupyter as a notebook needs in order to run with nobody watching."""

import builtins
import concurrent.futures
import io
import multiprocessing.context
import multiprocessing.pool
import os
import random
import signal
import sys
import threading
import warnings
from pathlib import Path
from typing import Any, NoReturn, TextIO

import numpy as np


class Shell:
    """What `get_ipython()` returns. Magics that compute are run, and the others do nothing."""

    def __init__(self, namespace: dict[str, Any]) -> None:
        self.user_ns = namespace

    def run_line_magic(self, name: str, line: str) -> Any:
        if name == "time":
            caller = sys._getframe(1)
            try:
                code = compile(line, "<%time>", "eval")
            except SyntaxError:
                code = compile(line, "<%time>", "exec")
            return eval(code, self.user_ns, caller.f_locals)
        if name == "run":
            exec(Path(line.split()[-1]).read_text(encoding="utf-8"), self.user_ns)
        if name == "pylab":
            exec("import numpy as np, matplotlib.pyplot as plt; from pylab import *", self.user_ns)
        return None

    def run_cell_magic(self, name: str, line: str, body: str) -> None:
        if name in ("writefile", "file"):
            with open(line.split()[-1], "a" if "-a" in line.split() else "w") as file:
                file.write(body)

    def system(self, command: str) -> list[str]:
        return []

    getoutput = magic = system


def new_namespace() -> dict[str, Any]:
    """Make the student's `__main__`, with the names that Jupyter provides."""
    module = sys.modules["__main__"] = type(sys)("__main__")
    shell = Shell(vars(module))
    vars(builtins).update(
        get_ipython=lambda: shell,
        display=_nothing,
        breakpoint=_nothing,
        input=_no_keyboard,
        exit=sys.exit,
        quit=sys.exit,
    )
    return vars(module)


def _nothing(*args: Any, **kwargs: Any) -> None:
    return None


def _no_keyboard(prompt: str = "") -> NoReturn:
    raise EOFError("input() has nobody to answer it during grading")


def serial_pools() -> None:
    """A worker may start no process, so pools of them do their work on one thread instead."""

    def pool(processes: Any = None, initializer: Any = None, initargs: Any = (), **_: Any) -> Any:
        return multiprocessing.pool.ThreadPool(1, initializer, initargs)

    def executor(*args: Any, initializer: Any = None, initargs: Any = (), **_: Any) -> Any:
        return concurrent.futures.ThreadPoolExecutor(1, "", initializer, initargs)

    context: Any = multiprocessing.context.BaseContext
    context.Lock, context.Pool = staticmethod(threading.Lock), staticmethod(pool)
    vars(multiprocessing)["Pool"] = pool
    vars(concurrent.futures)["ProcessPoolExecutor"] = executor


def seed_everything(seed: int) -> None:
    """Make unseeded randomness repeatable, `default_rng()` included, so that regrades agree."""
    source = random.Random(seed)
    random.seed(source.getrandbits(64))
    np.random.seed(source.getrandbits(32))  # noqa: NPY002
    vars(np.random.bit_generator)["randbits"] = source.getrandbits


class _Discarded(io.BytesIO):
    def write(self, data: Any) -> int:
        return len(data)


def _sink() -> TextIO:
    """Somewhere to print. In WebAssembly even the null device holds on to what it is given."""
    if sys.platform == "wasi":
        return io.TextIOWrapper(_Discarded(), errors="ignore")
    return open(os.devnull, "w", errors="ignore")


class Housekeeper:
    """Puts back the process-wide settings that scratch work changes and answers rely on."""

    def __init__(self) -> None:
        self._builtins = vars(builtins)
        self._original = dict(self._builtins)
        self._depth = sys.getrecursionlimit()
        self._nowhere = _sink()

    def tidy(self) -> None:
        self._builtins.update(self._original)
        sys.setrecursionlimit(max(self._depth, sys.getrecursionlimit()))
        sys.settrace(None)
        sys.setprofile(None)
        if hasattr(signal, "setitimer"):
            signal.setitimer(signal.ITIMER_REAL, 0)
        if self._nowhere.closed:
            self._nowhere = _sink()
        sys.stdout = sys.stderr = self._nowhere
        warnings.simplefilter("ignore")
        np.seterr(all="ignore")

    def close_figures(self) -> None:
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.close("all")
