"""Ordinary least squares, with its estimates, intervals and tests."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from sizepower.dgps.linear_model import RESPONSE
from sizepower.errors import InputError
from sizepower.numerics import pvalues
from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Tail
from sizepower.numerics.pvalues import TAILS, Alternative
from sizepower.parts import Label, as_label, as_list, register
from sizepower.procedures.calibration.bootstrap import Bootstrap
from sizepower.procedures.calibration.simulated_null import SimulatedNull
from sizepower.procedures.caveat import INTERVALS, Caveat, truth_of
from sizepower.procedures.design import Design
from sizepower.procedures.examples import Examples, normal
from sizepower.procedures.outcome import CALIBRATION_OUTPUTS, Outcome
from sizepower.procedures.regression.covariances import Classical, Covariance
from sizepower.procedures.regression.fit import LeastSquares
from sizepower.procedures.regression.hypothesis import (
    Hypothesis,
    restriction_matrix,
)
from sizepower.procedures.regression.null import LinearRestriction
from sizepower.procedures.regression.regression import RegressionTest, examples_of_regression
from sizepower.procedures.regression.wald import Wald, f_pvalue
from sizepower.procedures.truth import has_truth, true_values


def _names_as_zeros(value: Any) -> Any:
    return value if isinstance(value, Mapping) else dict.fromkeys(map(as_label, as_list(value)), 0)


@register
class Ols(RegressionTest):
    """Ordinary least squares, with a t test of one linear restriction or a Wald test of several.

    For q restrictions R b = r and the covariance V, the Wald statistic is (R b - r)' (R V R')^-1 (R
    b - r) / q, which is compared with F(q, df). A sample in which R V R' is singular counts as
    failed. Each coefficient is an output named after its regressor, such as `x`, along with `se:x`
    and `df:x`, which give its confidence intervals.
    """

    kind = "ols"
    display_name = "OLS"
    variants = {"Wald": {"hypothesis": "x", "wald": True}}

    hypothesis: Annotated[dict[Label, float], BeforeValidator(_names_as_zeros)] = Field(default={})
    """The null hypothesis, as in `{x: 1}` or `{x1 - x2: 0}`. A list such as `[x1, x2]` means that
    those coefficients are 0. The default is that every slope is 0."""
    alternative: Alternative = "two_sided"
    """The alternative to a single restriction: `two_sided`, or that its left side is `greater` or
    `less` than its right side."""
    wald: bool = False
    """Whether to use F = t^2 for a single restriction too. A bootstrap then ranks |t|, instead of
    treating each tail of t separately."""
    covariance: Covariance = Classical()
    """The covariance estimator, such as `hc3` or `{kind: newey_west, lags: 4}`."""
    distribution: Literal["t", "normal"] | None = None
    """The distribution for tests and intervals, `t` or `normal`. The default depends on the
    covariance. With `normal` the Wald test uses the chi-square. With `t`, a covariance that has no
    degrees of freedom of its own gets n - k."""

    @property
    def is_signed(self) -> bool:
        return len(self.hypothesis) == 1 and not self.wald

    @property
    def rejects_in(self) -> Tail:
        return TAILS[self.alternative] if self.is_signed else "upper"

    def of_fit(self, fit: LeastSquares) -> Outcome:
        wald, freedom = Wald.of(fit, self.null.hypothesis, self.covariance), self._freedom(fit)
        outcome = wald.outcome(signed=self.is_signed)
        statistic = outcome.ordering
        if self.is_signed:
            pvalue = pvalues.student(statistic, freedom, self.rejects_in)
        else:
            pvalue = f_pvalue(statistic, len(wald.hypothesis.written_out(fit.names)), freedom)
        return replace(outcome, pvalue=pvalue, outputs=_estimates(wald, freedom) | outcome.outputs)

    @cached_property
    def null(self) -> LinearRestriction:
        hypothesis = Hypothesis(self.equation, tuple(self.hypothesis.items()))
        return LinearRestriction(hypothesis=hypothesis, alternative=self.alternative)

    def examples(self, dimension: int) -> Examples:
        slope, clusters = 0.3 * pvalues.side_of(self.alternative), self.covariance.needs_clusters
        null = {"cluster_sizes": [2, 5], "cluster_errors": normal(scale=0.5)} if clusters else {}
        usual = examples_of_regression(
            null, {"coefficients": {"x": slope}}, 40 if clusters else 100
        )
        assert usual.null is not None
        few = {"few clusters": {**usual.null, "n": 10}} if clusters else {}
        return usual._replace(
            other_nulls={**usual.other_nulls, **few},
            opposite={**usual.null, "coefficients": {"x": -slope}},
        )

    def _freedom(self, fit: LeastSquares) -> float:
        freedom = self.covariance.freedom(fit)
        if self.distribution == "t" and math.isinf(freedom):
            return fit.n - fit.k
        return math.inf if self.distribution == "normal" else freedom

    @property
    def output_names(self) -> None:
        return None

    def true_values(self, design: Design) -> dict[str, float]:
        return {}  # a DGP's parameter that happens to have a regressor's name is no coefficient

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        measures = super().measures(design, outcome)
        measures += [f"mean:{name}" for name in self.covariance.diagnostics]
        names, known = self.equation.coefficient_names(design), true_values(self, design)
        tested = restriction_matrix(self.null.hypothesis.written_out(names), names)
        for name in (name for name, column in zip(names, tested.T, strict=True) if column.any()):
            usual = ("bias", "rmse", "coverage@0.95") if has_truth(name, known) else ("mean", "sd")
            measures += [f"{measure}:{name}" for measure in usual]
        return measures

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        if isinstance(self.calibration, Bootstrap | SimulatedNull):
            text = (
                "The confidence intervals of `ols` come from its covariance, and not from its "
                "calibration."
            )
            yield Caveat(text, (INTERVALS,), always=False, is_note=True)
        assert design.variables is not None
        has_other_response = self.response != RESPONSE and RESPONSE in design.variables.by_name
        if has_other_response and design.dgp.response is None and true_values(self, design):
            text = (
                f"The DGP's true values are assumed to be those of the equation for "
                f"'{self.response}', and not of the one for '{RESPONSE}'."
            )
            yield Caveat(text, (truth_of(),), always=False)

    def check_regression(self, design: Design) -> None:
        super().check_regression(design)
        if self.covariance.needs_clusters:
            require_clusters(self, design, "covariance")
        names = self.equation.coefficient_names(design)
        restriction_matrix(self.null.hypothesis.written_out(names), names)
        for name in names:
            if name in CALIBRATION_OUTPUTS or ":" in name:
                raise InputError(
                    f"the name '{name}' cannot be used for an output. Rename that regressor"
                )

    @model_validator(mode="after")
    def _has_a_direction(self) -> Self:
        if self.alternative != "two_sided" and not self.is_signed:
            raise InputError(
                "this needs a t test: give one restriction under `hypothesis`", "alternative"
            )
        return self


def require_clusters(regression: RegressionTest, design: Design, *key: str) -> None:
    if not design.variables or regression.cluster not in design.variables.by_name:
        raise InputError(
            f"this needs clusters, and the samples have no variable '{regression.cluster}'. Give "
            "the DGP `cluster_sizes`, or set `cluster` to the variable that identifies the "
            "clusters",
            *key,
        )


def _estimates(wald: Wald, freedom: float) -> dict[str, Array]:
    fit, errors = wald.fit, wald.standard_errors()
    outputs: dict[str, Array] = {}
    for j, name in enumerate(fit.names):
        outputs |= {name: fit.coefficients[:, j], f"se:{name}": errors[:, j]}
        if math.isfinite(freedom):
            outputs[f"df:{name}"] = np.full(fit.size, float(freedom))
    return outputs
