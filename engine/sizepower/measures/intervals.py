"""How good an estimator's own standard errors and confidence intervals are."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from sizepower.measures.distribution import OfOutput, over_numbers
from sizepower.measures.measure import LOWEST, NEAR_ZERO, Aim
from sizepower.measures.results import Neighbour, Results
from sizepower.numerics import monte_carlo
from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Estimate
from sizepower.parts import register
from sizepower.procedures.caveat import INTERVALS, STANDARD_ERRORS, Caveat, truth_of

_UNBOUNDED = 1e300  # stands for infinity, between whose copies no quantile can be interpolated


@register
class ModelSe(OfOutput):
    """The root mean square of the standard errors that the estimator reports."""

    kind = "model_se"
    display_name = "Model s.e. of {output}"

    def compute(self, results: Results, other: Results | None) -> Estimate | None:
        outputs = results.usable.outputs
        if self.output not in outputs or (se := outputs.get(f"se:{self.output}")) is None:
            return None
        return over_numbers(monte_carlo.root_mean_square, se)

    @property
    def rests_on(self) -> tuple[str, ...]:
        return (STANDARD_ERRORS,)


@register
class SeError(OfOutput):
    """The relative error of the standard errors: `model_se` / `sd` - 1."""

    kind = "se_error"
    display_name = "Relative error in the s.e. of {output}"

    def compute(self, results: Results, other: Results | None) -> Estimate | None:
        outputs = results.usable.outputs
        if self.output not in outputs or (se := outputs.get(f"se:{self.output}")) is None:
            return None
        return over_numbers(_se_error, se, results.net[self.output])

    def aim(self, *, is_size: bool) -> Aim:
        return NEAR_ZERO

    @property
    def nominal(self) -> float:
        return 0


class OfIntervals(OfOutput):
    """A measure of the confidence intervals at some level."""

    probability: float

    def of_intervals(self, low: Array, high: Array, results: Results) -> Estimate | None:
        """The measure of one estimate's intervals, in the terms of `results.net`."""
        return None

    def compute(self, results: Results, other: Results | None) -> Estimate | None:
        ends = self.ends(results.net) if self.output in results.net else None
        return self.of_intervals(*ends, results) if ends else None

    def ends(self, outputs: dict[str, Array]) -> tuple[Array, Array] | None:
        """The lower and upper ends, which are NaN where a replication has no interval.

        The interval is the procedure's own, or else the estimate plus or minus a quantile times its
        standard error. The quantile is Student's if there are degrees of freedom.
        """
        name, level = self.output, self.probability
        low, high = (outputs.get(f"{end}@{level:.10g}:{name}") for end in ("lower", "upper"))
        if low is not None and high is not None:
            return low, high
        if name not in outputs or (se := outputs.get(f"se:{name}")) is None:
            return None
        tail, freedom = (1 + level) / 2, outputs.get(f"df:{name}")
        if freedom is None:
            reach = np.abs(se) * special.ndtri(tail)
        else:
            # The quantile is dear, and most replications have the same degrees of freedom.
            distinct, which = np.unique(freedom, return_inverse=True)
            reach = np.abs(se) * special.stdtrit(distinct, tail)[which]
        return outputs[name] - reach, outputs[name] + reach

    def doubts(self, results: Results, neighbour: Neighbour) -> Iterator[Caveat]:
        name, outputs = self.output, results.usable.outputs
        if (ends := self.ends(outputs)) is None:
            return
        low, high = ends
        if np.count_nonzero(low > high) > len(low) / 2:
            yield Caveat(
                f"Most intervals for {name} are empty. Check whether their lower and upper ends "
                "are swapped."
            )
        if (outputs.get(f"se:{name}", np.zeros(1)) < 0).any():
            yield Caveat(
                f"Some standard errors of {name} are negative. Their absolute values are used."
            )

    @property
    def rests_on(self) -> tuple[str, ...]:
        return INTERVALS, STANDARD_ERRORS


class Covering(OfIntervals):
    """The share of the intervals that contain some value."""

    is_rate = True

    def aim(self, *, is_size: bool) -> Aim:
        return Aim(self.probability, "coverage nearest to nominal")

    @property
    def nominal(self) -> float:
        return self.probability


