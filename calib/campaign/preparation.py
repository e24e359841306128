"""Before any long work: a reduced model over the prior, and the readings held against it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from calib.campaign.problem import Problem
from calib.core.errors import InputError
from calib.core.seeds import generator
from calib.core.tasks import Runner, Shared
from calib.field.findings import Finding
from calib.field.screening import screen
from calib.forward.reduction import DRAWS_NEEDED, Reduction, reduce_model
from calib.inference.priors import draw_prior

ALLOWED_SHARE = 0.2
"""A reduced model may err by this share of a reading's total standard deviation."""

_SCREENING_DRAWS = 400


@dataclass(frozen=True, eq=False)
class Prepared:
    problem: Problem
    prior: Reduction
    """The reduced model that holds over the whole prior."""
    findings: tuple[Finding, ...]

    def refuse_errors(self) -> None:
        if errors := [finding.fault() for finding in self.findings if finding.severity == "error"]:
            raise InputError(*errors)


def over_prior(runner: Runner, problem: Problem, seed: int) -> Reduction:
    draws = draw_prior(problem.parameters, DRAWS_NEEDED, generator(seed, "prior basis"))
    allowed = ALLOWED_SHARE * problem.total_sd()
    full = share(runner, "model/full", problem.full)
    return reduce_model(runner, "model/prior-basis", full, len(problem.full.parts), draws, allowed, seed)


def prepare(runner: Runner, problem: Problem, seed: int) -> Prepared:
    prior = over_prior(runner, problem, seed)
    # The same draws whatever the seed, so that a table that passes once always does.
    predicted = prior.model(draw_prior(problem.parameters, _SCREENING_DRAWS, generator(0, "screening")))
    rows = problem.rows
    findings = screen([row.reading for row in rows], predicted * np.array([row.factor for row in rows]))
    return Prepared(problem, prior, tuple(findings))


def share(runner: Runner, name: str, value: object) -> Shared:
    """A handle to something that this process has built already."""
    return runner.share(name, _itself, value)


def _itself(value: object) -> object:
    return value
