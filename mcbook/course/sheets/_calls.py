"""Calls to a student's code, written down by the judge and carried out by the worker."""

import importlib
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import partial
from typing import Any

import numpy as np

from ._plain import to_plain


class Slot(Enum):
    """An argument that is filled in afresh each time the call is made."""

    N = "how many draws to return"
    X = "the state of one chain"
    XS = "the states of all chains, along the first axis"
    RNG = "a NumPy generator"
    UNIFORMS = "a generator that offers only uniforms"


N, X, XS, RNG, UNIFORMS = Slot


@dataclass
class Link:
    """The judge's line to the worker while one question is judged."""

    send: Callable[[dict[str, Any]], Any]
    seeds: np.random.Generator
    module: Mapping[str, Any]
    slots: set[Slot] = field(default_factory=set)  # of all the calls written down so far
    latest: "Call | None" = None  # the last to be made


@dataclass(frozen=True)
class Call:
    """A student's name, or a call to it, that has been written down but not yet made.

    A question's function receives one for each name that the student defines. Calling it writes
    down the arguments; indexing it picks an item out of the result.

    Examples
    --------
    >>> def question(summarise):
    ...     yield equals("gives the mean", summarise([1.0, 3.0])[0], 2.0)
    """

    link: Link
    target: dict[str, Any]
    args: tuple[Any, ...] | None = None
    kwargs: dict[str, Any] = field(default_factory=dict)
    picks: tuple[int | str, ...] = ()
    slots: frozenset[Slot] = frozenset()
    # Results of `repeat`, which the parts of a question share to save time.
    runs: list[Any] = field(default_factory=list)
    _counted: bool = False

    def __call__(self, *args: Any, **kwargs: Any) -> "Call":
        if any(value is X or value is XS for value in kwargs.values()):
            raise TypeError("X and XS must be positional arguments")
        slots = frozenset(a for a in (*args, *kwargs.values()) if isinstance(a, Slot))
        self.link.slots |= slots
        return Call(
            self.link,
            self.target,
            tuple(encode(arg, self.link.module) for arg in args),
            {key: encode(arg, self.link.module) for key, arg in kwargs.items()},
            slots=slots,
        )

    def __getitem__(self, key: int | str) -> "Call":
        return replace(self, picks=(*self.picks, key), runs=[])

    def __iter__(self) -> Any:
        raise TypeError("a call cannot be unpacked before it is made: use call[0] or call.value()")

    def value(self) -> Any:
        """Make the call once and return its result."""
        return self.request("value")

    def repeat(self, times: int) -> Any:
        """Make the call many times; the results come stacked in an array if their shapes agree."""
        return self.request("repeat", times=times)

    def request(self, action: str, **details: Any) -> Any:
        self.link.latest = self
        return self.link.send(
            {
                "action": action,
                "target": self.target,
                "args": self.args,
                "kwargs": self.kwargs,
                "picks": self.picks,
                "count": self._counted,
                # Drawn from a stream of its own, so it gives away no parameter or class seed.
                "seed": int(self.link.seeds.integers(2**63)),
                **details,
            }
        )


def through(helper: Callable[..., Any], answer: Call, *args: Any, **kwargs: Any) -> Call:
    """Call ``helper(answer, *args, **kwargs)`` beside the student's code.

    Use it when the answer is a class or returns a function, or to count how often the answer
    calls something.

    Parameters
    ----------
    helper : callable
        A function defined at the top level of questions.py. It returns plain data.
    answer, *args, **kwargs
        Its arguments, which may include ``N``, ``X``, ``RNG`` and further answers.

    Examples
    --------
    >>> def first_three(Generator, seed):
    ...     generator = Generator(seed)
    ...     return [generator.next() for _ in range(3)]
    >>> def question(Generator):
    ...     yield equals("starts correctly", through(first_three, Generator, 1), [5, 25, 125])
    """
    return Call(answer.link, encode(helper, answer.link.module))(answer, *args, **kwargs)


def random_numbers(call: Call) -> Call:
    """The same call, with the count of the random numbers that it uses as its result.

    A uniform counts as 1, a normal or an exponential as about 1.03, a gamma as a little over 2,
    and a small integer as 1/2. Draws from ``rng`` and from ``numpy.random``'s global functions
    are counted, and those from a generator that the answer makes for itself are not.

    Examples
    --------
    >>> def question(estimate_pi):
    ...     used = random_numbers(estimate_pi(200, RNG))
    ...     yield happens("throws only n darts", used, lambda count: 0 < count <= 400, 1)
    """
    if call.args is None or call.slots & {X, XS}:
        raise TypeError("random_numbers() takes a call with its arguments, and without X or XS")
    return replace(call, runs=[], _counted=True)


def encode(value: Any, module: Mapping[str, Any]) -> dict[str, Any]:
    """An argument as plain data. Functions go by name, since the worker has questions.py too."""
    if isinstance(value, Slot):
        return {"slot": value.name}
    if isinstance(value, Call):
        if value.args is not None:
            raise TypeError("a call cannot be an argument of another: use through()")
        return value.target
    if isinstance(value, partial):
        return {"partial": encode([value.func, value.args, value.keywords], module)}
    if isinstance(value, tuple | list):
        kind = "tuple" if isinstance(value, tuple) else "list"
        return {kind: [encode(item, module) for item in value]}
    if isinstance(value, dict):
        return {"dict": encode(list(value.items()), module)}
    if callable(value):
        return _by_name(value, module)
    if value is None or isinstance(value, int | float | str | np.ndarray | np.generic):
        return {"data": to_plain(value)}
    raise TypeError(f"a {type(value).__name__} cannot be passed to an answer")


def _by_name(function: Any, module: Mapping[str, Any]) -> dict[str, Any]:
    for name, value in module.items():
        if value is function:
            return {"global": name}
    name = getattr(function, "__name__", "")
    for home in (getattr(function, "__module__", None), "numpy", "scipy.special"):
        if home and getattr(sys.modules.get(home), name, None) is function:
            return {"import": [home, name]}
    raise TypeError(
        f"{name or function} cannot be passed to an answer: define it at the top level of "
        "questions.py, and fix its parameters with functools.partial"
    )


def decode(encoded: Mapping[str, Any], look_up: Callable[[str, str], Any]) -> Any:
    """Undo `encode`. ``look_up(kind, name)`` finds a slot, an answer or a global."""
    ((kind, content),) = encoded.items()
    if kind == "data":
        return content.copy() if isinstance(content, np.ndarray) else content
    if kind in ("tuple", "list"):
        items = [decode(item, look_up) for item in content]
        return tuple(items) if kind == "tuple" else items
    if kind == "dict":
        return dict(decode(content, look_up))
    if kind == "partial":
        function, args, keywords = decode(content, look_up)
        return partial(function, *args, **keywords)
    if kind == "import":
        return getattr(importlib.import_module(content[0]), content[1])
    return look_up(kind, content)
