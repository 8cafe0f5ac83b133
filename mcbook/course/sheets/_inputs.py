"""Write a call out as Python, so that a student can try the inputs behind a failure."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._calls import Call

_SLOTS = {"N": "n", "X": "x", "XS": "x", "RNG": "rng", "UNIFORMS": "rng"}
_MOST_NUMBERS = 60
_LONGEST = 900


def written_out(call: Call) -> str:
    """A line that gives the call, or nothing for a plain variable."""
    if call.args is None:
        return ""
    text = f"{_encoded(call.target)}({_arguments(call.args, call.kwargs)})"
    text += "".join(f"[{key!r}]" for key in call.picks)
    if len(text) > _LONGEST:
        text = f"{text[:_LONGEST]} ..."
    return f"Call: {text}" if "answer" in call.target else f"Call, through questions.py: {text}"


def shown(value: Any) -> str:
    """Plain data with seven digits, or its size if there is too much of it."""
    if isinstance(value, np.ndarray):
        if value.size > _MOST_NUMBERS:
            return f"<array of shape {value.shape}>"
        return f"np.array({shown(value.tolist())})"
    if isinstance(value, list | tuple):
        return _sequence([shown(item) for item in value[: _MOST_NUMBERS + 1]], type(value).__name__)
    if isinstance(value, float):
        return repr(float(f"{value:.7g}")).replace("inf", "np.inf").replace("nan", "np.nan")
    return repr(value.item() if isinstance(value, np.generic) else value)[:200]


def _sequence(items: list[str], kind: str) -> str:
    if len(items) > _MOST_NUMBERS:
        items = [*items[:5], "..."]
    inside = ", ".join(items)
    return f"[{inside}]" if kind == "list" else f"({inside}{',' * (len(items) == 1)})"


def _arguments(args: Any, kwargs: Mapping[str, Any]) -> str:
    return ", ".join([*map(_encoded, args), *(f"{k}={_encoded(v)}" for k, v in kwargs.items())])


def _pairs(encoded_dict: Mapping[str, Any]) -> list[Any]:
    return [pair["tuple"] for pair in encoded_dict["dict"]["list"]]


def _encoded(encoded: Mapping[str, Any]) -> str:
    """An argument as `encode` left it."""
    ((kind, content),) = encoded.items()
    if kind == "data":
        return shown(content)
    if kind in ("tuple", "list"):
        return _sequence([_encoded(item) for item in content[: _MOST_NUMBERS + 1]], kind)
    if kind == "dict":
        return "{" + ", ".join(f"{_encoded(k)}: {_encoded(v)}" for k, v in _pairs(encoded)) + "}"
    if kind == "partial":
        function, args, keywords = content["list"]
        named = {key["data"]: value for key, value in _pairs(keywords)}
        return f"partial({_arguments([function, *args['tuple']], named)})"
    if kind == "import":
        return ".".join(content)
    return _SLOTS[content] if kind == "slot" else str(content)
