"""From the surfaces of a few solved draws to those of all, in few numbers."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.linalg import solve_triangular

from calib.core.arrays import Floats
from calib.rating.posterior.sketch import Sketch, choose_anchors
from calib.rating.posterior.structure import Structure, draw_of
from calib.rating.posterior.surfaces import Singles, Surfaces

_FIRST_RANK = 48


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

    A randomised range finder (Halko, Martinsson and Tropp, SIAM Review 53, 2011), doubled until it suffices.
    """
    forces, count, nodes = modes.shape
    matrix = modes.reshape(forces * count, nodes)
    allowed, size = tolerance**2 * nodes, _FIRST_RANK
    energy = (matrix.astype(float) ** 2).sum(axis=1).reshape(forces, count).sum(axis=1)
    if energy.max() <= allowed:
        return np.zeros((forces, count, 0), np.float32), np.zeros((nodes, 0), np.float32)
    while True:
        size = min(size, *matrix.shape)
        shapes = np.linalg.qr(matrix.T @ random.standard_normal((len(matrix), size), np.float32))[0]
        amounts = (matrix @ shapes).astype(float)
        turn = np.linalg.eigh(amounts.T @ amounts)[1][:, ::-1]
        amounts = (amounts @ turn).reshape(forces, count, size)
        left = (energy[:, None] - (amounts**2).sum(axis=1).cumsum(axis=1)).max(axis=0)
        if left[-1] <= allowed or size == min(matrix.shape):
            rank = min(int((left > allowed).sum()) + 1, size)
            return amounts[:, :, :rank].astype(np.float32), (shapes @ turn[:, :rank]).astype(np.float32)
        size *= 2
