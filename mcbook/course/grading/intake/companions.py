"""The modules and data that were handed in with a notebook, under the names that it expects."""

import posixpath
import re
from collections.abc import Sequence

from mcbook.course.grading.intake import archives, text
from mcbook.course.grading.intake.archives import File
from mcbook.course.grading.intake.labels import Label
from mcbook.course.grading.intake.notebooks import Cell

_MAX_BYTES = 10 * 2**20
_MAX_FILES = 200
_IMPORT = re.compile(r"^[ \t]*(?:from|import) +([\w.]+)", re.MULTILINE)
_PATH = re.compile(r"""["']([^"'\n]{1,200}\.\w{1,8})["']|^%run +(\S+)""", re.MULTILINE)
_COPY_NUMBER = re.compile(r"(-\d+|[ +_]?\(\d+\))+(?=\.\w+$)")


def gather(
    notebook: File, label: Label, cells: Sequence[Cell], found: Sequence[tuple[File, Label]]
) -> tuple[dict[str, bytes], list[str]]:
    """The files by their paths relative to the notebook, and a note for each that was renamed.

    Learning systems number a file that is uploaded again, change its spaces and drop its folder.
    """
    prefix = f"{folder}/" if (folder := posixpath.dirname(notebook.name)) else ""
    others = [(file, its) for file, its in found if file is not notebook]
    beside = {
        file.name.removeprefix(prefix): file
        for file, its in others
        if file.name.startswith(prefix) and its.submitted == label.submitted
    }
    modules = [file for file, _ in others if file.name.endswith(".py")][:_MAX_FILES]
    code = [source for kind, source in cells if kind == "code"]
    code += [text.decode(file.data[:_MAX_BYTES]) for file in modules]
    latest_last = [file for file, _ in sorted(others, key=lambda pair: pair[1].order)]
    alike = {_unnumbered(file.name): file for file in latest_last}
    alike |= {_simplified(file.name): file for file in latest_last}
    notes = []
    for wanted in sorted(_wanted("\n".join(code)) - set(beside)):
        if (file := alike.get(_simplified(wanted))) and _is_safe(wanted):
            beside[wanted] = file
            notes.append(f"{file.name} was taken to be the {wanted} that the notebook uses.")
    companions, room = {}, _MAX_BYTES
    for name, file in sorted(beside.items(), key=lambda pair: len(pair[1].data))[:_MAX_FILES]:
        if _is_safe(name) and len(file.data) <= room:
            companions[name] = file.data
            room -= len(file.data)
    return companions, notes


def _wanted(code: str) -> set[str]:
    modules = {f"{name.replace('.', '/')}.py" for name in _IMPORT.findall(code)}
    paths = {posixpath.normpath(match[1] or match[2]) for match in _PATH.finditer(code)}
    return modules | paths


def _simplified(path: str) -> str:
    return " ".join(text.words(posixpath.basename(path)))


def _unnumbered(path: str) -> str:
    return _simplified(_COPY_NUMBER.sub("", path))


def _is_safe(name: str) -> bool:
    return not archives.escapes(name) and not {"\\", ":"} & set(name)
