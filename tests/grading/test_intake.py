"""Downloads are sorted by student, and archives are opened within limits."""

import io
import json
import zipfile
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcbook.course.grading import files
from mcbook.course.grading.files import GradingError, zipped
from mcbook.course.grading.intake import archives, notebooks, selection
from mcbook.course.grading.intake.archives import File, Ungradable
from mcbook.course.grading.intake.download import Recogniser, read_download
from mcbook.course.grading.systems import SYSTEMS
from tests.grading.support import DOUBLE, essay, notebook, pasted, replaced, write, write_zip

recognise = Recogniser(SYSTEMS)
RIGHT, OTHER = notebook(), replaced(DOUBLE, "double = abs")
DOWNLOADS = {
    "Canvas": {
        "studentone_11_901_hw-1.ipynb": "studentone (11)",
        "studentone_11_902_notes_2.pdf": "studentone (11)",
        "studenttwo_LATE_12_903_my hw.ipynb": "studenttwo (12)",
        "studenttwo_13_text.html": "studenttwo (13)",
        "LATE_anon_a1B2c_904_hw.ipynb": "anon (a1B2c)",
        "README.txt": "README",
    },
    "Moodle": {
        "Student One_21_assignsubmission_file/hw.ipynb": "Student One (21)",
        "Student One_21_assignsubmission_onlinetext/onlinetext.html": "Student One (21)",
        "Étudiant Deux_22_assignsubmission_file_/hw.ipynb": "Étudiant Deux (22)",
        "Student_Three_23_assignsubmission_file_hw_1.ipynb": "Student_Three (23)",
    },
    "Blackboard": {
        "Sheet_1_s_01_attempt_2030-01-30-10-00-00_hw.ipynb": "s_01",
        "Sheet_1_s_01_attempt_2030-01-30-10-00-00.txt": "s_01",
        "Sheet_1_t02_attempt_2030-01-31-11-00-00_hw_v2.ipynb": "t02",
    },
    "Brightspace": {
        "31-70 - Student One - Jan 30, 2030 900 AM/hw.ipynb": "Student One (31)",
        "31-70 - Student One - Jan 31, 2030 120 AM/a - b.ipynb": "Student One (31)",
        "32-70 - Two-Smith Student - 30 January, 2030 1205 PM - hw.ipynb": "Two-Smith Student (32)",
    },
    "plain": {
        "hw_1_2030_one.ipynb": "hw_1_2030_one",
        "hw_1_2030_two.ipynb": "hw_1_2030_two",
        "a.one.ipynb": "a.one",
        "a.two.ipynb.zip": "a.two",
        "three/hw.ipynb": "three",
    },
}


def read(source, tmp_path):
    (tmp_path / "work").mkdir(exist_ok=True)
    return read_download(source, tmp_path / "work", recognise)


def choose(contents, tmp_path, sheet):
    (submission,) = read(write(tmp_path / "in", contents), tmp_path).submissions
    return selection.choose(submission, sheet)


@pytest.mark.parametrize("system", DOWNLOADS)
@pytest.mark.parametrize("form", ["folder", "zip", "wrapped zip", "wrapped folder"])
def test_each_system_is_recognised(system, form, tmp_path):
    prefix = "download/" * form.startswith("wrapped")
    contents = {prefix + name: RIGHT for name in DOWNLOADS[system]} | {"__MACOSX/._x": b""}
    make = write_zip if form.endswith("zip") else write
    download = read(make(tmp_path / f"in.{form[-3:]}", contents), tmp_path)
    assert download.system.name == system
    owners = [s.student for s in download.submissions for _ in s.uploads]
    assert sorted(owners) == sorted(DOWNLOADS[system].values())


def test_a_folder_with_one_students_zip_is_not_taken_for_a_download(tmp_path):
    folder = write(tmp_path / "a", {"one.zip": zipped({"hw.ipynb": RIGHT})})
    assert [s.student for s in read(folder, tmp_path).submissions] == ["one"]
    folder = write(tmp_path / "b", {"all.zip": zipped(dict.fromkeys(DOWNLOADS["Moodle"], RIGHT))})
    assert read(folder, tmp_path).system.name == "Moodle"


def test_lateness_is_read_from_names():
    labels = recognise(list(DOWNLOADS["Canvas"]))[1]
    assert [label.late for label in labels] == [False, False, True, False, True, False]
    assert recognise(list(DOWNLOADS["Blackboard"]))[1][2].submitted == datetime(2030, 1, 31, 11)


def test_brightspaces_hours_have_no_colon():
    times = [label.submitted for label in recognise(list(DOWNLOADS["Brightspace"]))[1]]
    assert [f"{time:%d %H:%M}" for time in times] == ["30 09:00", "31 01:20", "30 12:05"]


def test_blackboards_latest_attempt_is_graded_without_a_flag(tmp_path, sheet):
    attempt = "Sheet_s01_attempt_2030-01-{}-10-00-00_{}.ipynb".format
    choice = choose({attempt(29, "z"): RIGHT, attempt(30, "a"): OTHER}, tmp_path, sheet)
    assert (choice.candidate.file.name, choice.flags) == ("a.ipynb", [])


