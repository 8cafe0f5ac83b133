import shutil

import pytest
from click.testing import CliRunner

from mcbook.course.grading import commands
from mcbook.course.grading.running import master, sheet_folder
from mcbook.course.grading.running.sandbox import launch
from mcbook.course.sheets import load_sheet
from tests.grading.marking import CLASS
from tests.grading.support import QUESTIONS, notebook, write


@pytest.fixture(scope="session")
def sheet_dir(tmp_path_factory):
    folder = tmp_path_factory.mktemp("master")
    return write(folder, {"questions.py": QUESTIONS, "sheet.ipynb": notebook()})


@pytest.fixture(scope="session")
def sheet(sheet_dir):
    return load_sheet(sheet_dir)


@pytest.fixture(scope="session")
def outline(sheet, sheet_dir):
    return sheet_folder.outline(sheet, sheet_dir, master.read(sheet_dir))


@pytest.fixture(scope="session")
def isolated():
    if launch.best_isolation() == "none":
        pytest.skip("this machine has no means of isolation")


@pytest.fixture(scope="session")
def wasm():
    if obstacle := launch.obstacle("wasm"):
        pytest.skip(obstacle)


@pytest.fixture(scope="session")
def grade(sheet_dir):
    """Run `mcbook grade` in this process, which saves a second of imports each time."""
    waiver = ["--no-isolation"] if launch.best_isolation() == "none" else []

    def run(source, out, *options, status=0, sheet=sheet_dir):
        words = [sheet, source, "--out", out, *waiver, *options]
        if "--workers" not in options:
            words += ["--workers", 1]
        done = CliRunner().invoke(
            commands.grade,
            list(map(str, words)),
            env={"OMP_NUM_THREADS": "1"},
            catch_exceptions=False,
        )
        assert done.exit_code == status, done.output
        return done.output

    return run


@pytest.fixture(scope="session")
def class_to_mark(grade, tmp_path_factory):
    folder = tmp_path_factory.mktemp("to-mark")
    grade(write(folder / "in", CLASS), folder / "out", "--workers", 2)
    return folder


@pytest.fixture
def to_mark(class_to_mark, tmp_path):
    """A graded folder of this test's own. The submissions are beside it, in `in`."""
    return shutil.copytree(class_to_mark, tmp_path / "class") / "out"
