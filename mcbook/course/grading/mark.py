"""One sitting of `mcbook mark`."""

import contextlib
import gc
import os
import signal
import sys
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path

from mcbook.course.grading import folder, locks
from mcbook.course.grading.intake.cohort import Cohort
from mcbook.course.grading.intake.outline import Outline
from mcbook.course.grading.marking.page.desk import Desk
from mcbook.course.grading.marking.page.refresher import Refresher
from mcbook.course.grading.marking.page.server import Server
from mcbook.course.grading.reporting.report import Summary


def serve(out: Path, port: int, browser: bool, announce: Callable[[str], None]) -> Summary | None:
    """Serve the page until interrupted, then bring the outputs up to date, unless a grader is."""

    def read_class() -> tuple[Outline, Cohort]:
        inputs = folder.load(out)
        return inputs.sheet, inputs.cohort()

    folder.load(out)  # A folder that is not graded is refused before a lock is made in it.
    with contextlib.closing(Refresher(folder.refresh, out)) as refresher:
        desk = Desk(out, read_class, refresher.request)
        with desk.opened():  # A slip in marks.csv is reported here, and not in the browser.
            refresher.request()
        gc.freeze()  # Otherwise a mark now and then waits while the whole class is swept.
        with Server(desk, port, lambda: refresher.status) as server:
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            with contextlib.suppress(KeyboardInterrupt):
                announce(server.address)
                if browser and _has_screen():
                    threading.Thread(
                        target=webbrowser.open, args=[server.address], daemon=True
                    ).start()
                server.serve_forever()
            server.one_at_a_time.acquire()  # Let a save finish, and no other begin.
    with contextlib.suppress(locks.Busy):
        return folder.refresh(out)
    return None


def _has_screen() -> bool:
    """Without one, Python would start a text browser in this terminal."""
    return sys.platform != "linux" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ))
