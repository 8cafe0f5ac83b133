"""One run of `mcbook grade`: read the inputs, grade what is not yet graded, write the outputs."""

import importlib.metadata
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from tqdm import tqdm

from mcbook.course.grading import files, record
from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import roster
from mcbook.course.grading.intake.download import Download, read_download
from mcbook.course.grading.intake.names import Directory
from mcbook.course.grading.marking import lateness, marks
from mcbook.course.grading.reporting import gradebook, outputs
from mcbook.course.grading.running import batch, master, results
from mcbook.course.grading.running.sandbox import launch, policy
from mcbook.course.grading.running.workspace import workspace
from mcbook.course.sheets import Sheet, load_sheet


@dataclass(frozen=True)
class Options:
    """The options of `mcbook grade`. None means as before in this folder, or else the default."""

    roster: Path | None = None
    column: str | None = None
    student: tuple[str, ...] = ()
    question: str | None = None
    workers: int | None = None
    time_limit: float | None = None
    memory_limit: int | None = None
    seed: str | None = None
    no_isolation: bool = False


def grade_class(sheet_dir: Path, source: Path, out: Path, options: Options) -> outputs.Summary:
    """Grade the submissions in `source` against the sheet, and fill `out`."""
    sheet = open_sheet_folder(sheet_dir)
    isolation = _isolation(options.no_isolation)
    _check_arguments(sheet, sheet_dir, source, out, options)
    out.mkdir(parents=True, exist_ok=True)
    with files.locked(out), workspace(sheet_dir, out) as folder:
        files.remove_partial_files(out)
        run = _record(out, sheet, options, isolation)
        private = (sheet_dir, out, *([Path(run.roster)] if run.roster else []))
        download = read_download(source, folder / "uploads", ignore=private)
        students = download.students
        listed = _roster(run, sheet, out, download)
        directory = Directory([*students, *(listed.missing if listed else [])])
        rules = lateness.read(out / "late.toml", directory)
        marks.read(out / "marks.csv", sheet, directory)  # A slip is reported before the long part.
        limits = policy.Limits(run.time_limit, run.memory_limit)
        hidden = tuple(path.resolve() for path in (*private, source, folder))
        confinement = policy.Policy(isolation, limits, folder / "handout", folder, hidden)
        setting = _setting(run, confinement)
        shared = batch.Batch(confinement, run.seed, setting, out, master.read(sheet_dir))
        jobs = list(_jobs(download, shared, options, directory))
        run.save(out)
        _grade(shared, jobs, options.workers or batch.cores())
        given = marks.read(out / "marks.csv", sheet, directory)
        course = outputs.Class(sheet, students, download.system, listed, given, rules, run)
        return outputs.write(out, course, graded_now=len(jobs), setting=shared.setting)


def open_sheet_folder(sheet_dir: Path) -> Sheet:
    """`load_sheet`, with a fault in the instructor's questions.py reported as one."""
    try:
        return load_sheet(sheet_dir)
    except FileNotFoundError as error:
        raise GradingError(str(error)) from error
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise GradingError(f"{sheet_dir / 'questions.py'} cannot be loaded. {cause}") from error


def _isolation(waived: bool) -> policy.Isolation:
    isolation = "none" if waived else launch.best_isolation()
    if isolation == "none" and not waived:
        raise GradingError(
            "Students' code cannot be isolated here: that takes Linux with Landlock (kernel 5.13 "
            "or later) or bubblewrap. Unisolated, it can read and change your files and use the "
            "network. To accept that, add --no-isolation."
        )
    return isolation


def _check_arguments(
    sheet: Sheet, sheet_dir: Path, source: Path, out: Path, options: Options
) -> None:
    known = [question.id for question in sheet.questions]
    if options.question and options.question not in known:
        raise GradingError(f"--question: {options.question!r} is not one of {', '.join(known)}.")
    if out.resolve() in (source.resolve(), sheet_dir.resolve()):
        raise GradingError("--out needs a folder of its own, apart from the sheet and submissions.")


def _record(out: Path, sheet: Sheet, options: Options, isolation: str) -> record.Record:
    run = record.load(out, sheet.name, options.seed)
    run.time_limit = options.time_limit or run.time_limit
    run.memory_limit = options.memory_limit or run.memory_limit
    run.isolation = isolation
    if options.roster:
        path = str(options.roster.resolve())
        run.roster, run.column = path, run.column if path == run.roster else None
    run.column = options.column or run.column
    return run


def _roster(
    run: record.Record, sheet: Sheet, out: Path, download: Download
) -> roster.Roster | None:
    if run.roster and not Path(run.roster).is_file():
        raise GradingError(f"The roster used last time, {run.roster}, has gone. Give --roster.")
    if run.roster and Path(run.roster) in [(out / name).resolve() for name in outputs.TABLES]:
        raise GradingError(f"{run.roster} is a file that grading writes. Use a copy as --roster.")
    listed = (
        roster.read(Path(run.roster), download.students, download.system) if run.roster else None
    )
    if listed and listed.system == "Canvas":
        gradebook.canvas_column(listed, sheet, run.column)
    elif run.column:
        raise GradingError("--column needs a Canvas gradebook as --roster.")
    return listed


def _setting(run: record.Record, confinement: policy.Policy) -> str:
    """A fingerprint of all that marks depend on, other than the work itself."""
    checks = files.file_digest(confinement.handout / "questions.py")
    try:
        version = importlib.metadata.version("monte-carlo-book")
    except importlib.metadata.PackageNotFoundError:
        version = ""
    return files.digest(checks, run.seed, float(run.time_limit), run.memory_limit, version)


def _jobs(
    download: Download, shared: batch.Batch, options: Options, directory: Directory
) -> Iterator[batch.Job]:
    named = set()
    for name in options.student:
        named.add(student := directory.find(name, "--student"))
        if student is None:
            raise GradingError(directory.unknown(name, "--student"))
    for submission in download.submissions:
        if named and submission.student not in named:
            continue
        work, earlier = submission.digest(), results.load(shared.out, submission.student)
        if earlier is None or earlier.work != work or earlier.status == results.ERROR:
            yield batch.Job(submission, work)
        elif options.question:
            if earlier.status == results.GRADED:
                yield batch.Job(submission, work, options.question)
        elif named or earlier.setting != shared.setting:
            yield batch.Job(submission, work)


def _grade(shared: batch.Batch, jobs: list[batch.Job], workers: int) -> None:
    if not jobs:
        return
    tqdm.monitor_interval = 0  # Its thread would be running when the judges are forked.
    pace = 0.1 if sys.stderr.isatty() else 10
    with tqdm(total=len(jobs), desc="Grading", unit=" submissions", mininterval=pace) as bar:
        for _ in batch.run(shared, jobs, workers):
            bar.update()