def test_a_latest_attempt_with_less_in_it_is_flagged(tmp_path, sheet):
    attempt = "Sheet_s01_attempt_2030-01-{}-10-00-00_hw.ipynb".format
    choice = choose({attempt(29): RIGHT, attempt(30): replaced(DOUBLE)}, tmp_path, sheet)
    assert "2030-01-29 10:00:00 has more answers" in choice.flags[0]


def test_a_second_notebook_that_differs_only_in_a_picture_reaches_the_marker(tmp_path, sheet):
    both = zipped({f"{colour}.ipynb": essay(pasted(colour)) for colour in ("red", "blue")})
    choice = choose({"one.zip": both}, tmp_path, sheet)
    assert len(choice.others) == 1 and "Several files" in choice.flags[0]


def test_canvas_goes_by_upload_not_by_suffix_and_says_so(tmp_path, sheet):
    choice = choose({"s_1_10_hw-1.ipynb": RIGHT, "s_1_11_hw.ipynb": OTHER}, tmp_path, sheet)
    assert choice.candidate.file.name == "hw.ipynb"
    assert "not hw-1.ipynb" in choice.flags[0]


def nested(depth):
    return zipped({"inner.zip": nested(depth - 1)} if depth > 1 else {"hw.ipynb": RIGHT})


def with_member(data=b"x", **attributes):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("hw.ipynb", data)
        for name, value in attributes.items():
            setattr(archive.infolist()[0], name, value)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (zipped({"../hw.ipynb": RIGHT}), "outside"),
        (zipped({"/tmp/hw.ipynb": RIGHT}), "outside"),
        (zipped({"..\\..\\hw.ipynb": RIGHT}), "outside"),
        (zipped({"C:\\hw.ipynb": RIGHT}), "outside"),
        (with_member(external_attr=0o120777 << 16), "link"),
        (with_member(file_size=2**31), "200 MB"),
        (with_member(bytes(1000), file_size=10), "damaged"),
        (with_member(flag_bits=1), "password"),
        (zipped({f"{n}.txt": b"" for n in range(2001)}), "2000 files"),
        (nested(4), "nested"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_archive_is_refused(data, reason, tmp_path, sheet):
    with pytest.raises(Ungradable, match=reason):
        choose({"one.zip": data}, tmp_path, sheet)


def test_the_deepest_nesting_allowed_is_opened(tmp_path, sheet):
    assert choose({"one.zip": nested(archives.MAX_DEPTH)}, tmp_path, sheet).flags == []


def test_an_escape_in_the_download_itself_refuses_one_student(tmp_path):
    source = write_zip(tmp_path / "in.zip", {"../../one.ipynb": RIGHT, "two.ipynb": RIGHT})
    one, two = read(source, tmp_path).submissions
    assert (one.uploads[0].problem[0], two.uploads[0].problem) == ("refused", None)
    assert list(tmp_path.parent.glob("one.ipynb")) == []


def test_a_link_to_the_master_is_refused(tmp_path, sheet, sheet_dir):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "one.ipynb").symlink_to(sheet_dir / "sheet.ipynb")
    with pytest.raises(Ungradable, match="link"):
        choose({}, tmp_path, sheet)


def test_a_broken_or_empty_download_names_the_cause(tmp_path):
    write(tmp_path, {"cut.zip": zipped({"a.ipynb": RIGHT})[:99], "empty/.DS_Store": b""})
    with pytest.raises(GradingError, match="not a whole zip"):
        read(tmp_path / "cut.zip", tmp_path)
    with pytest.raises(GradingError, match="no submissions"):
        read(tmp_path / "empty", tmp_path)


def test_a_japanese_code_page_does_not_break_the_json():
    data = notebook([("code", "x = 1 # 表")]).decode().encode("cp932")
    assert notebooks.read(File("hw.ipynb", data)).cells == [("code", "x = 1 # 表")]


KEYS = st.sampled_from(["cells", "worksheets", "source", "cell_type", "outputs", "data", "png"])
JSON = st.recursive(
    st.none() | st.integers() | st.text(),
    lambda v: st.lists(v) | st.dictionaries(KEYS, v),
    max_leaves=10,
)


@given(st.lists(JSON, max_size=4))
def test_any_cells_are_read_as_text(cells):
    found = notebooks.read(File("hw.ipynb", json.dumps({"cells": cells}).encode()))
    assert all(isinstance(source, str) for _, source in found.cells)


@given(st.lists(st.text(max_size=8) | st.sampled_from(["a", "A", "con", "../a"]), unique=True))
def test_students_never_share_a_file_or_leave_the_folder(students):
    stems = [files.file_stem(student) for student in students]
    assert len({stem.lower() for stem in stems}) == len(students)
    assert all(stem.isascii() and not set(stem) & set("./\\:") and stem != "con" for stem in stems)


def test_the_sheets_checks_and_earlier_output_are_not_students(tmp_path):
    earlier = {f"graded/{name}": b"" for name in ("run.json", "late.toml", ".lock")}
    write(tmp_path / "in", {"one.ipynb": RIGHT, "questions.py": b"", **earlier})
    assert [s.student for s in read(tmp_path / "in", tmp_path).submissions] == ["one"]
