"""The report: one HTML file that needs no other."""

from __future__ import annotations

import math
from functools import partial
from itertools import groupby

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from calib.campaign.display import shown_unit
from calib.core import units as dimensions
from calib.core.tasks import Runner, SerialRunner
from calib.inference.diagnostics import RHAT_LIMIT
from calib.rating.cases import governing_case
from calib.rating.posterior.advice import ASSUMPTIONS, bond_sentence
from calib.rating.posterior.table import ALLOWED_ERROR
from calib.rating.posterior.working import posterior_sheet
from calib.report.dossier import Dossier
from calib.report.plots import MOST_PARAMETERS, plots_of
from calib.report.style import data_address
from calib.store.results import Results


def render_report(results: Results, runner: Runner | None = None, units: str | None = None) -> bytes:
    dossier = Dossier(results, units)
    plots = plots_of(dossier)
    images = (runner or SerialRunner()).map("report/figures", data_address, list(plots.values()))
    environment = Environment(
        loader=PackageLoader("calib.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "figures": significant,
        "factor": floored,
        "percent": lambda share, places=0: f"{100 * share:.{places}f} %",
        "measure": partial(_measure, system=dossier.units),
    }
    page = environment.get_template("report.html").render(
        d=dossier,
        images=dict(zip(plots, images, strict=True)),
        dimensions=dimensions,
        assumptions=ASSUMPTIONS,
        rhat_limit=RHAT_LIMIT,
        rating_error_limit=ALLOWED_ERROR,
        most_parameters=MOST_PARAMETERS,
        **_ratings(dossier),
    )
    return page.encode()


def significant(value: float, figures: int = 3) -> str:
    """Without an exponent for everyday sizes."""
    number = float(np.ravel(value)[0])
    if not math.isfinite(number):
        return ""
    if number == 0 or not 1e-4 <= abs(number) < 1e7:
        return f"{number + 0.0:.{figures}g}"
    return f"{number:,.{max(figures - 1 - math.floor(math.log10(abs(number))), 0)}f}"


def floored(factor: float) -> str:
    """A rating factor is never rounded up, so that 0.998 does not read as 1.00."""
    return f"{math.floor(100 * factor + 1e-9) / 100:.2f}" if math.isfinite(factor) else ""


def _measure(value: float, dimension: dimensions.Dimension, figures: int = 3, *, system: str) -> str:
    unit, scale = shown_unit(dimension, system)
    if isinstance(value, int) and scale == 1:
        return f"{value} {unit.removesuffix('ratio')}".rstrip()
    return f"{significant(value / scale, figures)} {unit.removesuffix('ratio')}".rstrip()


def _ratings(dossier: Dossier) -> dict[str, object]:
    book, governing = dossier.book, dossier.governing
    if book is None or governing is None:
        return {}
    rungs = {row.credit: row for row, _ in dossier.ladder if row.level == governing.level}
    found: dict[str, object] = {
        "rungs": rungs,
        "operating": {
            row.credit: row for row, _ in dossier.ladder if row.level == "operating" != governing.level
        },
        "all_ratings": [list(rows) for _, rows in groupby(book.table.rows, lambda row: row.key[:3])],
        "bond": bond_sentence(list(rungs.values())),
        "sheets": [],
    }
    if book.has_model:
        case, shown = governing_case(book.settings), dict.fromkeys((governing.credit, "code"))
        found["sheets"] = [
            (rungs[credit], posterior_sheet(book.rater, case, rungs[credit])) for credit in shown
        ]
    return found
