"""Responses as linear functions of the displacements and of the loads on the deck."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from scipy import sparse

from calib.core.arrays import Floats
from calib.fe.affine import Affine
from calib.fe.model import Model
from calib.fe.solve import Factor


@dataclass(frozen=True, eq=False)
class Functional:
    """responses = rows(values) @ displacements + direct @ nodal loads."""

    rows: Affine
    """(responses, size)"""
    direct: sparse.csr_array
    """(responses, grid nodes): for a load that stands on the bearing or the section itself."""

    @classmethod
    def stack(cls, parts: Iterable[Functional]) -> Functional:
        listed = list(parts)
        direct = sparse.vstack([part.direct for part in listed], format="csr")
        return cls(Affine.stack(part.rows for part in listed).compact(), direct)

    def __add__(self, other: Functional) -> Functional:
        return Functional(Affine.sum([self.rows, other.rows]), self.direct + other.direct)

    def scaled(self, factor: float) -> Functional:
        return Functional(self.rows.scaled(factor), self.direct * factor)

    def read(self, values: Mapping[str, float], displacements: Floats, nodal_loads: Floats) -> Floats:
        """(responses,) or (responses, cases), as the displacements and loads are."""
        return self.rows.at(values) @ displacements + self.direct @ nodal_loads

    def surfaces(self, model: Model, values: Mapping[str, float], factor: Factor | None = None) -> Floats:
        """Influence surfaces, (responses, grid nodes), by one adjoint solve each."""
        adjoints = (factor or model.solver.factor(values)).solve(self.rows.at(values).T)
        return (model.deck_loads.T @ adjoints).T + self.direct.toarray()
