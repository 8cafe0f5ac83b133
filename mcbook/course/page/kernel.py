"""Take one request from the page, and answer it with messages."""

import json
import os
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

from mcbook.course.page import jupyter
from mcbook.course.page.cells import Cell
from mcbook.course.page.chapter import Chapter
from mcbook.course.page.screen import screen

_exchange: Callable[[str], str]
_chapter = Chapter()


def install(exchange: Callable[[str], str]) -> None:
    """`exchange` sends a message to the page. Given "", it returns the page's request."""
    global _exchange
    _exchange = exchange
    screen.send = lambda message: exchange(json.dumps(message))
    os.environ["MPLBACKEND"] = "module://mcbook.course.page.plotting"
    jupyter.stand_in()


def serve() -> None:
    request = json.loads(_exchange(""))
    os.makedirs(request["folder"], exist_ok=True)
    os.chdir(request["folder"])
    if request["folder"] not in sys.path:
        sys.path.append(request["folder"])
    cells = [Cell(**fields) for fields in request["cells"]]
    match request:
        case {"action": "check", "question": question}:
            _sheet().check(cells, question)
        case {"action": "scratch"}:
            _sheet().run_last(cells)
        case {"action": "run"}:
            _chapter.run_last(cells)
        case {"action": "draw", "explorer": number, "positions": positions, "seed": seed}:
            _chapter.draw(cells, number, positions, seed)
        case _:
            raise ValueError(f"There is no action {request['action']!r}.")


@cache
def _sheet() -> Any:
    """Imported late, since a chapter has no use for the checks."""
    from mcbook.course.page.sheet import Worksheet

    return Worksheet()
