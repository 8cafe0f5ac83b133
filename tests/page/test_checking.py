"""Check and scratch work on a sheet's page. One Python serves all of these tests."""

import csv
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.page.support import (
    ACCEPT,
    MASTER,
    WALK,
    answer,
    check,
    download,
    finish,
    press,
    question,
    run_scratch,
    working,
)

pytestmark = pytest.mark.site


@pytest.fixture(scope="module")
def shared_page(browser, book):
    with working(browser, book) as page:
        yield page


@pytest.fixture
def page(shared_page):
    shared_page.evaluate("localStorage.clear(); sheetPage.refresh()")
    return shared_page


def test_the_grader_gives_the_downloaded_notebook_the_marks_that_the_page_gave(page, tmp_path):
    helper = "def step(x, reach, rng):\n    return x + rng.uniform(-reach, reach)"
    page.get_by_role("button", name="Add a scratch cell").first.click()
    page.keyboard.insert_text(f"{helper}\nprint(step(0, 1, None))")
    uses_helper = WALK.replace("x + reach * (2 * rng.random() - 1)", "step(x, reach, rng)")
    assert check(page, "walk", uses_helper).startswith("PASSED")
    expect(question(page, "walk").get_by_role("img", name="against the target")).to_be_visible()
    assert check(page, "acceptance", ACCEPT.replace("+ log_back", "")).startswith("NOT YET")
    no_hastings = "def network_step(i, neighbours, weights, rng):\n" + (
        "    j = rng.choice(neighbours[i])\n"
        "    return j if rng.random() < weights[j] / weights[i] else i"
    )
    assert check(page, "network", no_hastings).startswith("NOT YET")
    assert "waiting for your code" in check(page, "chains")
    answer(page, "rate").fill("Steps of size $\\epsilon$ are tiny.")

    (tmp_path / "in").mkdir()
    (tmp_path / "in/student.ipynb").write_text(download(page), encoding="utf-8")
    grade = "from mcbook.course.cli import main; main()"
    words = ["grade", MASTER, tmp_path / "in", "--out", tmp_path / "out"]
    subprocess.run([sys.executable, "-c", grade, *words], check=True)
    with open(tmp_path / "out/grades.csv", encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    for id in ("acceptance", "walk", "network", "chains"):
        assert f"({row[id]} of " in question(page, id).locator(".mcbook-verdict").inner_text()
    (feedback,) = (tmp_path / "out/feedback").glob("*.html")
    assert "are tiny" in feedback.read_text(encoding="utf-8")


def test_a_verdict_rests_on_the_text_of_the_page_alone(page):
    run_scratch(page, "def cap(x): return min(0, x)")
    assert check(page, "acceptance", ACCEPT.replace("min(0, ", "cap(")).startswith("PASSED")
    run_scratch(page, "print(cap(3))")  # it lives on in the scratch space, but not in the notebook
    assert "PASSED" not in question(page, "acceptance").inner_text()
    assert "'cap' is not defined" in check(page, "acceptance")


def test_a_later_definition_lapses_the_verdict_and_is_pointed_out(page):
    assert check(page, "acceptance", ACCEPT).startswith("PASSED")
    scratch = page.get_by_role("textbox", name="Scratch space")
    scratch.fill("print(accept_probability(0, 0, 0, 0))\nwhile True: pass")
    assert "PASSED" in question(page, "acceptance").inner_text()
    assert check(page, "acceptance").startswith("PASSED")
    scratch.fill("def accept_probability(*logs): return 1")
    assert "Changed since the last check" in question(page, "acceptance").inner_text()
    verdict = check(page, "acceptance")
    assert verdict.startswith("NOT YET") and "defined again in Scratch space" in verdict


def test_an_answers_own_trial_does_not_drag_in_unrelated_code(page):
    endless = "x = 0\nwhile True: x += 1"
    answer(page, "acceptance").fill(endless)
    scratch = page.get_by_role("textbox", name="Scratch space")
    scratch.fill(f"import numpy as np, seaborn\n{endless}")
    assert check(page, "walk", f"{WALK}\nx = 1\nprint(x)").startswith("PASSED")
    scratch.fill("import numpy as np, seaborn\nx = 2")
    assert "PASSED" in question(page, "walk").inner_text()


@pytest.mark.parametrize(
    "elsewhere",
    [
        "zero = []\ndef fill(table): table.append(0)\nfill(zero)",
        "zero = {}\ndef fill(k): zero[k] = 0\nfor k in range(2): fill(k)",
        "def start():\n    global zero\n    zero = [0]\nstart()",
        "import sys\nsys.setrecursionlimit(9000)\n"
        "def deep(n): return deep(n - 1) if n else [0]\nzero = deep(5000)",
        "import functools\n@functools.cache\n"
        "def deep(n): return deep(n - 1) if n else [0]\nzero = deep(450)",
    ],
)
def test_what_another_cell_does_for_an_answer_is_done(page, elsewhere):
    answer(page, "walk").fill(elsewhere)
    assert check(page, "acceptance", ACCEPT.replace("min(0", "min(zero[0]")).startswith("PASSED")


@pytest.mark.parametrize(
    "slip",
    [
        "trial = zero\ntrial[0] = -1",
        "for each in [zero]: each.fill(-1)",
        "trial = zero\ntrial -= 1",
        "def get(): return zero\ntrial = get()\ntrial[0] = -1",
        "result = np.subtract(zero, 1, out=zero)",
        "from numpy import *",
    ],
)
def test_scratch_work_that_spoils_an_answer_is_not_passed_over(page, slip):
    answer(page, "acceptance").fill(f"zero = np.zeros(1)\n{ACCEPT}".replace("min(0", "min(zero[0]"))
    scratch = page.get_by_role("textbox", name="Scratch space")
    scratch.fill(slip.rpartition("\n")[0])
    assert check(page, "acceptance").startswith("PASSED")
    scratch.fill(slip)
    assert "PASSED" not in question(page, "acceptance").inner_text()
    verdict = check(page, "acceptance")
    assert verdict.startswith("NOT YET") and "Scratch space" in verdict


def test_as_in_the_grader_a_definition_below_an_error_or_a_cell_magic_does_not_count(page):
    page.get_by_role("textbox", name="Scratch space").fill(f"m = np.mean(values)\n{ACCEPT}")
    verdict = check(page, "acceptance", ACCEPT.replace("+ log_back", ""))
    assert verdict.startswith("NOT YET") and "the earlier one stands" in verdict
    assert check(page, "walk", f"%%writefile mine.py\n{WALK}").startswith("NOT YET")


def test_a_verdict_lapses_however_its_names_are_changed(page):
    code = f"σ, T = 0, [0]\n{ACCEPT}".replace("min(0", "min(σ + T[0]")
    assert check(page, "acceptance", code).startswith("PASSED")
    scratch = page.get_by_role("textbox", name="Scratch space")
    verdict = question(page, "acceptance")
    changes = ["σ = 2", "if 1: a = σ = 2", "T[int(0)] = 1", "fill(T)", "x = 1; min = max"]
    changes += ["(a, accept_probability) = 1, 2", "del accept_probability", "for min in 'a': 0"]
    changes += ["np.exp = abs", "def min(*values): return 0"]
    for line in changes:
        scratch.fill(line)
        assert "PASSED" not in verdict.inner_text(), line
    scratch.fill("x = np.zeros(3)\nplt.plot(np.exp(x), c='r')\nprint(accept_probability(*x, 0))")
    assert "PASSED" in verdict.inner_text()


def test_scratch_variables_last_as_long_as_the_code_that_made_them(page):
    page.get_by_role("button", name="Add a scratch cell").first.click()
    page.keyboard.insert_text("y = np.random.default_rng().random()")
    first = run_scratch(page, "z = 1; y").inner_text()
    assert run_scratch(page, "y").inner_text() == first
    assert "NameError" in run_scratch(page, "z").inner_text()
    page.get_by_role("textbox", name="Scratch cell 1").fill("w = 1")
    assert "has changed since it ran" in page.locator("[data-key=scratch]").inner_text()
    assert "NameError" in run_scratch(page, "y").inner_text()


@pytest.mark.parametrize(
    ("code", "line", "error"),
    [
        (WALK.replace("rng.random() - 1", "rng.randm() - 1"), 2, "AttributeError"),
        (WALK.replace(" else x", ""), 3, "SyntaxError"),
        (f"{WALK}\n\nwalk_step(1)", 5, "TypeError"),
        (f"import pandas\n{WALK}", 1, "can install no more"),
    ],
)
def test_a_traceback_points_to_the_students_line(page, code, line, error):
    check(page, "walk", code)
    traceback = question(page, "walk").locator(".mcbook-traceback").inner_text()
    assert f"Question 2, line {line}" in traceback and error in traceback
    assert "/packages" not in traceback
    assert (
        question(page, "walk").locator(".mcbook-faulty").inner_text() == code.split("\n")[line - 1]
    )
    press(question(page, "walk"), f"Go to line {line}")
    expect(answer(page, "walk")).to_be_focused()


@pytest.mark.parametrize(
    "edit",
    [
        ("log_back):", "log_back: Undefined):"),
        ("    return", '    f"{"nested"}"\n    return'),
        ("accept_probability(", "accept_probability[T]("),
    ],
)
def test_code_that_an_older_python_refuses_is_pointed_out(page, edit):
    verdict = check(page, "acceptance", ACCEPT.replace(*edit))
    assert verdict.startswith("NOT YET") and "The grader may have Python 3.11" in verdict


def test_an_answer_that_counts_on_floating_point_errors_is_warned(page):
    code = ACCEPT.replace("    return", "    with np.errstate(all='raise'): return")
    assert "your mark may differ" in check(page, "acceptance", code)


def test_scratch_work_prints_and_plots_and_its_output_stays_text(page):
    answer(page, "acceptance").fill(ACCEPT)
    output = run_scratch(
        page,
        "%matplotlib inline\nimport matplotlib.pyplot as plt\n"
        "from IPython.display import HTML, display\n"
        "print('<b>bold</b>'); display(HTML('<img src=x>'))\n"
        "plt.plot([1, 2]); plt.title('A line'); plt.show()\n"
        "float(accept_probability(0, 1, 0, 0))",
    )
    assert output.locator("pre").all_inner_texts() == ["<b>bold</b>\n<img src=x>\n", "1.0\n"]
    assert output.locator("b").count() == 0
    assert output.locator("img").get_attribute("alt").endswith("A line")


def test_scratch_work_can_call_the_notebooks_check(page):
    answer(page, "acceptance").fill(ACCEPT.replace("(0, ", "(0.0, "))
    assert run_scratch(page, "sheet.check('acceptance')").inner_text().startswith("PASSED")


def test_endless_printing_is_cut_short(page):
    printed = run_scratch(page, "for i in range(10**5): print(i)").inner_text()
    assert len(printed) < 20_000 and "not shown" in printed


def test_files_can_be_written_and_read(page):
    code = """\
import os, pathlib, shutil, tempfile, time
folder = pathlib.Path(tempfile.mkdtemp())
np.save(folder / "a.npy", np.arange(3.0))
(folder / "é.txt").write_text("one")
with open(folder / "é.txt", "a") as file: file.write(" two")
os.rename(folder / "é.txt", folder / "b.txt")
time.sleep(0.01)
print(np.load(folder / "a.npy"), (folder / "b.txt").read_text(), sorted(os.listdir(folder)))
shutil.rmtree(folder)
print(folder.exists())"""
    printed = run_scratch(page, code).inner_text()
    assert printed.strip() == "[0. 1. 2.] one two ['a.npy', 'b.txt']\nFalse"


INTEGERS = """\
(np.arange(100_000) ** 2).max()
np.array([48271, 69069]) * 2_000_000
np.full(3, 2**30).sum()
np.ones(3, dtype=int).cumsum() * 2**30
np.linspace(0, 1e10, 3).astype(int)
(np.ones(10**5) > 0).sum() ** 2
np.count_nonzero(np.ones(10**5)) ** 2
np.bincount(np.zeros(10**5, int)) ** 2
np.unique(np.zeros(10**5), return_counts=True)[1] ** 2
np.repeat(np.arange(3), np.array([2, 0, 1], dtype=np.int64))
np.arange(3).repeat(np.ones(3, np.int64))
np.random.RandomState(1).randint(2**40)
np.random.RandomState(1).randint(10**6, 10**6 + 1) ** 4
[np.sum([2**30] * 3), np.prod(range(1, 16)), np.cumprod([1000] * 4)[-1]]
[np.power(2, 40), np.multiply(65539, 65539), np.dot([2**20], [2**20]), np.max([2**20]) ** 2]
np.outer([100_000], [100_000])
np.argmax(np.arange(10**5)) ** 2
np.r_[1:4] * 2**30
(2 * (np.ones(1) > 0) - 1) * 2**20 * 2**20
np.linalg.matrix_power([[1, 1], [1, 0]], 80)
np.power(np.float32(3), 2).dtype.itemsize
np.sum(np.ones(2, "int32") * 2**30, dtype="int32")
np.array([2**16], dtype=np.int32) ** 2
np.zeros(2, "int32").dtype.itemsize""".splitlines()


def test_integers_are_as_on_a_64_bit_computer(page):
    import numpy as np

    code = "\n".join(f"print(np.asarray({line}).tolist())" for line in INTEGERS)
    expected = [str(np.asarray(eval(line)).tolist()) for line in INTEGERS]
    assert run_scratch(page, code).inner_text().splitlines() == expected


def test_an_endless_answer_meets_the_time_limit(page):
    code = """\
brief = open_sheet("09-metropolis-hastings", seconds=0.3)
def walk_step(*args):
    while True:
        try: pass
        except: pass
brief.check("walk")"""
    assert "loop that never ends" in run_scratch(page, code).inner_text()


def test_stop_ends_an_endless_loop_and_loses_nothing(page):
    assert check(page, "acceptance", ACCEPT).startswith("PASSED")
    endless = "print('started')\nwhile True: pass"
    answer(page, "walk").fill(endless)
    press(question(page, "walk"), "Check")
    expect(question(page, "walk").locator(".mcbook-stdout")).to_have_text("started")
    press(question(page, "network"), "Check")
    press(page, "Stop")
    finish(page)
    assert "Stopped" in question(page, "walk").locator(".mcbook-verdict").inner_text()
    assert answer(page, "walk").input_value() == endless
    assert "PASSED" in question(page, "acceptance").inner_text()
    assert check(page, "acceptance").startswith("PASSED")


def test_python_starts_again_after_it_is_made_to_exit(page):
    assert "ended unexpectedly" in run_scratch(page, "import os; os._exit(3)").inner_text()
    assert run_scratch(page, "6 * 7").inner_text().strip() == "42"
