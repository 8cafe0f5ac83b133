"""Everything that the marking page can change. Each change is one save, and can be undone."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import tables, text
from mcbook.course.grading.marking import marks, rubric
from mcbook.course.grading.marking.ledger import Basis
from mcbook.course.grading.marking.marks import EXTRA, Mark
from mcbook.course.grading.marking.page.desk import Conflict, Desk, Entry
from mcbook.course.grading.marking.rubric import Item
from mcbook.course.grading.marking.standing import Flag

_ITEM_HAS_GONE = "That item was changed in another tab. Nothing was saved."


@dataclass
class _Step:
    """What one change replaced, and what it left. Marks go by owner and question."""

    before: dict[tuple[str, str], tuple[Mark, Basis]] = field(default_factory=dict)
    after: dict[tuple[str, str], Mark] = field(default_factory=dict)
    accepted: list[tuple[str, str]] = field(default_factory=list)
    rubrics: dict[str, tuple[list[Item], list[Item]]] = field(default_factory=dict)
    needs_ledger: bool = False


class Edits:
    """Use these while the desk is open. `latest` numbers the last change, for `undo`."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._history: list[_Step] = []

    @property
    def latest(self) -> int:
        return len(self._history) - 1

    def set_score(self, entry: Entry, typed: str) -> None:
        most, score = self._desk.task(entry.question).points, tables.number(typed.strip())
        if typed.strip() and (score is None or not marks.is_within(score, most)):
            raise GradingError(f"{typed!r} is not a mark from 0 to {most:g}.")
        score = None if score is None else round(score, 2)
        self._change(entry, lambda owner, mark: replace(mark, score=score), looked=True)

    def set_comment(self, entry: Entry, comment: str) -> None:
        words = text.unix_lines(comment.encode(errors="replace").decode()).replace("\0", "").strip()
        self._change(entry, lambda owner, mark: replace(mark, comment=words), looked=False)

    def toggle(self, entry: Entry, item: Item) -> None:
        """An item with points makes the mark the sum of the items. A comment leaves it alone."""
        order = self._desk.items(entry.question)
        if item not in order:
            raise Conflict(_ITEM_HAS_GONE)
        is_removal = item in self._desk.mark(entry.owners[0], entry.question).items

        def toggled(owner: str, mark: Mark) -> Mark:
            chosen = {*mark.items} - {item} if is_removal else {*mark.items, item}
            items = tuple(each for each in order if each in chosen)
            score = self._sum(owner, entry.question, items) if item.points else mark.score
            return replace(mark, items=items, score=score)

        self._change(entry, toggled, looked=bool(item.points))

    def accept(self, flags: Sequence[Flag]) -> None:
        """Let the marks stand: for a stale one, as the mark for the work that is there now."""
        desk = self._desk
        with self._saving(_Step(needs_ledger=True)) as step:
            for flag in flags:
                if flag.change:
                    self._put(
                        step, flag.owner, flag.question, desk.mark(flag.owner, flag.question), True
                    )
                else:
                    receipt = flag.receipt(desk.briefs[flag.owner])
                    desk.assessor.ledger.accepted.setdefault(flag.owner, []).append(receipt)
                    step.accepted.append((flag.owner, receipt))

    def edit_item(self, question: str, old: Item | None, new: Item | None) -> int:
        """Add, change or delete an item, and return how many marks had it."""
        desk, order = self._desk, self._desk.items(question)
        if old and old not in order:
            raise Conflict(_ITEM_HAS_GONE)
        if new and new != old and new in order:
            raise GradingError("There is an item like that already.")
        edited = [new if item == old else item for item in order] + ([] if old else [new])
        holders = [o for o in desk.assessor.marks.rows if old in desk.mark(o, question).items]
        rubrics = {question: (order, list(filter(None, edited)))}
        with self._saving(_Step(rubrics=rubrics, needs_ledger=bool(holders))) as step:
            for owner in holders:
                self._put(step, owner, question, self._with_edit(owner, question, old, new), False)
        return len(holders)

    def undo(self, number: int) -> None:
        desk, step = self._desk, self._history[number]
        now = [desk.mark(*place).content for place in step.after]
        is_as_left = now == [mark.content for mark in step.after.values()]
        if not is_as_left or any(desk.items(q) != after for q, (_, after) in step.rubrics.items()):
            raise Conflict("That has been changed again since, so it was not undone.")
        rubrics = {question: (after, before) for question, (before, after) in step.rubrics.items()}
        with self._saving(_Step(rubrics=rubrics, needs_ledger=True)):
            kept = desk.assessor.ledger
            for (owner, question), (mark, basis) in step.before.items():
                desk.assessor.marks.put(owner, question, mark)
                kept.confirm(owner, question, mark, basis)
            for owner, receipt in step.accepted:
                kept.accepted[owner] = [r for r in kept.accepted.get(owner, []) if r != receipt]

    def _with_edit(self, owner: str, question: str, old: Item | None, new: Item | None) -> Mark:
        """A mark that is its items' sum stays so. Any other moves by the change in points."""
        mark = self._desk.mark(owner, question)
        items = tuple(filter(None, (new if item == old else item for item in mark.items)))
        before, after = (self._sum(owner, question, each) for each in (mark.items, items))
        if mark.score is None and before is not None:  # The mark was deleted, and stays so.
            return replace(mark, items=items)
        # Losing the last item that gave points must not turn the rest into deductions from full.
        if after is not None and not (new and new.points) and rubric.starts_from_zero(mark.items):
            after = after if rubric.starts_from_zero(items) else 0.0
        if mark.score in (None, before):
            return replace(mark, items=items, score=mark.score if before == after else after)
        assert mark.score is not None
        change = (new.value if new else 0) - (old.value if old else 0)
        score = rubric.within(mark.score + change, self._desk.task(question).points)
        return replace(mark, items=items, score=score)

    def _sum(self, owner: str, question: str, items: Sequence[Item]) -> float | None:
        start, most = self._desk.start_of(owner, question), self._desk.task(question).points
        return rubric.score(items, start, most)

    def _change(self, entry: Entry, change: Callable[[str, Mark], Mark], *, looked: bool) -> None:
        with self._saving(_Step()) as step:
            for owner in entry.owners:
                mark = change(owner, self._desk.mark(owner, entry.question))
                self._put(step, owner, entry.question, mark, looked)

    def _put(self, step: _Step, owner: str, question: str, mark: Mark, looked: bool) -> None:
        """If the marker `looked` at the work to give it, the mark is for the work as it is now."""
        desk, kept = self._desk, self._desk.assessor.ledger
        task, earlier = desk.task(question), desk.mark(owner, question)
        basis = kept.given.get(owner, {}).get(question, {})
        step.before[owner, question], step.after[owner, question] = (earlier, basis), mark
        # With no doubt about a mark the ledger works out its entry, and only one file is written.
        current = desk.basis(owner, question)
        step.needs_ledger |= bool(kept.change(owner, question, current)) or owner in kept.withdrawn
        step.needs_ledger |= kept.shown.get(owner, {}).get(question) != current
        if looked or earlier.is_blank:
            verdict = desk.briefs[owner].verdicts.get(question) if task.written else None
            out_of = None if question == EXTRA else task.points
            mark = replace(mark, answer=marks.excerpt(verdict) if verdict else "", out_of=out_of)
            basis = current
        kept.confirm(owner, question, mark, basis)
        desk.assessor.marks.put(owner, question, mark)

    @contextlib.contextmanager
    def _saving(self, step: _Step) -> Iterator[_Step]:
        desk = self._desk
        with desk.changing():
            yield step
            desk.assessor.marks.save()
            if step.needs_ledger:
                desk.assessor.ledger.save(desk.out)
            for question, (_, items) in step.rubrics.items():
                rubric.save(desk.out, question, items)
        self._history.append(step)
