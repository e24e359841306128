"""Records in text, Campbell's TOA5 or a plain table, read a chunk at a time."""

from __future__ import annotations

import codecs
import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd

from calib.core.arrays import Floats, Ints
from calib.core.errors import Faults, bad_input
from calib.core.files import decode_text
from calib.core.units import TIME, unit_factor
from calib.field.headers import fits
from calib.field.logger.clock import Stamps, check_clock, is_stamp, unrounded
from calib.field.logger.preamble import Preamble, find_time_column, read_preamble
from calib.field.logger.record import (
    FEWEST_ROWS,
    Channel,
    Record,
    Request,
    Samples,
    compact,
    first_finite,
    refuse_if_too_large,
)
from calib.field.numbers import MISSING, is_missing, is_number, plain_number
from calib.field.sheets import split_line
from calib.field.table import dropped_note

MAX_LINE = 200_000
CHUNK = 4_000_000
_HEAD_LINES = 200
_MOST_FAULTS = 10
_NO_READING = [*MISSING, "NAN", "NaN", "NA", "N/A", "#N/A", "NULL"]
_OVER_RANGE = (-9999.0, -99999.0)
_TOA5_OVER_RANGE = (*_OVER_RANGE, 7999.0, -7999.0)


@dataclass
class _Column:
    """A channel as it grows."""

    offset: float | None = None
    chunks: list[Samples] = field(default_factory=list)

    def add(self, values: Floats, no_reading: tuple[float, ...]) -> None:
        values = np.where(np.isin(values, no_reading) | (np.abs(values) > 1e30), np.nan, values)
        self.offset = first_finite(values) if self.offset is None else self.offset
        self.chunks.append(compact(values, self.offset or 0.0))

    def finish(self, name: str, unit: str) -> Channel:
        samples, self.chunks = np.concatenate(self.chunks), []
        return Channel(name, unit, self.offset or 0.0, samples)


