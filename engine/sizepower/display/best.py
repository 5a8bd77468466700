"""The best values in each row of a table, allowing for Monte Carlo error."""

import logging
import math
from collections.abc import Container

import numpy as np
import pandas as pd

from sizepower.measures.measure import HIGHEST, LOWEST, built_in
from sizepower.numerics.monte_carlo import Z_95
from sizepower.study.layouts import TableLayout

logger = logging.getLogger(__name__)


_GIVEN = {"highest": HIGHEST, "lowest": LOWEST}


def best_rows(numbers: pd.DataFrame, layout: TableLayout, sizes: Container[int]) -> dict[int, str]:
    """The rows of the summary to put in bold, each with what `best` means for it.

    Only like is compared with like: one measure, sizes apart from powers, and procedures on one
    design, which is down a column if they are in the rows. Two values cannot be told apart if they
    differ by less than 1.96 sqrt(se1^2 + se2^2).
    """
    if not layout.best:
        return {}
    is_down = (
        layout.best is True and "procedure" in layout.rows and numbers["procedure"].nunique() > 1
    )
    if is_down or "procedure" in layout.columns:
        keys = [key for key in layout.placed if key != "procedure"]
    else:
        keys = [*layout.panels, *layout.rows]
    known = numbers.dropna(subset="value")
    is_size = pd.Series([row in sizes for row in known.index], known.index, bool)
    groups = [known["measure"], is_size, *(known[key] for key in keys)]
    meanings: dict[int, str] = {}
    for (measure, of_sizes, *_), rivals in known.groupby(groups, observed=True):
        known_measure = built_in(measure)
        aim = _GIVEN.get(str(layout.best), known_measure and known_measure.aim(is_size=of_sizes))
        if aim and len(rivals) > 1:
            meanings |= dict.fromkeys(_as_good_as_the_best(rivals, aim.target), aim.meaning)
    if not meanings:
        logger.warning(
            "`best` marks nothing here. It needs several columns of one measure, and "
            "`best: highest` or `best: lowest` for a measure such as the mean."
        )
    return meanings


def _as_good_as_the_best(rivals: pd.DataFrame, target: float) -> pd.Index:
    value, se = rivals["value"], rivals["se"].fillna(0)
    loss = (value - target).abs() if math.isfinite(target) else -np.sign(target) * value
    best = loss.idxmin()
    return rivals.index[(loss == loss[best]) | (loss - loss[best] <= Z_95 * np.hypot(se, se[best]))]
