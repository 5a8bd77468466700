"""The fits that lie behind a study's procedures, and the choice of a mean."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, get_args

import pandas as pd

from sizepower.errors import InputError
from sizepower.families.candidate import Candidate
from sizepower.families.standard_errors import Covariance
from sizepower.models.filter import Filter, NoFilter
from sizepower.models.garch.mean import Mean
from sizepower.models.model import Model
from sizepower.procedures.estimation.maximum_likelihood import MaximumLikelihood
from sizepower.procedures.model_selection.criteria import penalties
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Procedure
from sizepower.real_data.parts import Observed
from sizepower.real_data.series_runner import SeriesRunner
from sizepower.real_data.study import StudyParts


@dataclass(frozen=True)
class CandidateFit:
    """A candidate, and the filter whose residuals it is fitted to."""

    label: str
    candidate: Candidate
    filter: Filter

    def estimator(self, covariance: Covariance | None) -> MaximumLikelihood:
        return MaximumLikelihood(
            candidate=self.candidate, filter=self.filter, standard_errors=covariance
        )

    @property
    def estimators(self) -> list[MaximumLikelihood]:
        return [self.estimator(covariance) for covariance in get_args(Covariance)]


def filters_of(parts: StudyParts) -> dict[Filter, str]:
    """The declared models, then any other filter that a procedure has, each with a name."""
    names: dict[Filter, str] = {}
    for label, candidate in parts.candidates.items():
        if isinstance(candidate, Model):
            names.setdefault(candidate, label)
    for label, procedure in parts.procedures.items():
        if procedure.is_filtered:
            kind = procedure.filter.kind
            names.setdefault(
                procedure.filter, f"{kind} in {label}" if kind in names.values() else kind
            )
    return names


def declared_in(procedure: Procedure, parts: StudyParts) -> Iterator[tuple[str, Candidate]]:
    """The declared candidates that a procedure sets against its data."""
    inside = [part for part in procedure.parts() if part is not procedure.filter]
    for label, candidate in parts.candidates.items():
        if any(part is candidate for part in inside):
            yield label, candidate


def fits_of(parts: StudyParts) -> list[CandidateFit]:
    """Each model on the returns, and each declared candidate on what its procedures see."""
    models = [
        CandidateFit(v, k, NoFilter()) for k, v in filters_of(parts).items() if isinstance(k, Model)
    ]
    named = [
        CandidateFit(label, candidate, procedure.filter)
        for procedure in parts.procedures.values()
        for label, candidate in declared_in(procedure, parts)
    ]
    return list(dict.fromkeys([*models, *named]))


def criteria(candidate: Candidate, outcome: Outcome, n: int) -> dict[str, Any]:
    """The log-likelihood of a fit, and its information criteria."""
    k = len(candidate.free)
    loglik = outcome.outputs["loglik"][0] if outcome.usable.all() else math.nan
    scores = {name: -2 * loglik + k * penalty for name, penalty in penalties(n).items()}
    return {"parameters": k, "loglik": loglik, **scores, "error": outcome.error[0]}


def choose_mean(runner: SeriesRunner, series: Observed) -> tuple[Mean, pd.DataFrame]:
    """The best of the study's means, and the criteria of all. One that fails is passed over."""
    models = runner.study.mean_models()
    jobs = {
        mean: (series, CandidateFit("", m, NoFilter()).estimator(None))
        for mean, m in models.items()
    }
    outcomes = runner.outcomes("means", jobs.values())
    rows = [criteria(models[mean], outcomes[job], series.shape[0]) for mean, job in jobs.items()]
    table = pd.DataFrame(rows, pd.Index(map(name_of, models), name="mean"))
    scores = table[runner.study.settings.means.criterion]
    if scores.isna().all() and runner.study.undecided:
        raise InputError(f"no mean could be fitted: {table['error'].iloc[0]}", "means")
    best = int(scores.fillna(math.inf).argmin())
    table.insert(0, "chosen", scores.notna() & (table.index == table.index[best]))
    return list(models)[best], table


def name_of(mean: Mean) -> str:
    orders = {side: getattr(mean, side) for side in ("ar", "ma") if getattr(mean, side)}
    if not orders:
        return "constant" if mean.mu is None else f"{mean.mu:g}" if mean.mu else "zero"
    name = f"{''.join(orders).upper()}({','.join(map(str, orders.values()))})"
    return name if mean.mu is None else f"{name} about {mean.mu:g}"
