"""Measured against predicted, and the calibrated bridge's deflected shapes and modes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from calib.campaign.campaign import Campaign
from calib.campaign.display import shown_unit
from calib.campaign.problem import as_batch
from calib.core.arrays import Floats
from calib.core.units import LENGTH, SIZE
from calib.fe.model import Model
from calib.fe.modes import natural_modes
from calib.forward.loading import LoadCase, Loading, Stand
from calib.forward.probes import StaticProbe
from calib.inference.error_model import rows_by
from calib.report.fit import Series
from calib.report.style import BLUE, COLOURS, GREY, INK, SKY, panels

MOST_SERIES = 15
_MOST_NAMED = 14
_SHAPES = 3


def agreement_figure(series: Sequence[Series]) -> Figure:
    groups = rows_by([one.quantity for one in series])
    figure, all_axes = panels(len(groups), 3, 2.1)
    for axes, (quantity, numbers) in zip(all_axes, groups.items(), strict=True):
        own = [series[number] for number in numbers]
        measured, model = (
            np.concatenate([getattr(one, name) for one in own]) for name in ("measured", "model")
        )
        axes.vlines(measured, *np.hstack([one.band for one in own]), color=SKY, lw=1)
        axes.plot(measured, model, "o", color=BLUE, ms=2.5)
        axes.axline((measured[0], measured[0]), slope=1, color=GREY, lw=0.7)
        unit = own[0].unit
        axes.set(title=quantity.replace("_", " "), xlabel=f"measured ({unit})", ylabel=f"predicted ({unit})")
    return figure


def series_figure(series: Sequence[Series], system: str) -> Figure:
    figure, all_axes = panels(len(series), 3, 1.75, extra=0.25)
    for axes, one in zip(all_axes, series, strict=True):
        if one.load_x is None:
            _by_gauge(axes, one)
        else:
            _along_path(axes, one, one.load_x)
            axes.set_xlabel(f"centre of the load, x ({shown_unit(LENGTH, system)[0]})")
        axes.set(title=one.case, ylabel=f"{one.quantity.replace('_', ' ')} ({one.unit})")
    handles = [
        Line2D([], [], ls="", marker="o", color=INK, ms=3, label="measured"),
        Line2D([], [], color=BLUE, label="calibrated model"),
        Line2D([], [], color=SKY, lw=6, alpha=0.5, label="90 % interval of a new reading"),
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=3)
    return figure


def shapes_figure(campaign: Campaign, draw: Mapping[str, float], system: str) -> Figure:
    structure = campaign.structure()
    model = structure.model
    factor = structure.solver.factor(draw)
    probes = [row.probe for row in campaign.rows if isinstance(row.probe, StaticProbe)]
    by_path = {
        probe.case.convoy: probe.case
        for probe in sorted(probes, key=lambda p: (p.at is not None, -len(p.case.name)))
    }
    cases = list(by_path.values())[:_SHAPES]
    figure, all_axes = panels(2 * _SHAPES if cases else _SHAPES, _SHAPES, 1.85)
    unit, scale = shown_unit(SIZE, system)
    for axes, case in zip(all_axes[_SHAPES:], cases, strict=False):
        loading = Loading.of([Stand(case.convoy, _position(case, model), True)], model.grid)
        loads = loading.nodal_loads(model.grid, as_batch(draw), 1).toarray()[0]
        deflections = model.deck_loads.T @ factor.solve(model.deck_loads @ loads) / scale
        _contours(axes, model, deflections, f"{case.name}: deflection", f"down ({unit})", system)
    for axes in all_axes[_SHAPES + len(cases) :]:
        axes.remove()
    modes = natural_modes(model, structure.vibrating.properties(draw), _SHAPES)
    for axes, label, frequency, shape in zip(
        all_axes, modes.labels, modes.frequencies, modes.shapes.T, strict=False
    ):
        on_deck = model.deck_loads.T @ shape
        title = f"{label}, {frequency:.2f} Hz"
        _contours(axes, model, on_deck / np.abs(on_deck).max(), title, "shape (ratio)", system)
    return figure


def _position(case: LoadCase, model: Model) -> float:
    """A pass is shown with its load centred on the first span."""
    centre = float(np.average(case.convoy.x, weights=case.convoy.load))
    return model.bridge.support_stations[1] / 2 - centre if case.at is None else case.at


def _contours(axes: Axes, model: Model, values: Floats, title: str, label: str, system: str) -> None:
    grid, (unit, scale) = model.grid, shown_unit(LENGTH, system)
    y = np.broadcast_to(grid.offsets, grid.shape)
    x = grid.stations[:, None] + (y - grid.width / 2) * np.tan(grid.skew)
    most = np.abs(values).max()
    filled = axes.contourf(
        x / scale, y / scale, values.reshape(grid.shape), 12, cmap="PuOr", vmin=-most, vmax=most
    )
    bar = axes.figure.colorbar(filled, ax=axes, label=label, pad=0.02)
    bar.ax.locator_params(nbins=4)
    axes.set(title=title, xlabel=f"x ({unit})", ylabel=f"y ({unit})")


def _by_gauge(axes: Axes, series: Series) -> None:
    places = np.arange(len(series.measured))
    axes.bar(places, series.band[1] - series.band[0], 0.55, series.band[0], color=SKY, alpha=0.5, lw=0)
    axes.hlines(series.model, places - 0.275, places + 0.275, color=BLUE, lw=1.2)
    axes.plot(places, series.measured, "o", color=INK, ms=3)
    step = -(-len(places) // _MOST_NAMED)
    is_long = sum(map(len, series.gauges[::step])) > 22
    look = {"rotation": 50, "ha": "right", "rotation_mode": "anchor"} if is_long else {}
    axes.set_xticks(places[::step], series.gauges[::step], size=6, **look)  # type: ignore[arg-type]
    axes.set_xlim(-1, len(places))
    axes.use_sticky_edges = False


def _along_path(axes: Axes, series: Series, load_x: Floats) -> None:
    gauges = sorted(rows_by(series.gauges).items(), key=lambda item: -np.abs(series.measured[item[1]]).max())
    for colour, (name, rows) in zip(COLOURS[:4], gauges, strict=False):
        rows = rows[np.argsort(load_x[rows])]
        axes.fill_between(load_x[rows], *series.band[:, rows], color=colour, alpha=0.2, lw=0)
        axes.plot(load_x[rows], series.model[rows], color=colour, lw=1, label=name.lstrip("_"))
        axes.plot(load_x[rows], series.measured[rows], "o", color=colour, ms=1.8, mec=INK, mew=0.3)
    axes.legend(fontsize=5, handlelength=1)
