"""Files written in format 1 must always open. Never edit the samples; add new ones beside them."""

import shutil
from pathlib import Path

import pytest

from mcbook.course.grading import record
from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake.names import Directory
from mcbook.course.grading.marking import lateness, marks, standing
from mcbook.course.grading.running import results

SAMPLES = Path(__file__).with_name("format-1")


def load(folder, sheet):
    directory = Directory(["student01"])
    return (
        record.load(folder, "00-tiny", None),
        results.load(folder, "student01"),
        marks.read(folder / "marks.csv", sheet, directory).rows["student01"],
        lateness.read(folder / "late.toml", directory),
    )


def test_format_1_gives_the_same_grade(sheet):
    run, result, given, rules = load(SAMPLES, sheet)
    assert (run.seed, run.time_limit) == ("0123456789abcdef", 30)
    row = standing.assess(result, sheet, given, rules.assess("student01", "", False))
    assert row.scores == {"doubling": 0.5, "sampling": 2, "constant": 4, "why": 2.5}
    assert (row.total, row.status) == (8.1, "graded; 1 day late (-10%)")


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("run.json", b'"format": 1', b'"format": 2'),
        ("results/student01.json", b'"format": 1', b'"format": 2'),
        ("marks.csv", b".,1", b".,2"),
        ("late.toml", b"format = 1", b"format = 2"),
    ],
)
def test_a_later_format_is_refused(tmp_path, sheet, name, old, new):
    folder = shutil.copytree(SAMPLES, tmp_path / "out")
    (folder / name).write_bytes((folder / name).read_bytes().replace(old, new))
    with pytest.raises(GradingError, match="format 2"):
        load(folder, sheet)
