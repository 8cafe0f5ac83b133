"""Marks, comments, overrides and lateness, and the pages that show them."""

import re
import shutil
from html.parser import HTMLParser

import pytest

from mcbook.course.grading.reporting import pages
from tests.grading.support import (
    ANSWER,
    MASTER,
    SAMPLER,
    grades,
    notebook,
    page,
    replaced,
    rows,
    write,
)

HOSTILE = "=1+1<img src=x onerror=alert(1)>"
SCRIPT = "<script>alert(1)</script>"
CLASS = {
    "one.ipynb": notebook(),
    "two.ipynb": replaced(SAMPLER, "def exponentials(n, rng): return rng.random(n)"),
    "silent.ipynb": notebook(MASTER[:7]),
    "unprompted.ipynb": notebook([*MASTER[:6], MASTER[7]]),
    "printout.pdf": b"%PDF",
    f"{HOSTILE}.ipynb": notebook(
        [
            *MASTER[:7],
            ("markdown", f"=2+2 {SCRIPT}"),
            ("code", f"sheet.score(); 1 / 0 # {SCRIPT}"),
            ("code", f"def double(x): raise ValueError('{SCRIPT}')"),
        ]
    ),
}


@pytest.fixture(scope="module")
def graded(grade, tmp_path_factory):
    folder = tmp_path_factory.mktemp("judgement")
    grade(write(folder / "in", CLASS), folder / "out")
    return folder


@pytest.fixture
def out(graded, tmp_path):
    return shutil.copytree(graded / "out", tmp_path / "out")


@pytest.fixture
def again(grade, graded, out):
    return lambda *options, **expected: grade(graded / "in", out, *options, **expected)


def test_written_answers_are_gathered_for_marking(out):
    assert [
        (r["student"], r["question"], r["mark"], re.sub(r" #\w+", "", r["answer"]))
        for r in rows(out / "marks.csv")
    ] == [
        (f"'{HOSTILE}", "why", "", f"'=2+2 {SCRIPT} [see written.html]"),
        ("one", "why", "", ANSWER),
        ("two", "why", "", ANSWER),
        ("unprompted", "why", "", "[see written.html]"),
    ]
    assert page(out, "written.html").count(ANSWER) == 3
    assert (grades(out)["silent"]["why"], grades(out)["silent"]["status"]) == (
        "0",
        "graded; flagged",
    )
    assert grades(out)["unprompted"]["status"] == "awaiting marks: why; flagged"


def test_marks_comments_and_overrides_apply_and_are_never_overwritten(out, again):
    marks = (
        "My marks\r\nSTUDENT;Question;Mark;Comment\r\nOne;why;2,5;Très bien\r\ntwo;why;;\r\n"
        "unprompted;why;0;\r\n"
        f"two;sampling;1;\r\nprintout;total;5;On paper\r\nnobody;why;1;\r\n'{HOSTILE};why;3;"
    ).encode("cp1252")
    (out / "marks.csv").write_bytes(marks)
    output = again()
    table = grades(out)
    assert (table["one"]["total"], table["one"]["status"]) == ("9.5", "graded")
    assert (table["two"]["total"], table["two"]["status"]) == ("6", "awaiting marks: why")
    assert (table["printout"]["total"], table[f"'{HOSTILE}"]["why"]) == ("5", "3")
    assert "Très bien" in page(out, "feedback/one.html")
    assert "no student 'nobody'" in output and "0 graded in this run" in output
    assert (out / "marks.csv").read_bytes() == marks


def test_new_answers_are_appended_in_the_files_own_dialect(out, again):
    marks = "question;student;mark\r\nwhy;one;2".encode("utf-16")
    (out / "marks.csv").write_bytes(marks)
    again()
    after = (out / "marks.csv").read_bytes()
    assert after.startswith(marks) and after.decode("utf-16").endswith(
        "two;\r\nwhy;unprompted;\r\n"
    )
    assert grades(out)["one"]["why"] == "2"


def test_a_mark_for_an_answer_that_has_changed_is_flagged(out, again):
    write(out, {"marks.csv": f"student,question,mark,answer\none,why,3,Older\ntwo,why,3,{ANSWER}"})
    again()
    assert [grades(out)[s]["status"] for s in ("one", "two")] == ["graded; flagged", "graded"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("one,why,good", "row 2: the mark 'good'"),
        ("one,why,30", "from 0 to 3"),
        ("one,why,nan", "not a number"),
        ("one,why,1,5", "more cells"),
        ("one,who,1", "'who' is not one of"),
        ("one,why,1\none,why,2", "row 3 gives a second"),
    ],
)
def test_a_slip_in_the_marks_stops_the_run_and_changes_nothing(out, again, line, cause):
    before = (out / "grades.csv").read_bytes()
    write(out, {"marks.csv": f"student,question,mark\n{line}\n"})
    assert cause in again(status=1)
    assert (out / "grades.csv").read_bytes() == before


def test_extra_credit_is_a_row_of_its_own(out, again):
    write(out, {"marks.csv": "student,question,mark\none,why,4\n"})
    assert "'extra credit'" in again(status=1)
    write(out, {"marks.csv": "student,question,mark\none,why,3\none,Extra credit,1.5\n"})
    again()
    assert list(grades(out)["one"].values())[-2:] == ["11.5", "graded; extra credit +1.5"]


def test_late_penalties_reach_the_total(out, again, tmp_path):
    write(out, {"late.toml": "due = 2030-01-31\npercent_per_day = 10\n[extensions]\ntwo = 2"})
    write(tmp_path, {"r.csv": "name,submitted\none,2030-02-02 08:00\ntwo,2030-02-02 08:00\nthree,"})
    again("--roster", tmp_path / "r.csv")
    again()  # The roster is remembered.
    table = grades(out)
    assert table["one"]["total"] == "5.6" and "2 days late (-20%)" in table["one"]["status"]
    assert table["two"]["total"] == "5"
    assert (table["three"]["total"], table["three"]["status"]) == ("", "missing")
    assert "Matches no single row" in page(out, "report.html")


def test_feedback_has_code_verdicts_and_pictures_but_no_secret(out):
    feedback = page(out, "feedback/two.html")
    assert "return rng.random(n)" in feedback and "has the right law" in feedback
    assert feedback.count("data:image/png;base64,iVBOR") == 1
    assert page(out, "run.json").split('"seed": "')[1][:32] not in feedback


def test_the_report_counts_failures_and_lists_what_needs_a_look(out):
    report = page(out, "report.html")
    assert "<td>doubling</td><td>raised an error</td>" in report
    assert "No total: no notebook." in report
    assert "lowest first: 0, 0, 0, 0, 0, 1, 1, 3, 0, 0" in report


@pytest.mark.parametrize("name", ["report.html", "written.html", pages.feedback_path(HOSTILE)])
def test_students_text_stays_text_and_pages_load_nothing(out, name):
    tags, words, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = words.append
    parser.feed(page(out, name))
    assert HOSTILE in "".join(words)
    assert not {"script", "link"} & {tag for tag, _ in tags}
    assert all(attributes.get("src", "data:").startswith("data:") for _, attributes in tags)
