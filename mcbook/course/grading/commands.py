"""The instructor's commands. Each imports what it needs when it runs, to keep `--help` quick."""

import contextlib
import os
import shlex
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mcbook.course.grading.files import GradingError

if TYPE_CHECKING:
    from mcbook.course.grading.reporting.report import Summary

__all__ = ["COMMANDS"]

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
    from mcbook.course.grading.run import open_sheet_folder

    with explained(ValueError), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        open_sheet_folder(sheet_dir)
        click.echo(f"Give students {sheets.release(sheet_dir, out)}")
    for warning in caught:
        click.echo(f"Note: {warning.message}.", err=True)


@click.command()
@sheet_dir_argument
@click.argument("submissions", type=click.Path(exists=True, path_type=Path))
@click.option("--out", required=True, type=_FOLDER, help="Folder for grades, marks and feedback.")
@click.option(
    "--roster",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A class list, Canvas gradebook or Moodle worksheet, as CSV.",
)
@click.option("--column", metavar="TITLE", help="The Canvas assignment to fill in.")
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
@click.option("--no-isolation", is_flag=True, help="Run students' code with your own rights.")
def grade(sheet_dir: Path, submissions: Path, out: Path, **options: Any) -> None:
    """Grade a folder or zip of submissions, plain or from Canvas, Moodle or Blackboard.

    Run it again to resume, to take in new submissions, or to apply marks.csv and late.toml.
    The roster, column and limits are remembered.
    """
    # The cores go to submissions. NumPy reads this when it is first imported.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    from mcbook.course.grading.run import Options, grade_class

    with explained():
        _print_summary(grade_class(sheet_dir, submissions, out, Options(**options)), out)


def _print_summary(summary: "Summary", out: Path) -> None:
    rows = summary.standings
    handed_in = len(rows) - len(summary.missing)
    lines = {
        "Submissions": f"{handed_in} ({summary.graded_now} graded in this run)",
        "Missing": len(summary.missing),
        "Need a look": sum(bool(row.looks) for row in rows),
        "To be marked": sum(len(row.awaiting) for row in rows),
        "Grades": out / "grades.csv",
        "To upload": summary.has_gradebook and out / "gradebook.csv",
        "Your marks": out / "marks.csv",
        "Report": out / "report.html",
    }
    for label, value in lines.items():
        if value:
            click.echo(f"{label + ':':<14}{value}")
    for warning in summary.warnings:
        click.echo(f"Note: {warning}", err=True)


@click.command("demo-class")
@sheet_dir_argument
@click.option("--out", required=True, type=_FOLDER, help="A new folder for the class.")
def demo_class(sheet_dir: Path, out: Path) -> None:
    """Make a synthetic class to try grading on: a Canvas download and its gradebook."""
    from mcbook.course.grading import demo

    with explained(ValueError):
        download, gradebook = demo.make_class(sheet_dir, out)
    sheet, work, roster, graded = (
        shlex.quote(path.as_posix()) for path in (sheet_dir, download, gradebook, out / "graded")
    )
    click.echo(f"Made a synthetic class in {out}. Grade it with:\n")
    click.echo(f"  mcbook grade {sheet} {work} --roster {roster} --out {graded} --time-limit 10")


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


COMMANDS: list[click.Command] = [release, grade, demo_class, gradescope]
