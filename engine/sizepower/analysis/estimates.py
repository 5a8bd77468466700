"""Each measure of a cell's outcomes, with the influence that gives its Monte Carlo error."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from sizepower.analysis.adjustment import DecisionRule, adjusted_power
from sizepower.errors import InputError
from sizepower.numerics import monte_carlo
from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Estimate
from sizepower.procedures.caveat import Caveat
from sizepower.procedures.estimator import Estimator
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.selector import Selector
from sizepower.procedures.test import Test
from sizepower.procedures.truth import true_values
from sizepower.study.cell import Cell
from sizepower.study.layouts import matching
from sizepower.study.measures import Measure, levels_of_rates

NOTHING = Estimate(math.nan, np.empty(0))


@dataclass(frozen=True)
class Results:
    """A cell with its outcomes, failed ones included."""

    cell: Cell
    outcome: Outcome

    @cached_property
    def usable(self) -> Outcome:
        """The replications that did not fail, with the outputs that follow from the stored ones."""
        usable = self.outcome.usable
        kept = self.outcome if usable.all() else self.outcome.take(usable)
        procedure = self.cell.procedure
        return procedure.summarised(kept) if isinstance(procedure, Estimator) else kept

    @cached_property
    def caveats(self) -> list[Caveat]:
        """The procedure's caveats, at every level that a measure of the cell asks for."""
        levels = [*self.cell.seen.levels, *levels_of_rates(self.cell.measures)]
        design = replace(self.cell.seen, levels=tuple(dict.fromkeys(levels)))
        flaws = [Caveat(self.cell.flaw)] if self.cell.flaw else []
        return [*flaws, *self.cell.procedure.caveats(design, self.usable)]

    def caveats_on(self, name: str) -> list[Caveat]:
        return [caveat for caveat in self.caveats if matching(caveat.measures, [name])]


Neighbour = Callable[..., Results | None]
"""The results of the cell that differs in one label, given as `dgp=` or `procedure=`."""


def estimate(name: str, results: Results, neighbour: Neighbour) -> Estimate | None:
    """A measure over the usable replications, or None if the cell has no such measure."""
    cell, outcome = results.cell, results.usable
    if name in outcome.outputs:
        return _over_numbers(monte_carlo.mean, outcome.outputs[name])
    try:
        measure = Measure.parse(name)
    except InputError:
        return None
    is_withheld = any(caveat.withholds for caveat in caveats(name, results, neighbour))
    if is_withheld or not len(outcome):
        return monte_carlo.no_value(len(outcome)) if measure.suits(cell.procedure) else None
    match measure.kind:
        case "reject" | "select" | "favour":
            return _rate(measure, cell, outcome)
        case "gain":
            return _gain(measure, results, neighbour(procedure=measure.of))
        case "adjusted":
            return _size_adjusted(measure, cell, outcome, _null_of(measure, cell, neighbour))
        case "plugin":
            return _function_of_mean(measure, cell, outcome)
    return _of_values(measure, cell, outcome)


def caveats(name: str, results: Results, neighbour: Neighbour) -> list[Caveat]:
    """The caveats on one measure, with those that it inherits from the other cell that it uses."""
    found, cell = results.caveats_on(name), results.cell
    try:
        measure = Measure.parse(name)
    except InputError:
        return found
    count = len(results.usable) or cell.replications
    if measure.kind == "gain" and (other := neighbour(procedure=measure.of)):
        rate = str(_rate_behind(measure, cell))
        found += results.caveats_on(rate) + other.caveats_on(rate)
    if measure.kind == "adjusted" and (null := _null_of(measure, cell, neighbour)):
        found += _too_few_nulls(measure, null)
    probability = measure.level if measure.kind == "quantile" else None
    if probability and count * min(probability, 1 - probability) < 1 - 1e-9:
        text = f"No replication is expected beyond the quantile {probability:g}"
        found.append(Caveat(f"{text}, so it and its error are unreliable. Raise `replications`."))
    return list(dict.fromkeys(found))


def _too_few_nulls(measure: Measure, null: Results) -> list[Caveat]:
    test, outcome = null.cell.procedure, null.usable
    if not isinstance(test, Test) or measure.level is None:
        return []
    ranks_statistic = len(outcome) and outcome.pvalue is None and not test.calibration.diagnostics
    least = monte_carlo.least_draws(test.rejects_in if ranks_statistic else "upper", measure.level)
    if (len(outcome) or null.cell.replications) >= least:
        return []
    text = (
        f"Size adjustment at the level {measure.level:g} takes {least:,} or more usable "
        "replications of the null DGP, so there is no value."
    )
    return [Caveat(text, withholds=True)]


def _null_of(measure: Measure, cell: Cell, neighbour: Neighbour) -> Results | None:
    """The same test's results on the null DGP."""
    null = neighbour(dgp=measure.of or cell.nulls[0])
    is_twin = null and null.cell is not cell and null.cell.procedure.key == cell.procedure.key
    return null if is_twin else None


