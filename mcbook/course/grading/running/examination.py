"""Reach a verdict on each coded question of one notebook, charging each fault only once."""

import base64
import contextlib
import hmac
import itertools
from dataclasses import replace
from typing import Any

from mcbook.course.grading import files
from mcbook.course.grading.files import GradingError
from mcbook.course.grading.intake import selection
from mcbook.course.grading.intake.program import Statement
from mcbook.course.grading.running import environment, sketch
from mcbook.course.grading.running.master import Loan, Master
from mcbook.course.grading.running.results import Result, Verdict
from mcbook.course.grading.running.sandbox.launch import Launcher
from mcbook.course.grading.running.session import Session
from mcbook.course.sheets import AnswerFailed, Outcome, Question, Sheet
from mcbook.course.sheets._pace import Pace
from mcbook.course.sheets._plain import FINAL, RAISED, SYMPTOMS, UNCHECKED
from mcbook.course.sheets._sheet import inherited_fault

_CRASHES = (SYMPTOMS[RAISED], SYMPTOMS[UNCHECKED])


class Examination:
    """Fills in `result`. A question that falls short may get further attempts.

    One is without the scratch work, if that may have broken it. Others are with the master's
    version of each earlier answer that it uses and that is wrong. In WebAssembly, a last one with
    64-bit integers may earn a flag.
    """

    def __init__(
        self,
        sheet: Sheet,
        launcher: Launcher,
        secret: str,
        choice: selection.Choice,
        result: Result,
        earlier: Result | None,
    ) -> None:
        self._sheet, self._launcher, self._result, self._earlier = sheet, launcher, result, earlier
        self._program, self._companions = choice.candidate.program, choice.companions
        # Seeds follow the code: the same work earns the same marks, and feedback on one attempt
        # tells nothing about the inputs that the next will meet.
        self._key = files.digest(secret, [source for _, source in self._program.blocks])
        self._samples: dict[str, dict[str, Any]] = {}
        self._loans: dict[str, Loan] = {}

    def run(self, master: Master | None, until: str | None) -> None:
        questions = self._sheet.questions
        if until:
            questions = questions[: [question.id for question in questions].index(until) + 1]
        questions = [question for question in questions if not question.written]
        plans: dict[str, set[Statement]] = {}
        doubts: dict[str, list[str]] = {}
        with self._session() as session:
            for question in questions:
                verdict = self._verdict(question, session, "first")
                self._result.verdicts[question.id] = verdict
                if self._falls_short(question):
                    doubts[question.id] = environment.doubts(
                        question,
                        verdict,
                        self._program,
                        session.failures,
                        session.left_out,
                        self._modules,
                        self._launcher.policy.isolation,
                    )
                    plan = self._program.second_chance(question.answers, broke=session.suspect)
                    plans |= {question.id: plan} if plan else {}
            self._result.notes += [*session.failures.values(), *session.notes]
        for question in questions:
            if question.id in plans:
                self._try_alone(question, plans[question.id])
            if self._falls_short(question):
                self._excuse_inherited_faults(question, master, plans.get(question.id))
            if self._falls_short(question):
                self._result.verdicts[question.id].flags += doubts[question.id]
            self._result.verdicts[question.id].samples = self._samples[question.id]
        if self._launcher.policy.isolation == "wasm":
            self._flag_overflows([q for q in questions if not doubts.get(q.id)], plans)

    @property
    def _modules(self) -> set[str]:
        given = [path.name for path in self._launcher.policy.handout.iterdir()]
        return {path.partition("/")[0].removesuffix(".py") for path in [*given, *self._companions]}

    def _falls_short(self, question: Question) -> bool:
        return (self._result.verdicts[question.id].score or 0) < round(question.points, 2)

    def _session(
        self, only: set[Statement] | None = None, loan: Loan | None = None, wide: bool = False
    ) -> contextlib.closing[Session]:
        seed = derived_seed(self._key, "notebook")
        arguments = self._launcher, self._program, self._companions, seed
        return contextlib.closing(Session(*arguments, only, loan, wide))

    def _try_alone(self, question: Question, plan: set[Statement]) -> None:
        with self._session(plan) as session:
            second = self._verdict(question, session, "alone")
        if (second.score or 0) > (self._result.verdicts[question.id].score or 0):
            self._result.verdicts[question.id] = second
            note = f"Other code broke “{question.title}”, so it was graded alone."
            self._result.notes.append(note)

    def _excuse_inherited_faults(
        self, question: Question, master: Master | None, plan: set[Statement] | None
    ) -> None:
        own, verdict = self._sheet._own_answers(question), self._result.verdicts[question.id]
        needed = self._program.needed_by(question.answers)
        reads = {name for statement in needed for name in statement.reads}
        faulty = {
            name: home
            for name, home in self._sheet._relied_on(question, reads).items()
            if self._falls_short(home)
        }
        if not faulty or not own & self._program.attempted():
            return
        names = ", ".join(f"`{name}`" for name in faulty)
        loan = master.lend(faulty, withheld=own) if master else None
        self._loans |= {question.id: loan} if loan else {}
        score, ran = self._best_with(loan, question, plan or needed) if loan else (0.0, False)
        if score > (verdict.score or 0):
            verdict.message = (
                f"This answer uses your {names} from an earlier question, where the fault has "
                f"already cost marks. With a right version it earns {score:g} of "
                f"{question.points:g}, and that is your mark. With your version:\n{verdict.message}"
            )
            verdict.score = score
            if not self._falls_short(question):
                verdict.symptom = verdict.picture = ""
        elif not ran:
            verdict.message += "".join(f"\n{inherited_fault(*fault)}" for fault in faulty.items())
            reason = "it does not run with the master's" if loan else "there is no master to try"
            verdict.flags.append(f"may have lost marks through {names}, and {reason}")

    def _best_with(
        self, loan: Loan, question: Question, plan: set[Statement]
    ) -> tuple[float, bool]:
        """The score, and whether the answer ran. Any text from here could quote the master."""
        score, ran = 0.0, False
        for attempt, as_lists in (("with the master", False), ("with the master's lists", True)):
            if score == round(question.points, 2):
                break
            with self._session(plan, replace(loan, as_lists=as_lists)) as session:
                try:
                    outcome = self._outcome(question, session, attempt)
                except GradingError:
                    raise
                except Exception:  # such as a master that needs a file which workers lack
                    break
            score, ran = max(score, outcome.score), ran or outcome.symptom not in _CRASHES
            if outcome.symptom in FINAL:
                break
        return score, ran

    def _flag_overflows(self, questions: list[Question], plans: dict[str, set[Statement]]) -> None:
        """The mark stays, since the wide attempt also mends a 32-bit type that was asked for."""
        attempted = self._program.attempted()
        short = [q for q in questions if self._falls_short(q) and attempted.issuperset(q.answers)]
        alone = [question for question in short if question.id not in self._loans]
        for group in filter(None, [alone, *([q] for q in short if q.id in self._loans)]):
            loan = self._loans.get(group[0].id)
            needed = {q.id: plans.get(q.id) or self._program.needed_by(q.answers) for q in group}
            with self._session(set().union(*needed.values()), loan, wide=True) as session:
                for question in group:
                    verdict = self._result.verdicts[question.id]
                    score = self._wide_score(question, session, loan)
                    if score is None or needed[question.id].intersection(session.left_out):
                        verdict.flags.append(environment.narrow("it could not be tried"))
                    elif score > (verdict.score or 0):
                        verdict.flags.append(environment.narrow(f"it earns {score:g}"))

    def _wide_score(self, question: Question, session: Session, loan: Loan | None) -> float | None:
        """On the same inputs and samples as before, so that luck makes no difference."""
        recorded = self._samples[question.id].get("with the master" if loan else "first")
        pace = Pace(self._launcher.policy.limits.seconds, session.clock, recorded=recorded)
        try:
            outcome = judged(question, session, pace, self._key, hints=False)
        except GradingError:
            raise
        except Exception:
            return None
        return None if outcome.symptom in FINAL else outcome.score

    def _outcome(self, question: Question, session: Session, attempt: str) -> Outcome:
        before = self._earlier.verdicts.get(question.id) if self._earlier else None
        pace = Pace(
            self._launcher.policy.limits.seconds,
            session.clock,
            recorded=before.samples.get(attempt) if before else None,
        )
        self._samples.setdefault(question.id, {})[attempt] = pace.records
        return judged(question, session, pace, self._key)

    def _verdict(self, question: Question, session: Session, attempt: str) -> Verdict:
        try:
            outcome = self._outcome(question, session, attempt)
        except Exception as error:
            # Checks may use an answer's value as they are built, and so meet any failure at all.
            if session.trouble:
                raise session.trouble from None
            return _unjudged(error, session.causes(question))
        verdict = Verdict(outcome.score, outcome.message, outcome.symptom, list(outcome.flags))
        if not outcome.passed:
            verdict.message = "\n".join([outcome.message, *session.causes(question)])
        with contextlib.suppress(Exception):  # No mark is lost for want of a picture.
            if outcome.passed:
                verdict.sketch = sketch.outline(outcome._comparison)
            else:
                verdict.picture = base64.b64encode(outcome.picture() or b"").decode()
        return verdict


def judged(question: Question, session: Session, pace: Pace, key: str, **options: bool) -> Outcome:
    """Judge the answer in a session, on inputs that follow from `key`."""
    calls = itertools.count()

    def call(request: dict[str, Any]) -> Any:
        return session.call(question, request, derived_seed(key, question.id, next(calls)), pace)

    session.suspect = False
    outcome = question._judge(call, derived_seed(key, question.id), pace, **options)
    if session.trouble:
        raise session.trouble
    return outcome


def derived_seed(key: str, *purpose: object) -> int:
    """A seed from which neither the key nor any other seed can be worked out."""
    return int.from_bytes(hmac.digest(key.encode(), ascii(purpose).encode(), "sha256")[:8])


def _unjudged(error: Exception, causes: list[str]) -> Verdict:
    if isinstance(error, AnswerFailed):
        return Verdict(0.0, "\n".join([str(error), *causes]), "gave no result")
    detail = f"{type(error).__name__}: {error}"[:300]
    flag = f"could not be checked, so its 0 needs confirming ({detail})"
    return Verdict(0.0, "The check could not judge this answer.", "check failed", [flag])
