"""The performance measures of an estimator (Morris, White and Crowther, 2019, Table 6).

Their Monte Carlo errors come from each replication's influence, so they assume no normality.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from sizepower.analysis.results import NOTHING, Results
from sizepower.numerics import monte_carlo as mc
from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Estimate
from sizepower.procedures.caveat import Caveat
from sizepower.study.measures import Measure

_OF_VALUES: dict[str, Callable[[Array], Estimate]] = {
    "mean": mc.mean,
    "variance": mc.variance,
    "sd": mc.standard_deviation,
}
_OF_ERRORS: dict[str, Callable[[Array], Estimate]] = {
    "bias": mc.mean,
    "median_bias": lambda errors: mc.quantile(errors, 0.5),
    "mse": mc.mean_square,
    "rmse": mc.root_mean_square,
    "mae": lambda errors: mc.mean(np.abs(errors)),
}


def performance(measure: Measure, results: Results) -> Estimate | None:
    """A measure of the statistic or of an output. None if the cell lacks what it takes."""
    kind, name, level = measure.kind, measure.of or "", measure.level or np.nan
    outputs = results.usable.outputs
    values = results.usable.statistic if measure.of is None else outputs.get(name)
    if values is None:
        return None
    truth, se = results.truth.get(name), outputs.get(f"se:{name}")
    if kind in _OF_VALUES:
        return over_numbers(_OF_VALUES[kind], values)
    if kind in _OF_ERRORS:
        return None if truth is None else over_numbers(_OF_ERRORS[kind], values - truth)
    if kind == "quantile":
        return over_numbers(lambda numbers: mc.quantile(numbers, level), values)
    if kind == "relative_bias":
        return None if truth is None else over_numbers(mc.mean, (values - truth) / truth)
    if kind == "model_se":
        return None if se is None else over_numbers(mc.root_mean_square, se)
    if kind == "se_error":
        return None if se is None else over_numbers(_se_error, se, values)
    if (ends := intervals(outputs, name, level)) is None:
        return None
    if kind == "length":
        return over_numbers(lambda low, high: mc.mean(np.maximum(high - low, 0)), *ends)
    if kind == "centred_coverage":
        return over_numbers(_centred_coverage, *ends, values)
    if truth is None:
        return None
    return over_numbers(lambda low, high: mc.mean((low <= truth) & (truth <= high)), *ends)


def performance_caveats(measure: Measure, results: Results) -> Iterator[Caveat]:
    name, level = measure.of or "", measure.level or np.nan
    count = len(results.usable) or results.cell.replications
    if measure.kind == "quantile" and count * min(level, 1 - level) < 1 - 1e-9:
        text = f"No replication is expected beyond the quantile {level:g}"
        yield Caveat(
            f"{text}, so that quantile and its standard error are unreliable. Raise `replications`."
        )
    if measure.kind == "relative_bias" and results.truth.get(name) == 0:
        yield Caveat(f"The true {name} is 0, so it has no relative bias.", withholds=True)
    outputs = results.usable.outputs
    if measure.kind not in ("length", "coverage", "centred_coverage"):
        return
    if (ends := intervals(outputs, name, level)) is None:
        return
    low, high = ends
    if measure.kind == "length" and (np.isneginf(low) | np.isposinf(high)).any():
        yield Caveat(f"Some intervals for {name} are unbounded, so their mean length is infinite.")
    if np.count_nonzero(low > high) > len(low) / 2:
        yield Caveat(
            f"Most intervals for {name} are empty. Check whether their lower and upper ends are "
            "swapped."
        )
    if (outputs.get(f"se:{name}", np.zeros(1)) < 0).any():
        yield Caveat(
            f"Some standard errors of {name} are negative. Their absolute values are used."
        )


def intervals(outputs: dict[str, Array], name: str, level: float) -> tuple[Array, Array] | None:
    """The lower and upper ends, which are NaN where a replication has no interval.

    The interval is the procedure's own, or else the estimate plus or minus a quantile times its
    standard error. The quantile is Student's if there are degrees of freedom.
    """
    low, high = (outputs.get(f"{end}@{level:.10g}:{name}") for end in ("lower", "upper"))
    if low is not None and high is not None:
        return low, high
    if name not in outputs or (se := outputs.get(f"se:{name}")) is None:
        return None
    tail, freedom = (1 + level) / 2, outputs.get(f"df:{name}")
    reach = np.abs(se) * (
        special.ndtri(tail) if freedom is None else special.stdtrit(freedom, tail)
    )
    return outputs[name] - reach, outputs[name] + reach


def _se_error(se: Array, estimates: Array) -> Estimate:
    ratio = mc.ratio(mc.root_mean_square(se), mc.standard_deviation(estimates))
    return replace(ratio, value=ratio.value - 1)


def _centred_coverage(low: Array, high: Array, estimates: Array) -> Estimate:
    """The centre is estimated too. Its noise enters through the slope of coverage in it."""

    def covers(centre: float) -> Array:
        return ((low <= centre) & (centre <= high)).astype(float)

    centre = float(estimates.mean())
    step = mc.standard_deviation(estimates).value * len(estimates) ** -0.2
    slope = np.mean(covers(centre + step) - covers(centre - step)) / (2 * step) if step > 0 else 0
    return Estimate(float(covers(centre).mean()), covers(centre) + slope * (estimates - centre))


def efficiency(measure: Measure, own: Results, other: Results | None) -> Estimate | None:
    """The other procedure's variance over this one's, on the samples that both could use."""
    name = measure.of or ""
    if other is None or name not in own.usable.outputs:
        return None
    if not len(other.usable):
        return NOTHING
    if name not in other.usable.outputs:
        return None

    def of_variances(mine: Array, theirs: Array) -> Estimate:
        root = mc.ratio(mc.standard_deviation(theirs), mc.standard_deviation(mine))
        return Estimate(root.value * root.value, 2 * root.value * root.influence)

    return over_numbers(of_variances, *(side.outputs[name] for side in own.in_common(other)))


def over_numbers(compute: Callable[..., Estimate], *columns: Array) -> Estimate:
    """A measure of the replications that have a number in every column."""
    complete = ~np.any([np.isnan(column) for column in columns], axis=0)
    return compute(*(column[complete] for column in columns)) if complete.any() else NOTHING
