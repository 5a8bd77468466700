"""Calibration by the bootstrap: in full, stopped early, or at warp speed."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field

from sizepower.numerics import monte_carlo, tails
from sizepower.numerics.arrays import Array, failures
from sizepower.numerics.chi_square import ChiSquare
from sizepower.numerics.monte_carlo import Estimate, Tail
from sizepower.numerics.samples import Samples
from sizepower.numerics.warp_speed import WarpSpeed
from sizepower.parts import Shortcut, scope
from sizepower.procedures.calibration.critical_values import without_pvalue
from sizepower.procedures.calibration.scheme import Scheme, stages
from sizepower.procedures.calibration.simulated_null import (
    enough_draws,
    require_enough_draws,
    too_few,
)
from sizepower.procedures.caveat import DECISIONS, REJECTIONS, Caveat, rejection_at
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import OWN_PVALUE, Outcome
from sizepower.procedures.test import Calibration, Test

SETTLED = 3.0
"""Early stopping waits until every decision is this many standard errors from flipping."""
_RESAMPLED, _RESAMPLED_PVALUE = "resampled", "resampled_pvalue"
_FEWEST = 16  # usable resamples, below which a standard error is not to be trusted


_POOLS_UNLIKE_SAMPLES = (
    "Warp speed pools the resamples of all samples, but those of this bootstrap depend on their "
    "own sample. With few clusters, few treated units, small groups or a statistic that is not "
    "studentised, the rate is that of another test. Compare it with `bootstrap: full`."
)
_FOLLOWS_THE_SAMPLES = (
    "The resampled statistics move with those of their samples. Either the resamples do not obey "
    "the null hypothesis, or their distribution depends on the sample, and then warp speed gives "
    "the rate of another test. Compare it with `bootstrap: full`."
)


def _levels_to_settle(fields: dict[str, Any]) -> tuple[float, ...]:
    return scope().levels if fields.get("bootstrap") == "early_stopping" else ()


class Bootstrap(Calibration):
    """Ranks the statistic among those of resamples. A subclass says how they are made."""

    resamples: int = Field(default=199, ge=2, le=1_000_000)
    """The number of resamples for each replication."""
    bootstrap: Shortcut = Field(default_factory=lambda: scope().bootstrap)
    """How to run the bootstrap: `full`, `early_stopping` or `warp_speed`. The default is the
    study's key `bootstrap`.
    """
    levels: tuple[float, ...] = Field(default_factory=_levels_to_settle)
    """The levels at which early stopping must reach a decision. The default is the study's
    `levels`.
    """

    keeps_the_sample: ClassVar[bool] = False
    """Whether its resamples only reorder or reweight the sample's own units."""

    @classmethod
    def by_default(cls, test: Test) -> Self:
        return cls(resamples=enough_draws(cls().resamples, 1_000_000, test))

    @abstractmethod
    def scheme(self, test: Test) -> Scheme: ...

    def pvalues(self, test: Test, statistic: Array, resampled: Array) -> Array:
        """The p-value of each statistic from its row of resampled ones, NaN where they failed."""
        return monte_carlo.rowwise_pvalues(statistic, resampled, test.rejects_in)

    def settled(self, test: Test, statistic: float, resampled: Array, remaining: float) -> bool:
        """Whether the share `remaining` of the resamples is unlikely to change any decision."""
        (pvalue,) = self.pvalues(test, np.array([statistic]), resampled[None])
        sides, levels = 2 if test.rejects_in == "both" else 1, np.array(self.levels)
        spread = np.maximum(pvalue * (sides - pvalue), levels * (sides - levels))
        se = np.sqrt(spread / len(resampled) * remaining)
        return bool(np.all(np.abs(pvalue - levels) > SETTLED * se))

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
        # The statistic and the test's own p-value, of each sample and then of its resamples.
        results = np.full((2, samples.size, 1 + self.count), np.nan)
        results[:, :, 0], drawn = _results(outcome), np.zeros(samples.size)
        by_pvalue = test.follows_pvalues and outcome.pvalue is not None

        def ranked(rows: list[int] | slice, count: int) -> Array:
            statistic, pvalue = results[:, rows, : 1 + count]
            return tails.evidence_by_row(statistic, pvalue) if by_pvalue else np.asarray(statistic)

        rows = np.flatnonzero(outcome.usable).tolist()
        listed = scheme.listed(samples)
        total = np.where(listed > 0, listed, self.count)
        every = stages(int(total.max()))
        rounds = [[stage] for stage in every] if self.bootstrap == "early_stopping" else [every]
        for wanted in rounds:
            first, last = wanted[0].start, wanted[-1].stop
            found = _resampled_results(test, scheme, samples, rows, wanted)
            exists = np.arange(first, last) < total[rows, None]
            results[:, rows, 1 + first : 1 + last] = np.where(exists, found[:, rows], np.nan)
            drawn[rows] = np.minimum(last, total[rows])
            rows = [
                row
                for row, values in zip(rows, ranked(rows, last), strict=True)
                if self._goes_on(test, values[0], values[1:], 1 - drawn[row] / total[row])
            ]

        usable = np.sum(~np.isnan(results[0, :, 1:]), axis=1)
        outputs = outcome.outputs | {"failed_resamples": 1 - usable / np.maximum(drawn, 1)}
        if self.bootstrap == "warp_speed":
            names = [_RESAMPLED, _RESAMPLED_PVALUE] if by_pvalue else [_RESAMPLED]
            outputs |= zip(names, results[:, :, 1], strict=False)
            return without_pvalue(test, replace(outcome, outputs=outputs))
        values = ranked(slice(None), self.count)
        pvalue = self.pvalues(test, values[:, 0], values[:, 1:])
        outcome = replace(outcome, pvalue=pvalue, outputs=outputs | {"resamples": drawn})
        return outcome.failing(outcome.error, failures(usable == 0, "every resample failed"))

    def _goes_on(self, test: Test, statistic: float, so_far: Array, remaining: float) -> bool:
        if not remaining:
            return False
        usable = so_far[~np.isnan(so_far)]
        return len(usable) < _FEWEST or not self.settled(test, statistic, usable, remaining)

    def rejection(self, test: Test, outcome: Outcome, level: float) -> Estimate:
        pooled = at_warp_speed(outcome, test.rejects_in, self.bartlett(test))
        return pooled.rejection(level) if pooled else super().rejection(test, outcome, level)

    def caveats(self, test: Test, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        if test.filter_estimates.local:
            yield Caveat(
                f"The resamples treat the noisy volatility estimate of '{test.filter.kind}' as "
                "the true one, so the size may be wrong. Use a model as the filter to avoid this.",
                REJECTIONS,
            )
        pooled = at_warp_speed(outcome, test.rejects_in)
        if self.bootstrap == "warp_speed" and self.keeps_the_sample:
            yield Caveat(_POOLS_UNLIKE_SAMPLES, DECISIONS)
        elif pooled and pooled.follows_the_samples:
            yield Caveat(_FOLLOWS_THE_SAMPLES, DECISIONS)
        if "resamples" in outcome.outputs and not self.bartlett(test):
            lost = np.rint(outcome.outputs["resamples"] * outcome.outputs["failed_resamples"])
            for level in design.levels:
                least = monte_carlo.least_draws(test.rejects_in, level)
                if self.resamples >= least > self.resamples - lost.max():
                    yield Caveat(
                        "In some replications so many resamples failed that the test could not "
                        f"reject at the level {level:g}, which lowers the rate. Raise `resamples`.",
                        (rejection_at(level),),
                    )

    def is_taken_on_trust(self, test: Test) -> bool:
        """Whether only the user can know that the resamples obey the test's null."""
        return test.is_plugin or self.is_plugin

    def no_rate(self, test: Test, design: Design, outcome: Outcome, level: float) -> str | None:
        if self.bootstrap == "warp_speed":
            pooled = at_warp_speed(outcome, test.rejects_in)
            count = len(pooled.pool) if pooled else design.replications
            what = "usable replications at warp speed"
            return None if count is None else too_few(count, what, test, level)
        if self.bootstrap == "early_stopping" and level not in self.levels:
            return (
                f"Early stopping did not settle the decisions at the level {level:g}, so there is "
                "no rate. Add it to `levels`."
            )
        return None if self.bartlett(test) else too_few(self.resamples, "resamples", test, level)

    def check(self, test: Test, design: Design) -> None:
        if self.bootstrap != "warp_speed":
            require_enough_draws(self.resamples, test, design, "resamples")

    def extra_dates(self, test: Test) -> int:
        return self.scheme(test).lost_dates

    def footprint(self, test: Test) -> int:
        return 1 + self.count

    @property
    def diagnostics(self) -> tuple[str, ...]:
        return ("failed_resamples",)

    @property
    def count(self) -> int:
        """How many resamples a replication gets at most."""
        return 1 if self.bootstrap == "warp_speed" else self.resamples

    @property
    def most_listed(self) -> int:
        """If a sample has no more possible resamples than this, each is used once."""
        return 0 if self.bootstrap == "warp_speed" else self.resamples


def at_warp_speed(
    outcome: Outcome, tail: Tail, bartlett: ChiSquare | None = None
) -> WarpSpeed | None:
    """A test's usable replications with their pooled resamples, if they ran at warp speed."""
    if outcome.statistic is None or _RESAMPLED not in outcome.outputs:
        return None
    statistic, resampled = outcome.statistic, outcome.outputs[_RESAMPLED]
    if OWN_PVALUE in outcome.outputs:
        indicated = tails.indicated_tail(resampled, outcome.outputs[_RESAMPLED_PVALUE])
        statistic = tails.evidence(statistic, outcome.outputs[OWN_PVALUE], indicated)
        resampled = tails.evidence(resampled, outcome.outputs[_RESAMPLED_PVALUE], indicated)
    return WarpSpeed(statistic, resampled, tail, bartlett)


def _results(outcome: Outcome) -> Array:
    """The statistics and the p-values, with NaN where there is none."""
    blank = np.full(len(outcome), np.nan)
    given = [blank if values is None else values for values in (outcome.statistic, outcome.pvalue)]
    return np.where(outcome.usable, given, np.nan)


def _resampled_results(
    test: Test, scheme: Scheme, samples: Samples, rows: list[int], wanted: list[range]
) -> Array:
    """The test's `_results` on the stages `wanted`, for `rows` at least.

    Tests of one null may want different rows. Each takes up the batches that others have drawn,
    with their fits, and draws only the rows that are left.
    """
    batches: list[list[int]] = samples.shared(("batches", scheme.key, tuple(wanted)), list)
    if left := sorted(set(rows).difference(*batches)):
        batches.append(left)
    results = np.full((2, samples.size, sum(map(len, wanted))), np.nan)
    for batch in batches:
        if set(batch).intersection(rows):
            again = scheme.outcomes(test.evaluate, samples, batch, wanted)
            results[:, batch] = _results(again).reshape(2, len(batch), -1)
    return results
