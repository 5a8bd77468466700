"""Calibration by critical values that the study gives, and by nothing at all."""

from dataclasses import replace

import numpy as np

from sizepower.errors import InputError
from sizepower.numerics import monte_carlo
from sizepower.numerics.monte_carlo import Estimate
from sizepower.numerics.samples import Samples
from sizepower.parts import register
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Design
from sizepower.procedures.test import Calibration, Test


@register
class Uncalibrated(Calibration):
    """No decision: the statistic alone is stored and summarised."""

    kind = "none"

    def run(self, test: Test, samples: Samples, design: Design) -> Outcome:
        return replace(test.evaluate(samples), pvalue=None)

    def decides(self, outcome: Outcome) -> bool:
        return False


@register
class CriticalValues(Uncalibrated):
    """Reject when the statistic lies strictly beyond a given critical value."""

    kind = "critical_values"

    values: dict[float, float | tuple[float, float]]
    """The critical value at each level, as `{0.05: 3.84}`; `[low, high]` for both tails."""

    def decides(self, outcome: Outcome) -> bool:
        return True

    def check(self, test: Test, design: Design) -> None:
        for level in design.levels:
            self._acceptance(test, level)

    def rejection(self, test: Test, outcome: Outcome, level: float) -> Estimate:
        assert outcome.statistic is not None
        low, high = self._acceptance(test, level)
        return monte_carlo.mean((outcome.statistic < low) | (outcome.statistic > high))

    def _acceptance(self, test: Test, level: float) -> tuple[float, float]:
        key = "calibration", "values"
        match self.values.get(level), test.rejects_in:
            case None, _:
                raise InputError(f"there is no critical value for the level {level:g}", *key)
            case (low, high), "both" if low < high:
                return low, high
            case float(value), "upper":
                return -np.inf, value
            case float(value), "lower":
                return value, np.inf
        wanted = "[low, high]" if test.rejects_in == "both" else "one number"
        raise InputError(f"'{test.kind}' needs {wanted} at each level", *key)
