"""One slip costs once, with no master leaked; and slow answers get marks that a regrade repeats."""

import json

import pytest

from mcbook.course.grading.running import results
from mcbook.course.sheets import open_sheet
from tests.grading.support import grades, notebook, write

QUESTIONS = """\
from mcbook.course.sheets import RNG, Sheet, equals, unbiased

sheet = Sheet("chain", "Answers that use answers")

@sheet.question("Doubling", points=1)
def first(double, rng):
    x = rng.normal()
    yield equals("doubles", double(x), 2 * x)

@sheet.question("Quadrupling", points=2)
def second(quadruple, rng):
    x = rng.uniform(1, 2)
    yield equals("works above 0", quadruple(x), 4 * x)
    yield equals("works below 0", quadruple(-x), -4 * x)

@sheet.question("Estimating", points=4)
def third(estimate):
    yield unbiased("is right on average", estimate(RNG), 2.0)
"""
SET_UP = 'from mcbook.course.sheets import open_sheet\nsheet = open_sheet("chain")'
RIGHT = {
    "double": "def double(x): return x + x",
    "quadruple": "def quadruple(x): return double(double(x))",
    "estimate": "def estimate(rng): return quadruple(rng.random())",
}
MASTER = {
    "helper": "def twice(x):\n    return x * float(len('SECRET') - 4)",
    "double": "def double(x):\n    ### BEGIN SOLUTION\n    return twice(x)\n    ### END SOLUTION",
    "quadruple": "def quadruple(x): return 4 * x",
    "estimate": "def estimate(rng): return 4 * rng.random()",
}
WRONG = "def double(x): return 3 * x"
PEEK = (
    "repr(double.__globals__['twice'].__code__.co_consts) if 'twice' in double.__globals__ else 0"
)
SLOW = "import time\ndef estimate(rng): time.sleep(0.01); return 4 * rng.random()"

# name: (the cells that differ, the three marks)
CLASS = {
    "wrong": ({"double": WRONG}, "0 2 4"),
    "blank": ({"double": "def double(x): raise NotImplementedError"}, "0 2 4"),
    "missing": ({"double": ""}, "0 2 4"),
    "endless": ({"double": "def double(x):\n  while True: pass"}, "0 2 4"),
    "alias": (
        {"double": f"{WRONG}\nf = double", "quadruple": "quadruple = lambda x: f(f(x))"},
        "0 2 4",
    ),
    "own-helper": ({"double": f"def twice(x): return 0\n{WRONG}"}, "0 2 4"),
    "two-slips": (
        {"double": WRONG, "quadruple": "def quadruple(x): return 2 * double(abs(x))"},
        "0 1 4",
    ),
    "own-slip": ({"double": WRONG, "estimate": "def estimate(rng): return double(0.7)"}, "0 2 0"),
    "made-up-for": (
        {"double": WRONG, "quadruple": "def quadruple(x): return double(x) + x"},
        "0 2 4",
    ),
    "takes-more": (
        {
            "double": WRONG,
            "quadruple": "def quadruple(x): return double.__globals__['quadruple'](x)",
        },
        "0 0 4",
    ),
    "quotes": (
        {
            "double": WRONG,
            "quadruple": f"def quadruple(x):\n  text = {PEEK}\n  print(text)\n"
            "  if x < 0: raise ValueError(text)\n  return 2 * double(x)",
        },
        "0 1 4",
    ),
    "renamed": (
        {
            "double": "def double(y): return y",
            "quadruple": "def quadruple(x): return 2 * double(y=x)",
        },
        "0 2 4",
    ),
    "listed": (
        {
            "double": "def double(x): return (3 * np.asarray(x)).tolist()",
            "quadruple": "import numpy as np\n"
            "def quadruple(x): return sum(double(np.array([x, x])) + [x]) - x",
            "estimate": "def estimate(rng): return 4 * rng.random()",
        },
        "0 2 4",
    ),
    "slow": ({"estimate": SLOW}, "1 2 4"),
}


def submission(cells):
    return notebook([("code", source) for source in (SET_UP, *cells.values())])


@pytest.fixture(scope="module")
def folder(grade, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fairness")
    write(folder / "sheet", {"questions.py": QUESTIONS, "sheet.ipynb": submission(MASTER)})
    write(folder / "in", {f"{n}.ipynb": submission(RIGHT | c) for n, (c, _) in CLASS.items()})
    grade(folder / "in", folder / "out", "--time-limit", 2, sheet=folder / "sheet")
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("student", CLASS)
def test_each_fault_costs_marks_once(folder, student):
    row = grades(folder / "out")[student]
    assert " ".join(row[id] for id in ("first", "second", "third")) == CLASS[student][1]
    assert row["status"] == ("graded; flagged" if student == "takes-more" else "graded")


@pytest.mark.slow
def test_the_student_is_told_why_and_shown_nothing_of_the_master(folder):
    verdict = results.load(folder / "out", "wrong").verdicts["second"]
    assert "uses your `double` from an earlier question" in verdict.message
    for path in (folder / "out").rglob("*"):
        assert path.is_dir() or b"SECRET" not in path.read_bytes(), path


@pytest.mark.slow
def test_without_a_master_the_cause_is_named_and_flagged(folder, grade, tmp_path):
    sheet = write(tmp_path / "sheet", {"questions.py": QUESTIONS})
    grade(folder / "in", tmp_path / "out", "--student", "wrong", sheet=sheet)
    verdict = results.load(tmp_path / "out", "wrong").verdicts["second"]
    assert verdict.score == 0 and "earlier answer `double`" in verdict.message
    assert "through `double`" in verdict.flags[0]


@pytest.mark.slow
def test_a_regrade_uses_the_recorded_sample(folder, grade):
    path = folder / "out" / "results" / "slow.json"
    stored = json.loads(path.read_text())
    sample = stored["verdicts"]["third"]["samples"]["first"]["1"]
    assert sample["size"] < sample["full_size"] == 1000
    sample["size"] = 63  # no fitting would choose this
    path.write_text(json.dumps(stored))
    grade(folder / "in", folder / "out", "--student", "slow", sheet=folder / "sheet")
    assert "63 instead of 1,000" in results.load(folder / "out", "slow").verdicts["third"].message


def test_the_notebook_names_the_earlier_answer_until_it_is_mended(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(write(tmp_path, {"questions.py": QUESTIONS}))
    namespace = {"open_sheet": open_sheet}

    def run(*cells):
        exec("\n".join(cells), namespace)
        return capsys.readouterr().out

    run("sheet = open_sheet('chain')", *RIGHT.values(), WRONG)
    verdict = run("sheet.check('third')")
    assert "cause is your earlier answer `double`" in verdict and "`quadruple`" not in verdict
    assert "Score so far: 7 of 7" in run(RIGHT["double"], "sheet.score()")
    assert "cause" not in run("def quadruple(x): return double(x)", "sheet.check('second')")
