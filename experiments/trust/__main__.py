"""`make trust`: the checks of calib's error bars, written to reports/trust.md."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from calib.api.studies import rank_table
from calib.campaign.studies.simulation import BARE, LIGHT, RUNGS, Trial, ranks_of
from calib.inference.cross_validation import HeldOut
from calib.report.rank_plots import ecdf_figure
from calib.report.style import Plot
from experiments.markdown import table
from experiments.trust import studies
from experiments.trust.real_paths import left_out_paths
from experiments.trust.two_modes import WEIGHT, recovered_weights

REPORTS = Path("reports")


def main() -> None:
    right = studies.right_model()
    (REPORTS / "trust-ranks.png").write_bytes(Plot(ecdf_figure, (ranks_of(right),)).image())
    parts = (*_opening(), *_right_model(right), *_wrong_model(), *_real_paths(), *_two_modes(), *_plan(right))
    (REPORTS / "trust.md").write_text("\n\n".join(parts) + "\n")


def _opening() -> Iterator[str]:
    yield "# Trust"
    yield (
        f"Written by `make trust`, with the seed {studies.SEED}. A simulated test has the gauges, "
        "cases and priors of the "
        "SM-5 example. Each is calibrated as a real one is, to R-hat 1.01 and an effective "
        f"sample size of {LIGHT.ess}, and "
        "rated for HS-20 by LFR at inventory level. [The manual](../docs/trust.md) explains the checks."
    )


def _right_model(trials: Sequence[Trial]) -> Iterator[str]:
    ranks = rank_table(trials).set_index("quantity")
    yield "## When the model is right"
    yield (
        f"{len(trials)} truths are drawn from the priors, with readings from the full FE model "
        "and the error model. Each "
        f"draws its own multiplier on the rating. {_failures(trials)} The truth should lie below "
        "the 5 % value in 2 to 9 % "
        f"of the tests. Over all {len(ranks)} quantities the least p-value of uniform ranks is "
        f"{ranks.uniform_p.min():.2g} "
        f"({ranks.uniform_p.idxmin()}), against a Bonferroni limit of {0.05 / len(ranks):.2g}: "
        f"{_verdict(ranks.uniform_p.min() > 0.05 / len(ranks))}."
    )
    rows = [(name, ranks.loc[name]) for rung in RUNGS for name in (rung, rung + BARE)]
    yield table(
        ["Rating", "Below its 5 % value", "Above its 95 % value", "p of uniform ranks", ""],
        [
            (
                name,
                f"{r.below_q05:.1%}",
                f"{r.above_q95:.1%}",
                f"{r.uniform_p:.2f}",
                _verdict(0.02 <= r.below_q05 <= 0.09),
            )
            for name, r in rows
        ],
    )
    yield "![The ranks of the truths; the band holds uniform ranks 19 times in 20](trust-ranks.png)"


def _wrong_model() -> Iterator[str]:
    wrong, control = studies.wrong_model(), studies.control()
    yield "## When the model is wrong"
    yield (
        "Each truth has what the fitted model lacks: every girder's springs scattered with a log "
        "standard deviation of 2, "
        "a 6 by 12 in concrete rail on each edge, elements of half the size, and 5 % gauge "
        "biases. Its rating is that richer "
        "model's, with no multiplier. At most 10 % may lie below our 5 % value. The control fits "
        "the first of the same "
        "truths with the discrepancy and its multiplier switched off, and must fail."
    )
    rows = []
    for name, trials in (("calib", wrong), ("control", control)):
        below = [float(np.mean(ranks_of(trials)[rung] < 0.05)) for rung in RUNGS]
        verdict = (
            _verdict(max(below) <= 0.1)
            if name == "calib"
            else "fails, as it must"
            if min(below) > 0.1
            else "**does not fail**"
        )
        rows.append(
            (
                name,
                len(trials),
                sum(bool(one.problem) for one in trials),
                *(f"{share:.0%}" for share in below),
                verdict,
            )
        )
    yield table(["Fit", "Tests", "Not trusted, but counted", *(f"Below, {rung}" for rung in RUNGS), ""], rows)
    yield (
        "The discrepancy between members with no strain gauge was added to the error model "
        "because of this check, so "
        "these truths are not an independent test of that term. Its one constant was not tuned."
    )


def _real_paths() -> Iterator[str]:
    found = left_out_paths(studies.SEED)
    pooled = HeldOut.pooled(fold.held_out for folds in found.values() for fold in folds)
    ratio = pooled.rms_error(pooled.q50) / pooled.rms_error(pooled.least_squares)
    yield "## Real readings, one truck path left out"
    yield (
        "Each path is predicted from an exact refit on the others. Errors are RMS, as shares of "
        "each case's peak. Pooled, "
        f"the 90 % intervals should hold 80 to 97 % of the readings, and hold {pooled.coverage:.0%}: "
        f"{_verdict(0.8 <= pooled.coverage <= 0.97)}. The error should be at most 1.1 times that "
        "of least squares, and is "
        f"{ratio:.2f} times: {_verdict(ratio <= 1.1)}."
    )
    rows = [
        (name, len(folds), sum(bool(f.problem) for f in folds), HeldOut.pooled(f.held_out for f in folds))
        for name, folds in found.items()
    ]
    rows.append(("**All**", sum(row[1] for row in rows), sum(row[2] for row in rows), pooled))
    yield table(
        [
            "Bridge",
            "Paths",
            "Refits not trusted",
            "Readings",
            "Within the interval",
            "calib",
            "Least squares",
            "Uncalibrated",
        ],
        [
            (
                *head,
                len(held.rows),
                f"{held.coverage:.0%}",
                *(f"{held.rms_error(p):.1%}" for p in (held.q50, held.least_squares, held.uncalibrated)),
            )
            for *head, held in rows
        ],
    )


def _two_modes() -> Iterator[str]:
    weights = recovered_weights(range(studies.SEED, studies.SEED + 5))
    yield "## Two modes"
    yield (
        f"A posterior is planted with two far-apart modes of weights {WEIGHT} and "
        f"{1 - WEIGHT:.1f}. Five seeds give the lighter "
        f"one {', '.join(f'{weight:.3f}' for weight in weights)}. Each should be within 0.05: "
        f"{_verdict(max(abs(weight - WEIGHT) for weight in weights) <= 0.05)}."
    )


def _plan(right: Sequence[Trial]) -> Iterator[str]:
    layouts, count = studies.layouts(), studies.LAYOUT_TESTS
    trials = {
        "planned": studies.study("planned", count, layouts.planned),
        "even": studies.study("even", count, layouts.even),
    }
    trials["real"] = list(right[:count])
    sds = {name: np.array([one.spreads["as-tested" + BARE] for one in own]) for name, own in trials.items()}
    rms = {name: float(np.sqrt((own**2).mean())) for name, own in sds.items()}
    yield "## Planning"
    yield (
        f"`plan` picks, for the as-tested rung: {'; '.join(layouts.names)}. The even layout is a "
        "potentiometer and a bottom "
        f"strain gauge by turns, across midspan. Each layout meets the same {count} simulated "
        "bridges; the planned and even "
        "ones are read at the three stops. The table has the posterior standard deviation of the "
        "as-tested rating before "
        "model error, as an RMS over the bridges."
    )
    gauges = {"planned": studies.GAUGES, "even": studies.GAUGES, "real": layouts.real_gauges}
    yield table(
        ["Layout", "Gauges", "As the plan expects", "As simulated", "Not trusted, but counted"],
        [
            (
                name,
                gauges[name],
                f"{layouts.expected[name]:.4f}",
                f"{rms[name]:.4f}",
                sum(bool(one.problem) for one in trials[name]),
            )
            for name in trials
        ],
    )
    needed = (
        f"{layouts.needed} planned gauges"
        if layouts.needed
        else f"more than {4 * studies.GAUGES} planned gauges would"
    )
    yield (
        f"The planned layout is {1 - rms['planned'] / rms['even']:.0%} narrower than the even "
        "one, and narrower on "
        f"{(sds['planned'] < sds['even']).sum()} of the {count} bridges: "
        f"{_verdict(rms['planned'] < rms['even'])}. "
        f"By the plan's own estimate, {needed} match the real layout."
    )


def _failures(trials: Sequence[Trial]) -> str:
    return (
        f"{sum(bool(one.problem) for one in trials)} of the calibrations were not trusted; none is dropped."
    )


def _verdict(is_met: bool) -> str:
    return "met" if is_met else "**missed**"


if __name__ == "__main__":
    main()
