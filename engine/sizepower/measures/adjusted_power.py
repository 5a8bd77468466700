"""Size-adjusted power as a measure."""

from collections.abc import Iterator, Sequence

import numpy as np

from sizepower.cell import Cell, Labels, can_be_adjusted
from sizepower.errors import InputError
from sizepower.measures.adjustment import DecisionRule, adjusted_powers, pairs_among
from sizepower.measures.measure import HIGHEST, Aim, Measure
from sizepower.measures.rates import null_not_imposed
from sizepower.measures.results import NOTHING, Neighbour, Results
from sizepower.numerics import monte_carlo
from sizepower.numerics.monte_carlo import Estimate
from sizepower.parts import register
from sizepower.procedures.caveat import Caveat
lazy from sizepower.procedures.procedure import Procedure
lazy from sizepower.procedures.test import Test


@register
class AdjustedPower(Measure):
    """Size-adjusted power: the rejection rate at the critical value that gives this size under the
    null."""

    kind = "adjusted"
    display_name = "Size-adjusted power at {level}[ against {null}]"
    is_rate = True
    is_paired = True

    level: float
    null: str | None = None

    def suits(self, procedure: Procedure) -> bool:
        return isinstance(procedure, Test)

    def check(self, cells: Sequence[Cell]) -> None:
        nulls = {cell.labels: cell.null for cell in cells}
        null_dgps = {null.dgp for null in nulls.values() if null}
        if not (self.null in null_dgps if self.null else can_be_adjusted(nulls)):
            raise InputError(
                f"'{self}' needs its null DGP under `nulls`. If there are several, name one after "
                "a colon, or give each other DGP its `null_dgp`"
            )

    def partner(self, cell: Cell) -> Labels | None:
        return cell.null_twin if self.null is None else cell.labels._replace(dgp=self.null)

    def compute(self, results: Results, other: Results | None) -> Estimate | None:
        if other is None or not isinstance(test := results.cell.procedure, Test):
            return None
        rule = DecisionRule.of(test, results.cell.seen)
        is_shared = results.cell.origin == other.cell.origin
        pairs = pairs_among(results.outcome.usable, other.outcome.usable) if is_shared else None
        powers = adjusted_powers(results.usable, other.usable, rule, [self.level], pairs)
        return dict(powers).get(self.level, NOTHING)

    def doubts(self, results: Results, neighbour: Neighbour) -> Iterator[Caveat]:
        yield from null_not_imposed(results, neighbour)
        if null := self.other(results.cell, neighbour):
            yield from _too_few_nulls(self.level, null)
            yield from _another_test(results.cell, null.cell)
            yield from _no_null(null.cell)
            yield from _unknown_tail(results, null)
            yield from self.among(null.caveats)

    def aim(self, *, is_size: bool) -> Aim:
        return HIGHEST

    @property
    def nominal(self) -> float:
        return self.level


def _too_few_nulls(level: float, null: Results) -> list[Caveat]:
    test, outcome = null.cell.procedure, null.usable
    if not isinstance(test, Test):
        return []
    ranks_statistic = len(outcome) and outcome.pvalue is None and not test.calibration.diagnostics
    least = monte_carlo.least_draws(test.rejects_in if ranks_statistic else "upper", level)
    if (len(outcome) or null.cell.replications) >= least:
        return []
    text = (
        f"Size adjustment at the level {level:g} needs {least:,} or more usable "
        "replications of the null DGP, so there is no value. Raise `replications`."
    )
    return [Caveat(text, withholds=True)]


def _another_test(cell: Cell, null: Cell) -> list[Caveat]:
    text = (
        "The sweep changes the test too, so its critical value comes from the test as it is at "
        "the null point. That is valid only if both versions of the test have the same null "
        "distribution."
    )
    return [] if cell.procedure.key == null.procedure.key else [Caveat(text)]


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
