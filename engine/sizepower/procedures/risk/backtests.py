"""The backtests as procedures, so that their own size and power can be simulated."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from sizepower.errors import InputError
from sizepower.models.residuals import estimated_by
from sizepower.numerics.arrays import Array, first_cause, no_failures
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.parts import register
from sizepower.procedures.caveat import Caveat, rejection_at
from sizepower.procedures.design import Design
from sizepower.procedures.examples import (
    OTHER_UNITS,
    Examples,
    autoregression,
)
from sizepower.procedures.null import Distribution, Null
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Procedure, Reference
from sizepower.procedures.risk import statistics
from sizepower.procedures.risk.forecast import Forecast
from sizepower.procedures.risk.rolling import check_window, roll
from sizepower.procedures.risk.statistics import ZONES, KupiecLaw
from sizepower.procedures.selector import Selector
from sizepower.procedures.test import Test

_rolled = shared(roll)
_TOO_LARGE = 1.3  # a size of 6.5% at the level 5%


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

    forecast: Forecast
    """The risk forecast to backtest."""
    window: int = Field(ge=2)
    """The number of past returns that each forecast uses."""
    refit: int = Field(default=1, ge=1)
    """The number of days from one fit to the next."""
    probability: float = Field(default=0.01, gt=0, le=0.5)
    """The probability of a return below the VaR."""

    @abstractmethod
    def judge(self, returns: Array, var: Array, es: Array) -> Outcome: ...

    @property
    def needs_shortfall(self) -> bool:
        return False

    def compute(self, samples: Samples) -> Outcome:
        design = (self.probability,), self.window, self.refit
        risk = _rolled(self.forecast, samples, *design, shortfall=self.needs_shortfall)
        returns, var = samples.x[:, self.window :], risk.value_at_risk[:, :, 0]
        outcome = self.judge(returns, var, risk.expected_shortfall[:, :, 0])
        count = statistics.count_failures(returns, var)
        rate = count.failures / np.maximum(count.days, 1)
        return replace(outcome, error=first_cause(*risk.error.T), outputs={"failure_rate": rate})

    @property
    def output_names(self) -> tuple[str, ...]:
        return ("failure_rate",)

    def true_values(self, design: Design) -> dict[str, float]:
        return {"failure_rate": self.probability}

    def references(self, design: Design) -> list[Reference]:
        return [*super().references(design), *self.forecast.references(self._windows(design))]

    def check(self, design: Design) -> None:
        super().check(design)
        if (estimator := self.forecast.estimator) is None:
            return
        estimator.check(self._windows(design))
        if super().references(design) and self.forecast.references(self._windows(design)):
            problem = (
                "a simulated null cannot be used with an estimator that itself needs a simulation"
            )
            raise InputError(f"{problem}: use `parametric_bootstrap`", "calibration")

    def _windows(self, design: Design) -> Design:
        return replace(design, n=self.window)

    def least_residuals(self, design: Design) -> int:
        return self.window + 2

    @property
    def footprint(self) -> int:
        # Every day keeps its own parameters and forecasts.
        return 16 * super().footprint

    @model_validator(mode="after")
    def _window_suffices(self) -> Self:
        check_window(self.forecast, self.probability, self.window)
        return self


class RiskTest(Backtest, Test):
    """A backtest whose bootstrap resamples from the forecast's own model."""

    has_pvalue = True

    @cached_property
    def null(self) -> Null:
        null = Distribution(candidate=self.forecast.model, prefers="any p-value")
        if any(estimates := estimated_by(self.filter)) and not estimates.local:
            flaw = f"The filter '{self.filter.kind}' is fitted to the days that are forecast too"
            return replace(null, flaw=flaw)
        return null

    def examples(self, dimension: int) -> Examples:
        louder = {"kind": "variance_break", "ratio": 25}
        return Examples(louder, None, OTHER_UNITS, n=2 * self.window, is_discrete=self.has_pvalue)

    def extremes(self, n: int) -> Outcome | None:
        """No failure, nothing but failures, failures in one run, and failures on alternate days."""
        day = np.arange(n - self.window)
        failed = np.array([day < 0, day >= 0, day < len(day) // 2, day % 2 == 0])
        var = np.full(failed.shape, -1.0)
        return self.judge(-2.0 * failed, var, var) if self.has_pvalue else None


@register
class Kupiec(RiskTest):
    """Kupiec's (1995) test that VaR failures occur at the right rate.

    A failure is a return below the VaR. The likelihood ratio is compared with chi-square(1).
    """

    kind = "kupiec"

    law: KupiecLaw = "chi_square"
    """The distribution for the p-value: `chi_square`, or `swapped`, which evaluates the cdf at 1
    with LR / log 10 degrees of freedom. `swapped` is a mistake, offered only to reproduce it."""

    def judge(self, returns: Array, var: Array, es: Array) -> Outcome:
        ratio = statistics.kupiec(returns, var, self.probability, self.law)
        return Outcome(no_failures(len(returns)), *ratio)

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        days = design.n - self.filter.training - self.window
        is_usual = self.law == "chi_square" and self.calibration.kind == "asymptotic"
        for level in design.levels if is_usual else ():
            size = statistics.kupiec_size(days, self.probability, level)
            if size > _TOO_LARGE * level:
                yield Caveat(
                    f"Over {days:,} days the number of failures takes so few values that a "
                    f"correct forecast is rejected {size:.1%} of the time at the level {level:g}.",
                    (rejection_at(level),),
                )


@register
class ChristoffersenIndependence(RiskTest):
    """Christoffersen's (1998) test that VaR failures do not cluster in time.

    The likelihood ratio is compared with chi-square(1).
    """

    kind = "christoffersen_independence"
    display_name = "Christoffersen (independence)"

    def judge(self, returns: Array, var: Array, es: Array) -> Outcome:
        return Outcome(no_failures(len(returns)), *statistics.independence(returns, var))

    def examples(self, dimension: int) -> Examples:
        return super().examples(dimension)._replace(alternative=autoregression(0.85))


@register
class ConditionalCoverage(RiskTest):
    """Christoffersen's (1998) joint test of the rate and the independence of VaR failures.

    The likelihood ratio is compared with chi-square(2).
    """

    kind = "christoffersen_coverage"
    display_name = "Christoffersen (conditional coverage)"

    def judge(self, returns: Array, var: Array, es: Array) -> Outcome:
        ratio = statistics.conditional_coverage(returns, var, self.probability)
        return Outcome(no_failures(len(returns)), *ratio)


@register
class SeverityRatio(RiskTest):
    """A backtest of expected shortfall (ES), from the size of the losses beyond the VaR.

    The statistic is the mean of return / VaR over the failures, divided by the mean of ES / VaR. It
    is 0 if there is no failure. It has no p-value of its own, so calibrate it with `simulated_null`
    or `parametric_bootstrap`.
    """

    kind = "severity_ratio"
    depends_on = ("location",)
    has_pvalue = False

    @property
    def needs_shortfall(self) -> bool:
        return True

    def judge(self, returns: Array, var: Array, es: Array) -> Outcome:
        return Outcome(no_failures(len(returns)), statistics.severity_ratio(returns, var, es))


@register
class TrafficLight(Backtest, Selector):
    """The Basel traffic light: green, yellow or red, according to the number of VaR failures."""

    kind = "traffic_light"

    def judge(self, returns: Array, var: Array, es: Array) -> Outcome:
        zones = statistics.traffic_light(returns, var, self.probability)
        return Outcome(no_failures(len(returns)), choice=zones)

    @property
    def choices(self) -> tuple[str, ...]:
        return ZONES
