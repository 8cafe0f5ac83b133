"""A run can be repeated, narrowed, killed and resumed."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

from mcbook.course.grading import files
from mcbook.course.grading.running import judge, results
from mcbook.course.grading.running.sandbox import launch
from tests.grading.support import (
    DOUBLE,
    MCBOOK,
    QUESTIONS,
    SAMPLER,
    environment,
    grades,
    notebook,
    processes_in,
    replaced,
    wait_until,
    with_scratch,
    write,
)

pytestmark = pytest.mark.slow

# Its verdict quotes numbers from every source of chance that a student might use.
DICE = """\
import random
shared = np.random.default_rng()
def double(x):
    raise ValueError(x, shared.random(), np.random.rand(), random.random(), hash("a"), {})"""


def stamps(out):
    return {path.stem: path.stat().st_mtime_ns for path in out.glob("results/*.json")}


def test_the_seed_decides_every_verdict_whatever_the_workers(grade, tmp_path):
    source = write(tmp_path / "in", {f"{n}.ipynb": replaced(DOUBLE, DICE.format(n)) for n in "123"})

    def verdicts(name, *options):
        grade(source, tmp_path / name, *options)
        return [results.load(tmp_path / name, n).verdicts["doubling"].message for n in "123"]

    first = verdicts("a")
    seed = json.loads((tmp_path / "a" / "run.json").read_text())["seed"]
    assert verdicts("b", "--seed", seed, "--workers", 2) == first
    assert not set(verdicts("c")) & set(first)
    assert "another seed" in grade(source, tmp_path / "c", "--seed", seed, status=1)


def test_only_what_changed_or_was_asked_for_is_regraded(grade, sheet_dir, tmp_path):
    sheet, out = shutil.copytree(sheet_dir, tmp_path / "sheet"), tmp_path / "out"
    source = write(tmp_path / "in", {"a.ipynb": notebook(), "b.ipynb": replaced(SAMPLER)})
    grade(source, out, sheet=sheet)
    before = stamps(out)
    write(source, {"b.ipynb": notebook()})
    grade(source, out, sheet=sheet)
    assert stamps(out)["a"] == before["a"] and grades(out)["b"]["total"] == "7"

    write(sheet, {"questions.py": QUESTIONS.replace("2 * x", "3 * x").replace("2**0.5", "1")})
    output = grade(source, out, "--student", "A", "--question", "constant", sheet=sheet)
    assert [grades(out)[student]["total"] for student in "ab"] == ["3", "7"]
    assert "before the checks or limits changed" in output
    grade(source, out, sheet=sheet)
    assert [grades(out)[student]["total"] for student in "ab"] == ["2", "2"]


@pytest.mark.skipif(sys.platform != "linux", reason="looks for processes in /proc")
def test_a_killed_run_leaves_no_process_and_resumes(grade, isolated, sheet_dir, tmp_path):
    stuck = with_scratch("import time\nopen('started', 'w')\ntime.sleep(9999)")
    source = write(tmp_path / "in", {"a.ipynb": notebook(), "b.ipynb": stuck})
    out, temporary = tmp_path / "out", write(tmp_path / "tmp", {"other": ""})
    words = ["grade", sheet_dir, source, "--out", out, "--workers", "1", "--time-limit", "999"]
    with subprocess.Popen([*MCBOOK, *words], env=environment(TMPDIR=str(temporary))) as grader:
        try:
            wait_until(lambda: list(temporary.rglob("started")))
            assert len(processes_in(tmp_path)) == 4  # grader, judge, nursery and worker
            assert "Another grader" in grade(source, out, status=1)
        finally:
            grader.kill()
    wait_until(lambda: not processes_in(tmp_path))
    before = stamps(out)
    write(source, {"b.ipynb": notebook()})
    assert "1 graded in this run" in grade(source, out)
    assert stamps(out)["a"] == before["a"]
    assert [row["total"] for row in grades(out).values()] == ["7", "7"]


@pytest.mark.skipif(not launch.can_fork(), reason="the judges must inherit the fault")
def test_a_judge_that_dies_or_fails_costs_one_row(grade, tmp_path, monkeypatch):
    def faulty(self, submission, until, earlier):
        if submission.student == "b":
            os._exit(1)
        return results.Result(
            submission.student, {"a": "empty file", "d": "empty file"}[submission.student]
        )

    monkeypatch.setattr(judge.Judge, "grade", faulty)
    source = write(tmp_path / "in", {f"{name}.ipynb": b"" for name in "abcd"})
    grade(source, tmp_path / "out", "--workers", 2)
    statuses = [row["status"] for row in grades(tmp_path / "out").values()]
    assert statuses == ["empty file", "error", "error", "empty file"]
    monkeypatch.undo()
    assert "2 graded in this run" in grade(source, tmp_path / "out")


@pytest.mark.skipif(not launch.can_fork(), reason="the judges must inherit the shorter limit")
def test_text_that_is_slow_to_parse_is_refused(grade, tmp_path, monkeypatch):
    monkeypatch.setattr(judge, "READING_SECONDS", 0.2)
    source = write(tmp_path / "in", {"a.ipynb": with_scratch(*["(\n" * 20_000] * 100)})
    grade(source, tmp_path / "out")
    assert grades(tmp_path / "out")["a"]["status"] == "refused"


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    def pieces():
        yield "new"
        raise KeyboardInterrupt

    files.write_whole(tmp_path / "file", b"old")
    with pytest.raises(KeyboardInterrupt):
        files.write_whole(tmp_path / "file", pieces())
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_mistaken_arguments_name_the_cause_and_lose_nothing(grade, tmp_path):
    source, out = write(tmp_path / "in", {"student01.pdf": b"%PDF"}), tmp_path / "out"
    assert "nearest is 'student01'" in grade(source, out, "--student", "student1", status=1)
    assert "not one of doubling" in grade(source, out, "--question", "q1", status=1)
    assert "folder of its own" in grade(source, source, status=1)
    assert "no questions.py" in grade(source, out, sheet=source, status=1)
    theirs = write(tmp_path / "theirs", {"grades.csv": "mine"})
    assert "not mcbook's" in grade(source, theirs, status=1)
    other = write(tmp_path / "other", {"questions.py": QUESTIONS.replace("00-tiny", "00-other")})
    grade(source, out)
    assert "grades of sheet 00-tiny" in grade(source, out, sheet=other, status=1)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="there is no CPU timer here")
def test_the_reading_limit_survives_a_lost_interruption(monkeypatch):
    monkeypatch.setattr(judge, "READING_SECONDS", 0.02)
    with pytest.raises(judge.Ungradable, match="took over"), judge._reading_limit():
        with contextlib.suppress(BaseException):
            sum(i for i in range(10**8))
        sum(i for i in range(10**8))
