"""The curves over all levels of a test, with their errors."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from sizepower.analysis.adjustment import DecisionRule, adjusted_powers
from sizepower.numerics import monte_carlo
from sizepower.numerics.monte_carlo import Estimate
from sizepower.procedures.outcome import Outcome
from sizepower.store.manifest import ManifestCell

_LEVELS = np.concatenate([[0.001, 0.0025, 0.005], np.arange(1, 26) / 100])


def discrepancy(cell: ManifestCell, outcome: Outcome) -> pd.DataFrame:
    """The share of p-values up to each level, less the level (Davidson and MacKinnon, 1998)."""
    found = []
    for level in _LEVELS if outcome.pvalue is not None and len(outcome) else ():
        assert outcome.pvalue is not None
        rate = monte_carlo.mean(monte_carlo.rejects(outcome.pvalue, level))
        noise = level * (1 - level) / cell.null_draws if cell.null_draws else 0.0
        found.append((level, Estimate(rate.value - level, rate.influence, noise**0.5)))
    return _frame(found)


def size_power(cell: ManifestCell, outcome: Outcome, null: Outcome) -> pd.DataFrame:
    """Power at each true size."""
    rule = DecisionRule(cell.tail, cell.null_draws, cell.bartlett)
    return _frame(adjusted_powers(outcome, null, rule, _LEVELS if len(outcome) else ()))


def _frame(curve: Iterable[tuple[float, Estimate]]) -> pd.DataFrame:
    rows = [(level, one.value, one.se) for level, one in curve]
    return pd.DataFrame(rows, columns=["at", "value", "se"])
