"""A graded folder, open for marking. The files are the truth, and are checked before each use."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mcbook.course.grading import files, locks
from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import tables, text
from mcbook.course.grading.intake.cohort import Cohort
from mcbook.course.grading.intake.outline import Outline, Task
from mcbook.course.grading.marking import ledger, marks, rubric
from mcbook.course.grading.marking.marks import EXTRA, TOTAL, Mark
from mcbook.course.grading.marking.rubric import Item
from mcbook.course.grading.marking.standing import Assessor, Flag, Standing, brief_results
from mcbook.course.grading.running import results
from mcbook.course.grading.running.results import Result


class Conflict(GradingError):
    """What the page showed is no longer what the folder holds."""


@dataclass(frozen=True)
class Entry:
    """What is marked at once: one question, for one or more students or groups."""

    question: str
    owners: Sequence[str]


class Desk:
    """`read_class` gives the sheet and the class. `on_change` is called after each save."""

    sheet: Outline
    cohort: Cohort
    briefs: dict[str, Result]
    assessor: Assessor

    def __init__(
        self,
        out: Path,
        read_class: Callable[[], tuple[Outline, Cohort]],
        on_change: Callable[[], None] = lambda: None,
    ) -> None:
        self.out = out
        self._read_class, self._on_change = read_class, on_change
        self._stamps: dict[str, object] = {}
        self._ledger_is_behind = False

    @contextlib.contextmanager
    def opened(self) -> Iterator[None]:
        """Hold the marks, and catch up with a grader, a spreadsheet or another page."""
        with locks.marking(self.out):
            stamps = self._read_stamps()
            is_new = stamps["class.json"] != self._stamps.get("class.json")
            if is_new:
                self.sheet, self.cohort = self._read_class()
                self.briefs = brief_results(self.out, self.cohort)
            held = None if is_new else self.assessor.marks
            if stamps != self._stamps or not self.assessor.marks.is_current():
                self.assessor = Assessor.reading(self.out, self.sheet, self.cohort, held)
                has_new_rules = stamps["late.toml"] != self._stamps.get("late.toml")
                if held and (self.assessor.marks is not held or has_new_rules):
                    self._on_change()
            self._stamps = stamps
            yield

    def _read_stamps(self) -> dict[str, object]:
        stamps: dict[str, object] = dict.fromkeys(("class.json", "ledger.json", "late.toml"))
        for name in stamps:
            with contextlib.suppress(FileNotFoundError):
                status = (self.out / name).stat()
                stamps[name] = status.st_ino, status.st_mtime_ns, status.st_size
        return stamps

    # Reading

    def task(self, question: str) -> Task:
        overall = [Task(key, key.capitalize(), self.sheet.points, False) for key in (TOTAL, EXTRA)]
        for task in (*self.sheet.questions, *overall):
            if task.id == question:
                return task
        raise Conflict("The sheet no longer has this question. Reload the page.")

    def result(self, owner: str) -> Result:
        """In full. A grader that is running may just have replaced it."""
        work = self.cohort.work_of[owner]
        stored = results.load(self.out, work) if work else None
        if stored and stored.brief() != self.briefs[owner]:
            self.briefs = brief_results(self.out, self.cohort)
        return stored or self.briefs[owner]

    def mark(self, owner: str, question: str) -> Mark:
        return self.assessor.marks.get(owner, question)

    def standings(self, owner: str) -> list[Standing]:
        """That of a student, or those of a group's members."""
        students = self.cohort.members.get(owner) or [self.cohort.rows[owner]]
        return [self.assessor.standing(s, self.briefs[s.entry]) for s in students]

    def flags(self, entry: Entry) -> list[Flag]:
        """Flags on extra credit are shown with those on the total."""
        questions = (TOTAL, EXTRA) if entry.question == TOTAL else (entry.question,)
        found = [f for owner in entry.owners for row in self.standings(owner) for f in row.flags]
        return [
            f for f in dict.fromkeys(found) if f.owner in entry.owners and f.question in questions
        ]

    def every_flag(self) -> list[Flag]:
        rows = (self.assessor.standing(s, self.briefs[s.entry]) for s in self.cohort.students)
        return list(dict.fromkeys(flag for row in rows for flag in row.flags))

    def version(self, entry: Entry) -> str:
        """Changes with the work and the marks, so that nothing is marked or replaced unseen."""
        states = [
            (
                self._basis(owner, entry.question),
                replace(self.mark(owner, q), answer="", out_of=None),
            )
            for owner in entry.owners
            for q in (entry.question, EXTRA)
        ]
        return files.digest(states)[:16]

    def items(self, question: str) -> list[Item]:
        given = (row[question] for row in self.assessor.marks.rows.values() if question in row)
        return rubric.load(self.out, question, (item for mark in given for item in mark.items))

    def _basis(self, owner: str, question: str) -> ledger.Basis:
        return ledger.bases(self.briefs[owner], self.sheet)[question]

    # Writing

    def set_score(self, entry: Entry, typed: str) -> None:
        most, score = self.task(entry.question).points, tables.number(typed.strip())
        if typed.strip() and (score is None or not 0 <= score <= most):
            raise GradingError(f"{typed!r} is not a mark from 0 to {most:g}.")
        score = None if score is None else round(score, 2)
        self._save(entry, lambda owner, mark: replace(mark, score=score), looked=True)

    def set_comment(self, entry: Entry, comment: str) -> None:
        words = text.unix_lines(comment.encode(errors="replace").decode()).replace("\0", "").strip()
        self._save(entry, lambda owner, mark: replace(mark, comment=words), looked=False)

    def toggle(self, entry: Entry, item: Item) -> None:
        """An item with points makes the mark the sum of the items. A comment leaves it alone."""
        order = self.items(entry.question)
        if item not in order:
            raise Conflict("That item was changed in another tab. Nothing was saved.")
        is_removal = item in self.mark(entry.owners[0], entry.question).items

        def toggled(owner: str, mark: Mark) -> Mark:
            chosen = {*mark.items} - {item} if is_removal else {*mark.items, item}
            items = tuple(each for each in order if each in chosen)
            score = self._sum(owner, entry.question, items) if item.points else mark.score
            return replace(mark, items=items, score=score)

        self._save(entry, toggled, looked=bool(item.points))

    def restore(
        self, entry: Entry, score: float | None, comment: str, items: Sequence[Item]
    ) -> None:
        if score is not None and not 0 <= score <= self.task(entry.question).points:
            raise Conflict("The question's points have changed. Nothing was saved.")
        self._save(entry, lambda owner, mark: Mark(score, comment, tuple(items)), looked=True)

    def accept(self, flags: Sequence[Flag]) -> None:
        """Let the marks stand: for a stale one, as the mark for the work that is there now."""
        with self._saving():
            for flag in flags:
                if flag.is_stale:
                    self._put(flag.owner, flag.question, self.mark(flag.owner, flag.question), True)
                else:
                    receipt = flag.receipt(self.briefs[flag.owner])
                    self.assessor.ledger.accepted.setdefault(flag.owner, []).append(receipt)
            self._ledger_is_behind = True

    def edit_item(self, question: str, old: Item | None, new: Item | None) -> int:
        """Add, change or delete an item, and return how many marks had it."""
        order = self.items(question)
        if old and old not in order:
            raise Conflict("That item was changed in another tab. Nothing was saved.")
        if new and new != old and new in order:
            raise GradingError("There is an item like that already.")
        given = self.assessor.marks.rows
        holders = [owner for owner in given if old in self.mark(owner, question).items]
        with self._saving():
            for owner in holders:
                self._put(owner, question, self._with_edit(owner, question, old, new), False)
            self._ledger_is_behind = bool(holders)
        edited = [new if item == old else item for item in order] + ([] if old else [new])
        rubric.save(self.out, question, filter(None, edited))
        return len(holders)

    def _with_edit(self, owner: str, question: str, old: Item | None, new: Item | None) -> Mark:
        """A mark that was typed over its items' sum moves by as much as the sum does."""
        mark = self.mark(owner, question)
        items = tuple(filter(None, (new if item == old else item for item in mark.items)))
        before, after = (self._sum(owner, question, each) for each in (mark.items, items))
        if mark.score in (None, before) and before != after:
            return replace(mark, items=items, score=after)
        if mark.score is None:
            return replace(mark, items=items)
        change = float(new and new.points or 0) - float(old and old.points or 0)
        change = change if before is None or after is None else after - before
        score = rubric.within(mark.score + change, self.task(question).points)
        return replace(mark, items=items, score=score)

    def start_of(self, owner: str, question: str) -> float:
        """What deductions come off: the automatic mark if there is one, or else full marks."""
        verdict = self.briefs[owner].verdicts.get(question)
        if verdict is None or verdict.score is None:
            return self.task(question).points
        return verdict.score

    def _sum(self, owner: str, question: str, items: Sequence[Item]) -> float | None:
        return rubric.score(items, self.start_of(owner, question), self.task(question).points)

    def _save(self, entry: Entry, change: Callable[[str, Mark], Mark], *, looked: bool) -> None:
        with self._saving():
            for owner in entry.owners:
                self._put(
                    owner, entry.question, change(owner, self.mark(owner, entry.question)), looked
                )

    def _put(self, owner: str, question: str, mark: Mark, looked: bool) -> None:
        """If the marker `looked` at the work to give it, the mark is for the work as it is now."""
        kept, task = self.assessor.ledger, self.task(question)
        basis = kept.given.get(owner, {}).get(question, {})
        if looked or self.mark(owner, question).is_blank:
            verdict = self.briefs[owner].verdicts.get(question) if task.written else None
            out_of = None if question == EXTRA else task.points
            mark = replace(mark, answer=marks.excerpt(verdict) if verdict else "", out_of=out_of)
            was_stale = kept.change(owner, question, basis := self._basis(owner, question))
            # Otherwise the ledger works this out for itself, and one file is all that is written.
            self._ledger_is_behind |= (
                bool(was_stale) or kept.shown.get(owner, {}).get(question) != basis
            )
        kept.confirm(owner, question, mark, basis)
        self.assessor.marks.put(owner, question, mark)

    @contextlib.contextmanager
    def _saving(self) -> Iterator[None]:
        self._ledger_is_behind = False
        try:
            yield
            self.assessor.marks.save()
            if self._ledger_is_behind:
                self.assessor.ledger.save(self.out)
        except BaseException:
            self._stamps = {}  # What is in memory is not what is on disk, so it is read again.
            raise
        self._stamps["ledger.json"] = self._read_stamps()["ledger.json"]
        self._on_change()
