"""The instructor's commands. Each imports what it needs when it runs, to keep `--help` quick."""

import contextlib
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mcbook.course.grading.files import GradingError
from mcbook.course.grading.shell_words import quoted
from mcbook.course.grading.systems import SYSTEMS

if TYPE_CHECKING:
    from mcbook.course.grading.reporting.report import Summary

__all__ = ["COMMANDS"]

_MOST_CHANGES = 25
_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_FOLDER = click.Path(file_okay=False, path_type=Path)
sheet_dir_argument = click.argument(
    "sheet_dir", type=click.Path(exists=True, file_okay=False, path_type=Path)
)


@contextlib.contextmanager
def explained(other: type[Exception] = GradingError) -> Iterator[None]:
    try:
        yield
    except (GradingError, OSError, other) as error:
        raise click.ClickException(str(error)) from error


@click.command()
@sheet_dir_argument
@click.option("--out", required=True, type=_FOLDER, help="Where the students' copy goes.")
def release(sheet_dir: Path, out: Path) -> None:
    """Write the students' copy of a sheet, without its solutions."""
    from mcbook.course import sheets
    from mcbook.course.grading.running.sheet_folder import open_sheet_folder
    from mcbook.course.sheets._handout import handout

    with explained(ValueError), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        open_sheet_folder(sheet_dir)
        notebook, data = sheets.release(sheet_dir, out), handout(sheet_dir).given[1:]
        beside = f", and beside it {', '.join(data)}" if data else ""
        click.echo(f"Give students {notebook}{beside}")
    for warning in caught:
        click.echo(f"Note: {warning.message}.", err=True)


@click.command()
@sheet_dir_argument
@click.argument("submissions", type=click.Path(exists=True, path_type=Path))
@click.option("--out", required=True, type=_FOLDER, help="Folder for grades, marks and feedback.")
@click.option("--roster", type=_FILE, help="A class list, gradebook or worksheet: CSV or .xlsx.")
@click.option("--groups", type=_FILE, help="Who hands in together, if the roster does not say.")
@click.option("--column", metavar="TITLE", help="The gradebook's assignment to fill in.")
@click.option("--student", multiple=True, metavar="NAME", help="Regrade only this student.")
@click.option("--question", metavar="ID", help="Regrade only this question.")
@click.option(
    "--workers", type=click.IntRange(1), metavar="N", help="Submissions at once [all cores]."
)
@click.option(
    "--time-limit",
    type=click.FloatRange(0, 86400, min_open=True),
    metavar="SECONDS",
    help="For a statement, or an answer that does not return [30].",
)
@click.option(
    "--memory-limit", type=click.IntRange(64, 2**24), metavar="MB", help="For each worker [2048]."
)
@click.option("--seed", help="Repeat another folder's run [random, kept in run.json].")
@click.option(
    "--isolation",
    type=click.Choice(["auto", "landlock", "bubblewrap", "wasm"]),
    help="How to confine students' code [auto: the first of these that works].",
)
@click.option("--no-isolation", is_flag=True, help="Run students' code with your own rights.")
def grade(sheet_dir: Path, submissions: Path, out: Path, **options: Any) -> None:
    """Grade a folder or zip of submissions, plain or as a learning system hands it over.

    Run it again to resume, to take in new submissions, or to apply marks.csv and late.toml.
    The roster, groups, column and limits are remembered.
    """
    # The cores go to submissions. NumPy reads this when it is first imported.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    from mcbook.course.grading.run import Options, grade_class

    with explained():
        _print_summary(grade_class(sheet_dir, submissions, out, Options(**options)), out)


@click.command()
@click.argument("graded_dir", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--port", default=0, type=click.IntRange(0, 65535), help="[any that is free]")
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
def mark(graded_dir: Path, port: int, no_browser: bool) -> None:
    """Open a page for marking written answers, overriding marks and settling flags.

    GRADED_DIR is the --out of `mcbook grade`. Each mark goes into its marks.csv at once.
    """
    from mcbook.course.grading.mark import serve

    def announce(address: str) -> None:
        click.echo(
            f"The marking page is at {address}\nEach mark is saved at once. Ctrl+C stops it."
        )

    with explained():
        summary = serve(graded_dir, port, not no_browser, announce)
    if summary:
        _print_summary(summary, graded_dir)


def _print_summary(summary: "Summary", out: Path) -> None:
    rows = summary.standings
    awaiting = summary.to_be_marked
    graded_now = "" if summary.graded_now is None else f" ({summary.graded_now} graded in this run)"
    lines = {
        "Submissions": f"{summary.submissions}{graded_now}",
        "Missing": len(summary.missing),
        "Need a look": len({flag.owner for row in rows for flag in row.flags}),
        "To be marked": awaiting and f"{awaiting}, with: mcbook mark {quoted(out)}",
        "Grades": out / "grades.csv",
        "Not final" if awaiting else "To upload": summary.has_gradebook and out / "gradebook.csv",
        "Feedback": out / "feedback.zip",
        "Your marks": out / "marks.csv",
        "Report": out / "report.html",
    }
    for label, value in lines.items():
        if value:
            click.echo(f"{label + ':':<14}{value}")
    if summary.changes:
        click.echo(f"Totals that changed: {len(summary.changes)}, all in {out / 'changes.csv'}")
        for change in summary.changes[:_MOST_CHANGES]:
            click.echo(f"  {change}")
    for warning in (*summary.warnings, *summary.upload_notes):
        click.echo(f"Note: {warning}", err=True)


@click.command("demo-class")
@sheet_dir_argument
@click.option("--out", required=True, type=_FOLDER, help="A new folder for the class.")
@click.option(
    "--size",
    default=15,
    show_default=True,
    type=click.IntRange(1, 10_000),
    help="Students on the roster.",
)
@click.option(
    "--system",
    default="canvas",
    show_default=True,
    type=click.Choice(sorted(system.option for system in SYSTEMS), case_sensitive=False),
    help="Whose download and roster to imitate.",
)
@click.option(
    "--group-size",
    default=1,
    show_default=True,
    type=click.IntRange(1),
    help="Students who hand in together.",
)
def demo_class(sheet_dir: Path, out: Path, size: int, system: str, group_size: int) -> None:
    """Make a synthetic class to try grading on: a download and its gradebook."""
    from mcbook.course.grading import demo

    with explained(ValueError):
        made = demo.make_class(sheet_dir, out, system, size, group_size)
    click.echo(demo.instructions(sheet_dir, out, made))


@click.command()
@sheet_dir_argument
@click.option(
    "--out",
    required=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="The zip to write.",
)
def gradescope(sheet_dir: Path, out: Path) -> None:
    """Export a sheet as a Gradescope autograder."""
    from mcbook.course.grading.systems.gradescope import export

    with explained():
        points = export(sheet_dir, out)
    click.echo(f"Upload {out} to Gradescope, and set the autograder's points to {points:g}.")


COMMANDS: list[click.Command] = [release, grade, mark, demo_class, gradescope]
