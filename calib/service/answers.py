"""What the service's workers do. Each function gives the body of a response."""

from __future__ import annotations

import gc
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from calib.service.tables import Form, json_bytes

if TYPE_CHECKING:
    from calib.api.run import Run

Choices = tuple[str | None, ...]
"""A vehicle, method, level and rung, or the last of these; None where it is left open."""

_OPEN_RUNS = 4
"""Each worker keeps so many, with their draws and influence surfaces."""


class Stored(NamedTuple):
    """A store that the catalogue has checked. The stamp tells it from an earlier one in the same place."""

    place: str
    stamp: str


@lru_cache(_OPEN_RUNS)
def _opened(stored: Stored) -> Run:
    from calib.api.run import Run
    from calib.store.results import open_results

    return Run(open_results(stored.place, verify=False))


def warm_up() -> None:
    """Load what a permit needs, so that the first is as quick as the rest."""
    import calib.api.permits
    import calib.api.views  # noqa: F401
    from calib.core.units import FORCE, to_base

    to_base("1 kN", FORCE)
    gc.freeze()


def table(stored: Stored, form: Form, query: str, *choices: str | None) -> bytes:
    """`query` names a method of Run."""
    return form.body_of(getattr(_opened(stored), query)(*choices))


def ratings(stored: Stored, form: Form, choices: Choices, quantiles: Sequence[float]) -> bytes:
    return form.body_of(_opened(stored).rating(*choices, quantiles=quantiles))


def permit(
    stored: Stored, form: Form, vehicle: Mapping[str, Any], choices: Choices, conditions: dict[str, Any]
) -> bytes:
    from calib.api import permits
    from calib.api.run import book_of

    book = book_of(_opened(stored))
    return form.body_of(permits.permit(book, vehicle, *choices, **conditions, advice=form.notes))


def details(stored: Stored, row: dict[str, Any]) -> bytes:
    from calib.api import views

    return json_bytes(row | views.details(_opened(stored)))


def picture(stored: Stored, choices: Choices) -> bytes:
    from calib.api import views

    return json_bytes(views.picture(_opened(stored), *choices))


def report(stored: Stored, units: str) -> bytes:
    from calib.report.page import render_report
    from calib.store.results import open_results

    return render_report(open_results(stored.place, verify=False), units=units)


def inventory(form: Form, rows: list[dict[str, Any]], columns: Sequence[str]) -> bytes:
    import pandas as pd

    return form.body_of(pd.DataFrame(rows, columns=list(columns)))


def checked_name(files: Mapping[str, bytes]) -> str:
    """That of an uploaded campaign, if it has no mistake."""
    from calib.api.checking import check_ready
    from calib.service.uploads import unpacked

    with unpacked(files) as path:
        return check_ready(path)
