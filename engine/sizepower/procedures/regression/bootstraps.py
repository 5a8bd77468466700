"""Calibration of a regression's tests by the wild and pairs bootstraps."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from sizepower.errors import InputError
from sizepower.numerics.arrays import Array, Index, failures
from sizepower.numerics.batches import Batch
from sizepower.numerics.samples import Samples
from sizepower.numerics.sharing import shared
from sizepower.parts import register
from sizepower.procedures.calibration.bootstrap import Bootstrap
from sizepower.procedures.caveat import DECISIONS, REJECTIONS, Caveat
from sizepower.procedures.design import Design
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.regression.covariances import NeweyWest, Sandwich
from sizepower.procedures.regression.fit import LeastSquares
from sizepower.procedures.regression.fitted_null import FittedNull
from sizepower.procedures.regression.hypothesis import VANISHED, Hypothesis, studentised
from sizepower.procedures.regression.null import RegressionNull
from sizepower.procedures.regression.ols import Ols, require_clusters
from sizepower.procedures.regression.regression import RegressionTest
from sizepower.procedures.regression.resampled_fits import ByUnit, Sums, Unit, Wild, picked
from sizepower.procedures.regression.schemes import (
    RegressionScheme,
    Replication,
    ResampledUnits,
    WeightedResiduals,
)
from sizepower.procedures.scheme import Evaluate, Scheme, SchemeName, span_of
from sizepower.procedures.test import Test

_RESAMPLES_PER_SAMPLE = 16  # the statistics of so many take no more memory than a short sample


class RegressionBootstrap(ByUnit, Bootstrap):
    regression: Ols | None = None
    """For a plug-in test only: the regression and its null hypothesis, with the keys of `ols`, as
    in `{hypothesis: {x: 1}}`."""

    scheme_name: ClassVar[SchemeName]
    keeps_the_sample = True

    @property
    def version(self) -> int:
        return 2 if self.regression and not self.regression.hypothesis else 1

    @abstractmethod
    def resampling(self, null: RegressionNull) -> RegressionScheme: ...

    @abstractmethod
    def from_sums(
        self, scheme: RegressionScheme, one: Replication, span: range, test: Ols
    ) -> tuple[Array, Array] | None:
        """Each resample's distances from the null and their covariance, if that needs no refit."""

    def scheme(self, test: Test) -> Scheme:
        regression = test if isinstance(test, RegressionTest) else self.regression
        assert regression is not None
        resampling = self.resampling(regression.null)
        return _OfOls(self, resampling, test) if isinstance(test, Ols) else resampling

    def extra_dates(self, test: Test) -> int:
        return 0

    def footprint(self, test: Test) -> int:
        if isinstance(test, Ols):
            return 2 + self.count // _RESAMPLES_PER_SAMPLE
        return super().footprint(test)

    def check(self, test: Test, design: Design) -> None:
        regression = test if isinstance(test, RegressionTest) else self.regression
        if isinstance(test.null, FittedNull):
            raise self._unsuited(test)
        if not design.variables or (test.null.is_known and regression is not test):
            problem = (
                f"`{self.kind}` is for a test of a regression, on samples with named variables"
            )
            raise InputError(problem, "calibration")
        if regression is None:
            problem = (
                "give the null hypothesis that the resamples must satisfy, as in `{hypothesis: "
                "{x: 0}}`"
            )
            raise InputError(problem, "calibration", "regression")
        if self.regression and regression is test:
            raise InputError(
                f"'{test.kind}' has its own regression, so remove this key",
                "calibration",
                "regression",
            )
        if self.scheme_name not in regression.null.schemes:
            raise self._unsuited(test)
        regression.check_regression(design)
        if self.by == "cluster":
            require_clusters(regression, design, "calibration", "by")
        super().check(test, design)

    def caveats(self, test: Test, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(test, design, outcome)
        if isinstance(test, Ols) and isinstance(test.covariance, NeweyWest):
            text = (
                "The resamples have no serial correlation. If the errors do, the size may be wrong."
            )
            yield Caveat(text, REJECTIONS)

    def _unsuited(self, test: Test) -> InputError:
        problem = f"the resamples of `{self.kind}` do not satisfy the null hypothesis of"
        return InputError(f"{problem} '{test.kind}': use `residual_bootstrap`", "calibration")

    def sandwich_of(self, test: Ols, one: Replication) -> Sandwich | None:
        """The test's covariance, if it sums over the units that are resampled."""
        covariance = test.covariance
        is_alike = covariance.needs_clusters == self.takes_clusters(one.fit)
        return covariance if isinstance(covariance, Sandwich) and is_alike else None


@register
class WildBootstrap(Wild, RegressionBootstrap):
    """The wild bootstrap of a regression (Wu, 1986; Cameron, Gelbach and Miller, 2008).

    The residuals of each cluster or observation are multiplied by a random weight, and the
    regression is fitted again. The null hypothesis is imposed. If `resamples` is large enough to
    cover all the other patterns of signs, each is used once. A resample that ties with the sample
    counts as extreme.
    """

    kind = "wild_bootstrap"
    scheme_name = "wild"

    residuals: Literal["restricted", "unrestricted"] = "restricted"
    """Which residuals to resample: those of the fit that is `restricted` by the null hypothesis, or
    of the `unrestricted` fit."""

    def scheme(self, test: Test) -> Scheme:
        if isinstance(test.null, FittedNull):
            return test.null.with_new_errors(Wild(weights=self.weights))
        return super().scheme(test)

    def check(self, test: Test, design: Design) -> None:
        if not isinstance(test.null, FittedNull):
            return super().check(test, design)
        for key in self.definition().keys() & {"by", "residuals", "regression"}:
            problem = f"'{test.kind}' weights the residuals under its null, a date at a time"
            raise InputError(f"{problem}, so remove this key", "calibration", key)
        return Bootstrap.check(self, test, design)

    def resampling(self, null: RegressionNull) -> WeightedResiduals:
        by = self.by or ("observation" if null.within_clusters else None)
        options, is_restricted = Wild(by=by, weights=self.weights), self.residuals == "restricted"
        return WeightedResiduals(null.hypothesis, options, is_restricted, self.most_listed)

    def caveats(self, test: Test, design: Design, outcome: Outcome) -> Iterator[Caveat]:
        yield from super().caveats(test, design, outcome)
        if (
            self.by == "cluster"
            and isinstance(test.null, RegressionNull)
            and test.null.within_clusters
        ):
            yield Caveat(
                "One weight for a whole cluster keeps the serial correlation inside it, so the "
                "resamples do not obey the null hypothesis and there is no rate. Leave out `by`.",
                DECISIONS,
                withholds=True,
            )

    def from_sums(
        self, scheme: RegressionScheme, one: Replication, span: range, test: Ols
    ) -> tuple[Array, Array] | None:
        assert isinstance(scheme, WeightedResiduals)
        if not (sandwich := self.sandwich_of(test, one)):
            return None
        sums = _sums(one.fit, self.by, scheme.hypothesis if scheme.is_restricted else None)[one.row]
        directions = scheme.hypothesis.on(one.fit).directions[one.row]
        return sums.wild(scheme.choices(one, span), directions, sandwich)


@register
class PairsBootstrap(RegressionBootstrap):
    """The pairs bootstrap of a regression (Freedman, 1981).

    Clusters or observations are drawn with replacement, and the regression is fitted again. Each
    resample's statistic is centred on the sample's estimates. Resamples with collinear regressors
    or a singular covariance are left out, and their share is the measure `failed_resamples`.
    """

    kind = "pairs_bootstrap"
    scheme_name = "pairs"

    def resampling(self, null: RegressionNull) -> ResampledUnits:
        return ResampledUnits(null.hypothesis, ByUnit(by=self.by))

    def from_sums(
        self, scheme: RegressionScheme, one: Replication, span: range, test: Ols
    ) -> tuple[Array, Array] | None:
        if not (sandwich := self.sandwich_of(test, one)) or sandwich.power:
            return None
        sums = _sums(one.fit, self.by, None)[one.row]
        directions = scheme.hypothesis.on(one.fit).directions[one.row]
        return sums.pairs(picked(scheme.choices(one, span)), directions, sandwich)


@shared
def _sums(fit: LeastSquares, by: Unit | None, hypothesis: Hypothesis | None) -> list[Sums]:
    """The sums of each sample, from its residuals under any hypothesis."""
    return ByUnit(by=by).sums(fit, hypothesis.residuals(fit) if hypothesis else fit.residuals)


@dataclass(frozen=True)
class _OfOls(Scheme):
    """Takes one replication at a time, and builds its resamples only where it must."""

    bootstrap: RegressionBootstrap
    resampling: RegressionScheme
    test: Ols

    @property
    def identity(self) -> str:
        return self.resampling.identity

    def of_row(self, samples: Samples, row: int, wanted: list[range]) -> Batch:
        return self.resampling.of_row(samples, row, wanted)

    def listed(self, samples: Samples) -> Index:
        return self.resampling.listed(samples)

    def outcomes(
        self, evaluate: Evaluate, samples: Samples, rows: list[int], wanted: list[range]
    ) -> Outcome:
        fitted, statistics = self.resampling.fitted(samples), []
        for row in rows:
            one = fitted[row]
            if moments := self.bootstrap.from_sums(
                self.resampling, one, span_of(wanted), self.test
            ):
                noise = VANISHED * one.fit.variance[one.row]
                statistics.append(studentised(*moments, noise, signed=self.test.is_signed))
            else:
                again = evaluate(self.drawn(samples, [row], wanted))
                statistics.append(np.where(again.usable, again.ordering, np.nan))
        statistic = np.concatenate(statistics)
        return Outcome(failures(np.isnan(statistic), "the resample is singular"), statistic)
