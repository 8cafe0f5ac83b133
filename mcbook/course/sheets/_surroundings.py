"""What an answer finds around it as it runs: somewhere to print, and random numbers."""

import io
import random
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any

import numpy as np
from numpy.random import mtrand

PRINTED_LINES = 5


class Uniforms(np.random.Generator):
    """For questions that build everything from uniforms. SciPy takes it for a generator too."""

    def __init__(self, rng: np.random.Generator) -> None:
        super().__init__(rng.bit_generator)
        vars(self).update(random=rng.random, uniform=rng.uniform)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(
            f"rng.{name} is not on offer here: build your draws from rng.random() or rng.uniform()"
        )


for _method in vars(np.random.Generator):
    if not _method.startswith("_") and _method not in ("random", "uniform"):
        setattr(Uniforms, _method, property())  # with nothing to get, `__getattr__` is asked


class Transcript(io.TextIOBase):
    """Keeps the start of what is printed. One forgotten print may run a hundred thousand times."""

    def __init__(self) -> None:
        self.text = ""

    def write(self, text: str) -> int:
        if len(self.text) < 2000:
            self.text += text[:2000]
        return len(text)

    def first_lines(self) -> list[str]:
        return [line for line in self.text.splitlines() if line.strip()][:PRINTED_LINES]


transcript = Transcript()


@contextmanager
def quietly() -> Iterator[None]:
    with (
        redirect_stdout(transcript),
        redirect_stderr(transcript),
        warnings.catch_warnings(action="ignore"),
        np.errstate(all="ignore"),
    ):
        yield


@contextmanager
def seeded(seed: int, *, counted: bool) -> Iterator[np.random.Generator]:
    """The answer's generator. The global ones are seeded too, for an answer that ignores it.

    If the numbers are to be ``counted``, NumPy's global functions draw from the same stream.
    """
    bits = np.random.Philox(seed) if counted else np.random.PCG64(seed)
    numpy_bits, python_state = mtrand.get_bit_generator(), random.getstate()
    numpy_state = np.random.get_state(legacy=False)  # noqa: NPY002
    if counted:
        mtrand.set_bit_generator(bits)
    else:
        np.random.seed(seed % 2**32)  # noqa: NPY002
    random.seed(seed)
    try:
        yield np.random.Generator(bits)
    finally:
        mtrand.set_bit_generator(numpy_bits)
        np.random.set_state(numpy_state)  # noqa: NPY002
        random.setstate(python_state)


def numbers_drawn(rng: np.random.Generator) -> int:
    """How many 64-bit words a counted generator has given. Philox makes them four at a time."""
    state = rng.bit_generator.state
    return 4 * int(state["state"]["counter"][0]) + int(state["buffer_pos"]) - 4
