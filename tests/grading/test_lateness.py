"""Penalties at their boundaries, across time zones and under extensions."""

from datetime import UTC, datetime, timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake.names import Directory
from mcbook.course.grading.marking import late_file
from mcbook.course.grading.marking.lateness import Handing, Rules
from tests.grading.lists import MOODLE, changed, saved
from tests.grading.support import essay, grades, notebook, write

RULES = """\
due = 2030-01-31 23:59:00
percent_per_day = 20
max_percent = 50
grace_minutes = 10
[extensions]
b = 2030-02-03
[submitted]
c = 2030-01-01 00:00:00
"""


@pytest.fixture
def assess(tmp_path):
    def run(rules, *handing, student="a"):
        path = write(tmp_path, {"late.toml": rules}) / "late.toml"
        late = late_file.read(path, Directory("abc")).assess([student], Handing(*handing))
        return late.percent, bool(late.doubt)

    return run


@pytest.mark.parametrize(
    ("student", "handing", "percent", "doubtful"),
    [
        ("a", ["2030-02-01T00:09:59"], 0, False),
        ("a", ["2030-02-01T00:10:00"], 20, False),
        ("a", ["Saturday, 2 February 2030, 2:03 PM"], 40, False),
        ("a", ["2030-03-01T00:00:00"], 50, False),
        ("a", ["01/02/2030"], 0, True),
        ("a", ["2030-02-01"], 0, True),
        ("a", ["2/13/2030 12:30 AM"], 50, False),
        ("a", ["Sat Mar 30 23:30:00 2030 -0700"], 50, False),
        ("a", ["Sat, 30 Mar 2030 23:30:00 GMT"], 50, False),
        ("a", ["", True], 20, True),
        ("a", ["2030-01-31 20:00", True], 0, True),
        ("a", ["2030-02-03 10:00", False, "Sunday, 3 February 2030, 11:59 PM"], 0, False),
        ("a", ["2030-02-04 10:00", True, "Sunday, 3 February 2030, 11:59 PM"], 20, False),
        ("a", ["2030-02-03 10:00", False, "Sonntag, 3. Februar 2030, 23:59"], 0, True),
        ("b", ["2030-02-03T22:00:00"], 0, False),
        ("b", ["", True], 0, True),
        ("c", ["", True], 0, False),
    ],
)
def test_lateness(assess, student, handing, percent, doubtful):
    assert assess(RULES, *handing, student=student) == (percent, doubtful)


@given(st.sampled_from([0, 59]), st.integers(0, 5), st.integers(-61, 61))
def test_with_a_deadline_at_the_end_of_a_day_lateness_is_the_difference_of_dates(
    second, days, seconds
):
    rules = Rules(datetime(2030, 1, 31, 23, 59, second), percent_per_day=1)
    handed_in = datetime(2030, 2, 1) + timedelta(days, seconds)
    expected = (handed_in.date() - rules.due.date()).days
    assert rules.assess(["a"], Handing(handed_in.isoformat())).percent == expected


@given(st.integers(-12, 14), st.integers(-12, 14), st.integers(-30, 30))
def test_the_same_instants_cost_the_same_however_they_are_written(first, second, hours):
    due = datetime(2030, 1, 31, 12, tzinfo=UTC)
    zones = [timezone(timedelta(hours=offset)) for offset in (first, second)]
    rules = Rules(due.astimezone(zones[0]), percent_per_day=1)
    late = rules.assess(
        ["a"], Handing((due + timedelta(hours=hours)).astimezone(zones[1]).isoformat())
    )
    assert (late.percent, late.doubt) == (max(0, -(-hours // 24)), "")


@pytest.mark.parametrize(
    ("settings", "time", "expected"),
    [
        ("due = 2030-01-31 23:59:00+08:00", "2030-01-31 20:00", (0, True)),
        ("due = 2030-01-31 23:59:00+08:00", "2030-01-20 20:00", (0, False)),
        ('due = 2030-01-31 23:59:00+08:00\ntimezone = "UTC"', "2030-01-31 20:00", (10, False)),
        ('due = 2030-01-31\ntimezone = "America/New_York"', "2030-02-01 04:59:59 UTC", (0, False)),
        ('due = 2030-01-31\ntimezone = "America/New_York"', "2030-02-01T05:00:00Z", (10, False)),
        # The clocks went forward in the night, so the second day begins after 23 hours.
        ('due = 2030-03-30\ntimezone = "Europe/Paris"', "2030-03-31T22:00:00Z", (20, False)),
    ],
)
def test_time_zones(assess, settings, time, expected):
    assert assess(f"{settings}\npercent_per_day = 10", time) == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("due = tomorrow", "not valid TOML"),
        ('due = "01/02/2030"', "should be a time"),
        ("percent = 10", "not one of"),
        ("percent_per_day = -1", "0 or more"),
        ('timezone = "Paris"', "America/New_York"),
        ("[submitted]\npercent_per_day = 10", "belongs above"),
    ],
)
def test_a_slip_in_the_late_rules_names_the_cause(assess, content, cause):
    with pytest.raises(GradingError, match=cause):
        assess(content)


def test_an_extension_that_brings_the_deadline_forward_is_flagged(assess):
    assert assess(RULES.replace("02-03", "01-03"), "2030-01-31 10:00", student="b") == (50, True)


def test_new_work_under_an_old_time_is_flagged(grade, tmp_path):
    out, statuses = write(tmp_path / "out", {"late.toml": RULES.split("[")[0]}), []
    for answer, day in [("First.", 30), ("Second.", 30), ("Second.", 31)]:
        write(
            tmp_path,
            {"r.csv": f"name,submitted\na,2030-01-{day} 10:00", "in/a.ipynb": essay(answer)},
        )
        grade(tmp_path / "in", out, "--roster", tmp_path / "r.csv")
        statuses.append(grades(out)["a"]["status"].endswith("flagged"))
    assert statuses == [False, True, False]


def test_a_group_shares_its_time_and_its_extension(grade, tmp_path):
    listed = "name,group,submitted\na,X,2030-02-01 10:00\nb,X,\nc,Y,2030-02-01 10:00\nd,Y,"
    source = write(tmp_path / "in", {"a.ipynb": notebook(), "c.ipynb": notebook()})
    out = write(tmp_path / "out", {"late.toml": RULES.split("[")[0] + "[extensions]\nY = 1"})
    grade(source, out, "--groups", write(tmp_path, {"g.csv": listed}) / "g.csv")
    assert [row["total"] for row in grades(out).values()] == ["5.6", "5.6", "7", "7"]


def test_moodles_extension_counts_and_work_marked_by_hand_can_be_late(grade, tmp_path):
    extended = (
        "Submitted for grading - Extension granted until: Friday, 1 February 2030, 2:03 PM - "
    )
    worksheet = changed(MOODLE, {(1, 3): extended, (2, 3): "Submitted", (2, 7): MOODLE[1][7]})
    work = {
        "One_21_assignsubmission_file/a.ipynb": notebook(),
        "Two_22_assignsubmission_file/a.pdf": "x",
    }
    source = write(tmp_path / "in", {f"Student {path}": data for path, data in work.items()})
    marks = "student,question,mark\n22,constant,4"
    out = write(tmp_path / "out", {"late.toml": RULES.split("[")[0], "marks.csv": marks})
    grade(source, out, "--roster", write(tmp_path, {"r.csv": saved(worksheet)}) / "r.csv")
    assert [row["total"] for row in grades(out).values()] == ["7", "3.2"]
