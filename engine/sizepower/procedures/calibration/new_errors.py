"""The bootstraps that draw new errors for a fitted null."""

from collections.abc import Iterator
from typing import Any, ClassVar

from sizepower.errors import InputError
from sizepower.numerics.rules import Bartlett, Percentile, Rule
from sizepower.parts import register
from sizepower.procedures.calibration.bootstrap import Bootstrap
from sizepower.procedures.calibration.resampling import Resampling, Training, Volatility
from sizepower.procedures.caveat import DECISIONS, REJECTIONS, Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Declared
from sizepower.procedures.scheme import Errors, Scheme
from sizepower.procedures.test import Test

_FIRST_KEYS = "kind", "resamples", "candidate", "volatility", "training"


class NewErrorsBootstrap(Bootstrap):
    """The scheme that keeps the fitted null and draws its errors anew, under any rule."""

    errors: ClassVar[Errors] = "parametric"

    candidate: Declared | None = None
    """The family or model to fit and resample from. Most built-in tests know their own null."""
    volatility: Volatility = "recursion"
    """How resampled returns get their volatility: from the fitted model's recursion, or from the
    volatility path of the observed sample.
    """
    training: Training = "drop"
    """Whether to cut a filter's training observations from the sample and its resamples, or to
    `keep` them in both.
    """
    float32: bool = True
    """Whether a Beta-Skew-t-EGARCH model with `search: null_start` may be fitted to resamples
    of 500 to 1,000 observations in single precision, which is nearly twice as fast. All other
    fits use double precision."""

    @property
    def version(self) -> int:
        return 2 if self.errors == "parametric" else 1

    def definition(self) -> dict[str, Any]:
        # The keys of stored outcomes depend on this order.
        keys = super().definition()
        return {key: keys[key] for key in keys if key in _FIRST_KEYS} | keys

    def scheme(self, test: Test) -> Scheme:
        null = self.candidate or test.null.candidate
        options = self.errors, self.volatility, self.training, self.float32
        return test.null.with_new_errors(self.errors) or Resampling(test.filter, null, *options)

    def is_taken_on_trust(self, test: Test) -> bool:
        return self.candidate is not None or super().is_taken_on_trust(test)

    def check(self, test: Test, design: Design) -> None:
        if not test.null.with_new_errors(self.errors):
            self._check_series(test, design)
        elif self.candidate:
            raise InputError(
                f"'{test.kind}' takes no candidate. Remove `candidate` from the calibration",
                "calibration",
                "candidate",
            )
        super().check(test, design)

    def _check_series(self, test: Test, design: Design) -> None:
        is_allowed = self.errors in test.null.schemes
        null = self.candidate or test.null.candidate
        if design.variables:
            problem = (
                f"`{self.kind}` resamples one series, and these samples are named. Choose an entry "
                "under `variable`, use `permutation` or `wild_bootstrap`, or write a resampler "
                "with @sp.resampler"
            )
        elif self.errors == "parametric" and not (self.candidate or (null and is_allowed)):
            problem = (
                f"'{test.kind}' fits no null to resample from: name a `candidate`, or use "
                "`simulated_null`"
            )
        elif self.errors == "residual" and not is_allowed:
            remedy = "parametric_bootstrap" if null else "simulated_null"
            problem = (
                f"resampled residuals do not satisfy the null of '{test.kind}': use `{remedy}`"
            )
        elif design.dimension > 1 and null:
            problem = "the bootstrap takes one series: use `simulated_null`"
        else:
            return
        raise InputError(problem, "calibration")


@register
class ParametricBootstrap(NewErrorsBootstrap):
    """The parametric bootstrap: simulate from the fitted null, and refit on each resample.

    Any filter is also applied again to each resample.

    The p-value is (1 + resamples at least as extreme) / (1 + resamples). Resamples that fail are
    left out, and their share is the measure `failed_resamples`. A regression gets normal errors.
    """

    kind = "parametric_bootstrap"


@register
class ResidualBootstrap(NewErrorsBootstrap):
    """The residual bootstrap: resample the residuals with replacement, and refit each time.

    Any filter is also applied again to each resample. This imposes a null hypothesis about the
    dynamics, but none about the distribution of the errors. Several series are resampled
    together, a date at a time.
    """

    kind = "residual_bootstrap"
    errors = "residual"

    def caveats(self, test: Test, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(test, design, outcome)
        if not test.null.is_known and self.candidate is None:
            text = (
                "`residual_bootstrap` imposes only that the residuals are independent. It gives "
                "no test of any other null hypothesis, such as a mean."
            )
            yield Caveat(text, DECISIONS, is_note=True)


@register
class PercentileBootstrap(NewErrorsBootstrap):
    """Reject when the statistic is strictly beyond a quantile of its parametric resamples.

    The i-th of N ordered resamples is the quantile (i - 1/2) / N, with linear interpolation, as in
    MATLAB. The resamples are those of `parametric_bootstrap`, which is exact in cases where this
    rule rejects too often, by about 1 / (2 N) in each tail.
    """

    kind = "percentile_bootstrap"

    centre: float | None = None
    """Shift the resampled statistics so that this is their mean, such as the `probability` of
    `empirical_risk_level`. This removes the bootstrap's correction for bias.
    """

    def rule(self, test: Test) -> Rule:
        return Percentile(test.rejects_in, self.centre)

    def check(self, test: Test, design: Design) -> None:
        super().check(test, design)
        if self.centre is not None and (self.bootstrap == "warp_speed" or test.follows_pvalues):
            problem = (
                "this needs all the resamples, and a test with a fixed `tail`. Set `bootstrap: "
                "full`, and declare the test's `tail`"
            )
            raise InputError(problem, "calibration", "centre")

    def caveats(self, test: Test, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(test, design, outcome)
        if self.centre is not None:
            text = "The size is right only if `centre` is the statistic's mean under the null."
            yield Caveat(text, REJECTIONS)


@register
class BartlettBootstrap(NewErrorsBootstrap):
    """The bootstrap Bartlett correction of a likelihood ratio (Rocke, 1989).

    It compares k LR / mean(LR*) with the chi-square distribution with k degrees of freedom. LR* are
    the statistics of the same resamples that `parametric_bootstrap` uses. A negative likelihood
    ratio counts as 0. If the null distribution is the boundary mixture, LR is rescaled to the mean
    of that mixture, k - 1/2, and compared with the mixture.
    """

    kind = "bartlett_bootstrap"

    def check(self, test: Test, design: Design) -> None:
        if test.null.chi_square is None:
            raise InputError(
                "the Bartlett correction is for a likelihood ratio. Use `parametric_bootstrap` "
                "for other tests",
                "calibration",
            )

    def rule(self, test: Test) -> Rule:
        assert test.null.chi_square is not None
        return Bartlett(test.null.chi_square)
