"""gradebook.csv changes one assignment, and feedback.zip reaches the right people."""

import csv
import io
import re
import zipfile

import pytest

from mcbook.course.grading.files import GradingError
from mcbook.course.grading.marking.marks import Mark
from mcbook.course.grading.marking.standing import Standing
from mcbook.course.grading.reporting import gradebook
from tests.grading.lists import (
    BLACKBOARD,
    BRIGHTSPACE,
    CANVAS,
    CLASSROOM,
    GERMAN,
    MOODLE,
    changed,
    gathered,
    saved,
    with_column,
)
from tests.grading.support import essay, grades, rows, write


@pytest.fixture
def filled(tmp_path, outline):
    """The upload and its notes, given the totals by row of the roster."""

    def fill(roster, totals, column=None, encoding="utf-8", delimiter=",", comment=""):
        found = gathered([], saved(roster, encoding, delimiter))
        scores, marks = dict.fromkeys(q.id for q in outline.questions), {"why": Mark(None, comment)}
        standings = [
            (s, Standing(s.entry, "graded", scores, marks, totals.get(s.person.row)))
            for s in found.students
        ]
        to, path = gradebook.assignment(found.roster, outline, column), tmp_path / "out.csv"
        notes = gradebook.write(path, found.roster, outline, to, standings)
        content = path.read_bytes().decode(encoding) if path.exists() else ""
        return list(csv.reader(io.StringIO(content), delimiter=delimiter)), " ".join(notes)

    return fill


@pytest.mark.parametrize(("encoding", "delimiter"), [("utf-8-sig", ";"), ("cp1250", ",")])
def test_canvas_gets_one_column_and_no_empty_or_excused_cell(filled, encoding, delimiter):
    upload, notes = filled(CANVAS, {3: 7.5, 4: 9}, None, encoding, delimiter)
    assert upload == [
        [*CANVAS[0][:4], "A tiny sheet (8)"],
        [*CANVAS[2][:4], "10.00"],
        [*CANVAS[3][:4], "7.5"],
    ]
    assert "Excused" in notes and "replaces" not in notes


def test_scaled_unscaled_and_replaced_grades_are_noted(filled):
    upload, notes = filled(CANVAS, {5: 9}, "quiz")
    assert upload[-1] == [*CANVAS[5][:4], "4.5"]
    assert "scaled from 10 points to its own 5" in notes and "(13), 3.00 by 4.5" in notes
    assert "replaces" not in filled(CANVAS, {5: 2.5})[1]
    assert "unscaled" in filled([CANVAS[0], *CANVAS[3:]], {1: 9})[1]
    with pytest.raises(GradingError, match=r"Quiz \(7\)"):
        filled(CANVAS, {}, "Essay")


def test_canvas_gets_a_new_column_rather_than_lose_another(filled):
    upload, notes = filled(changed(CANVAS, {(0, 5): "Essay (8)"}), {5: 9})
    assert [row[4:] for row in upload] == [["A tiny sheet"], ["10"], ["9"]]
    assert "--column" in notes


@pytest.mark.parametrize(("worksheet", "grade"), [(MOODLE, "72.5"), (GERMAN, "72,5")])
def test_moodle_is_filled_in_any_language(filled, worksheet, grade):
    upload, notes = filled(worksheet, {1: 7.25}, comment="So a<b &\n=1")
    comment = upload[1][9]
    assert upload == changed(worksheet, {(1, 4): grade, (1, 9): comment})[:2]
    assert comment.startswith("Mine, kept<p>") and "a&lt;b &amp;<br>=1" in comment
    assert "fresh worksheet" in notes
    again = filled(changed(upload, {(1, 9): f"{comment} And more"}), {1: 8})[0][1][9]
    assert again.count("Total:") == 1 and "Total: 8 of" in again and again.endswith("And more")


