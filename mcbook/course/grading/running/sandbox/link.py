"""The judge's line to one worker, and the watch it keeps while it waits."""

import contextlib
import os
import queue
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mcbook.course.grading.files import GradingError
from mcbook.course.grading.running.sandbox import policy, wire
from mcbook.course.grading.running.sandbox.launch import Launcher, can_fork
from mcbook.course.grading.running.sandbox.wasm import keeper, setup
from mcbook.course.sheets._time_limit import time_queued

_GLANCE = 0.05
_START_SECONDS = 120.0
_DISK_FULL = "wrote too much to disk"
_KEEPER_SAYS = {
    keeper.DISK_FULL: _DISK_FULL,
    keeper.FILE_TOO_LARGE: f"{_DISK_FULL} (File too large)",
}


class Raised(Exception):
    """The student's code raised an exception. The worker is still usable."""


class Stopped(Exception):
    """The worker is gone. The message completes a sentence such as "Your answer ..."."""


class TimedOut(Stopped):
    """The worker was killed for taking too long."""


class Link:
    """A worker in a new scratch folder that holds `files` and the sheet's handout."""

    def __init__(self, launcher: Launcher, files: Mapping[str, bytes]) -> None:
        self.spent = 0.0
        self.threads = 1
        self._limits = launcher.policy.limits
        self._is_wasm = launcher.policy.isolation == "wasm"
        self._exit_code: int | None = None
        self._next_look = 0.0
        self._scratch = Path(tempfile.mkdtemp(dir=launcher.policy.workspace))
        for name, data in files.items():
            with contextlib.suppress(OSError):  # A name that this file system cannot hold.
                (self._scratch / name).parent.mkdir(parents=True, exist_ok=True)
                (self._scratch / name).write_bytes(data)
        shutil.copytree(launcher.policy.handout, self._scratch, dirs_exist_ok=True)
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            self._process = launcher.start(self._scratch)
            self._runner = str(self._process.pid)
            threading.Thread(target=self._carry, daemon=True).start()
            self._exchange(b"", _START_SECONDS)
            if self._is_wasm:
                self._runner = self._busiest_thread()
        except (OSError, Stopped) as error:
            cause = launcher.complaint() or error
            raise GradingError(f"A worker could not be started: {cause}") from error

    def ask(self, *order: Any, seconds: float) -> Any:
        """Send an order and return its value, or raise `Raised` or `Stopped`."""
        match self._exchange(wire.encode(order), seconds):
            case ("value", value):
                return value
            case ("error", str(reason)):
                raise Raised(reason[:2000])
            case ("memory", None):
                self.close()
                raise self._out_of_memory()
        self.close()
        raise Stopped("interfered with the grader")

    def close(self) -> int:
        """Kill the worker, remove its folder and return its exit code."""
        if self._exit_code is None:
            self._exit_code = self._process.kill()
            self._outbox.put(None)
            with contextlib.suppress(RecursionError):
                shutil.rmtree(self._scratch, ignore_errors=True)
        return self._exit_code

    def _carry(self) -> None:
        """Pipes cannot time out on every system, so a thread does the blocking."""
        with self._process.orders as orders, self._process.replies as replies:
            while (message := self._outbox.get()) is not None:
                try:
                    wire.send(orders, message)
                    self._inbox.put(wire.receive(replies))
                except Exception as error:
                    self._inbox.put(error)

    def _exchange(self, message: bytes, seconds: float) -> Any:
        started, queued = time.monotonic(), self._time_queued()
        self._outbox.put(message)
        while True:
            try:
                reply, answered = self._inbox.get(timeout=_GLANCE), True
            except queue.Empty:
                reply, answered = None, False
            elapsed = time.monotonic() - started
            used = max(elapsed - max(self._time_queued() - queued, 0), elapsed / policy.PATIENCE)
            problem = self._excess()
            if isinstance(reply, Exception):
                problem = Stopped(self._cause(reply))
            elif not answered and used > seconds:
                problem = TimedOut(f"did not finish within {self._limits.seconds:g} s")
            if problem or answered:
                self.spent += used
                if not problem:
                    return reply
                self.close()
                raise problem

    def _cause(self, error: Exception) -> str:
        code = self.close()
        if isinstance(error, wire.WireError):
            return "interfered with the grader"
        if self._is_wasm and code in _KEEPER_SAYS:
            return _KEEPER_SAYS[code]
        if code < 0 and -code in set(signal.Signals):
            return f"crashed Python ({signal.Signals(-code).name})"
        return "crashed Python or made it exit"

    def _kernel_says(self, name: str) -> str:
        try:
            with open(f"/proc/{self._process.pid}/{name}", errors="replace") as file:
                return file.read()
        except OSError:
            return ""

    def _time_queued(self) -> float:
        """Seconds spent waiting for a core. Not charging them keeps marks steady under load."""
        return time_queued(self._runner)

    def _busiest_thread(self) -> str:
        """A keeper runs its worker on a thread, which by now has done most of its computing."""
        threads = [path.name for path in Path(f"/proc/{self._process.pid}/task").glob("*")]
        times = {name: self._kernel_says(f"task/{name}/schedstat").split() for name in threads}
        busiest = max(times, key=lambda name: int((times[name] or "0")[0]), default=None)
        return f"{self._process.pid}/task/{busiest}"

    def _excess(self) -> Stopped | None:
        """Enforce the limits that the kernel has no setting for."""
        # The threads of a keeper are its own. Its worker can start none.
        fields = [] if self._is_wasm else self._kernel_says("stat").rpartition(")")[2].split()
        self.threads = int(fields[17]) if fields else 1
        if self.threads > policy.MAX_THREADS:
            return Stopped(f"started more than {policy.MAX_THREADS} threads")
        if time.monotonic() < self._next_look:
            return None
        self._next_look = time.monotonic() + _GLANCE
        if _overflows(self._scratch, 0 if self._is_wasm else _deleted_bytes(self._process.pid)):
            return Stopped(_DISK_FULL)
        # Only Linux caps memory by itself. Elsewhere the allowance covers Python's own share.
        # WebAssembly has a cap too, but files that are still open are held outside it.
        allowed = self._limits.megabytes + (setup.KEEPER_MEGABYTES if self._is_wasm else 200)
        if (self._is_wasm or not can_fork()) and _megabytes(self._process.pid) > allowed:
            return self._out_of_memory()
        return None

    def _out_of_memory(self) -> Stopped:
        return Stopped(f"needed more than the {self._limits.megabytes} MB of memory allowed")


