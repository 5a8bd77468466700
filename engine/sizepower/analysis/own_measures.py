"""A plug-in's measure, with its standard error from resampling the replications."""

import functools
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from sizepower.analysis.results import NOTHING, Results
from sizepower.errors import cause_of
from sizepower.numerics import monte_carlo
from sizepower.numerics.monte_carlo import Estimate
from sizepower.numerics.streams import stream
from sizepower.plugins.measures import NotInCellError
from sizepower.procedures.caveat import Caveat
from sizepower.procedures.truth import declared_truth

RESAMPLES = 500


class OwnEstimate(NamedTuple):
    estimate: Estimate | None
    caveats: list[Caveat]


@functools.lru_cache(maxsize=1)
def own_estimate(name: str, results: Results) -> OwnEstimate:
    """A mistake in the function costs the measure its value, and the run nothing."""
    outcome, count = results.usable, len(results.usable)
    if not count:
        return OwnEstimate(NOTHING, [])
    fields = {"statistic": outcome.statistic, "pvalue": outcome.pvalue, "choice": outcome.choice}
    outputs: dict[str, Any] = {key: values for key, values in fields.items() if values is not None}
    outputs |= outcome.outputs
    truth = results.truth | declared_truth(results.cell.procedure, results.cell.seen)
    function = functools.partial(results.cell.own_measures[name].value, truth=truth)
    rng = stream(results.cell.origin, "measure", 0)
    try:
        value = function(outputs)
    except NotInCellError:
        return OwnEstimate(None, [])
    except Exception as error:
        text = f"The measure '{name}' failed, so it has no value: {cause_of(error)}"
        return OwnEstimate(monte_carlo.no_value(count), [Caveat(text)])
    again = np.full(RESAMPLES, np.nan)
    for resample in range(RESAMPLES if np.isfinite(value) else 0):
        rows = rng.integers(count, size=count)
        with suppress(Exception):
            again[resample] = function({key: values[rows] for key, values in outputs.items()})
    if not np.isfinite(again).all():
        where = "on some resamples, so it has no standard error" if np.isfinite(value) else "here"
        caveat = Caveat(f"The measure '{name}' is not a finite number {where}.")
        return OwnEstimate(Estimate(value, np.full(count, np.nan)), [caveat])
    se = monte_carlo.standard_deviation(again).value
    return OwnEstimate(Estimate(value, np.zeros(count), se), [])
