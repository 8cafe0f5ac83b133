"""The temporary folder of one run: the students' copy of the checks, uploads and scratch."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from mcbook.course.grading import files


@contextlib.contextmanager
def workspace(sheet_dir: Path, out: Path) -> Iterator[Path]:
    """Make the folder, first removing any that a killed run on `out` left. Hold its lock."""
    prefix = f"mcbook-{files.digest(str(out.resolve()))[:12]}-"
    for stale in Path(tempfile.gettempdir()).glob(f"{prefix}*"):
        _remove(stale)
    folder = Path(tempfile.mkdtemp(prefix=prefix)).resolve()
    try:
        # A worker that has given up root must reach its scratch folder, and nothing beside it.
        folder.chmod(0o711)
        (folder / "uploads").mkdir(mode=0o700)
        (folder / "handout").mkdir()
        shutil.copyfile(sheet_dir / "questions.py", folder / "handout" / "questions.py")
        yield folder
    finally:
        _remove(folder)


def _remove(folder: Path) -> None:
    with contextlib.suppress(RecursionError):
        shutil.rmtree(folder, ignore_errors=True)
