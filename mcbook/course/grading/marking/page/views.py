"""What the marking page is sent, as plain values. All its HTML comes from `rendering`."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from markupsafe import Markup

from mcbook.course.grading.intake import pieces, tables
from mcbook.course.grading.intake.outline import Task
from mcbook.course.grading.intake.pieces import Piece
from mcbook.course.grading.marking import rendering
from mcbook.course.grading.marking.marks import EXTRA, TOTAL
from mcbook.course.grading.marking.page.anonymity import Pseudonyms
from mcbook.course.grading.marking.page.desk import Conflict, Desk, Entry
from mcbook.course.grading.marking.standing import score_of
from mcbook.course.grading.running.results import Result

FLAGS = "the flags"  # no question's id has a space
_ON_TOTALS = "A mark here replaces the total, and takes no penalty for lateness."

Json = dict[str, Any]


class Views:
    """`token` goes into the addresses of students' pictures and files."""

    def __init__(self, desk: Desk, token: str) -> None:
        self._desk, self._token = desk, token
        self._pseudonyms: Pseudonyms | None = None

    @property
    def _names(self) -> Pseudonyms:
        if self._pseudonyms is None or self._pseudonyms.cohort is not self._desk.cohort:
            self._pseudonyms = Pseudonyms(self._desk.cohort, self._desk.sheet.name)
        return self._pseudonyms

    def entry_of(self, request: Json) -> Entry:
        owners = [self._names.entries.get(key) for key in request["owners"]]
        if not owners or None in owners:
            raise Conflict("The class has changed. Reload the page.")
        entry = Entry(self._desk.task(request["question"]).id, list(filter(None, owners)))
        if len({self._likeness(owner, entry.question) for owner in entry.owners}) > 1:
            raise Conflict("A new run has changed some answers, so they have been listed afresh.")
        return entry

    def _likeness(self, owner: str, question: str) -> object:
        """The same for answers that look the same. One whose code was not found is like none."""
        verdict = self._desk.briefs[owner].verdicts.get(question)
        if not verdict or (verdict.score is not None and not verdict.additions):
            return owner
        return verdict.answer, verdict.additions, verdict.score

    def overview(self) -> Json:
        """The queues, with the number of things that wait in each. Written questions come first."""
        desk = self._desk
        questions = sorted(desk.sheet.questions, key=lambda question: not question.written)
        queues = [
            (q.id, q.title, sum(self._waits(q, work) for work in desk.cohort.owners))
            for q in questions
        ]
        queues.insert(sum(q.written for q in questions), (FLAGS, "Flags", len(self._flagged())))
        queues.append((TOTAL, "Totals", 0))
        return {
            "title": desk.sheet.title,
            "queues": [dict(zip(("id", "title", "waiting"), queue)) for queue in queues],
        }

    def queue(self, name: str, *, together: bool, named: bool) -> Json:
        if name == FLAGS:
            entries = [(entry, True) for entry in self._flagged()]
        elif name == TOTAL:
            entries = [
                (Entry(TOTAL, [o]), False) for o in self._in_order(self._desk.cohort.work_of)
            ]
        else:
            task = self._desk.task(name)
            entries = [(e, self._waits(task, e.owners[0])) for e in self._answers(task, together)]
        return {
            "entries": [
                {
                    "question": entry.question,
                    "owners": [self._names.keys[owner] for owner in entry.owners],
                    "titles": [self._names.title(owner, named=named) for owner in entry.owners],
                    "waits": waits,
                }
                for entry, waits in entries
            ]
        }

    def _in_order(self, owners: Iterable[str]) -> list[str]:
        return sorted(owners, key=self._names.numbers.__getitem__)

    def _waits(self, task: Task, owner: str) -> bool:
        verdict = self._desk.briefs[owner].verdicts.get(task.id)
        return bool(verdict) and score_of(task, verdict, self._desk.mark(owner, task.id)) is None

    def _flagged(self) -> list[Entry]:
        places = {
            (TOTAL if flag.question == EXTRA else flag.question, flag.owner)
            for flag in self._desk.every_flag()
        }
        ordered = sorted(places, key=lambda place: (place[0], self._names.numbers[place[1]]))
        return [Entry(question, [owner]) for question, owner in ordered]

    def _answers(self, task: Task, together: bool) -> list[Entry]:
        """Answers go together if they are the same in all that is shown, and in their marks."""
        desk, alike = self._desk, dict[object, list[str]]()

        def rank(owner: str) -> tuple[bool, bool, float]:
            verdict = desk.briefs[owner].verdicts.get(task.id)
            return (not verdict, bool(verdict and verdict.is_blank), verdict and verdict.score or 0)

        for owner in sorted(self._in_order(desk.cohort.owners), key=rank):
            seen = self._likeness(owner, task.id), desk.mark(owner, task.id).content
            alike.setdefault(seen if together else owner, []).append(owner)
        return [Entry(task.id, owners) for owners in alike.values()]

    def state(self, entry: Entry, *, named: bool) -> Json:
        """All that a mark can change."""
        desk, owner, task = self._desk, entry.owners[0], self._desk.task(entry.question)
        mark, verdict = desk.mark(owner, task.id), desk.briefs[owner].verdicts.get(task.id)
        automatic = score_of(task, verdict, replace(mark, score=None))
        items = [
            {"line": str(i), **vars(i), "html": rendering.prose(i.text), "given": i in mark.items}
            for i in desk.items(task.id)
        ]
        marks = {desk.mark(each, task.id).content for each in entry.owners}
        flags = [self._remark(flag.text, flag.owner, named) for flag in desk.flags(entry)]
        totals = [(row.total, row.status) for row in desk.standings(owner)]
        return {
            "version": desk.version(entry),
            "score": mark.score,
            "comment": mark.comment,
            "items": items,
            "start": desk.start_of(owner, task.id),
            "automatic": automatic,
            "extra": desk.mark(owner, EXTRA).score,
            "differ": len(marks) > 1,
            "waits": any(self._waits(task, each) for each in entry.owners),
            "flags": list(dict.fromkeys(flags)),
            "totals": [
                self._remark(f"{tables.shown(total) or 'none'} ({status})", owner, named)
                for total, status in dict.fromkeys(totals if len(entry.owners) == 1 else [])
            ],
        }

    def work(self, entry: Entry, *, named: bool, as_typed: bool, whole: bool) -> Json:
        """The task, the model answer and the answer. With `whole`, the notebook too."""
        task, owner = self._desk.task(entry.question), entry.owners[0]
        result = self._desk.result(owner)
        verdict = result.verdicts.get(task.id)

        def show(shown: Iterable[Piece]) -> Markup:
            unnamed = shown if named else self._unnamed(shown, owner)
            return rendering.render(unnamed, self._address, as_typed=as_typed)

        sections = []
        if verdict:
            said = show([Piece(pieces.OUTPUT, verdict.message)] if verdict.message else [])
            sections.append(("What the check said", said))
            sections.append(("Answer", show(verdict.shown) or _soft("Nothing is in its place.")))
            sections.append(("Added elsewhere in the submission", show(verdict.elsewhere)))
            sections.append(("Against the target", _check_picture(verdict.picture)))
        if whole or not verdict:
            flagged = {flag.text for flag in self._desk.flags(entry)}
            notes = [self._remark(n, owner, named) for n in result.notes if n not in flagged]
            sections.append(("Notes", Markup("").join(map(_soft, notes))))
            sections.append(("Other files", show(result.others)))
            sections.append(("Notebook", show(_notebook(result))))
        model = Piece(pieces.PROSE if task.written else pieces.CODE, task.model)
        return {
            "points": task.points,
            "task": self._sum(owner)
            if task.id == TOTAL
            else rendering.prose(task.text or task.title),
            "model": rendering.render([model] if task.model else [], self._address),
            "sections": [{"title": title, "html": html} for title, html in sections if html],
        }

    def _sum(self, owner: str) -> Markup:
        scores = self._desk.standings(owner)[0].scores
        row = Markup('<tr><td>{}</td><td class="number">{} of {:g}</td></tr>')
        rows = [
            row.format(question.title, tables.shown(scores[question.id]) or "–", question.points)
            for question in self._desk.sheet.questions
        ]
        return Markup("<p>{}</p><table>{}</table>").format(_ON_TOTALS, Markup("").join(rows))

    def _address(self, piece: Piece) -> str:
        return f"/files/{piece.file}?token={self._token}"

    def _unnamed(self, shown: Iterable[Piece], owner: str) -> list[Piece]:
        names, hidden = self._names.in_work(owner), []
        for piece in shown:
            is_about_a_file = piece.kind in (pieces.PICTURE, pieces.FILE, pieces.CAPTION)
            pattern = self._names.in_remarks(owner) if is_about_a_file else names
            hidden.append(replace(piece, text=self._names.hide(piece.text, pattern)))
        return hidden

    def _remark(self, text: str, owner: str, named: bool) -> str:
        return text if named else self._names.hide_in_remark(text, owner)


def _notebook(result: Result) -> list[Piece]:
    cells = zip(result.cells, result.extras)
    return [
        piece for (kind, source), extras in cells for piece in rendering.cell(kind, source, extras)
    ]


def _soft(text: str) -> Markup:
    return Markup('<p class="soft">{}</p>').format(text)


def _check_picture(png: str) -> Markup:
    picture = '<img src="data:image/png;base64,{}" alt="The answer\'s output against the target">'
    return Markup(picture).format(png) if png else Markup()
