"""The search among the cusps of an exponential power's likelihood.

For p <= 1 the likelihood has a peak wherever the mode lies on an observation, and a climb that
meets one stalls. With the mode pinned to the observation, it is smooth in the other parameters.
"""

import numpy as np

from sizepower.families.fitting import FamilyLikelihood
from sizepower.families.skewing import Skewable
from sizepower.numerics.arrays import Array, Index
from sizepower.numerics.optimiser import Evaluation, Maximum, highest, maximise

# Offsets in rank from the mode: every neighbour, and then ever fewer.
_STEPS = np.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 25, 32, 45, 64, 90, 128])
_OFFSETS = np.concatenate([[0], _STEPS, -_STEPS])
_CLIMBS = 4  # from the most promising offsets
_ROUNDS = 6
_GAIN = 1e-4  # of a round that is worth another
_DIFFERENCE = 1e-6


class Cusps:
    """Climbs in `FamilyLikelihood`'s coordinates, one of which follows from the pinned mode."""

    def __init__(self, family: Skewable, likelihood: FamilyLikelihood) -> None:
        self.family, self.likelihood = family, likelihood
        self.follower = next(n for n in ("location", "gamma", "scale") if n in family.free)
        self.names = [*family.shapes(), "location", "scale"][: len(likelihood.lower)]
        self.column = self.names.index(self.follower)
        self.lower, self.upper = likelihood.lower.copy(), likelihood.upper.copy()
        self.lower[self.column] = self.upper[self.column] = 0.0

    def climb(self, rows: Index, start: Array) -> Maximum:
        """Move the mode from one observation to another, for as long as the likelihood rises."""
        z = np.sort(self.likelihood.units.z[rows], axis=1)
        with np.errstate(all="ignore"):
            best = self._round(z, start)
            rising = np.flatnonzero(best.error == "")
            for _ in range(_ROUNDS):
                if not len(rising):
                    break
                before = Maximum._make(field[rising] for field in best)
                after = highest(before, self._round(z[rising], before.point))
                for field, climbed in zip(best, after, strict=True):
                    field[rising] = climbed
                rising = rising[after.value > before.value + _GAIN]
        return best

    def _round(self, z: Array, points: Array) -> Maximum:
        """The highest of the pinned climbs from the best observations around the mode."""
        shape, location, scale = self._parameters(points)
        rank = np.sum(z < location + scale * self.family.mode(shape), axis=1, keepdims=True)
        modes = np.take_along_axis(z, np.clip(rank + _OFFSETS, 0, z.shape[1] - 1), axis=1)
        heights = np.column_stack([self._height(z, mode, points) for mode in modes.T])
        order = np.argsort(-heights, axis=1, kind="stable")[:, :_CLIMBS]
        chosen = np.take_along_axis(modes, order, axis=1)
        return highest(*(self._pinned_climb(z, mode, points) for mode in chosen.T))

    def _pinned_climb(self, z: Array, mode: Array, start: Array) -> Maximum:
        def objective(rows: Index, points: Array) -> Evaluation:
            value, gradient = self._height(z[rows], mode[rows], points), np.zeros(points.shape)
            for column in np.flatnonzero(self.lower < self.upper):
                moved = points + _DIFFERENCE * np.eye(points.shape[1])[column]
                rise = self._height(z[rows], mode[rows], moved) - value
                gradient[:, column] = rise / _DIFFERENCE
            return Evaluation(value, gradient)

        maximum = maximise(objective, start, self.likelihood.curvature, self.lower, self.upper)
        return maximum._replace(point=self._pinned(mode, maximum.point))

    def _parameters(self, points: Array) -> tuple[dict[str, Array], Array, Array]:
        """The shapes, the location and the scale, as columns."""
        shape = {
            name: search.coordinate.inverse(points[:, [column]])
            for column, (name, search) in enumerate(self.family.shapes().items())
        }
        if not self.likelihood.is_shifted_or_scaled:
            return shape, np.zeros((len(points), 1)), np.ones((len(points), 1))
        return shape, points[:, [-2]], np.exp(points[:, [-1]])

    def _pinned(self, mode: Array, points: Array) -> Array:
        """The points, with the follower moved so that location + scale mode(shape) = `mode`."""
        shape, location, scale = self._parameters(points)
        pinned, mode = points.copy(), mode[:, None]
        if self.follower == "location":
            coordinate = mode - scale * self.family.mode(shape)
        elif self.follower == "gamma":
            coordinate = self.family.log_gamma_with_mode((mode - location) / scale, shape)
        else:
            coordinate = np.log((mode - location) / self.family.mode(shape))
        pinned[:, [self.column]] = coordinate
        return pinned

    def _height(self, z: Array, mode: Array, points: Array) -> Array:
        """The log-likelihood with the mode pinned, or -inf if no point in the box pins it."""
        points = self._pinned(mode, points)
        shape, _, scale = self._parameters(points)
        terms = self.family.logpdf_from_mode((z - mode[:, None]) / scale, shape) - np.log(scale)
        follower, at = points[:, self.column], self.column
        inside = (self.likelihood.lower[at] <= follower) & (follower <= self.likelihood.upper[at])
        return np.where(inside, terms.sum(axis=1), -np.inf)
