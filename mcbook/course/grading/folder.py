"""class.json: the sheet, the download's names and the roster, as the last run found them.

With these a graded folder is whole, and can be marked and reported on without its inputs.
"""

import base64
import json
import zlib
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from mcbook.course.grading import files, locks
from mcbook.course.grading.files import GradingError, LaterFormat
from mcbook.course.grading.intake import cohort, tables
from mcbook.course.grading.intake.cohort import Cohort, Lists
from mcbook.course.grading.intake.labels import Label
from mcbook.course.grading.intake.outline import Outline, Task
from mcbook.course.grading.reporting import outputs
from mcbook.course.grading.reporting.report import Summary
from mcbook.course.grading.systems import SYSTEMS


@dataclass(frozen=True)
class Inputs:
    """`setting` fingerprints what the automatic marks depend on. `notes` are for the report.

    `known_lines` are those of every version of the sheet that this folder has seen, and `works`
    fingerprints each submission's files.
    """

    sheet: Outline
    system: str
    owners: list[Label]
    lists: Lists
    column: str | None
    setting: str
    notes: list[str]
    known_lines: list[str] = field(default_factory=list)
    works: dict[str, str] = field(default_factory=dict)
    name_changes: dict[str, str] = field(default_factory=dict)

    def cohort(self) -> Cohort:
        system = next(system for system in SYSTEMS if system.name == self.system)
        found = cohort.gather(self.owners, system, self.lists, SYSTEMS)
        return replace(found, name_changes=self.name_changes, works=self.works)

    def after(self, earlier: "Inputs") -> "Inputs":
        """A student's name may change between runs, and so may the id on a group's work."""
        before = earlier.owners if earlier.system == self.system else []
        gone, come = _only_in(before, self.owners), _only_in(self.owners, before)
        moved: dict[str, str] = {}
        for old in gone:
            fitting = [new for new in come if new.id == old.id]
            fitting = fitting or [new for new in come if new.name == old.name]
            moved |= {old.student: fitting[0].student} if len(fitting) == 1 else {}
        kept = {old: moved.get(new, new) for old, new in earlier.name_changes.items()}
        return replace(self, name_changes=kept | moved)

    def save(self, out: Path) -> None:
        record = dict(vars(self))
        # Packed, so that a search of the folder or a glance at the file turns up no solution.
        sheet = asdict(self.sheet) | {"known_lines": record.pop("known_lines")}
        record |= {
            "sheet": base64.b64encode(zlib.compress(json.dumps(sheet).encode())).decode(),
            "owners": [asdict(replace(owner, submitted=None)) for owner in self.owners],
            "lists": {
                name: source and _packed(source) for name, source in vars(self.lists).items()
            },
        }
        files.write_record(out / "class.json", record)


def _only_in(owners: list[Label], others: list[Label]) -> list[Label]:
    entries = {other.student for other in others}
    return [owner for owner in owners if owner.id and owner.student not in entries]


def load(out: Path) -> Inputs:
    path = out / "class.json"
    if not (out / "run.json").exists():
        raise GradingError(f"{out} is not a graded folder. Give the --out of `mcbook grade`.")
    again = "Run `mcbook grade` on this folder once more, as before. Your marks are kept."
    try:
        record = files.read_record(path)
        sheet = json.loads(zlib.decompress(base64.b64decode(record["sheet"])))
        record["known_lines"] = sheet.pop("known_lines")
        questions = [Task(**task) for task in sheet.pop("questions")]
        record["sheet"] = Outline(**sheet, questions=questions)
        record["owners"] = [Label(**owner) for owner in record["owners"]]
        record["lists"] = Lists(**{k: v and _unpacked(v) for k, v in record["lists"].items()})
        return Inputs(**record)
    except FileNotFoundError:
        raise GradingError(
            f"{out} was graded by an earlier release, which kept no tasks or pictures. {again}"
        ) from None
    except (ValueError, TypeError, KeyError, AttributeError, zlib.error) as error:
        raise GradingError(f"{path} is damaged ({error}). {again}") from error


def earlier(out: Path) -> Inputs | None:
    """What the last run found, if that can still be read."""
    try:
        return load(out)
    except LaterFormat:
        raise
    except GradingError:
        return None


def report(out: Path, inputs: Inputs, students: Cohort) -> Summary:
    """Write the outputs. The caller holds the folder."""
    return outputs.write(
        out,
        inputs.sheet,
        students,
        column=inputs.column,
        setting=inputs.setting,
        notes=inputs.notes,
    )


def refresh(out: Path) -> Summary:
    """Bring the outputs up to date with the marks."""
    with locks.refreshing(out):
        inputs = load(out)
        return report(out, inputs, inputs.cohort())


def _packed(source: tables.Source) -> dict[str, str]:
    return {"path": str(source.path), "data": base64.b64encode(source.data).decode()}


def _unpacked(record: dict[str, Any]) -> tables.Source:
    return tables.Source(Path(record["path"]), base64.b64decode(record["data"]))
