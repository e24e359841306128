"""Bytes back to plain data. The reader's annotations choose every class, so a store cannot name code to run.

Classes may move between modules, lose a field, or gain one with a default, and old stores still read.
"""

from __future__ import annotations

import dataclasses
import json
import math
import pkgutil
import sys
import types
from collections.abc import Collection, Iterator
from enum import Enum
from functools import cache, lru_cache
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from calib.store.encoding import ARRAY_KINDS, LENGTH_BYTES, is_table

_MOST_REMEMBERED = 4096
_NESTED = frozenset((list, dict))
_COLLECTIONS = {"tuple": tuple, "set": set, "frozenset": frozenset}


class DecodeError(ValueError):
    """The bytes do not hold what was expected."""


def decode(content: bytes | memoryview, kind: Any, *, packages: Collection[str] = ()) -> Any:
    """The value of type `kind` in `content`. Data classes of `packages` may be found by their module
    instead.
    """
    start = LENGTH_BYTES + int.from_bytes(content[:LENGTH_BYTES], "little")
    try:
        outline = json.loads(bytes(content[LENGTH_BYTES:start]))
        return _Decoder(memoryview(content)[start:], packages).value(outline, kind)
    except DecodeError:
        raise
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        ImportError,
        OverflowError,
        RuntimeError,
    ) as error:
        raise DecodeError(f"{type(error).__name__}: {error}") from error


class _Decoder:
    def __init__(self, buffers: memoryview, packages: Collection[str]) -> None:
        self.buffers = buffers
        self.packages = packages

    def value(self, node: Any, kind: Any) -> Any:
        if isinstance(node, list):
            return self._items(node, kind)
        if not isinstance(node, dict):
            if _is_record(kind):
                raise DecodeError(f"found {node!r:.40} where a {kind.__name__} was expected")
            return node
        match node["is"]:
            case "record":
                return self._record(node, kind)
            case _ if _is_record(kind):
                raise DecodeError(f"found a {node['is']} where a {kind.__name__} was expected")
            case "float":
                return float(node["value"])
            case "array":
                return self._array(node)
            case "bytes":
                return self._array(node["array"]).tobytes()
            case "objects":
                return np.fromiter(self._items(node["items"], Any), object).reshape(node["shape"])
            case "sparse":
                return self._sparse(node)
            case "choice":
                return self._class(node, kind)(self.value(node["value"], Any))
            case "dict":
                keys, values = (self._each(node[part], kind, n) for n, part in enumerate(("keys", "values")))
                return dict(zip(keys, values, strict=True))
            case collection:
                return _COLLECTIONS[collection](self._items(node["items"], kind))

    def _items(self, nodes: list[Any], kind: Any) -> list[Any]:
        if _is_record(kind):
            raise DecodeError(f"found a list where a {kind.__name__} was expected")
        if _NESTED.isdisjoint(map(type, nodes)):
            return nodes
        return [self.value(node, _argument(kind, index)) for index, node in enumerate(nodes)]

    def _each(self, nodes: list[Any], kind: Any, position: int) -> list[Any]:
        inner = _argument(kind, position)
        return [self.value(node, inner) for node in nodes]

    def _array(self, node: dict[str, Any]) -> np.ndarray:
        dtype = np.dtype(node["dtype"])
        if dtype.kind not in ARRAY_KINDS:
            raise DecodeError(f"an array of {dtype} is not plain data")
        flat = np.frombuffer(self.buffers, dtype, math.prod(node["shape"]), node["at"])
        return flat.copy().reshape(node["shape"], order=node["order"])

    def _sparse(self, node: dict[str, Any]) -> Any:
        from scipy import sparse

        layouts = (
            (sparse.csr_matrix, sparse.csc_matrix) if node["legacy"] else (sparse.csr_array, sparse.csc_array)
        )
        matrix = layouts[node["format"] == "csc"](
            tuple(map(self._array, node["arrays"])), tuple(node["shape"])
        )
        # scipy's compiled code trusts the indices.
        matrix.check_format(full_check=True)
        return matrix.asformat(node["format"])

    def _record(self, node: dict[str, Any], kind: Any) -> Any:
        chosen = self._class(node, kind)
        kinds, records = _field_kinds(chosen), _record_fields(chosen)
        fields = {}
        for name, field in node["fields"].items():
            try:
                if name in kinds:
                    is_plain = type(field) not in _NESTED and name not in records
                    fields[name] = field if is_plain else self.value(field, kinds[name])
            except DecodeError as error:
                raise DecodeError(f"{chosen.__name__}.{name}: {error}") from None
        return _build(chosen, fields, node.get("given", ()))

    def _class(self, node: dict[str, Any], kind: Any) -> Any:
        module = node.get("module", "")
        trusted = module if module.partition(".")[0] in self.packages else ""
        return _class_of(node["is"], trusted, node["class"], kind)


