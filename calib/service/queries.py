"""The routes that read runs."""

import threading
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, Query
from fastapi.responses import HTMLResponse, JSONResponse, Response

from calib.api import permits, views
from calib.api.ratings import COLUMNS, credits_of
from calib.api.run import book_of
from calib.core.errors import UntrustedError
from calib.rating.cases import select_cases
from calib.service.catalogue import Catalogue, Entry
from calib.service.tables import TABLE_RESPONSES, Form, plain
from calib.store.run import REPORT
from calib.traffic.vehicles import library_vehicle

Word = Annotated[str | None, Query(max_length=100)]
Shown = Annotated[Form, Depends()]

_REPORT_POLICY = "sandbox allow-modals; default-src 'none'; style-src 'unsafe-inline'; img-src data:"
"""A report comes from a store, which someone else may have written."""
_CRANE = {"name": "crane", "axle_loads": ["8 kip", "32 kip", "32 kip"], "axle_spacings": ["14 ft", "14 ft"]}
_SEARCHES_AT_ONCE = 2


def query_routes(catalogue: Catalogue) -> APIRouter:
    refusals: dict[int | str, dict[str, Any]] = {
        404: {"description": "No such run."},
        409: {"description": "The run is untrusted, unfinished or damaged, and gives no rating."},
    }
    router = APIRouter(prefix="/api/v1/runs", tags=["runs"], responses=refusals)
    searching = threading.Semaphore(_SEARCHES_AT_ONCE)

    @router.get("")
    def runs() -> Response:
        """Every run, with its state and, if it can be trusted, its governing rating and posting."""
        return JSONResponse([plain(entry.row()) for entry in catalogue.entries()])

    @router.get("/{id}")
    def run(id: str) -> Response:
        """One run: its row of the list, and the vehicles, methods and levels that it has rated."""
        entry = catalogue.entry(id)
        details = views.details(catalogue.run(id)) if entry.state == "rated" else {}
        return JSONResponse(plain(entry.row()) | details)

    @router.get("/{id}/ratings", responses=TABLE_RESPONSES)
    def ratings(
        id: str,
        shown: Shown,
        vehicle: Word = None,
        method: Word = None,
        level: Word = None,
        credit: Word = None,
        quantile: Annotated[list[float], Query(description="Further quantiles, such as 0.01.")] = [],  # noqa: B006
    ) -> Response:
        """As `calib rating`."""
        if (
            shown.is_bare
            and not quantile
            and (rows := _stored(catalogue.entry(id), vehicle, method, level, credit))
        ):
            return JSONResponse(rows)
        return shown.of(
            catalogue.run(id).rating(vehicle, method, level, credit, quantiles=quantile), "ratings"
        )

    @router.get("/{id}/posting", responses=TABLE_RESPONSES)
    def posting(id: str, shown: Shown, method: Word = None, credit: Word = None) -> Response:
        """As `calib posting`. The decision is the first of the notes."""
        return shown.of(catalogue.run(id).posting(method, credit), "posting")

    @router.get("/{id}/diagnostics", responses=TABLE_RESPONSES)
    def diagnostics(id: str, shown: Shown) -> Response:
        """As `calib diagnose`. An untrusted run answers this too."""
        return shown.of(catalogue.run(id).diagnose(), "diagnostics")

    @router.get("/{id}/sensitivity", responses=TABLE_RESPONSES)
    def sensitivity(id: str, shown: Shown) -> Response:
        """As `calib sensitivity`."""
        return shown.of(catalogue.run(id).sensitivity(), "sensitivity")

    @router.get("/{id}/report", response_class=HTMLResponse)
    def report(id: str) -> Response:
        """The run's report.html."""
        entry = catalogue.entry(id)
        if entry.results is None or (page := entry.results.location.read(REPORT)) is None:
            raise UntrustedError(entry.headline.problem or "The run has no report; `calib report` writes it.")
        return HTMLResponse(page, headers={"Content-Security-Policy": _REPORT_POLICY})

    @router.get("/{id}/picture")
    def picture(
        id: str, vehicle: Word = None, method: Word = None, level: Word = None, credit: Word = None
    ) -> Response:
        """One rating, to draw: its histogram, and each member's place and rating. The governing one by
        default.
        """
        with searching:
            return JSONResponse(views.picture(book_of(catalogue.run(id)), vehicle, method, level, credit))

    @router.post("/{id}/permit", responses=TABLE_RESPONSES)
    def permit(
        id: str,
        shown: Shown,
        vehicle: Annotated[
            dict[str, Any], Body(description="The keys of a vehicle file.", examples=[_CRANE])
        ],
        method: Word = None,
        level: Word = None,
        credit: Word = None,
        path: Annotated[
            str | None, Query(max_length=100, description='The y of its centreline, like "12 ft".')
        ] = None,
        crawl: bool = False,
        alone: bool = False,
    ) -> Response:
        """As `calib permit`. The best path and the overload checks are in the notes."""
        book = book_of(catalogue.run(id))
        with searching:
            table = permits.permit(
                book, vehicle, method, level, credit, path=path, crawl=crawl, alone=alone, advice=shown.notes
            )
        return shown.of(table, "permit")

    return router


def _stored(
    entry: Entry, vehicle: str | None, method: str | None, level: str | None, credit: str | None
) -> list[dict[str, Any]]:
    """The rows without opening the run; nothing unless the run stored every one of them."""
    if entry.settings is None:
        return []
    cases = select_cases(entry.settings, None if vehicle is None else library_vehicle(vehicle), method, level)
    keys = [(*case.key, rung) for case in cases for rung in credits_of(credit)]
    if not all(key in entry.rows for key in keys):
        return []
    return [plain(dict(zip(COLUMNS, entry.rows[key], strict=True))) for key in keys]
