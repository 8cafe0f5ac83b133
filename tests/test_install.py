"""The package installed away from the checkout, as an instructor would install it."""

import csv
import os
import shutil
import subprocess
import sys

import nbformat
import pytest

from mcbook.course import execution
from mcbook.course.sheets import load_sheet
from mcbook.course.site import plain
from mcbook.course.site.contents import Course
from mcbook.course.site.launch import Repository
from tests.declared import PROJECT, pins, requirements
from tests.support import ROOT

pytestmark = pytest.mark.skipif(
    not os.environ.get("MCBOOK_TEST_INSTALL"),
    reason="installs from the package index for some minutes: set MCBOOK_TEST_INSTALL=1",
)
SHEET = "exercises/01-monte-carlo"
MOVE_EVERY_CONTROL = """\
import gc
from mcbook.display.live import LiveExplorer

for explorer in [each for each in gc.get_objects() if type(each) is LiveExplorer]:
    before = explorer.image.value
    for control in explorer.inputs:
        control.index = 0 if control.index else 1
    print("redrawn" if explorer.image.value != before else f"stuck {explorer.error.value}")
"""


def run(*command, cwd):
    alone = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    result = subprocess.run(
        list(map(str, command)), cwd=cwd, env=alone, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def totals(grades):
    with (grades / "grades.csv").open(encoding="utf-8-sig") as file:
        return {row["student"]: float(row["total"]) for row in csv.DictReader(file)}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_new_course_releases_grades_and_builds(source, tmp_path):
    if source == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT, cwd=tmp_path)
        address = next(tmp_path.glob("*.whl")).as_uri()
    else:
        address = f"git+{ROOT.as_uri()}"
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    tools, course = tmp_path / "env/bin", tmp_path / "course"

    def install(requirement):
        run(tools / "pip", "install", "-c", ROOT / "constraints.txt", requirement, cwd=tmp_path)

    install(address)
    run(tools / "mcbook", "new", course, cwd=tmp_path)
    run(tools / "mcbook", "release", SHEET, "--out", "handout", cwd=course)
    (course / "in").mkdir()
    shutil.copy(course / SHEET / "sheet.ipynb", course / "in/master.ipynb")
    shutil.copy(course / "handout/sheet.ipynb", course / "in/blank.ipynb")
    run(tools / "mcbook", "grade", SHEET, "in", "--out", "grades", cwd=course)
    marks = totals(course / "grades")
    assert marks["master"] > marks["blank"] == 0

    install("monte-carlo-book[book]")  # the copy just installed, now with its extra
    contents = (course / "_toc.yml").read_text("utf-8").splitlines(keepends=True)
    kept = [line for line in contents if "book/09" in line or not line.split("/")[-1][0].isdigit()]
    (course / "_toc.yml").write_text("".join(kept), "utf-8")
    run(tools / "mcbook", "build", cwd=course)
    site = course / "_build/html"
    assert "mcbook-explorer" in (site / "book/09-metropolis-hastings.html").read_text("utf-8")

    for download in ("notebooks/09-metropolis-hastings", "sheets/09-metropolis-hastings/sheet"):
        shutil.copy(site / f"{download}.ipynb", tmp_path / "alone.ipynb")
        run(tools / "mcbook", "refresh", "alone.ipynb", cwd=tmp_path)

    # Colab, Binder and the Pages workflow install the package from the course's own repository.
    run(tools / "pip", "install", "--force-reinstall", "--no-deps", course, cwd=tmp_path)
    run(tools / "mcbook", "new", "second", cwd=tmp_path)
    assert (tmp_path / "second/_toc.yml").read_text("utf-8") == "".join(kept)


def test_colab_keeps_its_own_versions_and_runs_a_chapter_a_sheet_and_the_grader(tmp_path):
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    tools = tmp_path / "env/bin"
    colab = ROOT / "tests/fixtures/colab.txt"
    run(tools / "pip", "install", "--no-compile", "-r", colab, cwd=tmp_path)

    def installed():
        return set(run(tools / "pip", "list", "--format=freeze", cwd=tmp_path).split())

    def printed(notebook):
        notebook.cells.insert(1, Repository(ROOT.as_uri(), "").set_up_cell())
        execution.write(notebook, tmp_path / "alone.ipynb")
        run(tools / "jupyter-execute", "--inplace", "alone.ipynb", cwd=tmp_path)
        cells = execution.read(tmp_path / "alone.ipynb").cells
        return ["".join(out.get("text", "") for out in cell.get("outputs", [])) for cell in cells]

    before, course = installed(), Course(ROOT)
    page = course.page_at(ROOT / "book/04-rejection.ipynb")
    chapter = plain.for_download(execution.read(page.path), page, course)
    explorers = sum("explore(" in cell.source for cell in chapter.cells)
    chapter.cells.append(nbformat.v4.new_code_cell(MOVE_EVERY_CONTROL))
    assert explorers and printed(chapter)[-1].split() == ["redrawn"] * explorers
    assert before < installed()

    master = execution.read(ROOT / SHEET / "sheet.ipynb")
    verdicts = "".join(printed(master))
    assert "PASSED" in verdicts and "NOT YET" not in verdicts

    # The grader needs IPython to read magics, here in the cell of each answer.
    execution.write(master, tmp_path / "in/master.ipynb")
    for cell in master.cells:
        if cell.cell_type == "code" and "BEGIN SOLUTION" in cell.source:
            cell.source = f"%%time\n%precision 3\n{cell.source}"
    execution.write(master, tmp_path / "in/magics.ipynb")
    run(tools / "mcbook", "grade", ROOT / SHEET, "in", "--out", "grades", cwd=tmp_path)
    sheet = load_sheet(ROOT / SHEET)
    full = sum(question.points for question in sheet.questions if not question.written)
    assert totals(tmp_path / "grades") == {"master": full, "magics": full}


def test_python_3_15_has_nothing_to_compile(tmp_path):
    # pip judges markers by the Python that runs it, so they are settled here.
    extras = PROJECT["optional-dependencies"]
    lines = [*PROJECT["dependencies"], *extras["book"], *extras["lab"], *extras["dev"]]
    pinned = pins("constraints.txt", "3.15")
    constraints = "".join(f"{name}=={version}\n" for name, version in pinned.items())
    (tmp_path / "pins.txt").write_text(constraints, "utf-8")
    options = "--python-version=3.15", "--only-binary=:all:", "--constraint=pins.txt"
    wanted = requirements(lines, "3.15").values()
    run(sys.executable, "-m", "pip", "download", *options, *wanted, cwd=tmp_path)
    assert list(tmp_path.glob(f"scipy-{pinned['scipy']}-cp315-*.whl"))
