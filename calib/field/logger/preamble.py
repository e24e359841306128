"""The top of a text record: its delimiter, decimal mark, channel names and units, and its time column."""

from __future__ import annotations

import re
from dataclasses import dataclass

from calib.core.errors import bad_input, suggest
from calib.field.headers import bare_unit, folded, split_heading
from calib.field.logger.clock import is_stamp
from calib.field.logger.record import MAX_CHANNELS, Request
from calib.field.numbers import decimal_marks, is_missing, is_number
from calib.field.sheets import DELIMITERS, split_line

_TIME_HEADING = re.compile(
    r"(?:t|time|timestamp|time_stamp|date_?time|date_and_time|elapsed(?:_time)?|zeit|x_value|(seconds))"
    r"(?:_(s|sec|seconds|ms|min))?"
)
_TOA5_HEADER_LINES = 4
_CLOCK_TIME = re.compile(r"\d\d?:\d\d")


@dataclass(frozen=True)
class Preamble:
    lines: int
    """How many come before the data."""
    delimiter: str
    marks: set[str]
    """The decimal mark that the first rows prove, if any."""
    names: list[str]
    units: list[str]
    sample: list[list[str]]
    """The first rows of data."""
    is_toa5: bool

    @property
    def decimal(self) -> str:
        return next(iter(self.marks), ".")

    def holds_numbers(self, column: int) -> bool:
        cells = [row[column] for row in self.sample if not is_missing(row[column])]
        return 2 * sum(map(is_number, cells)) >= len(cells)


def read_preamble(head: list[str], file: str) -> Preamble:
    """`head` is the first few hundred lines."""
    delimiter, start, rows = max((_data_start(head, delimiter) for delimiter in DELIMITERS), key=_merit)
    is_toa5 = bool(rows) and rows[0][:1] == ["TOA5"]
    if start is None or (is_toa5 and start < _TOA5_HEADER_LINES):
        cure = "Give a TOA5 or TDMS file, or a table with a row of channel names above rows of numbers"
        raise bad_input("is not a logger record, or ends before its data", cure, file=file)
    width = len(rows[start])
    if width > MAX_CHANNELS:
        raise bad_input(f"has more than {MAX_CHANNELS:,} columns", "Export fewer channels", file=file)
    names, units = (rows[1], rows[2]) if is_toa5 else _names_and_units(rows[:start], rows[start], file)
    if any(names[width:]) or any(rows[start][len(names) :]):
        problem = f"has {width} cells under {len(names)} headings"
        raise bad_input(problem, "Give every column one heading", file=file, place=f"row {start + 1}")
    names, units = ((texts + [""] * width)[:width] for texts in (names, units))
    sample = [row for row in rows[start:] if len(row) == width]
    marks = _decimal_marks([cell for row in sample for cell in row], file)
    return Preamble(start, delimiter, marks, names, units, sample, is_toa5)


def _names_the_time(cell: str) -> bool:
    """A bare "seconds" does not: it may as well stand in a row of units."""
    heading = _TIME_HEADING.fullmatch(folded(split_heading(cell)[0]))
    return heading is not None and not heading[1]


def _numbers_and_words(cells: list[str]) -> tuple[int, int]:
    numbers = sum(is_number(cell) or is_stamp(cell) for cell in cells[:MAX_CHANNELS])
    return numbers, sum(not is_missing(cell) for cell in cells[:MAX_CHANNELS]) - numbers


def _is_data(cells: list[str]) -> bool:
    if _names_the_time(cells[0]):  # gauges may be named by number
        return False
    numbers, words = _numbers_and_words(cells)
    return numbers > words or (numbers > 0 and is_stamp(cells[0]))


def _data_start(head: list[str], delimiter: str) -> tuple[str, int | None, list[list[str]]]:
    """The first of a run of rows of numbers that comes after some heading."""
    rows = [split_line([line], delimiter) for line in head]
    filled = [index for index, row in enumerate(rows) if any(row)]
    for order, index in enumerate(filled[1:], 1):
        following = [rows[later] for later in filled[order : order + 2]]
        if all(_is_data(row) and len(row) == len(following[0]) for row in following):
            return delimiter, index, rows
    return delimiter, None, rows


def _merit(candidate: tuple[str, int | None, list[list[str]]]) -> tuple[int, ...]:
    """The right delimiter splits the headings too, and leaves whole numbers; a decimal comma does neither."""
    _, start, rows = candidate
    if start is None:
        return ()
    numbers, words = _numbers_and_words(rows[start])
    return min(len(rows[start]), max(len(row) for row in rows[:start])) > 1, numbers - words, -start


def _names_and_units(above: list[list[str]], first: list[str], file: str) -> tuple[list[str], list[str]]:
    filled = [row for row in above if any(row)]
    if _is_data(filled[-1]):
        raise bad_input("has no row of channel names", "Add one above the numbers", file=file)
    # The names are the last full row that names the time; without one, the row above a row of units.
    full = [index for index, row in enumerate(filled) if sum(map(bool, row)) >= max(sum(map(bool, first)), 2)]
    timed = [index for index in full if any(map(_names_the_time, filled[index][:MAX_CHANNELS]))]
    timed = [index for index in timed if not any(map(_CLOCK_TIME.match, filled[index]))]  # "Start,Time,10:32"
    at = timed[-1] if timed else len(filled) - (2 if len(filled) - 2 in full else 1)
    headings = [split_heading(heading) for heading in filled[at]]
    below = [bare_unit(cell) for row in filled[at + 1 : at + 2] for cell in row]
    units = [unit or (below[index] if index < len(below) else "") for index, (_, unit) in enumerate(headings)]
    return [name for name, _ in headings], ["" if is_missing(unit) else unit for unit in units]


def _decimal_marks(cells: list[str], file: str) -> set[str]:
    marks = decimal_marks(cells)
    if len(marks) > 1 or (not marks and any("," in cell and is_number(cell) for cell in cells)):
        cure = "Export it with one decimal mark and no thousands marks"
        raise bad_input("does not show whether its commas are decimal marks", cure, file=file)
    return marks


def find_time_column(preamble: Preamble, request: Request, file: str) -> tuple[int | None, str]:
    """The column of times and, where they are numbers, its unit."""
    for column, name in enumerate(preamble.names):
        heading = _TIME_HEADING.fullmatch(folded(name))
        looks_like_time = heading is not None or is_stamp(preamble.sample[0][column])
        if name == request.time_column or (request.time_column is None and looks_like_time):
            in_name = (heading[1] or heading[2] or "") if heading else ""
            return column, (preamble.units[column] or in_name).lower()
    if request.time_column is not None:
        raise bad_input(
            f"has no column '{request.time_column}'", suggest(request.time_column, preamble.names), file=file
        )
    if request.rate is None:
        cure = 'Name it in the channel map, like time = "Clock", or give rate = "100 Hz"'
        raise bad_input("has no column of times", cure, file=file)
    return None, ""
