"""The bootstraps that draw new errors for a fitted null."""

from collections.abc import Iterator
from typing import Any, ClassVar, Literal, Protocol, runtime_checkable

from sizepower.errors import InputError
from sizepower.parts import register
from sizepower.procedures.calibration.bootstrap import Bootstrap
from sizepower.procedures.calibration.resampling import Resampling, Training, Volatility
from sizepower.procedures.calibration.scheme import Scheme
from sizepower.procedures.caveat import DECISIONS, Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Declared
from sizepower.procedures.test import Test

Errors = Literal["parametric", "residual"]
_FIRST_KEYS = "kind", "resamples", "candidate", "volatility", "training"


@runtime_checkable
class HasOwnErrors(Protocol):
    """A test of named samples that knows where new errors go in them."""

    def with_new_errors(self, errors: Errors) -> Scheme: ...


@register
class ParametricBootstrap(Bootstrap):
    """The parametric bootstrap: simulate from the fitted null, and refit on each resample.

    Any filter is also applied again to each resample.

    The p-value is (1 + resamples at least as extreme) / (1 + resamples). Resamples that fail are
    left out, and their share is the measure `failed_resamples`. A regression gets normal errors.
    """

    kind = "parametric_bootstrap"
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
        found = super().definition()
        last = {key: found.pop(key) for key in list(found) if key not in _FIRST_KEYS}
        return found | last

    def scheme(self, test: Test) -> Scheme:
        if isinstance(test, HasOwnErrors):
            return test.with_new_errors(self.errors)
        null = self.candidate or test.null_candidate
        options = self.errors, self.volatility, self.training, self.float32
        return Resampling(test.filter, null, *options)

    def is_taken_on_trust(self, test: Test) -> bool:
        return self.candidate is not None or super().is_taken_on_trust(test)

    def check(self, test: Test, design: Design) -> None:
        if not isinstance(test, HasOwnErrors):
            self._check_series(test, design)
        elif self.candidate:
            raise InputError(
                f"'{test.kind}' takes no candidate. Remove `candidate` from the calibration",
                "calibration",
                "candidate",
            )
        super().check(test, design)

    def _check_series(self, test: Test, design: Design) -> None:
        null = self.candidate or test.null_candidate
        if design.variables:
            raise InputError(
                f"`{self.kind}` resamples one series, and these samples are named. Choose an entry "
                "under `variable`, use `permutation` or `wild_bootstrap`, or write a resampler "
                "with @sp.resampler",
                "calibration",
            )
        if null is None and self.errors == "parametric":
            problem = f"'{test.kind}' fits no null to resample from"
            raise InputError(
                f"{problem}: name a `candidate`, or use `simulated_null`", "calibration"
            )
        if self.errors == "residual" and not test.null_is_about_dynamics:
            remedy = "parametric_bootstrap" if null else "simulated_null"
            problem = (
                f"resampled residuals do not satisfy the null of '{test.kind}': use `{remedy}`"
            )
            raise InputError(problem, "calibration")
        if design.dimension > 1:
            raise InputError("the bootstrap takes one series: use `simulated_null`", "calibration")


@register
class ResidualBootstrap(ParametricBootstrap):
    """The residual bootstrap: resample the residuals with replacement, and refit each time.

    Any filter is also applied again to each resample. This imposes a null hypothesis about the
    dynamics, but none about the distribution of the errors.
    """

    kind = "residual_bootstrap"
    errors = "residual"

    def caveats(self, test: Test, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(test, design, outcome)
        if test.is_plugin and self.candidate is None:
            text = (
                "`residual_bootstrap` imposes only that the residuals are independent. It gives "
                "no test of any other null hypothesis, such as a mean."
            )
            yield Caveat(text, DECISIONS, is_note=True)
