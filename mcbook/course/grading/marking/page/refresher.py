"""Bring the outputs up to date in another process, so that marking never waits for them."""

import contextlib
import multiprocessing
import os
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from mcbook.course.grading import locks
from mcbook.course.grading.running.processes import follow_parent

_PAUSE = 1.0  # seconds without a new mark


class Refresher:
    """Calls `refresh(out)` after each burst of changes. `status` is for the page to show."""

    def __init__(self, refresh: Callable[[Path], object], out: Path) -> None:
        self._refresh, self._out = refresh, out
        self._wanted, self._closing = threading.Event(), threading.Event()
        self._requests = self._served = 0
        self._failure = ""
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    @property
    def status(self) -> dict[str, object]:
        return {"behind": self._served < self._requests, "failure": self._failure}

    def request(self) -> None:
        self._requests += 1
        self._wanted.set()

    def close(self) -> None:
        self._closing.set()
        self._wanted.set()
        self._thread.join()

    def _serve(self) -> None:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _start) as pool:
            while self._wanted.wait() and not self._closing.is_set():
                self._wanted.clear()
                if self._closing.wait(_PAUSE) or self._wanted.is_set():
                    continue
                requests = self._requests
                try:
                    pool.submit(_quietly, self._refresh, self._out).result()
                except locks.Busy:
                    self._wanted.set()  # The grader may have read the marks already.
                except Exception as error:
                    self._failure = str(error) or type(error).__name__
                else:
                    self._served, self._failure = requests, ""


def _start() -> None:
    follow_parent()
    with contextlib.suppress(AttributeError):  # Windows has no such thing.
        os.nice(10)


def _quietly(refresh: Callable[[Path], object], out: Path) -> None:
    refresh(out)