def _rate_behind(gain: Measure, cell: Cell) -> Measure:
    if isinstance(cell.procedure, Test):
        return Measure("reject", gain.level or cell.seen.levels[0])
    return Measure("select", of="true")


def _rate(measure: Measure, cell: Cell, outcome: Outcome) -> Estimate | None:
    procedure = cell.procedure
    if measure.kind != "reject":
        if not isinstance(procedure, Selector):
            return None
        named = procedure.true_choices(cell.seen) if measure.of == "true" else (measure.of,)
        if outcome.choice is None or not (wanted := [c for c in named if c in procedure.choices]):
            return None
        return monte_carlo.mean(np.any([outcome.choice == choice for choice in wanted], axis=0))
    if not (isinstance(procedure, Test) and procedure.calibration.decides(outcome)):
        return None
    assert measure.level is not None
    if procedure.calibration.no_rate(procedure, cell.seen, outcome, measure.level):
        return monte_carlo.no_value(len(outcome))
    return procedure.calibration.rejection(procedure, outcome, measure.level)


def _gain(measure: Measure, own: Results, other: Results | None) -> Estimate | None:
    """The difference in recovery or in power, over the replications that both could use."""
    if other is None or other.cell is own.cell:
        return None
    count = min(len(own.outcome), len(other.outcome))
    common = np.flatnonzero(own.outcome.usable[:count] & other.outcome.usable[:count])
    if not len(common):
        return NOTHING
    rate = _rate_behind(measure, own.cell)
    first, second = (_rate(rate, side.cell, side.outcome.take(common)) for side in (own, other))
    if first is None or second is None:
        return None
    outside = math.hypot(first.outside_se, second.outside_se)
    return Estimate(first.value - second.value, first.influence - second.influence, outside)


def _size_adjusted(
    measure: Measure, cell: Cell, outcome: Outcome, null: Results | None
) -> Estimate | None:
    test = cell.procedure
    if null is None or not isinstance(test, Test) or measure.level is None:
        return None
    rule = DecisionRule.of(test, cell.seen)
    return adjusted_power(outcome, null.usable, rule, measure.level) or NOTHING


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
    truth = true_values(cell.procedure, cell.seen).get(measure.of or "")
    if truth is None:
        return None
    if measure.kind == "coverage":
        covers = _covers(outcome.outputs, measure.of or "", truth, level)
        return None if covers is None else _over_numbers(monte_carlo.mean, covers)
    compute = monte_carlo.mean if measure.kind == "bias" else monte_carlo.root_mean_square
    return _over_numbers(compute, values - truth)


def _covers(outputs: dict[str, Array], name: str, truth: float, level: float) -> Array | None:
    """1 where an interval holds the truth, 0 where it does not, and NaN where there is none.

    The interval is the procedure's own, or else the estimate plus or minus a quantile times its
    standard error. The quantile is Student's if there are degrees of freedom.
    """
    low, high = (outputs.get(f"{end}@{level:.10g}:{name}") for end in ("lower", "upper"))
    if low is not None and high is not None:
        return np.where(np.isnan(low) | np.isnan(high), np.nan, (low <= truth) & (truth <= high))
    if (se := outputs.get(f"se:{name}")) is None:
        return None
    tail, freedom = (1 + level) / 2, outputs.get(f"df:{name}")
    quantile = special.ndtri(tail) if freedom is None else special.stdtrit(freedom, tail)
    excess = np.abs((outputs[name] - truth) / se) - quantile
    return np.where(np.isnan(excess), np.nan, excess <= 0)


def _over_numbers(compute: Callable[[Array], Estimate], values: Array) -> Estimate:
    numbers = values[~np.isnan(values)]
    return compute(numbers) if len(numbers) else NOTHING


def _function_of_mean(measure: Measure, cell: Cell, outcome: Outcome) -> Estimate | None:
    """A function of the mean estimates, with its error by the delta method."""
    if not isinstance(estimator := cell.procedure, Estimator):
        return None
    names = [name for name in estimator.output_names or () if name in outcome.outputs]
    means = {name: float(outcome.outputs[name].mean()) for name in names}

    def at(**shifted: float) -> float:
        point = {name: np.array([value]) for name, value in (means | shifted).items()}
        return float(np.ravel(estimator.derived(point).get(measure.of or "", math.nan))[0])

    if not names or math.isnan(value := at()):
        return None
    influence = np.zeros(len(outcome))
    for name in names:
        if (step := 1e-3 * outcome.outputs[name].std()) > 0:
            rise = at(**{name: means[name] + step}) - at(**{name: means[name] - step})
            influence += rise / (2 * step) * outcome.outputs[name]
    return Estimate(value, influence)
