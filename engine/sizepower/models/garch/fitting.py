"""The joint fit of a mean, a variance and the errors, over a batch of samples."""

from collections.abc import Iterable, Iterator
from typing import Protocol

import numpy as np

from sizepower.families.candidate import SAMPLE_SD, Fit
from sizepower.models.garch import variance
from sizepower.models.garch.mean import ZERO, ArmaFilter, Mean, MeanSearch
from sizepower.models.garch.search import ErrorSearch, VarianceSearch
from sizepower.numerics.arrays import Array, Index, Parameters, first_cause
from sizepower.numerics.optimiser import Evaluation, Maximum, improved, maximise
from sizepower.numerics.samples import Samples
from sizepower.numerics.units import WIDEST_SQUARED, own_units

# Pairs (alpha, beta). The likelihood has several peaks where clustering is faint, and more, far
# from the usual values, where there are outliers.
_USUAL_START = (0.07, 0.9)
_FAINT_STARTS = ((0.005, 0.99), (0.15, 0.2), (0.0, 0.9995), (0.05, 0.0), (0.03, 0.7))
_OUTLIER_STARTS = ((0.7, 0.0), (0.5, 0.5), (0.95, 0.04), (0.2, 0.8), (0.02, 0.98), (0.0, 0.97))
_FAINT = 20.0  # a gain over a constant variance
_OUTLYING = 25.0  # minus the log density of an error: that of a normal at 7
_DWARFED = 2.0  # a gain of this many times that is not the outlier's to overturn

_LEAST_GAP = 0.0005  # of a start's persistence from 1, in setting its omega
_TOLERANCE = 1e-9
_MOST_PASSES = 500
_CACHED_VALUES = 32_000  # so many observations go through all the kernels while still in cache


class Fittable(Protocol):
    """What a fit needs of an `ArmaGarch`, which documents each member."""

    @property
    def fixed(self) -> dict[str, float]: ...
    @property
    def free(self) -> tuple[str, ...]: ...
    @property
    def mean(self) -> Mean: ...
    @property
    def first_variance(self) -> variance.Start: ...
    @property
    def least_alpha(self) -> float: ...
    @property
    def clusters(self) -> bool: ...
    @property
    def has_several_peaks(self) -> bool: ...
    def error_search(self, spread: Array) -> ErrorSearch: ...
    def constant_variance(self) -> "Fittable | None": ...
    def reduced(self) -> Iterator[tuple[dict[str, float], "Fittable"]]: ...
    def fit(self, samples: Samples) -> Fit: ...


def fit_model(model: Fittable, samples: Samples) -> Fit:
    """Climb from the usual start, and again from any nested fit that is higher."""
    nested = [(special, smaller, smaller.fit(samples)) for special, smaller in model.reduced()]
    likelihood = _GarchLikelihood(model, samples)
    known = _best_estimates([fit for _, _, fit in nested], likelihood.units.centre)
    best = likelihood.climb(np.arange(samples.size), likelihood.start(known, *_USUAL_START))

    # A negative alpha opens spurious peaks with beta above 1, which are not worth seeking.
    if model.has_several_peaks and model.least_alpha == 0:
        constant = model.constant_variance()
        level = constant.fit(samples).loglik if constant else np.full(samples.size, np.inf)
        surprise = likelihood.surprise(best)
        outlying = (surprise > _OUTLYING) & likelihood.units.below(
            best, level + _DWARFED * surprise
        )
        doubtful = outlying | likelihood.units.below(best, level + _FAINT)
        for wanted, pairs in ((doubtful, _FAINT_STARTS), (outlying, _OUTLIER_STARTS)):
            if wanted.any():
                best = improved(best, wanted, likelihood.climb, *likelihood.starts(known, pairs))
    for special, _, fit in nested:
        behind = likelihood.units.below(best, fit.loglik) & fit.converged
        best = improved(best, behind, likelihood.climb, likelihood.points(special | fit.parameters))
    return likelihood.fit(best)


def _best_estimates(fits: list[Fit], centre: Array) -> dict[str, Array]:
    """Each parameter as it stands in the highest of the fits that have it."""
    estimates = {}
    for name in {name for fit in fits for name in fit.parameters}:
        having = [fit for fit in fits if name in fit.parameters]
        highest = np.argmax([np.where(fit.converged, fit.loglik, -np.inf) for fit in having], 0)
        estimates[name] = np.choose(highest, [fit.parameters[name] for fit in having])
    return estimates | {"mu": centre}


class _GarchLikelihood:
    """The likelihood of samples in their own units, so that a fit does not depend on the data's.

    A point holds the coordinates of the variance, then of the mean, then of the errors.
    """

    def __init__(self, model: Fittable, samples: Samples) -> None:
        self.model, self.n = model, samples.n
        mu = model.mean.mu
        self.units = own_units(samples, mu, widest=WIDEST_SQUARED)
        centre, spread = self.units.centre, self.units.spread
        self.variance = VarianceSearch(model.fixed, model.least_alpha, spread)
        self.mean = MeanSearch(model.mean, centre, spread)
        self.errors = model.error_search(spread)
        self.searches = self.variance, self.mean, self.errors
        self.splits = np.cumsum([len(self.variance.lower), len(self.mean.lower)])
        self.weights, first = variance.start_up(model.first_variance, self.n)
        self.first = first / spread**2
        self.has_mean = model.mean.replace(mu=None if mu is None else 0.0) != ZERO

    def starts(self, known: Parameters, pairs: Iterable[tuple[float, float]]) -> list[Array]:
        """The distinct starts with these weights of news and of the last variance.

        If phi is free, the news may also be all good or all bad.
        """
        tilts = (0, 1, -1) if "phi" in self.model.free else (0,)
        starts = (
            self.start(known, (1 - tilt) * news, beta, phi=2 * tilt * news)
            for news, beta in pairs
            for tilt in tilts
        )
        return list({start.tobytes(): start for start in starts}.values())

    def start(self, known: Parameters, alpha: float, beta: float, phi: float = 0.0) -> Array:
        """Points with these coefficients unless others are given, and the sample's variance."""
        fixed = self.model.fixed
        guess = {"alpha": alpha, "phi": phi, "beta": beta} | fixed
        gap = max(1 - guess["alpha"] - guess["phi"] / 2 - guess["beta"], _LEAST_GAP)
        return self.points({**known, "omega": gap * self.units.spread**2, **guess})

    def points(self, parameters: Parameters) -> Array:
        return np.hstack([search.points(parameters) for search in self.searches])

    def climb(self, rows: Index, start: Array) -> Maximum:
        lower = np.concatenate([search.lower for search in self.searches])
        upper = np.concatenate([search.upper for search in self.searches])
        # A given parameter can differ from row to row, once it is in the sample's own units.
        lower, upper = (np.where(lower == upper, start, bound) for bound in (lower, upper))
        with np.errstate(all="ignore"):
            return maximise(
                lambda some, points: self._at(rows[some], points),
                start,
                self._curvature(rows, start),
                lower,
                upper,
                tolerance=_TOLERANCE,
                most_passes=_MOST_PASSES,
            )

    def _split(self, points: Array) -> tuple[Array, Array, Array]:
        mean, errors = self.splits
        return points[:, :mean].copy(), points[:, mean:errors], points[:, errors:]

    def _paths(
        self, rows: Index, coefficients: Array, mean_points: Array
    ) -> Iterator[tuple[slice, ArmaFilter | None, Array, Array, Array]]:
        """A few rows at a time: their place, mean, data, shocks and variances."""
        arma = self.mean.filter(mean_points) if self.has_mean else None
        count = max(_CACHED_VALUES // self.n, 1)
        for at in (slice(i, i + count) for i in range(0, len(rows), count)):
            x = self.units.z[rows[at]]
            mean = arma and ArmaFilter(*(field[at] for field in arma))
            shocks = mean.shocks(x) if mean else x
            h = variance.variances(shocks, coefficients[at], self.weights, self.first[rows[at]])
            yield at, mean, x, shocks, h

    def _at(self, rows: Index, points: Array) -> Evaluation:
        variance_points, mean_points, error_points = self._split(points)
        coefficients, jacobian = self.variance.coefficients(rows, variance_points)
        value, gradient = np.empty(len(rows)), np.zeros(points.shape)
        by_coefficient, by_mean, by_errors = self._split(gradient)
        for at, mean, x, shocks, h in self._paths(rows, coefficients, mean_points):
            z, log_scale = variance.standardise(shocks, h)
            slopes, by_shock = np.empty_like(z), np.zeros(z.shape if mean else (0, 0))
            density = self.errors.likelihood(z, shocks, error_points[at], slopes, by_shock)
            value[at], by_errors[at] = density.value - log_scale, density.gradient
            by_coefficient[at] = variance.gradient(
                shocks, h, z, slopes, coefficients[at], self.weights, by_shock
            )
            if mean:
                by_mean[at] = mean.gradient(x, shocks, by_shock)
        by_variance = (by_coefficient[:, :, None] * jacobian).sum(axis=1)
        by_mean = self.mean.gradient(mean_points, by_mean)
        return Evaluation(value, np.hstack([by_variance, by_mean, by_errors]))

    def surprise(self, maximum: Maximum) -> Array:
        """Minus the log density of each sample's least likely error, at either extreme."""
        rows, points = np.arange(len(maximum.point)), self._split(maximum.point)
        coefficients, _ = self.variance.coefficients(rows, points[0])
        errors = (
            variance.standardise(shocks, h)[0]
            for *_, shocks, h in self._paths(rows, coefficients, points[1])
        )
        extremes = np.hstack([[z.min(axis=1), z.max(axis=1)] for z in errors])
        with np.errstate(all="ignore"):
            heights = [self._log_density(z[:, None].copy(), points[2]) for z in extremes]
        return np.asarray(-np.minimum(*heights))

    def _log_density(self, z: Array, error_points: Array) -> Array:
        shocks, slopes = np.zeros_like(z), np.empty_like(z)
        return self.errors.likelihood(z, shocks, error_points, slopes, np.zeros((0, 0))).value

    def _curvature(self, rows: Index, points: Array) -> Array:
        variance_points, mean_points, _ = self._split(points)
        coefficients, jacobian = self.variance.coefficients(rows, variance_points)
        information = np.concatenate(
            [
                variance.information(shocks, h, coefficients[at])
                for at, _, _, shocks, h in self._paths(rows, coefficients, mean_points)
            ]
        )
        # The unit diagonal stands in where alpha = 0 leaves beta unidentified.
        others = self.n * np.array([*np.ones(mean_points.shape[1]), *self.errors.information])
        curvature = np.tile(np.diag([*np.ones(4), *others]), (len(rows), 1, 1))
        curvature[:, :4, :4] += jacobian.transpose(0, 2, 1) @ information @ jacobian
        return curvature

    def fit(self, maximum: Maximum) -> Fit:
        points = self._split(maximum.point)
        parameters = self.mean.values(points[1]) | self.variance.values(points[0])
        parameters |= self.errors.values(points[2])
        rows = np.arange(len(maximum.point))
        coefficients, _ = self.variance.coefficients(rows, points[0])
        first = [h[:, 0] for *_, h in self._paths(rows, coefficients, points[1])]
        parameters["start"] = np.concatenate(first) * self.units.spread**2
        persistence = parameters["alpha"] + parameters["phi"] / 2 + parameters["beta"]
        error = first_cause(self.units.error, maximum.error)
        diagnostics: dict[str, Array] = {"persistence": persistence} if self.model.clusters else {}
        if self.model.has_several_peaks:
            diagnostics[SAMPLE_SD] = self.units.spread
        return Fit(parameters, self.units.loglik(maximum), error, diagnostics)
