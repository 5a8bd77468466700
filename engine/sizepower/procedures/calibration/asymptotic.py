"""Calibration by the test's own p-value."""

from collections.abc import Iterator

from sizepower.parts import register
from sizepower.procedures.caveat import REJECTIONS, Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.test import Calibration, Test


@register
class Asymptotic(Calibration):
    """Use the test's own p-value, from its asymptotic or exact null distribution."""

    kind = "asymptotic"

    def decides(self, outcome: Outcome) -> bool:
        return outcome.pvalue is not None or outcome.statistic is None

    def caveats(self, test: Test, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        if not (test.has_pvalue and self.decides(outcome)):
            # A plug-in with neither p-values nor a calibration asks for its statistic alone.
            if not (test.is_plugin and test.is_calibrated_by_default):
                yield Caveat(
                    "The test has no p-value of its own, so only its statistic is summarised. For "
                    "a rejection rate, use the calibration `simulated_null` or a bootstrap."
                )
        elif (objection := test.null.objection(test.filter)) and not test.null.is_removed_by(
            test.filter
        ):
            remedy = "Compare it with a bootstrap or `simulated_null`."
            yield Caveat(f"{objection}, so its size may be wrong. {remedy}", REJECTIONS)

    def no_rate(self, test: Test, design: Design, outcome: Outcome, level: float) -> str | None:
        return self._cannot_reject(test, design, level)
