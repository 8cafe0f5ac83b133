"""Choose the one notebook to grade from whatever a student handed in, and say why."""

import difflib
import posixpath
from dataclasses import dataclass
from datetime import datetime

from mcbook.course.grading.intake import archives, companions, notebooks
from mcbook.course.grading.intake.archives import File, Ungradable
from mcbook.course.grading.intake.download import Submission
from mcbook.course.grading.intake.labels import Label
from mcbook.course.grading.intake.program import Program
from mcbook.course.sheets import Sheet, sheet_named_in, written_answer


@dataclass(frozen=True)
class Candidate:
    """A readable notebook for the right sheet."""

    file: File
    label: Label
    notebook: notebooks.Notebook
    program: Program

    def answered(self, sheet: Sheet) -> int:
        """How many answers are not blank, written ones included."""
        written = [written_answer(q, self.notebook.cells) for q in sheet.questions if q.written]
        return len(self.program.answers & self.program.attempted()) + sum(map(bool, written))

    def rank(self) -> tuple[object, ...]:
        answered = len(self.program.answers & self.program.attempted())
        modified = self.file.modified or datetime.min
        order, script = self.label.order, self.notebook.is_script
        attempt = order if self.label.submitted else 0
        return (attempt, answered > 0, not script, order, answered, modified, self.file.name)


@dataclass(frozen=True)
class Choice:
    """The notebook to grade, and what the instructor should know.

    `companions` are there when it runs, and `notes` tell the student of any that were renamed.
    `others` are all the files that a marker should see beside it.
    """

    candidate: Candidate
    companions: dict[str, bytes]
    flags: list[str]
    notes: list[str]
    others: list[File]


def choose(submission: Submission, sheet: Sheet) -> Choice:
    """Raises `Ungradable` if nothing in the submission can be graded."""
    found, problems = _unpack(submission)
    candidates: list[Candidate] = []
    others: list[Ungradable] = []
    for file, label in found:
        try:
            notebook = (
                None if posixpath.basename(file.name) == "questions.py" else notebooks.read(file)
            )
            if notebook:
                candidates.append(Candidate(file, label, notebook, _program(file, notebook, sheet)))
        except Ungradable as problem:
            # A script beside a notebook is a module of the student's own, not a failed attempt.
            (others if file.name.lower().endswith(".py") else problems).append(problem)
    if not candidates:
        listed = ", ".join(file.name for file, _ in found[:5]) or "nothing"
        absent = Ungradable("no notebook", f"No notebook or script was handed in, only {listed}.")
        raise [*problems, *others, absent][0]
    best = max(candidates, key=Candidate.rank)
    flags = [f"Graded {best.file.name}, and passed over another file: {p}" for p in problems[:5]]
    flags += _doubts(best, candidates, [label for _, label in found], sheet)
    beside, notes = companions.gather(best.file, best.label, best.notebook.cells, found)
    superseded = [c.file for c in candidates if c is best or not _is_rival(c, best)]
    rest = [file for file, _ in found if not any(file is other for other in superseded)]
    return Choice(best, beside, flags, notes, _students_own(rest, submission))


def everything(submission: Submission) -> list[File]:
    """The files of a submission that has no notebook to grade, for marking by hand."""
    return _students_own([file for file, _ in _unpack(submission)[0]], submission)


def _students_own(found: list[File], submission: Submission) -> list[File]:
    parts = map(submission.system.students_part, found)
    return [f for f in parts if f and f.data and posixpath.basename(f.name) != "questions.py"]


def _is_rival(other: Candidate, best: Candidate) -> bool:
    """Whether it differs from the chosen notebook, and the download does not show it is older."""
    has_more = any(
        extras and extras != chosen
        for extras, chosen in zip(other.notebook.extras, best.notebook.extras)
    )
    differs = has_more or other.notebook.cells != best.notebook.cells
    return differs and other.label.submitted == best.label.submitted


def _unpack(submission: Submission) -> tuple[list[tuple[File, Label]], list[Ungradable]]:
    budget, found, problems = archives.Budget(), [], []
    for upload in submission.uploads:
        try:
            if upload.problem:
                raise Ungradable(*upload.problem)
            assert upload.path is not None
            budget.spend(
                0
                if upload.label.file.lower().endswith(archives.SUFFIXES)
                else upload.path.stat().st_size
            )
            file = File(upload.label.file, upload.path.read_bytes(), upload.modified)
            found += [(member, upload.label) for member in archives.unpack(file, budget)]
        except Ungradable as problem:
            problems.append(problem)
    return found, problems


def _program(file: File, notebook: notebooks.Notebook, sheet: Sheet) -> Program:
    """The notebook's program, provided that it is an attempt at this sheet."""
    answers = {name for question in sheet.questions for name in question.answers}
    program = Program(notebook.cells, answers)
    named, defined = sheet_named_in(notebook.cells), program.defined()
    if not notebook.cells:
        raise Ungradable("empty file", f"{file.name} has no cells.")
    if named == sheet.name or 2 * len(answers & defined) > len(answers):
        return program
    if named:
        raise Ungradable("wrong sheet", f"{file.name} is sheet {named}, not {sheet.name}.")
    if not any(difflib.get_close_matches(name, defined, cutoff=0.85) for name in answers):
        raise Ungradable("wrong sheet", f"{file.name} defines none of this sheet's answers.")
    return program


def _doubts(
    best: Candidate, candidates: list[Candidate], labels: list[Label], sheet: Sheet
) -> list[str]:
    flags = []
    rivals = [other.file.name for other in candidates if _is_rival(other, best)]
    if rivals:
        why = "uploaded last" if best.label.order and not best.label.submitted else "the newest"
        flags.append(
            f"Several files: graded {best.file.name} (notebooks first, then most answers or "
            f"{why}), not {', '.join(rivals[:5])}."
        )
    if best.label.submitted and any(label.order > best.label.order for label in labels):
        flags.append(f"The latest attempt has no notebook. Graded that of {best.label.submitted}.")
    fuller = [c for c in candidates if c.answered(sheet) > best.answered(sheet)]
    if earlier := [c.label.submitted for c in fuller if c.label.submitted != best.label.submitted]:
        flags.append(f"Graded the latest attempt, but that of {earlier[-1]} has more answers.")
    if (named := sheet_named_in(best.notebook.cells)) not in (None, sheet.name):
        flags.append(f"The notebook opens sheet {named}, but has this sheet's answers.")
    for name in best.program.overwritten():
        flags.append(f"`{name}` is answered, then redefined as blank. The last definition counts.")
    return flags
