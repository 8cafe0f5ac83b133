"""Stop a student's endless loop from inside their own kernel."""

import math
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import CodeType
from typing import Any

_GLANCE = 0.05
_TURNS_A_GLANCE = 20


class OutOfTime(Exception):
    """The code was interrupted."""


def time_queued(pid: int | str = "self") -> float:
    """The seconds that a process has waited for a core, on Linux. Elsewhere, 0."""
    try:
        with open(f"/proc/{pid}/schedstat") as file:
            return int(file.read().split()[1]) / 1e9
    except (OSError, IndexError):
        return 0.0


def clock() -> float:
    """Seconds that a busy machine does not lengthen."""
    while True:
        queued, now = time_queued(), time.monotonic()
        if time_queued() == queued:  # or a wait fell between the two readings
            return now - queued


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Press the interrupt button on the student's behalf, and then raise `OutOfTime`."""
    expired = threading.Event()
    watching = _loop_watch.watching if sys.platform == "wasi" else _watching_from_a_thread
    try:
        with watching(clock() + seconds, expired):
            yield
    except KeyboardInterrupt:
        if not expired.is_set():
            raise
        raise OutOfTime from None


@contextmanager
def _watching_from_a_thread(deadline: float, expired: threading.Event) -> Iterator[None]:
    """A real signal ends a blocking call such as `sleep`. Unlike an alarm, Windows has this one."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    finished, main = threading.Event(), threading.get_ident()

    def watch() -> None:
        while not finished.wait(_GLANCE):
            if clock() > deadline and not finished.is_set():
                expired.set()
                if hasattr(signal, "pthread_kill"):
                    signal.pthread_kill(main, signal.SIGINT)
                else:
                    signal.raise_signal(signal.SIGINT)
                finished.wait(1)  # then again, since a bare `except` swallows an interruption

    handler = signal.getsignal(signal.SIGINT)
    is_deaf = handler in (signal.SIG_IGN, signal.SIG_DFL)  # as background jobs are
    if is_deaf:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
        if is_deaf:
            signal.signal(signal.SIGINT, handler)


class _LoopWatch:
    """WebAssembly has no threads or signals, so there the loops themselves look at the clock."""

    def __init__(self) -> None:
        self._monitoring: Any = None
        self._deadline, self._expired, self._turns = math.inf, threading.Event(), 0
        self._libraries = os.path.dirname(os.__file__), str(Path(__file__).parents[2])

    @contextmanager
    def watching(self, deadline: float, expired: threading.Event) -> Iterator[None]:
        if self._monitoring is None:
            self._monitoring = monitoring = vars(sys)["monitoring"]
            monitoring.use_tool_id(monitoring.PROFILER_ID, "mcbook")
            monitoring.register_callback(monitoring.PROFILER_ID, monitoring.events.JUMP, self._turn)
            monitoring.set_events(monitoring.PROFILER_ID, monitoring.events.JUMP)
        self._deadline, self._expired = deadline, expired
        try:
            yield
        finally:
            self._deadline = math.inf

    def _turn(self, code: CodeType, start: int, end: int) -> Any:
        if end > start or code.co_filename.startswith(self._libraries):
            return self._monitoring.DISABLE  # for this one jump, from now on
        self._turns += 1
        if self._expired.is_set() or self._turns % _TURNS_A_GLANCE == 0:
            self._interrupt_if_late()
        return None

    def _interrupt_if_late(self) -> None:
        if time.monotonic() > self._deadline:
            self._expired.set()
            raise KeyboardInterrupt


_loop_watch = _LoopWatch()
