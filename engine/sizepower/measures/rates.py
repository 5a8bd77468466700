"""The shares of replications with some decision, and their differences."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import special

from sizepower.cell import Cell, Labels
from sizepower.measures.measure import HIGHEST, Aim, Measure, require_procedure
from sizepower.measures.results import NOTHING, Neighbour, Results
from sizepower.numerics import monte_carlo
from sizepower.numerics.arrays import Index, Text
from sizepower.numerics.monte_carlo import Estimate
from sizepower.parts import register
from sizepower.procedures.caveat import Caveat
from sizepower.procedures.outcome import Outcome
lazy from sizepower.procedures.calibration.bootstrap import Bootstrap
lazy from sizepower.procedures.procedure import Procedure
lazy from sizepower.procedures.selector import Selector
lazy from sizepower.procedures.test import Test
lazy from sizepower.procedures.truth import CHOICE


class Rate(Measure):
    is_rate = True

    @abstractmethod
    def of_rows(self, results: Results, rows: Index | slice) -> Estimate | None:
        """The rate among some of the usable replications."""

    def compute(self, results: Results, other: Results | None) -> Estimate | None:
        return self.of_rows(results, slice(None))


@register
class Reject(Rate):
    """The share of replications in which a test rejects."""

    kind = "reject"
    display_name = "Rejection rate at {level}"

    level: float

    def suits(self, procedure: Procedure) -> bool:
        return isinstance(procedure, Test)

    def of_rows(self, results: Results, rows: Index | slice) -> Estimate | None:
        cell, outcome = results.cell, results.usable.take(rows)
        test = cell.procedure
        if not (isinstance(test, Test) and test.calibration.decides(outcome)):
            return None
        if test.calibration.no_rate(test, cell.seen, outcome, self.level):
            return monte_carlo.no_value(len(outcome))
        return test.calibration.rejection(test, outcome, self.level)

    def doubts(self, results: Results, neighbour: Neighbour) -> list[Caveat]:
        return null_not_imposed(results, neighbour)

    def aim(self, *, is_size: bool) -> Aim:
        if is_size:
            return Aim(self.level, "size nearest to nominal")
        return Aim(math.inf, "highest rejection rate (not adjusted for size)")

    @property
    def nominal(self) -> float:
        return self.level

    @property
    def decision_level(self) -> float:
        return self.level


class Share(Rate):
    """The share of a selector's choices that have some `label`."""

    @property
    @abstractmethod
    def label(self) -> str: ...

    def suits(self, procedure: Procedure) -> bool:
        return isinstance(procedure, Selector) and self.label in ("true", *procedure.choices)

    def of_rows(self, results: Results, rows: Index | slice) -> Estimate | None:
        cell, outcome = results.cell, results.usable.take(rows)
        if not isinstance(selector := cell.procedure, Selector) or outcome.choice is None:
            return None
        if self.label == "true" and CHOICE in results.varying_truth:
            return monte_carlo.mean(outcome.choice == _true_choices(results)[rows])
        named = selector.true_choices(cell.seen) if self.label == "true" else (self.label,)
        if not (wanted := [choice for choice in named if choice in selector.choices]):
            return None
        return monte_carlo.mean(np.any([outcome.choice == choice for choice in wanted], axis=0))


@register
class Select(Share):
    """The share of replications in which a selector makes this choice, or the `true` one."""

    kind = "select"
    display_name = "Share choosing {choice}"

    choice: str

    @property
    def label(self) -> str:
        return self.choice

    def doubts(self, results: Results, neighbour: Neighbour) -> Iterator[Caveat]:
        is_varying = self.choice == "true" and CHOICE in results.varying_truth
        if is_varying and self.suits(results.cell.procedure):
            strangers = _true_choices(results) == ""
            text = "In some samples the true choice is none of the selector's choices."
            yield from [Caveat(text, withholds=bool(strangers.all()))] * bool(strangers.any())

    def aim(self, *, is_size: bool) -> Aim | None:
        return HIGHEST if self.choice == "true" else None


@register
class Favour(Share):
    """The share of replications in which a pairwise selector favours `first` or `second`."""

    kind = "favour"
    display_name = "Share favouring {side}"

    side: str

    @property
    def label(self) -> str:
        return self.side


@register
class Gain(Measure):
    """The rejection rate or `select:true`, minus that of another procedure."""

    kind = "gain"
    display_name = "Gain over {procedure}[ at {level}]"
    is_proportion = True
    is_paired = True

    level: float | None = None
    procedure: str

    def suits(self, procedure: Procedure) -> bool:
        return isinstance(procedure, Test | Selector)

    def check(self, cells: Sequence[Cell]) -> None:
        require_procedure(self.procedure, self, cells)

    def partner(self, cell: Cell) -> Labels:
        return cell.labels._replace(procedure=self.procedure)

    def compute(self, results: Results, other: Results | None) -> Estimate | None:
        if other is None:
            return None
        mine, theirs = results.in_common(other)
        if not len(mine):
            return NOTHING
        rate = self._rate(results.cell)
        first, second = rate.of_rows(results, mine), rate.of_rows(other, theirs)
        if first is None or second is None:
            return None
        outside = math.hypot(first.outside_se, second.outside_se)
        return Estimate(first.value - second.value, first.influence - second.influence, outside)

    def doubts(self, results: Results, neighbour: Neighbour) -> list[Caveat]:
        if (other := self.other(results.cell, neighbour)) is None:
            return []
        rate = self._rate(results.cell)
        return rate.caveats(results, neighbour) + rate.caveats(other, neighbour)

    def aim(self, *, is_size: bool) -> Aim | None:
        return None if is_size else HIGHEST

    @property
    def nominal(self) -> float:
        return 0

    @property
    def decision_level(self) -> float | None:
        return self.level

    def _rate(self, cell: Cell) -> Rate:
        if isinstance(cell.procedure, Test):
            return Reject(level=self.level or cell.seen.levels[0])
        return Select(choice="true")


def _true_choices(results: Results) -> Text:
    """Each sample's true choice as the selector spells it, or nothing if it has no such choice."""

    def key(label: Any) -> float | str:
        with suppress(ValueError):
            return float({"True": 1, "False": 0}.get(label, label))
        return str(label)

    selector = results.cell.procedure
    assert isinstance(selector, Selector)
    spelt, values = {key(c): c for c in selector.choices}, results.varying_truth[CHOICE]
    firsts = values.reshape(len(values), -1)[:, 0].tolist() if len(values) else []
    return np.array([spelt.get(key(value), "") for value in firsts], dtype=object)


def null_not_imposed(results: Results, neighbour: Neighbour) -> list[Caveat]:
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
