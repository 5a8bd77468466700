"""Each measure of a cell's outcomes, with the influence that gives its Monte Carlo error."""

import math

import numpy as np
from scipy import special

from sizepower.analysis.adjustment import DecisionRule, adjusted_powers
from sizepower.analysis.own_measures import own_estimate
from sizepower.analysis.performance import (
    efficiency,
    over_numbers,
    performance,
    performance_caveats,
)
from sizepower.analysis.results import NOTHING, Neighbour, Results
from sizepower.errors import InputError
from sizepower.numerics import monte_carlo
from sizepower.numerics.monte_carlo import Estimate
from sizepower.procedures.calibration.bootstrap import Bootstrap
from sizepower.procedures.caveat import DECISIONS, Caveat
from sizepower.procedures.estimator import Estimator
from sizepower.procedures.outcome import Outcome
from sizepower.procedures.selector import Selector
from sizepower.procedures.test import Test
from sizepower.study.cell import Cell
from sizepower.study.layouts import matching
from sizepower.study.measures import Measure, partner_of


def estimate(name: str, results: Results, neighbour: Neighbour) -> Estimate | None:
    """A measure over the usable replications, or None if the cell has no such measure."""
    cell, outcome = results.cell, results.usable
    if name in cell.own_measures:
        return own_estimate(name, results).estimate
    if name in outcome.outputs:
        return over_numbers(monte_carlo.mean, outcome.outputs[name])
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
            return _gain(measure, results, partner(name, cell, neighbour))
        case "adjusted":
            return _size_adjusted(measure, cell, outcome, partner(name, cell, neighbour))
        case "efficiency":
            return efficiency(measure, results, partner(name, cell, neighbour))
        case "plugin":
            return _function_of_mean(measure, cell, outcome)
    return performance(measure, results)


def caveats(name: str, results: Results, neighbour: Neighbour) -> list[Caveat]:
    """The caveats on one measure, with those that it inherits from the other cell that it uses."""
    found, cell = results.caveats_on(name), results.cell
    if name in cell.own_measures:
        return found + own_estimate(name, results).caveats
    try:
        measure = Measure.parse(name)
    except InputError:
        return found
    if matching(DECISIONS, [name]):
        found += _null_not_imposed(results, neighbour)
    if other := partner(name, cell, neighbour):
        if measure.kind == "adjusted":
            found += _too_few_nulls(measure, other) + _another_test(cell, other.cell)
            found += _no_null(other.cell) + _unknown_tail(results, other) + other.caveats_on(name)
        else:
            is_gain = measure.kind == "gain"
            own = str(_rate_behind(measure, cell)) if is_gain else f"variance:{measure.of}"
            found += results.caveats_on(own) + other.caveats_on(own)
    return list(dict.fromkeys([*found, *performance_caveats(measure, results)]))


def partner(name: str, cell: Cell, neighbour: Neighbour) -> Results | None:
    """The other cell that a measure rests on, if it rests on one that the study has."""
    labels = partner_of(name, cell)
    if labels is None or labels == cell.labels or (other := neighbour(labels)) is None:
        return None
    # Under one label, a study may run different tests on different DGPs.
    is_unlike = labels.dgp != cell.labels.dgp and other.cell.procedure.key != cell.procedure.key
    return None if is_unlike else other


def _another_test(cell: Cell, null: Cell) -> list[Caveat]:
    text = (
        "The sweep changes the test too, so its critical value comes from the test as it is at "
        "the null point. That is valid only if both versions of the test have the same null "
        "distribution."
    )
    return [] if cell.procedure.key == null.procedure.key else [Caveat(text)]


def _null_not_imposed(results: Results, neighbour: Neighbour) -> list[Caveat]:
    """Resamples that keep what the test looks for give almost no small p-values, on any DGP."""
    cell, test = results.cell, results.cell.procedure
    if not (isinstance(test, Test) and isinstance(test.calibration, Bootstrap)):
        return []
    if not (test.calibration.is_taken_on_trust(test) and _hardly_rejects(results.usable)):
        return []
    null = neighbour(cell.null_twin) if cell.null_twin else None
    if null and test.rejects_in != "both" and not _hardly_rejects(null.usable):
        return []  # the DGP lies on the other side of a one-sided test
    text = (
        "Hardly any p-value is small. Unless the test is one-sided and this DGP lies on its other "
        "side, nothing imposes the null hypothesis on the resamples, and the rate means nothing. "
        "Choose a calibration that imposes it, or write one with @sp.resampler."
    )
    return [Caveat(text)]


def _hardly_rejects(outcome: Outcome) -> bool:
    """Whether the lowest quarter holds far fewer p-values than it does for any working test."""
    if outcome.pvalue is None or not len(outcome):
        return False
    quarter, count = 0.25, len(outcome)
    small = int(np.count_nonzero(outcome.pvalue <= quarter))
    return small < count * quarter / 5 and bool(special.bdtr(small, count, quarter) < 1e-3)


def _no_null(null: Cell) -> list[Caveat]:
    test = null.procedure
    if not (isinstance(test, Test) and test.null.contradiction(test.filter, null.seen)):
        return []
    text = (
        f"The null hypothesis is false for '{null.labels.dgp}', which would give the critical "
        "value, so there is no size-adjusted power."
    )
    return [Caveat(text, withholds=True)]


def _unknown_tail(results: Results, null: Results) -> list[Caveat]:
    test, pvalues = results.cell.procedure, [side.usable.pvalue for side in (results, null)]
    if not (isinstance(test, Test) and test.follows_pvalues) or pvalues[1] is None:
        return []
    if len(np.unique(np.concatenate([p for p in pvalues if p is not None]))) != 1:
        return []
    text = (
        "Every replication has the same p-value, so the tail in which the test rejects is "
        "unknown, and there is no size-adjusted power. Declare the test's `tail`."
    )
    return [Caveat(text, withholds=True)]


def _too_few_nulls(measure: Measure, null: Results) -> list[Caveat]:
    test, outcome = null.cell.procedure, null.usable
    if not isinstance(test, Test) or measure.level is None:
        return []
    ranks_statistic = len(outcome) and outcome.pvalue is None and not test.calibration.diagnostics
    least = monte_carlo.least_draws(test.rejects_in if ranks_statistic else "upper", measure.level)
    if (len(outcome) or null.cell.replications) >= least:
        return []
    text = (
        f"Size adjustment at the level {measure.level:g} needs {least:,} or more usable "
        "replications of the null DGP, so there is no value. Raise `replications`."
    )
    return [Caveat(text, withholds=True)]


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
    if other is None:
        return None
    mine, theirs = own.in_common(other)
    if not len(mine):
        return NOTHING
    rate = _rate_behind(measure, own.cell)
    first, second = _rate(rate, own.cell, mine), _rate(rate, other.cell, theirs)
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
    return dict(adjusted_powers(outcome, null.usable, rule, [measure.level])).get(
        measure.level, NOTHING
    )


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
        if (step := 1e-3 * float(outcome.outputs[name].std())) > 0:
            rise = at(**{name: means[name] + step}) - at(**{name: means[name] - step})
            influence += rise / (2 * step) * outcome.outputs[name]
    return Estimate(value, influence)
