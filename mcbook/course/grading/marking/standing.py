"""Where a student stands: the automatic marks, with the instructor's and any penalty applied."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from mcbook.course.grading import files
from mcbook.course.grading.intake import tables
from mcbook.course.grading.intake.cohort import Cohort
from mcbook.course.grading.intake.matching import Student
from mcbook.course.grading.intake.outline import Outline, Task
from mcbook.course.grading.marking import late_file, ledger
from mcbook.course.grading.marking.lateness import Handing, Lateness, Rules
from mcbook.course.grading.marking.ledger import Ledger
from mcbook.course.grading.marking.marks import EXTRA, TOTAL, Mark, Marks
from mcbook.course.grading.running import results
from mcbook.course.grading.running.results import Result, Verdict

MISSING, PENDING = "missing", "not graded yet"
_NEWER_WORK = "Newer work has come in and is not graded yet. Run `mcbook grade` on everyone."


@dataclass(frozen=True)
class Flag:
    """Something that needs a human. It is on `owner`'s mark for `question`, or else on the total.

    On a mark that was given for something other than what is there now, `change` says what.
    """

    owner: str
    question: str
    text: str
    change: str = ""

    def receipt(self, result: Result) -> str:
        """What the ledger keeps when it is accepted. New work raises it again."""
        return files.digest(self.text, result.work)[:12]


@dataclass
class Standing:
    """A row of grades.csv, with the marks by hand that went into it."""

    student: str
    status: str
    scores: dict[str, float | None]
    marks: dict[str, Mark] = field(default_factory=dict)
    total: float | None = None
    awaiting: list[str] = field(default_factory=list)
    flags: list[Flag] = field(default_factory=list)
    totals_differ: bool = False

    @property
    def for_student(self) -> str:
        return self.status.removesuffix("; flagged")

    @property
    def looks(self) -> list[str]:
        return [flag.text for flag in self.flags]


def brief_results(out: Path, cohort: Cohort) -> dict[str, Result]:
    """For every student and group, the result of the work that they are marked on."""
    stored = {}
    for work in cohort.owners:
        result = results.load(out, work)
        stored[work] = result.brief() if result else Result(work, PENDING)
        if result and result.work != cohort.works.get(work, result.work):
            stored[work].flags = [*result.flags, _NEWER_WORK]
    return {
        entry: Result(entry, MISSING) if work is None else stored[work]
        for entry, work in cohort.work_of.items()
    }


@dataclass
class Assessor:
    """Applies all that the instructor has decided."""

    sheet: Outline
    cohort: Cohort
    marks: Marks
    rules: Rules
    ledger: Ledger

    @classmethod
    def reading(
        cls, out: Path, sheet: Outline, cohort: Cohort, marks: Marks | None = None
    ) -> "Assessor":
        """From the folder's files. `marks` that were read earlier serve if they are unchanged."""
        if marks is None or not marks.is_current():
            marks = Marks(out / "marks.csv", sheet, cohort.directory)
        kept = ledger.load(out).under_names_of(cohort)
        kept.bind(marks, cohort)
        return cls(sheet, cohort, marks, late_file.read(out / "late.toml", cohort.directory), kept)

    def standing(self, student: Student, result: Result) -> Standing:
        """Work that could not be graded has no total, unless the instructor has given it marks."""
        marks: dict[str, Mark] = {}
        for owner in reversed(_entries(student)):  # A member's own marks replace the group's.
            for key, mark in self.marks.rows.get(owner, {}).items():
                marks[key] = marks.get(key, Mark()).updated_by(mark)
        stale = [flag for owner in _entries(student) for flag in self.stale(owner, result)]
        if result.status != results.GRADED:  # Marks for work that has gone would pass for a total.
            gone = {f.question for f in stale if f.change == ledger.WORK_CHANGED} - {TOTAL, EXTRA}
            marks = {key: mark for key, mark in marks.items() if key not in gone}
        row = Standing(student.entry, result.status, {}, marks)
        for question in self.sheet.questions:
            verdict, mark = result.verdicts.get(question.id), marks.get(question.id, Mark())
            row.scores[question.id] = score = score_of(question, verdict, mark)
            row.awaiting += (
                [question.id] if result.status == results.GRADED and score is None else []
            )
        late = self._lateness(student, result)
        labels = _add_up(row, result, late)
        remarks = [*student.flags, *([late.doubt] if _is_summed(row) and late.doubt else [])]
        flags = [Flag(student.entry, TOTAL, remark) for remark in remarks]
        flags += _flags_on_work(student.work or student.entry, row, result)
        row.flags = [
            f for f in flags if f.receipt(result) not in self.ledger.accepted.get(f.owner, ())
        ]
        row.flags += stale
        labels += [f"work of {student.work}"] if student.is_in_group else []
        is_flagged = row.flags and (row.total is not None or student.flags or stale)
        row.status = "; ".join(filter(None, [*labels, "flagged" if is_flagged else ""]))
        return row

    def of_group(self, work: str, result: Result) -> Standing:
        """What the members have in common. It has a total only if they all have that total."""
        members = self.cohort.members[work]
        row = self.standing(Student(work, work, members[0].person), result)
        if any(self.standing(member, result).total != row.total for member in members):
            row.total, row.status, row.totals_differ = None, "", True
        return row

    def stale(self, owner: str, result: Result) -> Iterator[Flag]:
        """A flag for each of the owner's marks that was given for something else."""
        given = {q: mark for q, mark in self.marks.rows.get(owner, {}).items() if not mark.is_blank}
        current = ledger.bases(result, self.sheet) if given else {}
        written = {question.id for question in self.sheet.questions if question.written}
        for question, mark in given.items():
            change = self.ledger.change(owner, question, current[question])
            verdict = result.verdicts.get(question) if question in written else None
            if verdict and not self.marks.was_for(mark, verdict):
                change = ledger.WORK_CHANGED
            if mark.out_of not in (None, float(f"{self.marks.points[question]:g}")):
                change = change or (ledger.QUESTION_CHANGED if question != EXTRA else "")
            if change:
                yield Flag(owner, question, f"{question}: {change} since it was marked.", change)

    def handing(self, student: Student, result: Result) -> Handing:
        person = student.person
        if not person:
            return Handing(result.submitted, result.late)
        time = result.submitted or self._roster_time(student)
        return Handing(time, result.late or person.late, person.extension)

    def _roster_time(self, student: Student) -> str:
        """A roster may give a group's time only for the member who handed the work in."""
        work = student.work or ""
        witnesses = [self.cohort.rows.get(work), student, *self.cohort.members.get(work, [])]
        return next(
            (s.person.submitted for s in witnesses if s and s.person and s.person.submitted), ""
        )

    def listed_time(self, student: Student, result: Result) -> str:
        """The time of submission, if it comes from late.toml or the roster and so can be stale."""
        stated = [self.rules.submitted[e] for e in _entries(student) if e in self.rules.submitted]
        if stated:
            return str(stated[0])
        return "" if result.submitted else self._roster_time(student)

    def _lateness(self, student: Student, result: Result) -> Lateness:
        if student.work is None and student.entry not in self.rules.submitted:
            return Lateness()
        late = self.rules.assess(_entries(student), self.handing(student, result))
        time = self.listed_time(student, result)
        if self.rules.due and self.ledger.has_outlived(student.entry, time, result.work):
            doubt = "The work has changed and its time of submission has not. Is the roster fresh?"
            return replace(late, doubt=doubt)
        if late.percent and not late.doubt and student.work in self._partly_extended:
            return replace(late, doubt="Penalised as late, though a groupmate has an extension.")
        return late

    @cached_property
    def _partly_extended(self) -> set[str | None]:
        """The groups in which some members have a deadline of their own, and some do not."""
        deadlines: dict[str | None, set[object]] = {}
        for student in (student for student in self.cohort.students if student.is_in_group):
            own = (
                self.rules.extensions.get(student.entry),
                student.person and student.person.extension,
            )
            deadlines.setdefault(student.work, set()).add(own)
        return {work for work, found in deadlines.items() if len(found) > 1}


