"""The check as a student meets it."""

import signal

import nbformat
import pytest

from mcbook.course.sheets import open_sheet

RIGHT = "def exponentials(n, rng): return -np.log1p(-rng.random(n))"


@pytest.fixture
def run(own_sheet, monkeypatch, capsys):
    """Runs a cell and returns what it printed."""
    monkeypatch.chdir(own_sheet)
    namespace = {"open_sheet": open_sheet, "__name__": "__main__"}

    def run(source):
        exec(source, namespace)
        return capsys.readouterr().out

    run("import numpy as np; sheet = open_sheet('my-sheet')")
    return run


def test_a_pass_prints_the_same_on_every_seed_and_hides_stray_prints(run):
    run(RIGHT.replace("return", "print('debug'); return"))
    printed = {run("sheet.check('waiting')") for _ in range(3)}
    assert printed == {"PASSED  Exponentials (2 of 2 points)\n  ✓ has the right law\n"}


def test_score_follows_a_redefined_answer(run):
    run(RIGHT)
    assert "Score so far: 2 of 2" in run("sheet.score()")
    run("def exponentials(n, rng): return rng.random(n)")
    assert "Score so far: 0 of 2" in run("sheet.score()")


def test_an_endless_loop_is_stopped(run):
    run(
        "sheet = open_sheet('my-sheet', seconds=0.2)\ndef exponentials(n, rng):\n  while True: pass"
    )
    assert "loop that never ends" in run("sheet.check('waiting')")


def test_an_endless_loop_is_stopped_in_a_background_job_and_shows_what_it_printed(run):
    run("sheet = open_sheet('my-sheet', seconds=0.2)")
    run("def exponentials(n, rng):\n  while True: print('still here')")
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        assert "printed:\n    still here" in run("sheet.check('waiting')")
        assert signal.getsignal(signal.SIGINT) is signal.SIG_IGN
    finally:
        signal.signal(signal.SIGINT, before)


def test_a_blocking_call_is_stopped(run):
    run("import time\nsheet = open_sheet('my-sheet', seconds=0.2)")
    # An interruption that waited for the sleep to end would leave the test asleep for an hour.
    run("def exponentials(n, rng): time.sleep(3600)")
    assert "did not finish" in run("sheet.check('waiting')")


def test_nothing_happens_under_the_grader(run, monkeypatch):
    monkeypatch.setenv("MCBOOK_GRADING", "1")
    assert run("sheet = open_sheet('no-such'); sheet.check('waiting'); sheet.score()") == ""


def test_unknown_names_are_explained(run):
    with pytest.raises(ValueError, match="try waiting, why"):
        run("sheet.check('wating')")
    with pytest.raises(FileNotFoundError, match="put its questions.py in"):
        run("open_sheet('no-such')")


INVERSION = "return -np.log1p(-rng.random(n))"


@pytest.mark.parametrize(
    ("before", "body", "flag"),
    [
        ("from scipy import stats", "return stats.expon.rvs(size=n)", "scipy.stats.expon.rvs"),
        ("from scipy.stats import expon", "return expon.ppf(rng.random(n))", "stats.expon.ppf"),
        ("", "import scipy.stats as s; return s.expon().rvs(n)", ".rvs"),
        ("", "from numpy.random import exponential as e; return e(1, n)", "random.exponential"),
        ("from random import expovariate", "return [expovariate(1) for _ in range(n)]", "variate"),
        ("def many(n): return np.random.exponential(1, n)", "return many(n)", "exponential"),
        ("mine = np.random.default_rng()", "return mine.exponential(size=n)", "exponential"),
        ("from mcbook import mcmc", f"mcmc.sample; {INVERSION}", "mcbook.mcmc.sample"),
        ("", "own = np.random.default_rng(); return own.exponential(size=n)", "exponential"),
        ("def scratch(): return np.random.exponential()", INVERSION, None),
        (
            "class Mine:\n def ppf(s, u): return -np.log(u)",
            "return Mine().ppf(rng.random(n))",
            None,
        ),
        ("", "return -np.log(np.random.rand(n))", None),
        ("import random", "return [-np.log(random.random()) for _ in range(n)]", None),
        ("", "own = np.random.default_rng(); return -np.log(own.uniform(size=n))", None),
    ],
)
def test_ready_made_routines_are_flagged_but_cost_nothing(run, before, body, flag):
    run(f"{before}\ndef exponentials(n: int, rng: np.random.Generator): {body}")
    printed = run("sheet.check('waiting')")
    assert printed.startswith("PASSED")
    assert (f"{flag}; your instructor" in printed) if flag else ("ready-made" not in printed)


@pytest.mark.slow
def test_a_real_kernel_shows_a_picture_and_survives_an_endless_loop(own_sheet):
    nbclient = pytest.importorskip("nbclient")
    notebook = nbformat.read(own_sheet / "sheet.ipynb", as_version=4)
    endless = (
        "sheet = open_sheet('my-sheet', seconds=0.3)\ndef exponentials(n, rng):\n  while True: pass"
    )
    notebook.cells.append(nbformat.v4.new_code_cell(f"{endless}\nsheet.check('waiting')"))
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": own_sheet}}).execute()
    assert "image/png" in notebook.cells[2].outputs[-1].data
    failure = "".join(output.text for output in notebook.cells[-1].outputs)
    assert "never ends" in failure and failure.startswith("\x1b[") and "NOT YET\x1b[0m" in failure
