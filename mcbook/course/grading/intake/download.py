"""Turn a folder or a zip into one submission for each student, without opening their files."""

import os
import zipfile
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from mcbook.course.grading import files
from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import archives, text
from mcbook.course.grading.intake.archives import Ungradable
from mcbook.course.grading.intake.labels import Label, plain_label
from mcbook.course.grading.intake.people import Index
from mcbook.course.grading.intake.system import PLAIN, System

_WORK = (".ipynb", *archives.SUFFIXES)


@dataclass(frozen=True)
class Upload:
    """One file of a download, with where it lies on disk or else why it is not read."""

    label: Label
    path: Path | None
    modified: datetime | None = None
    problem: tuple[str, str] | None = None


@dataclass
class Submission:
    """Everything that one student handed in."""

    student: str
    uploads: list[Upload] = field(default_factory=list)
    system: System = PLAIN

    @property
    def owner(self) -> Label:
        """The label of the latest upload, which stands for them all."""
        labels = sorted((upload.label for upload in self.uploads), key=lambda label: label.order)
        # Where each attempt once had a row of its own, the marks are on the last with a notebook.
        notebooks = [label for label in labels if label.file.lower().endswith(_WORK)]
        return replace(labels[-1], formerly=(notebooks or labels)[-1].formerly)

    def digest(self) -> str:
        """Changes whenever the files do."""
        return files.digest(
            [(u.label, u.problem, u.path and files.file_digest(u.path)) for u in self.uploads]
        )


@dataclass(frozen=True)
class Download:
    """A class's submissions, in order of student, and the system that they came from."""

    system: System
    submissions: list[Submission]


@dataclass(frozen=True)
class _Entry:
    name: str
    source: Path | zipfile.ZipInfo
    size: int = 0
    modified: datetime | None = None
    problem: tuple[str, str] | None = None


@dataclass(frozen=True)
class Recogniser:
    """Tells which of `systems` named some files. Some names can be split only with a roster."""

    systems: Sequence[System]
    roster: Index = field(default_factory=lambda: Index([]))

    def __call__(self, paths: Sequence[str]) -> tuple[System, list[Label]]:
        for system in self.systems:
            if any(labels := system.labels(paths, self.roster)):
                return system, [label or plain_label(path) for label, path in zip(labels, paths)]
        return PLAIN, [plain_label(path) for path in paths]


def read_download(
    source: Path, workspace: Path, recognise: Recogniser, *, ignore: Collection[Path] = ()
) -> Download:
    """Sort `source` by student. A zip is unpacked into `workspace`, under numbered names."""
    if source.is_file() and source.suffix.lower() == ".zip":
        return _read_zip(source, workspace, recognise)
    if source.is_file():
        return _gather([_entry(text.printable(source.name), source.resolve())], source, recognise)
    root = source.resolve()
    entries = list(_walk(root, root, {path.resolve() for path in ignore}))
    only = root / entries[0].name if len(entries) == 1 and not entries[0].problem else None
    if only and _is_download(only, recognise):
        return _read_zip(only, workspace, recognise)
    return _gather(_unwrapped(entries, recognise), source, recognise)


def read_one(student: str, folder: Path) -> Submission:
    """Everything in `folder` as one student's work."""
    entries = _walk(folder.resolve(), folder.resolve(), set())
    return Submission(student, [_upload(e, Label(student, e.name)) for e in entries])


def _walk(folder: Path, root: Path, ignore: set[Path]) -> Iterator[_Entry]:
    try:
        children = [p for p in sorted(folder.iterdir()) if not archives.is_clutter(p.name)]
    except OSError as error:
        name = text.printable(folder.relative_to(root).as_posix())
        yield _Entry(f"{name}/", folder, problem=("unreadable", f"{name}: {error.strerror}."))
        return
    if not children and folder.parent == root:
        problem = ("no notebook", "The folder is empty.")
        yield _Entry(f"{text.printable(folder.name)}/(nothing)", folder, problem=problem)
    for path in children:
        name = text.printable(path.relative_to(root).as_posix())
        if path in ignore or _is_output(path):
            continue
        if path.is_symlink() or not path.is_dir():
            yield _entry(name, path)
        elif name.count("/") < 20:
            yield from _walk(path, root, ignore)


def _is_output(path: Path) -> bool:
    """Whether an earlier run wrote this folder."""
    return all(os.path.isfile(path / name) for name in ("run.json", "late.toml", ".lock"))


