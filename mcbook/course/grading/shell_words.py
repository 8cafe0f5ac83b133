"""Paths in the commands that we print for a user to copy."""

import shlex
import sys
from pathlib import Path


def quoted(path: Path) -> str:
    """Windows' Command Prompt knows only double quotes, which PowerShell takes too."""
    word = shlex.quote(path.as_posix())
    return f'"{path.as_posix()}"' if sys.platform == "win32" and word.startswith("'") else word
