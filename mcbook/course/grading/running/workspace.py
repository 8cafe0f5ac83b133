"""The temporary folder of one run: the students' copy of the sheet's files, uploads and scratch."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from mcbook.course.grading import files
from mcbook.course.sheets._handout import copy_handout, handout


@contextlib.contextmanager
def workspace(sheet_dir: Path, out: Path, given: Iterable[str] = ()) -> Iterator[Path]:
    """Make the folder, first removing any that a killed run on `out` left. Hold its lock.

    `given` are the files that workers get, by default those that students got.
    """
    prefix = f"mcbook-{files.digest(str(out.resolve()))[:12]}-"
    for stale in Path(tempfile.gettempdir()).glob(f"{prefix}*"):
        _remove(stale)
    folder = Path(tempfile.mkdtemp(prefix=prefix)).resolve()
    try:
        # A worker that has given up root must reach its scratch folder, and nothing beside it.
        folder.chmod(0o711)
        (folder / "uploads").mkdir(mode=0o700)
        copy_handout(sheet_dir, given or handout(sheet_dir).given, folder / "handout")
        yield folder
    finally:
        _remove(folder)


def _remove(folder: Path) -> None:
    with contextlib.suppress(RecursionError):
        shutil.rmtree(folder, ignore_errors=True)
