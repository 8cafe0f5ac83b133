"""The command. It imports what it needs when it runs, to keep `--help` quick."""

import os
import secrets
from pathlib import Path
from typing import Any

import click

from mcbook.course.grading.commands import explained, sheet_dir_argument


@click.command()
@sheet_dir_argument
@click.option("--question", multiple=True, metavar="ID", help="Audit only this question.")
@click.option(
    "--match", multiple=True, metavar="TEXT", help="Try only answers whose label holds this."
)
@click.option(
    "--sample", type=click.IntRange(0), metavar="N", help="Try only N answers to each question."
)
@click.option(
    "--trials",
    type=click.IntRange(1),
    default=10,
    metavar="N",
    help="The most trials of one answer [10].",
)
@click.option("--seed", default=lambda: secrets.token_hex(4), help="Repeat an audit [random].")
@click.option("--workers", type=click.IntRange(1), metavar="N", help="Answers at once [all cores].")
def audit(sheet_dir: Path, **options: Any) -> None:
    """Measure how well a sheet's checks tell right answers from wrong ones.

    Tries the master, the master in other forms, idle answers, and the master with one slip at a
    time. Exits with status 1 if a right answer fails or a wrong one gets by.
    """
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # NumPy reads this when it is first imported.
    from mcbook.course.audit import equivalents, run

    reports = []
    with explained():
        for report in run.audit(sheet_dir, run.Options(**options)):
            click.echo(f"{report}\n")
            reports.append(report)
    problems = sum(len(list(report.problems())) for report in reports)
    click.echo(
        f"{problems or 'No'} problem{'s' * (problems != 1)}, with seed {options['seed']}. "
        f"Checking the master takes {sum(report.seconds for report in reports):.1f} s."
    )
    if any(report.survivors for report in reports):
        click.echo(
            "Add a part that catches each survivor. If one is a right answer too, say why in "
            f'{sheet_dir / equivalents.NAME}, under [question id], as "its line" = "the reason".'
        )
    if problems:
        raise SystemExit(1)
