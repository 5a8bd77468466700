"""Calibration by critical values that the study gives, and by nothing at all."""

from dataclasses import replace

import numpy as np

from sizepower.errors import InputError
from sizepower.numerics import monte_carlo, tails, ties
from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Estimate, Tail
from sizepower.numerics.samples import Samples
from sizepower.parts import register
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import OWN_PVALUE, Outcome
from sizepower.procedures.test import Calibration, Test


def without_pvalue(test: Test, outcome: Outcome) -> Outcome:
    """The outcome with no p-value. One that shows the test's tail stays, as an output."""
    pvalue = outcome.pvalue if test.follows_pvalues else None
    kept = {} if pvalue is None else {OWN_PVALUE: pvalue}
    return replace(outcome, pvalue=None, outputs=outcome.outputs | kept)


@register
class Uncalibrated(Calibration):
    """Make no decision: only store and summarise the statistic."""

    kind = "none"

    @property
    def covers_the_filter(self) -> bool:
        return True

    def run(self, test: Test, samples: Samples, design: Design) -> Outcome:
        return without_pvalue(test, test.evaluate(samples))

    def decides(self, outcome: Outcome) -> bool:
        return False


class Unavailable(Uncalibrated):
    """Stands in for a default calibration that a cell cannot have. No study names it."""

    kind = "unavailable"

    reason: str

    def decides(self, outcome: Outcome) -> bool:
        return True

    def no_rate(self, test: Test, design: Design, outcome: Outcome, level: float) -> str:
        return f"{self.reason}. So there is no rate: change that, or name another `calibration`."


@register
class CriticalValues(Uncalibrated):
    """Reject when the statistic lies strictly beyond a given critical value."""

    kind = "critical_values"

    values: dict[float, float | tuple[float, float]]
    """The critical value at each level, as `{0.05: 3.84}`. Give `[low, high]` for two tails."""

    def decides(self, outcome: Outcome) -> bool:
        return True

    def check(self, test: Test, design: Design) -> None:
        key = "calibration", "values"
        for level in design.levels:
            match self.values.get(level):
                case None:
                    raise InputError(
                        f"there is no critical value for the level {level:g}. Add one under "
                        "`values`",
                        *key,
                    )
                case (low, high) if low < high and (
                    test.rejects_in == "both" or test.follows_pvalues
                ):
                    continue
                case float() if test.rejects_in != "both":
                    continue
            wanted = "[low, high]" if test.rejects_in == "both" else "one number"
            raise InputError(f"'{test.kind}' needs {wanted} at each level", *key)

    def no_rate(self, test: Test, design: Design, outcome: Outcome, level: float) -> str | None:
        if level not in self.values:
            return (
                f"No critical value is given for the level {level:g}, so there is no rate. Add "
                "one under `values`."
            )
        if self._acceptance(test, outcome, level) is None:
            return (
                "The critical values do not fit the tail that the test's p-values indicate, so "
                "there is no rate. Declare the test's `tail`, and give [low, high] for both."
            )
        return self._cannot_reject(test, design, level)

    def rejection(self, test: Test, outcome: Outcome, level: float) -> Estimate:
        statistic, acceptance = outcome.statistic, self._acceptance(test, outcome, level)
        assert statistic is not None
        assert acceptance is not None
        ends = np.array(acceptance)
        low, high = ends + np.array([-1, 1]) * ties.tolerance_in_pool(ends, np.sort(statistic))
        return monte_carlo.mean((statistic < low) | (statistic > high))

    def _acceptance(self, test: Test, outcome: Outcome, level: float) -> tuple[float, float] | None:
        """The range of statistics that do not reject, if the values fit the test's tail."""
        value, tail = self.values.get(level), test.rejects_in
        if not isinstance(value, float):
            return value
        if outcome.statistic is not None and OWN_PVALUE in outcome.outputs:
            tail = _tail_beyond(value, outcome.statistic, outcome.outputs[OWN_PVALUE])
        return {"upper": (-np.inf, value), "lower": (value, np.inf)}.get(tail)


def _tail_beyond(value: float, statistic: Array, pvalue: Array) -> Tail:
    tail = tails.indicated_tail(statistic, pvalue)
    # Far from its null a two-sided test shows one tail, which may not be the critical value's.
    is_opposite = tail != "both" and np.median(statistic) * value < 0
    beyond = statistic > value if tail == "upper" else statistic < value
    return "both" if is_opposite and beyond.mean() > 0.5 else tail
