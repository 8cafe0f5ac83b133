"""Rosters as the learning systems export them, and a class read from one without any work."""

import csv
import io
from pathlib import Path

from mcbook.course.grading.intake import cohort, tables
from mcbook.course.grading.intake.download import Recogniser
from mcbook.course.grading.systems import SYSTEMS


def table(text):
    return [line.split("|") for line in text.splitlines()]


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
MOODLE = table("""\
Identifier|Full name|Email address|Status|Grade|Maximum Grade|Grade can be changed|\
Last modified (submission)|Last modified (grade)|Feedback comments
Participant 21|Student One|s01@example.org|Submitted for grading||100.00|Yes|\
Friday, 1 February 2030, 2:03 PM|-|Mine, kept
Participant 22|Student Two|s02@example.org|No submission||100.00|Yes|-|-|""")
GERMAN = table("""\
ID|Vollständiger Name|E-Mail-Adresse|Status|Bewertung|Bestwertung|Bewertung kann geändert werden|\
Zuletzt geändert (Abgabe)|Zuletzt geändert (Bewertung)|Feedback als Kommentar
Teilnehmer/in21|Student One|s01@example.org|Zur Bewertung abgegeben||100,00|Ja|-|-|Mine, kept
Teilnehmer/in22|Student Two|s02@example.org|Keine Abgabe||100,00|Ja|-|-|""")
BLACKBOARD = [
    ["Last Name", "First Name", "Username", "Student ID", "Availability"]
    + ["Total [Total Pts: up to 1,020 Score] |1", "A tiny sheet [Total Pts: 1,000 Score] |2"],
    ["One", "Student", "s_01", "700", "Yes", "5", "Needs Grading"],
    ["Two", "Student", "s_02", "s_01", "Yes", "5", ""],
]
BRIGHTSPACE = table("""\
OrgDefinedId|Username|Last Name|First Name|Quiz Points Grade <Numeric MaxPoints:5>|\
A tiny sheet Points Grade <Numeric MaxPoints:20 Weight:10>|End-of-Line Indicator
#32|#s01|One|Student|4||#
#31|#s02|Two|Student|4||#
#33|#s03|Two|Student|4||#""")
CLASSROOM = table("""\
identifier|github_username|github_id|name|group_name
S1|one|91|=Student One|Team 1
S2|b-one|92||Team 1
S3|||Student Three|""")


def with_column(rows, position, *cells):
    return [[*row[:position], cell, *row[position:]] for row, cell in zip(rows, cells, strict=True)]


def changed(rows, changes):
    return [[changes.get((r, c), cell) for c, cell in enumerate(row)] for r, row in enumerate(rows)]


def saved(rows, encoding="utf-8", delimiter=",", before=""):
    content = io.StringIO()
    csv.writer(content, delimiter=delimiter).writerows(rows)
    return (before + content.getvalue()).encode(encoding)


def gathered(paths, roster=None, groups=None):
    """The class for a download with these paths. Each list is rows, or a file's bytes."""
    contents = [saved(each) if isinstance(each, list) else each for each in (roster, groups)]
    lists = cohort.Lists(*(c if c is None else tables.Source(Path("r.csv"), c) for c in contents))
    listed = lists.read(SYSTEMS)
    system, labels = Recogniser(SYSTEMS, *([listed.index] if listed else []))(paths)
    owners = {label.student: label for label in labels}
    return cohort.gather(list(owners.values()), system, lists, SYSTEMS)


def owners(found):
    """For each row of the roster, by its number, the work that it is marked on."""
    return {student.person.row: student.work for student in found.students if student.person}


def flagged(found):
    return {student.entry: " ".join(student.flags) for student in found.students if student.flags}
