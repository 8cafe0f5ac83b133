"""marks.csv as spreadsheets save it, and as the marking page writes it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake.names import Directory
from mcbook.course.grading.intake.outline import Outline, Task
from mcbook.course.grading.marking.marks import Mark, Marks
from mcbook.course.grading.marking.rubric import Item
from mcbook.course.grading.running.results import Verdict

HEADER = "student,question,mark,out of,comment,answer,format\n"


def read(folder, outline, content=None, encoding="utf-8"):
    if content is not None:
        (folder / "marks.csv").write_bytes(content.encode(encoding, "replace"))
    return Marks(folder / "marks.csv", outline, Directory(["one", "two"]))


@pytest.mark.parametrize("label", ["Total", "", "Moyenne"])
def test_a_row_of_totals_is_named_and_ignored(tmp_path, outline, label):
    marks = read(tmp_path, outline, f"{HEADER}one,why,3,3,,,1\ntwo,why,2,3,,,1\n{label},,5,6,,,2")
    assert [marks.get(student, "why").score for student in ("one", "two")] == [3, 2]
    assert "row 4 looks like" in marks.warnings[0]


def test_a_mark_without_its_question_is_no_row_of_totals(tmp_path, outline):
    with pytest.raises(GradingError, match="row 2: '' is not one of"):
        read(tmp_path, outline, f"{HEADER}one,,3")


@pytest.mark.parametrize(
    ("comment", "encoding"),
    [
        ("Хорошо", "cp1251"),
        ("Καλά", "cp1253"),
        ("很好", "gbk"),
        ("Très détaillé", "mac-roman"),
        ("Mały błąd", "cp1250"),
    ],
)
def test_a_comment_in_another_code_page_stops_the_run(tmp_path, outline, comment, encoding):
    with pytest.raises(GradingError, match="row 2.*CSV UTF-8"):
        read(tmp_path, outline, f"{HEADER}one,why,3,3,{comment}", encoding)


@pytest.mark.parametrize("comment", ["Très bien – à revoir", "Größe ± 2²", "¿Por qué? “Solução”"])
def test_western_comments_are_read(tmp_path, outline, comment):
    marks = read(tmp_path, outline, f"{HEADER}one,why,3,3,{comment}", "cp1252")
    assert marks.get("one", "why").comment == comment


@pytest.mark.parametrize(
    ("cell", "encoding", "answer", "is_same"),
    [
        ("σ < 1", "cp1252", "σ < 1", True),
        ("0.5", "utf-8", "0.50", True),
        ("'-1", "utf-8", "-1", True),
        ("σ < 1", "utf-8", "μ < 1", False),
        ("a < 1", "cp1252", "a > 1", False),
    ],
)
def test_a_row_is_known_for_its_answer(tmp_path, outline, cell, encoding, answer, is_same):
    marks = read(tmp_path, outline, f"{HEADER}one,why,3,3,,{cell}", encoding)
    assert marks.was_for(marks.get("one", "why"), Verdict(None, answer=answer)) == is_same


def test_full_marks_of_two_thirds_read_back(tmp_path):
    sheet = Outline("s", "S", [Task("why", "Why?", 2 / 3, True)])
    assert read(tmp_path, sheet, f"{HEADER}one,why,0.67").get("one", "why").score == 0.67


def test_marks_saved_as_a_workbook_beside_it_are_not_passed_over(tmp_path, outline):
    (tmp_path / "marks.xlsx").touch()
    assert "marks.xlsx is not read" in read(tmp_path, outline).warnings[0]


@given(
    comment=st.text(st.sampled_from('=+-@;,"\n aéЖ')).map(str.strip),
    dialect=st.sampled_from([(",", "utf-8-sig"), (";", "cp1252"), ("\t", "utf-16")]),
)
def test_a_mark_reads_back_and_the_other_rows_are_kept(tmp_path_factory, outline, comment, dialect):
    folder, (delimiter, encoding) = tmp_path_factory.mktemp("marks"), dialect
    content = "mark|student|question|mine\n1|two|why|Très\n|one|why|x".replace("|", delimiter)
    marks = read(folder, outline, content, encoding)
    mark = Mark(2.5, comment, (Item("-0.5", "=a; b"), Item("", "+1")))
    marks.put("one", "why", mark)
    marks.save()
    assert read(folder, outline).rows == {"two": {"why": Mark(1)}, "one": {"why": mark}}
