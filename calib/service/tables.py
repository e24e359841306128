"""A table as a response: the command line's rows as JSON, CSV or xlsx."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import pandas as pd
from fastapi import Query
from fastapi.responses import JSONResponse, Response

from calib.field.writing import csv_text, xlsx_bytes

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

TABLE_RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "A list of row objects; or with notes=true, an object with `rows` and `notes`.",
        "content": {"application/json": {}, "text/csv": {}, _XLSX: {}},
    }
}


@dataclass
class Form:
    format: Literal["json", "csv", "xlsx"] = "json"
    notes: Annotated[bool, Query(description="Add the sentences that go with the table.")] = False

    @property
    def is_bare(self) -> bool:
        return self.format == "json" and not self.notes

    def of(self, frame: pd.DataFrame, name: str) -> Response:
        if self.format == "json":
            rows = [plain(row) for row in frame.to_dict("records")]
            return JSONResponse(
                {"rows": rows, "notes": list(frame.attrs.get("notes", ()))} if self.notes else rows
            )
        content, kind = (csv_text(frame), "text/csv") if self.format == "csv" else (xlsx_bytes(frame), _XLSX)
        return Response(
            content,
            headers={"Content-Disposition": f'attachment; filename="{name}.{self.format}"'},
            media_type=kind,
        )


def plain(row: dict[Any, Any]) -> dict[str, Any]:
    """JSON has no NaN or infinity."""
    return {
        name: None if isinstance(cell, float) and not math.isfinite(cell) else cell
        for name, cell in row.items()
    }
