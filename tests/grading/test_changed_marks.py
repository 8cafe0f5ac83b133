"""A mark knows what it was given for, and a run says which totals it changed."""

import shutil

import pytest

from tests.grading.lists import CANVAS, saved
from tests.grading.support import (
    DOUBLE,
    MASTER,
    QUESTIONS,
    essay,
    grades,
    notebook,
    pasted,
    printing,
    replaced,
    rows,
    write,
)

pytestmark = pytest.mark.slow

WRONG = replaced(DOUBLE, "def double(x): return x")
LONG = "word " * 1000
# What was marked, the mark, and what is handed in afterwards.
CHANGED = {
    "cyrillic": (essay("Растёт."), "why,1", essay("Падает.")),
    "sign": (essay("So a < b."), "why,1", essay("So a > b.")),
    "ending": (essay(f"{LONG} yes"), "why,1", essay(f"{LONG} no")),
    "picture": (essay(pasted("red")), "why,1", essay(pasted("blue"))),
    "output": (essay(printing("f()", "1")), "why,1", essay(printing("f()", "2"))),
    "elsewhere": (essay("So."), "why,1", essay("So.", after=["Or not."])),
    "override": (WRONG, "doubling,0.5", notebook()),
    "total": (b"%PDF", "total,3", notebook()),
    "by-hand": (b"%PDF", "why,3", notebook()),
    "absent": (None, "total,0", notebook()),
}
SAME = {
    "code-only": (WRONG, "why,1", notebook()),
    "kept": (WRONG, "doubling,0.5", WRONG),
}
CASES = CHANGED | SAME


def marks(*lines):
    return {"marks.csv": "\n".join(["student,question,mark", *lines])}


def flagged(out):
    return {student for student, row in grades(out).items() if "flagged" in row["status"]}


@pytest.fixture(scope="module")
def resubmitted(grade, tmp_path_factory):
    """The marks are typed after the first run, and first read by the run with the new work."""
    folder = tmp_path_factory.mktemp("changed")
    first = {f"{name}.ipynb": case[0] for name, case in CASES.items() if case[0]}
    write(folder, {"r.csv": "\n".join(["Name", *CASES])})
    grade(write(folder / "in", first), folder / "out", "--roster", folder / "r.csv", "--workers", 2)
    write(folder / "out", marks(*(f"{name},{case[1]}" for name, case in CASES.items())))
    write(folder / "in", {f"{name}.ipynb": case[2] for name, case in CASES.items()})
    return folder, grade(folder / "in", folder / "out", "--workers", 2)


def test_marks_for_work_that_changed_still_count_and_are_flagged(resubmitted):
    out = resubmitted[0] / "out"
    assert flagged(out) == set(CHANGED)
    assert (grades(out)["override"]["doubling"], grades(out)["total"]["total"]) == ("0.5", "3")


def test_every_changed_total_is_listed(resubmitted):
    folder, output = resubmitted
    log = {
        row["student"]: (row["before"], row["after"]) for row in rows(folder / "out/changes.csv")
    }
    assert set(log) == set(CASES) and (log["code-only"], log["total"]) == (("6", "8"), ("", "3"))
    assert "code-only: 6 to 8 (doubling 0 to 1, why none to 1)" in output


def test_the_flag_stays_until_the_mark_is_given_again(resubmitted, grade, tmp_path):
    source, out = resubmitted[0] / "in", shutil.copytree(resubmitted[0] / "out", tmp_path / "out")
    assert "Totals that changed" not in grade(source, out) and flagged(out) == set(CHANGED)
    write(out, marks("sign,why,2", "picture,why,1"))
    grade(source, out)
    assert flagged(out) == {"picture"}
    write(out, marks("override,doubling,0.5", "total,total,4"))  # as an old copy of the file has it
    grade(source, out)
    assert flagged(out) == {"override"}
    write(out, {"marks.csv": "student,question,mark,comment\noverride,doubling,0.5,Seen again"})
    grade(source, out)
    assert flagged(out) == set()


