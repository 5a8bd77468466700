"""Calibration by the bootstrap: in full, stopped early, or at warp speed."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field

from sizepower.models.residuals import estimated_by
from sizepower.numerics import monte_carlo, tails
from sizepower.numerics.arrays import Array, Mask, failures
from sizepower.numerics.chi_square import ChiSquare
from sizepower.numerics.monte_carlo import Estimate, Tail
from sizepower.numerics.rules import Bartlett, Rank, Rule
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.numerics.warp_speed import WarpSpeed
from sizepower.parts import Shortcut, scope
from sizepower.procedures.calibration.critical_values import without_pvalue
from sizepower.procedures.calibration.simulated_null import (
    enough_draws,
    require_enough_draws,
    too_few,
)
from sizepower.procedures.caveat import DECISIONS, REJECTIONS, Caveat, rejection_at
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import OWN_PVALUE, Outcome
from sizepower.procedures.scheme import Scheme, span_of, stages
from sizepower.procedures.test import Calibration, Test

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
    """A `scheme` that draws resamples, and a `rule` that judges the statistic against theirs."""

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

    def rule(self, test: Test) -> Rule:
        return Rank(test.rejects_in)

    def bartlett(self, test: Test) -> ChiSquare | None:
        rule = self.rule(test)
        return rule.chi_square if isinstance(rule, Bartlett) else None

    def observed(self, test: Test, samples: Samples) -> Outcome:
        """The statistic that the resampled ones are set against."""
        scheme = self.scheme(test)
        return test.evaluate(scheme.observed(samples)).failing(scheme.error(samples))

    def run(self, test: Test, samples: Samples, design: Design) -> Outcome:
        outcome = self.observed(test, samples)
        draws, drawn = self._resample(test, samples, outcome)
        usable = np.sum(~np.isnan(draws.statistic[:, 1:]), axis=1)
        outputs = outcome.outputs | {"failed_resamples": 1 - usable / np.maximum(drawn, 1)}
        if self.bootstrap == "warp_speed":
            outputs[_RESAMPLED] = draws.statistic[:, 1]
            if draws.pvalue is not None:
                outputs[_RESAMPLED_PVALUE] = draws.pvalue[:, 1]
            return without_pvalue(test, replace(outcome, outputs=outputs))
        values = draws.ranked()
        pvalue = self.rule(test).pvalues(values[:, 0], values[:, 1:])
        outcome = replace(outcome, pvalue=pvalue, outputs=outputs | {"resamples": drawn})
        return outcome.failing(outcome.error, failures(usable == 0, "every resample failed"))

    def pvalue_of_one(self, test: Test, observed: Outcome, again: Outcome) -> tuple[Array, float]:
        """The p-value of one sample and its error, from resamples that were computed apart."""
        draws = _Draws.of(test, observed, len(again))
        draws.add([0], 1, again, np.ones((1, len(again)), dtype=bool))
        (values,), rule = draws.ranked(), self.rule(test)
        usable = values[1:][again.usable]
        return rule.pvalues(values[:1], usable[None]), rule.error(values[0], usable)

    def _resample(self, test: Test, samples: Samples, outcome: Outcome) -> tuple[_Draws, Array]:
        """The test on the resamples, and how many each sample got before it was settled."""
        scheme, rule, levels = self.scheme(test), self.rule(test), np.array(self.levels)
        draws, drawn = _Draws.of(test, outcome, self.count), np.zeros(samples.size)
        listed = scheme.listed(samples)
        total = np.where(listed > 0, listed, self.count)

        def goes_on(row: int, values: Array) -> bool:
            usable, remaining = values[1:][~np.isnan(values[1:])], 1 - drawn[row] / total[row]
            return len(usable) < _FEWEST or not rule.is_settled(
                values[0], usable, remaining, levels
            )

        every, rows = stages(int(total.max())), np.flatnonzero(outcome.usable).tolist()
        for wanted in [[one] for one in every] if self.bootstrap == "early_stopping" else [every]:
            span = span_of(wanted)
            for batch in _batches(scheme, samples, rows, wanted):
                exists = np.isin(batch, rows)[:, None] & (np.array(span) < total[batch, None])
                again = scheme.outcomes(test.evaluate, samples, batch, wanted)
                draws.add(batch, 1 + span.start, again, exists)
            drawn[rows] = np.minimum(span.stop, total[rows])
            rows = [row for row in rows if drawn[row] < total[row]]
            so_far = draws.ranked(rows, 1 + span.stop)
            rows = [row for row, values in zip(rows, so_far, strict=True) if goes_on(row, values)]
        return draws, drawn

    def rejection(self, test: Test, outcome: Outcome, level: float) -> Estimate:
        pooled = at_warp_speed(outcome, test.rejects_in, self.bartlett(test))
        return pooled.rejection(level) if pooled else super().rejection(test, outcome, level)

    def caveats(self, test: Test, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        if estimated_by(test.filter).local:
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
        return not test.null.is_known or self.is_plugin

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
        pool = resampled, outcome.outputs[_RESAMPLED_PVALUE]
        statistic = tails.evidence(statistic, outcome.outputs[OWN_PVALUE], shown_by=pool)
        resampled = tails.evidence(*pool)
    return WarpSpeed(statistic, resampled, tail, bartlett)


class _Draws(NamedTuple):
    """A row for each sample: its own result, and then those of its resamples, or NaN."""

    statistic: Array
    pvalue: Array | None
    """The test's own, if they show its tail."""

    @classmethod
    def of(cls, test: Test, observed: Outcome, resamples: int) -> _Draws:
        statistic, pvalue = np.full((2, len(observed), 1 + resamples), np.nan)
        draws = cls(
            statistic, pvalue if test.follows_pvalues and observed.pvalue is not None else None
        )
        draws.add(list(range(len(observed))), 0, observed, np.ones((len(observed), 1), dtype=bool))
        return draws

    def add(self, rows: list[int], first: int, outcome: Outcome, exists: Mask) -> None:
        """Fill the columns from `first` on, where `exists`, from an outcome in the same order."""
        is_usable = exists & outcome.usable.reshape(exists.shape)
        columns = slice(first, first + exists.shape[1])
        results = outcome.statistic, outcome.outputs.get(OWN_PVALUE, outcome.pvalue)
        for table, values in zip(self, results, strict=True):
            if table is not None and values is not None:
                table[rows, columns] = np.where(is_usable, values.reshape(exists.shape), np.nan)

    def ranked(self, rows: list[int] | slice = slice(None), stop: int | None = None) -> Array:
        """The values that a rule compares, in the first `stop` columns of some rows."""
        if self.pvalue is None:
            return self.statistic[rows, :stop]
        return tails.evidence(self.statistic[rows, :stop], self.pvalue[rows, :stop])


def _batches(
    scheme: Scheme, samples: Samples, rows: list[int], wanted: list[range]
) -> list[list[int]]:
    """Batches of rows that cover `rows`.

    Tests of one null may want different rows. Each takes up the batches that others have drawn,
    with their fits, and draws only the rows that are left.
    """
    batches = _batches_so_far(scheme, samples, tuple(wanted))
    if left := sorted(set(rows).difference(*batches)):
        batches.append(left)
    return [batch for batch in batches if set(batch).intersection(rows)]


@shared
def _batches_so_far(scheme: Scheme, samples: Samples, wanted: tuple[range, ...]) -> list[list[int]]:
    return []
