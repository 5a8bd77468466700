"""When a cell that runs to a precision may stop."""

import math
from typing import Protocol

import numpy as np

from sizepower.analysis.summary import estimates
from sizepower.cell import Cell
from sizepower.measures.measure import is_paired, is_rate, whole
from sizepower.measures.named import measure_of
from sizepower.measures.results import Results
from sizepower.numerics import monte_carlo
from sizepower.numerics.arrays import Array
from sizepower.numerics.monte_carlo import Estimate
from sizepower.patterns import matching
from sizepower.procedures.outcome import concatenate
from sizepower.study.settings import Precision

FIRST_LOOK = 512
_NEVER_VARIED = (
    "This number was the same in every replication, so its standard error of 0 does not allow for "
    "rare events. If there can be any, run it without `precision`."
)


def next_look(count: int) -> int:
    """The count of the look after `count`: 512, 768, 1024, 1536, 2048 and so on."""
    return count + (1 << (count.bit_length() - 2))


def first_look(cell: Cell) -> range:
    return range(min(FIRST_LOOK, cell.replications))


class Stored(Protocol):
    def missing(self, cell: Cell, wanted: range) -> list[range]: ...

    def results(self, cell: Cell, count: int) -> Results: ...


def look_after(cell: Cell, look: range, stored: Stored, precision: Precision) -> range | None:
    """The replications of the next look. None if the cell stops here, or this look has gaps."""
    if len(look) == cell.replications or stored.missing(cell, look):
        return None
    if is_precise(stored.results(cell, len(look)), precision):
        return None
    return range(min(next_look(len(look)), cell.replications))


def is_precise(results: Results, precision: Precision) -> bool:
    """Whether each of the measures in question has reached the standard error."""
    measured = estimates(results, lambda labels: None)
    return not any(_falls_short(results, name, one, precision) for name, one in measured)


def shortfall(
    precision: Precision | None, results: Results, name: str, one: Estimate
) -> str | None:
    """A caveat on a number of a finished cell that did not reach the precision."""
    if precision is None or is_paired(name) or math.isnan(one.value):
        return None
    if not _falls_short(results, name, one, precision):
        never_varied = (
            one.se == 0 and not is_rate(name) and matching(precision.measures, [name, whole(name)])
        )
        return _NEVER_VARIED if never_varied else None
    return (
        f"The precision of {precision.se:g} was not reached within {results.cell.replications:,} "
        "replications. Raise `replications`."
    )


def _falls_short(results: Results, name: str, one: Estimate, precision: Precision) -> bool:
    se, count = one.se, len(one.influence)
    if not count or not matching(precision.measures, [name, whole(name)]):
        return False
    # More replications do not help a measure that is withheld whatever the outcomes.
    if math.isnan(one.value):
        foreseen = Results(results.cell, concatenate([])).caveats
        if any(caveat.withholds for caveat in measure_of(name, results).among(foreseen)):
            return False
    if is_rate(name):
        se = max(se, _rate_error(one.value, count))
    elif not se > 0 or np.ptp(one.influence) > 0:
        se = max(se, _error_of_rare_values(one.influence))
    return not se <= precision.se


def _rate_error(rate: float, count: int) -> float:
    """A rate's error with two more successes and failures, so lucky zeros do not end the cell."""
    padded = (rate * count + 2) / (count + 4)
    return math.sqrt(padded * (1 - padded) / count)


def _error_of_rare_values(values: Array) -> float:
    """The least error of a mean whose values nearly all equal their median, as an indicator's do.

    The share of the others is a rate. If none has come up yet, they are taken to differ by 1.
    """
    deviations = values - np.median(values)
    others = deviations[deviations != 0]
    size = monte_carlo.root_mean_square(others).value if len(others) else 1.0
    return size * _rate_error(len(others) / len(values), len(values))
