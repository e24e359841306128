"""One reading counts once: rows that are entered twice, or that restate others."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise

from calib.field.findings import Finding, finding, gauge_of, groups
from calib.field.readings import Reading

_FEWEST_IN_A_COPY = 4
_RUN_COLUMNS = ("run", "repeat", "pass", "test", "time", "date", "gauge", "sensor", "channel")


def find_repeats(readings: Sequence[Reading]) -> Iterator[Finding]:
    yield from _entered_twice(readings)
    yield from _restated(readings)
    yield from _copied_cases(readings)


def _where(earlier: Reading, later: Reading) -> str:
    return f"row {earlier.row}" + ("" if earlier.file == later.file else f" of {earlier.file}")


def _run_of(reading: Reading) -> tuple[str, ...]:
    """Columns of the user's own that tell true repeats apart."""
    return tuple(cell for column, cell in reading.cells.items() if column.casefold() in _RUN_COLUMNS)


def _identity(reading: Reading) -> Hashable:
    return reading.case.casefold(), reading.truck_x, gauge_of(reading), _run_of(reading)


def _entered_twice(readings: Sequence[Reading]) -> Iterator[Finding]:
    for same in groups(readings, range(len(readings)), _identity):
        ordered = sorted(same, key=lambda index: readings[index].value or 0.0)
        pairs = [(readings[min(pair)], readings[max(pair)]) for pair in pairwise(ordered)]
        equal = [(a, b) for a, b in pairs if math.isclose(a.value or 0.0, b.value or 0.0, rel_tol=1e-4)]
        for earlier, later in equal:
            cause = f"repeats {_where(earlier, later)}, so one reading would count twice"
            cure = "Delete one row, or number true repeats in a column named 'run'"
            yield finding("error", "repeated", later, cause, cure)
        if pairs and not equal:
            earlier, later = readings[same[0]], readings[same[1]]
            cause = f"has another value for case '{later.case}' in {_where(earlier, later)}"
            cure = "Correct the case or the gauge, or number true repeats in a column named 'run'"
            yield finding("warning", "repeated", later, cause, cure)


def _restated(readings: Sequence[Reading]) -> Iterator[Finding]:
    """No gauge reads a stress or a moment: beside a strain at the same section, it was worked out from it."""
    strains = {(r.case, r.truck_x, r.member, r.x, r.y): r for r in readings[::-1] if r.quantity == "strain"}
    restating = [
        index
        for index, r in enumerate(readings)
        if r.quantity in ("stress", "moment") and (r.case, r.truck_x, r.member, r.x, r.y) in strains
    ]
    for same in groups(readings, restating, lambda r: (r.file, r.quantity)):
        first = readings[same[0]]
        strain = strains[first.case, first.truck_x, first.member, first.x, first.y]
        others = f", as do {len(same) - 1} more rows of {first.quantity}" if len(same) > 1 else ""
        cause = f"restates the strain in {_where(strain, first)}{others}"
        yield finding(
            "warning", "restated", first, cause, f"Fit the strains or the {first.quantity}, not both"
        )


def _copied_cases(readings: Sequence[Reading]) -> Iterator[Finding]:
    seen: dict[frozenset[object], Reading] = {}
    for same in groups(readings, range(len(readings)), lambda r: (r.case, r.quantity)):
        first = readings[same[0]]
        content = frozenset((gauge_of(readings[i]), readings[i].truck_x, readings[i].value) for i in same)
        if len({readings[i].value for i in same}) < _FEWEST_IN_A_COPY:
            continue
        if (earlier := seen.setdefault(content, first)) is not first:
            cause = f"has the same {len(same)} values as case '{earlier.case}' ({_where(earlier, first)})"
            gauge = f"the {first.quantity} of case '{first.case}'"
            yield finding("warning", "repeated", first, cause, "Check that it was not pasted twice", gauge)
