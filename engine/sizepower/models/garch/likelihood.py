"""The likelihood of an ARMA-GARCH on a batch: between named parameters and points of the search."""

from collections.abc import Iterable

import numpy as np

from sizepower.families.candidate import SAMPLE_SD, Fit
from sizepower.models.garch.climbs import Problems, climbs
from sizepower.models.garch.mean import Mean, MeanSearch
from sizepower.models.garch.passes import MU, Form, PointSummary, described
from sizepower.models.garch.search import ErrorSearch, VarianceSearch
from sizepower.models.garch.variance import COEFFICIENTS, Start, start_up
from sizepower.numerics.arrays import Array, Index, Parameters, first_cause
from sizepower.numerics.optimiser import Maximum
from sizepower.numerics.samples import Samples
from sizepower.numerics.units import WIDEST_SQUARED, own_units

_LEAST_GAP = 0.0005  # of a start's persistence from 1, in setting its omega


class SearchSpace:
    """What a model's search needs that no sample changes."""

    def __init__(
        self, fixed: Parameters, least_alpha: float, mean: Mean, errors: ErrorSearch, start: Start
    ) -> None:
        self.fixed, self.mu, self.errors, self.first_variance = fixed, mean.mu, errors, start
        self.variance, self.mean = VarianceSearch(fixed, least_alpha), MeanSearch(mean)
        self.names = [*COEFFICIENTS, *self.mean.names]
        searches = self.variance, self.mean, errors
        self.lower = np.concatenate([search.lower for search in searches])
        self.upper = np.concatenate([search.upper for search in searches])
        self.information = np.array([*np.ones(len(self.names)), *errors.information])

    def form(self, n: int) -> Form:
        weights, first = start_up(self.first_variance, n)
        return Form(
            given=self.variance.given,
            weights=weights,
            first_variance=float(first),
            has_mean=self.mean.is_fitted,
            first_ma=MU + 1 + self.mean.p,
            first_shape=len(self.names),
            ar_is_free=self.mean.ar_is_free,
            ma_is_free=self.mean.ma_is_free,
            information=self.information,
        )


class GarchLikelihood:
    """The likelihood of samples in their own units, so that a fit does not depend on the data's."""

    def __init__(self, space: SearchSpace, samples: Samples) -> None:
        self.space, self.form = space, space.form(samples.n)
        self.units = units = own_units(samples, space.mu, widest=WIDEST_SQUARED)
        self.problems = Problems(self.form, units.z, units.spread, space.lower, space.upper)
        self._last: tuple[Maximum, PointSummary] | None = None

    def starts(self, known: Parameters, pairs: Iterable[tuple[float, float]]) -> list[Array]:
        """The distinct starts with these weights of news and of the last variance.

        If phi is free, the news may also be all good or all bad.
        """
        tilts = (0,) if "phi" in self.space.fixed else (0, 1, -1)
        starts = (
            self.start(known, (1 - tilt) * news, beta, phi=2 * tilt * news)
            for news, beta in pairs
            for tilt in tilts
        )
        return list({start.tobytes(): start for start in starts}.values())

    def start(self, known: Parameters, alpha: float, beta: float, phi: float = 0.0) -> Array:
        """Points with these coefficients unless others are given, and the sample's variance."""
        guess = {"alpha": alpha, "phi": phi, "beta": beta, **self.space.fixed}
        gap = max(1 - guess["alpha"] - guess["phi"] / 2 - guess["beta"], _LEAST_GAP)
        return self.points({**known, "omega": gap * self.units.spread**2, **guess})

    def points(self, parameters: Parameters) -> Array:
        space, spread = self.space, self.units.spread
        variance = space.variance.points(parameters, spread)
        mean, errors = space.mean.points(parameters, self.units), space.errors.points
        return np.concatenate([variance, mean, errors(parameters, spread)], axis=1)

    def climb(self, rows: Index, start: Array) -> Maximum:
        return climbs(self.problems, self.space.errors, rows, start)

    def _described(self, maximum: Maximum) -> PointSummary:
        if self._last is None or self._last[0] is not maximum:
            centre, spread, z, *_ = self.units
            self._last = maximum, described(self.form, z, centre, spread, maximum.point)
        return self._last[1]

    def surprise(self, maximum: Maximum) -> Array:
        """Minus the log density of each sample's least likely error, at either extreme."""
        z, shapes = self._described(maximum).extremes.reshape(-1, 1), self._shapes(maximum)
        shocks, slopes, by_shock = np.zeros(z.shape), np.empty(z.shape), np.empty((len(z), 0))
        with np.errstate(all="ignore"):
            twice = np.concatenate([shapes, shapes])
            heights = self.space.errors.likelihood(z, shocks, twice, slopes, by_shock).value
        return np.asarray(-np.minimum(heights[: len(shapes)], heights[len(shapes) :]))

    def _shapes(self, maximum: Maximum) -> Array:
        return maximum.point[:, self.form.first_shape :]

    def fit(self, maximum: Maximum, *, clusters: bool, has_several_peaks: bool) -> Fit:
        values, first_variance, persistence, _ = self._described(maximum)
        dynamics = dict(zip(self.space.names, values, strict=True))
        parameters = {name: dynamics[name] for name in self.space.mean.names} | dynamics
        parameters |= self.space.errors.values(self._shapes(maximum), self.units.spread)
        parameters["start"] = first_variance
        diagnostics = {"persistence": persistence} if clusters else {}
        if has_several_peaks:
            diagnostics[SAMPLE_SD] = self.units.spread
        error = first_cause(self.units.error, maximum.error)
        return Fit(parameters, self.units.loglik(maximum), error, diagnostics)
