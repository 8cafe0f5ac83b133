"""Files that survive a kill: whole or absent, and versioned."""

import contextlib
import hashlib
import io
import json
import os
import re
import unicodedata
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

FORMAT = 1
_PARTIAL = ".partial"
_RESERVED = re.compile(r"con|prn|aux|nul|com\d|lpt\d")


class GradingError(Exception):
    """Something the instructor has to put right. The message says what."""


class LaterFormat(GradingError):
    """A file that a later release wrote, which must not be replaced."""


@contextlib.contextmanager
def replacing(path: Path, *, mode: int = 0o666) -> Iterator[BinaryIO]:
    """Replace `path` in one step, so that a reader finds the old file or the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}{_PARTIAL}")
    try:
        with open(partial, "wb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
        os.replace(partial, path)
    except OSError as error:
        hint = " Is it open in another program?" if isinstance(error, PermissionError) else ""
        raise GradingError(f"Cannot write {path}: {error.strerror}.{hint}") from error
    finally:
        partial.unlink(missing_ok=True)


def write_whole(path: Path, content: bytes | Iterable[str], *, mode: int = 0o666) -> None:
    with replacing(path, mode=mode) as file:
        if isinstance(content, bytes):
            file.write(content)
            file.flush()
            os.fsync(file.fileno())  # Pages can be made again; marks and seeds cannot.
        else:
            file.writelines(piece.encode(errors="replace") for piece in content)


def zipped(members: Mapping[str, bytes]) -> bytes:
    """A zip archive in which the scripts, known by their first line, are executable."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            info = zipfile.ZipInfo(name)
            info.create_system = 3  # Unix, or the mode below is ignored.
            info.external_attr = (0o100755 if data.startswith(b"#!") else 0o100644) << 16
            archive.writestr(info, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def remove_partial_files(folder: Path) -> None:
    """Clear away what a killed grader was in the middle of writing."""
    for pattern in (f".*{_PARTIAL}", f"*/.*{_PARTIAL}", f"results/files/.*{_PARTIAL}"):
        for path in folder.glob(pattern):
            path.unlink()


def write_record(path: Path, record: dict[str, Any], indent: int | None = 1) -> None:
    """Store JSON under the current format version, for its owner's eyes only."""
    content = json.dumps({"format": FORMAT, **record}, indent=indent)
    write_whole(path, content.encode(), mode=0o600)


def read_record(path: Path) -> dict[str, Any]:
    """Read what `write_record` stored. Raises `ValueError` if it is damaged."""
    record = json.loads(path.read_bytes())
    if not isinstance(record, dict) or "format" not in record:
        raise ValueError("it has no format version")
    check_format(record.pop("format"), path)
    return record


def check_format(version: object, path: Path | str) -> None:
    """Refuse a file from a later release rather than misread it."""
    if not re.fullmatch(rf"{FORMAT}([.,]0*)?", str(version)):
        raise LaterFormat(
            f"{path} is in format {version}, and this mcbook reads format {FORMAT}. "
            "If a later release wrote it, upgrade."
        )


def file_stem(student: str) -> str:
    """A file name that is safe on every system and differs between any two students."""
    plain = unicodedata.normalize("NFKD", student).encode("ascii", "ignore").decode().lower()
    stem = re.sub(r"[^a-z0-9_]+", "-", plain).strip("-")[:60]
    if stem == student and not _RESERVED.fullmatch(stem):
        return stem
    return f"{stem or 'student'}--{digest(student)[:8]}"


def digest(*parts: object) -> str:
    """A fingerprint of plain values."""
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


def file_digest(path: Path) -> str:
    """A fingerprint of a file's contents."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
