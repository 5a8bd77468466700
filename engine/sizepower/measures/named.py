"""The measure that a name stands for in a cell: a plug-in's, an output's mean, or a built-in."""

import functools
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from sizepower.errors import cause_of
from sizepower.measures.distribution import over_numbers
from sizepower.measures.measure import Measure, built_in
from sizepower.measures.results import NOTHING, Neighbour, Results
from sizepower.measures.truths import Truth, varies
from sizepower.numerics import monte_carlo
from sizepower.numerics.monte_carlo import Estimate
from sizepower.numerics.streams import stream
from sizepower.plugins.measures import Columns, NotInCellError
from sizepower.procedures.caveat import Caveat
lazy from sizepower.procedures.procedure import Procedure
lazy from sizepower.procedures.truth import declared_truth

RESAMPLES = 500


def measure_of(name: str, results: Results) -> Measure:
    """A name that is no measure stands for an output, which the cell may lack."""
    if name in results.cell.own_measures:
        return _OfPlugin(name=name)
    return (name not in results.usable.outputs and built_in(name)) or _OutputMean(name=name)


class _ByName(Measure):
    """A measure that only the run can show, and that a caveat withholds only by its name."""

    kind = "by_name"

    name: str

    def suits(self, procedure: Procedure) -> bool:
        return True

    def estimate(self, results: Results, neighbour: Neighbour) -> Estimate | None:
        return self.compute(results, None)

    def __str__(self) -> str:
        return self.name


class _OutputMean(_ByName):
    def compute(self, results: Results, other: Results | None) -> Estimate | None:
        values = results.usable.outputs.get(self.name)
        return None if values is None else over_numbers(monte_carlo.mean, values)


class _OfPlugin(_ByName):
    """The standard error comes from resampling the replications."""

    def compute(self, results: Results, other: Results | None) -> Estimate | None:
        return _of_plugin(self.name, results).estimate

    def doubts(self, results: Results, neighbour: Neighbour) -> list[Caveat]:
        return _of_plugin(self.name, results).caveats


class _Computed(NamedTuple):
    estimate: Estimate | None
    caveats: list[Caveat]


@functools.lru_cache(maxsize=1)
def _of_plugin(name: str, results: Results) -> _Computed:
    """A mistake in the function costs the measure its value, and the run nothing."""
    outcome, count = results.usable, len(results.usable)
    if not count:
        return _Computed(NOTHING, [])
    if any(caveat.withholds and name in caveat.measures for caveat in results.caveats):
        return _Computed(monte_carlo.no_value(count), [])
    fields = {"statistic": outcome.statistic, "pvalue": outcome.pvalue, "choice": outcome.choice}
    outputs: dict[str, Any] = {key: values for key, values in fields.items() if values is not None}
    declared = declared_truth(results.cell.procedure, results.cell.seen)
    texts = {key: value for key, value in declared.items() if isinstance(value, str)}
    truth: Truth = results.truth | texts | results.varying_truth
    # A column that repeats the true value of one estimate stands for that value.
    truth |= {key: x for key, x in results.truth.items() if varies(x) and truth[key].ndim > 1}
    function = functools.partial(
        results.cell.own_measures[name].value, Columns(outputs | outcome.outputs), Columns(truth)
    )
    rng = stream(results.cell.origin, "measure", 0)
    try:
        value = function(np.arange(count))
    except NotInCellError:
        return _Computed(None, [])
    except Exception as error:
        text = f"The measure '{name}' failed, so it has no value: {cause_of(error)}"
        return _Computed(monte_carlo.no_value(count), [Caveat(text)])
    again = np.full(RESAMPLES, np.nan)
    for resample in range(RESAMPLES if np.isfinite(value) else 0):
        rows = rng.integers(count, size=count)
        with suppress(Exception):
            again[resample] = function(rows)
    if not np.isfinite(again).all():
        where = "on some resamples, so it has no standard error" if np.isfinite(value) else "here"
        caveat = Caveat(f"The measure '{name}' is not a finite number {where}.")
        return _Computed(Estimate(value, np.full(count, np.nan)), [caveat])
    se = monte_carlo.standard_deviation(again).value
    return _Computed(Estimate(value, np.zeros(count), se), [])
