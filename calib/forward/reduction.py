"""Building a reduced model over a region of the parameters, and measuring its error against the full one."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from calib.core.arrays import Floats
from calib.core.seeds import generator
from calib.core.tasks import Runner, Shared
from calib.forward.model import FullModel, FullPart, ReducedModel, ReducedPart
from calib.forward.parameterised import batch_size, some_draws
from calib.forward.statics import FullStatics

_TRAINING = 24
_TESTING = 12
_ROUNDS = 3
DRAWS_NEEDED = (_TRAINING + _TESTING) * 2 ** (_ROUNDS - 1)
_GROWTH = 1.15
_ROUGH = 5
_STIFF_QUANTILE = 0.9


@dataclass(frozen=True)
class Accuracy:
    """How a part of a reduced model compared with the full model on draws that it was not built from."""

    part: str
    size: int
    error: float
    """The largest, as a multiple of what is allowed."""
    full_solves: int


@dataclass(frozen=True, eq=False)
class Reduction:
    model: ReducedModel
    accuracies: tuple[Accuracy, ...]
    rough: ReducedModel
    """Smaller, and good to a few times what is allowed: enough to find where a posterior lies."""

    @property
    def error(self) -> float:
        return max(accuracy.error for accuracy in self.accuracies)


def reduce_model(
    runner: Runner,
    name: str,
    full: Shared,
    parts: int,
    draws: Mapping[str, Floats],
    allowed: Floats,
    seed: int,
) -> Reduction:
    """The smallest bases that keep each response within `allowed`, or else the best that `draws` can give.

    `full` is a FullModel with so many `parts`. Up to DRAWS_NEEDED draws are used, in their order.
    """
    built = runner.map(name, _reduce_part, range(parts), full, dict(draws), allowed, seed)
    model = ReducedModel(
        built[0].responses, tuple(part.reduced for part in built), tuple(part.columns for part in built)
    )
    rough = replace(model, parts=tuple(part.reduced.leading(part.rough_size) for part in built))
    return Reduction(model, tuple(part.accuracy for part in built), rough)


def errors_against(full: FullModel, reduced: ReducedModel, draws: Mapping[str, Floats]) -> Floats:
    """Each response's largest error over `draws`."""
    errors = np.empty(len(full.responses))
    for part, small, columns in zip(full.parts, reduced.parts, full.columns, strict=True):
        errors[columns] = _errors(part, part(draws), small(draws))
    return errors


@dataclass(frozen=True, eq=False)
class _Built:
    reduced: ReducedPart
    accuracy: Accuracy
    columns: np.ndarray
    responses: tuple
    rough_size: int


def _reduce_part(
    full: FullModel, draws: Mapping[str, Floats], allowed: Floats, seed: int, index: int
) -> _Built:
    part, columns = full.parts[index], full.columns[index]
    # The energy of a stiff structure bounds that of the softer ones.
    stiff = {name: float(np.quantile(values, _STIFF_QUANTILE)) for name, values in draws.items()}
    solves = 0
    for attempt in range(_ROUNDS):
        used = min((_TRAINING + _TESTING) << attempt, batch_size(draws))
        cut = used * _TRAINING // (_TRAINING + _TESTING)
        whole = part.reduce(some_draws(draws, slice(cut)), stiff, generator(seed, "sketch", attempt))
        fresh = some_draws(draws, slice(cut, used))
        truth, solves = part(fresh), solves + used

        def error_of(
            reduced: ReducedPart, fresh: Mapping[str, Floats] = fresh, truth: Floats = truth
        ) -> float:
            return float((_errors(part, truth, reduced(fresh)) / allowed[columns]).max())

        reduced, error, rough_size = _smallest(whole, error_of)
        if error <= 1 or used == batch_size(draws):
            break
    kind = "statics" if isinstance(part, FullStatics) else "vibration"
    return _Built(reduced, Accuracy(kind, reduced.size, error, solves), columns, full.responses, rough_size)


def _smallest(whole: ReducedPart, error_of: Callable[[ReducedPart], float]) -> tuple[ReducedPart, float, int]:
    """With its error, and the size that would do for a rough model."""
    size, rough_size = 2, whole.size
    while size < whole.size:
        error = error_of(reduced := whole.leading(size))
        rough_size = min(rough_size, size) if error <= _ROUGH else rough_size
        if error <= 1:
            return reduced, error, rough_size
        size = max(size + 1, round(size * _GROWTH))
    return whole, error_of(whole), rough_size


def _errors(part: FullPart, truth: Floats, estimate: Floats) -> Floats:
    errors = np.abs(estimate - truth)
    if isinstance(part, FullStatics):
        # Where a pass gives equal peaks of both signs, the least change swaps them.
        is_peak = (part.survey.candidates != part.survey.candidates[:, :1]).any(axis=1)
        errors = np.where(is_peak, np.abs(np.abs(estimate) - np.abs(truth)), errors)
    return np.nan_to_num(errors, nan=np.inf).max(axis=0)
