"""Each submission reaches its owners, or is flagged. It never reaches anyone else."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcbook.course.grading.files import GradingError
from tests.grading.lists import (
    BLACKBOARD,
    BRIGHTSPACE,
    CANVAS,
    CLASSROOM,
    GERMAN,
    MOODLE,
    changed,
    flagged,
    gathered,
    owners,
    table,
    with_column,
)

ITALIAN = changed(GERMAN, {(0, 3): "Stato", (0, 9): "Commenti"})


def moodle(*prefixes):
    return [f"{prefix}_assignsubmission_file/hw.ipynb" for prefix in prefixes]


def test_namesakes_are_told_apart_by_id_and_never_guessed():
    found = gathered(["twostudent_13_1_a.py", "twostudent_77_2_a.py", "twostudent.py"], CANVAS)
    assert owners(found) == {3: None, 4: None, 5: "twostudent (13)"}
    assert all(
        "no single row" in flagged(found)[work] for work in ("twostudent (77)", "twostudent")
    )


@given(st.permutations([21, 22, 23]), st.sampled_from([(MOODLE, "Group"), (ITALIAN, "Gruppo")]))
def test_a_moodle_group_reaches_its_members_whatever_its_id(ids, language):
    worksheet = with_column(language[0], 4, language[1], "Red_team", "Student team")
    found = gathered(moodle(f"Red team_{ids[0]}", f"Student team_{ids[1]}"), worksheet)
    assert owners(found) == {1: f"Red team ({ids[0]})", 2: f"Student team ({ids[1]})"}


@pytest.mark.parametrize("name", ["Red team", "Student Two"])
def test_a_moodle_id_is_not_believed_against_the_name(name):
    found = gathered(moodle(f"{name}_21"), MOODLE)
    assert owners(found) == {1: None, 2: None}
    assert "another name" in flagged(found)[f"{name} (21)"]


@pytest.mark.parametrize("name", ["Red-Student One", "Participant", "Red-Participant"])
def test_older_and_blind_moodle_downloads_number_participants(name):
    found = gathered(moodle(f"{name}_21"), with_column(MOODLE, 4, "Group", "Red", "Red"))
    assert (owners(found)[1], flagged(found)) == (f"{name} (21)", {})


def test_moodles_default_group_has_no_id():
    worksheet = with_column(MOODLE, 4, "Group", "Default group", "Red")
    found = gathered(moodle("Default group", "Red_21"), worksheet)
    assert owners(found) == {1: "Default group", 2: "Red (21)"}
    assert "default group" in flagged(found)["Student One (21)"]


@pytest.mark.parametrize(
    ("worksheet", "status"),
    [(MOODLE, "Draft (not submitted) - 2 days late"), (GERMAN, "Entwurf (nicht abgegeben) -  - ")],
)
def test_a_draft_is_flagged(worksheet, status):
    found = gathered(moodle("Student One_21"), changed(worksheet, {(1, 3): status}))
    assert status[:7] in flagged(found)["Student One (21)"]


@pytest.mark.parametrize(
    ("path", "roster"),
    [
        ("stranger_700_1_hw.ipynb", BLACKBOARD),
        ("stranger_21_1_hw.ipynb", MOODLE),
        ("stranger_5_1_hw.ipynb", table("Name|ID\nStudent One|5")),
        ("anon_11_1_hw.ipynb", CANVAS),
        (moodle("Stranger_11")[0], CANVAS),
        ("Sheet_11_attempt_2030-01-01-00-00-00_hw.ipynb", CANVAS),
        ("31-70 - Stranger - Jan 30, 2030 900 AM/hw.ipynb", BRIGHTSPACE),
        ("21.ipynb", MOODLE),
        ("91/hw.ipynb", CLASSROOM),
    ],
)
def test_identifiers_of_different_kinds_are_not_compared(path, roster):
    found = gathered([path], roster)
    assert not any(owners(found).values())
    assert "Matches no single row" in str(flagged(found))


@pytest.mark.parametrize(
    "names", [("Thúy Lê", "Thùy Lê"), ("राम शर्मा", "रमा शर्मा"), ("かとう", "がとう")]
)
def test_names_that_differ_in_their_marks_are_different_names(names):
    assert owners(gathered([names[0]], [["Name"], [names[1]]])) == {1: None}
    assert owners(gathered(list(names), [["Name"], *zip(names)])) == dict(enumerate(names, 1))


@pytest.mark.parametrize("names", [("Jose Nunez", "José Núñez"), ("Wei Li", "Li Wei")])
def test_an_exact_name_wins_and_a_loose_one_is_noted(names):
    found = gathered(list(names), [["Name"], *zip(names)])
    assert (owners(found), found.warnings) == (dict(enumerate(names, 1)), [])
    found = gathered([names[0]], [["Name"], [names[1]]])
    assert owners(found) == {1: names[0]} and "not spelt alike" in found.warnings[0]


def test_each_system_has_its_own_order_of_names():
    listed = table("Last name|First name\nLi|Wang\nWang|Li")
    assert owners(gathered(["liwang_5_1_hw.ipynb"], listed)) == {1: "liwang (5)", 2: None}
    assert owners(gathered(moodle("Li Wang_5"), listed)) == {1: None, 2: "Li Wang (5)"}
    assert "not spelt alike" in gathered(moodle("Li Wang_5"), listed[:2]).warnings[0]


def test_namesakes_in_a_translated_worksheet_are_no_group():
    rows = [[*row[:2], *row[3:]] for row in changed(ITALIAN, {(2, 1): "Student One"})]
    assert owners(gathered(moodle("Student One_21"), rows)) == {1: "Student One (21)", 2: None}


def test_an_id_that_is_also_a_tutor_group_counts_for_the_student():
    found = gathered(["1.ipynb"], table("Name|ID|Group\nOne|1|1\nTwo|2|1"))
    assert owners(found) == {1: "1", 2: None} and "group's too" in flagged(found)["1"]


@pytest.mark.parametrize("row", ["Student|One", "Student One|One"])
def test_a_name_beside_a_surname_is_whole_or_is_the_rest(row):
    assert owners(gathered(["Student One.py"], table(f"Name|Surname\n{row}"))) == {1: "Student One"}


def test_the_instructor_may_use_the_rosters_name_but_not_one_with_other_accents():
    find = gathered(["s01.ipynb"], table("Name|Login\nÉlève, Un|s01")).directory.find
    assert [find(name, "") for name in ("Un Élève", "eleve un", "Un Êlêve")] == ["s01", "s01", None]


def test_a_bare_number_in_marks_is_not_guessed_between_two_kinds_of_id():
    found = gathered(["a_11_1_hw.ipynb"], changed(CANVAS, {(4, 2): "11"}))
    assert found.directory.find("s03", "marks.csv") == "Two, Student (13)"
    with pytest.raises(GradingError, match="could be"):
        found.directory.find("11", "marks.csv")


def test_a_bare_id_column_is_used_with_a_note():
    found = gathered(
        ["5.ipynb", "Student Two.ipynb"], table("Name|ID\nStudent One|5\nStudent Two|6")
    )
    assert owners(found) == {1: "5", 2: "Student Two"} and "roster's ID" in found.warnings[0]


def test_the_roster_shows_where_blackboards_title_ends():
    paths = [f"My_sheet_s_0{n}_attempt_2030-01-01-00-00-00_hw.ipynb" for n in (1, 2)]
    found = gathered(paths, BLACKBOARD)
    assert owners(found) == {1: "s_01", 2: "s_02"}
    assert found.directory.find("01", "marks from a run with no roster") == "s_01"


def test_brightspace_goes_by_name_and_namesakes_can_be_settled():
    names = ["31-70 - Student One", "32-70 - Student Two"]
    paths = [f"{name} - Jan 30, 2030 900 AM/hw.ipynb" for name in names]
    assert owners(gathered(paths, BRIGHTSPACE)) == {1: "Student One (31)", 2: None, 3: None}
    settled = gathered(paths, BRIGHTSPACE, table("group|username\nStudent Two (32)|s03"))
    assert owners(settled) == {1: "Student One (31)", 2: None, 3: "Student Two (32)"}


def test_classroom_folders_end_in_a_username_or_a_team():
    found = gathered(["hw-1-one/a.ipynb", "hw-1-b-one/a.ipynb", "hw-1-one-1/a.ipynb"], CLASSROOM)
    assert owners(found) == {1: "hw-1-one", 2: "hw-1-b-one", 3: None}
    assert set(flagged(found)) == {"hw-1-one", "hw-1-one-1"}
    teams = owners(gathered(["hw-team-1/a.ipynb"], CLASSROOM))
    assert teams == {1: "hw-team-1", 2: "hw-team-1", 3: None}


@pytest.mark.parametrize("name", ["team1", "team_1"])
def test_a_canvas_group_is_flagged_until_its_members_are_listed(name):
    assert "--groups" in str(flagged(gathered(["team1_11_1_hw.ipynb"], CANVAS)))
    export = table("name|canvas_user_id|user_id|group_name\nA|11|13|Team_1\nB|12|11|Team_1\nC|13||")
    found = gathered([f"{name}_11_1_hw.ipynb"], CANVAS, export)
    assert owners(found) == {3: f"{name} (11)", 4: f"{name} (11)", 5: None}
    assert flagged(found) == {}


def test_one_members_work_is_shared_only_on_request_and_only_if_it_is_the_only_one():
    listed = table("Name|Group\nOne|A\nTwo|A\nThree|A")
    assert owners(gathered(["One.py"], listed)) == {1: "One", 2: None, 3: None}
    assert owners(gathered(["One.py"], groups=listed)) == {1: "One", 2: "One", 3: "One"}
    found = gathered(["One.py", "Two.py"], groups=listed)
    assert owners(found) == {1: "One", 2: "Two", 3: None} and list(flagged(found)) == ["Three"]


def test_groups_whose_names_differ_in_punctuation_alone_are_not_confused():
    listed = table("Name|Group\nOne|Team 1-1\nTwo|Team 11")
    assert owners(gathered(["team-1-1.py", "Team 11.py"], listed)) == {1: "team-1-1", 2: "Team 11"}
    assert owners(gathered(["team11.py"], listed)) == {1: None, 2: None}


@pytest.mark.parametrize(
    ("groups", "cause"),
    [("login\n007", "no column called Group"), ("login|group\n007|A\n007|B", "second group")],
)
def test_a_slip_in_the_groups_names_the_cause(groups, cause):
    with pytest.raises(GradingError, match=cause):
        gathered([], CANVAS, table(groups))
