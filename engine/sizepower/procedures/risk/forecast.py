"""The role of a risk forecast, and its kinds.

Value at risk (VaR) is a quantile of the next return, and expected shortfall (ES) the mean below
it. Both are returns, so at small probabilities they are negative.
"""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, ValidationInfo, field_validator, model_validator

from sizepower.errors import InputError
from sizepower.families.candidate import Candidate, Fit
from sizepower.families.law import Law
from sizepower.families.t import T
from sizepower.models.model import NEXT, PAST
from sizepower.numerics.arrays import Array, Parameters, failures, first_cause
from sizepower.numerics.samples import Samples
from sizepower.parts import Part, declared, kinds, register, scope, usual_spelling
from sizepower.procedures.design import Design
from sizepower.procedures.estimator import Estimator
from sizepower.procedures.procedure import Reference
from sizepower.procedures.risk.predictive import (
    Empirical,
    Errors,
    OtherShortfall,
    Predictive,
    Shifted,
    rounded_up,
)

_FORGOTTEN = 0.02  # the weight that a start may keep
_HARDLY_ANY = 0.01  # of the exceedances that are expected


class Forecast(Part):
    """Turns windows of returns into the distribution of the next return."""

    @abstractmethod
    def predictive(self, windows: Array, parameters: Parameters) -> Predictive:
        """The forecast after each row of `windows`, with any model at these parameters."""

    @property
    def fitting(self) -> Fitting | None:
        """What is fitted to the windows, if anything is."""
        return None

    @property
    def is_distribution(self) -> bool:
        """False if it gives only the VaR and the like, at one probability."""
        return True

    def at(self, probability: float) -> Self:
        """The forecast to roll for this probability. A distribution serves them all."""
        return self

    def values_kept(self, window: int) -> int:
        """Roughly how many numbers the forecast of one day holds."""
        return 1

    def least_window(self, probability: float) -> int:
        """The shortest window that gives a forecast at this probability."""
        return 2

    def doubts(self, window: int, probability: float, rate: float | None) -> Iterator[str]:
        """Why it may not be the forecast that was meant. `rate` is that of the exceedances."""
        return iter(())

    def references(self, window: Design) -> list[Reference]:
        """The simulations that its estimator needs for such windows."""
        estimator = self.fitting and self.fitting.estimator
        return estimator.references(window) if estimator else []


class Fitting(NamedTuple):
    """A model, and any estimator that stands in for maximum likelihood."""

    model: Candidate
    estimator: Estimator | None

    def fit(self, windows: Samples) -> Fit:
        """The model's parameters on each window."""
        model, estimator = self
        if estimator is None:
            return model.fit(windows)
        outcome, blank = estimator.evaluate(windows), np.full(windows.size, np.nan)
        estimates = {name: outcome.outputs.get(name, blank) for name in model.free}
        fixed = {name: np.full(windows.size, value) for name, value in model.fixed.items()}
        missing = [
            failures(np.isnan(values), f"the estimator gave no {name}")
            for name, values in estimates.items()
        ]
        with np.errstate(all="ignore"):
            loglik = model.log_densities(windows.x, fixed | estimates).sum(axis=1)
        cause = f"the estimates are no valid parameters of '{model.kind}'"
        error = first_cause(outcome.error, *missing, failures(np.isnan(loglik), cause))
        return Fit(fixed | estimates, loglik, error)


def _declared_or_kind(value: Any) -> Any:
    return declared(value, "model or family", scope().candidates, kinds(Candidate))


class ModelForecast(Forecast):
    """A forecast from a model that is fitted to the windows."""

    model: Annotated[Candidate, BeforeValidator(_declared_or_kind)]
    """The model or family that is fitted to each window of returns."""
    estimator: Estimator | None = None
    """The estimator that fits the model. The default is maximum likelihood. Its estimates must be
    named after the model's free parameters, and its `candidate` is the model."""

    @property
    def fitting(self) -> Fitting:
        return Fitting(self.model, self.estimator)

    def least_window(self, probability: float) -> int:
        return max(2, self.model.least_n)

    def doubts(self, window: int, probability: float, rate: float | None) -> Iterator[str]:
        model = self.model
        memory = [abs(model.fixed.get(each.persistence, 0.0)) for each in model.recursions]
        if not model.free and max(memory, default=0.0) ** window > _FORGOTTEN:
            yield (
                f"The recursion of '{model.kind}' starts anew in each window, and has not "
                f"forgotten its start after {window} returns. So the forecast is not exactly that "
                "of the model. Raise `window`."
            )
        if rate is not None and rate < _HARDLY_ANY * probability and "scale" in model.fixed:
            yield (
                f"Hardly any return lies below the VaR, and the scale of '{model.kind}' is fixed "
                f"at {model.fixed['scale']:g}. To estimate it, write `scale: free`."
            )

    @field_validator("estimator", mode="before")
    @classmethod
    def _fits_the_model(cls, given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, str | Mapping) and "model" in info.data:
            definition = dict(given) if isinstance(given, Mapping) else {"kind": given}
            kind = kinds(Estimator).get(usual_spelling(str(definition.get("kind")), Estimator))
            if kind and "candidate" in kind.model_fields and not kind.is_plugin:
                return {"candidate": info.data["model"]} | definition
        return given

    @model_validator(mode="after")
    def _estimates_the_model(self) -> Self:
        if (estimator := self.estimator) is None:
            return self
        if estimator.is_filtered or estimator.variable is not None:
            raise InputError(
                "a forecast's estimator works on the raw returns, so remove its `filter` or "
                "`variable`",
                "estimator",
            )
        if not estimator.is_plugin and getattr(estimator, "candidate", self.model) != self.model:
            raise InputError(
                "the estimator must fit the forecast's `model`, so leave this key out",
                "estimator",
                "candidate",
            )
        return self


