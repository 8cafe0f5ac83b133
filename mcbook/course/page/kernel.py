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
from mcbook.course.runtime import inside, integers

_exchange: Callable[[str], str]
_chapter = Chapter()


def install(exchange: Callable[[str], str]) -> None:
    """`exchange` sends a message to the page. Given "", it returns the page's request."""
    global _exchange
    _exchange = exchange
    screen.send = lambda message: exchange(json.dumps(message))
    os.environ["MPLBACKEND"] = "module://mcbook.course.page.plotting"
    jupyter.stand_in()
    inside.memoise_in_python()
    integers.rewrite_modules("/course/", integers.as_on_64_bits)


def serve() -> None:
    request = json.loads(_exchange(""))
    os.makedirs(request["folder"], exist_ok=True)
    os.chdir(request["folder"])
    if request["folder"] not in sys.path:
        sys.path.append(request["folder"])
    cells = [Cell(**fields) for fields in request["cells"]]
    match request:
        case {"action": "check", "question": question}:
            from mcbook.course.page.sheet import check  # late, since a chapter has no use for it

            check(cells, question)
        case {"action": "scratch"}:
            _scratch().run_last(cells)
        case {"action": "run"}:
            _chapter.run_last(cells)
        case {"action": "draw", "explorer": number, "positions": positions, "seed": seed}:
            _chapter.draw(cells, number, positions, seed)
        case _:
            raise ValueError(f"There is no action {request['action']!r}.")


@cache
def _scratch() -> Any:
    from mcbook.course.page.scratch import Scratch

    return Scratch()
