"""Reduced bases: a few vectors that span the solutions over a region of parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from calib.core.arrays import Floats
from calib.fe.affine import Affine, Term

_NEGLIGIBLE_ENERGY = 1e-13


def energy_basis(snapshots: Floats, stiffness: sparse.csr_array) -> Floats:
    """Proper orthogonal decomposition in the energy norm: orthonormal vectors, the most telling first."""
    energies, mixes = np.linalg.eigh(snapshots.T @ (stiffness @ snapshots))
    kept = np.flatnonzero(energies > _NEGLIGIBLE_ENERGY * energies[-1])[::-1]
    return snapshots @ (mixes[:, kept] / np.sqrt(energies[kept]))


@dataclass(frozen=True, eq=False)
class Projected:
    """An affine matrix on a reduced basis: `blocks` holds a small dense matrix for each term."""

    terms: tuple[Term, ...]
    blocks: Floats

    @classmethod
    def square(cls, matrix: Affine, basis: Floats) -> Projected:
        """V' A V."""
        return cls(matrix.terms, np.array([basis.T @ (part @ basis) for part in matrix.matrices]))

    @classmethod
    def rows(cls, matrix: Affine, basis: Floats) -> Projected:
        """A V."""
        blocks = np.array([part @ basis for part in matrix.matrices])
        return cls(matrix.terms, blocks.reshape(len(matrix.terms), matrix.shape[0], basis.shape[1]))

    def leading(self, rows: int | None, columns: int) -> Projected:
        """The same on the basis's first vectors."""
        return replace(self, blocks=np.ascontiguousarray(self.blocks[:, :rows, :columns]))

    def at(self, parameters: Mapping[str, Floats], batch: int) -> Floats:
        """(batch, rows, columns)."""
        coefficients = np.ones((batch, len(self.terms)))
        for column, term in enumerate(self.terms):
            for name in term:
                coefficients[:, column] *= parameters[name]
        return np.tensordot(coefficients, self.blocks, axes=1)
