"""The worker's side of a question: the only place where a student's code runs."""

import difflib
import functools
import traceback
from collections.abc import Callable, Mapping
from copy import deepcopy
from types import FrameType, FunctionType
from typing import Any

import numpy as np

from . import _bytecode, _forms
from ._calls import decode
from ._plain import (
    MISNAMED,
    RAISED,
    REFUSED,
    STOPPED,
    UNANSWERED,
    UNCHECKED,
    UNREADABLE,
    AnswerFailed,
    symptom_of,
    to_plain,
)
from ._surroundings import Uniforms, numbers_drawn, quietly, seeded, transcript

_NO_RETURN = f"{UNREADABLE} None. Is a `return` missing?"


def serve(
    module: Mapping[str, Any], namespace: Mapping[str, Any], request: Mapping[str, Any]
) -> Any:
    """Carry out one request from the judge."""
    if request["action"] == "inspect":
        answers = [namespace.get(name) for name in request["answers"]]
        return {
            "names": _bytecode.names_used(answers, namespace),
            "seeds": _bytecode.fixed_seeds(answers, namespace),
            "printed": transcript.first_lines(),
        }
    if request.get("first"):
        transcript.text = ""
    # A sheet's helper may trip over a right result in an unusual form, so it is given others.
    is_helper = "answer" not in request["target"]
    jobs = [_Job(module, namespace, request, form) for form in (None, *_forms.FORMS * is_helper)]
    errors: list[BaseException] = []
    for job in jobs:
        try:
            with quietly(), seeded(request["seed"], counted=request.get("count", False)) as rng:
                return to_plain(job.run(rng))
        except AnswerFailed as failure:
            if symptom_of(failure) == STOPPED:  # these are a helper's own words
                raise AnswerFailed(f"{REFUSED}: {failure}") from None
            if not errors:
                raise
            errors.append(failure)
        except NotImplementedError as error:
            # The blank may be in an earlier answer that this one calls.
            blank = traceback.extract_tb(error.__traceback__)[-1].name
            raise AnswerFailed(f"{UNANSWERED}: `{blank}` is waiting for your code.") from None
        except (Exception, SystemExit) as error:
            errors.append(error)
    raise AnswerFailed(jobs[min(1, len(jobs) - 1)].explain(errors[0])) from errors[0]