def read_text_record(path: Path, request: Request) -> Record:
    encoding = _encoding(path)
    with path.open(encoding=encoding, errors="replace") as stream:
        return read_lines(stream, str(path), request, path.stat().st_size // (2 if "16" in encoding else 1))


def _encoding(path: Path) -> str:
    with path.open("rb") as stream:
        head = stream.read(100_000)
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # The sample may end in the middle of a character.
    head = head[: head.rfind(b"\n") // 2 * 2] or head
    text = decode_text(head)
    encodings = ("utf-8-sig", "utf-16-le", "utf-16-be")
    return next((name for name in encodings if head.decode(name, "replace") == text), "cp1252")


def read_lines(stream: TextIO, file: str, request: Request, characters: int = 0) -> Record:
    """The number of `characters`, if known, lets a record that is far too long be refused at once."""
    chunks = _chunks(stream, file)
    first = next(chunks, [])
    preamble = read_preamble(first[:_HEAD_LINES], file)
    time_column, time_unit = find_time_column(preamble, request, file)
    columns, notes = _chosen_columns(preamble, request, time_column, file)
    refuse_if_too_large(len(columns) * len(first) * characters // (2 * sum(map(len, first))), file)
    clock = None if request.rate else time_column
    start = "" if time_column is None else preamble.sample[0][time_column]
    stamps = Stamps(start) if clock is not None and is_stamp(start) else None
    faults, row_chunks, time_chunks = Faults(file), [], []
    used = [*columns, *([] if clock is None else [clock])]
    for lines, rows in _whole_rows(chain([first[preamble.lines :]], chunks), preamble, faults, notes):
        frame = _parse(lines, preamble, used, file)
        for index, column in columns.items():
            values = _numbers(frame[index], rows, preamble, faults)
            column.add(values, _TOA5_OVER_RANGE if preamble.is_toa5 else _OVER_RANGE)
        if stamps is not None:
            stamps.add(frame[clock])
        elif clock is not None:
            time_chunks.append(_numbers(frame[clock], rows, preamble, faults))
        faults.raise_if_any()
        row_chunks.append(rows)
        refuse_if_too_large(sum(map(len, row_chunks)) * len(columns), file)
    if sum(map(len, row_chunks)) < FEWEST_ROWS:
        raise bad_input(f"has fewer than {FEWEST_ROWS} whole rows", "Copy the file again", file=file)
    rows = np.concatenate(row_chunks)

    heading = "" if clock is None else f"column '{preamble.names[clock]}'"
    if request.rate:
        time = np.arange(len(rows)) / request.rate
    elif stamps is not None:
        time = stamps.seconds()
    else:
        time = np.concatenate(time_chunks) * _seconds_in(time_unit, file, heading)
    time = unrounded(time)
    step, gaps = check_clock(time, file, lambda index: f"row {rows[index]}, {heading}")
    channels = tuple(column.finish(preamble.names[i], preamble.units[i]) for i, column in columns.items())
    missing = (_missing_note(channel, rows, file) for channel in channels)
    notes += [*gaps, *filter(None, missing)]
    return Record(
        file, time, step, start if is_stamp(start) else "", channels, tuple(notes), tuple(preamble.names)
    )


def _seconds_in(unit: str, file: str, place: str) -> float:
    if not fits(unit, TIME):
        cure = "Head it like 'time [s]', or 'time [day]' for a spreadsheet's dates; or give the map a rate"
        raise bad_input(
            f"'{unit}' is no unit of time" if unit else "has no unit", cure, file=file, place=place
        )
    return unit_factor(unit, TIME)


def _chunks(stream: TextIO, file: str) -> Iterator[list[str]]:
    count = 0
    while text := stream.read(CHUNK):
        *whole, rest = (text + stream.readline(MAX_LINE + 1)).split("\n")
        lines = [f"{line}\n" for line in whole] + [rest] * bool(rest)
        if max(map(len, lines)) > MAX_LINE:
            place = f"row {count + 1 + max(range(len(lines)), key=lambda index: len(lines[index]))}"
            raise bad_input(
                f"is longer than {MAX_LINE:,} characters", "Check the file", file=file, place=place
            )
        count += len(lines)
        yield lines


def _chosen_columns(
    preamble: Preamble, request: Request, time_column: int | None, file: str
) -> tuple[dict[int, _Column], list[str]]:
    named = [i for i, name in enumerate(preamble.names) if name and i != time_column]
    texts = []
    if request.channels is None:
        texts = [preamble.names[i] for i in named if not preamble.holds_numbers(i)]
        chosen = [i for i in named if preamble.names[i] not in texts and preamble.units[i] != "RN"]
    else:
        chosen = [i for i in named if preamble.names[i] in request.channels]
    names = [preamble.names[i] for i in chosen]
    if not names:
        found = ", ".join(preamble.names[i] for i in named[:40])
        raise bad_input(f"has none of the channels asked for (found: {found})", "Check the names", file=file)
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise bad_input(f"has two columns named '{twice}'", "Rename one", file=file)
    notes = [f"{file}: left out the columns of text {', '.join(texts)}."] if texts else []
    return {index: _Column() for index in chosen}, notes


def _whole_rows(
    chunks: Iterator[list[str]], preamble: Preamble, faults: Faults, notes: list[str]
) -> Iterator[tuple[list[str], Ints]]:
    """The lines that have all their cells, with their row numbers. A cut last line is dropped."""
    delimiter, width, count = preamble.delimiter, len(preamble.names), preamble.lines
    remarks = []
    for lines in chunks:
        kept = []
        for index, line in enumerate(lines):
            ends = line.endswith("\n")
            if ends and line.count(delimiter) == width - 1 and len(line) > width and line[0] != "#":
                kept.append(index)
                continue
            cells, row = split_line([line.replace("\0", "")], delimiter), count + index + 1
            if not any(cells):
                continue
            if not ends and _is_cut(cells, lines[max(index - 20, 0) : index], preamble):
                column = preamble.names[min(len(cells), width) - 1]
                notes.append(
                    f"{faults.file}: row {row}, column '{column}': the file is cut short; dropped 1 row."
                )
            elif line[0] == "#" or (len(cells) == 1 < width and not line[0].isdigit()):
                remarks.append(row)
            elif len(cells) == width:
                kept.append(index)
            elif len(faults.found) < _MOST_FAULTS:
                place = f"row {row}, column '{preamble.names[min(len(cells), width) - 1]}'"
                faults.add(place, f"the row has {len(cells)} cells, not {width}", "Mend or delete it")
        faults.raise_if_any()
        if kept:
            yield [lines[index] for index in kept], np.array(kept) + count + 1
        count += len(lines)
    if remarks:
        notes.append(dropped_note(faults.file, remarks, "row", "holding a remark"))


def _is_cut(cells: list[str], before: list[str], preamble: Preamble) -> bool:
    """A last line with no line end is cut if it lacks cells, or its last is shorter than any just above."""
    above = [len(row[-1]) for line in before if (row := split_line([line], preamble.delimiter))]
    return len(cells) < len(preamble.names) or len(cells[-1]) < min(above, default=0)


def _parse(lines: list[str], preamble: Preamble, used: list[int], file: str) -> pd.DataFrame:
    unreadable = bad_input("has a quotation mark that is never closed", "Remove it", file=file)
    try:
        frame = pd.read_csv(
            io.BytesIO("".join(lines).replace("\0", "\ufffd").encode()),
            sep=preamble.delimiter,
            decimal=preamble.decimal,
            names=range(len(preamble.names)),
            usecols=used,
            na_values=_NO_READING,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
    except (ValueError, OverflowError) as error:
        raise unreadable from error
    if len(frame) != len(lines):
        raise unreadable
    return frame


def _numbers(cells: pd.Series, rows: Ints, preamble: Preamble, faults: Faults) -> Floats:
    if cells.dtype.kind in "fiub":
        return cells.to_numpy(float)
    # Some cell is not a plain number: a thousands mark, a typed minus, or a fault.
    texts = cells.fillna("").astype(str).str.strip()
    values = pd.to_numeric(
        texts.str.translate({44: ".", 46: ","}) if preamble.decimal == "," else texts, "coerce"
    )
    values = np.array(values, dtype=float)
    for index in np.flatnonzero(np.isnan(values)):
        text = texts.iloc[index]
        if len(faults.found) >= _MOST_FAULTS:
            break
        if is_number(text) or not is_missing(text):
            with faults.gather(f"row {rows[index]}, column '{preamble.names[cells.name]}'"):
                values[index] = float(plain_number(text, preamble.marks))
    return values


def _missing_note(channel: Channel, rows: Ints, file: str) -> str:
    missing = np.isnan(channel.samples)
    if not missing.any():
        return ""
    place = f"row {rows[missing.argmax()]}, column '{channel.name}'"
    return f"{file}: {place}: the first of {missing.sum():,} missing samples in {len(rows):,}."
