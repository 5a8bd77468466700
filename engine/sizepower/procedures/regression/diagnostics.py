"""Tests of a regression's assumptions."""

import itertools
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from pydantic import Field
from scipy import special

from sizepower.errors import InputError
from sizepower.numerics.arrays import Array, Index, Text, failures, first_cause
from sizepower.numerics.orthogonal import orthonormalised
from sizepower.numerics.regression import lagged
from sizepower.numerics.units import centred, scaled
from sizepower.parts import register
from sizepower.procedures.design import Design
from sizepower.procedures.examples import Examples, autoregression
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.regression.equation import columns_of
from sizepower.procedures.regression.fit import LeastSquares
from sizepower.procedures.regression.hypothesis import Hypothesis
from sizepower.procedures.regression.null import RegressionNull
from sizepower.procedures.regression.regression import (
    Names,
    RegressionTest,
    examples_of_regression,
    require_columns,
)
from sizepower.procedures.scheme import SchemeName

# These columns are computed from others, so they carry more rounding than data do.
_COLLINEAR = 1e-8
_WITH_WILD: tuple[SchemeName, ...] = "parametric", "residual", "wild"


class _Auxiliary(NamedTuple):
    """A second regression. The sums of squares are shares of that of its response."""

    explained: Array
    """What the added columns explain beyond the kept ones."""
    left: Array
    added: Index
    """How many of the added columns are independent."""
    error: Text

    @classmethod
    def of(cls, response: Array, kept: Array, added: Array) -> _Auxiliary:
        basis = orthonormalised(kept, added, response[:, None], collinear=_COLLINEAR)
        squares, new = basis.r[:, :, -1] ** 2, slice(kept.shape[1], -1)
        count = basis.is_independent[:, new].sum(axis=1)
        error = first_cause(
            failures(count == 0, "the auxiliary regression has nothing to add"),
            failures(~basis.is_independent[:, -1], "the auxiliary regression fits exactly"),
        )
        return cls(squares[:, new].sum(axis=1), squares[:, -1], count, error)

    def by_chi_square(self, statistic: Array) -> Outcome:
        return Outcome(self.error, statistic, special.chdtrc(self.added, statistic))

    def lagrange_multiplier(self, n: int) -> Outcome:
        """n R^2, beyond the kept columns."""
        return self.by_chi_square(n * self.explained / (self.explained + self.left))


class Diagnostic(RegressionTest):
    @cached_property
    def null(self) -> RegressionNull:
        return RegressionNull(hypothesis=Hypothesis(self.equation))

    def require_slopes(self, design: Design) -> None:
        if len(self.equation.coefficient_names(design)) == self.intercept:
            raise InputError(
                f"'{self.kind}' needs one or more regressors besides the intercept", "regressors"
            )


class HeteroskedasticityTest(Diagnostic):
    """No wild bootstrap imposes its null, since each residual would keep its size."""

    def least_freedom(self) -> int:
        return 2

    def examples(self, dimension: int) -> Examples:
        spread = {"coefficients": {"x": 0.4}, "form": "exponential"}
        return examples_of_regression({"coefficients": {"x": 1}}, {"heteroskedasticity": spread})


@register
class BreuschPagan(HeteroskedasticityTest):
    """The Breusch-Pagan test of heteroskedasticity, in Koenker's (1981) studentised form.

    The statistic is n R^2 from regressing the squared residuals on a constant and the regressors.
    It is compared with a chi-square distribution, whose degrees of freedom do not count collinear
    columns.
    """

    kind = "breusch_pagan"
    display_name = "Breusch-Pagan"

    against: Names | None = None
    """The variables that the variance may depend on. The default is the regressors."""
    studentised: bool = True
    """If false, the statistic is that of Breusch and Pagan (1979), which needs normal errors."""

    def of_fit(self, fit: LeastSquares) -> Outcome:
        squares, added, error = fit.residuals**2, fit.q, fit.error
        if self.against:
            blocks, error = columns_of(fit.entries, self.against)
            added = orthonormalised(_constant(fit), *blocks).q
        auxiliary = _Auxiliary.of(squares, _constant(fit), added)
        if self.studentised:
            return auxiliary.lagrange_multiplier(fit.n).failing(error)
        total = np.sum(squares**2, axis=1) / squares.mean(axis=1) ** 2
        return auxiliary.by_chi_square(total * auxiliary.explained / 2).failing(error)

    def check_regression(self, design: Design) -> None:
        super().check_regression(design)
        if self.against:
            require_columns(
                design, self.against, design.entry_named(self.response).shape[0], "against"
            )
        else:
            self.require_slopes(design)


