"""Numbers and sentences as the report prints them."""

from __future__ import annotations

import math
import re

import numpy as np

from calib.campaign.display import shown_unit
from calib.core.units import Dimension

TONNE = 0.90718474
"""Metric tons in one of 2,000 lb."""
_MEGAPASCAL = 0.006894757
"""In one psi."""
_POWERS = str.maketrans("234", "²³⁴")


def significant(value: float, figures: int = 3) -> str:
    """Without an exponent for everyday sizes."""
    number = float(np.ravel(value)[0])
    if not math.isfinite(number):
        return ""
    if 1e7 <= abs(number) < 1e12:
        return f"{significant(number / 1e6, figures)}×10⁶"
    if number == 0 or not 1e-4 <= abs(number) < 1e7:
        return f"{number + 0.0:.{figures}g}"
    return f"{number:,.{max(figures - 1 - math.floor(math.log10(abs(number))), 0)}f}"


def floored(factor: float, places: int = 2) -> str:
    """A rating factor or a safe load is never rounded up, so that 0.998 does not read as 1.00."""
    if not math.isfinite(factor):
        return ""
    return f"{math.floor(10**places * factor + 1e-9) / 10**places:.{places}f}"


def percent(share: float, places: int = 0) -> str:
    return f"{100 * share:.{places}f}\N{NO-BREAK SPACE}%" if math.isfinite(share) else ""


def amount(value: float, dimension: Dimension, figures: int = 3, *, system: str) -> str:
    scale = shown_unit(dimension, system)[1]
    return str(value) if isinstance(value, int) and scale == 1 else significant(value / scale, figures)


def unit_of(dimension: Dimension, *, system: str) -> str:
    return shown_unit(dimension, system)[0].removesuffix("ratio").translate(_POWERS)


def measure(value: float, dimension: Dimension, figures: int = 3, *, system: str) -> str:
    return f"{amount(value, dimension, figures, system=system)} {unit_of(dimension, system=system)}".rstrip()


def in_system(sentence: str, *, system: str) -> str:
    """The code's rules speak in US units. A sign stays in the tons that it is written in."""
    if system != "SI":
        return sentence
    sentence = re.sub(r"\b(\d+) psi\b", lambda psi: f"{int(psi[1]) * _MEGAPASCAL:.2f} MPa", sentence)
    sentence = re.sub(
        r"(?<=\b[xy] )(-?[\d.]+) ft\b", lambda feet: f"{float(feet[1]) * 0.3048:.3g} m", sentence
    )
    return re.sub(
        r"\b(\d+) tons\b", lambda tons: f"{tons[0]} ({floored(int(tons[1]) * TONNE, 1)} t)", sentence
    )


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def css_string(text: str) -> str:
    return "".join(letter if letter.isalnum() else f"\\{ord(letter):06x} " for letter in text)