def _entry(name: str, path: Path) -> _Entry:
    # A link could hand in the master, or a classmate's file, without the student having read it.
    if path.is_symlink() or not path.is_file():
        return _Entry(name, path, problem=("refused", f"{name} is a link or not a regular file."))
    if not os.access(path, os.R_OK):
        return _Entry(name, path, problem=("unreadable", f"There is no permission to read {name}."))
    status = path.stat()
    return _Entry(name, path, status.st_size, datetime.fromtimestamp(status.st_mtime))


def _is_download(path: Path, recognise: Recogniser) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            names = [entry.name for entry in _unwrapped(_listing(archive), recognise)]
    except archives.DAMAGE:
        return False
    return path.suffix.lower() == ".zip" and recognise(names)[0] is not PLAIN


def _listing(archive: zipfile.ZipFile) -> list[_Entry]:
    entries = []
    for info in archive.infolist():
        name = archives.member_name(info)
        # An escaping name is refused when it is read. Here it has only to be given an owner.
        name = "/".join(part for part in name.split("/") if part not in ("", ".", ".."))
        if name and not info.filename.endswith(("/", "\\")) and not archives.is_clutter(name):
            entries.append(_Entry(name, info, info.file_size, archives.member_time(info)))
    return sorted(entries, key=lambda entry: entry.name)


def _read_zip(source: Path, workspace: Path, recognise: Recogniser) -> Download:
    try:
        archive = zipfile.ZipFile(source)
    except archives.DAMAGE as error:
        raise GradingError(f"{source} is not a whole zip file. Download it again.") from error
    with archive:
        entries = _unwrapped(_listing(archive), recognise, always=True)
        return _gather(entries, source, recognise, (archive, workspace))


def _unwrapped(
    entries: list[_Entry], recognise: Recogniser, *, always: bool = False
) -> list[_Entry]:
    """Drop a folder that holds the whole class, but not one that holds one student's work."""
    while len({e.name.partition("/")[0] for e in entries}) == 1 and "/" in entries[0].name:
        if recognise([entry.name for entry in entries])[0] is not PLAIN:
            break
        inner = [replace(entry, name=entry.name.partition("/")[2]) for entry in entries]
        system, labels = recognise([entry.name for entry in inner])
        owners = {label.student for label in labels if label.file.lower().endswith(_WORK)}
        if not (always or system is not PLAIN or len(owners) > 1):
            break
        entries, always = inner, False
    return entries


def _gather(
    entries: list[_Entry],
    source: Path,
    recognise: Recogniser,
    zipped: tuple[zipfile.ZipFile, Path] | None = None,
) -> Download:
    # A release or master copied in beside the submissions brings the sheet's checks with it.
    entries = [entry for entry in entries if entry.name != "questions.py"]
    if not entries:
        raise GradingError(f"{source} holds no submissions.")
    system, labels = recognise([entry.name for entry in entries])
    submissions: dict[str, Submission] = {}
    budgets: dict[str, archives.Budget] = {}
    for number, (entry, label) in enumerate(zip(entries, labels)):
        if system.is_own_file(entry.name):
            continue
        try:
            budgets.setdefault(label.student, archives.Budget()).spend(entry.size)
            if zipped:
                entry = _extracted(entry, zipped[0], zipped[1] / f"upload-{number}")
        except Ungradable as refusal:
            entry = replace(entry, problem=(refusal.status, str(refusal)))
        submission = submissions.setdefault(label.student, Submission(label.student, [], system))
        submission.uploads.append(_upload(entry, label))
    order = sorted(submissions, key=lambda student: (student.casefold(), student))
    return Download(system, [submissions[student] for student in order])


def _extracted(entry: _Entry, archive: zipfile.ZipFile, target: Path) -> _Entry:
    assert isinstance(entry.source, zipfile.ZipInfo)
    try:
        data = archives.read_member(archive, entry.source)
    except archives.DAMAGE as error:
        raise Ungradable("unreadable", f"{entry.name} is damaged in the download.") from error
    target.write_bytes(data)
    return replace(entry, source=target)


def _upload(entry: _Entry, label: Label) -> Upload:
    path = entry.source if isinstance(entry.source, Path) and not entry.problem else None
    return Upload(label, path, entry.modified, entry.problem)
