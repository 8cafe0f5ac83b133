"""Keep a folder of handed-out files up to date, without touching any that a student has changed."""

import contextlib
import hashlib
import json
from pathlib import Path

_RECORD = ".handed-out.json"  # each file's fingerprint when it was written


def update(folder: Path, files: dict[str, bytes]) -> list[str]:
    """Write what is missing or untouched. Return the edited files whose original has changed."""
    record, behind = _read_record(folder / _RECORD), []
    for name in record.keys() - files.keys():
        if _found(folder / name) == record[name]:
            (folder / name).unlink()
            del record[name]
    for name, content in files.items():
        found, latest = _found(folder / name), _fingerprint(name, content)
        if found == latest:  # it keeps the outputs of the student's last run
            record[name] = latest
        elif found is None or found == record.get(name):
            replace(folder / name, content)
            record[name] = latest
        elif record.get(name) != latest:
            behind.append(name)
    replace(folder / _RECORD, json.dumps(record, indent=1).encode())
    return behind


def replace(path: Path, content: bytes) -> None:
    """Write in one step, since half a file would later pass for a student's edit."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    partial.write_bytes(content)
    partial.replace(path)


def _found(path: Path) -> str | None:
    return _fingerprint(path.name, path.read_bytes()) if path.exists() else None


def _fingerprint(name: str, content: bytes) -> str:
    """Running a notebook and saving it is no edit, so only what its cells say is counted."""
    if name.endswith(".ipynb"):
        with contextlib.suppress(ValueError, LookupError, TypeError):
            cells = [
                (cell["cell_type"], "".join(cell["source"]), cell.get("attachments") or None)
                for cell in json.loads(content)["cells"]
            ]
            # Running the last cell with Shift+Enter adds an empty one.
            content = json.dumps([cell for cell in cells if cell[1]], sort_keys=True).encode()
    return hashlib.sha256(content).hexdigest()


def _read_record(path: Path) -> dict[str, str]:
    """Without a record every file that differs counts as edited, and so is kept."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}
