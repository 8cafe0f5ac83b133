"""Which files of a sheet's folder go with it, to students and to the grader's workers."""

import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ._cells import without_solutions

_TEXTS = (".ipynb", ".py", ".md", ".txt", ".html", ".tex")
_SOLUTION = re.compile(r"BEGIN +SOLUTION", re.IGNORECASE)
_NEVER = ("sheet.ipynb", "audit.toml", "__pycache__")


@dataclass(frozen=True)
class Handout:
    """Paths within the folder. `given` starts with questions.py."""

    given: list[str]
    kept_back: list[str]

    @property
    def warning(self) -> str:
        if not self.kept_back:
            return ""
        listed = ", ".join(self.kept_back[:5]) + ", ..." * (len(self.kept_back) > 5)
        return (
            f"Neither students nor the grader get {listed}. A file goes with the sheet if the "
            "sheet names it outside its solutions, or if it is in the folder data/"
        )


def handout(folder: Path) -> Handout:
    """Solutions and class lists may lie in the folder too, so a file goes only if it is wanted."""
    public = _public_text(folder)
    waiting, given = sorted(set(_paths(folder)) - {"questions.py"}), ["questions.py"]
    while wanted := [path for path in waiting if _is_wanted(folder, path, public)]:
        given += wanted
        waiting = [path for path in waiting if path not in wanted]
        # A module of the sheet's may read files of its own.
        public += "".join(f"\n{_read(folder / path)}" for path in wanted if path.endswith(".py"))
    return Handout(given, waiting)


def copy_handout(folder: Path, given: Iterable[str], target: Path) -> None:
    for path in given:
        (target / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(folder / path, target / path)


def _paths(folder: Path) -> Iterator[str]:
    for parent, folders, names in os.walk(folder):
        if parent != str(folder) and {"sheet.ipynb", "run.json"} & set(names):
            folders.clear()  # a release, or a graded class
            continue
        folders[:] = [name for name in folders if _is_ordinary(name)]
        files = [Path(parent, name) for name in names if _is_ordinary(name)]
        yield from (file.relative_to(folder).as_posix() for file in files if file.is_file())


def _is_ordinary(name: str) -> bool:
    return not name.startswith((".", "~$")) and name not in _NEVER


def _is_wanted(folder: Path, path: str, public: str) -> bool:
    if path.lower().endswith(_TEXTS) and _SOLUTION.search(_read(folder / path)):
        return False
    if path.startswith("data/"):
        return True
    module = re.escape(path.partition("/")[0].removesuffix(".py"))
    if path.endswith(".py") and re.search(rf"^\s*(from|import) +{module}\b", public, re.MULTILINE):
        return True
    # A path may be put together from its parts, as in Path("tables") / "weights.csv".
    is_in_parts = all(
        re.search(f"[\"']{re.escape(part)}/?[\"']", public) for part in path.split("/")
    )
    return is_in_parts or ("." in path and _mentions(public, path))


def _mentions(text: str, name: str) -> bool:
    return re.search(rf"(?<![\w.-]){re.escape(name)}(?![\w-]|\.\w)", text) is not None


def _public_text(folder: Path) -> str:
    """What students can read. A folder may have no usable master."""
    public = [_read(folder / "questions.py")]
    try:
        for cell in json.loads(_read(folder / "sheet.ipynb"))["cells"]:
            source = "".join(cell["source"])
            public.append(without_solutions(cell["cell_type"], source, "the master"))
    except (OSError, ValueError, LookupError, TypeError):
        pass
    return "\n".join(public)


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8-sig", errors="replace")
