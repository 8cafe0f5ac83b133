"""A mark knows what it was given for, and a run says which totals it changed."""

import shutil

import pytest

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
    write(out, marks("override,doubling,0.5"))
    grade(source, out)
    assert flagged(out) == set()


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


def test_marks_follow_an_id_through_changes_of_name(grade, tmp_path):
    out = write(tmp_path / "out", marks("first (11),why,2"))
    for name in ("first", "second", "third"):
        grade(write(tmp_path / name, {f"{name}_11_9_hw.ipynb": notebook()}), out)
        assert list(grades(out)[f"{name} (11)"].values())[-2:] == ["9", "graded"]


def test_a_mark_for_work_that_has_gone_is_no_total(grade, tmp_path):
    out = write(tmp_path / "out", marks("a,why,2"))
    for work in (notebook(), notebook()[:99]):
        grade(write(tmp_path / "in", {"a.ipynb": work}), out)
    assert list(grades(out)["a"].values())[-2:] == ["", "unreadable; flagged"]


def test_an_unmarked_row_shows_the_newest_answer(grade, tmp_path):
    for answer in ("First.", "Second."):
        grade(write(tmp_path / "in", {"a.ipynb": essay(answer)}), tmp_path / "out")
    assert [row["answer"] for row in rows(tmp_path / "out" / "marks.csv")] == ["Second."]
