"""A finished run, and the questions that it answers."""

from __future__ import annotations

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from calib.core.errors import UntrustedError, bad_input
from calib.store.results import Results, open_results
from calib.store.summary import SUMMARY, VERDICT, Summary, Verdict

if TYPE_CHECKING:
    import xarray as xr

PathLike = str | os.PathLike[str]


def open_run(run: PathLike) -> Run:
    """Open the folder, or s3:// URL, that `calib.run` wrote. An unfinished or damaged run is an UntrustedError."""
    return Run(open_results(run))


class Run:
    """Tables are DataFrames, with the sentences that go with them in `attrs["notes"]`.

    If the run cannot be trusted, its ratings and predictions raise UntrustedError; its diagnostics do not.
    """

    def __init__(self, results: Results) -> None:
        self._results = results

    def __repr__(self) -> str:
        return (
            f"<calib.Run of {self.name} at {self._results.location}{', untrusted' if self.problem else ''}>"
        )

    @property
    def name(self) -> str:
        return self._summary.name

    @property
    def problem(self) -> str:
        """Why the run cannot be trusted, with the cure; empty if it can."""
        return self._verdict.problem

    def rating(
        self,
        vehicle: str | None = None,
        method: str | None = None,
        level: str | None = None,
        credit: str | None = None,
    ) -> pd.DataFrame:
        """Posterior rating factors: one row for each choice left open."""
        from calib.api import ratings

        return ratings.rating(self._trusted, vehicle, method, level, credit)

    def posting(self, method: str | None = None, credit: str | None = None) -> pd.DataFrame:
        """The safe load and the posting load of each legal vehicle."""
        from calib.api import ratings

        return ratings.posting(self._trusted, method, credit)

    def permit(
        self,
        vehicle: Any,
        method: str | None = None,
        level: str | None = None,
        credit: str | None = None,
        **restrictions: Any,
    ) -> pd.DataFrame:
        """Rate a vehicle file, or a dict of its keys, from the store alone."""
        from calib.api import ratings

        return ratings.permit(self._trusted, vehicle, method, level, credit, **restrictions)

    def diagnose(self) -> pd.DataFrame:
        """Each parameter's quantiles, R-hat and effective sample sizes."""
        from calib.api.diagnostics import parameter_table

        return parameter_table(self._summary, self._verdict)

    def sensitivity(self) -> pd.DataFrame:
        """How much of each output's variance over the prior is due to each parameter."""
        from calib.api.diagnostics import sensitivity_table

        return sensitivity_table(self._results)

    def predict(self, points: PathLike) -> pd.DataFrame:
        """What a sensor would read at each row of a table of points, model error and noise included."""
        from calib.api.points import predict

        return predict(self._trusted, Path(points))

    def tree(self) -> xr.DataTree:
        """The draws and every other array, in the layout that arviz takes."""
        return self._results.tree()

    def report(self, file: PathLike | None = None, units: str | None = None) -> str:
        """Write the report again, in US or SI units, to `file` or else into the run. Returns where it is."""
        from calib.report.page import render_report
        from calib.store.run import REPORT

        if units is not None and units.upper() not in ("US", "SI"):
            raise bad_input(f"unknown units '{units}'", "Choose US or SI")
        page = render_report(self._results, units=units and units.upper())
        if file is not None:
            Path(file).write_bytes(page)
            return str(file)
        self._results.location.write(REPORT, page)
        return str(self._results.location.child(REPORT))

    @cached_property
    def _summary(self) -> Summary:
        return self._results.read(SUMMARY, Summary)

    @cached_property
    def _verdict(self) -> Verdict:
        return self._results.read(VERDICT, Verdict)

    @property
    def _trusted(self) -> Results:
        if self.problem:
            raise UntrustedError(f"{self._results.location} cannot be trusted. {self.problem}")
        return self._results
