"""The routes that read runs."""

import asyncio
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Query
from fastapi.responses import HTMLResponse, Response

from calib.core.errors import UntrustedError
from calib.service import answers, schemas
from calib.service.answers import Stored
from calib.service.catalogue import Catalogue
from calib.service.schemas import refusals, table_of
from calib.service.tables import MEDIA_TYPES, Form, Format, json_bytes
from calib.service.workers import Workers
from calib.store.location import Folder, locate
from calib.store.run import REPORT

Vehicle = Annotated[str | None, Query(max_length=100, description="Of the library.", examples=["HS-20"])]
Method = Annotated[str | None, Query(max_length=100, description="asr, lfr or lrfr.", examples=["lfr"])]
Level = Annotated[
    str | None, Query(max_length=100, description="inventory, operating, legal, emergency or permit.")
]
Credit = Annotated[
    str | None, Query(max_length=100, description="code, distribution, composite or as-tested.")
]
Notes = Annotated[bool, Query(description="Add the sentences that go with the table.")]
Quantiles = Annotated[list[float] | None, Query(description="Further quantiles, such as 0.01.")]
Centreline = Annotated[
    str | None, Query(max_length=100, description='Hold its centreline to this y, like "12 ft".')
]

_REPORT_POLICY = (
    "sandbox allow-modals; default-src 'none'; style-src 'unsafe-inline'; img-src data:; "
    "frame-ancestors 'none'"
)
"""A report comes from a store, which someone else may have written."""
_CRANE = {"name": "crane", "axle_loads": ["8 kip", "32 kip", "32 kip"], "axle_spacings": ["14 ft", "14 ft"]}
_REFUSALS = {
    404: "There is no such run.",
    409: "The run is untrusted, unfinished or damaged, and gives no rating.",
}


def query_routes(catalogue: Catalogue, workers: Workers) -> APIRouter:
    router = APIRouter(prefix="/api/v1/runs", tags=["runs"], responses=refusals(_REFUSALS))

    async def stored(id: str) -> Stored:
        entry = await catalogue.whole(id)
        return Stored(entry.place, entry.stamp)

    # Routes are tried in order, and this one is asked the most.
    @router.get("/{id}/ratings", responses=table_of(schemas.RatingRow))
    async def ratings(
        id: str,
        vehicle: Vehicle = None,
        method: Method = None,
        level: Level = None,
        credit: Credit = None,
        quantile: Quantiles = None,
        format: Format = "json",
        notes: Notes = False,
    ) -> Response:
        """As `calib rating`: one row for each choice that is left open."""
        form, choices, entry = (
            Form(format, notes),
            (vehicle, method, level, credit),
            await catalogue.whole(id),
        )
        rows = entry.stored_ratings(*choices)
        if rows and form.is_bare and not quantile:
            return _json(b"[%b]" % b",".join(rows))
        ask = workers.quick if rows else workers.slow
        body = await ask(answers.ratings, Stored(entry.place, entry.stamp), form, choices, quantile or ())
        return _table(body, form, "ratings")

    @router.get("", responses=table_of(schemas.RunRow))
    async def runs(format: Format = "json") -> Response:
        """Every run, with its state and, if it can be trusted, its governing rating and posting."""
        rows = [entry.row() for entry in await catalogue.entries()]
        if format == "json":
            return _json(json_bytes(rows))
        form, columns = Form(format), list(schemas.RunRow.model_fields)
        return _table(await workers.quick(answers.inventory, form, rows, columns), form, "runs")

    @router.get("/{id}", responses={200: {"model": schemas.RunDetails}})
    async def run(id: str) -> Response:
        """One run: its row of the list, and the vehicles, methods and levels that it has rated."""
        entry = await catalogue.entry(id)
        if entry.state != "rated":
            return _json(json_bytes(entry.row()))
        return _json(await workers.quick(answers.details, Stored(entry.place, entry.stamp), entry.row()))

    @router.get("/{id}/posting", responses=table_of(schemas.PostingRow))
    async def posting(
        id: str, method: Method = None, credit: Credit = None, format: Format = "json", notes: Notes = False
    ) -> Response:
        """As `calib posting`. The decision is the first of the notes."""
        return await table(id, Form(format, notes), "posting", "posting", method, credit)

    @router.get("/{id}/diagnostics", responses=table_of(schemas.ParameterRow))
    async def diagnostics(id: str, format: Format = "json", notes: Notes = False) -> Response:
        """As `calib diagnose`. An untrusted run answers this too."""
        return await table(id, Form(format, notes), "diagnostics", "diagnose")

    @router.get("/{id}/sensitivity", responses=table_of(schemas.SensitivityRow))
    async def sensitivity(id: str, format: Format = "json", notes: Notes = False) -> Response:
        """As `calib sensitivity`."""
        return await table(id, Form(format, notes), "sensitivity", "sensitivity")

    async def table(id: str, form: Form, name: str, query: str, *choices: str | None) -> Response:
        return _table(await workers.quick(answers.table, await stored(id), form, query, *choices), form, name)

    @router.get("/{id}/report", response_class=HTMLResponse)
    async def report(
        id: str,
        units: Annotated[Literal["US", "SI"] | None, Query(description="Draw it again in these.")] = None,
    ) -> Response:
        """The run's report.html."""
        own = await stored(id)
        if units:
            page = await workers.slow(answers.report, own, units)
        else:
            page = await asyncio.to_thread(_written_report, own.place)
        return HTMLResponse(page, headers={"Content-Security-Policy": _REPORT_POLICY})

    @router.get("/{id}/picture", responses={200: {"model": dict[str, Any]}})
    async def picture(
        id: str, vehicle: Vehicle = None, method: Method = None, level: Level = None, credit: Credit = None
    ) -> Response:
        """One rating, by default the governing one: its histogram, and each member's place and rating."""
        return _json(await workers.slow(answers.picture, await stored(id), (vehicle, method, level, credit)))

    @router.post("/{id}/permit", responses=table_of(schemas.RatingRow))
    async def permit(
        id: str,
        vehicle: Annotated[
            dict[str, Any], Body(description="The keys of a vehicle file.", examples=[_CRANE])
        ],
        method: Method = None,
        level: Level = None,
        credit: Credit = None,
        path: Centreline = None,
        crawl: Annotated[bool, Query(description="Under 10 mph, so without impact.")] = False,
        alone: Annotated[bool, Query(description="With no other vehicle on the bridge.")] = False,
        format: Format = "json",
        notes: Notes = False,
    ) -> Response:
        """As `calib permit`. The verdict, the best path and the overload checks are in the notes."""
        form, conditions = Form(format, notes), {"path": path, "crawl": crawl, "alone": alone}
        asked = await stored(id), form, vehicle, (method, level, credit), conditions
        return _table(await workers.slow(answers.permit, *asked), form, "permit")

    return router


def _json(body: bytes) -> Response:
    return Response(body, media_type=MEDIA_TYPES["json"])


def _table(body: bytes, form: Form, name: str) -> Response:
    if form.format == "json":
        return _json(body)
    download = {"Content-Disposition": f'attachment; filename="{name}.{form.format}"'}
    return Response(body, headers=download, media_type=MEDIA_TYPES[form.format])


def _written_report(place: str) -> bytes:
    location = locate(place)
    leads_outside = isinstance(location, Folder) and (location.path / REPORT).is_symlink()
    if leads_outside or (page := location.read(REPORT)) is None:
        raise UntrustedError("The run has no report of its own. `calib report` writes it.")
    return page
