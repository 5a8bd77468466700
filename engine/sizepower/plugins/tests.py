"""A user's test."""

import functools
from collections.abc import Iterator
from typing import Any, get_args

from sizepower.errors import InputError, unknown
from sizepower.numerics.arrays import no_failures
from sizepower.numerics.monte_carlo import Tail
from sizepower.plugins.procedures import PluginProcedure, calling
from sizepower.plugins.results import Shape, TestResult, outputs_of, per_sample
from sizepower.plugins.signatures import Function, name_of
from sizepower.procedures.caveat import Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.estimator import TRUTH_MEASURES, measures_of_estimates
from sizepower.procedures.outcome import CALIBRATION_OUTPUTS, Outcome
from sizepower.procedures.test import Test
from sizepower.procedures.truth import unknown_truth


def procedure(
    function: Function | None = None, /, *, vectorized: bool = True, tail: Tail | None = None
) -> Any:
    """Register `function(x, *, parameters...)` as a test of the same name.

    x holds a batch of samples, or one sample with `vectorized=False`. The function returns
    anything with `.statistic` and, optionally, `.pvalue`, or a dict of such results by name.
    `tail` says which values of the statistic reject, for calibrations that rank it. Without it the
    p-values show the tail, and with no p-values it is `upper`. A second argument `rng` gets a
    generator.
    """
    if function is None:
        return functools.partial(procedure, vectorized=vectorized, tail=tail)
    if tail not in (None, *get_args(Tail)):
        raise InputError(f"{name_of(function)}: {unknown('tail', tail, get_args(Tail))}")
    PluginTest.define(function, {**calling(function, vectorized), "tail": tail})
    return function


class PluginTest(PluginProcedure, Test):
    has_pvalue = True  # until its outcomes show otherwise

    tail: Tail | None = None
    """Where the statistic rejects, in place of what the decorator says."""

    def usual_calibration(self) -> str:
        return "asymptotic"

    @property
    def rejects_in(self) -> Tail:
        return self.tail or self.options["tail"] or "upper"

    @property
    def follows_pvalues(self) -> bool:
        return not (self.tail or self.options["tail"])

    @property
    def null_is_about_dynamics(self) -> bool:
        return True  # only its author can know

    @property
    def expected(self) -> str:
        return "sp.TestResult(statistic=..., pvalue=...) or anything with those attributes"

    def is_one_result(self, returned: Any) -> bool:
        return hasattr(returned, "statistic")

    def read(self, result: Any, shape: Shape) -> Outcome:
        statistic = per_sample(self, result.statistic, "a statistic", shape)
        if (pvalue := getattr(result, "pvalue", None)) is not None:
            pvalue = per_sample(self, pvalue, "a p-value", shape)
        outputs = {}
        if isinstance(result, TestResult) and result.outputs is not None:
            outputs = outputs_of(self, result.outputs, shape)
            for name in CALIBRATION_OUTPUTS.intersection(outputs):
                raise InputError(f"{self.kind}: the name '{name}' is taken; rename that output")
        return Outcome(no_failures(len(statistic)), statistic, pvalue, outputs=outputs)

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        return super().measures(design, outcome) + measures_of_estimates(
            self, design, _own(outcome)
        )

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        if _own(outcome):
            yield from unknown_truth(self.filter, design, *TRUTH_MEASURES)


def _own(outcome: Outcome) -> list[str]:
    return [name for name in outcome.outputs if name not in CALIBRATION_OUTPUTS]
