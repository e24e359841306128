from __future__ import annotations

import json
import sys
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from scipy import sparse

from calib.bridge.file import read_bridge
from calib.bridge.model import Bridge
from calib.store.decoding import DecodeError, decode
from calib.store.encoding import encode


class End(Enum):
    west = "west"


class Point(NamedTuple):
    x: float
    y: float


@dataclass(frozen=True)
class Gauge:
    at: Point
    end: End | None = None


@dataclass(frozen=True)
class Layout:
    gauges: dict[str, tuple[Gauge, ...]]
    count: int = field(init=False, default=0)


LEAVES = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text() | st.binary()
PLAIN = st.recursive(
    LEAVES,
    lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(LEAVES, inner),
    max_leaves=8,
)
QUICK = settings(max_examples=60, derandomize=True, deadline=None)


@QUICK
@given(PLAIN)
def test_plain_data_comes_back_with_its_types(value):
    assert repr(decode(encode(value), Any)) == repr(value)


@QUICK
@given(
    arrays.arrays(
        st.sampled_from(["?", "i2", "u8", "f4", ">f8", "c16", "U3"]),
        arrays.array_shapes(min_dims=0, min_side=0),
    )
)
def test_arrays_come_back_bit_for_bit_in_their_layout(array):
    for given_array in (array, array.T):
        found = decode(encode(given_array), np.ndarray)
        assert (found.dtype, found.shape) == (given_array.dtype, given_array.shape)
        assert found.tobytes() == given_array.tobytes()
        assert found.flags.f_contiguous == given_array.flags.f_contiguous
        assert found.flags.writeable


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array])
def test_sparse_matrices_keep_their_kind(kind):
    dense = np.triu(np.arange(12.0).reshape(3, 4))
    found = decode(encode(kind(dense)), Any)
    assert type(found) is kind
    assert np.array_equal(found.toarray(), dense)


def test_annotations_choose_the_classes():
    layout = Layout({"G1": (Gauge(Point(1.0, float("inf")), End.west), Gauge(Point(0.0, 2.0)))})
    found = decode(encode(layout), Layout)
    assert found == layout
    assert type(found.gauges["G1"][0].at) is Point


def test_a_bridge_comes_back(root):
    bridge = read_bridge(root / "models/sm-5.toml")
    assert encode(decode(encode(bridge), Bridge)) == encode(bridge)


def test_a_class_may_be_renamed_lose_a_field_and_gain_one():
    @dataclass
    class Old:
        at: Point
        colour: str

    assert decode(encode(Old(Point(1, 2), "red")), Gauge) == Gauge(Point(1, 2), None)


def framed(outline):
    text = json.dumps(outline).encode()
    return len(text).to_bytes(8, "little") + text


@pytest.mark.parametrize("kind", [Any, object, list[Any]])
def test_stored_bytes_cannot_name_a_class_to_load(kind):
    outline = {"is": "record", "module": "colorsys", "class": "Anything", "fields": {}}
    sys.modules.pop("colorsys", None)
    with pytest.raises(DecodeError, match="does not name"):
        decode(framed(outline), kind)
    assert "colorsys" not in sys.modules


@pytest.mark.parametrize(
    "content",
    [
        b"",
        encode(np.arange(5.0))[:-1],
        framed({"is": "array", "dtype": "O", "shape": [1], "order": "C", "at": 0}) + bytes(8),
        framed({"is": "unknown"}),
        (10**5).to_bytes(8, "little") + b"[" * 10**5,
    ],
    ids=["empty", "cut short", "pointers", "unknown", "deep"],
)
def test_nonsense_is_refused(content):
    with pytest.raises(DecodeError):
        decode(content, Any)


def test_what_is_not_plain_data_is_named():
    with pytest.raises(TypeError, match=r"Gauge\.at: a function is not plain data"):
        encode(Gauge(lambda: 1))