def _megabytes(pid: int) -> float:
    """The memory of a process and its children, if psutil (which IPython brings) can tell."""
    try:
        import psutil
    except ImportError:
        return 0.0
    try:
        process = psutil.Process(pid)
        return sum(p.memory_info().rss for p in [process, *process.children(True)]) / 2**20
    except psutil.Error:
        return 0.0


def _deleted_bytes(pid: int) -> int:
    """The size of the files that a process has deleted and still holds open, on Linux."""
    sizes = {}
    with contextlib.suppress(OSError):
        for descriptor in os.listdir(f"/proc/{pid}/fd"):
            with contextlib.suppress(OSError):
                status = os.stat(f"/proc/{pid}/fd/{descriptor}")
                sizes[status.st_ino] = 0 if status.st_nlink else status.st_size
    return sum(sizes.values())


def _overflows(scratch: Path, size: int) -> bool:
    """Whether the folder holds too much, counting `size` bytes that it does not show."""
    files, folders = 0, [str(scratch)]
    while folders:
        try:
            with os.scandir(folders.pop()) as entries:
                for entry in entries:
                    files, size = files + 1, size + entry.stat(follow_symlinks=False).st_size
                    if files > policy.MAX_FILES or size > policy.MAX_SCRATCH_BYTES:
                        return True
                    if entry.is_dir(follow_symlinks=False):
                        folders.append(entry.path)
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError:  # A folder made unreadable could hold anything.
            return True
    return size > policy.MAX_SCRATCH_BYTES
