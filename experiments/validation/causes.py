"""Why a figure is missed, and why SM-5's as-tested rating is not the published one."""

from __future__ import annotations

from collections.abc import Iterator

import calib
from calib.api.run import book_of
from calib.core.units import KIP_FOOT
from calib.rating.cases import governing_case
from calib.rating.posterior.working import posterior_sheet
from experiments.markdown import table

CAUSES: dict[tuple[str, str], str] = {
    ("Llano", "midspan moments in February, worst"): (
        "One reading of FB1, in run 10. Run 9, on the same path, read 8 % more, and the model is within "
        "about 3 % of that. Every other reading is within the limit."
    ),
    ("Llano", "midspan moments in April, worst"): (
        "The two tests disagree. Under a centred truck of the same weight, FB2's gauge read 11 % more in "
        "April than in February, while FB1's repeated within 2 %. The authors blame noise for about half of "
        "that. The model lies between the two, and the fit gives the rest to the gauges' biases."
    ),
    ("SC-12", "composite model, G4 under HS-20 by the rail"): (
        "The sum over the girders agrees within about 2.5 %, but our section twists more. The likely cause "
        "is that our beams have no warping or lateral flange bending, which the report's model has. "
        "The size of the diaphragms does not move it."
    ),
    ("CM-5", "initial model, G8 under HS-20 on path 1"): (
        "The far girder barely moves. A beam under a shell is softer in torsion than the report's solid "
        "elements: 1.3 times the torsion constant halves the difference."
    ),
}

_CAPACITY, _DEAD, _LIVE, _FACTOR = 284.6, 1.3 * 57.1, 62.8 * 1.3, 2.17
"""The report's inputs for G7, in kip-ft: factored where the rating factors them, and with impact."""


def as_tested_difference(run: calib.Run) -> Iterator[str]:
    """From the published rating to ours, one input at a time."""
    book = book_of(run)
    case = governing_case(book.settings)
    rating = book.rating(case, "as-tested")
    sheet = {
        e.symbol: float(e.value) for part in posterior_sheet(book.rater, case, rating) for e in part.entries
    }
    live, thrust = sheet["LL"] / KIP_FOOT, sheet.get("e", 0.0) * sheet.get("N", 0.0) / KIP_FOOT
    reserve = (sheet["C"] - sheet["D"]) / KIP_FOOT
    steps = [
        ("The report's inputs, for G7", _CAPACITY - _DEAD, _LIVE),
        (
            f"Every girder is rated, with its strip of deck: {rating.governing.member} governs",
            _CAPACITY - _DEAD,
            live,
        ),
        ("The thrust from the restrained bearings is added", _CAPACITY - _DEAD, live + thrust),
        ("The dead load stays on the bare steel, which has lost 2 % of its section", reserve, live + thrust),
    ]
    operating = run.rating("HS-20", "lfr", "operating", "as-tested")
    yield "### SM-5: the as-tested rating against the published one"
    yield (
        f"The report's hand calibration gives 1.19 and 1.98. Our medians are {rating.q50:.2f} and "
        f"{operating.q50[0]:.2f}, "
        f"which is {1 - rating.q50 / 1.19:.0%} lower. The decision value at operating level is "
        f"{operating.decision[0]:.2f}, with the allowance for the girders that had no gauge. "
        "The table changes one input at a time, in a typical draw. The report's capacity is near "
        "first yield of the "
        "composite section under all the load, but the beams were unshored and carried the wet deck alone."
    )
    yield table(
        ["Step", "Capacity less dead load (kip-ft)", "Live load (kip-ft)", "Inventory factor"],
        [
            (step, f"{spare:.1f}", f"{load:.1f}", f"{spare / (_FACTOR * load):.2f}")
            for step, spare, load in steps
        ],
    )
