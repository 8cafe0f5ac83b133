"""Marks that the grader's own surroundings would cost are restored or flagged."""

import zipfile

import pytest

from mcbook.course import sheets
from mcbook.course.grading.systems import gradescope
from tests.grading.support import (
    DOUBLE,
    MASTER,
    QUESTIONS,
    grades,
    notebook,
    page,
    replaced,
    said,
    write,
)

pytestmark = pytest.mark.slow

RIGHT, WRONG = "def double(x): return 2 * x", "def double(x): return x"
LOST = {
    "package": f"import absent\n@absent.jit\n{RIGHT}",
    "package-inside": "def double(x):\n    import absent\n    return absent.twice(x)",
    "star": "from absent import *\ndef double(x): return twice(x)",
    "own-module": "from mine import double",
    "run": "%run mine.py",
    "file": "k = np.loadtxt('k.txt')\ndef double(x): return k * x",
    "version": "def double(x): return np.float_(2 * x)",
    "keyword": "def double(x): return 2 * np.linspace(x, x, 1, gone=True)",
    "caught": "try: import absent\nexcept ImportError: absent = None\ndouble = absent",
    "cython": "%%cython\ncpdef double double(double x): return 2 * x",
    "memory": "k = np.ones(10**10)\ndef double(x): return 2 * k[0] * x",
    "stopped": "import time\nk = time.sleep(99) or 2\ndef double(x): return k * x",
}
OWN_FAULT = {
    "unused-package": f"import absent\n{WRONG}",
    "unused-file": f"open('k.txt')\n{WRONG}",
    "own-keyword": "def f(x): return x\ndef double(x): return f(x, k=2)",
    "right-anyway": f"import absent\n{RIGHT}",
}


@pytest.fixture(scope="module")
def out(grade, tmp_path_factory):
    folder = tmp_path_factory.mktemp("environment")
    work = {f"{name}.ipynb": replaced(DOUBLE, code) for name, code in (LOST | OWN_FAULT).items()}
    grade(write(folder / "in", work), folder / "out", "--time-limit", 2, "--workers", 2)
    return folder / "out"


@pytest.mark.parametrize("student", LOST | OWN_FAULT)
def test_a_loss_is_flagged_only_if_the_answer_needed_what_was_lacking(out, student):
    assert ("flagged" in grades(out)[student]["status"]) == (student in LOST), said(out, student)


def test_installing_the_package_brings_a_regrade(grade, tmp_path, monkeypatch):
    work = {"a.ipynb": replaced(DOUBLE, LOST["package-inside"]), "b.ipynb": notebook()}
    source, out = write(tmp_path / "in", work), tmp_path / "out"
    grade(source, out)
    assert "0 graded in this run" in grade(source, out)
    library = write(tmp_path / "site-packages", {"absent.py": "def twice(x): return 2 * x"})
    monkeypatch.syspath_prepend(library)
    output = grade(source, out)
    assert "1 graded in this run" in output and "a: 6 to 7 (doubling 0 to 1" in output


def test_files_that_canvas_renamed_are_found(grade, tmp_path):
    code = "from my_tools import k\ndef double(x): return k * np.loadtxt('data/my one.txt') * x"
    work = {"hw-2.ipynb": replaced(DOUBLE, code), "my_tools-2.py": "k = 2", "my+one (1).txt": "1"}
    named = {f"one_11_{n}_{name}": data for n, (name, data) in enumerate(work.items(), 900)}
    grade(write(tmp_path / "in", named), tmp_path / "out")
    assert grades(tmp_path / "out")["one (11)"]["doubling"] == "1"
    assert "taken to be the my_tools.py" in said(tmp_path / "out", "one (11)")


def test_a_sheets_data_travels_with_it_and_its_secrets_do_not(grade, tmp_path):
    given = {"k.txt": "2", "data/deep/any.csv": "", "tools.py": "# reads more.csv", "more.csv": ""}
    secrets = {
        "solution.py": "",
        "class.csv": "",
        "audit.toml": "",
        "answer/k.txt": "",
        "data/old.ipynb": notebook(),
    }
    solution = (
        "# See k.txt.\n### BEGIN SOLUTION\nimport solution\nopen('class.csv')\n### END SOLUTION"
    )
    master = notebook([*MASTER, ("code", "import tools"), ("code", solution)])
    sheet = write(
        tmp_path / "sheet", {"questions.py": QUESTIONS, "sheet.ipynb": master, **given, **secrets}
    )

    with pytest.warns(UserWarning, match="answer/k.txt, class.csv, data/old.ipynb, solution.py"):
        released = sheets.release(sheet, tmp_path / "release").parent
    paths = {p.relative_to(released).as_posix() for p in released.rglob("*") if p.is_file()}
    assert paths == {"sheet.ipynb", "questions.py", *given}
    gradescope.export(sheet, tmp_path / "a.zip")
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        names = {name[6:] for name in archive.namelist() if name.startswith("sheet/")}
    assert names == {"questions.py", *given}

    answer = replaced(DOUBLE, LOST["file"])
    work = {"a.ipynb": answer, "b/hw.ipynb": answer, "b/k.txt": "3"}
    source, out = write(tmp_path / "in", work), tmp_path / "out"
    assert "class.csv" in grade(source, out, sheet=sheet)
    assert [row["doubling"] for row in grades(out).values()] == ["1", "1"]
    assert "k.txt differs from the sheet" in page(out, "report.html")
    write(sheet, {"k.txt": "3"})
    assert "2 graded in this run" in grade(source, out, sheet=sheet)