def score_of(question: Task, verdict: Verdict | None, mark: Mark) -> float | None:
    if mark.score is not None or verdict is None:
        return mark.score
    if question.written:
        return 0.0 if verdict.is_blank else None
    return verdict.score


def _entries(student: Student) -> list[str]:
    return list(dict.fromkeys([student.entry, student.work or student.entry]))


def _by_hand(marks: Mapping[str, Mark], question: str) -> float | None:
    return marks.get(question, Mark()).score


def _is_summed(row: Standing) -> bool:
    return row.total is not None and _by_hand(row.marks, TOTAL) is None


def _add_up(row: Standing, result: Result, late: Lateness) -> list[str]:
    """Set the total, and return the words for how it came about."""
    given = [score for score in row.scores.values() if score is not None]
    override, extra = _by_hand(row.marks, TOTAL), _by_hand(row.marks, EXTRA) or 0
    bonus = f"extra credit +{tables.shown(extra)}" if extra else ""
    is_graded = result.status == results.GRADED
    if override is not None:
        row.total, row.awaiting = round(override + extra, 2), []
        return [result.status, "total set by hand", bonus]
    if not (given or is_graded):
        return [result.status]
    if not is_graded:  # Once some of it is marked by hand, the rest waits too.
        row.awaiting = [question for question, score in row.scores.items() if score is None]
    row.total = round((sum(given) + extra) * (1 - late.percent / 100), 2)
    waiting = f"awaiting marks: {' '.join(row.awaiting)}" if row.awaiting else ""
    if is_graded:
        return [waiting or result.status, late.label, bonus]
    return [result.status, late.label, "marked by hand", waiting, bonus]


def _flags_on_work(work: str, row: Standing, result: Result) -> list[Flag]:
    remarks = [*result.flags, *(result.notes if row.total is None else [])]
    if row.total is None and _by_hand(row.marks, EXTRA):
        remarks.append("Has extra credit, but no total to add it to.")
    if row.awaiting and result.status != results.GRADED:
        remarks.append(f"Is marked by hand, and lacks marks for {', '.join(row.awaiting)}.")
    flags = [Flag(work, TOTAL, remark) for remark in remarks]
    for question, verdict in result.verdicts.items():
        if question in row.scores and _by_hand(row.marks, question) is None:
            flags += [Flag(work, question, f"{question} {flag}.") for flag in verdict.flags]
    return flags
