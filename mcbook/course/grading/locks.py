"""Who may write in a graded folder. The system lets go of a lock if its process is killed."""

import contextlib
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from mcbook.course.grading.files import GradingError


class Busy(GradingError):
    """A grader is at work in the folder."""


@contextlib.contextmanager
def grading(folder: Path) -> Iterator[None]:
    """Hold `folder` for a run of the grader. It waits for a marking page, but not for a grader."""
    with contextlib.ExitStack() as held:
        with _locked(folder / ".outputs.lock", wait=True):
            held.enter_context(_locked(folder / ".lock", wait=False))
        yield


@contextlib.contextmanager
def refreshing(folder: Path) -> Iterator[None]:
    """Hold `folder` while a marking page brings its outputs up to date."""
    with _locked(folder / ".outputs.lock", wait=True), _locked(folder / ".lock", wait=False):
        yield


def marking(folder: Path) -> contextlib.AbstractContextManager[None]:
    """Hold marks.csv and the ledger, for the moment that it takes to read and rewrite them."""
    return _locked(folder / ".marks.lock", wait=True)


@contextlib.contextmanager
def _locked(path: Path, *, wait: bool) -> Iterator[None]:
    with open(path, "wb") as file:
        while not _acquired(file.fileno()):
            if not wait:
                raise Busy(f"Another grader is working in {path.parent}.")
            time.sleep(0.005)
        yield


def _acquired(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        pass  # Some network drives have no locks, and grading there is still worth having.
    return True
