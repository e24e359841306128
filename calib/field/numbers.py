"""Numbers as people type them: decimal points or commas, thousands marks, and ways to say "no reading"."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from calib.core.errors import bad_input

MISSING = frozenset(
    {"nan", "na", "n/a", "n.a.", "#n/a", "null", "none", "inf", "-inf", "+inf"}
    | {"", "-", "--", "---", "–", "—"}
)

_LONGEST_NUMBER = 60
_GROUP_MARK = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_UNIT = re.compile(r"([-+−]?[\d.,]*\d(?:[eE][-+]?\d+)?)\s*([^\W\d_][^,]*|[%\"'])")
_SPELLING = {
    decimal: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:[{group}]\d{{2,3}})*[{group}]\d{{3}}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)"
        r"(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for decimal, group in ((".", ","), (",", "."))
}


class StoredNumber(str):
    """The text of a number that a workbook holds as a number, so that its point is beyond doubt."""


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING


def _tidied(text: str) -> str:
    text = _GROUP_MARK.sub("", text.replace("−", "-").replace("–", "-"))
    return f"-{text[1:-1]}" if text.startswith("(") and text.endswith(")") else text


def _possible_marks(text: str) -> list[str]:
    """The decimal marks under which `text` is a number."""
    if len(text) > _LONGEST_NUMBER:
        return []
    return [mark for mark, spelling in _SPELLING.items() if spelling.fullmatch(text)]


def is_number(text: str) -> bool:
    return bool(_possible_marks(_tidied(text)))


def split_unit(text: str) -> tuple[str, str]:
    """("0.25", "in") from "0.25 in"; any other text comes back whole, with no unit."""
    match = None if is_number(text) or len(text) > _LONGEST_NUMBER else _WITH_UNIT.fullmatch(text)
    return (match[1], match[2]) if match else (text, "")


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove: "0,25" proves the comma, "1,250" proves nothing."""
    typed = {cell for cell in cells if not isinstance(cell, StoredNumber)}
    possible = (_possible_marks(_tidied(split_unit(cell)[0])) for cell in typed)
    return {marks[0] for marks in possible if len(marks) == 1}


def plain_number(text: str, marks: set[str]) -> str:
    """`text` with a decimal point and no thousands marks. `marks` are the decimal marks in use around it."""
    if isinstance(text, StoredNumber):
        return str(text)
    tidy = _tidied(text)
    possible = _possible_marks(tidy)
    if not possible:
        raise bad_input(
            f"'{text[:_LONGEST_NUMBER]}' is not a number", "Give a number, or leave the cell blank"
        )
    if _AMBIGUOUS.fullmatch(tidy):
        if len(marks) != 1:
            whole, decimal = re.sub("[.,]", "", tidy), tidy.replace(",", ".")
            raise bad_input(
                f"'{text}' is ambiguous: it may mean {whole} or {decimal}",
                f"Write {whole} or {decimal}0, and keep to one decimal mark",
            )
        possible = list(marks)
    plain = tidy.replace(",", "") if possible[0] == "." else tidy.replace(".", "").replace(",", ".")
    if not math.isfinite(float(plain)) or abs(float(plain)) > 1e100:
        raise bad_input(f"'{text}' is too large", "Check the exponent")
    return plain
