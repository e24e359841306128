"""What a benchmark reports. Each benchmark module has `measure(folder, run) -> Section`.

`folder` is empty scratch space, and `run` is a finished run of SM-5, which must be left as it is.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from experiments.markdown import table


@dataclass(frozen=True)
class Figure:
    what: str
    value: float
    at_most: float | None = None
    at_least: float | None = None

    @property
    def missed(self) -> bool:
        too_high = self.at_most is not None and not self.value <= self.at_most
        return too_high or (self.at_least is not None and not self.value >= self.at_least)

    def row(self) -> tuple[str, ...]:
        limits = {"at most": self.at_most, "at least": self.at_least}
        target = ", ".join(f"{words} {limit:,g}" for words, limit in limits.items() if limit is not None)
        value = f"{self.value:,.0f}" if abs(self.value) >= 100 else f"{self.value:.3g}"
        return self.what, value, target, "**missed**" if self.missed else "met" * bool(target)


@dataclass(frozen=True)
class Section:
    title: str
    method: str
    figures: Sequence[Figure]
    remarks: str = ""

    def markdown(self) -> str:
        rows = table(["Figure", "Measured", "Target", ""], [figure.row() for figure in self.figures])
        return "\n\n".join(filter(None, [f"## {self.title}", self.method, rows, self.remarks]))
