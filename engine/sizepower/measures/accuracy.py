"""How far the estimates lie from their true value (Morris, White and Crowther, 2019, Table 6)."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from sizepower.measures.distribution import OfOutput, over_numbers
from sizepower.measures.measure import LOWEST, NEAR_ZERO, Aim
from sizepower.measures.results import Neighbour, Results
from sizepower.measures.truths import varies
from sizepower.numerics import monte_carlo
from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Estimate
from sizepower.parts import register
from sizepower.procedures.caveat import Caveat, truth_of


class OfErrors(OfOutput):
    """A measure of the estimates less their true value, of which less is better."""

    @abstractmethod
    def of_errors(self, errors: Array) -> Estimate: ...

    def errors(self, estimates: Array, truth: float | Array) -> Array:
        return estimates - truth

    def compute(self, results: Results, other: Results | None) -> Estimate | None:
        estimates, truth = results.usable.outputs.get(self.output), results.truth.get(self.output)
        if estimates is None or truth is None:
            return None
        return over_numbers(self.of_errors, self.errors(estimates, truth))

    def aim(self, *, is_size: bool) -> Aim:
        return LOWEST

    @property
    def rests_on(self) -> tuple[str, ...]:
        return (truth_of(self.output),)


class OfSignedErrors(OfErrors):
    def aim(self, *, is_size: bool) -> Aim:
        return NEAR_ZERO

    @property
    def nominal(self) -> float:
        return 0


@register
class Bias(OfSignedErrors):
    """The mean estimate minus the true value."""

    kind = "bias"
    display_name = "Bias of {output}"

    def of_errors(self, errors: Array) -> Estimate:
        return monte_carlo.mean(errors)


@register
class MedianBias(OfSignedErrors):
    """The median estimate minus the true value."""

    kind = "median_bias"
    display_name = "Median bias of {output}"

    def of_errors(self, errors: Array) -> Estimate:
        return monte_carlo.quantile(errors, 0.5)


@register
class RelativeBias(Bias):
    """The mean of the errors, each divided by its true value."""

    kind = "relative_bias"
    display_name = "Relative bias of {output}"

    def errors(self, estimates: Array, truth: float | Array) -> Array:
        return (estimates - truth) / truth

    def doubts(self, results: Results, neighbour: Neighbour) -> Iterator[Caveat]:
        truth = results.truth.get(self.output, np.nan)
        if np.any(truth <= 0) and np.any(truth >= 0):
            what = "reaches or crosses 0" if varies(truth) else "is 0"
            text = f"The true {self.output} {what}, so it has no relative bias."
            yield Caveat(text, withholds=True)


@register
class MeanSquaredError(OfErrors):
    """The mean squared error."""

    kind = "mse"
    display_name = "MSE of {output}"

    def of_errors(self, errors: Array) -> Estimate:
        return monte_carlo.mean_square(errors)


@register
class RootMeanSquaredError(OfErrors):
    """The root mean squared error."""

    kind = "rmse"
    display_name = "RMSE of {output}"

    def of_errors(self, errors: Array) -> Estimate:
        return monte_carlo.root_mean_square(errors)


@register
class MeanAbsoluteError(OfErrors):
    """The mean absolute error."""

    kind = "mae"
    display_name = "MAE of {output}"

    def of_errors(self, errors: Array) -> Estimate:
        return monte_carlo.mean(np.abs(errors))
