"""Each measure of a cell's outcomes, with the influence that gives its Monte Carlo error."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sizepower.analysis.adjustment import adjusted_power
from sizepower.errors import InputError
from sizepower.numerics import monte_carlo
from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Estimate
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.test import Test
from sizepower.study.cell import Cell
from sizepower.study.measures import Measure

NOTHING = Estimate(math.nan, np.empty(0))


@dataclass(frozen=True)
class Results:
    """A cell with its outcomes, failed ones included."""

    cell: Cell
    outcome: Outcome


Neighbour = Callable[..., Results | None]
"""The results of the cell that differs in one label, given as `dgp=` or `procedure=`."""


def estimate(name: str, results: Results, neighbour: Neighbour) -> Estimate | None:
    """A measure over the usable replications, or None if the cell has no such measure."""
    cell, outcome = results.cell, results.outcome
    if not (usable := outcome.usable).all():
        outcome = outcome.take(usable)
    if name in outcome.outputs:
        return _over_numbers(monte_carlo.mean, outcome.outputs[name])
    try:
        measure = Measure.parse(name)
    except InputError:
        return None
    if not len(outcome):
        return NOTHING if measure.suits(cell.procedure) else None
    match measure.kind:
        case "reject" | "select" | "favour":
            return _rate(measure, cell, outcome)
        case "gain":
            return _gain(measure, results, neighbour(procedure=measure.of))
        case "adjusted":
            return _size_adjusted(
                measure, cell, outcome, neighbour(dgp=measure.of or cell.nulls[0])
            )
        case "plugin":
            return _function_of_mean(measure, cell, outcome)
    return _of_values(measure, cell, outcome)


def _rate(measure: Measure, cell: Cell, outcome: Outcome) -> Estimate | None:
    procedure = cell.procedure
    if measure.kind != "reject":
        choice = procedure.true_choice(cell.design) if measure.of == "true" else measure.of
        known = choice in procedure.choices and outcome.choice is not None
        return monte_carlo.mean(np.asarray(outcome.choice == choice)) if known else None
    if not (isinstance(procedure, Test) and procedure.calibration.decides(outcome)):
        return None
    assert measure.level is not None
    try:
        return procedure.calibration.rejection(procedure, outcome, measure.level)
    except InputError:
        return None


def _gain(measure: Measure, own: Results, other: Results | None) -> Estimate | None:
    """The difference in recovery or in power, over the replications that both could use."""
    if other is None or other.cell is own.cell:
        return None
    count = min(len(own.outcome), len(other.outcome))
    common = np.flatnonzero(own.outcome.usable[:count] & other.outcome.usable[:count])
    if not len(common):
        return NOTHING
    rate = Measure("select", of="true")
    if isinstance(own.cell.procedure, Test):
        rate = Measure("reject", measure.level or own.cell.design.levels[0])
    first, second = (_rate(rate, side.cell, side.outcome.take(common)) for side in (own, other))
    if first is None or second is None:
        return None
    outside = first.outside_variance + second.outside_variance
    return Estimate(first.value - second.value, first.influence - second.influence, outside)


def _size_adjusted(
    measure: Measure, cell: Cell, outcome: Outcome, null: Results | None
) -> Estimate | None:
    test = cell.procedure
    if null is None or null.cell is cell or null.cell.procedure.key != test.key:
        return None
    if not isinstance(test, Test) or measure.level is None:
        return None
    usable = null.outcome.take(null.outcome.usable)
    return adjusted_power(outcome, usable, test.rejects_in, measure.level) or NOTHING


def _of_values(measure: Measure, cell: Cell, outcome: Outcome) -> Estimate | None:
    values = outcome.statistic if measure.of is None else outcome.outputs.get(measure.of)
    if values is None:
        return None
    level = measure.level or math.nan
    match measure.kind:
        case "mean":
            return _over_numbers(monte_carlo.mean, values)
        case "variance":
            return _over_numbers(monte_carlo.variance, values)
        case "quantile":
            return _over_numbers(lambda numbers: monte_carlo.quantile(numbers, level), values)
    truth = cell.procedure.true_values(cell.design).get(measure.of or "")
    if truth is None:
        return None
    if measure.kind == "coverage":
        se = outcome.outputs.get(f"se:{measure.of}")
        if se is None:
            return None
        return _over_numbers(lambda t: monte_carlo.coverage(t, level), (values - truth) / se)
    compute = monte_carlo.mean if measure.kind == "bias" else monte_carlo.root_mean_square
    return _over_numbers(compute, values - truth)


def _over_numbers(compute: Callable[[Array], Estimate], values: Array) -> Estimate:
    numbers = values[~np.isnan(values)]
    return compute(numbers) if len(numbers) else NOTHING


def _function_of_mean(measure: Measure, cell: Cell, outcome: Outcome) -> Estimate | None:
    """A function of the mean estimates, with its error by the delta method."""
    names = [name for name in cell.procedure.estimates or () if name in outcome.outputs]
    means = {name: float(outcome.outputs[name].mean()) for name in names}

    def at(**shifted: float) -> float:
        point = {name: np.array([value]) for name, value in (means | shifted).items()}
        return float(np.ravel(cell.procedure.derived(point).get(measure.of or "", math.nan))[0])

    if not names or math.isnan(value := at()):
        return None
    influence = np.zeros(len(outcome))
    for name in names:
        if (step := 1e-3 * outcome.outputs[name].std()) > 0:
            rise = at(**{name: means[name] + step}) - at(**{name: means[name] - step})
            influence += rise / (2 * step) * outcome.outputs[name]
    return Estimate(value, influence)