@register
class Coverage(Covering):
    """The share of confidence intervals that contain the true value."""

    kind = "coverage"
    display_name = "Coverage of {probability} intervals for {output}"

    def of_intervals(self, low: Array, high: Array, results: Results) -> Estimate | None:
        if (truth := results.net_truth.get(self.output)) is None:
            return None
        return over_numbers(lambda a, b: monte_carlo.mean((a <= truth) & (truth <= b)), low, high)

    @property
    def rests_on(self) -> tuple[str, ...]:
        return *super().rests_on, truth_of(self.output)


@register
class JointCoverage(Covering):
    """The share of replications in which the intervals of all a vector's components cover."""

    kind = "joint_coverage"
    display_name = "Joint coverage of {probability} intervals for {output}"
    is_by_component = False

    def compute(self, results: Results, other: Results | None) -> Estimate | None:
        covers = []
        for part in self._parts(results):
            ends, truth = part.ends(results.net), results.net_truth.get(part.output)
            if ends is None or truth is None:
                return None
            low, high = ends
            covers.append(
                np.where(np.isnan(low) | np.isnan(high), np.nan, (low <= truth) & (truth <= high))
            )
        return over_numbers(monte_carlo.mean, np.min(covers, axis=0))

    def doubts(self, results: Results, neighbour: Neighbour) -> Iterator[Caveat]:
        for part in self._parts(results):
            yield from part.caveats(results, neighbour)

    def _parts(self, results: Results) -> list[Coverage]:
        names = results.vectors.get(self.output, [self.output])
        return [Coverage(probability=self.probability, output=name) for name in names]


@register
class CentredCoverage(Covering):
    """The share of confidence intervals that contain the mean estimate."""

    kind = "centred_coverage"
    display_name = "Centred coverage of {probability} intervals for {output}"

    def of_intervals(self, low: Array, high: Array, results: Results) -> Estimate:
        return over_numbers(_centred_coverage, low, high, results.net[self.output])


@register
class Length(OfIntervals):
    """The mean length of the confidence intervals."""

    kind = "length"
    display_name = "Length of {probability} intervals for {output}"

    def of_intervals(self, low: Array, high: Array, results: Results) -> Estimate:
        return over_numbers(lambda a, b: monte_carlo.mean(np.maximum(b - a, 0)), low, high)

    def doubts(self, results: Results, neighbour: Neighbour) -> Iterator[Caveat]:
        ends = self.ends(results.usable.outputs)
        if ends and (np.isneginf(ends[0]) | np.isposinf(ends[1])).any():
            yield Caveat(
                f"Some intervals for {self.output} are unbounded, so their mean length is infinite."
            )
        yield from super().doubts(results, neighbour)

    def aim(self, *, is_size: bool) -> Aim:
        return LOWEST


@register
class MedianLength(OfIntervals):
    """The median length of the confidence intervals, which exists even if some are unbounded."""

    kind = "median_length"
    display_name = "Median length of {probability} intervals for {output}"

    def of_intervals(self, low: Array, high: Array, results: Results) -> Estimate:
        return over_numbers(_median_length, low, high)

    def aim(self, *, is_size: bool) -> Aim:
        return LOWEST


def _median_length(low: Array, high: Array) -> Estimate:
    median = monte_carlo.quantile(np.minimum(np.fmax(high - low, 0), _UNBOUNDED), 0.5)
    value, se = (x if x < _UNBOUNDED**0.5 else np.inf for x in (median.value, median.outside_se))
    return Estimate(value, median.influence, se if value < np.inf else np.nan)


def _se_error(se: Array, estimates: Array) -> Estimate:
    ratio = monte_carlo.ratio(
        monte_carlo.root_mean_square(se), monte_carlo.standard_deviation(estimates)
    )
    return replace(ratio, value=ratio.value - 1)


def _centred_coverage(low: Array, high: Array, estimates: Array) -> Estimate:
    """The centre is estimated too. Its noise enters through the slope of coverage in it."""

    def covers(centre: float) -> Array:
        return ((low <= centre) & (centre <= high)).astype(float)

    centre = float(estimates.mean())
    step = monte_carlo.standard_deviation(estimates).value * len(estimates) ** -0.2
    slope = np.mean(covers(centre + step) - covers(centre - step)) / (2 * step) if step > 0 else 0
    return Estimate(float(covers(centre).mean()), covers(centre) + slope * (estimates - centre))
