"""A run on the user's own solver, from start to finish."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from threadpoolctl import threadpool_limits

from calib.campaign import records, sensitivity
from calib.campaign.display import reading_labels
from calib.campaign.insight import suspect_sentences
from calib.campaign.pipeline import Observer, Reporter, announce
from calib.campaign.solver.campaign import SolverCampaign
from calib.campaign.solver.emulation import emulate
from calib.campaign.solver.ledger import EVALUATIONS, Ledger
from calib.campaign.solver.outputs import AsReadings, declared_ratings
from calib.campaign.summary import parameter_summary
from calib.campaign.verdict import judge_mixing
from calib.core.seeds import generator
from calib.core.tasks import Runner, SerialRunner
from calib.inference.error_model import static_size
from calib.inference.evaluation import Function
from calib.inference.posterior import Posterior, SamplerSettings
from calib.inference.sampling import sample
from calib.rating.posterior.draws import model_error
from calib.store import ratings
from calib.store.run import REPORT, Run, open_run
from calib.store.summary import SUMMARY, VERDICT, ModelCheck, Summary, Verdict
from calib.store.writer import Writer

if TYPE_CHECKING:
    from calib.campaign.execution.connection import Cluster

_DIRECT_CALLS_A_TASK = 8
_MARGIN = 1.5
"""On the effective sample size, for the sake of the rating, whose own is known only afterwards."""


def execute_solver(
    campaign: SolverCampaign,
    out: str,
    connect: Callable[[], AbstractContextManager[Cluster]],
    report: Reporter,
    *,
    seed: int,
    overwrite: bool,
    observer: Observer,
) -> None:
    with threadpool_limits(1), open_run(out, campaign.parts(), seed=seed, overwrite=overwrite) as run:
        announce(run, out, observer)
        if run.done:
            return
        with connect() as cluster, cluster.runner(run) as runner:
            observer.started(runner)
            with run.stage("sampling"):
                _calibrate(run, runner, campaign, seed, observer)
            with run.stage("report"):
                observer.progress("report", 0.0)
                run.location.write(REPORT, report(run.writer.results(), runner))
        run.finish()


def _calibrate(run: Run, runner: Runner, campaign: SolverCampaign, seed: int, observer: Observer) -> None:
    file, writer, progress = campaign.file, run.writer, partial(observer.progress, "sampling")
    wanted = SamplerSettings(**file.sampler.model_dump(exclude_none=True))
    settings = replace(wanted, ess=round(wanted.ess * _MARGIN)) if file.solver.ratings else wanted
    ledger = Ledger(
        runner, campaign.solver, campaign.parameters, 1 if file.emulator else _DIRECT_CALLS_A_TASK
    )
    observer.progress("solver", 0.0)
    model: Function = ledger
    over_prior, errors, checks = model, campaign.errors, tuple[ModelCheck, ...]()
    if file.emulator:
        emulated = emulate(runner, campaign, ledger, settings, seed, progress)
        model, over_prior, errors = emulated.emulator, emulated.over_prior, emulated.errors
        posterior, checks = emulated.posterior, emulated.checks
    else:
        # The sampler stays here, and only the solver's calls go to the workers.
        forward = AsReadings.of(campaign, ledger)
        posterior = sample(
            SerialRunner(), "sampling", forward, campaign.parameters, errors, settings, seed, None, progress
        )
    posterior = replace(posterior, settings=wanted)
    fit = records.fit_of(errors, range(len(campaign.readings)), posterior, AsReadings.of(campaign, model))
    records.write_draws(writer, posterior, file.units)
    records.write_readings(
        writer, campaign.readings, [1.0] * len(campaign.readings), fit, wanted.ensembles, seed
    )
    writer.write(records.FIT, fit)
    if file.sensitivity.method != "none":
        study = AsReadings.of(campaign, over_prior), reading_labels(campaign.readings), campaign.parameters
        indices = sensitivity.study(SerialRunner(), sensitivity.OF_READINGS, *study, file.sensitivity, seed)
        writer.write_dataset(sensitivity.OF_READINGS, indices)
    problem = _problem(posterior, checks)
    verdict = (
        _rate(writer, campaign, model, posterior) if file.solver.ratings and not problem else Verdict(problem)
    )
    if failures := ledger.failures():
        run.note("solver", failures)
    counts = {
        "readings": len(campaign.readings),
        "solver calls": len(ledger),
        "evaluations": posterior.evaluations,
    }
    parameters = tuple(
        parameter_summary(parameter, posterior, file.units) for parameter in posterior.parameters
    )
    warnings = (*filter(None, [failures]), *suspect_sentences(fit))
    writer.write_dataset(EVALUATIONS, ledger.dataset())
    writer.write(
        SUMMARY,
        Summary(
            file.name, file.description, file.units, parameters, checks, counts, wanted.ess, problem, warnings
        ),
    )
    writer.write(VERDICT, verdict)


def _problem(posterior: Posterior, checks: tuple[ModelCheck, ...]) -> str:
    if not posterior.converged:
        return f"{posterior.problem}. {posterior.cure}."
    for check in checks:
        if not check.passes:
            return (
                f"The emulator is too coarse: the check '{check.name}' gives {check.value:.2g}, "
                f"over {check.limit:g}. "
                "Raise calls under [emulator], or narrow the priors."
            )
    return ""


def _rate(writer: Writer, campaign: SolverCampaign, model: Function, posterior: Posterior) -> Verdict:
    multipliers = model_error(static_size(posterior.draws), generator(posterior.seed, "model error"))
    table, draws = declared_ratings(campaign, model(posterior.flat()), multipliers)
    ratings.write_table(writer, table, draws, multipliers)
    return judge_mixing(draws[0] * multipliers, posterior.settings.ess)
