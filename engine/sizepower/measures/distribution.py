"""Summaries of the distribution of a statistic or an output."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from sizepower.cell import Cell, Labels
from sizepower.measures.measure import HIGHEST, LOWEST, Aim, Measure, require_procedure
from sizepower.measures.results import NOTHING, Neighbour, Results
from sizepower.numerics import monte_carlo
from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Estimate
from sizepower.parts import register
from sizepower.procedures.caveat import Caveat
lazy from sizepower.procedures.estimator import Estimator
lazy from sizepower.procedures.procedure import Procedure
lazy from sizepower.procedures.test import Test


class OfOutput(Measure):
    """A measure of one output. Its error comes from each replication's influence."""

    output: str

    def suits(self, procedure: Procedure) -> bool:
        return _may_give(procedure, self.output)


class OfValues(Measure):
    """A measure of an output, or else of the test's statistic."""

    output: str | None = None

    @abstractmethod
    def of_values(self, values: Array) -> Estimate: ...

    def suits(self, procedure: Procedure) -> bool:
        if self.output is None:
            return isinstance(procedure, Test) or procedure.output_names == ()
        return _may_give(procedure, self.output)

    def compute(self, results: Results, other: Results | None) -> Estimate | None:
        outcome = results.usable
        values = outcome.statistic if self.output is None else outcome.outputs.get(self.output)
        return None if values is None else over_numbers(self.of_values, values)


class Spread(OfValues):
    def aim(self, *, is_size: bool) -> Aim | None:
        return LOWEST if self.output else None


@register
class MeanValue(OfValues):
    """The mean of the statistic, or of an output."""

    kind = "mean"
    display_name = "Mean[ of {output}]"

    def of_values(self, values: Array) -> Estimate:
        return monte_carlo.mean(values)


@register
class Variance(Spread):
    """The variance of the statistic or an output, with divisor R - 1 for R replications."""

    kind = "variance"
    display_name = "Variance[ of {output}]"

    def of_values(self, values: Array) -> Estimate:
        return monte_carlo.variance(values)


@register
class StandardDeviation(Spread):
    """The standard deviation of the statistic or an output, with divisor R - 1."""

    kind = "sd"
    display_name = "SD[ of {output}]"

    def of_values(self, values: Array) -> Estimate:
        return monte_carlo.standard_deviation(values)


@register
class Quantile(OfValues):
    """A quantile of the statistic or an output."""

    kind = "quantile"
    display_name = "{probability} quantile[ of {output}]"

    probability: float

    def of_values(self, values: Array) -> Estimate:
        return monte_carlo.quantile(values, self.probability)

    def doubts(self, results: Results, neighbour: Neighbour) -> Iterator[Caveat]:
        count = len(results.usable) or results.cell.replications
        if count * min(self.probability, 1 - self.probability) < 1 - 1e-9:
            yield Caveat(
                f"No replication is expected beyond the quantile {self.probability:g}, so that "
                "quantile and its standard error are unreliable. Raise `replications`."
            )


@register
class Efficiency(OfOutput):
    """The variance of another procedure's estimate, divided by the variance of this one's."""

    kind = "efficiency"
    display_name = "Efficiency for {output} relative to {procedure}"
    is_paired = True

    procedure: str

    def check(self, cells: Sequence[Cell]) -> None:
        require_procedure(self.procedure, self, cells)

    def partner(self, cell: Cell) -> Labels:
        return cell.labels._replace(procedure=self.procedure)

    def compute(self, results: Results, other: Results | None) -> Estimate | None:
        if other is None or self.output not in results.usable.outputs:
            return None
        if not len(other.usable):
            return NOTHING
        if (counterpart := results.counterpart(self.output, other)) is None:
            return None
        ours, theirs = results.in_common(other)
        both = results.net[self.output][ours], other.net[counterpart][theirs]
        return over_numbers(_ratio_of_variances, *both)

    def doubts(self, results: Results, neighbour: Neighbour) -> list[Caveat]:
        other = self.other(results.cell, neighbour)
        caveats = [*results.caveats, *other.caveats] if other else []
        return [one for one in Variance(output=self.output).among(caveats) if not one.is_note]

    def aim(self, *, is_size: bool) -> Aim:
        return HIGHEST


@register
class FunctionOfMeans(Measure):
    """A function of the mean estimates, where the estimator defines one."""

    kind = "plugin"
    display_name = "Implied {function}"

    function: str

    def suits(self, procedure: Procedure) -> bool:
        return bool(procedure.output_names)

    def compute(self, results: Results, other: Results | None) -> Estimate | None:
        """The error is by the delta method."""
        cell, outcome = results.cell, results.usable
        if not isinstance(estimator := cell.procedure, Estimator):
            return None
        names = [name for name in estimator.output_names or () if name in outcome.outputs]
        means = {name: float(outcome.outputs[name].mean()) for name in names}

        def at(**shifted: float) -> float:
            point = {name: np.array([value]) for name, value in (means | shifted).items()}
            return float(np.ravel(estimator.derived(point).get(self.function, math.nan))[0])

        if not names or math.isnan(value := at()):
            return None
        influence = np.zeros(len(outcome))
        for name in names:
            if (step := 1e-3 * float(outcome.outputs[name].std())) > 0:
                rise = at(**{name: means[name] + step}) - at(**{name: means[name] - step})
                influence += rise / (2 * step) * outcome.outputs[name]
        return Estimate(value, influence)


def over_numbers(compute: Callable[..., Estimate], *columns: Array) -> Estimate:
    """A measure of the replications that have a number in every column."""
    complete = ~np.any([np.isnan(column) for column in columns], axis=0)
    return compute(*(column[complete] for column in columns)) if complete.any() else NOTHING


def _may_give(procedure: Procedure, output: str) -> bool:
    names = procedure.output_names
    return names is None or not {output, f"{output}.0"}.isdisjoint([*names, "loglik"])


def _ratio_of_variances(mine: Array, theirs: Array) -> Estimate:
    root = monte_carlo.ratio(*map(monte_carlo.standard_deviation, (theirs, mine)))
    return Estimate(root.value * root.value, 2 * root.value * root.influence)
