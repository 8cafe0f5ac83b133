"""ledger.json: what each mark was given for, and which flags the instructor has accepted.

It is kept apart from marks.csv so that rows typed by hand have it too, and no spreadsheet drops it.
"""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from mcbook.course.grading import files
from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake.cohort import Cohort
from mcbook.course.grading.intake.outline import Outline
from mcbook.course.grading.marking.marks import EXTRA, TOTAL, Mark, Marks
from mcbook.course.grading.running import results
from mcbook.course.grading.running.results import Result

# Fingerprints of what a marker had before them. Two are compared on the keys that both have.
Basis = dict[str, str]

QUESTION_CHANGED = "the question has changed"
WORK_CHANGED = "the work has changed"
_CHANGES = {
    "work": WORK_CHANGED,
    "additions": WORK_CHANGED,
    "question": QUESTION_CHANGED,
    "automatic": "the automatic mark has changed",
}


def bases(result: Result, sheet: Outline) -> dict[str, Basis]:
    """A written mark rests on its answer. An override rests on the whole submission."""
    found = {}
    for question in sheet.questions:
        verdict = result.verdicts.get(question.id)
        if verdict and question.written:
            basis = {"work": files.digest(verdict.answer)[:12], "additions": verdict.additions}
        else:
            basis = {"work": result.work[:12], "automatic": _number(verdict and verdict.score)}
        found[question.id] = basis | {"question": question.version}
    automatic = _number(sum(verdict.score or 0 for verdict in result.verdicts.values()))
    found[EXTRA] = {"work": result.work[:12]}
    found[TOTAL] = found[EXTRA] | {"automatic": automatic, "question": _number(sheet.points)}
    return found


def _number(value: Any) -> str:
    return "" if value is None else f"{value:g}"


@dataclass
class Ledger:
    """`shown` is what the outputs last showed, and so what any new mark must have been given for.

    `shown` and `given` go by student and then by question. `withdrawn` has flagged marks that were
    then deleted or replaced, in case an old copy of marks.csv brings them back. `timed` has each
    time of submission that is not the download's own, with the work that it first came with.
    """

    shown: dict[str, dict[str, Basis]] = field(default_factory=dict)
    given: dict[str, dict[str, Basis]] = field(default_factory=dict)
    accepted: dict[str, list[str]] = field(default_factory=dict)
    withdrawn: dict[str, dict[str, Basis]] = field(default_factory=dict)
    timed: dict[str, list[str]] = field(default_factory=dict)

    def note_time(self, student: str, time: str, work: str) -> None:
        if time and work and self.timed.get(student, [""])[0] != time:
            self.timed[student] = [time, work[:12]]

    def has_outlived(self, student: str, time: str, work: str) -> bool:
        """Whether this time was already given for other work."""
        noted_time, noted_work = self.timed.get(student, ["", ""])
        return bool(time) and noted_time == time and noted_work != work[:12]

    def bind(self, marks: Marks, cohort: Cohort) -> None:
        """Note what was shown for each mark that is new or altered, and forget deleted ones."""
        for student in cohort.work_of if self.shown else ():
            before = self.given.pop(student, {})
            for question, mark in marks.rows.get(student, {}).items():
                if mark.is_blank:
                    continue
                is_same = before.get(question, {}).get("mark") == _signature(mark)
                basis = before.pop(question) if is_same else self._fresh(student, question, mark)
                self.confirm(student, question, mark, basis)
            for question, basis in before.items():
                self._withdraw(student, question, basis)

    def confirm(self, student: str, question: str, mark: Mark, basis: Basis) -> None:
        self.given.setdefault(student, {})[question] = basis | {"mark": _signature(mark)}

    def change(self, student: str, question: str, current: Basis) -> str:
        """What has changed since a mark was given, if anything."""
        return _change(self.given.get(student, {}).get(question, {}), current)

    def show(self, shown: dict[str, dict[str, Basis]]) -> None:
        """Record what the outputs now show, and complete the bases that an old folder lacked."""
        self.shown = shown
        for student in shown.keys() & self.given.keys():
            for question, then in self.given[student].items():
                self.given[student][question] = shown[student].get(question, {}) | then

    def follows_from(self, stored: "Ledger") -> bool:
        """Whether `bind` would make this out of the stored one, which can then stay as it is."""
        is_kept = (
            marks.keys() <= self.given.get(s, {}).keys() for s, marks in stored.given.items()
        )
        return replace(self, given=stored.given) == stored and all(is_kept)

    def save(self, out: Path) -> None:
        files.write_record(out / "ledger.json", vars(self), indent=None)

    def under_names_of(self, cohort: Cohort) -> "Ledger":
        part: dict[str, Any]
        for part in vars(self).values():
            for old in part.keys() - cohort.work_of.keys():
                part.setdefault(cohort.current(old), part.pop(old))
        return self

    def _fresh(self, student: str, question: str, mark: Mark) -> Basis:
        """A row that shows its answer speaks for itself. Any other may be from an old copy."""
        withdrawn = self.withdrawn.get(student, {}).get(f"{question} {_signature(mark)}")
        if withdrawn and not mark.answer:
            return withdrawn
        return self.shown.get(student, {}).get(question, {"work": ""})

    def _withdraw(self, student: str, question: str, basis: Basis) -> None:
        if _change(basis, self.shown.get(student, {}).get(question, {})):
            self.withdrawn.setdefault(student, {})[f"{question} {basis['mark']}"] = basis


def _change(then: Basis, now: Basis) -> str:
    shared = [key for key in _CHANGES if key in then and key in now]
    return next((_CHANGES[key] for key in shared if then[key] != now[key]), "")


def _signature(mark: Mark) -> str:
    """A new mark or comment shows that the work was looked at again. An edited item does not."""
    score = "rubric" if any(item.points for item in mark.items) else _number(mark.score)
    return f"{score} {files.digest(mark.comment)[:6]}" if mark.comment else score


def load(out: Path) -> Ledger:
    path = out / "ledger.json"
    try:
        return Ledger(**files.read_record(path)) if path.exists() else Ledger()
    except (ValueError, TypeError) as error:
        raise GradingError(
            f"{path} is damaged ({error}). Restore it, or delete it and take every mark to be "
            "for the work as it was last graded."
        ) from error


def start(out: Path, sheet: Outline) -> None:
    """Give a ledger to a folder that has results and none, before any of them is replaced."""
    if (out / "ledger.json").exists() or not (out / "grades.csv").exists():
        return
    ledger = Ledger()
    for result in results.stored(out):
        ledger.shown[result.student] = {
            question: {key: basis[key] for key in ("work", "automatic") if key in basis}
            for question, basis in bases(result, sheet).items()
        }
    ledger.save(out)
