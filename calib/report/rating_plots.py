"""The rating factor on each rung of the credit ladder."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from calib.core.arrays import Floats
from calib.rating.posterior.table import Rating
from calib.report.style import BLUE, GREY, INK, ORANGE, RED, SKY, new_figure


def ladder_figure(rated: Sequence[tuple[Rating, Floats]], governing: str) -> Figure:
    """Rows of one vehicle and method, with their draws. `governing` is the rung that decides."""
    levels = list(dict.fromkeys(row.level for row, _ in rated))[:2]
    credits = list(dict.fromkeys(row.credit for row, _ in rated))
    figure = new_figure(0.85 + 0.28 * len(credits))
    all_axes = figure.subplots(1, len(levels), sharey=True, squeeze=False)[0]
    for axes, level in zip(all_axes, levels, strict=True):
        own = [(row, draws) for row, draws in rated if row.level == level]
        for row, draws in own:
            base = credits.index(row.credit)
            if np.ptp(draws) > 0:
                low, high = np.quantile(draws, (0.001, 0.999))
                counts, edges = np.histogram(draws, 36, (low - 1e-9, high + 1e-9))
                heights = np.convolve(counts, (1, 2, 1), "same")
                colour = BLUE if row.credit == governing else SKY
                middles = (edges[1:] + edges[:-1]) / 2
                axes.fill_between(middles, base, base + 0.8 * heights / heights.max(), color=colour, lw=0)
            axes.plot(row.decision, base, "^", color=INK, ms=5, label="decision value", zorder=4)
        if np.isfinite(code := own[0][0].code):
            axes.axvline(code, color=ORANGE, lw=1.2, label="code rating")
        axes.axvline(1, color=RED, lw=1.2, ls="--", label="RF = 1")
        axes.set_xlabel(f"{own[0][0].vehicle}, {own[0][0].method.upper()} {level} rating factor (ratio)")
        axes.set_yticks(range(len(credits)), credits)
        axes.set_ylim(-0.25, len(credits) - 0.1)
        axes.grid(axis="y", color=GREY, lw=0.3)
    handles, names = all_axes[0].get_legend_handles_labels()
    entries = dict(zip(names, handles, strict=True))
    figure.legend(entries.values(), entries.keys(), loc="outside upper right", ncols=3, borderpad=0)
    return figure
