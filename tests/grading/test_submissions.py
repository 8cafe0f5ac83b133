"""Whatever students hand in gets the right marks. All the cases are graded in one batch."""

import numpy as np
import pytest

from mcbook.course.grading.running import results
from tests.grading.support import (
    ANSWER,
    grades,
    said,
    write,
)
from tests.grading.untidy import CLUTTER, FULL_MARKS, NOTED, ONE_LOST, OTHERS, UNGRADED

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("isolated")]


def student_of(name):
    return "first.last" if name.startswith("first.") else name.split("/")[0].split(".")[0]


@pytest.fixture(scope="module")
def out(grade, tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    cases = {f"{name}.ipynb": data for name, (data, _) in {**NOTED, **ONE_LOST}.items()}
    cases |= {name: data for name, (data, _) in UNGRADED.items()}
    write(folder / "in", {**FULL_MARKS, **cases, **OTHERS, **CLUTTER})
    grade(folder / "in", folder / "out", "--time-limit", 2, "--workers", 2)
    return folder / "out"


def scores(out, student):
    return [grades(out)[student][key] for key in ("doubling", "sampling", "constant", "total")]


def test_there_is_one_row_for_each_student_and_a_column_for_each_question(out):
    table = grades(out)
    assert len(table) == sum(map(len, (FULL_MARKS, NOTED, ONE_LOST, UNGRADED))) + 2
    assert list(table["master"]) == ["doubling", "sampling", "constant", "why", "total", "status"]
    assert (table["master"]["why"], table["master"]["status"]) == ("", "awaiting marks: why")


@pytest.mark.parametrize("name", FULL_MARKS)
def test_full_marks(out, name):
    student = student_of(name)
    assert scores(out, student) == ["1", "2", "4", "7"], said(out, student)
    assert results.load(out, student).verdicts["why"].answer == ANSWER


@pytest.mark.parametrize("student", ["master", "plot", "timed", "pool", "zipped", "own-module"])
def test_ordinary_work_draws_no_remark(out, student):
    result = results.load(out, student)
    assert result.notes == result.flags == []


@pytest.mark.parametrize("student", ["master", "crlf", "jupyter-export", "colab-export", "merged"])
def test_the_sheets_own_text_is_not_taken_for_the_students(out, student):
    assert results.load(out, student).verdicts["why"].elsewhere == []


@pytest.mark.parametrize("student", NOTED)
def test_full_marks_with_a_note(out, student):
    assert scores(out, student) == ["1", "2", "4", "7"], said(out, student)
    assert NOTED[student][1] in "\n".join(results.load(out, student).notes)


@pytest.mark.parametrize("student", ONE_LOST)
def test_one_question_alone_is_lost(out, student):
    assert scores(out, student) == ["0", "2", "4", "6"], said(out, student)
    assert ONE_LOST[student][1] in said(out, student)


@pytest.mark.parametrize("name", UNGRADED)
def test_what_cannot_be_graded_has_a_status_and_no_total(out, name):
    assert grades(out)[student_of(name)]["status"] == UNGRADED[name][1]
    assert scores(out, student_of(name)) == ["", "", "", ""]


def test_a_choice_between_files_is_flagged_and_stated(out):
    assert scores(out, "twice")[-1] == "7"
    assert "flagged" in grades(out)["twice"]["status"]
    assert "graded final.ipynb" in (out / "report.html").read_text(encoding="utf-8")


def test_a_written_answer_that_has_strayed_is_flagged(out):
    assert grades(out)["essay-moved"]["status"] == "awaiting marks: why; flagged"
    assert "writing elsewhere" in (out / "report.html").read_text(encoding="utf-8")


def test_a_passed_check_has_its_histogram(out):
    sketch = results.load(out, "master").verdicts["sampling"].sketch
    edges = np.linspace(sketch["low"], sketch["high"], len(sketch["yours"]) + 1)
    expected = -np.diff(np.exp(-edges))
    assert sketch["target"] == pytest.approx(expected, abs=1e-4)
    assert np.all(abs(sketch["yours"] - expected) < 7 * np.sqrt(expected / 2000))
    assert (out / "feedback" / "master.html").read_text(encoding="utf-8").count("<svg") == 1


def test_feedback_stays_small_whatever_the_notebook_holds(out):
    assert 10**6 < (out / "feedback" / "pictures.html").stat().st_size < 3 * 10**6
