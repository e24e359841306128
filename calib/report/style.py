"""The look that all figures share. Colours are Okabe and Ito's, which colour-blind readers can tell apart."""

from __future__ import annotations

import base64
import io
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

BLUE, ORANGE, GREEN, RED, SKY, PINK = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7"
INK, GREY, PALE = "#222222", "#777777", "#d9d9d9"
COLOURS = (BLUE, ORANGE, GREEN, RED, SKY, PINK)
WIDTH = 7.2
"""Inches: the text width on Letter and A4."""

_DOTS_PER_INCH = 140
_LOOK: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "legend.frameon": False,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    # Names come from the user, and a $ in one is not a formula.
    "text.parse_math": False,
}


@dataclass(frozen=True, eq=False)
class Plot:
    """A figure yet to be drawn, here or on a worker."""

    draw: Callable[..., Figure]
    arguments: tuple[Any, ...]

    def figure(self) -> Figure:
        with matplotlib.rc_context(_LOOK):
            return self.draw(*self.arguments)

    def image(self, format: str = "png") -> bytes:
        buffer = io.BytesIO()
        with matplotlib.rc_context(_LOOK):
            self.draw(*self.arguments).savefig(buffer, format=format, dpi=_DOTS_PER_INCH)
        return buffer.getvalue()


def data_address(plot: Plot) -> str:
    return "data:image/png;base64," + base64.b64encode(plot.image()).decode()


def new_figure(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), layout="constrained")


def panels(count: int, columns: int, height: float, extra: float = 0.0) -> tuple[Figure, list[Axes]]:
    """`count` panels, each so many inches high, with `extra` room for a legend."""
    rows = math.ceil(count / columns)
    figure = new_figure(rows * height + extra)
    grid = figure.add_gridspec(rows, columns)
    return figure, [figure.add_subplot(grid[index // columns, index % columns]) for index in range(count)]


def plain_log_ticks(axis: Axis, count: int = 4) -> None:
    axis.set_major_locator(LogLocator(numticks=count))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value:g}".replace("e+0", "e").replace("e-0", "e-"))
    )
