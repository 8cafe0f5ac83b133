"""Remember a namespace, so that running a cell again starts from where it first started.

Objects are put back in place, since functions made earlier may hold on to them.
"""

import random
from collections.abc import Callable
from functools import partial
from types import FunctionType
from typing import Any

import numpy as np


class Checkpoint:
    """Covers containers, arrays, generators of random numbers, and the book's own objects."""

    def __init__(self, names: dict[str, Any]) -> None:
        self._undoings: list[Callable[[], object]] = []
        self._undoings.append(partial(random.setstate, random.getstate()))
        self._undoings.append(partial(np.random.set_state, np.random.get_state()))  # noqa: NPY002
        self._spawned: list[tuple[Any, int]] = []
        seen, waiting = {id(names.get("__builtins__"))}, list[Any]([names])
        while waiting:
            value = waiting.pop()
            if not isinstance(value, int | float | str) and id(value) not in seen:
                seen.add(id(value))
                waiting += self._remember(value)

    @property
    def is_usable(self) -> bool:
        """A seed sequence cannot be made to forget the children that it has spawned."""
        return all(seeds.n_children_spawned == count for seeds, count in self._spawned)

    def restore(self) -> None:
        for undo in self._undoings:
            undo()

    def _remember(self, value: Any) -> list[Any]:
        """Note how to put `value` back, and return what it holds."""
        if isinstance(value, np.random.Generator):
            bits = value.bit_generator
            self._undoings.append(partial(setattr, bits, "state", bits.state))
            return [bits.seed_seq]
        if isinstance(value, np.random.SeedSequence):
            self._spawned.append((value, value.n_children_spawned))
        elif isinstance(value, np.random.RandomState):
            self._undoings.append(partial(value.set_state, value.get_state()))
        elif type(value) is random.Random:
            self._undoings.append(partial(value.setstate, value.getstate()))
        elif isinstance(value, np.ndarray) and value.flags.writeable:
            self._undoings.append(partial(np.copyto, value, value.copy()))
        elif isinstance(value, list):
            self._undoings.append(partial(value.__setitem__, slice(None), list(value)))
            return list(value)
        elif isinstance(value, dict | set):
            self._undoings += [value.clear, partial(value.update, value.copy())]
            return list(value.values()) if isinstance(value, dict) else []
        elif isinstance(value, tuple):
            return list(value)
        elif isinstance(value, FunctionType) and _is_ours(value):
            return [*(value.__defaults__ or ()), *_enclosed(value)]
        elif _is_ours(type(value)) and hasattr(value, "__dict__"):
            return [vars(value)]
        return []


def _is_ours(definition: Any) -> bool:
    return str(definition.__module__).partition(".")[0] in ("__main__", "mcbook")


def _enclosed(function: FunctionType) -> list[Any]:
    values = []
    for cell in function.__closure__ or ():
        try:
            values.append(cell.cell_contents)
        except ValueError:  # not yet assigned
            continue
    return values
