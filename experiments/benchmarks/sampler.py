"""Model evaluations that the sampler needs for each effective sample, warm-up included.

    python experiments/benchmarks/sampler.py [SEED ...]

The counts do not depend on the machine's speed.
"""

import sys
import time
from collections.abc import Mapping

import numpy as np

from calib.core.arrays import Floats
from calib.core.tasks import SerialRunner
from calib.inference.error_model import ErrorModel
from calib.inference.forward import Response
from calib.inference.likelihood import Likelihood
from calib.inference.posterior import SamplerSettings
from calib.inference.predictive import simulate
from calib.inference.priors import Parameter, draw_prior, lognormal
from calib.inference.sampling import sample

SPAN, SPACING = 480.0, 24.0


class Girders:
    """Girders side by side on an elastic deck, each with its own slip spring and two end springs.

    The springs saturate, so the posterior has plateaus and curved ridges. With no gauge near an end, it
    cannot tell one end from the other.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        springs = [f"{kind}_{girder}" for kind in ("slip", "west", "east") for girder in range(count)]
        self.parameters = (
            *(Parameter(name, lognormal(2.0 if name.startswith("slip") else 0.1, 2.3)) for name in springs),
            Parameter("modulus", lognormal(1.0, 0.3)),
            Parameter("weight", lognormal(1.0, 0.03)),
        )
        lanes, places = np.linspace(0, count - 1, 3), np.arange(count)
        self.loads = np.exp(-((places[:, None] - lanes) ** 2) / 4)
        self.coupling = np.diff(np.eye(count), axis=0).T @ np.diff(np.eye(count), axis=0)
        self.responses = tuple(
            Response(
                kind,
                f"lane {lane}",
                f"{kind} {girder}",
                SPAN / 2,
                SPACING * girder,
                0,
                SPAN / 2,
                SPACING * lane,
            )
            for kind in ("deflection", "strain")
            for girder in range(count)
            for lane in lanes
        )

    def __call__(self, values: Mapping[str, Floats]) -> Floats:
        springs = np.column_stack([values[parameter.name] for parameter in self.parameters[:-2]])
        composite, west, east = np.split(springs / (1 + springs), 3, axis=1)
        modulus = values["modulus"][:, None]
        section = 1 + 1.8 * composite * modulus**0.3
        stiffness = section / (1 - 0.375 * (west + east))
        matrix = stiffness[:, :, None] * np.eye(self.count) + 2 * modulus[:, :, None] * self.coupling
        deflection = np.linalg.solve(matrix, values["weight"][:, None, None] * self.loads)
        strain = deflection * (stiffness * (1 - 0.25 * (west + east)) / section**0.4)[:, :, None]
        return np.concatenate([deflection, strain], axis=1).reshape(len(springs), -1)


def measure(girders: int, seed: int) -> str:
    model, rng = Girders(girders), np.random.default_rng(seed)
    [exact] = model(draw_prior(model.parameters, 1, rng))
    errors = ErrorModel(model.responses, exact, SPAN, SPACING * girders)
    sizes = {parameter.name: 0.04 for parameter in Likelihood(errors).parameters}
    errors = ErrorModel(model.responses, simulate(errors, exact, sizes, rng), SPAN, SPACING * girders)
    start = time.process_time()
    posterior = sample(SerialRunner(), "fit", model, model.parameters, errors, SamplerSettings(), seed)
    ess = min(diagnostic.ess for diagnostic in posterior.diagnostics.values())
    cells = len(model.parameters), seed, f"{posterior.evaluations:,}", f"{ess:.0f}"
    cost = f"{posterior.evaluations / ess:.0f}", f"{time.process_time() - start:.0f}"
    return " | ".join(map(str, ("", *cells, *cost, posterior.problem or "yes", ""))).strip()


if __name__ == "__main__":
    print("| Parameters | Seed | Evaluations | Least ESS | Evaluations per ESS | CPU s | Converged |")
    print("|---" * 7 + "|")
    for girders in (2, 4, 8, 16):
        for seed in map(int, sys.argv[1:] or ["1"]):
            print(measure(girders, seed), flush=True)
