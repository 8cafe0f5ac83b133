"""A file system in memory. It has no links, and no name in it means anything to the machine."""

import errno
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

_NULL = "/dev/null"

Folder = dict[str, Any]  # Each entry is a file's bytes, or another folder.


@dataclass(frozen=True)
class Quota:
    """The most files and folders, the most bytes in all, and the most in one file."""

    files: int
    total: int
    each: int


class Disk:
    """Paths are absolute and normalised. Faults are raised as a POSIX system would raise them.

    A change that would break the quota calls `overflow` with `errno.EFBIG` or `errno.ENOSPC`.
    """

    def __init__(self, quota: Quota, overflow: Callable[[int], NoReturn]) -> None:
        self._root: Folder = {"dev": {"null": b""}}
        self._quota, self._overflow = quota, overflow
        self._files = self._bytes = 0

    def copy_in(self, folder: Path, path: str) -> None:
        """Copy one of the machine's folders to `path`. Its files may be of any size."""
        self.make_folder(path)
        for entry in folder.iterdir():
            if entry.is_dir():
                self.copy_in(entry, f"{path}/{entry.name}")
            else:
                self._store(f"{path}/{entry.name}", entry.read_bytes())

    def is_folder(self, path: str) -> bool:
        return isinstance(self._find(path), dict)

    def names(self, path: str) -> list[str]:
        return sorted(self._folder(path))

    def read(self, path: str) -> bytes:
        content = self._find(path)
        return _fail(errno.EISDIR) if isinstance(content, dict) else content

    def write(self, path: str, data: bytes) -> None:
        if path == _NULL:
            return
        if len(data) > self._quota.each:
            self._overflow(errno.EFBIG)
        self._store(path, data)

    def make_folder(self, path: str) -> None:
        parent, name = self._place(path)
        if not name or name in parent:
            _fail(errno.EEXIST)
        self._count(1, 0)
        parent[name] = {}

    def remove(self, path: str) -> None:
        parent, name = self._place(path)
        self._count(-1, -len(self.read(path)))
        del parent[name]

    def remove_folder(self, path: str) -> None:
        parent, name = self._place(path)
        if not name or self._folder(path):
            _fail(errno.ENOTEMPTY)
        self._count(-1, 0)
        del parent[name]

    def rename(self, old: str, new: str) -> None:
        is_folder = self.is_folder(old)
        if new == old:
            return
        if new.startswith(f"{old.rstrip('/')}/"):
            _fail(errno.EINVAL)
        (source, old_name), (target, name) = self._place(old), self._place(new)
        if not name or name in target:
            (self.remove_folder if is_folder else self.remove)(new)
        target[name] = source.pop(old_name)

    def _store(self, path: str, data: bytes) -> None:
        parent, name = self._place(path)
        if not name or name in parent:
            self._count(0, len(data) - len(self.read(path)))
        else:
            self._count(1, len(data))
        parent[name] = data

    def _count(self, files: int, size: int) -> None:
        if self._files + files > self._quota.files or self._bytes + size > self._quota.total:
            self._overflow(errno.ENOSPC)
        self._files, self._bytes = self._files + files, self._bytes + size

    def _find(self, path: str) -> Folder | bytes:
        found: Folder | bytes = self._root
        for name in filter(None, path.split("/")):
            if not isinstance(found, dict):
                _fail(errno.ENOTDIR)
            found = found[name] if name in found else _fail(errno.ENOENT)
        return found

    def _folder(self, path: str) -> Folder:
        found = self._find(path)
        return found if isinstance(found, dict) else _fail(errno.ENOTDIR)

    def _place(self, path: str) -> tuple[Folder, str]:
        parent, _, name = path.rpartition("/")
        return self._folder(parent), name


def _fail(number: int) -> NoReturn:
    raise OSError(number, os.strerror(number))
