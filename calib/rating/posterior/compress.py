"""From the surfaces of a few solved draws to those of all, in few numbers."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.linalg import qr, solve_triangular

from calib.core.arrays import Floats
from calib.rating.posterior.sketch import Sketch, choose_anchors
from calib.rating.posterior.structure import Structure, draw_of
from calib.rating.posterior.surfaces import Singles, Surfaces

_SHAPES_A_STEP = 32
_SPARE = 0.8
"""Shapes are gathered down to this share of the allowed error, so that the best can be picked."""


def surfaces_over(
    structure: Structure,
    values: Mapping[str, Floats],
    count: int,
    tolerance: float,
    random: np.random.Generator,
) -> tuple[Surfaces, Sketch]:
    anchors = choose_anchors(structure, values, count, tolerance, random)
    central = structure.surfaces(draw_of(values, anchors.draws[0]))
    changes = np.empty((len(central), len(anchors.draws) - 1, central.shape[1]), np.float32)
    for mode, draw in enumerate(anchors.draws[1:]):
        changes[:, mode] = structure.surfaces(draw_of(values, draw)) - central
    unmix = _unmixing(anchors.weights[anchors.draws[1:]]).astype(np.float32)
    scales = structure.scales.astype(np.float32)[:, None, None]
    # A mode matters as much as the largest weight that it takes, which is 1.
    blocks = [structure.block == block for block in range(structure.block.max() + 1)]
    parts = [_low_rank(unmix @ changes[own] / scales[own], tolerance / 2, random) for own in blocks]
    rank = max(shapes.shape[1] for _, shapes in parts)
    all_shapes = np.zeros((len(blocks), central.shape[1], rank), np.float32)
    core = np.zeros((*changes.shape[:2], rank), np.float32)
    for block, (own, (amounts, shapes)) in enumerate(zip(blocks, parts, strict=True)):
        all_shapes[block, :, : shapes.shape[1]] = shapes
        core[own, :, : shapes.shape[1]] = amounts * scales[own]
    weights = anchors.weights.astype(np.float32)
    return Surfaces(central, structure.block, all_shapes, core, weights, anchors.draws), anchors.sketch


def _unmixing(weights: Floats) -> Floats:
    """What turns the anchors' departures from the central draw into modes, from the anchors' own weights."""
    identity = np.eye(len(weights))
    return solve_triangular(weights, identity, lower=True) if len(weights) else identity


def _low_rank(modes: Singles, tolerance: float, random: np.random.Generator) -> tuple[Singles, Singles]:
    """(forces, modes, nodes) as amounts of a few shapes, leaving each force an RMS error under `tolerance`.

    A randomised range finder (Halko, Martinsson and Tropp, SIAM Review 53, 2011), in steps until it suffices.
    """
    forces, count, nodes = modes.shape
    # The residual is kept and measured: as a difference of energies it would be lost in single precision.
    residual, allowed = modes.reshape(forces * count, nodes).copy(), tolerance**2 * nodes
    shapes, amounts = np.zeros((nodes, 0), np.float32), np.zeros((len(residual), 0), np.float32)

    def energies() -> Floats:
        return np.einsum("ij,ij->i", residual, residual).reshape(forces, count).sum(axis=1, dtype=float)

    if (left := energies()).max() <= allowed:
        return amounts.reshape(forces, count, 0), shapes
    while left.max() > _SPARE**2 * allowed and (room := min(residual.shape) - shapes.shape[1]):
        more = residual.T @ random.standard_normal((len(residual), min(_SHAPES_A_STEP, room)), np.float32)
        more = qr(more - shapes @ (shapes.T @ more), mode="economic", check_finite=False)[0]
        found = residual @ more
        residual -= found @ more.T
        shapes, amounts, left = np.hstack([shapes, more]), np.hstack([amounts, found]), energies()
    exact = amounts.astype(float)
    turn = np.linalg.eigh(exact.T @ exact)[1][:, ::-1]
    turned = (exact @ turn).reshape(forces, count, -1)
    dropped = (turned**2).sum(axis=1)[:, ::-1].cumsum(axis=1)
    rank = int(((left[:, None] + dropped).max(axis=0) > allowed).sum())
    return turned[:, :, :rank].astype(np.float32), (shapes @ turn[:, :rank]).astype(np.float32)
