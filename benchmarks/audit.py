"""The full audit of every shipped sheet, and the error rates that it shows.

    python -m benchmarks.audit [--trials N] [NN ...]

Prints a line for each sheet, and each problem. Exits with status 1 if there is any.
"""

import argparse
import os
import secrets
import statistics
import sys
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")  # NumPy reads this when it is first imported.

from mcbook.course.audit.candidates import FORM, IDLE, MUTANT
from mcbook.course.audit.report import Report, Tried
from mcbook.course.audit.run import Options, audit

_EXERCISES = Path(__file__).parents[1] / "exercises"


def _passes(tried: list[Tried]) -> str:
    results = [trial.passed for _, trials in tried for trial in trials]
    return f"{len(tried)}, passing {sum(results)} of {len(results)} trials"


def _summarise(reports: list[Report]) -> None:
    masters = [trial.passed for report in reports for trial in report.master]
    equivalent = [t for r in reports for t in r.of(MUTANT) if t[0].label in r.reasons]
    idle = [trials[0].score for report in reports for _, trials in report.of(IDLE)]
    seconds = [report.seconds for report in reports]
    print(f"\nMasters: {len(reports)}, passing {sum(masters)} of {len(masters)} trials")
    print(f"Other forms: {_passes([each for report in reports for each in report.of(FORM)])}")
    print(f"Equivalent mutants: {_passes(equivalent)}")
    print(f"Wrong mutants: {_passes([each for r in reports for each in r.wrong_mutants])}")
    print(f"Idle answers: {len(idle)}, of which {sum(map(bool, idle))} earn anything")
    print(
        f"CPU for a question: median {statistics.median(seconds):.2f} s, most {max(seconds):.2f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sheets", nargs="*", default=[""], metavar="NN")
    parser.add_argument("--trials", type=int, default=Options.trials)
    arguments = parser.parse_args()
    options = Options(trials=arguments.trials, seed=secrets.token_hex(4))
    print(f"Seed {options.seed}")
    everything, problems = list[Report](), 0
    for start in arguments.sheets:
        for path in sorted(_EXERCISES.glob(f"{start}*/questions.py")):
            reports = list(audit(path.parent, options))
            found = [f"{r.question.id}: {problem}" for r in reports for problem in r.problems()]
            mutants = sum(len(report.of(MUTANT)) for report in reports)
            seconds = sum(report.seconds for report in reports)
            line = f"{path.parent.name}: {mutants} mutants, master {seconds:.1f} s"
            print(line, *found, sep="\n  ", flush=True)
            everything, problems = everything + reports, problems + len(found)
    _summarise(everything)
    sys.exit(problems > 0)


if __name__ == "__main__":
    main()
