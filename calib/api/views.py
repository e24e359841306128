"""What the service's pages draw, as plain data."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from calib.api.ratings import rated_draws, rating_row
from calib.api.run import Run, book_of, summary_of
from calib.campaign.display import shown_unit
from calib.core.units import LENGTH
from calib.rating.cases import rating_case
from calib.rating.posterior.advice import ASSUMPTIONS
from calib.store.rating_book import RatingBook
from calib.store.summary import SUMMARY, Summary
from calib.traffic.vehicles import library_vehicle

_BINS = 40


def details(run: Run) -> dict[str, Any]:
    summary = summary_of(run)
    found = {"description": summary.description, "units": summary.units, "warnings": summary.warnings}
    if not run.rates:
        return found | {"cases": [], "has_model": False}
    book = book_of(run)
    governing = (*book.settings.governing, book.settings.credit)
    return found | {
        "cases": [row.key for row in book.table.rows],
        "governing": governing,
        "has_model": book.has_model,
    }


def picture(
    book: RatingBook, vehicle: str | None, method: str | None, level: str | None, credit: str | None
) -> dict[str, Any]:
    """The first rating that matches. What is left open is the governing case's, unless the vehicle is
    another.
    """
    if vehicle is None:
        vehicle, method, level = (
            given or own for given, own in zip((vehicle, method, level), book.settings.governing, strict=True)
        )
    (row, draws), *_ = rated_draws(book, vehicle, method, level, credit or book.settings.credit)
    low, high = np.quantile(draws, (0.001, 0.999))
    counts, edges = np.histogram(draws, _BINS, (low - 1e-3, high + 1e-3))
    found = {
        "rating": {name: _plain(cell) for name, cell in rating_row(row).items()},
        "code": _plain(row.code),
        "edges": edges.tolist(),
        "counts": counts.tolist(),
        "assumes": ASSUMPTIONS[row.credit] if book.has_model else "",
        "members": [],
    }
    if not book.has_model:
        return found
    bridge, (unit, scale) = (
        book.rater.influence.bridge,
        shown_unit(LENGTH, book.results.read(SUMMARY, Summary).units),
    )
    ends = {member.name: (np.array(bridge.ends_of(member)) / scale).tolist() for member in bridge.members}
    case = rating_case(book.settings, library_vehicle(row.vehicle), row.method, row.level)
    members = [
        {"member": one.member, "decision": one.decision, "ends": ends[one.member]}
        for one in book.members(case, row.credit)
    ]
    return found | {"members": members, "deck": (np.array(bridge.corners) / scale).tolist(), "unit": unit}


def _plain(cell: object) -> object:
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell
