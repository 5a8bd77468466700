"""When a cell that runs to a precision may stop."""

import math
from collections.abc import Iterable

from sizepower.analysis.estimates import Results
from sizepower.analysis.summary import estimates
from sizepower.errors import InputError, unknown
from sizepower.study.layouts import matching
from sizepower.study.measures import is_rate
from sizepower.study.settings import Precision

FIRST_LOOK = 512


def next_look(count: int) -> int:
    """The count of the look after `count`: 512, 768, 1024, 1536, 2048 and so on."""
    return count + (1 << (count.bit_length() - 2))


def is_precise(results: Results, precision: Precision) -> bool:
    """Whether each of the measures in question has reached the standard error."""
    found = dict(estimates(results, lambda **changed: None))
    for name in matching(precision.measures, found):
        se, count = found[name].se, len(found[name].influence)
        if count and is_rate(name):
            # Two more successes and failures, so that a lucky run of zeros does not end the cell.
            rate = (found[name].value * count + 2) / (count + 4)
            se = max(se, math.sqrt(rate * (1 - rate) / count))
        if count and not se <= precision.se:
            return False
    return True


def check_measures(precision: Precision, measures: Iterable[str]) -> None:
    """Refuse to wait for a measure that no cell has, or that depends on another cell too."""
    own = [name for name in measures if not name.startswith(("adjusted", "gain"))]
    for pattern in precision.measures if "measures" in precision.model_fields_set else ():
        if not matching([pattern], own):
            raise InputError(unknown("measure of a single cell", pattern, own))
