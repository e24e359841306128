"""A published figure beside ours."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    bridge: str
    name: str
    published: float
    ours: float
    unit: str
    tolerance: float
    """A fraction of the published value if `is_relative`, else in `unit`."""
    source: str
    cause: str = ""
    """Why it is missed, where it is known to be."""
    is_relative: bool = True

    @property
    def difference(self) -> float:
        """Ours less the published value, in the tolerance's terms."""
        gap = self.ours - self.published
        return gap / abs(self.published) if self.is_relative else gap

    @property
    def is_met(self) -> bool:
        return abs(self.difference) <= self.tolerance * (1 + 1e-9)

    def __str__(self) -> str:
        gap = f"{self.difference:+.1%}" if self.is_relative else f"{self.difference:+.3g}"
        limit = f"{self.tolerance:.1%}" if self.is_relative else f"{self.tolerance:g}"
        values = f"{self.ours:.4g} against {self.published:g} {self.unit}".rstrip()
        return f"{self.bridge}, {self.name}: {values} ({gap}, limit {limit})"
