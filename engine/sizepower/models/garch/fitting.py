"""The joint fit of a mean, a variance and the errors, over a batch of samples."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from sizepower.families.candidate import Fit
from sizepower.models.garch.likelihood import GarchLikelihood, SearchSpace
from sizepower.models.garch.outliers import with_outliers
from sizepower.models.garch.variance import COEFFICIENTS
from sizepower.numerics.arrays import Array
from sizepower.numerics.optimiser import Maximum, improved
from sizepower.numerics.samples import Samples

# Pairs (alpha, beta). The likelihood has several peaks where clustering is faint, and more, far
# from the usual values, where there are outliers.
_USUAL_START = (0.07, 0.9)
_FAINT_STARTS = ((0.005, 0.99), (0.15, 0.2), (0.0, 0.9995), (0.05, 0.0), (0.03, 0.7))
_OUTLIER_STARTS = ((0.7, 0.0), (0.5, 0.5), (0.95, 0.04), (0.2, 0.8), (0.02, 0.98), (0.0, 0.97))
_FAINT = 20.0  # a gain over a constant variance
_OUTLYING = 25.0  # minus the log density of an error: that of a normal at 7
_DWARFED = 2.0  # a gain of this many times that is not the outlier's to overturn
_SAME_PEAK = 1e-6  # two climbs to one peak end closer than this
_STARTED_AFRESH = {*COEFFICIENTS, "mu", "start"}


class FittableGarch(Protocol):
    """What a fit needs of an `ArmaGarch`, which documents each member."""

    @property
    def space(self) -> SearchSpace: ...
    @property
    def least_alpha(self) -> float: ...
    @property
    def clusters(self) -> bool: ...
    @property
    def has_several_peaks(self) -> bool: ...
    @property
    def constant_variance(self) -> FittableGarch | None: ...
    @property
    def nested(self) -> Sequence[tuple[dict[str, float], FittableGarch]]: ...
    @property
    def faces(self) -> Sequence[FittableGarch]: ...
    def fit(self, samples: Samples) -> Fit: ...


def fit_model(model: FittableGarch, samples: Samples) -> Fit:
    """Climb from the usual start, and again from any nested fit that is higher."""
    nested = [(special, smaller.fit(samples)) for special, smaller in model.nested]
    likelihood, several = GarchLikelihood(model.space, samples), model.has_several_peaks
    known, units = _best_estimates([fit for _, fit in nested]), likelihood.units
    best = likelihood.climb(np.arange(samples.size), likelihood.start(known, *_USUAL_START))

    # A negative alpha opens spurious peaks with beta above 1, which are not worth seeking.
    if several and model.least_alpha == 0:
        constant, surprise = model.constant_variance, likelihood.surprise(best)
        level = constant.fit(samples).loglik if constant else np.full(samples.size, np.inf)
        outlying = (surprise > _OUTLYING) & units.below(best, level + _DWARFED * surprise)
        doubtful = outlying | units.below(best, level + _FAINT)
        for wanted, pairs in ((doubtful, _FAINT_STARTS), (outlying, _OUTLIER_STARTS)):
            if wanted.any():
                best = improved(best, wanted, likelihood.climb, *likelihood.starts(known, pairs))
    for special, fit in nested:
        if (behind := units.below(best, fit.loglik)).any():
            start = likelihood.points(special | fit.parameters)
            best = improved(best, behind & fit.converged, likelihood.climb, start)
    if model.faces:
        best = _above_faces(best, model.faces, likelihood, samples)
    return likelihood.fit(best, clusters=model.clusters, has_several_peaks=several)


def _above_faces(
    best: Maximum, faces: Sequence[FittableGarch], likelihood: GarchLikelihood, samples: Samples
) -> Maximum:
    """`best`, after samples with an outlier have climbed again from any face that is higher."""
    has_outlier, few = with_outliers(samples)
    if not few.size:
        return best
    place = np.cumsum(has_outlier) - 1  # of each among the few; the other rows go unused
    for face in faces:
        fit = face.fit(few)
        behind = has_outlier & likelihood.units.below(best, fit.loglik[place] - _SAME_PEAK)
        if behind.any():
            start = likelihood.points({name: v[place] for name, v in fit.parameters.items()})
            best = improved(best, behind & fit.converged[place], likelihood.climb, start)
    return best


def _best_estimates(fits: list[Fit]) -> dict[str, Array]:
    """Each lag and shape as it stands in the highest of the fits that have it."""
    estimates = {}
    for name in {name for fit in fits for name in fit.parameters} - _STARTED_AFRESH:
        first, *others = having = [fit for fit in fits if name in fit.parameters]
        estimates[name] = first.parameters[name]
        if others:
            heights = [np.where(fit.converged, fit.loglik, -np.inf) for fit in having]
            estimates[name] = np.choose(np.argmax(heights, 0), [f.parameters[name] for f in having])
    return estimates
