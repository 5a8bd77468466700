"""Estimators of the response of one series to a shock in another."""

from abc import abstractmethod

import numpy as np
from pydantic import Field

from sizepower.numerics.arrays import Array, Text, first_cause, no_failures
from sizepower.numerics.autoregression import moving_average
from sizepower.numerics.samples import Samples
from sizepower.numerics.units import series_in_own_units
from sizepower.parts import SeriesName, register
from sizepower.procedures.design import Design
from sizepower.procedures.estimator import Estimator
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.regression.covariances import Covariance, Hc1
from sizepower.procedures.regression.fit import LeastSquares
from sizepower.procedures.regression.hypothesis import Hypothesis
from sizepower.procedures.regression.lags import (
    autoregression_fit,
    constant_like,
    lag_matrices,
    lags_of,
)
from sizepower.procedures.regression.wald import Wald
from sizepower.procedures.time_series.several import OfSeveralSeries, require_no_clusters
from sizepower.procedures.truth import IRF, LONGEST_HORIZON, has_truth, true_responses, true_values


class ImpulseResponse(OfSeveralSeries, Estimator):
    """The shock is the part of a series' error that the series before it do not explain.

    It moves its own series by 1 on impact.
    """

    series_keys = "shock", "response"

    shock: SeriesName = 0
    """The series that gets a unit shock: its name, or its position counted from 0. The series
    before it do not respond on impact, and `variable` can put them in another order."""
    response: SeriesName = 0
    """The series whose response is estimated."""
    lags: int = Field(default=1, ge=1, le=1000)
    """The number of lags of every series."""
    horizon: int = Field(default=12, ge=0, le=LONGEST_HORIZON)
    """The last horizon. The outputs are `irf.0` to this one, each with its `se:`."""

    @abstractmethod
    def responses(self, samples: Samples, series: Array) -> tuple[Array, Array, Text]:
        """The estimates and standard errors by sample and horizon, from rows (size, d, n)."""

    @np.errstate(all="ignore")
    def compute(self, samples: Samples) -> Outcome:
        series, units = series_in_own_units(samples.x)
        estimates, errors, error = self.responses(samples, series)
        unit = units[:, int(self.response)] / units[:, int(self.shock)]
        outputs: dict[str, Array] = {}
        for h, name in enumerate(self.output_names):
            outputs |= {name: unit * estimates[:, h], f"se:{name}": unit * errors[:, h]}
        return Outcome(error, outputs=outputs)

    @property
    def output_names(self) -> tuple[str, ...]:
        return tuple(f"{IRF}.{h}" for h in range(self.horizon + 1))

    def true_values(self, design: Design) -> dict[str, float]:
        return true_responses(self, design, self.shock, self.response, self.horizon)

    def measures(self, design: Design, outcome: Outcome) -> list[str]:
        known = true_values(self, design)
        covered = [f"coverage@0.95:{name}" for name in self.output_names if has_truth(name, known)]
        return super().measures(design, outcome) + covered


@register
class LocalProjection(ImpulseResponse):
    """Jordà's (2005) local projections: a regression for each horizon.

    The response h periods ahead is regressed on the shock's series, a constant, the series before
    the shock's, and `lags` lags of all the series. Each regression uses all the dates that it can.
    With one more lag than the process needs, counting the present, the default standard errors
    suffice (Montiel Olea and Plagborg-Møller, 2021). The intervals are normal ones.
    """

    kind = "local_projection"

    lags: int = Field(default=1, ge=0, le=1000)
    """The number of lags of every series."""
    covariance: Covariance = Hc1()
    """The covariance estimator, such as `{kind: newey_west, lags: 8}`."""

    def responses(self, samples: Samples, series: Array) -> tuple[Array, Array, Text]:
        shock, response, present = int(self.shock), int(self.response), series[:, :, self.lags :]
        blocks = constant_like(present), *lags_of(series, self.lags), present[:, : shock + 1]
        (estimates, errors), error = (
            np.zeros((2, samples.size, self.horizon + 1)),
            no_failures(samples.size),
        )
        estimates[:, 0] = response == shock
        for h in range(0 if response > shock else 1, self.horizon + 1):
            regressors = [block[:, :, : present.shape[2] - h] for block in blocks]
            fit = LeastSquares.of_blocks(samples, present[:, [response], h:], *regressors)
            wald = Wald.of(fit, Hypothesis.that_zero(fit.names[-1:]), self.covariance)
            estimates[:, h], errors[:, h] = fit.coefficients[:, -1], wald.standard_errors()[:, -1]
            error = first_cause(error, fit.error, wald.covariance.error)
        return estimates, errors, error

    def least_residuals(self, design: Design) -> int:
        return self.lags + self.horizon + design.dimension * self.lags + int(self.shock) + 3

    def check(self, design: Design) -> None:
        require_no_clusters(self.covariance)
        super().check(design)


@register
class VarResponse(ImpulseResponse):
    """The impulse response of a vector autoregression that is fitted by least squares.

    Each equation has a constant, and the covariance of the errors has the divisor T - k, for T
    dates and k regressors. The standard errors are by the delta method, for independent and
    homoskedastic errors. They allow for the estimated impact. The intervals are normal ones.
    """

    kind = "var_response"
    display_name = "VAR"

    def responses(self, samples: Samples, series: Array) -> tuple[Array, Array, Text]:
        shock, response, dates = int(self.shock), int(self.response), samples.n - self.lags
        fit = autoregression_fit(series, self.lags)
        phi = moving_average(lag_matrices(fit.coefficients), self.horizon)
        # The responses of every series to each orthogonal shock, in units of the one of interest.
        orthogonal = phi @ (fit.root / fit.root[:, shock, shock, None, None])[:, None]
        # The impact is a regression on the shock, and the later shocks are its errors.
        variance = np.sum(orthogonal[:, :, response, shock + 1 :] ** 2, axis=2) / dates
        by_error = phi[:, :, response] @ fit.root / np.sqrt(dates - fit.k)
        by_regressor = _lagged(orthogonal[..., shock], self.lags) @ fit.inverse[:, 1:]
        for h in range(1, self.horizon + 1):
            # A change in the coefficients acts at each earlier horizon, and is carried on to h.
            gradient = by_error[:, h - 1 :: -1].mT @ by_regressor[:, :h]
            variance[:, h] += np.sum(gradient**2, axis=(1, 2))
        return orthogonal[:, :, response, shock], np.sqrt(variance), fit.error

    def least_residuals(self, design: Design) -> int:
        return self.lags + 1 + design.dimension * (self.lags + 1)


def _lagged(path: Array, lags: int) -> Array:
    """At each horizon, the path (size, horizons, d) there and at the `lags` - 1 before it."""
    padded = np.pad(path, ((0, 0), (lags - 1, 0), (0, 0)))
    return np.concatenate([padded[:, lags - 1 - j :][:, : path.shape[1]] for j in range(lags)], 2)
