"""Pydantic building blocks for input files: values with units, and errors in the user's terms."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, WithJsonSchema
from pydantic_core import ErrorDetails

from calib.core import units
from calib.core.errors import Fault, InputError, suggest

Sign = Literal["positive", "non-negative", "any"]


class Table(BaseModel):
    """A TOML table. Unknown keys are faults, and a field's docstring is its help in editors."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )


def with_unit(dimension: units.Dimension, sign: Sign = "positive") -> BeforeValidator:
    """Marks a float that is typed with a unit and held in internal units."""

    def convert(value: object) -> float:
        try:
            number = units.to_base(value, dimension)
        except InputError as error:
            raise ValueError(str(error)) from error
        if sign == "positive" and number <= 0:
            raise ValueError(f"{value} is not above zero. Give a positive {dimension.name}")
        if sign == "non-negative" and number < 0:
            raise ValueError(f"{value} is negative. Give zero or more")
        return number

    typed: Any = str if dimension.base else Annotated[Any, WithJsonSchema({"type": ["number", "string"]})]
    return BeforeValidator(convert, json_schema_input_type=typed)


Length = Annotated[float, with_unit(units.LENGTH)]
Size = Annotated[float, with_unit(units.SIZE)]
Distance = Annotated[float, with_unit(units.LENGTH, "non-negative")]
Coordinate = Annotated[float, with_unit(units.LENGTH, "any")]
Area = Annotated[float, with_unit(units.AREA)]
SectionModulus = Annotated[float, with_unit(units.SECTION_MODULUS)]
Inertia = Annotated[float, with_unit(units.INERTIA)]
Force = Annotated[float, with_unit(units.FORCE)]
Moment = Annotated[float, with_unit(units.MOMENT)]
Stress = Annotated[float, with_unit(units.STRESS)]
LineLoad = Annotated[float, with_unit(units.LINE_LOAD, "non-negative")]
AreaLoad = Annotated[float, with_unit(units.AREA_LOAD, "non-negative")]
UnitWeight = Annotated[float, with_unit(units.UNIT_WEIGHT, "non-negative")]
Angle = Annotated[float, with_unit(units.ANGLE, "any")]
Ratio = Annotated[float, with_unit(units.RATIO, "non-negative")]

T = TypeVar("T", bound=BaseModel)


def validate(table: type[T], data: Mapping[str, Any], file: str, prefix: str = "") -> T:
    """Check `data` against `table`; an InputError lists every fault with its key under `prefix`."""
    try:
        return table.model_validate(data)
    except ValidationError as error:
        faults = (_fault(table, data, details, file, prefix) for details in error.errors())
        raise InputError(*dict.fromkeys(faults)) from None


def _fault(table: type[BaseModel], data: object, details: ErrorDetails, file: str, prefix: str) -> Fault:
    location = details["loc"]
    place = (prefix + _place(data, location, keep_last=details["type"] == "missing")).lstrip(".")
    if details["type"] == "extra_forbidden":
        return Fault("unknown key", suggest(str(location[-1]), _keys_at(table, location[:-1])), file, place)
    if details["type"] == "missing":
        return Fault("this key is missing", "Add it", file, place)
    if details["type"] == "value_error":
        return Fault(details["msg"].removeprefix("Value error, "), "", file, place)
    wanted = details["msg"].replace("Input should be", "It should be")
    if details["type"] in ("model_type", "dict_type"):
        wanted = "It should be a table of keys"
    return Fault(f"{_shortened(details['input'])} does not fit here", wanted, file, place)


def _shortened(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _place(data: Any, location: tuple[int | str, ...], keep_last: bool) -> str:
    """The key as the user typed it, counting list items from 1, without pydantic's union tags."""
    place = ""
    for depth, step in enumerate(location, 1):
        if isinstance(step, int) and isinstance(data, list) and step < len(data):
            place, data = f"{place}[{step + 1}]", data[step]
        elif isinstance(data, Mapping) and step in data:
            place, data = f"{place}.{step}", data[step]
        elif keep_last and depth == len(location):
            place = f"{place}.{step}"
    return place


def _tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables_in(argument)


def _keys_at(table: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    tables = [table]
    for step in location:
        fields = [f for t in tables for name, f in t.model_fields.items() if step == (f.alias or name)]
        tables = [inner for field in fields for inner in _tables_in(field.annotation)] or tables
    return [field.alias or name for t in tables for name, field in t.model_fields.items()]