class _Job:
    """One attempt at a request. With a ``form``, the answers' results are first put into it."""

    def __init__(
        self,
        module: Mapping[str, Any],
        namespace: Mapping[str, Any],
        request: Mapping[str, Any],
        form: Callable[[Any], Any] | None,
    ) -> None:
        self.module, self.namespace, self.request, self.form = module, namespace, request, form
        self.answers: dict[str, Any] = {}
        self.latest: tuple[str, Any] | None = None  # which answer returned last, and what

    def look_up(self, kind: str, name: str) -> Any:
        if kind == "answer":
            self.answers[name] = answer = _find(name, self.namespace)
            is_plain_function = isinstance(answer, FunctionType | functools.partial)
            return self.reformed(name, answer) if self.form and is_plain_function else answer
        return self.slots.get(name) if kind == "slot" else self.module[name]

    def reformed(self, name: str, answer: Callable[..., Any]) -> Callable[..., Any]:
        def call(*args: Any, **kwargs: Any) -> Any:
            result = answer(*args, **kwargs)
            self.latest = name, result
            return self.form(result) if self.form and not callable(result) else result

        return call

    def run(self, rng: np.random.Generator) -> Any:
        request = self.request
        self.rng = rng
        self.slots = {"RNG": rng, "UNIFORMS": Uniforms(rng), "N": request.get("n")}
        self.target = decode(request["target"], self.look_up)
        if request["args"] is None:
            return self.pick(self.target)
        if not callable(self.target):
            raise AnswerFailed(
                f"{UNREADABLE} nothing: the answer should be a function, "
                f"but its type is {type(self.target).__name__}."
            )
        if request["action"] == "advance":
            return self.advance(request["states"], request["steps"])
        once = self.count if request.get("count") else self.once
        if request["action"] == "repeat":
            return _forms.stacked(self.repeat(once, request["times"]))
        return once(*self.arguments())

    def arguments(self) -> tuple[list[Any], dict[str, Any]]:
        return (
            [decode(arg, self.look_up) for arg in self.request["args"]],
            {key: decode(arg, self.look_up) for key, arg in self.request["kwargs"].items()},
        )

    def pick(self, result: Any) -> Any:
        for key in self.request["picks"]:
            if isinstance(key, int) and not isinstance(result, tuple | list | np.ndarray | Mapping):
                result = result if _has_own_items(result) else to_plain(result)
            try:
                result = result[key]
            except (TypeError, LookupError):
                raise AnswerFailed(
                    f"{UNREADABLE} {_forms.form_of(result)}, which has no item "
                    f"[{key!r}]: see what the question asks you to return."
                ) from None
        return result

    def once(self, args: list[Any], kwargs: dict[str, Any]) -> Any:
        result = self.target(*args, **kwargs)
        if result is None or result is Ellipsis:
            raise AnswerFailed(_NO_RETURN)
        return self.pick(result) if self.request["picks"] else result

    def count(self, args: list[Any], kwargs: dict[str, Any]) -> int:
        before = numbers_drawn(self.rng)
        self.once(args, kwargs)
        return numbers_drawn(self.rng) - before

    def repeat(self, once: Callable[..., Any], times: int) -> list[Any]:
        args, kwargs = self.arguments()
        if any(isinstance(a, np.ndarray | list | dict) for a in (*args, *kwargs.values())):
            # The answer may write into its arguments, so each call gets its own.
            return [_copied(once(*self.arguments())) for _ in range(times)]
        return [_copied(once(args, kwargs)) for _ in range(times)]

    def advance(self, states: Any, steps: int) -> Any:
        args, kwargs = self.arguments()
        slots = [arg.get("slot") for arg in self.request["args"]]
        place = slots.index("XS" if "XS" in slots else "X")
        same_shape = isinstance(states, np.ndarray)

        def walk(start: Any) -> Any:
            state = start.copy() if isinstance(start, list) else start
            is_real = isinstance(start, float)
            for _ in range(steps):
                args[place] = state
                state = self.once(args, kwargs)
                if not (is_real and isinstance(state, float)):  # the commonest case, kept quick
                    state = _forms.like(state, start, same_shape=same_shape)
            return _copied(state)

        states = deepcopy(states)
        return walk(states) if "XS" in slots else _forms.stacked([walk(state) for state in states])

    def explain(self, error: BaseException) -> str:
        """Say what was raised, and whether by the student's code or by the sheet's."""
        homes = [getattr(answer, "__globals__", None) for answer in self.answers.values()]
        homes = [self.namespace, *(home for home in homes if home is not self.module)]
        frames = list(traceback.walk_tb(error.__traceback__))
        theirs = [i for i, (f, _) in enumerate(frames) if any(f.f_globals is h for h in homes)]
        detail = f"{type(error).__name__}: {str(error)[:300]}".rstrip(": ")
        if theirs:
            (last,) = traceback.StackSummary.extract(iter([frames[theirs[-1]]]))
            place = f"in `{last.name}`" + (f", at `{last.line[:120]}`" if last.line else "")
            for frame, _ in frames[theirs[-1] + 1 :]:
                if frame.f_globals is self.module:
                    return _in_a_given_function(detail, frame, place)
            return f"{RAISED} {detail} ({place})"
        if isinstance(error, TypeError) and any(f"{name}() " in detail for name in self.answers):
            return f"{RAISED} {detail}. Keep the `def` line as it was given."
        if "answer" in self.request["target"]:
            return f"{RAISED} {detail}"
        if self.latest and self.latest[1] is None:
            return _NO_RETURN
        if self.latest:
            return unchecked(
                detail, f"`{self.latest[0]}` returned {_forms.form_of(self.latest[1])}. "
            )
        return unchecked(detail)


def unchecked(detail: str, given: str = "") -> str:
    """The message for an exception in a sheet's own code, which need be no fault of the answer."""
    return (
        f"{UNCHECKED} while using your answer ({detail}). {given}"
        "If your answer has the form that the task asks for, tell your instructor."
    )


def _in_a_given_function(detail: str, frame: FrameType, place: str) -> str:
    """Either the student gave it something unfit, or it has a fault of its own."""
    code = frame.f_code
    given = [
        _forms.form_of(frame.f_locals.get(name)) for name in code.co_varnames[: code.co_argcount]
    ]
    return (
        f"{UNCHECKED} in its function `{code.co_name}` ({detail}), which you called {place}"
        + (f" with {given[0]}" if given else "")
        + ". If the task allows that call, tell your instructor."
    )


def _has_own_items(result: Any) -> bool:
    """A pandas object has items too, but by label, and a pick is by position."""
    return hasattr(result, "__getitem__") and not hasattr(result, "__array__")


def _copied(result: Any) -> Any:
    """An answer may hand back the same buffer every time."""
    return result.copy() if isinstance(result, np.ndarray | list) else result


def _find(name: str, namespace: Mapping[str, Any]) -> Any:
    if namespace.get(name) is Ellipsis:
        raise AnswerFailed(f"{UNANSWERED}: `{name}` is still `...`.")
    if name in namespace:
        return namespace[name]
    others = {key.lower(): key for key in namespace if key != name and not key.startswith("_")}
    for close in difflib.get_close_matches(name.lower(), others, n=1, cutoff=0.75):
        raise AnswerFailed(
            f"{MISNAMED}? `{name}` is not defined; the nearest name is `{others[close]}`."
        )
    raise AnswerFailed(f"{UNANSWERED}: `{name}` is not defined. Has its cell been run?")
