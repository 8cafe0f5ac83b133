"""A small sheet, notebooks that answer it, and a way to run the commands as a user would."""

import base64
import csv
import io
import json
import os
import subprocess
import sys
import time
from pathlib import Path

from PIL import Image

from mcbook.course.grading.files import zipped
from mcbook.course.grading.running import results

QUESTIONS = """\
from scipy import stats
from mcbook.course.sheets import UNIFORMS, N, Sheet, draws, equals

sheet = Sheet("00-tiny", "A tiny sheet")

@sheet.question("Doubling", points=1)
def doubling(double, rng):
    x = rng.normal()
    yield equals("doubles", double(x), 2 * x)

@sheet.question("Exponentials", points=2)
def sampling(exponentials):
    yield draws("has the right law", exponentials(N, UNIFORMS), stats.expon(), size=2000)

@sheet.question("A constant", points=4)
def constant(root_two):
    yield equals("is right", root_two, 2**0.5)

sheet.written("why", "Why?", points=3)
"""
SET_UP = """\
import numpy as np
from mcbook.course.sheets import open_sheet
sheet = open_sheet("00-tiny")"""
DOUBLE = "def double(x):\n    ### BEGIN SOLUTION\n    return 2 * x\n    ### END SOLUTION"
SAMPLER = """\
def exponentials(n, rng):
    ### BEGIN SOLUTION
    return -np.log(rng.random(n))
    ### END SOLUTION"""
ROOT = "### BEGIN SOLUTION\nroot_two = np.sqrt(2)\n### END SOLUTION"
CHECK = 'sheet.check("doubling")'
ANSWER = "Par symétrie."
MASTER = [
    ("code", SET_UP),
    ("markdown", "## Question 1\n\nDouble a number."),
    ("code", DOUBLE),
    ("code", CHECK),
    ("code", SAMPLER),
    ("code", ROOT),
    ("markdown", "## Question 4\n\n**Your answer (`why`):**"),
    ("markdown", f"### BEGIN SOLUTION\n{ANSWER}\n### END SOLUTION"),
    ("code", "sheet.score()"),
]
MCBOOK = [sys.executable, "-P", "-m", "tests.grading.support"]
CHECKOUT = Path(__file__).parents[2]


def document(cells=MASTER):
    made = []
    for number, (kind, source) in enumerate(cells):
        extra = {"outputs": [], "execution_count": None} if kind == "code" else {}
        made.append(
            {"cell_type": kind, "id": f"c{number}", "metadata": {}, "source": source, **extra}
        )
    return {"cells": made, "metadata": {}, "nbformat": 4, "nbformat_minor": 5}


def notebook(cells=MASTER):
    return json.dumps(document(cells), indent=1, ensure_ascii=False).encode()


def replaced(old, *new):
    """The master with the cell `old` replaced by `new`, each a cell or a code cell's source."""
    assert any(source == old for _, source in MASTER)
    cells = [cell if isinstance(cell, tuple) else ("code", cell) for cell in new]
    return notebook([c for cell in MASTER for c in (cells if cell[1] == old else [cell])])


def with_scratch(*sources):
    return replaced(CHECK, *sources)


def essay(*cells, before=(), after=()):
    """The master with other `cells` as its written answer. A third item adds keys to a cell."""
    every = [*MASTER[:6], *before, MASTER[6], *cells, MASTER[8], *after]
    every = [("markdown", cell) if isinstance(cell, str) else cell for cell in every]
    content = document([cell[:2] for cell in every])
    for made, cell in zip(content["cells"], every):
        made.update(*cell[2:])
    return json.dumps(content).encode()


def png(colour):
    """A small picture, in base64."""
    file = io.BytesIO()
    Image.new("RGB", (40, 20), colour).save(file, "PNG")
    return base64.b64encode(file.getvalue()).decode()


def pasted(colour, text="![working](attachment:a.png)"):
    return "markdown", text, {"attachments": {"a.png": {"image/png": png(colour)}}}


def printing(source, text):
    return "code", source, {"outputs": [{"output_type": "stream", "name": "stdout", "text": text}]}


def page(out, name):
    return (out / name).read_text(encoding="utf-8")


def write(folder, contents):
    for name, data in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return folder


def write_zip(path, contents):
    path.write_bytes(zipped(contents))
    return path


def environment(*paths, **variables):
    search = os.pathsep.join(map(str, [*paths, CHECKOUT]))
    return {**os.environ, "PYTHONPATH": search, "OMP_NUM_THREADS": "1", **variables}


def mcbook(*words, env=None, status=0):
    done = subprocess.run(
        [*MCBOOK, *map(str, words)], capture_output=True, text=True, env=env or environment()
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def grades(out):
    return {row.pop("student"): row for row in rows(out / "grades.csv")}


def said(out, student):
    """Everything that the stored result says about a student's work."""
    result = results.load(out, student)
    messages = [verdict.message for verdict in result.verdicts.values()]
    return "\n".join([*result.notes, *result.flags, *messages])


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


def processes_in(folder):
    """The live processes whose command line mentions `folder`, as every part of a run's does."""
    found = []
    for entry in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            found += [entry.parent.name] if bytes(folder) in entry.read_bytes() else []
        except OSError:
            continue
    return found


if __name__ == "__main__":
    import click

    from mcbook.course.grading.commands import COMMANDS

    click.Group(commands=COMMANDS)()