@lru_cache(_MOST_REMEMBERED)
def _class_of(form: str, module: str, name: str, kind: Any) -> Any:
    fits = _is_record if form == "record" else _is_choice
    if module:
        named = [pkgutil.resolve_name(f"{module}:{name}")]
    else:
        named = [get_origin(option) or option for option in _alternatives(kind)]
    classes = [option for option in named if isinstance(option, type) and option is not object]
    for candidate in (member for base in classes for member in _family(base)):
        if candidate.__name__ == name.rpartition(".")[2] and fits(candidate):
            return candidate
    # With one class to choose from, it may have been renamed since.
    if len(fitting := [option for option in classes if fits(option)]) == 1:
        return fitting[0]
    raise DecodeError(f"found a {name}, which the annotation {kind} does not name")


def _build(kind: Any, fields: dict[str, Any], given: Collection[str]) -> Any:
    if is_table(kind):
        if missing := [
            n for n, field in kind.model_fields.items() if field.is_required() and n not in fields
        ]:
            raise DecodeError(f"{kind.__name__} lacks {', '.join(missing)}")
        # The values are in internal units already, which validation would refuse.
        return kind.model_construct(set(given) & fields.keys(), **fields)
    if not (derived := _derived_fields(kind)):
        return kind(**fields)
    record = kind(**{name: value for name, value in fields.items() if name not in derived})
    for name in derived & fields.keys():
        object.__setattr__(record, name, fields[name])
    return record


def _is_record(kind: Any) -> bool:
    return isinstance(kind, type) and _is_record_class(kind)


@cache
def _is_record_class(kind: type) -> bool:
    is_named_tuple = issubclass(kind, tuple) and hasattr(kind, "_fields")
    return dataclasses.is_dataclass(kind) or is_table(kind) or is_named_tuple


@cache
def _record_fields(kind: type) -> frozenset[str]:
    return frozenset(name for name, inner in _field_kinds(kind).items() if _is_record(inner))


@cache
def _derived_fields(kind: type) -> frozenset[str]:
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return frozenset(field.name for field in fields if not field.init)


def _is_choice(kind: type) -> bool:
    return issubclass(kind, Enum)


def _family(kind: type) -> Iterator[type]:
    yield kind
    children: list[type] = type.__subclasses__(kind)
    for child in children:
        yield from _family(child)


def _alternatives(kind: Any) -> Iterator[Any]:
    """The types that `kind` allows. A plain tuple of types stands for their union."""
    origin = get_origin(kind)
    if isinstance(kind, tuple):
        inner = kind
    elif origin in (Union, types.UnionType):
        inner = get_args(kind)
    elif origin is Annotated:
        inner = get_args(kind)[:1]
    elif origin is Literal:
        inner = tuple(type(choice) for choice in get_args(kind))
    elif isinstance(kind, TypeVar):
        inner = kind.__constraints__ or (kind.__bound__,)
    else:
        yield kind
        return
    for option in inner:
        yield from _alternatives(option)


@lru_cache(_MOST_REMEMBERED)
def _argument(kind: Any, position: int) -> Any:
    """The type of a collection's item at `position`, or of a mapping's keys (0) or values (1)."""
    found = []
    for option in _alternatives(kind):
        if arguments := [argument for argument in get_args(option) if argument is not ...]:
            found.append(arguments[min(position, len(arguments) - 1)])
    return found[0] if len(found) == 1 else tuple(found) or Any


@cache
def _field_kinds(kind: Any) -> dict[str, Any]:
    if is_table(kind):
        return {name: _resolved(field.annotation, kind) for name, field in kind.model_fields.items()}
    names = (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else kind._fields
    )
    return {
        name: _resolved(annotation, base)
        for base in reversed(kind.__mro__)
        for name, annotation in getattr(base, "__annotations__", {}).items()
        if name in names
    }


def _resolved(annotation: Any, owner: type) -> Any:
    """A name that is imported only for type checking says nothing at run time, and stands for Any."""
    holder = types.SimpleNamespace(__annotations__={"field": annotation})
    try:
        return get_type_hints(holder, vars(sys.modules[owner.__module__]))["field"]
    except NameError:
        return Any
