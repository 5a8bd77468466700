"""The ABC grid: the draws from a prior whose simulated paths resemble the sample."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, ValidationError, field_validator, model_validator

from sizepower.errors import InputError, unknown
from sizepower.families.candidate import Candidate
from sizepower.families.generalised_lambda import GeneralisedLambda
from sizepower.models.conditional_lambda.model import ConditionalLambda
from sizepower.numerics.arrays import Array, Index, failures, finite_rows
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.parts import InOrder, as_list, register
from sizepower.procedures.caveat import Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.estimation.indirect.prior import Prior, corners
from sizepower.procedures.estimation.indirect.summaries import (
    SUMMARIES,
    Smoothing,
    Summary,
    summaries,
)
from sizepower.procedures.estimation.indirect.table import AbcTable, PriorPaths, Tabulate, met_clamp
from sizepower.procedures.outcome import Outcome, failed
from sizepower.procedures.procedure import Declared, Reference
from sizepower.procedures.truth import true_parameters

# The standard deviation to which samples of unknown scale are brought: that of daily returns.
_DAILY = 0.01


class Abc(Smoothing):
    """Keeps the draws of a reference table that are near the sample on each of its summaries."""

    typical = {
        "candidate": {"kind": "generalised_lambda"},
        "priors": {name: {"beta": [3, 3], "times": -0.25} for name in ("lambda3", "lambda4")},
        "draws": 20_000,
    }

    candidate: Declared
    """An ARCLD model, or the family `generalised_lambda`."""
    priors: Annotated[dict[str, Prior], InOrder]
    """The prior of each free parameter: `{normal: [mean, sd]}`, `{beta: [a, b]}` or `{uniform:
    [low, high]}`; add `times: c` to multiply the draw, and `minus: name` to subtract a parameter. A
    free sigma or scale needs none: it is then the sample's standard deviation.
    """
    draws: int = Field(default=200_000, ge=100, le=10_000_000)
    """The number of draws from the priors in the reference table, which is simulated once and
    serves all replications. Its simulation error is not included in any Monte Carlo standard error,
    as a note under each table says.
    """
    share: float = Field(default=0.1, gt=0, le=1)
    """A draw is kept if, on every summary statistic, it is among this proportion of draws nearest
    to the sample. If no draw is kept, the proportion is doubled.
    """
    summaries: Annotated[tuple[Summary, ...], BeforeValidator(as_list)] = Field(
        default=SUMMARIES, min_length=1
    )
    """The summary statistics on which a draw must be near the sample. With fewer of them, more
    draws are kept.
    """

    @abstractmethod
    def conclude(
        self, samples: Samples, table: AbcTable, grids: list[Index], factor: Array
    ) -> dict[str, Array]:
        """The outputs, from each sample's kept draws. The samples are the data over `factor`."""

    def compute(self, samples: Samples) -> Outcome:
        reference = self._reference(samples.n)
        simulated: Outcome = samples.references[reference.key]
        if not simulated.usable.any():
            return failed(samples.size, f"every draw from the prior failed: {simulated.error[0]}")
        table = _table(samples, reference.key, self.summaries)
        with np.errstate(all="ignore"):
            factor = samples.x.std(axis=1) / _DAILY if self.rescales else np.ones(samples.size)
            x = samples.x / factor[:, None]
            observed = summaries(x)[:, [*map(SUMMARIES.index, self.summaries)]]
            error = failures(~finite_rows(observed), "the sample's quartiles coincide or overflow")
            grids, widened = zip(*table.accepted(observed, self.share), strict=True)
            outputs = self.conclude(samples.holding(x), table, list(grids), factor)
        outputs["acceptance"] = np.array([len(grid) for grid in grids]) / table.size
        outputs["widened"] = np.array(widened, dtype=float)
        if (clamped := table.columns["clamped"]).any():
            outputs["clamped_grid"] = np.array([clamped[grid].mean() for grid in grids])
        return Outcome(error, outputs=outputs)

    def run(self, samples: Samples, design: Design) -> Outcome:
        outcome, clamped = self.evaluate(samples), met_clamp(design.dgp, samples.x, {})
        noted = {} if clamped is None else {"clamped_sample": clamped.astype(float)}
        return replace(outcome, outputs=outcome.outputs | noted)

    def references(self, design: Design) -> list[Reference]:
        return [self._reference(design.n - self.filter.training)]

    def _reference(self, n: int) -> Reference:
        tabulate = Tabulate(parameters=tuple(self.priors), decay=self.decay, burn_in=self.burn_in)
        paths = PriorPaths(candidate=self.simulated, priors=self.priors)
        return Reference(paths, n, tabulate, self.draws)

    @property
    def scale_name(self) -> str:
        return "sigma" if isinstance(self.candidate, ConditionalLambda) else "scale"

    @property
    def rescales(self) -> bool:
        """Whether the scale is taken from each sample."""
        return self.scale_name in self.candidate.free and self.scale_name not in self.priors

    @cached_property
    def simulated(self) -> Candidate:
        """The candidate as the reference table draws it."""
        scale = {self.scale_name: _DAILY} if self.rescales else {}
        # A family's bounds are for maximum likelihood; here the priors take their place.
        bounds: dict[str, Any] = {"bounds": {}} if self.scale_name == "scale" else {}
        return self.candidate.replace(**scale, **bounds)

    def drawn(self, table: AbcTable, rows: Index, factor: Any) -> dict[str, Array]:
        """The free parameters of some draws, in the units of the data."""
        values = {name: table.columns[name][rows] for name in self.priors}
        if self.rescales:
            values[self.scale_name] = np.full(len(rows), _DAILY)
            if isinstance(self.candidate, ConditionalLambda):
                values = self.candidate.rescaled(values, factor)
            else:
                values["scale"] *= factor
        return {name: values[name] for name in self.candidate.free}

    def true_values(self, design: Design) -> dict[str, float]:
        return true_parameters(self.candidate, self.filter, design)

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        yield Caveat(
            f"All replications share one reference table of {self.draws:,} draws, whose "
            "simulation error is not included in the standard errors. Run several seeds to see "
            "how large it is."
        )

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        counts = "acceptance", "widened", "clamped_grid", "clamped_sample"
        return [name for name in counts if name in outcome.outputs]

    @field_validator("summaries")
    @classmethod
    def _each_once(cls, names: tuple[Summary, ...]) -> tuple[Summary, ...]:
        return tuple(name for name in SUMMARIES if name in names)

    @field_validator("candidate")
    @classmethod
    def _is_a_lambda_law(cls, candidate: Candidate) -> Candidate:
        if not isinstance(candidate, ConditionalLambda | GeneralisedLambda):
            raise InputError(f"takes an ARCLD model or generalised_lambda, not '{candidate.kind}'")
        if "location" in candidate.free:
            raise InputError("takes the mean as known: give `location` a value")
        return candidate

    @model_validator(mode="after")
    def _priors_fit_the_candidate(self) -> Self:
        for name, prior in self.priors.items():
            if name not in self.candidate.free:
                problem = unknown("free parameter", name, self.candidate.free)
                raise InputError(problem, "priors", name)
            others = [n for n, other in self.priors.items() if not other.minus]
            if prior.minus and prior.minus not in others:
                problem = unknown("parameter to subtract", prior.minus, others)
                raise InputError(problem, "priors", name, "minus")
        if missing := [name for name in self.simulated.free if name not in self.priors]:
            raise InputError(f"needs a prior for {', '.join(missing)}", "priors")
        if not self.priors:
            raise InputError(f"'{self.candidate.kind}' has no parameter to draw", "candidate")
        for corner in corners(self.priors):
            self._require_valid(corner)
        return self

    def _require_valid(self, parameters: dict[str, float]) -> None:
        try:
            self.simulated.replace(**parameters)
        except ValidationError as refusal:
            error = refusal.errors()[0]
            cause = error.get("ctx", {}).get("error", error["msg"])
            # A field's own limit is found at `loc`; a limit on several names its key itself.
            name = str((error["loc"] or cause.key)[0])
            value = parameters.get(name, getattr(self.simulated, name))
            problem = (
                f"the priors reach {name} = {value:.4g}, outside the valid region: {cause}. "
                "Narrow the priors"
            )
            raise InputError(problem, "priors") from None


