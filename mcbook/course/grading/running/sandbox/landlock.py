"""Limit the files this process can open, with Linux's Landlock. Needs no privileges."""

import ctypes
import functools
import os
import struct
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

_CREATE_RULESET, _ADD_RULE, _RESTRICT_SELF = 444, 445, 446
_WRITE_FILE, _READ_FILE, _READ_DIR = 1 << 1, 1 << 2, 1 << 3
_REMOVE_DIR, _REMOVE_FILE, _MAKE_DIR, _MAKE_REG = 1 << 4, 1 << 5, 1 << 7, 1 << 8
_REFER, _TRUNCATE = 1 << 13, 1 << 14
_READ = _READ_FILE | _READ_DIR
_WRITE = _WRITE_FILE | _TRUNCATE | _REMOVE_DIR | _REMOVE_FILE | _MAKE_DIR | _MAKE_REG | _REFER
_RIGHTS_BY_VERSION = {1: 13, 2: 14, 3: 15, 4: 15}

_INESSENTIAL = ("/dev/", "/sys/", "/usr/share/", "/usr/local/share/")

Rule = tuple[str, int]


class Ineffective(OSError):
    """A path that was allowed cannot be used."""

    def __init__(self, path: str) -> None:
        super().__init__(
            f"Landlock cannot give access to {path}, as happens on WSL's /mnt/c and on Docker "
            "Desktop's shared folders; keep Python, mcbook and TMPDIR on a Linux file system"
        )


@functools.cache
def _libc() -> ctypes.CDLL:
    """Loaded once, since each worker adds about a thousand rules."""
    return ctypes.CDLL(None, use_errno=True)


def system_call(number: int, *arguments: int | bytes | None) -> int:
    """Make a system call that Python does not wrap."""
    values = [ctypes.c_long(a) if isinstance(a, int) else a for a in (number, *arguments)]
    result: int = _libc().syscall(*values)
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result


def version() -> int:
    """The kernel's Landlock version, or 0 if it has none."""
    if sys.platform != "linux":
        return 0
    try:
        return system_call(_CREATE_RULESET, None, 0, 1)
    except OSError:
        return 0


def reading_rules(readable: Iterable[Path], hidden: list[Path]) -> list[Rule]:
    """Rules that open `readable` except for `hidden`. All paths must be resolved."""
    rules = [rule for root in readable for rule in _carve(root, hidden)]
    rules += [("/dev/urandom", _READ_FILE), ("/dev/zero", _READ_FILE)]
    return [*rules, ("/dev/null", _READ_FILE | _WRITE_FILE | _TRUNCATE)]


def _carve(path: Path, hidden: list[Path]) -> Iterator[Rule]:
    """Landlock can only allow, so a folder with something to hide is allowed entry by entry."""
    if path in hidden or path.is_symlink():
        return
    inside = [secret for secret in hidden if secret.is_relative_to(path)]
    if not inside:
        yield str(path), _READ if path.is_dir() else _READ_FILE
        return
    yield str(path), _READ_DIR
    for child in path.iterdir():
        yield from _carve(child, inside)


def restrict(rules: list[Rule], scratch: str) -> None:
    """From now on, allow only what `rules` allow, and ordinary files inside `scratch`.

    It binds the calling thread and those that it starts. Raises `Ineffective` if it allows less.
    """
    known = (1 << _RIGHTS_BY_VERSION.get(version(), 16)) - 1
    ruleset = system_call(_CREATE_RULESET, struct.pack("Q", known), 8, 0)
    for path, rights in [*rules, (scratch, _READ | _WRITE)]:
        try:
            handle = os.open(path, os.O_PATH)
        except OSError:
            continue
        system_call(_ADD_RULE, ruleset, 1, struct.pack("=Qi", rights & known, handle), 0)
        os.close(handle)
    system_call(_RESTRICT_SELF, ruleset, 0)
    os.close(ruleset)
    _prove(rules, scratch)


def _prove(rules: list[Rule], scratch: str) -> None:
    """Some file systems accept a rule and then ignore it. Right answers would fail to import."""
    for path, _ in rules:
        try:
            if not path.startswith(_INESSENTIAL):
                os.close(os.open(path, os.O_RDONLY | os.O_NONBLOCK))
        except OSError as error:
            if os.access(path, os.R_OK):  # which Landlock has no say in
                raise Ineffective(path) from error
    try:
        trial = Path(scratch, f".trial-{os.urandom(8).hex()}")
        trial.write_bytes(b"")
        trial.read_bytes()
        trial.unlink()
    except OSError as error:
        raise Ineffective(scratch) from error
