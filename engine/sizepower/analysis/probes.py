"""What is known of a curve from its estimates at some values of the key."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import optimize, special

from sizepower.numerics.arrays import Index
from sizepower.numerics.interpolation import Interpolant
from sizepower.numerics.monte_carlo import Estimate
from sizepower.study.goal import Axis

_DECISIVE = 3.0  # standard errors from the target that put a value on one side of it
_DISTINCT = 4.0  # standard errors of a difference that prove a rise or a fall

Bracket = tuple[float, float]
_EVERYWHERE = -math.inf, math.inf


@dataclass(frozen=True)
class Probe:
    """The measure at one value of the key."""

    estimate: Estimate
    count: int
    samples: str = ""
    """Names the samples, which two values may share."""
    outside: str = ""
    """Names the simulated null or the null cell behind the estimate's outside error."""
    floor: float = 0.0
    """The part of the standard error that more replications leave as it is."""
    replications: Index | None = None
    """The number of the replication behind each entry of the estimate's influence, if known."""


@dataclass
class Probes:
    """A height is a distance from the target, on the scale where the curve is straightest."""

    axis: Axis
    target: float
    is_rate: bool
    at: dict[float, Probe] = field(default_factory=dict)

    def values(self, within: Bracket = _EVERYWHERE) -> list[float]:
        """The probed values at which the measure has an estimate and an error."""
        inside = (
            (x, probe.estimate) for x, probe in self.at.items() if within[0] <= x <= within[1]
        )
        return sorted(x for x, one in inside if math.isfinite(one.value + one.se))

    def measure(self, x: float) -> float:
        return self.at[x].estimate.value

    def se(self, x: float, rate: float) -> float:
        """For a rate, at least the binomial error of `rate`, since its own is 0 at none or all."""
        one = self.at[x].estimate
        return max(one.se, math.sqrt(rate * (1 - rate) / len(one.influence)) if self.is_rate else 0)

    def side(self, x: float) -> int:
        """1 above the target, -1 below it, and 0 where chance could decide."""
        distance = self.measure(x) - self.target
        return int(np.sign(distance)) if abs(distance) > _DECISIVE * self.se(x, self.target) else 0

    def brackets(self, within: Bracket = _EVERYWHERE) -> list[Bracket]:
        """The closest pairs of values that are on opposite sides of the target."""
        decided = [x for x in self.values(within) if self.side(x)]
        return [(a, b) for a, b in itertools.pairwise(decided) if self.side(a) != self.side(b)]

    def brackets_at_ends(self) -> list[Bracket]:
        """Brackets for an answer so near an end of the range that the end is on neither side."""
        values = self.values()
        decided = [x for x in values if self.side(x)]
        ends = [(values[0], decided[0]), (values[-1], decided[-1])] if decided else []
        return [
            (min(end, inner), max(end, inner))
            for end, inner in ends
            if self.side(inner) * (self.measure(end) - self.target) < 0
            and abs(values.index(end) - values.index(inner)) == 1
        ]

    def rise_and_fall(self) -> dict[str, Bracket]:
        """A stretch over which the curve `rises` beyond chance, and one over which it `falls`."""
        strongest = {"rises": _DISTINCT, "falls": _DISTINCT}
        stretches = {}
        for a, b in itertools.combinations(self.values(), 2):
            change, middle = (
                self.measure(b) - self.measure(a),
                (self.measure(a) + self.measure(b)) / 2,
            )
            se = math.hypot(self.se(a, middle), self.se(b, middle)) + 1e-9 * abs(middle)
            if abs(change) > strongest[way := "rises" if change > 0 else "falls"] * se:
                strongest[way], stretches[way] = abs(change) / se if se else math.inf, (a, b)
        return stretches

    @property
    def floor(self) -> float:
        """The error near the target that more replications leave as it is."""
        return max(probe.floor for probe in self._nearest())

    @property
    def variance(self) -> float:
        """The variance of one replication near the target."""
        variances = [(p.estimate.se**2 - p.floor**2) * p.count for p in self._nearest()]
        return max(
            float(np.mean(variances)), self.target * (1 - self.target) if self.is_rate else 0
        )

    def _nearest(self) -> list[Probe]:
        ordered = sorted(self.values(), key=lambda x: abs(self.measure(x) - self.target))
        return [self.at[x] for x in ordered[:2]]

    def _height(self, x: float) -> tuple[float, float]:
        """The height above the target, and its error. A rate's is a probit of slope 1 there."""
        one = self.at[x].estimate
        if not self.is_rate:
            return one.value - self.target, one.se
        count = len(one.influence)
        rate = min(max(one.value, 0.5 / count), 1 - 0.5 / count)
        probit, goal = map(float, special.ndtri([rate, self.target]))
        unit = _normal_density(goal)
        return unit * (probit - goal), unit * self.se(x, rate) / _normal_density(probit)

    def positions_at(
        self, levels: Sequence[float], direction: float, least: int = 0
    ) -> list[float]:
        """Where a curve that rises (1) or falls (-1) has these heights, or else where it ends.

        This is the centred isotonic regression of Oron and Flournoy (2017), of the probes with
        at least `least` replications.
        """
        values = [x for x in self.values() if self.at[x].count >= least]
        positions = np.array([*map(self.axis.position, values)])
        heights, errors = np.array([*map(self._height, values)]).T
        weights = np.hypot(errors, 1e-9 * np.ptp(heights)) ** -2
        fit = optimize.isotonic_regression(direction * heights, weights=weights)
        starts = fit.blocks[:-1]
        centres = np.add.reduceat(weights * positions, starts) / fit.weights
        crossings = np.interp(
            direction * np.array(levels), fit.x[starts], centres, *positions[[0, -1]]
        )
        return sorted(crossings.tolist())

    def interpolant(self, values: Sequence[float]) -> Interpolant:
        """Through the heights at ascending values."""
        positions = np.array([*map(self.axis.position, values)])
        heights, errors = np.array([*map(self._height, values)]).T
        probes = [self.at[x] for x in values]
        correlation = [[1.0 if a is b else _correlation(a, b) for a in probes] for b in probes]
        points = (positions - positions[0]) / np.ptp(positions)
        return Interpolant(points, heights, np.outer(errors, errors) * correlation)


def _correlation(first: Probe, second: Probe) -> float:
    """Two estimates covary through the samples, the simulated null or the null cell they share."""
    a, b = first.estimate, second.estimate
    shares_samples = bool(first.samples) and first.samples == second.samples
    shares_outside = bool(first.outside) and first.outside == second.outside
    covariance = a.outside_se * b.outside_se if shares_outside or shares_samples else 0.0
    if shares_samples:
        if not first.floor:  # the fewer replications are the first of the more
            covariance *= math.sqrt(min(first.count, second.count) / max(first.count, second.count))
        if first.replications is None or second.replications is None:
            return 1.0
        _, i, j = np.intersect1d(first.replications, second.replications, return_indices=True)
        x, y = ((one.influence - one.influence.mean()) / len(one.influence) for one in (a, b))
        covariance += float(x[i] @ y[j])
    return float(covariance / (a.se * b.se)) if a.se * b.se > 0 else 0.0


def _normal_density(z: float) -> float:
    return math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
