"""Run `mcbook mark` on a folder, and talk to it as the page does."""

import contextlib
import json
import re
import subprocess
import urllib.error
import urllib.request

from mcbook.course.sheets._cells import PLACEHOLDER
from tests.grading.support import DOUBLE, MCBOOK, environment, essay, pasted, replaced, rows

SCRIPT = "<script>document.title = 'ran'</script><img src=x onerror=\"document.title = 'ran'\">"
SVG = "<svg xmlns='http://www.w3.org/2000/svg'><script>document.title = 'ran'</script></svg>"
DRAWING = {"outputs": [{"data": {"image/svg+xml": SVG}}, {"data": {"text/html": SCRIPT}}]}
CLASS = {
    "student01.ipynb": essay("The same."),
    "student02.ipynb": essay("The same."),
    "student03.ipynb": essay(r"By student03: $\sqrt n$.", pasted("red")),
    "student04.ipynb": essay(SCRIPT, ("code", "draw()", DRAWING)),
    "student05.ipynb": replaced(DOUBLE, "import absent\ndef double(x): return absent.twice(x)"),
    "student06.ipynb": essay(PLACEHOLDER),
    "student07.pdf": b"%PDF",
}


@contextlib.contextmanager
def marking(out):
    """Yield the process and the page's address."""
    words = [*MCBOOK, "mark", str(out), "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, env=environment()) as process:
        try:
            yield process, re.search(r"http\S+", process.stdout.readline())[0]
        finally:
            process.kill()


def fetch(address, body=None, **headers):
    """The status, the headers and the content."""
    data = None if body is None else json.dumps(body).encode()
    headers = {"Content-Type": "application/json"} | {
        k.replace("_", "-"): v for k, v in headers.items()
    }
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        response = opener.open(urllib.request.Request(address, data, headers))
    except urllib.error.HTTPError as refusal:
        response = refusal
    with response:
        return response.status, response.headers, response.read().decode()


def given(out, question="why"):
    """The marks in marks.csv for one question."""
    found = rows(out / "marks.csv")
    return {
        row["student"]: row["mark"] for row in found if row["question"] == question and row["mark"]
    }