def test_moodle_would_skip_a_grade_above_the_maximum(filled):
    upload, notes = filled(MOODLE, {1: 11})
    assert upload[1][4] == "100" and "were capped" in notes


def test_blackboard_keeps_its_column_id_and_encoding(filled, tmp_path):
    upload, notes = filled(BLACKBOARD, {1: 7}, None, "utf-16", "\t")
    assert upload == [[*BLACKBOARD[0][:4], BLACKBOARD[0][6]], [*BLACKBOARD[1][:4], "700"]]
    assert "replaces" not in notes
    letters = changed(BLACKBOARD, {(0, 6): "A tiny sheet [Total Pts: 10 Letter] |2"})
    (tmp_path / "out.csv").unlink()
    upload, notes = filled(letters, {1: 7})
    assert upload == [] and "shows Letter" in notes


def test_brightspace_gets_its_keys_and_its_end_of_line(filled):
    header = BRIGHTSPACE[0]
    assert filled(BRIGHTSPACE, {2: 7})[0] == [
        [*header[:2], *header[5:]],
        ["#31", "#s02", "14", "#"],
    ]


def test_a_name_from_github_is_no_formula(filled):
    assert filled(CLASSROOM, {1: 7})[0][1] == ["S1", "one", "'=Student One", "7"]


def test_a_gradebook_that_this_run_did_not_write_is_kept_and_noted(grade, tmp_path):
    out = write(tmp_path / "out", {"gradebook.csv": "mine"})
    assert "not from this run" in grade(write(tmp_path / "in", {"a.pdf": "%PDF"}), out)
    assert (out / "gradebook.csv").read_text() == "mine"


def feedback(out):
    with zipfile.ZipFile(out / "feedback.zip") as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def as_canvas_reads(name):
    """The user and the attachment, by the rule in Canvas's source."""
    parts = [part for part in name.split("_") if part != "LATE"]
    return tuple(parts[1:3] if parts[0] == "anon" else [p for p in parts if p.isdigit()][:2])


def test_canvas_can_match_each_page_to_its_student(grade, tmp_path):
    work = {
        "one_LATE_11_901_hw_2.ipynb": essay("First."),
        "anon_a1B2c_902_link.ipynb": essay("Second."),
        "three_13_text.html": "<p>Third.</p>",
    }
    output = grade(write(tmp_path / "in", work), tmp_path / "out")
    pages = {as_canvas_reads(name): page for name, page in feedback(tmp_path / "out").items()}
    assert list(pages) == [("a1B2c", "902"), ("11", "901")]
    assert "First." in pages["11", "901"] and "Second." in pages["a1B2c", "902"]
    assert "can match no file to three (13)" in output


def test_a_moodle_group_is_marked_once_and_gets_one_page(grade, tmp_path):
    worksheet = with_column(changed(MOODLE, {(2, 3): "Submitted"}), 4, "Group", "Red", "Red")
    roster, out = write(tmp_path, {"r.csv": saved(worksheet)}) / "r.csv", tmp_path / "out"
    source = write(tmp_path / "in", {"Red_22_assignsubmission_file/a.ipynb": essay("So $x^2$.")})
    grade(source, out, "--roster", roster)
    assert [row["student"] for row in rows(out / "marks.csv")] == ["Red (22)"]
    marks = "student,question,mark,comment\nRed,why,2,For all\n"
    write(out, {"marks.csv": marks})
    grade(source, out)
    assert [row["Grade"] for row in rows(out / "gradebook.csv")] == ["90", "90"]
    ((name, page),) = feedback(out).items()
    assert name.split("/")[0].split("_")[1:] == ["22", "assignsubmission", "file"]
    assert "9 of 10" in page and "For all" in page and re.search("<math.*<msup>", page)

    write(out, {"marks.csv": f"{marks}Student Two,why,0,In private\n"})
    grade(source, out)
    assert [row["total"] for row in grades(out).values()] == ["9", "7"]
    assert not re.search("In private|of 10 points", feedback(out)[name])
