"""Priors against posteriors, the chains, and sensitivity."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from calib.core.arrays import Floats
from calib.report.style import BLUE, COLOURS, GREY, INK, PALE, SKY, WIDTH, panels

_TRACED_DRAWS = 500
_PAIRED_DRAWS = 250
_RANK_BINS = 10


@dataclass(frozen=True, eq=False)
class Marginal:
    """A parameter on the axis that suits it: the logarithm, where its prior spans decades."""

    name: str
    unit: str
    prior: Floats
    posterior: Floats
    """(chain, draw)"""

    @classmethod
    def of(cls, name: str, unit: str, prior: Floats, posterior: Floats) -> Marginal:
        low, high = np.quantile(prior, (0.05, 0.95))
        if low > 0 and high > 30 * low and posterior.min() > 0:
            return cls(name, f"log10 {unit}", np.log10(prior), np.log10(posterior))
        return cls(name, unit, prior, posterior)


def prior_posterior_figure(marginals: Sequence[Marginal]) -> Figure:
    figure, all_axes = _grid(len(marginals))
    for axes, one in zip(all_axes, marginals, strict=True):
        ends = [np.quantile(draws, (0.002, 0.998)) for draws in (one.prior, one.posterior)]
        for draws, span, colour, label in zip(
            (one.prior, one.posterior), ends, (PALE, BLUE), ("prior", "posterior"), strict=True
        ):
            density, edges = np.histogram(draws, 28, (span[0], span[1] + 1e-12), density=True)
            axes.stairs(density, edges, fill=True, color=colour, alpha=0.85, label=label)
        axes.set(title=one.name, xlabel=one.unit, yticks=[])
        axes.spines["left"].set_visible(False)
    figure.legend(*all_axes[0].get_legend_handles_labels(), loc="upper center", ncols=2, borderpad=0)
    return figure


def trace_figure(marginals: Sequence[Marginal]) -> Figure:
    from arviz_plots import PlotCollection, plot_trace

    figure, all_axes = _grid(len(marginals), left=0.085)
    tree = _tree(marginals, _TRACED_DRAWS)
    collection = PlotCollection(
        tree.posterior.dataset, _canvas(figure, marginals, all_axes), backend="matplotlib"
    )
    collection.aes = collection.generate_aes_dt({"color": ["chain"]}, color=list(COLOURS))
    visuals: dict = {
        "title": False,
        "xlabel": False,
        "ticklabels": False,
        "divergence": False,
        "trace": {"width": 0.3},
    }
    plot_trace(tree, plot_collection=collection, backend="matplotlib", visuals=visuals)
    for axes, one in zip(all_axes, marginals, strict=True):
        axes.set(title=one.name, xlabel="draw (number)")
        axes.set_ylabel(one.unit, size=6, labelpad=1)
        axes.yaxis.set_major_locator(MaxNLocator(3))
    return figure


def rank_figure(marginals: Sequence[Marginal]) -> Figure:
    """arviz's own takes a minute for this many draws."""
    figure, all_axes = _grid(len(marginals), left=0.06)
    edges = np.linspace(0, 100, _RANK_BINS + 1)
    for axes, one in zip(all_axes, marginals, strict=True):
        ranks = (
            one.posterior.ravel().argsort().argsort().reshape(one.posterior.shape) * 100 / one.posterior.size
        )
        for number, chain in enumerate(ranks[: len(COLOURS)]):
            axes.stairs(
                100 * np.histogram(chain, edges)[0] / len(chain), edges, baseline=None, color=COLOURS[number]
            )
        axes.axhline(100 / _RANK_BINS, color=INK, lw=0.5, ls="--")
        axes.set(title=one.name, xlabel="rank (%)", ylim=(0, None), yticks=[0, 10, 20], xticks=[0, 50, 100])
    figure.supylabel("share of the ensemble's draws (%)", size=8, x=0.005)
    return figure


