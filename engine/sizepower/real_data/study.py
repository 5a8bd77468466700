"""A study as `apply` and `backtest` see it: its parts, without its DGPs' samples."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sizepower.errors import InputError
from sizepower.families.candidate import Candidate
from sizepower.models.filter import Filter, of_one_series
from sizepower.models.garch.kinds import Garch
from sizepower.models.garch.mean import Mean
from sizepower.parts import Scope, as_label, within
from sizepower.procedures.procedure import Procedure
from sizepower.procedures.risk.forecast import Forecast
from sizepower.study.definitions import definitions, scope_of, sizes_of
from sizepower.study.interpolation import CELL_N
from sizepower.study.messages import at, in_file
from sizepower.study.real_data_keys import RealDataKeys
from sizepower.study.settings import Settings
from sizepower.study.source import Source, StudyLike
from sizepower.study.study import plugins_of
from sizepower.study.sweep import Sweep

_OF_SIMULATIONS = {
    *("dgps", "n", "nulls", "exclude", "vars"),
    *("title", "labels", "measures", "tables", "figures"),
}


class RealDataSettings(RealDataKeys, Settings):
    """A study's keys, with those for real data as records."""


@dataclass(frozen=True)
class StudyParts:
    """A study's parts by label, built."""

    candidates: dict[str, Candidate]
    procedures: dict[str, Procedure]
    forecasts: dict[str, Forecast]
    filter: Filter | None
    """The filter that `data` names."""
    scope: Scope


@dataclass(frozen=True)
class RealDataStudy:
    name: str
    file: Path
    settings: RealDataSettings
    plugins: list[type[Any]]

    @property
    def undecided(self) -> list[str]:
        """The models that have `mean: chosen`."""
        models = self.settings.models.items()
        return [label for label, m in models if isinstance(m, dict) and m.get("mean") == "chosen"]

    def mean_models(self) -> dict[Mean, Candidate]:
        """Each candidate mean in the first model that awaits it, or else in a Gaussian GARCH."""
        return {
            mean: self.parts(mean).candidates[self.undecided[0]]
            if self.undecided
            else Garch(mean=mean)
            for mean in self.settings.means.among
        }

    def parts(self, mean: Mean | None = None, dimension: int = 1) -> StudyParts:
        """The parts with `mean` as the chosen one, for data of this dimension."""
        chosen = {"mean": mean or self.settings.means.among[0]}
        models = {label: self.settings.models[label] | chosen for label in self.undecided}
        # One series has no other replications to pool with, and deserves every resample.
        changes = {"models": self.settings.models | models, "bootstrap": "full"}
        settings = self.settings.model_copy(update=changes)
        with in_file(self.file), within(scope_of(settings, self.plugins, self.file)) as scope:
            fitting = {label for label, dgp in scope.dgps.items() if dgp.dimension == dimension}
            procedures: dict[str, Procedure] = {}
            for label in settings.procedures:
                procedures |= _labelled(label, definitions(settings, label), fitting)
            forecasts = {}
            for label, definition in settings.forecasts.items():
                with at("forecasts", label):
                    forecasts[label] = Forecast.model_validate(definition)
            named, filter = settings.data.filter, None
            if named is not None:
                with at("data", "filter"):
                    label = as_label(named)
                    known = isinstance(label, str) and label in scope.candidates
                    filter = of_one_series(scope.candidates[label] if known else named)
        return StudyParts(dict(scope.candidates), procedures, forecasts, filter, scope)

    def reading(self, options: dict[str, Any]) -> RealDataStudy:
        """The study with some keys of `data` changed."""
        try:
            with at():
                data = self.settings.data.replace(**options)
        except InputError as error:
            raise InputError(f"the option `{error.key[0]}`: {error}") from None
        return dataclasses.replace(self, settings=self.settings.model_copy(update={"data": data}))


def load_real_data_study(study: StudyLike, overrides: Sequence[str] = ()) -> RealDataStudy:
    """Compose, override and validate a study. A sweep may vary only what simulations use."""
    source = Source.of(study)
    name, file = source.name, source.file
    with in_file(file):
        points = ((point.values, point.content) for point in Sweep(source, overrides).points())
        first, content = next(points)
        for values, other in points:
            if any(other.get(k) != content.get(k) for k in {*other, *content} - _OF_SIMULATIONS):
                key = next(key for key in values if values[key] != first[key])
                remedy = f"give it one value, as {key}={first[key]}, or write a list as [a,b]"
                raise InputError(f"cannot be swept on real data: {remedy}", key)
        settings = _at_any_size(RealDataSettings.of(content))
        loaded = RealDataStudy(name, file, settings, plugins_of(settings, file))
    loaded.parts()
    return loaded


def _at_any_size(settings: RealDataSettings) -> RealDataSettings:
    """Real data need only the DGPs' dimensions, so those may depend on n."""
    waiting = settings.keys_that_depend_on_n
    for key in [key for key in waiting if key not in _OF_SIMULATIONS]:
        raise InputError(f"{CELL_N} has no value on real data: give a number here", key)
    if "dgps" not in waiting:
        return settings
    return settings.at_size(sizes_of(settings, next(iter(settings.dgps)))[0])


def _labelled(
    label: str, distinct: dict[Procedure, list[str]], fitting: set[str]
) -> dict[str, Procedure]:
    """A label for each definition. Those for DGPs of the data's dimension oust the rest."""
    kept = {p: [dgp for dgp in dgps if dgp in fitting] for p, dgps in distinct.items()}
    kept = {procedure: dgps for procedure, dgps in kept.items() if dgps} or distinct
    if len(kept) == 1:
        return {label: next(iter(kept))}
    return {f"{label} (as on {dgps[0]})": procedure for procedure, dgps in kept.items()}
