"""Plain data between a worker and its judge. Reading a message never runs code.

A message is two lengths, a JSON description and the raw bytes of its arrays. In the description
every object is a tag with one key, so no value of the sender's can be mistaken for one.
"""

import json
import math
import re
import struct
from typing import IO, Any

import numpy as np

MAX_DESCRIPTION = 32 * 2**20
MAX_ARRAYS = 256 * 2**20
_MAX_DEPTH = 50
_LENGTHS = struct.Struct("<QQ")
_NUMERIC = re.compile(r"[<>|][biufc]\d{1,2}")


class WireError(ValueError):
    """A value cannot be sent, or what arrived is not a message."""


def encode(value: Any) -> bytes:
    """Turn plain data into one message."""
    arrays = bytearray()
    description = json.dumps(_describe(value, arrays, 0), separators=(",", ":")).encode()
    _check_size(len(description), len(arrays))
    return _LENGTHS.pack(len(description), len(arrays)) + description + arrays


def send(stream: IO[bytes], message: bytes) -> None:
    """Write a whole message to an unbuffered stream."""
    rest = memoryview(message)
    while rest:
        rest = rest[stream.write(rest) :]


def receive(stream: IO[bytes]) -> Any:
    """Read one message. Raises `EOFError` if the other side has gone."""
    lengths = _LENGTHS.unpack(_read(stream, _LENGTHS.size))
    _check_size(*lengths)
    description, arrays = (_read(stream, length) for length in lengths)
    try:
        return _Reader(arrays).rebuild(json.loads(description), 0)
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise WireError("the message is malformed") from error


def _check_size(description: int, arrays: int) -> None:
    if description > MAX_DESCRIPTION or arrays > MAX_ARRAYS:
        raise WireError("the value is too large")


def _read(stream: IO[bytes], length: int) -> bytearray:
    data = bytearray()
    while len(data) < length:
        chunk = stream.read(min(length - len(data), 2**16))
        if not chunk:
            raise EOFError
        data += chunk
    return data


def _describe(value: Any, arrays: bytearray, depth: int) -> Any:
    if depth > _MAX_DEPTH:
        raise WireError("the value is nested too deeply")
    if isinstance(value, np.generic):
        value = float(value) if isinstance(value, np.floating) else value.item()
    if value is None or isinstance(value, bool | float | str):
        return value
    if isinstance(value, int):
        return value if value.bit_length() < 64 else {"int": hex(value)}
    if isinstance(value, list | tuple):
        items = [_describe(item, arrays, depth + 1) for item in value]
        return items if isinstance(value, list) else {"tuple": items}
    if isinstance(value, dict) and all(isinstance(key, str) for key in value):
        return {"dict": [[key, _describe(item, arrays, depth + 1)] for key, item in value.items()]}
    if isinstance(value, np.ndarray) and _NUMERIC.fullmatch(value.dtype.str):
        _check_size(0, len(arrays) + value.nbytes)
        arrays += value.tobytes()
        return {"array": [value.dtype.str, value.shape]}
    raise WireError(f"a {type(value).__name__} is not made of numbers, text, lists and arrays")


class _Reader:
    """Rebuilds a value. Array bytes are used once each, so a small message stays small."""

    def __init__(self, arrays: bytearray) -> None:
        self._rest = memoryview(arrays)

    def rebuild(self, node: Any, depth: int) -> Any:
        if not isinstance(node, list | dict):
            return node
        if depth > _MAX_DEPTH:
            raise ValueError("too deep")
        match node:
            case list():
                return [self.rebuild(item, depth + 1) for item in node]
            case {"tuple": list(items)}:
                return tuple(self.rebuild(items, depth))
            case {"dict": list(pairs)}:
                return {str(key): self.rebuild(item, depth + 1) for key, item in pairs}
            case {"int": str(digits)}:
                return int(digits, 16)
            case {"array": [str(dtype), list(shape)]} if _NUMERIC.fullmatch(dtype):
                return self._array(np.dtype(dtype), shape)
        raise ValueError("unknown tag")

    def _array(self, dtype: np.dtype, shape: list[Any]) -> np.ndarray:
        if len(shape) > 32 or not all(type(n) is int and 0 <= n <= MAX_ARRAYS for n in shape):
            raise ValueError("bad shape")
        size = math.prod(shape) * dtype.itemsize
        data, self._rest = self._rest[:size], self._rest[size:]
        return np.frombuffer(data, dtype).reshape(shape).copy()
