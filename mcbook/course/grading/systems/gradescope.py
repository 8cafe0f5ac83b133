"""Export a Gradescope autograder, and be that autograder when run there.

The zip carries this package and the sheet's checks and data, but no master.
"""

import contextlib
import importlib.metadata
import json
import re
import secrets
import sys
import zipfile
from pathlib import Path
from typing import Any

import mcbook
from mcbook.course.grading import files
from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake.download import read_one
from mcbook.course.grading.running import results
from mcbook.course.grading.running.judge import Judge
from mcbook.course.grading.running.sandbox import launch, policy
from mcbook.course.grading.running.sheet_folder import open_sheet_folder
from mcbook.course.grading.running.workspace import workspace
from mcbook.course.sheets import Question, Sheet
from mcbook.course.sheets._handout import handout
from mcbook.course.shipped import template_root

# Gradescope's smallest container has 768 MB, which the judge and the imports share.
_LIMITS = policy.Limits(seconds=30.0, megabytes=400)
_SCRIPTS = Path(__file__).with_name("gradescope_files")
_UNISOLATED = "Note for the instructor: this container offers neither Landlock nor bubblewrap."


def export(sheet_dir: Path, out: Path) -> float:
    """Write the zip, and return the points that it can award."""
    sheet = open_sheet_folder(sheet_dir)
    if out.exists() and not _is_autograder(out):
        raise GradingError(f"{out} exists and is not an autograder. Use another --out.")
    package = Path(mcbook.__file__).parent
    members = {
        f"package/mcbook/{path.relative_to(package).as_posix()}": path.read_bytes()
        for path in sorted(package.rglob("*"))
        if path.is_file() and not {"__pycache__", "template"} & set(path.relative_to(package).parts)
    }
    for script in ("setup.sh", "run_autograder"):
        members[script] = (_SCRIPTS / script).read_bytes().replace(b"\r\n", b"\n")
    settings = {"format": files.FORMAT, "seed": secrets.token_hex(16), **vars(_LIMITS)}
    members["settings.json"] = json.dumps(settings, indent=1).encode()
    members["constraints.txt"] = (template_root() / "constraints.txt").read_bytes()
    members["requirements.txt"] = _requirements(members["constraints.txt"].decode()).encode()
    for path in handout(sheet_dir).given:
        members[f"sheet/{path}"] = (sheet_dir / path).read_bytes()
    files.write_whole(out, files.zipped(members))
    return sum(question.points for question in sheet.questions if not question.written)


def _is_autograder(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return {"run_autograder", "sheet/questions.py"} <= set(archive.namelist())


def _requirements(constraints: str) -> str:
    """The package's own, at the tested versions. `constraints` pins what they bring in turn."""
    pins: dict[str, str] = {}
    for line in constraints.splitlines():  # a package may have a line for each version of Python
        name = line.partition("==")[0].lower()
        pins[name] = pins.get(name, "") + f"{line}\n"
    declared = importlib.metadata.requires("monte-carlo-book") or []
    names = [re.split(r"[^\w.-]", each)[0].lower() for each in declared if ";" not in each]
    return "".join(pins[name] for name in names)


def autograde(root: Path) -> None:
    """Grade `root`/submission and write `root`/results/results.json."""
    source, out = root / "source", root / "results"
    settings = files.read_record(source / "settings.json")
    seed, isolation = settings.pop("seed"), launch.best_isolation()
    sheet = open_sheet_folder(source / "sheet")
    given = [
        str(p.relative_to(source / "sheet")) for p in (source / "sheet").rglob("*") if p.is_file()
    ]
    with workspace(source / "sheet", out, given) as folder:
        private = (source / "settings.json", out, folder)
        rules = policy.Policy(
            isolation, policy.Limits(**settings), folder / "handout", folder, private
        )
        submission = read_one("student", root / "submission")
        launch.prepare(rules)
        with contextlib.closing(launch.Launcher(rules)) as launcher:
            result = Judge(sheet, launcher, seed).grade(submission)
    if isolation == "none":
        print(_UNISOLATED)
    files.write_whole(out / "results.json", json.dumps(_report(sheet, result), indent=1).encode())


def _report(sheet: Sheet, result: results.Result) -> dict[str, Any]:
    graded = result.status == results.GRADED
    heading = [] if graded else [f"NOT GRADED ({result.status}). Please submit again."]
    tests = [_test(q, result.verdicts[q.id]) for q in sheet.questions if graded]
    return {
        "score": round(sum(test.get("score", 0) for test in tests), 2),
        "output": "\n".join([*heading, *result.flags, *result.notes]),
        "output_format": "text",
        "test_output_format": "text",
        "stdout_visibility": "hidden",
        "tests": tests,
    }


def _test(question: Question, verdict: results.Verdict) -> dict[str, Any]:
    test = {"name": question.title, "visibility": "visible"}
    if question.written:
        answer = verdict.answer[:20_000] or "There is no text under “Your answer”."
        output = f"Marked by hand, from the notebook itself, which has any pictures.\n\n{answer}"
        return {**test, "score": 0, "max_score": 0, "output": output}
    output = "\n".join([verdict.message, *(f"This answer {flag}." for flag in verdict.flags)])
    return {**test, "score": verdict.score, "max_score": question.points, "output": output}


if __name__ == "__main__":
    autograde(Path(sys.argv[1]).resolve())