@register
class Parametric(ModelForecast):
    """Forecast risk from the fitted model's own distribution of the next return."""

    kind = "parametric"

    plain_t: bool = False
    """Whether to treat t errors as having variance nu / (nu - 2). This is a mistake, which
    overstates the risk."""
    shortfall: Literal["tail_mean", "t_formula"] = "tail_mean"
    """How ES is computed: as the `tail_mean`, or by `t_formula`, -f(q) (nu + q^2) / ((nu - 1) p),
    which is correct only for the unstandardised t."""

    def predictive(self, windows: Array, parameters: Parameters) -> Predictive:
        law, rows = self.model.conditional(windows, parameters).at(NEXT), len(windows)
        standard = Errors.of(law, rows)
        errors: Predictive = standard
        if self.plain_t:
            errors = Shifted.of(0, _plain_scale(standard.shape["nu"]), errors, rows)
        if self.shortfall == "t_formula":
            by_formula = _TFormula(standard.shape, law.family, self.plain_t)
            errors = OtherShortfall.beside(errors, by_formula, rows)
        return Shifted.of(law.location, law.scale, errors, rows)

    @model_validator(mode="after")
    def _options_of_the_t(self) -> Self:
        key = "plain_t" if self.plain_t else "shortfall" if self.shortfall == "t_formula" else None
        if key and not isinstance(getattr(self.model, "errors", self.model), T):
            raise InputError("this option needs a model with t or skewed t errors", key)
        return self


class Historical(ModelForecast):
    """Takes past returns, adjusted to the present, as the distribution of the next.

    VaR is their quantile by Hazen's rule. ES is the mean of the worst p n, rounded up.
    """

    shortfall: Literal["adjusted", "unadjusted"] = "adjusted"
    """Whether ES comes from past returns that are `adjusted` for volatility, or `unadjusted`. The
    latter is a mistake: ES then ignores the current volatility, and can lie above the VaR."""

    @abstractmethod
    def adjusted(self, windows: Array, parameters: Parameters) -> Predictive: ...

    def predictive(self, windows: Array, parameters: Parameters) -> Predictive:
        adjusted = self.adjusted(windows, parameters)
        if self.shortfall == "adjusted":
            return adjusted
        return OtherShortfall.beside(adjusted, Empirical.of(windows), len(windows))

    def values_kept(self, window: int) -> int:
        return window

    def least_window(self, probability: float) -> int:
        # In a shorter window, the quantile would lie below every return.
        return max(super().least_window(probability), rounded_up(0.5 / probability))


@register
class FilteredHistorical(Historical):
    """Filtered historical simulation (Barone-Adesi, Giannopoulos and Vosper, 1999).

    The next return is the forecast mean, plus the forecast volatility times a past standardised
    residual. With a family as the model, it is plain historical simulation.
    """

    kind = "filtered_historical"
    display_name = "Filtered historical simulation"

    def adjusted(self, windows: Array, parameters: Parameters) -> Predictive:
        law = self.model.conditional(windows, parameters)
        past = law.at(PAST)
        ahead, residuals = law.at(NEXT), Empirical.of((windows - past.location) / past.scale)
        return Shifted.of(ahead.location, ahead.scale, residuals, len(windows))


@register
class HullWhite(Historical):
    """Hull and White's (1998) volatility-weighted historical simulation.

    Each past return is multiplied by the forecast volatility, and divided by the volatility on its
    own date. With a mean of zero, this is filtered historical simulation.
    """

    kind = "hull_white"
    display_name = "Hull-White"

    ratio: Literal["volatility", "variance"] = "volatility"
    """Whether returns are scaled by the ratio of `volatility` or of `variance`. The latter is a
    mistake, which overcorrects."""
    date: Literal["next", "last"] = "next"
    """Whether to scale to the volatility of the `next` date, or of the window's `last` date, which
    is one day out of date."""

    def adjusted(self, windows: Array, parameters: Parameters) -> Predictive:
        law = self.model.conditional(windows, parameters)
        past = law.at(PAST)
        ratio = (law if self.date == "next" else past).at(NEXT).scale / past.scale
        return Empirical.of(windows * (ratio**2 if self.ratio == "variance" else ratio))


@dataclass(frozen=True)
class _TFormula(Errors):
    """Errors whose ES is by the formula for the unstandardised t."""

    is_plain: bool = False

    def expected_shortfall(self, probability: float) -> Array:
        nu = self.shape["nu"]
        law = Law(self.family, 0.0, _plain_scale(nu) if self.is_plain else 1.0, self.shape)
        q = law.quantile(np.full((1, 1), probability))
        return np.asarray(-law.pdf(q) * (nu + q**2) / ((nu - 1) * probability))


def _plain_scale(nu: Array) -> Array:
    return np.sqrt(nu / (nu - 2))
