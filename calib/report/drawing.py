"""The bridge in plan and in cross-section, with its gauges and truck paths."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle

from calib.bridge.model import Bridge, Plate
from calib.campaign.display import shown_unit
from calib.core.units import LENGTH
from calib.forward.gauges import Gauge
from calib.forward.loading import LoadCase
from calib.report.style import COLOURS, GREY, INK, PALE, RED, WIDTH, Grid
from calib.report.wording import floored

_MARKERS = {"deflection": "v", "strain": "s", "moment": "D", "shear": "P", "reaction": "^"}
_MOST_NAMED = 30
_MOST_PATHS = 12


def layout_figure(
    bridge: Bridge,
    gauges: Sequence[Gauge],
    cases: Sequence[LoadCase],
    system: str,
    labels: Sequence[str] = (),
) -> Figure:
    """`labels`, if given, are written beside the gauges."""
    unit, scale = shown_unit(LENGTH, system)
    depth = bridge.deck.thickness / 2 - min(
        part.soffit for member in bridge.members for part in member.segments
    )
    heights = _plan_height(bridge), float(np.clip(WIDTH * (depth + 30) / bridge.width, 0.8, 2.2))
    entries = min(len({case.convoy for case in cases}), _MOST_PATHS) + len({gauge.kind for gauge in gauges})
    grid = Grid(1, heights, above=0.3, bottom=0.17 * -(-entries // 5), margins=(0, 0.45))
    figure, (plan, section) = grid.of(2)
    draw_plan(plan, bridge, system)
    plan.set_title("Plan", loc="left", weight="bold")
    _draw_section(section, bridge, scale)
    section.set(xlabel=f"y ({unit})", ylabel=f"z ({unit})")
    section.set_title("Cross-section" + ", with the wheel lines" * bool(cases), loc="left", weight="bold")
    _draw_paths(plan, section, bridge, cases, scale)
    for kind, marker in _MARKERS.items():
        if own := [gauge for gauge in gauges if gauge.kind == kind]:
            look = {
                "marker": marker,
                "ls": "",
                "ms": 4.5 if kind == "strain" else 6.5,
                "zorder": 5 + (kind == "strain"),
            }
            look |= {"mfc": RED if kind == "strain" else "white", "mec": INK, "mew": 0.6}
            y = [gauge.y / scale for gauge in own]
            plan.plot([gauge.x / scale for gauge in own], y, label=f"{kind} gauge", **look)  # type: ignore[arg-type]
            below = bridge.deck.thickness / 2 - depth - 4
            section.plot(y, [(g.z if kind == "strain" else below) / scale for g in own], **look)  # type: ignore[arg-type]
    places: dict[tuple[float, float], list[str]] = {}
    for gauge, label in zip(gauges, labels, strict=False):
        places.setdefault((gauge.x / scale, gauge.y / scale), []).append(label)
    for place, texts in places.items():
        plan.annotate(", ".join(texts), place, (5, 3), textcoords="offset points", weight="bold", zorder=7)
    if plan.get_legend_handles_labels()[0]:
        figure.legend(loc="lower center", ncols=5, borderpad=0, borderaxespad=0.2)
    return figure


def member_rating_figure(bridge: Bridge, ratings: Mapping[str, float], system: str) -> Figure:
    figure, [axes] = Grid(1, _plan_height(bridge), above=0.35, margins=(0, 1.35)).of(1)
    colours = colormaps["viridis"]
    low, high = min(ratings.values()), max(ratings.values())
    norm = Normalize(low - 0.005, min(high, max(2 * low, low + 0.5)) + 0.005)
    draw_plan(axes, bridge, system, {name: f"{name}  {floored(value)}" for name, value in ratings.items()})
    for member in bridge.members:
        if member.name in ratings:
            ends = np.array(bridge.ends_of(member)) / shown_unit(LENGTH, system)[1]
            axes.plot(*ends.T, color=colours(norm(ratings[member.name])), lw=4, solid_capstyle="butt")
    box = axes.get_position()
    bar = figure.add_axes((1 - 0.7 / WIDTH, box.y0, 0.12 / WIDTH, box.height))
    extend = "max" if high > norm.vmax else "neither"  # type: ignore[operator]
    figure.colorbar(ScalarMappable(norm, colours), bar, label="rating factor (ratio)", extend=extend)
    return figure


def draw_plan(axes: Axes, bridge: Bridge, system: str, names: Mapping[str, str] | None = None) -> None:
    unit, scale = shown_unit(LENGTH, system)
    axes.add_patch(Polygon(np.array(bridge.corners) / scale, fc="#f3f3f3", ec=GREY, lw=0.6))
    for station in bridge.support_stations:
        ends = np.array([(bridge.x_at(station, y), y) for y in (0, bridge.width)]) / scale
        axes.plot(*ends.T, color=INK, lw=1.6)
    for axis in ("longitudinal", "transverse"):
        own = [member for member in bridge.members if member.axis == axis]
        named: dict[tuple[float, ...], str] = {}
        for member in own:
            ends = np.array(bridge.ends_of(member)) / scale
            axes.plot(*ends.T, color=GREY, lw=0.9, ls=":" if member.interface == "strip" else "-")
            if member.group != "diaphragms" and len(own) <= _MOST_NAMED:
                text = (names or {}).get(member.name, member.name)
                named[tuple(ends[1])] = f"{named.get(tuple(ends[1]), '')} {text}"
        for (x, y), text in named.items():
            place = (
                {"va": "center"}
                if axis == "longitudinal"
                else {"ha": "center", "va": "bottom", "rotation": 90}
            )
            axes.annotate(text, (x, y), (2, 0), textcoords="offset points", size=6.5, **place)  # type: ignore[arg-type]
    axes.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
    axes.margins(0.04, 0.06)


def _plan_height(bridge: Bridge) -> float:
    """To scale, unless the bridge is too long or too short for that."""
    return float(np.clip(0.8 * WIDTH * bridge.width / bridge.length, 1.7, 3.0))


def _draw_section(axes: Axes, bridge: Bridge, scale: float) -> None:
    def box(y: float, bottom: float, width: float, height: float, colour: str) -> None:
        corner = (y - width / 2) / scale, bottom / scale
        axes.add_patch(Rectangle(corner, width / scale, height / scale, fc=colour, ec=GREY, lw=0.4))

    thickness, middle = bridge.deck.thickness, bridge.support_stations[1] / 2
    box(bridge.width / 2, -thickness / 2, bridge.width, thickness, PALE)
    for member in bridge.members:
        if member.axis == "longitudinal" and member.interface != "strip":
            part = member.segment_at(middle)
            section = part.section
            for plate in section.plates or (Plate(section.area / section.depth, 0, section.depth),):
                colour = INK if member.material.kind == "steel" else PALE
                box(member.offset, part.soffit + plate.bottom, plate.width, plate.top - plate.bottom, colour)
    for face in bridge.roadway:
        axes.plot(
            [face / scale] * 2, np.array([0.5 * thickness, 0.5 * thickness + 9]) / scale, color=GREY, lw=1
        )
    axes.set_aspect("equal", adjustable="datalim")


def _draw_paths(plan: Axes, section: Axes, bridge: Bridge, cases: Sequence[LoadCase], scale: float) -> None:
    convoys = list(dict.fromkeys(case.convoy for case in cases))[:_MOST_PATHS]
    for number, convoy in enumerate(convoys):
        colour, lines = COLOURS[number % len(COLOURS)], np.unique(convoy.y.round(3))
        style = "--" if number < len(COLOURS) else "-."
        for index, y in enumerate(lines):
            x = np.array([bridge.x_at(0, y), bridge.x_at(bridge.length, y)]) / scale
            name = convoy.path.lstrip("_") if index == 0 else None
            plan.plot(x, [y / scale] * 2, color=colour, lw=0.8, ls=style, label=name)
        above = bridge.deck.thickness / 2 + 4 + 4 * (number % 4)
        section.plot(lines / scale, np.full(len(lines), above / scale), "o", color=colour, ms=4)
        for at in {case.at for case in cases if case.convoy is convoy and case.at is not None}:
            x = convoy.x + at
            shown = np.abs(x - bridge.length / 2) < 0.6 * bridge.length
            plan.plot(x[shown] / scale, convoy.y[shown] / scale, "o", color=colour, ms=4)
