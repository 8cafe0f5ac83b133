"""Open zip and tar archives within limits. A member's name is never used as a path on disk."""

import io
import lzma
import re
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import PurePosixPath

from mcbook.course.grading.intake import text

MAX_BYTES = 200 * 2**20
MAX_FILES = 2000
MAX_DEPTH = 3
SUFFIXES = (".zip", ".tar", ".tgz", ".tar.gz")
DAMAGE = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, ValueError, NotImplementedError),
)
_CLUTTER = {"__macosx", "__pycache__", "thumbs.db", "desktop.ini", "site-packages", "node_modules"}


class Ungradable(Exception):
    """One student's submission cannot be graded. `status` is its entry in grades.csv."""

    def __init__(self, status: str, reason: str) -> None:
        super().__init__(reason)
        self.status = status


@dataclass(frozen=True)
class File:
    """A file that a student handed in, under its path within the submission."""

    name: str
    data: bytes
    modified: datetime | None = None


class Budget:
    """What one student's files may still unpack to."""

    def __init__(self) -> None:
        self._bytes, self._files = MAX_BYTES, MAX_FILES

    def spend(self, size: int) -> None:
        self._bytes, self._files = self._bytes - size, self._files - 1
        if self._bytes < 0:
            raise Ungradable("refused", f"It holds more than {MAX_BYTES // 2**20} MB.")
        if self._files < 0:
            raise Ungradable("refused", f"It holds more than {MAX_FILES} files.")


def is_clutter(name: str) -> bool:
    """Whether a path is something that a tool left behind, such as a checkpoint."""
    parts = [part for part in name.lower().split("/") if part not in (".", "..")]
    return any(part in _CLUTTER or part.startswith((".", "~$")) for part in parts)


def escapes(name: str) -> bool:
    """Whether unpacking this member in the ordinary way would write outside the folder."""
    return bool(re.match(r"/|[A-Za-z]:/", name)) or ".." in PurePosixPath(name).parts


def member_name(info: zipfile.ZipInfo) -> str:
    """Many zip tools write UTF-8 names without saying so, and some write backslashes."""
    name = info.filename
    if not info.flag_bits & 0x800 and text.encoding_of(raw := name.encode("cp437")) == "utf-8":
        name = raw.decode()
    return text.printable(name).replace("\\", "/")


def member_time(info: zipfile.ZipInfo) -> datetime | None:
    try:
        return datetime(*info.date_time)
    except ValueError:
        return None


def read_member(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> bytes:
    """One member's bytes, whose declared size the caller has already accepted."""
    name = member_name(info)
    if escapes(name) or stat.S_ISLNK(info.external_attr >> 16):
        raise Ungradable("refused", f"{name} is a link or points outside its archive.")
    if info.flag_bits & 1:
        raise Ungradable("unreadable", f"{name} is protected by a password.")
    # zipfile bounds its output only for these two methods.
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Ungradable("refused", f"{name} is compressed by a method other than deflate.")
    with archive.open(info) as member:
        return member.read(info.file_size + 1)


def unpack(file: File, budget: Budget, depth: int = 0) -> Iterator[File]:
    """`file` itself, or everything in it if it is an archive."""
    lowered = file.name.lower()
    zipped = file.data.startswith(b"PK") and lowered.endswith((".zip", ".ipynb"))
    if not file.data or not (zipped or lowered.endswith(SUFFIXES)) or file.data[:1] == b"{":
        yield file
        return
    if depth == MAX_DEPTH:
        raise Ungradable("refused", f"Its archives are nested more than {MAX_DEPTH} deep.")
    members = _zip_members if zipped else _tar_members
    try:
        for member in members(file.data, budget):
            inner = File(f"{file.name}/{member.name}", member.data, member.modified)
            yield from unpack(inner, budget, depth + 1)
    except DAMAGE as error:
        raise Ungradable("unreadable", f"{file.name} is a damaged archive.") from error


def _zip_members(data: bytes, budget: Budget) -> Iterator[File]:
    # Merely listing millions of members takes minutes, so their signatures are counted first.
    if data.count(b"PK\x01\x02") > 50 * MAX_FILES:
        raise Ungradable("refused", f"It holds more than {MAX_FILES} files.")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        named = [(member_name(info), info) for info in archive.infolist()]
        wanted = [(n, i) for n, i in named if escapes(n) or not (n[-1:] == "/" or is_clutter(n))]
        for _, info in wanted:
            budget.spend(info.file_size)
        for name, info in wanted:
            yield File(name, read_member(archive, info), member_time(info))


def _tar_members(data: bytes, budget: Budget) -> Iterator[File]:
    if data.startswith(b"\x1f\x8b"):
        data = zlib.decompressobj(wbits=31).decompress(data, MAX_BYTES + 1)
        budget.spend(len(data) if len(data) > MAX_BYTES else 0)
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        for info in archive:
            name = text.printable(info.name).removeprefix("./")
            budget.spend(max(info.size, 0))
            if not escapes(name) and (info.isdir() or is_clutter(name)):
                continue
            if escapes(name) or not info.isfile() or not (member := archive.extractfile(info)):
                raise Ungradable("refused", f"{name} is a link or points outside its archive.")
            yield File(name, member.read())
