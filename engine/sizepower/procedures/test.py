"""A test is a statistic, and a calibration that turns the statistic into a decision."""

import functools
from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from sizepower.dgps.dgp import Dgp
from sizepower.dgps.iid import Iid
from sizepower.families.candidate import Candidate
from sizepower.models.model import Model
from sizepower.models.residuals import FilterEstimates, estimated_by
from sizepower.numerics import monte_carlo
from sizepower.numerics.arrays import Mask
from sizepower.numerics.chi_square import ChiSquare
from sizepower.numerics.monte_carlo import Estimate, Tail
from sizepower.numerics.samples import Samples
from sizepower.parts import Part, kinds
from sizepower.procedures.caveat import REJECTIONS, Caveat, rejection_at
from sizepower.procedures.design import Design
from sizepower.procedures.examples import Examples
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.procedure import Procedure, Reference

_OFTEN = 10  # a smallest p-value that comes up so many times is likely to be the least possible
_PER_PARAMETER = 50  # observations that a volatility filter needs, as measured by the audit


class Calibration(Part):
    """Decides, for any test, which values of the statistic reject."""

    @classmethod
    def by_default(cls, test: Test) -> Self:
        """This calibration for a test that names none."""
        return cls()

    def run(self, test: Test, samples: Samples, design: Design) -> Outcome:
        """The test's outcome, with whatever the decision will need."""
        return test.evaluate(samples)

    def decides(self, outcome: Outcome) -> bool:
        """Whether such an outcome has a rejection rate, and not only a statistic."""
        return True

    def rejection(self, test: Test, outcome: Outcome, level: float) -> Estimate:
        """The rejection rate of usable replications: the share with p-value <= level."""
        assert outcome.pvalue is not None
        return monte_carlo.mean(monte_carlo.rejects(outcome.pvalue, level))

    def check(self, test: Test, design: Design) -> None:
        """Raise `InputError` if it cannot calibrate this test."""

    def caveats(self, test: Test, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        """What is unsound about its decisions at every level."""
        return iter(())

    def no_rate(self, test: Test, design: Design, outcome: Outcome, level: float) -> str | None:
        """Why it can give no rejection rate at this level, in sentences, if it cannot."""
        return None

    def references(self, test: Test, design: Design) -> list[Reference]:
        return []

    def extra_dates(self, test: Test) -> int:
        """How much longer than the statistic itself it needs the sample to be."""
        return 0

    def bartlett(self, test: Test) -> ChiSquare | None:
        """The distribution to which it rescales the statistic, if it does."""
        return None

    def footprint(self, test: Test) -> int:
        return 1

    @property
    def diagnostics(self) -> tuple[str, ...]:
        """The outputs whose means are shown beside the rates."""
        return ()

    def _cannot_reject(self, test: Test, design: Design, level: float) -> str | None:
        """`no_rate` for a calibration whose critical value does not depend on the sample."""
        if _can_reject(test, design.n - test.filter.training, level):
            return None
        return (
            f"With so few observations no sample can reject at the level {level:g}, so there is "
            "no rate. Raise n, or use the calibration `simulated_null`."
        )


class Test(Procedure):
    """The least that a test defines is `compute`, which gives the statistic, and `null_dgp`."""

    __test__ = False  # for pytest

    calibration: Calibration = None  # type: ignore[assignment]
    """How the statistic is turned into a p-value or a decision. Each test has a suitable default.
    """

    has_pvalue: ClassVar[bool] = False
    """Whether `compute` gives p-values too."""
    prefers_simulation: ClassVar[bool] = False
    """Whether a simulated null is its default even so, since that is right in short samples."""

    @abstractmethod
    def compute(self, samples: Samples) -> Outcome: ...

    def usual_calibration(self) -> str:
        """The kind of calibration that holds the size, or `asymptotic` if none is known to."""
        if self.has_pvalue and not (self.objection or self.prefers_simulation):
            return "asymptotic"
        if self.null_dgp(1) and (not self.is_filtered or self.filter_estimates.local):
            return "simulated_null"
        if self.null_is_about_dynamics:
            return "residual_bootstrap"
        return "parametric_bootstrap" if self.null_candidate else "asymptotic"

    @property
    def filter_estimates(self) -> FilterEstimates:
        return estimated_by(self.filter)

    def survives(self, estimated: FilterEstimates) -> bool:
        """Whether its own p-value still holds in long samples when a filter estimates this."""
        return False

    @property
    def objection(self) -> str | None:
        """Why its own p-value does not hold, if it does not."""
        if not any(self.filter_estimates) or self.survives(self.filter_estimates):
            return None
        return f"The test's own p-value does not allow for the filter '{self.filter.kind}'"

    @property
    def blind_spot(self) -> str | None:
        """What the test looks for and its filter removes, such as `mean`."""
        return None

    def contradiction(self, design: Design) -> str | None:
        """How the DGP's own parameters put it under the alternative, if they do."""
        return None

    def is_pivotal(self, design: Design) -> bool:
        """Whether the statistic has the same null distribution here as under `null_like`."""
        return True

    def ties(self, samples: Samples) -> Mask | None:
        """Which samples have ties, if those change the null distribution, as they do for ranks."""
        return None

    def extremes(self, n: int) -> Outcome | None:
        """Statistics, with their p-values, that no sample of length n can go beyond."""
        return None

    @property
    def rejects_in(self) -> Tail:
        """The tail in which the statistic speaks against the null."""
        return "upper"

    @property
    def follows_pvalues(self) -> bool:
        """Whether its own p-values, if it has any, show its tail in place of `rejects_in`."""
        return False

    def null_dgp(self, dimension: int) -> Dgp | None:
        """A DGP that gives the unfiltered statistic its null distribution at any parameters."""
        return None

    def null_like(self, design: Design) -> Dgp | None:
        """Such a DGP whose samples have the form of the design's."""
        return self.null_dgp(design.dimension)

    def examples(self, dimension: int) -> Examples | None:
        """The DGPs on which the audit checks it. Every built-in test has some."""
        return None

    @property
    def null_is_about_dynamics(self) -> bool:
        """Whether the null allows any error distribution, so that resampled residuals obey it."""
        return False

    @property
    def null_candidate(self) -> Candidate | None:
        """The family or model that a bootstrap fits and resamples from."""
        null = self.null_dgp(1)
        return null.errors if isinstance(null, Iid) else None

    @property
    def chi_square(self) -> ChiSquare | None:
        """The distribution that a Bartlett correction rescales the statistic to."""
        return None

    @property
    def is_calibrated_by_default(self) -> bool:
        return "calibration" not in self.model_fields_set

    @property
    def replaces_own_pvalue(self) -> bool:
        """Whether it has p-values, and by default is calibrated in some other way."""
        is_other = self.calibration.kind != "asymptotic"
        return self.has_pvalue and self.is_calibrated_by_default and is_other

    def run(self, samples: Samples, design: Design) -> Outcome:
        return self.calibration.run(self, samples, design).checked()

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        if not self.calibration.decides(outcome):
            return ["mean", "variance", *(f"quantile@{1 - level:.10g}" for level in design.levels)]
        return [*map(rejection_at, design.levels), *self.calibration.diagnostics]

    def caveats(self, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(design, outcome)
        if self.blind_spot:
            yield Caveat(
                f"The filter '{self.filter.kind}' estimates the {self.blind_spot} and removes it, "
                "so this test has no power, and its size may be wrong. Test the samples "
                "themselves, or fix that parameter in the filter."
            )
        elif self._filter_overfits(design.n):
            yield Caveat(
                f"In so short a sample the fit of '{self.filter.kind}' distorts the distribution "
                "of the residuals, so the size may be wrong. Simulate the size too, or raise n.",
                REJECTIONS,
            )
        yield from self.calibration.caveats(self, design, outcome)
        for level in design.levels:
            if reason := self.calibration.no_rate(self, design, outcome, level):
                yield Caveat(reason, (rejection_at(level),), withholds=True)
            elif _stops_above(outcome, level):
                yield Caveat(
                    f"The p-values are discrete, and none was as small as {level:g}. The test may "
                    "be unable to reject at this n.",
                    (rejection_at(level),),
                )

    def _filter_overfits(self, n: int) -> bool:
        if not isinstance(self.filter, Model) or not self.filter_estimates.volatility:
            return False
        is_of_mean = hasattr(self, "with_null_mean")
        is_of_distribution = self.null_candidate and not (self.null_is_about_dynamics or is_of_mean)
        return bool(is_of_distribution) and n < _PER_PARAMETER * len(self.filter.free)

    def least_n(self, design: Design) -> int:
        return super().least_n(design) + self.calibration.extra_dates(self)

    def check(self, design: Design) -> None:
        super().check(design)
        self.calibration.check(self, design)

    def references(self, design: Design) -> list[Reference]:
        return self.calibration.references(self, design)

    @property
    def footprint(self) -> int:
        return self.calibration.footprint(self)

    @model_validator(mode="after")
    def _calibrate_as_usual(self) -> Self:
        if self.calibration is None:
            usual = kinds(Calibration, plugins=False)[self.usual_calibration()]
            self.__dict__["calibration"] = usual.by_default(self)
            self.__dict__.pop("_inner_parts", None)
        return self


@functools.lru_cache(maxsize=4096)
def _can_reject(test: Test, n: int, level: float) -> bool:
    if (extremes := test.extremes(n)) is None or not test.calibration.decides(extremes):
        return True
    return bool(test.calibration.rejection(test, extremes, level).value)


def _stops_above(outcome: Outcome, level: float) -> bool:
    """Whether the p-values vary, yet come back again and again to a least one above the level."""
    if outcome.pvalue is None or not len(outcome):
        return False
    least = outcome.pvalue.min()
    if monte_carlo.rejects(outcome.pvalue, level).any():
        return False
    return _OFTEN <= int(np.count_nonzero(outcome.pvalue <= least * (1 + 1e-9))) < len(outcome)