@register
class AbcGrid(Abc):
    """Posterior quantiles by approximate Bayesian computation (ABC).

    The outputs are `quantile@<p>:<parameter>` and the `acceptance` rate. One path is simulated per
    draw from the priors. A draw is kept if its path is near the sample in mean, interquartile range
    and quartile skewness.
    """

    kind = "abc_grid"
    display_name = "ABC grid"
    depends_on = ("location",)

    quantiles: tuple[Annotated[float, Field(ge=0, le=1)], ...] = (0.05, 0.95)
    """The probabilities of the posterior quantiles to report."""

    def conclude(
        self, samples: Samples, table: AbcTable, grids: list[Index], factor: Array
    ) -> dict[str, Array]:
        quantiles = [
            np.quantile(list(self.drawn(table, *sample).values()), self.quantiles, axis=1).T.ravel()
            for sample in zip(grids, factor, strict=True)
        ]
        return dict(zip(self.output_names, np.transpose(quantiles), strict=True))

    @property
    def output_names(self) -> tuple[str, ...]:
        return tuple(f"quantile@{p:g}:{n}" for n in self.candidate.free for p in self.quantiles)

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        return [*self.output_names, *super().measures(design, outcome)]


@shared
def _table(samples: Samples, reference: str, chosen: tuple[Summary, ...]) -> AbcTable:
    return AbcTable(samples.references[reference], chosen)
