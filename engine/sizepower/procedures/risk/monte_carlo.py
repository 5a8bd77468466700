"""Calibration of a backtest by returns that are drawn from its own forecasts."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import Field

from sizepower.errors import InputError
from sizepower.models.residuals import estimated_by
from sizepower.numerics import monte_carlo, tails
from sizepower.numerics.arrays import Array, Mask, failures
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.parts import register
from sizepower.procedures.calibration.simulated_null import (
    enough_draws,
    require_enough_draws,
    too_few,
)
from sizepower.procedures.caveat import REJECTIONS, Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome, concatenate, failed
from sizepower.procedures.risk.backtest import ExceedanceTest, RiskTest
from sizepower.procedures.risk.days import Days
from sizepower.procedures.test import Calibration, Test

FAILED_DRAWS = "failed_resamples"
_MOST_DRAWS = 1_000_000
_RETURNS_AT_ONCE = 2**19


@register
class MonteCarlo(Calibration):
    """Dufour's (2006) Monte Carlo test, for a backtest. It draws returns from each day's forecast.

    The forecasts stay as they are, so nothing is fitted again. The p-value is the rank of the
    statistic among those of the draws. Ties are broken at random, so that a discrete statistic has
    the exact size too. It makes no allowance for the error in an estimated forecast.
    """

    kind = "monte_carlo"
    display_name = "Monte Carlo"

    draws: int = Field(default=199, ge=19, le=_MOST_DRAWS)
    """The number of series of returns that are drawn for each replication."""
    break_ties: bool = True
    """Whether to break ties at random. Otherwise they count against rejecting."""

    @classmethod
    def by_default(cls, test: Test) -> Self:
        return cls(draws=enough_draws(cls().draws, _MOST_DRAWS, test))

    def check(self, test: Test, design: Design) -> None:
        if not isinstance(test, RiskTest):
            problem = f"`{self.kind}` draws from the forecasts of a backtest, which '{test.kind}'"
            raise InputError(f"{problem} is not: use `simulated_null`", "calibration")
        if test.reads_returns and not test.forecast.is_distribution:
            raise InputError(
                f"'{test.kind}' needs returns that are drawn from the forecast, and "
                f"'{test.forecast.kind}' gives no distribution. Make the forecast return a frozen "
                "SciPy distribution, or use `simulated_null` with a `dgp`",
                "calibration",
            )
        require_enough_draws(self.draws, test, design, "draws")

    def run(self, test: Test, samples: Samples, design: Design) -> Outcome:
        assert isinstance(test, RiskTest)
        outcome = test.evaluate(samples)
        if not outcome.usable.any():
            return outcome
        days = test.days(test.filter.filtered(samples).residuals)
        values = self._ranked(test, outcome, self._on_draws(test, days, outcome.usable).checked())
        chance = _chances(days) if self.break_ties else None
        pvalue = monte_carlo.rowwise_pvalues(values[:, 0], values[:, 1:], test.rejects_in, chance)
        lost = np.isnan(values[:, 1:]).mean(axis=1)
        outputs = outcome.outputs | ({FAILED_DRAWS: lost} if test.is_plugin else {})
        outcome = replace(outcome, pvalue=pvalue, outputs=outputs)
        return outcome.failing(outcome.error, failures(lost == 1, "every draw failed"))

    def _on_draws(self, test: RiskTest, days: Days, usable: Mask) -> Outcome:
        """The test on the draws of each row in turn."""
        if isinstance(test, ExceedanceTest) and test.reads_exceedances_alone:
            return test.of_exceedances(days.drawn_exceedances(self.draws))
        draws, step = range(self.draws), max(_RETURNS_AT_ONCE // days.n, 1)
        return concatenate(
            [
                test.judge(days.drawn(row, some)) if usable[row] else failed(len(some), "not drawn")
                for row in range(days.size)
                for some in (draws[first : first + step] for first in draws[::step])
            ]
        )

    def _ranked(self, test: Test, observed: Outcome, drawn: Outcome) -> Array:
        """A row for each sample: the value to rank, and then those of its draws, or NaN."""

        def table(own: Array | None, others: Array | None) -> Array:
            usable = np.where(drawn.usable, np.nan if others is None else others, np.nan)
            return np.column_stack([np.asarray(own), usable.reshape(-1, self.draws)])

        statistics = table(observed.statistic, drawn.statistic)
        if test.follows_pvalues and observed.pvalue is not None:
            return tails.evidence(statistics, table(observed.pvalue, drawn.pvalue))
        return statistics

    def usable_draws(self, outcome: Outcome) -> int:
        """How many draws the p-values rest on, on average."""
        return round(self.draws * (1 - float(np.mean(outcome.outputs.get(FAILED_DRAWS, 0.0)))))

    def caveats(self, test: Test, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        if any(estimated_by(test.filter)):
            problem = (
                test.null.flaw
                or f"`{self.kind}` does not allow for the filter '{test.filter.kind}'"
            )
            yield Caveat(f"{problem}, so the size may be wrong.", REJECTIONS)
        if np.any(lost := outcome.outputs.get(FAILED_DRAWS, 0.0)):
            yield Caveat(
                f"The test failed on {np.mean(lost):.1%} of the draws, and the p-values describe "
                "only the rest. Give it a value for few exceedances too.",
                REJECTIONS,
            )

    def no_rate(self, test: Test, design: Design, outcome: Outcome, level: float) -> str | None:
        return too_few(self.draws, "draws", test, level)

    def footprint(self, test: Test) -> int:
        return 1 + int(self.draws * getattr(test, "probability", 0) / 4)


@shared
def _chances(days: Days) -> Array:
    """A uniform number for each row, which places it among its ties."""
    return np.array([days.rng(row, "ties").random() for row in range(days.size)])
