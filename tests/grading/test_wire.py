import io
import json
import pickle
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from mcbook.course.grading.running.sandbox import wire

NUMERIC = arrays.boolean_dtypes() | arrays.integer_dtypes() | arrays.floating_dtypes()
PLAIN = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text()
    | arrays.arrays(NUMERIC, arrays.array_shapes(min_dims=0, min_side=0, max_side=3)),
    lambda inner: (
        st.lists(inner)
        | st.lists(inner).map(tuple)
        | st.dictionaries(st.sampled_from(["int", "array", "dict", "x"]), inner)
    ),
    max_leaves=8,
)


def through(value):
    return wire.receive(io.BytesIO(wire.encode(value)))


def message(description, data=b""):
    text = description if isinstance(description, bytes) else json.dumps(description).encode()
    return io.BytesIO(struct.pack("<QQ", len(text), len(data)) + text + data)


@given(PLAIN)
def test_plain_data_arrives_as_it_left(value):
    assert repr(through(value)) == repr(value)


def test_huge_integers_strided_arrays_and_numpy_scalars():
    assert through(-(7**20000)) == -(7**20000)
    matrix = np.arange(12.0).reshape(3, 4).T[::2]
    np.testing.assert_array_equal(through(matrix), matrix)
    assert through([np.float32(0.5), np.int8(3), np.True_]) == [0.5, 3, True]


@pytest.mark.parametrize("value", [object(), {1: 2}, {1}, np.array([None]), np.array(["a"])])
def test_only_plain_data_is_sent(value):
    with pytest.raises(wire.WireError):
        wire.encode(value)


@pytest.mark.parametrize(
    "stream",
    [
        message({"array": ["|O8", [1]]}, bytes(8)),
        message({"array": ["<f8", [2]]}, bytes(8)),
        message({"array": ["<f8", [-1]]}, bytes(8)),
        message([{"array": ["<f8", [1]]}] * 2, bytes(8)),
        message({"call": "print"}),
        message(b"[" * 100_000),
        message(pickle.dumps(print)),
        io.BytesIO(struct.pack("<QQ", 2**60, 0)),
    ],
)
def test_a_forged_message_is_refused(stream):
    with pytest.raises(wire.WireError):
        wire.receive(stream)


@given(st.binary(max_size=40))
def test_noise_raises_nothing_unexpected(noise):
    try:
        value = wire.receive(message(noise))
    except wire.WireError:
        return
    assert repr(through(value)) == repr(value)