def pair_figure(marginals: Sequence[Marginal]) -> Figure:
    count = len(marginals) - 1
    figure = Figure(figsize=(WIDTH, 0.7 + 1.15 * count))
    grid = figure.add_gridspec(
        count, count, left=0.12, right=0.98, top=0.98, bottom=0.65 / figure.get_figheight()
    )
    step = max(marginals[0].posterior.shape[1] // _PAIRED_DRAWS, 1)
    for row, second in enumerate(marginals[1:]):
        for column, first in enumerate(marginals[: row + 1]):
            axes = figure.add_subplot(grid[row, column])
            x, y = (one.posterior[:, ::step].ravel() for one in (first, second))
            axes.plot(x, y, ".", ms=1.5, alpha=0.4, color=BLUE)
            axes.locator_params(nbins=3)
            axes.set_xlabel(f"{first.name}\n({first.unit})", size=7)
            axes.set_ylabel(f"{second.name}\n({second.unit})", size=7)
            axes.label_outer()
    return figure


def sensitivity_figure(
    outputs: Sequence[str], parameters: Sequence[str], indices: dict[str, Floats], method: str
) -> Figure:
    """Each of `indices` is (outputs, parameters)."""
    figure, all_axes = panels(len(outputs), 2, 0.65 + 0.15 * min(len(parameters), 8))
    main, other = ("total", "first_order") if method == "sobol" else ("mu_star", "sigma")
    label = "share of the variance (ratio)" if method == "sobol" else "effect (standard deviations)"
    for row, (axes, output) in enumerate(zip(all_axes, outputs, strict=True)):
        order = np.argsort(-np.nan_to_num(indices[main][row]))[:8][::-1]
        names, errors = (
            [parameters[column] for column in order],
            np.nan_to_num(indices[f"{main}_ci"][row, order]),
        )
        sizes = np.nan_to_num(indices[main][row, order])
        axes.barh(names, sizes, 0.75, xerr=errors, color=SKY, ecolor=GREY, label=main.replace("_", " "))
        axes.barh(
            names, np.nan_to_num(indices[other][row, order]), 0.35, color=BLUE, label=other.replace("_", " ")
        )
        axes.set(xlabel=label, xlim=(0, None))
        axes.set_title(output, loc="right", size=7)
    all_axes[0].legend(loc="lower right")
    return figure


def _grid(count: int, left: float = 0.03) -> tuple[Figure, list[Any]]:
    """Four panels a row, at fixed places: working out a layout for so many takes seconds."""
    rows = -(-count // 4)
    height = 1.2 * rows + 0.25
    figure = Figure(figsize=(WIDTH, height))
    grid = figure.add_gridspec(
        rows,
        4,
        left=left,
        right=0.985,
        top=1 - 0.42 / height,
        bottom=0.4 / height,
        hspace=1.05,
        wspace=0.1 + 4 * left,
    )
    all_axes = [figure.add_subplot(grid[index // 4, index % 4]) for index in range(count)]
    for axes in all_axes:
        axes.xaxis.set_major_locator(MaxNLocator(3))
        axes.xaxis.labelpad = 1
        axes.set_title("", y=1)
    return figure, all_axes


def _tree(marginals: Sequence[Marginal], most: int) -> Any:
    import xarray as xr

    chains, length = marginals[0].posterior.shape
    kept = np.arange(0, length, -(-length // most))
    variables = {one.name: (("chain", "draw"), one.posterior[:, kept]) for one in marginals}
    return xr.DataTree.from_dict(
        {"posterior": xr.Dataset(variables, {"chain": np.arange(chains), "draw": kept})}
    )


def _canvas(figure: Figure, marginals: Sequence[Marginal], all_axes: Sequence[Any]) -> Any:
    """Our own figure, in the form that arviz draws on."""
    import xarray as xr

    plots = {one.name: ((), np.array(axes, object)) for one, axes in zip(marginals, all_axes, strict=True)}
    return xr.DataTree.from_dict(
        {"/": xr.Dataset({"figure": np.array(figure, object)}), "plot": xr.Dataset(plots)}
    )
