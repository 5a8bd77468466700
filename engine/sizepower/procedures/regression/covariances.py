"""Estimators of the covariance of a regression's coefficients."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

import numpy as np

from sizepower.numerics.arrays import Array, Text, failures, no_failures
from sizepower.numerics.long_run import Lags, bartlett_weights, lag_count
from sizepower.numerics.orthogonal import sandwich_fillings
from sizepower.parts import Part, register
from sizepower.procedures.regression.fit import LeastSquares

FULL_LEVERAGE = 1e-10
"""A leverage so close to 1 is 1."""


class Estimated(NamedTuple):
    matrix: Array
    """The covariance of the effects. Shape (size, k, k)."""
    error: Text
    outputs: Mapping[str, Array] = {}


class Covariance(Part):
    """How `ols` finds its standard errors."""

    @abstractmethod
    def estimate(self, fit: LeastSquares, null_residuals: Callable[[], Array]) -> Estimated: ...

    def freedom(self, fit: LeastSquares) -> float:
        """The degrees of freedom of a t ratio, where infinity stands for the normal."""
        return fit.n - fit.k

    @property
    def needs_clusters(self) -> bool:
        return False

    @property
    def diagnostics(self) -> tuple[str, ...]:
        """The names of its outputs."""
        return ()


@register
class Classical(Covariance):
    """The classical covariance, which assumes homoskedastic and uncorrelated errors.

    It is s^2 (X'X)^-1, where s^2 has the divisor n - k. Tests use t(n - k).
    """

    kind = "classical"

    def estimate(self, fit: LeastSquares, null_residuals: Callable[[], Array]) -> Estimated:
        return Estimated(fit.variance[:, None, None] * np.eye(fit.k), no_failures(fit.size))


class Sandwich(Covariance):
    """`factor` times the sum of a a' over observations or clusters, for a = (I - H)^-power q'u.

    H is the sum of q q' over the observation or cluster. Its eigenvalues are the leverages.
    """

    @property
    def power(self) -> float:
        return 0.0

    def factor(self, n: Array | int, k: int, units: int) -> Array | float:
        return 1.0


class _ByObservation(Sandwich):
    def estimate(self, fit: LeastSquares, null_residuals: Callable[[], Array]) -> Estimated:
        factor, power = float(self.factor(fit.n, fit.k, fit.n)), round(2 * self.power)
        matrix, least_left = sandwich_fillings(fit.q, fit.residuals, factor, power)
        return Estimated(
            matrix, failures(least_left < FULL_LEVERAGE, "an observation has leverage 1")
        )


@register
class Hc0(_ByObservation):
    """White's (1980) heteroskedasticity-consistent covariance.

    It is (X'X)^-1 X' diag(u^2) X (X'X)^-1, where u holds the residuals. Tests use t(n - k).
    """

    kind = "hc0"
    display_name = "HC0"


@register
class Hc1(_ByObservation):
    """The `hc0` covariance multiplied by n / (n - k) (MacKinnon and White, 1985)."""

    kind = "hc1"
    display_name = "HC1"

    def factor(self, n: Array | int, k: int, units: int) -> Array | float:
        return n / (n - k)


@register
class Hc2(_ByObservation):
    """The `hc0` covariance with u^2 / (1 - h) in place of u^2 (MacKinnon and White, 1985).

    Here h is an observation's leverage. A sample in which some h is 1 counts as failed.
    """

    kind = "hc2"
    display_name = "HC2"

    @property
    def power(self) -> float:
        return 0.5


@register
class Hc3(_ByObservation):
    """The `hc0` covariance with u^2 / (1 - h)^2 in place of u^2 (Long and Ervin, 2000).

    Here h is an observation's leverage. A sample in which some h is 1 counts as failed.
    """

    kind = "hc3"
    display_name = "HC3"

    @property
    def power(self) -> float:
        return 1.0


class _ByCluster(Sandwich):
    @property
    def needs_clusters(self) -> bool:
        return True

    def freedom(self, fit: LeastSquares) -> float:
        return fit.cluster_count - 1

    def estimate(self, fit: LeastSquares, null_residuals: Callable[[], Array]) -> Estimated:
        scores, error = fit.cluster_scores(fit.residuals), no_failures(fit.size)
        if fit.cluster_count < 2:
            return Estimated(scores.mT @ scores, failures(error == "", "there is only one cluster"))
        if self.power:
            adjustments = leverage_adjustments(fit.cluster_grams, self.power)
            scores = np.sum(adjustments * scores[:, :, None], axis=3)
            cause = "without one of the clusters, the regressors are collinear"
            error = failures(np.isnan(scores).any(axis=(1, 2)), cause)
        return Estimated(self.factor(fit.n, fit.k, fit.cluster_count) * scores.mT @ scores, error)


@register
class ClusterRobust(_ByCluster):
    """The cluster-robust covariance (Liang and Zeger, 1986).

    It is (X'X)^-1 (sum of X_g' u_g u_g' X_g) (X'X)^-1, where the sum is over the G clusters. Tests
    use t(G - 1).
    """

    kind = "cluster"
    display_name = "Cluster-robust"

    correction: Literal["full", "clusters", "none", "bell_mccaffrey"] = "full"
    """The small-sample correction. `full` multiplies by G / (G - 1) (n - 1) / (n - k), as Stata
    does, `clusters` by G / (G - 1), and `none` by 1. `bell_mccaffrey` (2002), also called CR2,
    replaces u_g with (I - H_gg)^(-1/2) u_g."""

    @property
    def power(self) -> float:
        return 0.5 if self.correction == "bell_mccaffrey" else 0.0

    def factor(self, n: Array | int, k: int, units: int) -> Array | float:
        factors = {"clusters": units / (units - 1), "full": units / (units - 1) * (n - 1) / (n - k)}
        return factors.get(self.correction, 1.0)


@register
class Jackknife(_ByCluster):
    """The cluster jackknife covariance, also called CR3 (MacKinnon, Nielsen and Webb, 2023).

    It is (G - 1) / G times the sum of (b_g - b) (b_g - b)', where b_g is the estimate without
    cluster g of G. Tests use t(G - 1).
    """

    kind = "jackknife"

    @property
    def power(self) -> float:
        return 1.0

    def factor(self, n: Array | int, k: int, units: int) -> Array | float:
        return (units - 1) / units


@register
class NeweyWest(Covariance):
    """Newey and West's (1987) covariance, robust to heteroskedasticity and autocorrelation.

    It is `hc0` plus the products of the scores at each lag j, weighted by 1 - j / (lags + 1). There
    is no prewhitening and no factor n / (n - k). Tests use the normal distribution.
    """

    kind = "newey_west"
    display_name = "Newey-West"

    lags: Lags = "short"
    """The number of lags, or `short` for 4 (n / 100)^(1/4), or `long` for 12 (n / 100)^(1/4)."""

    def freedom(self, fit: LeastSquares) -> float:
        return math.inf

    def estimate(self, fit: LeastSquares, null_residuals: Callable[[], Array]) -> Estimated:
        scores = fit.q * fit.residuals[:, None]
        matrix, weights = scores @ scores.mT, bartlett_weights(lag_count(self.lags, fit.n))
        for lag, weight in enumerate(weights[: fit.n - 1], start=1):
            products = scores[:, :, lag:] @ scores[:, :, :-lag].mT
            matrix += weight * (products + products.mT)
        return Estimated(matrix, no_failures(fit.size))


def leverage_adjustments(grams: Array, power: float) -> Array:
    """(I - H)^-power for each H, or NaN where a leverage is 1."""
    leverages, axes = np.linalg.eigh(grams)
    left = np.where(leverages < 1 - FULL_LEVERAGE, 1 - leverages, np.nan)
    return np.asarray((axes / left[..., None, :] ** power) @ axes.mT)
