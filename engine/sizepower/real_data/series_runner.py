"""Run procedures on observed series."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from sizepower.cell import Cell, Labels
from sizepower.errors import InputError
from sizepower.numerics import monte_carlo
from sizepower.procedures.calibration.bootstrap import Bootstrap
from sizepower.procedures.calibration.critical_values import Uncalibrated
from sizepower.procedures.calibration.resampling import Resampling
from sizepower.procedures.calibration.simulated_null import SimulatedNull
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome, failed
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.risk.backtest import RiskTest
from sizepower.procedures.risk.monte_carlo import MonteCarlo
from sizepower.procedures.test import Test
from sizepower.real_data.parts import BeforeResampling, Observed, OnTheSeries, Resamples
from sizepower.real_data.study import RealDataStudy
from sizepower.runner.computing import compute
from sizepower.runner.trials import trial_calls
from sizepower.runner.workers import Workers

type Job = tuple[Observed, Procedure]

FITS_PER_TASK = 64
"""Fits run in batches, and a smaller batch is hardly quicker."""


@dataclass(frozen=True)
class SeriesRunner:
    study: RealDataStudy
    workers: Workers

    def design(self, series: Observed) -> Design:
        return Design(series, series.shape[0], tuple(self.study.settings.levels))

    def refusal(self, series: Observed, procedure: Procedure) -> str:
        """Why the procedure cannot take the series, or nothing."""
        takes_one = procedure.is_filtered or not (procedure.multivariate or procedure.filter.reads)
        if series.dimension > 1 and takes_one:
            return f"it takes one series, and the data have {series.dimension}"
        try:
            procedure = procedure.resolved(self.design(series))
            procedure.check(procedure.seen(self.design(series)))
        except InputError as error:
            return str(error)
        return ""

    def by_result(self, series: Observed, procedures: dict[str, Procedure]) -> dict[str, Procedure]:
        """The procedures by label, with one for each result of a plug-in that has several."""
        cells = {
            label: self.cell(self.design(series), procedure)
            for label, procedure in procedures.items()
            if not self.refusal(series, procedure)
        }
        trials = trial_calls(self.study.name, list(cells.values()), self.study.settings.timeout)
        calls = self.workers.complete(trials)
        by_label: dict[str, Procedure] = {}
        for label, procedure in procedures.items():
            names = calls[cells[label]].results if cells.get(label) in calls else ()
            per_result = {f"{label}.{name}": procedure.replace(result=name) for name in names}
            for taken in per_result.keys() & procedures.keys():
                raise InputError(f"'{label}' has a result that would be '{taken}': rename one")
            by_label |= per_result or {label: procedure}
        return by_label

    def cell(
        self, design: Design, procedure: Procedure, replications: int = 1, least_task: int = 1
    ) -> Cell:
        labels = Labels(design.dgp.kind, design.n, procedure.kind, "")
        settings = self.study.settings
        options: dict[str, Any] = {"least_task": least_task, "wanted_generator": settings.generator}
        return Cell(labels, settings.seed, design, procedure, replications, **options)

    def compute(self, stage: str, cells: Iterable[Cell]) -> dict[Cell, Outcome]:
        title = f"{self.study.name}, {stage}"
        return self.workers.complete(compute(title, list(cells), self.study.settings.timeout))

    def outcomes(self, stage: str, jobs: Iterable[Job]) -> dict[Job, Outcome]:
        """The one outcome of each job. A simulated p-value has the outputs `mc_se` and `draws`."""
        refusals = {job: self.refusal(*job) for job in jobs}
        cells = {job: self._observed(*job) for job, refusal in refusals.items() if not refusal}
        computed = self.compute(stage, cells.values())
        outcomes = {job: _with_error(job[1], computed[cell]) for job, cell in cells.items()}
        resampled = {
            (series, test): self._resampled(series, test)
            for (series, test), outcome in outcomes.items()
            if isinstance(test, Test) and _is_shared_out(test) and outcome.usable.all()
        }
        computed = self.compute("resamples", resampled.values())
        for job, cell in resampled.items():
            outcomes[job] = _bootstrapped(job[1], outcomes[job], computed[cell])
        return {
            job: outcomes[job] if job in outcomes else failed(1, refusals[job]) for job in refusals
        }

    def _observed(self, series: Observed, procedure: Procedure) -> Cell:
        if isinstance(procedure, Test) and _is_shared_out(procedure):
            procedure = BeforeResampling(test=procedure)
        elif isinstance(procedure, RiskTest):
            procedure = OnTheSeries(test=procedure, seed=self.study.settings.seed)
        return self.cell(self.design(series), procedure)

    def _resampled(self, series: Observed, test: Test) -> Cell:
        bootstrap = cast(Bootstrap, test.calibration)
        scheme = cast(Resampling, bootstrap.scheme(test))
        design = Design(
            Resamples(series=series, scheme=scheme), series.shape[0] - scheme.lost_dates
        )
        statistic = test.replace(calibration=Uncalibrated())
        return self.cell(design, statistic, bootstrap.resamples, FITS_PER_TASK)


def _is_shared_out(test: Test) -> bool:
    """Whether its resamples are those of the series itself, which workers can draw apart."""
    if not isinstance(test.calibration, Bootstrap) or test.filter.reads:
        return False
    return isinstance(test.calibration.scheme(test), Resampling)


def _with_error(test: Procedure, outcome: Outcome) -> Outcome:
    if not isinstance(test, Test) or outcome.pvalue is None:
        return outcome
    if isinstance(test.calibration, SimulatedNull | MonteCarlo):
        draws = test.calibration.usable_draws(outcome)
    elif "resamples" in outcome.outputs:
        draws = round(
            outcome.outputs["resamples"][0] * (1 - outcome.outputs["failed_resamples"][0])
        )
    else:
        return outcome
    error = monte_carlo.pvalue_error(outcome.pvalue[0], draws, test.rejects_in)
    return _noted(outcome, mc_se=error, draws=draws)


def _bootstrapped(test: Test, observed: Outcome, resamples: Outcome) -> Outcome:
    if resamples.usable.sum() < 2:
        return failed(1, f"the resamples failed: {max(resamples.error)}")
    assert isinstance(test.calibration, Bootstrap)
    pvalue, error = test.calibration.pvalue_of_one(test, observed, resamples)
    draws = int(resamples.usable.sum())
    lost = {"failed_resamples": share} if (share := float(np.mean(~resamples.usable))) else {}
    return _noted(replace(observed, pvalue=pvalue), mc_se=error, draws=draws, **lost)


def _noted(outcome: Outcome, **outputs: float) -> Outcome:
    return replace(
        outcome, outputs=outcome.outputs | {k: np.array([v]) for k, v in outputs.items()}
    )
