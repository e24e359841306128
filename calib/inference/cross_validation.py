"""Leave out a truck path or a gauge, calibrate again on the rest, and predict it.

Every fold is an exact refit: a path moves the posterior too far for importance sampling.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Literal

import numpy as np
from scipy.special import ndtr

from calib.core.arrays import Floats, Ints
from calib.core.seeds import generator
from calib.core.tasks import Runner, SerialRunner, Shared
from calib.inference.error_model import MODAL_KINDS, ErrorModel, rows_by
from calib.inference.evaluation import Function
from calib.inference.least_squares import fit_least_squares
from calib.inference.logspace import log_sum_exp
from calib.inference.posterior import SamplerSettings
from calib.inference.predictive import predictive_moments
from calib.inference.priors import Parameter
from calib.inference.sampling import sample

LIGHT = SamplerSettings(ess=200, max_evaluations=400_000, walkers=32)
"""Enough for a fold, whose predictions owe most of their spread to the error model."""
_DRAWS = 500

LeftOut = Literal["path", "gauge"]


@dataclass(frozen=True)
class HeldOut:
    """Readings and what was predicted without them. Each array has one entry a reading."""

    rows: Ints
    """Positions in the error model's responses."""
    measured: Floats
    peak: Floats
    q05: Floats
    q50: Floats
    q95: Floats
    log_density: Floats
    """Of the predictive distribution at the reading, with both as fractions of the peak."""
    uncalibrated: Floats
    least_squares: Floats

    @classmethod
    def pooled(cls, parts: Iterable[HeldOut]) -> HeldOut:
        """One or more sets of readings as one, which may be of several structures."""
        parts = list(parts)
        return cls(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(cls)))

    @property
    def coverage(self) -> float:
        """The share of the readings that lie within their 90 % intervals."""
        return float(np.mean((self.q05 <= self.measured) & (self.measured <= self.q95)))

    def rms_error(self, predicted: Floats) -> float:
        """Of `q50`, `uncalibrated` or `least_squares`, as a fraction of the peak."""
        return float(np.sqrt(np.mean(((predicted - self.measured) / self.peak) ** 2)))


@dataclass(frozen=True)
class Fold:
    label: str
    held_out: HeldOut
    problem: str
    """Why the refit cannot be trusted, or nothing."""


def fold_rows(errors: ErrorModel, by: LeftOut) -> dict[str, Ints]:
    """The static readings of each path or gauge. With fewer than two there is nothing to leave out."""
    labels = ["" if r.kind in MODAL_KINDS else getattr(r, by) for r in errors.responses]
    folds = {label: rows for label, rows in rows_by(labels).items() if label}
    return folds if len(folds) > 1 else {}


def cross_validate(
    runner: Runner,
    name: str,
    forward: Shared,
    parameters: Sequence[Parameter],
    errors: ErrorModel,
    by: LeftOut,
    seed: int,
    settings: SamplerSettings = LIGHT,
    uncalibrated: Floats | None = None,
) -> list[Fold]:
    """One task a fold. `uncalibrated` holds the nominal model's responses; the default is the priors' medians."""
    folds = list(fold_rows(errors, by).items())
    common = (forward, tuple(parameters), errors, settings, seed, uncalibrated)
    return runner.map(f"{name}/leave-{by}-out", refit_without, folds, *common) if folds else []


def refit_without(
    forward: Function,
    parameters: Sequence[Parameter],
    errors: ErrorModel,
    settings: SamplerSettings,
    seed: int,
    uncalibrated: Floats | None,
    fold: tuple[str, Ints],
) -> Fold:
    label, rows = fold
    kept = np.setdiff1d(np.arange(len(errors.values)), rows)
    training = errors.subset(kept)
    seed = int(generator(seed, "fold", label).integers(2**32))

    def at(values: Mapping[str, float]) -> Floats:
        return forward({name: np.array([value]) for name, value in values.items()})[0]

    def of_kept(values: Mapping[str, Floats]) -> Floats:
        return forward(values)[:, kept]

    posterior = sample(SerialRunner(), "fold", of_kept, parameters, training, settings, seed)
    draws = posterior.flat(_DRAWS)
    model = forward({parameter.name: draws[parameter.name] for parameter in parameters})
    responses, peaks = [errors.responses[row] for row in rows], errors.subset(rows).peaks
    mean, variance = predictive_moments(training, draws, model[:, kept], responses, model[:, rows], peaks)
    measured, peak = errors.values[rows], errors.scales()[rows]
    log_densities = -((measured - mean) ** 2 / variance + np.log(2 * np.pi * variance / peak**2)) / 2
    if uncalibrated is None:
        uncalibrated = at({parameter.name: parameter.prior.median for parameter in parameters})
    q05, q50, q95 = (_quantile(mean, np.sqrt(variance), probability) for probability in (0.05, 0.5, 0.95))
    log_density = log_sum_exp(log_densities, axis=0) - np.log(len(mean))
    best_fit = at(fit_least_squares(of_kept, parameters, training, seed))
    held_out = HeldOut(rows, measured, peak, q05, q50, q95, log_density, uncalibrated[rows], best_fit[rows])
    return Fold(label, held_out, posterior.problem)


def _quantile(mean: Floats, sd: Floats, probability: float) -> Floats:
    """Of each column's mixture of normal distributions, by bisection."""
    low, high = (mean - 4 * sd).min(axis=0), (mean + 4 * sd).max(axis=0)
    for _ in range(24):
        middle = (low + high) / 2
        below = ndtr((middle - mean) / sd).mean(axis=0) < probability
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2
