"""The roles of a backtest: a procedure that rolls a risk forecast and judges it."""

import functools
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from sizepower.errors import InputError
from sizepower.models.residuals import estimated_by
from sizepower.numerics import monte_carlo
from sizepower.numerics.arrays import Text, failures, finite_rows, first_cause, no_failures
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.parts import as_label, scope
from sizepower.procedures.caveat import Caveat, rejection_at
from sizepower.procedures.design import Design
from sizepower.procedures.examples import OTHER_UNITS, Examples
from sizepower.procedures.null import Distribution, Null
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Procedure, Reference
from sizepower.procedures.risk.days import Days, Exceedances
from sizepower.procedures.risk.forecast import Forecast, Historical
from sizepower.procedures.risk.rolling import check_window, roll
from sizepower.procedures.test import Test

RATE = "failure_rate"
"""The output that holds the share of days below the VaR."""

Figure = Literal["es", "volatility", "pit"]

_TOO_SMALL, _TOO_LARGE = 0.5, 1.3  # sizes of 2.5% and 6.5% at the level 5%
_ENOUGH_EXCEEDANCES = 10  # that are expected in a cell, to judge their rate
_DRAWS_FOR_SIZE, _EXCEEDANCES_FOR_SIZE = 20_000, 500_000


def _declared_forecast(value: Any) -> Any:
    label = as_label(value)
    return scope().forecasts.get(label, value) if isinstance(label, str) else value


