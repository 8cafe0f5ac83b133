"""Release, the demo class and the Gradescope export, from end to end."""

import json
import os
import shlex
import subprocess
import sys
import zipfile

import pytest
from click.testing import CliRunner

from mcbook.course import cli
from mcbook.course.grading import commands
from mcbook.course.grading.running import results
from mcbook.course.grading.systems import SYSTEMS
from tests.grading.support import CHECKOUT, DOUBLE, grades, replaced, rows, write

pytestmark = pytest.mark.slow


def invoke(command, *words, status=0):
    done = CliRunner().invoke(command, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.output


def test_the_commands_import_nothing_heavy():
    code = "import sys, mcbook.course.grading.commands; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=CHECKOUT).returncode == 0


def test_sheet_1_master_blank_wrong_and_endless(grade, tmp_path):
    sheet = CHECKOUT / "exercises" / "01-monte-carlo"
    invoke(commands.release, sheet, "--out", tmp_path / "release")
    master = json.loads((sheet / "sheet.ipynb").read_bytes())

    def ending_with(source):
        return json.dumps({**master, "cells": [*master["cells"], {"source": source}]})

    work = {
        "master.ipynb": json.dumps(master),
        "blank.ipynb": (tmp_path / "release" / "sheet.ipynb").read_bytes(),
        "wrong.ipynb": ending_with("def cups_needed(capacity, rng): return 2"),
        "endless.ipynb": ending_with("import time\ndef cups_needed(*_):\n while 1: time.sleep(1)"),
    }
    grade(write(tmp_path / "in", work), tmp_path / "out", "--time-limit", 8, sheet=sheet)
    table = grades(tmp_path / "out")
    assert {name: (row["bucket"], row["total"]) for name, row in table.items()} == {
        "blank": ("0", "0"),
        "endless": ("0", "10"),
        "master": ("2", "12"),
        "wrong": ("0", "10"),
    }
    assert (table["blank"]["status"], table["master"]["status"]) == (
        "graded",
        "awaiting marks: seeds",
    )


def test_the_demo_class_is_graded_by_the_command_it_prints(grade, sheet_dir, tmp_path):
    output = invoke(commands.demo_class, sheet_dir, "--out", tmp_path / "a demo")
    _, _, _, download, _, roster, _, out, *_ = shlex.split(output.splitlines()[-1])
    grade(download, out, "--roster", roster, "--time-limit", 1)
    out = tmp_path / "a demo" / "graded"
    totals = [row["A tiny sheet (2)"] for row in rows(out / "gradebook.csv")]
    assert totals == ["10", "7", "7", "7", "7", "6", "0", "3", "3", "1", "0", "7"]
    assert grades(out)["Student 15 (1015)"]["status"] == "missing"
    assert results.load(out, "student02 (1002)").late
    assert "already holds" in invoke(commands.demo_class, sheet_dir, "--out", out.parent, status=1)


@pytest.mark.parametrize("group_size", [1, 2])
@pytest.mark.parametrize("system", [system.option for system in SYSTEMS])
def test_every_systems_demo_class_matches_its_roster(
    system, group_size, grade, sheet_dir, tmp_path
):
    options = "--system", system, "--size", 3 * group_size, "--group-size", group_size
    words = shlex.split(
        invoke(commands.demo_class, sheet_dir, "--out", tmp_path, *options).splitlines()[-1]
    )
    out = tmp_path / "graded"
    output = grade(words[3], out, *words[4 : words.index("--out")])
    totals = sorted(row["total"] for row in grades(out).values())
    assert totals == [""] * group_size + ["7"] * 2 * group_size
    assert "Need a look" not in output and "adds one" not in output
    assert system == "plain" or len(rows(out / "gradebook.csv")) >= 2 * group_size


def test_a_new_sheet_works_as_it_is(grade, tmp_path):
    sheet = tmp_path / "week 1"
    invoke(cli.new_sheet, sheet)
    assert "would overwrite" in invoke(cli.new_sheet, sheet, status=1)
    invoke(commands.release, sheet, "--out", tmp_path / "release")
    work = {"master": sheet, "blank": tmp_path / "release"}
    write(
        tmp_path / "in", {f"{k}.ipynb": (v / "sheet.ipynb").read_bytes() for k, v in work.items()}
    )
    grade(tmp_path / "in", tmp_path / "out", sheet=sheet)
    assert [list(row.values()) for row in grades(tmp_path / "out").values()] == [
        ["0", "0", "0", "graded"],
        ["2", "", "2", "awaiting marks: why"],
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="Gradescope runs Linux")
def test_the_gradescope_zip_runs_in_gradescopes_layout(sheet_dir, tmp_path):
    assert "points to 7" in invoke(commands.gradescope, sheet_dir, "--out", tmp_path / "a.zip")
    root = tmp_path / "autograder"
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        assert not [name for name in archive.namelist() if name.endswith(".ipynb")]
        assert archive.getinfo("run_autograder").external_attr >> 16 & 0o111
        pins = archive.read("requirements.txt").decode().split()
        assert sum(pin.startswith("scipy") for pin in pins) == 2  # one is for Python 3.15
        assert "numpy" in str(pins) and set(pins) <= set(
            archive.read("constraints.txt").decode().split()
        )
        archive.extractall(root / "source")
    # setup.sh installs packages, so here it is only parsed and this environment stands in.
    subprocess.run(["bash", "-n", root / "source" / "setup.sh"], check=True)
    python = f'#!/bin/sh\nexec {shlex.quote(sys.executable)} "$@"\n'
    script = (root / "source" / "run_autograder").read_bytes()
    work = replaced(DOUBLE, "def double(x): return x")
    write(
        root,
        {"source/venv/bin/python": python, "run_autograder": script, "submission/x.ipynb": work},
    )
    for name in ("source/venv/bin/python", "run_autograder"):
        (root / name).chmod(0o755)
    subprocess.run([root / "run_autograder"], check=True, cwd=root, env=dict(os.environ))
    report = json.loads((root / "results" / "results.json").read_text())
    assert report["score"] == 6
    assert [(t["score"], t["max_score"]) for t in report["tests"]] == [
        (0, 1),
        (2, 2),
        (4, 4),
        (0, 0),
    ]
    assert all({"name", "output", "visibility"} <= set(test) for test in report["tests"])
