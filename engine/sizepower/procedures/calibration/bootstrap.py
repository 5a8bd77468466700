"""Calibration by the bootstrap: in full, stopped early, or at warp speed."""

from dataclasses import replace
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from sizepower.errors import InputError
from sizepower.numerics import monte_carlo
from sizepower.numerics.arrays import Array, failures
from sizepower.numerics.monte_carlo import Estimate
from sizepower.numerics.samples import Samples
from sizepower.parts import Shortcut, register, scope
from sizepower.procedures.calibration.resampling import Resampling, Training, Volatility, stages
from sizepower.procedures.calibration.simulated_null import least_draws, require_enough_draws
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Declared, Design
from sizepower.procedures.test import Calibration, Test

SETTLED = 3.0
"""Early stopping waits until every decision is this many standard errors from flipping."""
_FEWEST = 16  # usable resamples, below which a standard error is not to be trusted


def _levels_to_settle(fields: dict[str, Any]) -> tuple[float, ...]:
    return scope().levels if fields.get("bootstrap") == "early_stopping" else ()


@register
class ParametricBootstrap(Calibration):
    """Resample from the fitted null, then filter and fit each resample anew.

    The p-value is (1 + resamples as extreme) / (1 + resamples). Resamples that fail are left
    out, and their share is the measure `failed_resamples`.
    """

    kind = "parametric_bootstrap"
    errors: ClassVar[Literal["parametric", "residual"]] = "parametric"

    resamples: int = Field(default=199, ge=2, le=1_000_000)
    """The number of resamples for each replication."""
    candidate: Declared | None = None
    """The family or model to fit and resample from. Most built-in tests know their own null."""
    volatility: Volatility = "recursion"
    """Rebuild returns through a fitted model's recursion, or on the observed volatility path."""
    training: Training = "drop"
    """Cut a filter's training set from the sample and its resamples, or `keep` it in both."""
    bootstrap: Shortcut = Field(default_factory=lambda: scope().bootstrap)
    """`full`, `early_stopping` or `warp_speed`. The study's key `bootstrap` is the default."""
    levels: tuple[float, ...] = Field(default_factory=_levels_to_settle)
    """The levels whose decisions early stopping must settle. The study's are the default."""

    def pvalues(self, test: Test, statistic: Array, resampled: Array) -> Array:
        """The p-value of each statistic from its row of resampled ones, NaN where they failed."""
        return monte_carlo.rowwise_pvalues(statistic, resampled, test.rejects_in)

    def settled(self, test: Test, statistic: float, resampled: Array, remaining: float) -> bool:
        """Whether the share `remaining` of the resamples is unlikely to change any decision."""
        (pvalue,) = self.pvalues(test, np.array([statistic]), resampled[None])
        tails, levels = 2 if test.rejects_in == "both" else 1, np.array(self.levels)
        spread = np.maximum(pvalue * (tails - pvalue), levels * (tails - levels))
        se = np.sqrt(spread / len(resampled) * remaining)
        return bool(np.all(np.abs(pvalue - levels) > SETTLED * se))

    def pooled_rejection(
        self, test: Test, statistic: Array, resampled: Array, level: float
    ) -> Estimate:
        """The warp-speed rate of Giacomini, Politis and White (2013), from one resample each.

        A resample beyond the critical value raises it, so it enters the influence of its own
        replication through the slope of power in the level.
        """
        drawn = ~np.isnan(resampled)
        pool = np.sort(resampled[drawn])
        pvalues = monte_carlo.pooled_pvalues(statistic, pool, test.rejects_in)
        beyond = monte_carlo.pooled_pvalues(resampled, pool, test.rejects_in) <= level
        slope = monte_carlo.power_slope(pvalues, level, len(pool))
        shift = np.where(drawn, beyond - level, 0.0) / drawn.mean()
        rate = monte_carlo.mean(pvalues <= level)
        return Estimate(rate.value, rate.influence - slope * shift)

    def pvalue_error(self, test: Test, statistic: float, resampled: Array) -> float:
        """The Monte Carlo standard error of one p-value, from its usable resamples."""
        (pvalue,) = self.pvalues(test, np.array([statistic]), resampled[None])
        return monte_carlo.pvalue_error(pvalue, len(resampled), test.rejects_in)

    def observed(self, test: Test, samples: Samples) -> Outcome:
        """The statistic that the resampled ones are set against."""
        scheme = self.scheme(test)
        return test.evaluate(scheme.observed(samples)).failing(scheme.error(samples))

    def run(self, test: Test, samples: Samples, design: Design) -> Outcome:
        scheme, outcome = self.scheme(test), self.observed(test, samples)
        assert outcome.statistic is not None
        resampled = np.full((samples.size, self._count), np.nan)
        drawn = np.zeros(samples.size)
        rows = np.flatnonzero(outcome.usable).tolist()
        every = stages(self._count)
        rounds = [[stage] for stage in every] if self.bootstrap == "early_stopping" else [every]
        for wanted in rounds:
            first, last = wanted[0].start, wanted[-1].stop
            resampled[rows, first:last] = _statistics(test, scheme, samples, rows, wanted)[rows]
            drawn[rows] = last
            rows = [
                r for r in rows if self._goes_on(test, outcome.statistic[r], resampled[r, :last])
            ]

        usable = np.sum(~np.isnan(resampled), axis=1)
        outputs = outcome.outputs | {"failed_resamples": 1 - usable / np.maximum(drawn, 1)}
        if self.bootstrap == "warp_speed":
            return replace(outcome, pvalue=None, outputs=outputs | {"resampled": resampled[:, 0]})
        pvalue = self.pvalues(test, outcome.statistic, resampled)
        outcome = replace(outcome, pvalue=pvalue, outputs=outputs | {"resamples": drawn})
        return outcome.failing(outcome.error, failures(usable == 0, "every resample failed"))

    def _goes_on(self, test: Test, statistic: float, so_far: Array) -> bool:
        if not (remaining := 1 - len(so_far) / self._count):
            return False
        usable = so_far[~np.isnan(so_far)]
        return len(usable) < _FEWEST or not self.settled(test, statistic, usable, remaining)

    def rejection(self, test: Test, outcome: Outcome, level: float) -> Estimate:
        if self.bootstrap != "warp_speed":
            return super().rejection(test, outcome, level)
        assert outcome.statistic is not None
        resampled = outcome.outputs.get("resampled", np.empty(0))
        # A pool too small to reject would give a rate of 0 with an error of 0.
        if np.sum(~np.isnan(resampled)) < least_draws(test, level):
            return Estimate(np.nan, np.full(len(outcome), np.nan))
        return self.pooled_rejection(test, outcome.statistic, resampled, level)

    def check(self, test: Test, design: Design) -> None:
        null = self.scheme(test).null
        if null is None and self.errors == "parametric":
            problem = f"'{test.kind}' fits no null to resample from"
            raise InputError(
                f"{problem}: name a `candidate`, or use `simulated_null`", "calibration"
            )
        if self.errors == "residual" and not test.null_is_about_dynamics:
            mend = "parametric_bootstrap" if null else "simulated_null"
            problem = f"resampled residuals do not obey the null of '{test.kind}': use `{mend}`"
            raise InputError(problem, "calibration")
        if design.dimension > 1:
            raise InputError("the bootstrap takes one series: use `simulated_null`", "calibration")
        if self.bootstrap != "warp_speed":
            require_enough_draws(self.resamples, test, design, "resamples")

    def extra_dates(self, test: Test) -> int:
        return self.scheme(test).lost_dates

    def scheme(self, test: Test) -> Resampling:
        null = self.candidate or test.null_candidate
        return Resampling(test.filter, null, self.errors, self.volatility, self.training)

    @property
    def footprint(self) -> int:
        return 1 + self._count

    @property
    def diagnostics(self) -> tuple[str, ...]:
        return ("failed_resamples",)

    @property
    def _count(self) -> int:
        return 1 if self.bootstrap == "warp_speed" else self.resamples


@register
class ResidualBootstrap(ParametricBootstrap):
    """Resample the residuals with replacement, then filter and fit each resample anew.

    It imposes a null about the dynamics, but none about the law of the errors.
    """

    kind = "residual_bootstrap"
    errors = "residual"


def _statistics(
    test: Test, scheme: Resampling, samples: Samples, rows: list[int], wanted: list[range]
) -> Array:
    """The test's statistic on the stages `wanted`, for `rows` at least. NaN where it failed.

    Tests of one null may want different rows. Each takes up the batches that others have drawn,
    with their fits, and draws only the rows that are left.
    """
    batches: list[list[int]] = samples.shared(("batches", scheme.identity, tuple(wanted)), list)
    if left := sorted(set(rows).difference(*batches)):
        batches.append(left)
    statistics = np.full((samples.size, sum(map(len, wanted))), np.nan)
    for batch in batches:
        if set(batch).intersection(rows):
            again = test.evaluate(scheme.resamples(samples, batch, wanted))
            assert again.statistic is not None
            statistics[batch] = np.where(again.usable, again.statistic, np.nan).reshape(
                len(batch), -1
            )
    return statistics
