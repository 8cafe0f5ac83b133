"""Rosters read the same however they were saved, and gradebooks change in one column only."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import roster, tables
from mcbook.course.grading.reporting import gradebook

PLAIN = [["Name", "Username"], ["Étudiant, Un", "s01"], ["Student Two", "s02"], ["Absent", "s03"]]
CANVAS = [
    ["Student", "ID", "SIS Login ID", "Section", "Quiz (7)", "A tiny sheet (8)", "Final Score"],
    ["", "", "", "", "Manual Posting", "", ""],
    ["    Points Possible", "", "", "", "5.00", "10.00", "(read only)"],
    ["Étudiant, Un", "11", "007", "A", "N/A", "", "80.5"],
    ["Two, Student", "12", "s02", "A", "4.00", "EX", "=1"],
    ["Two, Student", "13", "s03", "A", "3.00", "2.50", ""],
    ["Student, Test", "99", "", "A", "", "", ""],
]
MOODLE = [
    [
        "Identifier",
        "Full name",
        "Email address",
        "Status",
        "Grade",
        "Maximum Grade",
        "Grade can be changed",
        "Last modified (submission)",
        "Last modified (grade)",
        "Feedback comments",
    ],
    [
        "Participant 21",
        "Student One",
        "s01@example.org",
        "Submitted",
        "",
        "100.00",
        "Yes",
        "Friday, 1 February 2030, 2:03 PM",
        "-",
        "Kept,\nas it was",
    ],
    [
        "Participant 22",
        "Student Two",
        "s02@example.org",
        "No submission",
        "",
        "100.00",
        "Yes",
        "-",
        "-",
        "",
    ],
]
GERMAN = [
    [
        "ID",
        "Vollständiger Name",
        "E-Mail-Adresse",
        "Status",
        "Bewertung",
        "Bestwertung",
        "Bewertung kann geändert werden",
        "Zuletzt geändert (Abgabe)",
        "Zuletzt geändert (Bewertung)",
    ],
    [
        "Teilnehmer/in21",
        "Student One",
        "s01@example.org",
        "Abgegeben",
        "",
        "100,00",
        "Ja",
        "-",
        "-",
    ],
    ["Teilnehmer/in22", "Student Two", "s02@example.org", "Keine", "", "100,00", "Ja", "-", "-"],
]


def saved(path, rows, encoding="utf-8", delimiter=",", before=""):
    content = io.StringIO()
    csv.writer(content, delimiter=delimiter).writerows(rows)
    path.write_bytes((before + content.getvalue()).encode(encoding))
    return path


def filled(tmp_path, sheet, rows, totals, column=None, encoding="utf-8", delimiter=","):
    listed = roster.read(
        saved(tmp_path / "in.csv", rows, encoding, delimiter),
        list(totals),
        "Canvas" if len(rows) > 3 else "Moodle",
    )
    warnings = gradebook.fill(tmp_path / "out.csv", listed, sheet, column, totals)
    content = io.StringIO((tmp_path / "out.csv").read_bytes().decode(encoding), newline="")
    return list(csv.reader(content, delimiter=delimiter)), " ".join(warnings)


def changed(rows, changes):
    return [[changes.get((r, c), cell) for c, cell in enumerate(row)] for r, row in enumerate(rows)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("before", ["", "Students\r\nMonte Carlo, autumn\r\n\r\n"])
def test_a_roster_reads_the_same_however_it_was_saved(tmp_path, encoding, delimiter, before):
    rows = [[f" {title.upper()}" for title in PLAIN[0]], *PLAIN[1:], ["", ""]]
    path = saved(tmp_path / "r.csv", rows, encoding, delimiter, before)
    listed = roster.read(path, ["un_etudiant", "S02", "stranger"], "plain")
    names = {student: person.name for student, person in listed.matched.items()}
    assert names == {"un_etudiant": "Étudiant, Un", "S02": "Student Two", "Absent (s03)": "Absent"}
    assert listed.missing == ["Absent (s03)"]
    assert bool(listed.warnings) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no header"),
        (b"colour,size\nred,1\n", "no header"),
        (b"Name,ID\n", "lists no students"),
        (b"PK\x03\x04....", "workbook"),
        (b'Name,ID\n"One,1\nTwo,2\n', "not closed"),
    ],
)
def test_a_bad_roster_names_the_cause(tmp_path, content, cause):
    (tmp_path / "r.csv").write_bytes(content)
    with pytest.raises(GradingError, match=cause):
        roster.read(tmp_path / "r.csv", [], "plain")


@pytest.mark.parametrize(
    ("name", "encoding"), [("Студент 01", "cp1251"), ("学生 01", "gbk"), ("Élève 01", "mac-roman")]
)
def test_the_submissions_settle_which_code_page_a_roster_is_in(tmp_path, name, encoding):
    listed = roster.read(saved(tmp_path / "r.csv", [["Name"], [name]], encoding), [name], "plain")
    assert (listed.matched[name].name, listed.missing) == (name, [])


def test_one_stray_byte_does_not_spoil_the_other_names(tmp_path):
    (tmp_path / "r.csv").write_bytes("Name\nÉlève Numéro 1\nTwo".encode() + b"\x92")
    assert roster.read(tmp_path / "r.csv", [], "plain").people[0].name == "Élève Numéro 1"


def test_namesakes_are_told_apart_by_id_and_never_guessed(tmp_path):
    students = ["twostudent (13)", "twostudent (77)", "twostudent"]
    listed = roster.read(saved(tmp_path / "r.csv", CANVAS), students, "Canvas")
    assert listed.matched["twostudent (13)"].row == 5
    assert not {"twostudent (77)", "twostudent"} & set(listed.matched)
    assert listed.missing == ["Étudiant, Un (11)", "Two, Student (12)"]


@pytest.mark.parametrize(("encoding", "delimiter"), [("utf-8-sig", ";"), ("cp1250", ",")])
def test_canvas_changes_one_column_and_keeps_excusals(tmp_path, sheet, encoding, delimiter):
    totals = {"etudiantun (11)": 7.5, "twostudent (12)": 9}
    rows, warnings = filled(tmp_path, sheet, CANVAS, totals, None, encoding, delimiter)
    assert rows == changed(CANVAS, {(3, 5): "7.5"})
    assert "excused" in warnings


def test_a_named_canvas_column_is_scaled_to_its_points(tmp_path, sheet):
    rows, warnings = filled(tmp_path, sheet, CANVAS, {"twostudent (13)": 9}, "quiz")
    assert rows == changed(CANVAS, {(5, 4): "4.5"})
    assert "scaled" in warnings
    with pytest.raises(GradingError, match=r"Quiz \(7\)"):
        filled(tmp_path, sheet, CANVAS, {}, "Essay")


def test_canvas_gets_a_new_column_rather_than_lose_another(tmp_path, sheet):
    before = changed(CANVAS, {(0, 5): "Essay (8)"})
    rows, warnings = filled(tmp_path, sheet, before, {"twostudent (13)": 9})
    assert [row[:-1] for row in rows] == before
    assert [row[-1] for row in rows] == ["A tiny sheet", "", "10", "", "", "9", ""]
    assert "--column" in warnings


@pytest.mark.parametrize(("worksheet", "grade"), [(MOODLE, "72.5"), (GERMAN, "72,5")])
def test_moodle_is_filled_in_any_language(tmp_path, sheet, worksheet, grade):
    rows, _ = filled(tmp_path, sheet, worksheet, {"Renamed (21)": 7.25})
    assert rows == changed(worksheet, {(1, 4): grade})


@given(st.text(st.sampled_from("=+-@;\t\r\n \"'a,")))
def test_no_cell_can_begin_a_formula(name):
    content = tables.new_file([[tables.as_text(name), "1"]]).decode()
    for delimiter in ",;\t":
        cells = [
            c
            for row in csv.reader(io.StringIO(content, newline=""), delimiter=delimiter)
            for c in row
        ]
        assert not any(cell.lstrip(" ").startswith(tuple("=+-@")) for cell in cells)
