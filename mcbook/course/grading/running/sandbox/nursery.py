"""The program in which workers begin.

It is a fresh interpreter with a bare environment. It is told no seed and shown no submission, so
a worker forked from it inherits the imports and nothing worth reading.
"""

import contextlib
import gc
import importlib
import json
import os
import signal
import socket
import sys
import tempfile
import traceback
from pathlib import Path
from typing import Any, NoReturn

from mcbook.course.grading.running.sandbox import landlock, policy, seccomp, worker
from mcbook.course.sheets import Sheet, load_sheet

_NOBODY = 65534


def main() -> None:
    """Fork workers on request if given a control socket; otherwise become one."""
    settings = json.loads(sys.argv.pop())
    channel = os.dup(0), os.dup(1)
    _silence(0, 1)
    sheet = load_sheet(settings["handout"])
    if settings["isolation"] == "landlock":
        hidden = policy.hidden(map(Path, settings["private"]))
        settings["rules"] = landlock.reading_rules(policy.readable(), hidden)
    for module in policy.PRELOADED:  # before HOME moves away from Matplotlib's list of fonts
        importlib.import_module(module)
    if not settings["fork"]:
        _become_worker(sheet, settings, os.getcwd(), *channel)
    gc.freeze()
    _fork_on_request(socket.socket(fileno=channel[0]), sheet, settings)
    os._exit(0)


def _fork_on_request(control: socket.socket, sheet: Sheet, settings: dict[str, Any]) -> None:
    """Keep one worker at a time, and kill it when the judge says so or disappears."""
    while True:
        scratch, pipes, _, _ = socket.recv_fds(control, 4096, 2)
        if not scratch:
            return
        pid = os.fork()
        if pid == 0:
            control.detach()
            os.setsid()
            _close_all_but(pipes)
            _become_worker(sheet, settings, os.fsdecode(scratch), *pipes)
        for pipe in pipes:
            os.close(pipe)
        try:
            control.send(b"%d" % pid)
            control.recv(1)
        finally:
            os.kill(pid, signal.SIGKILL)
            with contextlib.suppress(ProcessLookupError):
                os.killpg(pid, signal.SIGKILL)
        control.send(b"%d" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))


def _close_all_but(keep: list[int]) -> None:
    low, high = sorted(keep)
    for start, stop in ((3, low), (low + 1, high), (high + 1, 1024)):
        os.closerange(start, stop)


def _silence(*descriptors: int) -> None:
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in descriptors:
        os.dup2(nowhere, descriptor)
    os.close(nowhere)


def _become_worker(
    sheet: Sheet, settings: dict[str, Any], scratch: str, inward: int, outward: int
) -> NoReturn:
    try:
        os.chdir(scratch)
        for name in ("HOME", "USERPROFILE", "TMPDIR", "TEMP"):
            os.environ[name] = scratch
        tempfile.tempdir = scratch
        sys.path.insert(0, scratch)
        sys.dont_write_bytecode = True
        _confine(settings, scratch)
        _silence(2)
        # With no nursery or bubblewrap to kill it, a worker has to outlive a dead judge briefly.
        alone = settings["isolation"] == "none" and not settings["fork"]
        lifetime = settings["seconds"] * (policy.PATIENCE + 1) if alone else None
        with open(inward, "rb", buffering=0) as orders, open(outward, "wb", buffering=0) as replies:
            worker.Worker(sheet, orders, replies, lifetime).serve()
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def _confine(settings: dict[str, Any], scratch: str) -> None:
    _limit_resources(settings["megabytes"])
    if settings["isolation"] == "none":
        if settings["fork"]:
            _leave_root(scratch)
            seccomp.die_with_parent()
        return
    seccomp.drop_privileges()
    if settings["isolation"] == "landlock":
        seccomp.die_with_parent()
        landlock.restrict(settings["rules"], scratch)
    seccomp.restrict()


def _limit_resources(megabytes: int) -> None:
    try:
        import resource
    except ImportError:
        return
    limits = {
        resource.RLIMIT_CORE: 0,
        resource.RLIMIT_FSIZE: policy.MAX_FILE_BYTES,
        resource.RLIMIT_NOFILE: policy.MAX_OPEN_FILES,
    }
    if sys.platform == "linux":
        limits[resource.RLIMIT_AS] = _address_space() + megabytes * 2**20
    for kind, value in limits.items():
        with contextlib.suppress(ValueError):  # The limit is lower already.
            resource.setrlimit(kind, (value, value))


def _address_space() -> int:
    """What the imports have taken, which is not the student's to pay for."""
    try:
        return int(Path("/proc/self/statm").read_text().split()[0]) * os.sysconf("SC_PAGESIZE")
    except OSError:
        return 400 * 2**20


def _leave_root(scratch: str) -> None:
    """Unisolated code had better not be root, provided another user can still run Python."""
    needed = [*policy.readable(), Path(scratch).parent]
    folders = {folder for path in needed for folder in (path, *path.parents) if folder.is_dir()}
    if os.getuid() != 0 or not all(folder.stat().st_mode & 1 for folder in folders):
        return
    with contextlib.suppress(OSError):  # A container may have no user but root.
        for path in [Path(scratch), *Path(scratch).rglob("*")]:
            os.chown(path, _NOBODY, _NOBODY)
        os.setgroups([])
        os.setgid(_NOBODY)
        os.setuid(_NOBODY)


if __name__ == "__main__":
    main()
