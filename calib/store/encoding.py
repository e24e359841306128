"""Plain data as bytes, without pickle: the length of a JSON outline, the outline, then the arrays' bytes.

Numbers, text, None and lists are themselves in the outline. Anything else is an object whose "is" says what
it holds. `calib.store.decoding` is the inverse.
"""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Mapping
from enum import Enum
from typing import Any

import numpy as np

LENGTH_BYTES = 8
ARRAY_KINDS = "biufcUS"


def encode(value: object, *, with_modules: bool = False) -> bytes:
    """`with_modules` also records where each class is defined, for a reader that has no annotations."""
    encoder = _Encoder(with_modules)
    outline = json.dumps(encoder.outline(value), separators=(",", ":"), allow_nan=False).encode()
    return b"".join([len(outline).to_bytes(LENGTH_BYTES, "little"), outline, *encoder.buffers])


def fields_of(value: object) -> dict[str, Any] | None:
    """The fields of a dataclass, a named tuple or a pydantic model; None for anything else."""
    kind: Any = type(value)
    if dataclasses.is_dataclass(kind):
        names = [field.name for field in dataclasses.fields(kind)]
    elif isinstance(value, tuple) and hasattr(kind, "_fields"):
        names = kind._fields
    elif is_table(kind):
        names = list(kind.model_fields)
    else:
        return None
    return {name: getattr(value, name) for name in names}


def is_table(kind: type) -> bool:
    """Whether `kind` is a pydantic model, told without the cost of importing pydantic."""
    return hasattr(kind, "__pydantic_fields_set__")


class _Encoder:
    def __init__(self, with_modules: bool) -> None:
        self.with_modules = with_modules
        self.buffers: list[bytes] = []
        self.size = 0

    def outline(self, value: Any) -> Any:
        if isinstance(value, Enum):
            return {"is": "choice", **self._class(value), "value": self.outline(value.value)}
        if isinstance(value, np.bool_ | np.integer | np.floating):
            value = value.item()
        if value is None or isinstance(value, str | int):
            return value
        if isinstance(value, float):
            return value if math.isfinite(value) else {"is": "float", "value": str(value)}
        if isinstance(value, np.ndarray):
            return self._array(value)
        if isinstance(value, bytes):
            return {"is": "bytes", "array": self._array(np.frombuffer(value, np.uint8))}
        if type(value).__module__.startswith("scipy.sparse."):
            return self._sparse(value)
        if (fields := fields_of(value)) is not None:
            return self._record(value, fields)
        return self._collection(value)

    def _collection(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self.outline(item) for item in value]
        if isinstance(value, tuple):
            return {"is": "tuple", "items": self.outline(list(value))}
        if isinstance(value, set | frozenset):
            kind = "set" if isinstance(value, set) else "frozenset"
            return {"is": kind, "items": self.outline(sorted(value, key=repr))}
        if isinstance(value, Mapping):
            keys, values = self.outline(list(value)), self.outline(list(value.values()))
            return {"is": "dict", "keys": keys, "values": values}
        raise TypeError(f"a {type(value).__qualname__} is not plain data, so it cannot be stored")

    def _array(self, array: np.ndarray) -> dict[str, Any]:
        if array.dtype.kind in "OT":
            return {"is": "objects", "shape": array.shape, "items": self.outline(array.ravel().tolist())}
        if array.dtype.kind not in ARRAY_KINDS:
            raise TypeError(f"an array of {array.dtype} is not plain data, so it cannot be stored")
        # The layout is kept because BLAS may round differently with another.
        order: Any = "F" if array.flags.f_contiguous and not array.flags.c_contiguous else "C"
        node = {
            "is": "array",
            "dtype": array.dtype.str,
            "shape": array.shape,
            "order": order,
            "at": self.size,
        }
        self.buffers.append(array.tobytes(order))
        self.size += array.nbytes
        return node

    def _sparse(self, matrix: Any) -> dict[str, Any]:
        packed = matrix if matrix.format in ("csr", "csc") else matrix.tocsr()
        return {
            "is": "sparse",
            "format": matrix.format,
            "legacy": type(matrix).__name__.endswith("_matrix"),
            "shape": [int(size) for size in matrix.shape],
            "arrays": [self._array(part) for part in (packed.data, packed.indices, packed.indptr)],
        }

    def _record(self, value: Any, fields: dict[str, Any]) -> dict[str, Any]:
        outlines = {}
        for name, field in fields.items():
            try:
                outlines[name] = self.outline(field)
            except TypeError as error:
                raise TypeError(f"{type(value).__name__}.{name}: {error}") from None
        given = {"given": sorted(value.model_fields_set)} if is_table(type(value)) else {}
        return {"is": "record", **self._class(value), "fields": outlines, **given}

    def _class(self, value: object) -> dict[str, str]:
        kind = type(value)
        if self.with_modules:
            return {"class": kind.__qualname__, "module": kind.__module__}
        return {"class": kind.__name__}
