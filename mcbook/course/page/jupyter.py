"""As much of Jupyter as notebooks commonly use. The page has no IPython."""

import base64
import builtins
import re
import sys
from types import ModuleType
from typing import Any, NoReturn

from mcbook._shared import outlet
from mcbook.course.page.screen import screen

_MAGIC = re.compile(r"(?P<indent>[ \t]*)(?P<command>(?:%%?|!)[\w./-]+) *(?P<rest>.*)")
_NEEDLESS = ("%matplotlib", "%config", "%load_ext", "%autoreload", "%%time", "%%capture", "%%prun")


def stand_in() -> None:
    """Provide `display`, and the part of `IPython` that notebooks import."""
    from tqdm import tqdm

    outlet.page = screen
    tqdm.monitor_interval = 0  # it would start a thread
    package, module = ModuleType("IPython"), ModuleType("IPython.display")
    vars(module).update(display=display, clear_output=_nothing)
    vars(module).update(dict.fromkeys(("HTML", "Latex", "Markdown", "Math"), _Text))
    vars(package).update(display=module, get_ipython=_nothing, version_info=(0, 0))
    sys.modules.update({"IPython": package, "IPython.display": module})
    vars(builtins).update(display=display, input=_no_keyboard, exit=sys.exit, quit=sys.exit)


def display(*values: Any, raw: bool = False, metadata: Any = None, **_: Any) -> None:
    """Show figures as pictures, and all else as text."""
    for value in values:
        if raw and "image/png" in value:
            png = base64.b64decode(value["image/png"])
            screen.png(
                png.__bytes__, (metadata or {}).get("image/png", {}).get("alt", "A picture.")
            )
        elif raw:
            print(value.get("text/plain", ""))
        elif type(value).__module__ == "matplotlib.figure":
            screen.figure(value)
        else:
            print(repr(value))


def without_magics(source: str) -> str:
    """Turn IPython's commands into Python, line for line. Only `%time` runs what follows it."""

    def replace(line: str) -> str:
        magic = _MAGIC.fullmatch(line)
        if not magic:
            return line
        if magic["command"] == "%time":
            return magic["indent"] + magic["rest"]
        if magic["command"] in _NEEDLESS:
            return magic["indent"] + "pass"
        remark = f"{magic['command']} needs Jupyter, so this line was not run."
        return f"{magic['indent']}print({remark!r})"

    first = _MAGIC.fullmatch(source.strip().partition("\n")[0])
    if first and first["command"].startswith("%%") and first["command"] not in _NEEDLESS:
        return f"print('{first['command']} needs Jupyter, so this cell was not run.')"
    return "\n".join(map(replace, source.split("\n")))


class _Text:
    def __init__(self, data: Any = "", **_: Any) -> None:
        self._data = data

    def __repr__(self) -> str:
        return str(self._data)


def _nothing(*args: Any, **options: Any) -> None:
    return None


def _no_keyboard(prompt: str = "") -> NoReturn:
    raise EOFError("input() cannot read the keyboard here. Put the value in your code.")
