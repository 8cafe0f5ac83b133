"""Rosters read the same however they were saved."""

import csv
import io
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import tables
from tests.grading.lists import PLAIN, flagged, gathered, owners, saved


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("before", ["", "Students\r\nMonte Carlo, autumn\r\n\r\n"])
def test_a_roster_reads_the_same_however_it_was_saved(encoding, delimiter, before):
    rows = [[f" {title.upper()}" for title in PLAIN[0]], *PLAIN[1:], ["", ""]]
    found = gathered(["un_etudiant", "S02", "stranger"], saved(rows, encoding, delimiter, before))
    names = {student.entry: student.person.name for student in found.students if student.person}
    assert names == {"un_etudiant": "Étudiant, Un", "S02": "Student Two", "Absent (s03)": "Absent"}
    assert (found.missing, list(flagged(found))) == (["Absent (s03)"], ["stranger"])
    assert ("not Unicode" in str(found.warnings)) == (encoding == "cp1252")


def test_a_workbook_is_read_from_its_first_sheet_with_a_header():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes on this export"])
    sheet = book.create_sheet()
    for row in (["Class list"], [], ["Name", "Student ID", "Submitted"]):
        sheet.append(row)
    sheet.append(["Student One", 1001.0, datetime(2030, 1, 31, 23, 59)])
    sheet.append(["Student Two", 42, datetime(2030, 2, 1).date()])
    sheet["B5"].number_format = "00000"
    book.save(file)
    found = gathered(["1001.ipynb", "00042.ipynb"], file.getvalue())
    assert [(s.person.student, s.person.submitted) for s in found.students] == [
        ("Student Two (00042)", "2030-02-01"),
        ("Student One (1001)", "2030-01-31 23:59:00"),
    ]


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
def test_a_bad_roster_names_the_cause(content, cause):
    with pytest.raises(GradingError, match=cause):
        gathered([], content)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Студент 01", "cp1251"), ("学生 01", "gbk"), ("Élève 01", "mac-roman")]
)
def test_the_submissions_settle_which_code_page_a_roster_is_in(name, encoding):
    assert owners(gathered([name], saved([["Name"], [name]], encoding))) == {1: name}


def test_one_stray_byte_does_not_spoil_the_other_names():
    found = gathered([], "Name\nÉlève Numéro 1\nTwo".encode() + b"\x92")
    assert "Élève Numéro 1" in found.missing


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
