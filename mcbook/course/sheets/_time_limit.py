"""Stop a student's endless loop from inside their own kernel."""

import _thread
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_GLANCE = 0.05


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
    """Press the interrupt button on the student's behalf; unlike alarms, this works on Windows."""
    deadline, finished, expired = clock() + seconds, threading.Event(), threading.Event()

    def watch() -> None:
        while not finished.wait(_GLANCE):
            if clock() > deadline and not finished.is_set():
                expired.set()
                _thread.interrupt_main()
                finished.wait(1)  # then again, since a bare `except` swallows an interruption

    is_main = threading.current_thread() is threading.main_thread()
    is_deaf = (
        is_main and signal.getsignal(signal.SIGINT) is signal.SIG_IGN
    )  # as background jobs are
    if is_deaf:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if is_main:
        threading.Thread(target=watch, daemon=True).start()
    try:
        try:
            yield
        finally:
            finished.set()
            if is_deaf:
                signal.signal(signal.SIGINT, signal.SIG_IGN)
    except KeyboardInterrupt:
        if not expired.is_set():
            raise
        raise OutOfTime from None
