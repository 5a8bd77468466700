"""A study's procedures on real returns, with the description and the fits around them."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from sizepower.errors import InputError
from sizepower.families.candidate import SAMPLE_SD
from sizepower.families.family import Family
from sizepower.models.filter import Filter, NoFilter
from sizepower.numerics.samples import Samples
from sizepower.procedures.calibration.asymptotic import Asymptotic
from sizepower.procedures.calibration.critical_values import CriticalValues
from sizepower.procedures.estimator import Estimator
from sizepower.procedures.goodness_of_fit.normality.moments import JarqueBera
from sizepower.procedures.outcome import OWN_PVALUE, Outcome
from sizepower.procedures.outputs import aligned
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.time_series.dependence import ArchLm, LjungBox
from sizepower.procedures.time_series.unit_root import DickeyFuller
from sizepower.real_data.fits import (
    CandidateFit,
    choose_mean,
    criteria,
    declared_in,
    filters_of,
    fits_of,
)
from sizepower.real_data.parts import Observed, SampleMoments
from sizepower.real_data.rows import decision_of, outputs_of, result_of, table_of, warnings_of
from sizepower.real_data.series_runner import Job, SeriesRunner
from sizepower.real_data.study import StudyParts
from sizepower.study.messages import in_file

logger = logging.getLogger(__name__)

# A family whose given scale is off the data's by this factor was meant for other data.
_WRONG_SCALE = 1.1
_INTERNAL = ("mc_se", "draws", "varying", "resamples", OWN_PVALUE, SAMPLE_SD)


@dataclass(frozen=True)
class ApplicationResults:
    """The tables of `apply`. In each, `error` is empty or says why a row has no numbers."""

    returns: pd.DataFrame
    description: pd.DataFrame
    diagnostics: pd.DataFrame
    means: pd.DataFrame
    fits: pd.DataFrame
    estimates: pd.DataFrame
    results: pd.DataFrame
    outputs: pd.DataFrame
    warnings: list[str]
    filters: dict[Filter, str]
    """The filters that worked, for the figures."""
    fitted: list[CandidateFit]
    """The fits that worked, for the figures."""


def apply(runner: SeriesRunner, returns: pd.DataFrame) -> ApplicationResults:
    study, one = runner.study, returns.shape[1] == 1
    parts = study.parts(dimension=returns.shape[1])
    if parts.filter:
        with in_file(study.file):
            returns = _residuals(returns, parts.filter)
    series = Observed.of(returns.squeeze(axis=1).to_numpy())
    refusals = {label: runner.refusal(series, p) for label, p in parts.procedures.items()}
    if refusals and all(refusals.values()):
        label, reason = next(iter(refusals.items()))
        raise InputError(f"no procedure of {study.name} can take these data. '{label}': {reason}")

    means = pd.DataFrame()
    if one:
        mean, means = choose_mean(runner, series)
        parts = study.parts(mean)
    parts = replace(parts, procedures=runner.by_result(series, parts.procedures))
    filters, fitted = (filters_of(parts), fits_of(parts)) if one else ({}, [])
    views = {name: (Observed.of(returns[name].to_numpy()), NoFilter()) for name in returns}
    names = {NoFilter(): returns.columns[0]} | {f: f"{n} residuals" for f, n in filters.items()}
    described: dict[tuple[str, str], Job] = {
        (name, label): (data, procedure)
        for name, (data, filter) in (views | {names[f]: (series, f) for f in filters}).items()
        for label, procedure in _descriptive(filter).items()
    }
    procedures = [*(e for fit in fitted for e in fit.estimators), *parts.procedures.values()]
    outcomes = runner.outcomes("fits", [*described.values(), *((series, p) for p in procedures)])

    description = table_of(
        {name: outputs_of(outcomes[job]) for (name, label), job in described.items() if not label},
        "series",
    )
    diagnostics = {key: decision_of(outcomes[job]) for key, job in described.items() if key[1]}
    fits, estimates = {}, {}
    for fit in (fit for fit in fitted if fit.candidate.free):
        key, (plain, robust) = (
            (names[fit.filter], fit.label),
            (outcomes[series, e] for e in fit.estimators),
        )
        fits[key] = criteria(fit.candidate, plain, len(returns) - fit.filter.training)
        for name in fit.candidate.free if plain.usable.all() else ():
            estimates[*key, name] = {
                "estimate": plain.outputs[name][0],
                "se": plain.outputs[f"se:{name}"][0],
                "robust_se": robust.outputs[f"se:{name}"][0],
            }
    by_label = {label: (p, outcomes[series, p]) for label, p in parts.procedures.items()}
    design = runner.design(series)
    results = table_of(
        {label: result_of(*pair, design) for label, pair in by_label.items()}, "procedure"
    )
    results["applicable"] = [not runner.refusal(series, p) for p, _ in by_label.values()]
    outputs = {(label, k): row for label, pair in by_label.items() for k, row in _further(*pair)}
    labelled = [(label, *pair) for label, pair in by_label.items()]
    warnings = [*_warnings(parts, returns), *warnings_of(labelled, design)]
    for warning in warnings:
        logger.warning(warning)
    worked = {f: name for f, name in filters.items() if not description["error"][names[f]]}
    return ApplicationResults(
        returns,
        description.astype({"n": "Int64"}),
        table_of(diagnostics, "series", "test"),
        means,
        table_of(fits, "series", "fit"),
        table_of(estimates, "series", "fit", "parameter"),
        results.astype({"draws": "Int64"}) if by_label else results,
        table_of(outputs, "procedure", "output"),
        warnings,
        worked,
        [f for f in fitted if not fits.get((names[f.filter], f.label), {}).get("error")],
    )


def _residuals(returns: pd.DataFrame, filter: Filter) -> pd.DataFrame:
    if len(returns) < filter.least_n:
        raise InputError(
            f"the filter needs {filter.least_n} returns, not {len(returns)}", "data", "filter"
        )
    filtered = filter.filtered(Samples.of(returns.to_numpy().T))
    for name, error in zip(returns, filtered.error, strict=True):
        if error:
            raise InputError(f"the filter failed on '{name}': {error}", "data", "filter")
    columns = [f"{name} after {filter.kind}" for name in returns]
    return pd.DataFrame(filtered.residuals.x.T, returns.index[filter.training :], columns)


def _descriptive(filter: Filter) -> dict[str, Procedure]:
    """The description, under no label, and the tests that go with it."""
    tests: dict[str, Procedure] = {
        "": SampleMoments(filter=filter),
        "Jarque-Bera": JarqueBera(filter=filter, calibration=Asymptotic()),
        "Ljung-Box(10)": LjungBox(filter=filter, calibration=Asymptotic()),
        "Ljung-Box(10), squares": LjungBox(
            filter=filter, calibration=Asymptotic(), squares=True, demean=False
        ),
        "ARCH-LM(10)": ArchLm(filter=filter, calibration=Asymptotic(), demean=False),
    }
    return tests | ({"Dickey-Fuller": DickeyFuller()} if isinstance(filter, NoFilter) else {})


def _further(procedure: Procedure, outcome: Outcome) -> Iterator[tuple[str, dict[str, float]]]:
    """A procedure's estimates, the functions of them that it knows, and its diagnostics."""
    if outcome.usable.all():
        derived = procedure.derived(outcome.outputs) if isinstance(procedure, Estimator) else {}
        outputs = aligned(outcome.outputs)[0] | derived
        for name, values in outputs.items():
            if name not in _INTERNAL and not name.startswith("se:"):
                yield name, {"value": values[0], "se": outputs.get(f"se:{name}", [math.nan])[0]}


def _warnings(parts: StudyParts, returns: pd.DataFrame) -> Iterator[str]:
    """What a study may take for granted about its DGPs, and these data may not share."""
    sd = returns.iloc[:, 0].std()
    misfits = [
        label
        for procedure in parts.procedures.values()
        for label, family in declared_in(procedure, parts)
        if isinstance(family, Family) and not procedure.is_filtered
        if abs(math.log(sd / family.fixed.get("scale", sd))) > math.log(_WRONG_SCALE)
    ]
    if misfits:
        yield (
            f"These families have a fixed scale that is far from the data's, {sd:.3g}, so their "
            f"results mean little: {', '.join(dict.fromkeys(misfits))}. Add data.filter=garch to "
            "work on standardised residuals, or give them `scale: free`."
        )
    calibrations = (getattr(p, "calibration", None) for p in parts.procedures.values())
    if any(isinstance(calibration, CriticalValues) for calibration in calibrations):
        yield (
            "The study gives critical values, which may hold only for its own n and dimension. "
            "Use `calibration: simulated_null` to simulate those that suit these data."
        )
