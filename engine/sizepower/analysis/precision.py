"""When a cell that runs to a precision may stop."""

import math

from sizepower.analysis.results import Results
from sizepower.analysis.summary import estimates
from sizepower.numerics.monte_carlo import Estimate
from sizepower.procedures.outcome import concatenate
from sizepower.store.outcomes import OutcomeStore
from sizepower.study.cell import Cell
from sizepower.study.layouts import matching
from sizepower.study.measures import is_paired, is_rate
from sizepower.study.settings import Precision

FIRST_LOOK = 512


def next_look(count: int) -> int:
    """The count of the look after `count`: 512, 768, 1024, 1536, 2048 and so on."""
    return count + (1 << (count.bit_length() - 2))


def first_look(cell: Cell) -> range:
    return range(min(FIRST_LOOK, cell.replications))


def look_after(cell: Cell, look: range, store: OutcomeStore, precision: Precision) -> range | None:
    """The replications of the next look. None if the cell stops here, or this look has gaps."""
    if len(look) == cell.replications or store.missing(cell, look):
        return None
    if is_precise(Results(cell, store.read(cell, len(look))), precision):
        return None
    return range(min(next_look(len(look)), cell.replications))


def is_precise(results: Results, precision: Precision) -> bool:
    """Whether each of the measures in question has reached the standard error."""
    found = estimates(results, lambda labels: None)
    return not any(_falls_short(results, name, one, precision) for name, one in found)


def shortfall(
    precision: Precision | None, results: Results, name: str, one: Estimate
) -> str | None:
    """A caveat on a number of a finished cell that did not reach the precision."""
    if precision is None or is_paired(name) or math.isnan(one.value):
        return None
    if not _falls_short(results, name, one, precision):
        return None
    return (
        f"The precision of {precision.se:g} was not reached within {results.cell.replications:,} "
        "replications. Raise `replications`."
    )


def _falls_short(results: Results, name: str, one: Estimate, precision: Precision) -> bool:
    se, count = one.se, len(one.influence)
    if not count or not matching(precision.measures, [name]):
        return False
    # More replications do not help a measure that is withheld whatever the outcomes.
    if math.isnan(one.value) and any(
        caveat.withholds for caveat in Results(results.cell, concatenate([])).caveats_on(name)
    ):
        return False
    if is_rate(name):
        # Two more successes and failures, so that a lucky run of zeros does not end the cell.
        rate = (one.value * count + 2) / (count + 4)
        se = max(se, math.sqrt(rate * (1 - rate) / count))
    return not se <= precision.se