class Backtest(Procedure):
    """Rolls a forecast over the last n - window days of a sample, and judges it.

    A replication fails if the forecast of any day does.
    """

    typical = {
        "forecast": {
            "kind": "parametric",
            "model": {"kind": "normal", "location": "free", "scale": "free"},
        },
        "window": 250,
        "refit": 50,
    }

    forecast: Annotated[Forecast, BeforeValidator(_declared_forecast)]
    """The risk forecast to backtest: a definition, or a label under `forecasts`."""
    window: int = Field(ge=2)
    """The number of past returns that each forecast uses."""
    refit: int = Field(default=1, ge=1)
    """The number of days from one fit to the next."""
    probability: float = Field(default=0.01, gt=0, le=0.5)
    """The probability of a return below the VaR."""

    needs: ClassVar[tuple[Figure, ...]] = ()
    """What it needs of the forecast, beyond the VaR."""

    @abstractmethod
    def judge(self, days: Days) -> Outcome: ...

    def days(self, samples: Samples) -> Days:
        """The days that are forecast, rolled once for all the backtests of this forecast."""
        forecast = self.forecast.at(self.probability)
        return _days(forecast, samples, self.window, self.refit, self.probability)

    def compute(self, samples: Samples) -> Outcome:
        days = self.days(samples)
        outcome = self.judge(days).failing(_no_forecast(days, self.needs))
        return replace(outcome, outputs=outcome.outputs | {RATE: days.exceedances.count / days.n})

    @property
    def output_names(self) -> tuple[str, ...] | None:
        return (RATE,)

    def true_values(self, design: Design) -> dict[str, float]:
        return {RATE: self.probability}

    def references(self, design: Design) -> list[Reference]:
        return [*super().references(design), *self.forecast.references(self._windows(design))]

    def check(self, design: Design) -> None:
        super().check(design)
        if not (estimator := self.forecast.fitting and self.forecast.fitting.estimator):
            return
        estimator.check(self._windows(design))
        if super().references(design) and self.forecast.references(self._windows(design)):
            problem = (
                "a simulated null cannot be used with an estimator that itself needs a simulation"
            )
            raise InputError(f"{problem}: use `parametric_bootstrap`", "calibration")

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        expected = len(outcome) * (design.n - self.window) * self.probability
        has_rate = RATE in outcome.outputs and expected >= _ENOUGH_EXCEEDANCES
        rate = float(outcome.outputs[RATE].mean()) if has_rate else None
        yield from map(Caveat, self.forecast.doubts(self.window, self.probability, rate))
        if self.refit > 1 and not self.forecast.fitting:
            kind = self.forecast.kind
            yield Caveat(f"`refit` has no effect on '{kind}', which is computed anew every day.")
        is_shallow = isinstance(self.forecast, Historical) and self.window * self.probability < 2
        if is_shallow and (self.needs or self.is_plugin):
            yield Caveat(
                f"A window of {self.window} has fewer than two returns below the VaR, so a "
                "historical forecast says little about the ES or the PIT there. A test of those "
                "means little. Raise `window` or `probability`."
            )

    def _windows(self, design: Design) -> Design:
        return replace(design, n=self.window)

    def least_residuals(self, design: Design) -> int:
        return self.window + 2

    @property
    def footprint(self) -> int:
        # Every day keeps its own parameters and forecasts.
        return max(16 * super().footprint, self.forecast.values_kept(self.window) // 8)

    @model_validator(mode="after")
    def _forecast_suffices(self) -> Self:
        check_window(self.forecast, self.probability, self.window)
        if "pit" in self.needs and not self.forecast.is_distribution:
            raise InputError(
                f"'{self.kind}' needs the PIT, and '{self.forecast.kind}' gives no distribution. "
                "Make the forecast return a frozen SciPy distribution",
                "forecast",
            )
        return self


@shared
def _days(
    forecast: Forecast, samples: Samples, window: int, refit: int, probability: float
) -> Days:
    return Days.last_of(samples, roll(forecast, samples, window, refit), probability)


@shared
def _no_forecast(days: Days, needs: tuple[Figure, ...]) -> Text:
    """For each series, why its first day without a forecast has none."""
    error, unfitted = no_failures(days.size), days.rolled.error != ""
    for row in np.flatnonzero(unfitted.any(axis=1)):
        error[row] = days.rolled.error[row, unfitted[row].argmax()]
    figures = np.hstack([getattr(days, name) for name in ("var", *needs) if name != "pit"])
    return first_cause(error, failures(~finite_rows(figures), "the forecast is not finite"))


class RiskTest(Backtest, Test):
    """A backtest whose bootstrap resamples from the forecast's own model."""

    has_pvalue = True

    @property
    def prefers_monte_carlo(self) -> bool:
        """Whether that is its default calibration, in place of its own p-value."""
        return False

    @property
    def reads_exceedances_alone(self) -> bool:
        return False

    @property
    def reads_returns(self) -> bool:
        """False if the statistic follows from the days of the exceedances and their PITs."""
        return True

    @cached_property
    def null(self) -> Null:
        model = self.forecast.fitting.model if self.forecast.fitting else None
        null = Distribution(candidate=model, prefers="any p-value")
        if self.prefers_monte_carlo:
            null = replace(null, prefers="bootstrap", bootstrap="monte_carlo")
        if any(estimates := estimated_by(self.filter)) and not estimates.local:
            flaw = f"The filter '{self.filter.kind}' is fitted to the days that are forecast too"
            return replace(null, flaw=flaw)
        return null

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        if self.calibration.kind == "asymptotic" and len(outcome) and outcome.pvalue is None:
            text = "The calibration `monte_carlo` gives a p-value to a backtest that has none."
            yield Caveat(text, is_note=True)

    def examples(self, dimension: int) -> Examples:
        louder = {"kind": "variance_break", "ratio": 25}
        return Examples(louder, None, OTHER_UNITS, n=2 * self.window, is_discrete=self.has_pvalue)


class ExceedanceTest(RiskTest):
    """A backtest that looks only at the days below the VaR, which makes it quick to simulate."""

    @abstractmethod
    def of_exceedances(self, exceedances: Exceedances) -> Outcome: ...

    @property
    def reads_exceedances_alone(self) -> bool:
        return True

    @property
    def reads_returns(self) -> bool:
        return "es" in self.needs

    def judge(self, days: Days) -> Outcome:
        return self.of_exceedances(days.exceedances)

    def own_size(self, days: int, level: float) -> tuple[float, float]:
        """How often its own p-value rejects a correct forecast, and the error of that."""
        return _simulated_size(self, days, level)

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        is_own = self.has_pvalue and self.calibration.kind == "asymptotic"
        days = design.n - self.filter.training - self.window
        for level in design.levels if is_own and self.reads_exceedances_alone else ():
            size, se = self.own_size(days, level)
            if size - 2 * se > _TOO_LARGE * level or size + 2 * se < _TOO_SMALL * level:
                yield Caveat(
                    f"Over {days:,} days the number of exceedances takes so few values that a "
                    f"correct forecast is rejected {size:.1%} of the time at the level {level:g}. "
                    "The calibration `monte_carlo` corrects this.",
                    (rejection_at(level),),
                )


@functools.lru_cache(maxsize=1024)
def _simulated_size(test: ExceedanceTest, days: int, level: float) -> tuple[float, float]:
    draws = int(np.clip(_EXCEEDANCES_FOR_SIZE / (days * test.probability), 200, _DRAWS_FOR_SIZE))
    exceedances = Days.of_a_normal_forecast(days, test.probability).drawn_exceedances(draws)
    with np.errstate(all="ignore"):
        pvalues = test.of_exceedances(exceedances).pvalue
    assert pvalues is not None
    size = monte_carlo.mean(monte_carlo.rejects(pvalues, level))
    return size.value, size.se
