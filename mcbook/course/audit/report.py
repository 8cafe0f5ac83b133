"""What an audit found about one question."""

import json
import statistics
import textwrap
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from mcbook.course.audit import equivalents
from mcbook.course.audit.candidates import FORM, IDLE, MASTER, MUTANT, Candidate
from mcbook.course.audit.trials import Trial
from mcbook.course.sheets import Question

Tried = tuple[Candidate, list[Trial]]


@dataclass
class Report:
    """`reasons` are the question's entries in audit.toml; `stale` ones match no mutant."""

    question: Question
    reasons: dict[str, str]
    stale: list[str]
    tried: list[Tried] = field(default_factory=list)

    def of(self, role: str) -> list[Tried]:
        return [(candidate, trials) for candidate, trials in self.tried if candidate.role == role]

    @property
    def master(self) -> list[Trial]:
        return [trial for _, trials in self.of(MASTER) for trial in trials]

    @property
    def seconds(self) -> float:
        """The median cost of checking the master."""
        return statistics.median(trial.seconds for trial in self.master)

    @property
    def wrong_mutants(self) -> list[Tried]:
        return [each for each in self.of(MUTANT) if each[0].label not in self.reasons]

    @property
    def survivors(self) -> list[Tried]:
        return [each for each in self.wrong_mutants if any(trial.passed for trial in each[1])]

    def problems(self) -> Iterator[str]:
        for candidate, trials in self.tried:
            is_right = candidate.role in (MASTER, FORM) or candidate.label in self.reasons
            failure = next((trial for trial in trials if not trial.passed), None)
            if is_right and failure:
                what = {MASTER: "", FORM: "the master with "}.get(candidate.role, "the equivalent ")
                yield f"FAILS: {what}{candidate.label}\n{textwrap.indent(failure.message, '    ')}"
            if candidate.role == IDLE and (best := max(trial.score for trial in trials)):
                yield f"IDLE ANSWER EARNS {best:g}: {candidate.label}"
        for candidate, trials in self.survivors:
            passes = sum(trial.passed for trial in trials)
            key = json.dumps(candidate.label, ensure_ascii=False)  # ready to paste into TOML
            yield (
                f"SURVIVES {passes} of {len(trials)} trials ({candidate.kind})\n"
                f"    was  {candidate.was}\n    now  {key}"
            )
        for label in self.stale:
            yield f"STALE: no mutant matches this entry of {equivalents.NAME}: {label}"

    def __str__(self) -> str:
        question, mutants, wrong = self.question, self.of(MUTANT), self.wrong_mutants
        lines = [
            f"{question.id}: {question.title} ({question.points:g} points, {self.seconds:.2f} s)",
            *self._parts(),
            f"  {len(mutants)} mutants: {len(wrong) - len(self.survivors)} caught, "
            f"{len(mutants) - len(wrong)} equivalent, {len(self.survivors)} surviving. "
            f"{len(self.of(IDLE))} idle answers, {len(self.of(FORM))} other forms.",
            *(textwrap.indent(problem, "  ") for problem in self.problems()),
        ]
        return "\n".join(lines)

    def _parts(self) -> Iterator[str]:
        """A mutant is credited to the first part that it fails."""
        firsts = (
            next((part.name for part in trials[0].parts if not part.passed), None)
            for _, trials in self.wrong_mutants
        )
        caught = Counter(firsts)
        parts = [part for trial in self.master for part in trial.parts]
        yield f"  {'master passes':>13} {'seconds':>8} {'catches':>8}  part"
        for name in dict.fromkeys(part.name for part in parts):
            own = [part for part in parts if part.name == name]
            rate = f"{sum(part.passed for part in own)} of {len(own)}"
            seconds = statistics.median(part.seconds for part in own)
            yield f"  {rate:>13} {seconds:8.2f} {caught[name]:8}  {name}"