@register
class White(HeteroskedasticityTest):
    """White's (1980) test of heteroskedasticity.

    The statistic is n R^2 from regressing the squared residuals on a constant, the regressors,
    their squares and their products. It is compared with a chi-square distribution. A column that
    repeats others, such as the square of a dummy, does not count towards the degrees of freedom.
    """

    kind = "white"

    def of_fit(self, fit: LeastSquares) -> Outcome:
        # The products of any basis span what those of the regressors do.
        pairs = itertools.combinations_with_replacement(range(self.intercept, fit.k), 2)
        products = np.stack([fit.q[:, i] * fit.q[:, j] for i, j in pairs], axis=1)
        products *= np.abs(products).max(axis=2, keepdims=True) > _COLLINEAR / fit.n
        added = np.concatenate([fit.q, products], axis=1)
        return _Auxiliary.of(fit.residuals**2, _constant(fit), added).lagrange_multiplier(fit.n)

    def check_regression(self, design: Design) -> None:
        super().check_regression(design)
        self.require_slopes(design)


@register
class BreuschGodfrey(Diagnostic):
    """The Breusch-Godfrey test of serial correlation (Breusch, 1978; Godfrey, 1978).

    The statistic is n times the uncentred R^2 from regressing the residuals on the regressors and
    on lagged residuals. Residuals before the start of the sample are 0. It is compared with
    chi-square(lags). Its wild bootstrap weights each observation, even if there are clusters.
    """

    kind = "breusch_godfrey"
    display_name = "Breusch-Godfrey"

    lags: int = Field(default=1, ge=1, le=1000)
    """The number of lags of the residuals."""

    def of_fit(self, fit: LeastSquares) -> Outcome:
        _, *past = lagged(np.pad(fit.residuals, ((0, 0), (self.lags, 0))), self.lags)
        return _Auxiliary.of(fit.residuals, fit.q, np.stack(past, axis=1)).lagrange_multiplier(
            fit.n
        )

    @cached_property
    def null(self) -> RegressionNull:
        return replace(super().null, schemes=_WITH_WILD, within_clusters=True)

    def least_freedom(self) -> int:
        return self.lags + 1

    def examples(self, dimension: int) -> Examples:
        panel = {"coefficients": {"x": 1}, "cluster_sizes": 10}
        return examples_of_regression(panel, {"errors": autoregression(0.4)}, n=10)


@register
class Reset(Diagnostic):
    """Ramsey's (1969) RESET test of functional form.

    It is the F test that powers of the fitted values add nothing to the regression.
    """

    kind = "reset"
    display_name = "RESET"

    power: int = Field(default=3, ge=2, le=8)
    """The highest power of the fitted values. The lowest is 2."""

    def of_fit(self, fit: LeastSquares) -> Outcome:
        fitted = fit.along(fit.effects * (np.arange(fit.k) >= self.intercept))
        # Beside a constant, the level changes nothing but the rounding.
        has_constant = np.sum(fit.q.sum(axis=2) ** 2, axis=1) > fit.n * (1 - 1e-12)
        fitted = scaled(np.where(has_constant[:, None], centred(fitted), fitted))
        powers = np.stack([fitted**power for power in range(2, self.power + 1)], axis=1)
        explained, left, added, error = _Auxiliary.of(fit.residuals, fit.q, powers)
        freedom = fit.n - fit.k - added
        f = explained / added / (left / freedom)
        return Outcome(error, f, special.fdtrc(added, freedom, f))

    @cached_property
    def null(self) -> RegressionNull:
        return replace(super().null, schemes=_WITH_WILD)

    def check_regression(self, design: Design) -> None:
        super().check_regression(design)
        self.require_slopes(design)

    def least_freedom(self) -> int:
        return self.power

    def examples(self, dimension: int) -> Examples:
        return examples_of_regression({"coefficients": {"x": 1}}, {"squares": {"x": 0.25}})


def _constant(fit: LeastSquares) -> Array:
    return np.broadcast_to(1.0, (fit.size, 1, fit.n))