def test_marks_typed_into_an_old_copy_are_for_the_answers_that_it_showed(grade, tmp_path):
    source, out = tmp_path / "in", tmp_path / "out"
    grade(write(source, {f"{n}.ipynb": CHANGED[n][0] for n in ("picture", "ending")}), out)
    copy = (out / "marks.csv").read_bytes()
    grade(write(source, {f"{n}.ipynb": CHANGED[n][2] for n in ("picture", "ending")}), out)
    grade(source, write(out, {"marks.csv": copy.replace(b",why,,", b",why,3,")}))
    assert flagged(out) == {"picture", "ending"}


def test_new_work_that_a_narrow_run_left_out_is_flagged(grade, tmp_path):
    source = write(tmp_path / "in", {"a.ipynb": WRONG, "b.ipynb": WRONG})
    grade(source, tmp_path / "out")
    grade(write(source, {"b.ipynb": notebook()}), tmp_path / "out", "--student", "a")
    assert flagged(tmp_path / "out") == {"b"}


def test_a_student_who_is_absent_from_one_download_has_no_total_until_they_return(grade, tmp_path):
    work = {"a_11_8_hw.ipynb": notebook(), "twostudent_13_9_hw.ipynb": notebook()}
    roster = write(tmp_path, {"r.csv": saved(CANVAS)}) / "r.csv"
    out = write(tmp_path / "out", marks("twostudent (13),why,2"))
    grade(write(tmp_path / "all", work), out, "--roster", roster)
    output = grade(write(tmp_path / "one", dict([*work.items()][:1])), out)
    assert "(13): 9 to none" in output and "13" not in [
        row["ID"] for row in rows(out / "gradebook.csv")
    ]
    grade(tmp_path / "all", out)
    assert list(grades(out)["twostudent (13)"].values())[-2:] == ["9", "graded"]


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        ({"questions.py": QUESTIONS.replace("points=3", "points=5")}, {"a", "c"}),
        ({"questions.py": QUESTIONS.replace("rng.normal()", "rng.random()")}, {"b"}),
        ({"questions.py": f"{QUESTIONS}# Only a comment.\n"}, set()),
        (
            {"sheet.ipynb": replaced(MASTER[6][1], ("markdown", f"Why not? {MASTER[6][1][14:]}"))},
            {"a"},
        ),
    ],
)
def test_a_mark_for_a_question_that_changed_is_flagged(grade, sheet_dir, tmp_path, edit, expected):
    sheet = shutil.copytree(sheet_dir, tmp_path / "sheet")
    source = write(tmp_path / "in", {f"{name}.ipynb": notebook() for name in "abc"})
    out = write(tmp_path / "out", marks("a,why,1", "b,doubling,0", "c,total,5"))
    grade(source, out, sheet=sheet)
    grade(source, out, sheet=write(sheet, edit))
    assert flagged(out) == expected


def test_rewording_the_sheet_does_not_turn_its_old_text_into_an_answer(grade, sheet_dir, tmp_path):
    sheet, out = (
        shutil.copytree(sheet_dir, tmp_path / "sheet"),
        write(tmp_path / "out", marks("a,why,1")),
    )
    source = write(tmp_path / "in", {"a.ipynb": notebook()})
    grade(source, out, sheet=sheet)
    grade(source, out, sheet=write(sheet, {"sheet.ipynb": notebook().replace(b"a number", b"it")}))
    assert flagged(out) == set()


def test_marks_follow_work_whose_name_or_id_changes(grade, tmp_path):
    out = write(tmp_path / "out", marks("first (11),why,2"))
    for name, number in [("first", 11), ("second", 11), ("second", 12)]:
        grade(write(tmp_path / f"{name}{number}", {f"{name}_{number}_9_hw.ipynb": notebook()}), out)
        assert list(grades(out)[f"{name} ({number})"].values())[-2:] == ["9", "graded"]


def test_a_mark_for_work_that_has_gone_is_no_total(grade, tmp_path):
    out = write(tmp_path / "out", marks("a,why,2"))
    for work in (notebook(), notebook()[:99]):
        grade(write(tmp_path / "in", {"a.ipynb": work}), out)
    assert list(grades(out)["a"].values())[-2:] == ["", "unreadable; flagged"]


def test_an_unmarked_row_shows_the_newest_answer(grade, tmp_path):
    for answer in ("First.", "Second."):
        grade(write(tmp_path / "in", {"a.ipynb": essay(answer)}), tmp_path / "out")
    assert [row["answer"] for row in rows(tmp_path / "out" / "marks.csv")] == ["Second."]
