"""The time from the key that saves a mark to the next answer on the screen, in Chromium.

    python -m benchmarks.marking [--students N] [--marks N] [--pause SECONDS ...]

The class has answers of about 1,000 characters, all different, with mathematics and every fourth
with a picture. The time includes saving the mark to disk, and ends with the frame that shows the
next answer. A pause of two seconds or more lets the outputs be rewritten while marking goes on.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks import grading_setup as setup
from mcbook.course.grading import demo
from mcbook.course.grading.running.master import master_cells
from mcbook.course.new_sheet import new_sheet

_SENTENCE = r"Since $F(x_{STUDENT_NUMBER}) = \int_0^x f(t)\,dt$ increases, $U \le F(x)$ follows. "
_STOPWATCH = """() => {
    window.timing = new Promise(resolve => {
        document.addEventListener("keydown", key => {
            new MutationObserver((_, observer) => {
                observer.disconnect();
                const stop = () => resolve(performance.now() - key.timeStamp);
                requestAnimationFrame(() => setTimeout(stop));
            }).observe(document.getElementById("sections"), {childList: true});
        }, {once: true, capture: true});
    });
}"""


def _graded_class(root: Path, students: int) -> Path:
    new_sheet(root / "sheet")
    master, essay = master_cells(root / "sheet"), _SENTENCE * 12
    essays = [essay, essay, essay, f"{essay}\n\n![]({demo.picture()})"]
    setup.write_class(root / "class", [demo.with_essay(master, text) for text in essays], students)
    setup.grade(root / "sheet", root / "class")
    return root / "class-graded"


def _milliseconds(address: str, marks: int, pause: float) -> list[float]:
    times = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-gpu"]
        )
        page = browser.new_page(viewport={"width": 1400, "height": 800})
        page.goto(address)
        page.wait_for_selector("#sections math")
        for _ in range(marks):
            page.keyboard.press("2")
            time.sleep(pause)
            page.evaluate(_STOPWATCH)
            page.keyboard.press("Enter")
            times.append(page.evaluate("window.timing"))
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=1000)
    parser.add_argument("--marks", type=int, default=100)
    parser.add_argument("--pause", type=float, nargs="+", default=[0.2, 2.0])
    arguments = parser.parse_args()
    program = [sys.executable, "-c", "from mcbook.course.cli import main; main()"]
    with tempfile.TemporaryDirectory() as name:
        out = _graded_class(Path(name), arguments.students)
        command = [*program, "mark", str(out), "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            assert server.stdout is not None
            try:
                address = re.findall(r"http\S+", server.stdout.readline())[0]
                for pause in arguments.pause:
                    times = _milliseconds(address, arguments.marks, pause)
                    median, high, longest = np.quantile(times, [0.5, 0.95, 1])
                    print(
                        f"{len(times)} marks, {pause:g} s apart: median {median:.0f} ms, "
                        f"95% within {high:.0f} ms, longest {longest:.0f} ms, "
                        f"{sum(each > 100 for each in times)} over 100 ms"
                    )
            finally:
                server.terminate()
        saved = setup.column(out / "grades.csv", "why").count("2")
        if saved != arguments.marks * len(arguments.pause):
            sys.exit(f"grades.csv has {saved} of the marks.")


if __name__ == "__main__":
    main()
