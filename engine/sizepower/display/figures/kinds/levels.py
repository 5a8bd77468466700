"""The curves over all levels of a test, with their errors."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
lazy from matplotlib.axes import Axes

from sizepower.cell import Labels, NullDgp, can_be_adjusted
from sizepower.display.figures.kind import Figures, from_outcomes, is_usable, one_row_a_cell, usable
from sizepower.display.figures.kinds.lines import WithBands
from sizepower.errors import InputError
from sizepower.numerics import monte_carlo
from sizepower.numerics.monte_carlo import Estimate
from sizepower.parts import register
from sizepower.patterns import matching
from sizepower.procedures.outcome import Outcome
from sizepower.study.selection import text_of
lazy from sizepower.display.figures.axes import percent_tick
lazy from sizepower.display.figures.drawing import GUIDE
lazy from sizepower.display.wording import Wording
lazy from sizepower.measures.adjustment import DecisionRule, adjusted_powers, pairs_among
lazy from sizepower.store.folder import RunFolder
lazy from sizepower.store.manifest import Manifest, ManifestCell

_LEVELS = np.concatenate([[0.001, 0.0025, 0.005], np.arange(1, 26) / 100])


class _OverLevels(WithBands):
    def showable(self, summary: pd.DataFrame) -> pd.DataFrame:
        return one_row_a_cell(summary, "reject@")

    def finish(self, axis: Axes, panel: pd.DataFrame, wording: Wording) -> None:
        if self.percent:
            axis.xaxis.set_major_formatter(percent_tick)
            axis.yaxis.set_major_formatter(percent_tick)


@register
class PvalueDiscrepancy(_OverLevels):
    """The share of p-values below each level, minus that level (Davidson and MacKinnon, 1998).

    Tests without p-values are left out.
    """

    kind = "pvalue_discrepancy"
    position = 2
    caption = "P-value discrepancy"
    needs = "a test with p-values"

    @classmethod
    def usual(cls, summary: pd.DataFrame, manifest: Manifest) -> Figures:
        if not manifest.goal and matching(["reject@*"], summary["measure"]):
            sizes = summary.loc[sorted(manifest.rows_under_null(summary)), ["dgp", *manifest.swept]]
            where = {key: [*map(text_of, sizes[key].unique())] for key in sizes if len(sizes)}
            yield "discrepancy", cls(where=where)

    def points(self, folder: RunFolder, rows: pd.DataFrame) -> pd.DataFrame:
        return from_outcomes(folder, rows, lambda cell, outcome, _: _discrepancy(cell, outcome))

    def axis_titles(self, points: pd.DataFrame, wording: Wording) -> tuple[str, str]:
        return "Nominal level", "Rejection rate minus nominal level"

    def finish(self, axis: Axes, panel: pd.DataFrame, wording: Wording) -> None:
        axis.axhline(0, **GUIDE)
        super().finish(axis, panel, wording)


@register
class SizePower(_OverLevels):
    """Power against actual size. Each alternative needs a null data-generating process (DGP)."""

    kind = "size_power"
    position = 3
    caption = "Size-power curves"
    needs = "a test under an alternative"

    @classmethod
    def usual(cls, summary: pd.DataFrame, manifest: Manifest) -> Figures:
        is_adjusted = not manifest.goal and matching(["adjusted@*"], summary["measure"])
        if is_adjusted and can_be_adjusted({cell.labels: cell.null for cell in manifest.cells}):
            yield "size_power", cls()

    def check_nulls(self, nulls: Mapping[Labels, NullDgp | None]) -> None:
        if not can_be_adjusted(nulls):
            raise InputError(
                "a size-power curve needs a null: one DGP or a point of the sweep under `nulls`, "
                "or a `null_dgp` on each DGP"
            )

    def points(self, folder: RunFolder, rows: pd.DataFrame) -> pd.DataFrame:
        summary, manifest, store = folder.summary(), folder.manifest(), folder.replications()
        cells = {cell.labels: cell for cell in manifest.cells}
        # The summary has no adjusted power where a label stands for another test under the null.
        adjusted = summary[summary["measure"].str.startswith("adjusted@")]
        nulls = {
            cell.labels: cells[cell.null_twin]
            for cell in manifest.cells_of(adjusted).values()
            if cell.null_twin in cells and cell.null_twin != cell.labels
        }

        def powers(cell: ManifestCell, outcome: Outcome, measure: str) -> pd.DataFrame:
            if cell.labels not in nulls or not len(outcome):
                return pd.DataFrame()
            rule = DecisionRule(cell.tail, cell.null_draws, cell.bartlett)
            null = usable(store, nulls[cell.labels])
            pairs = None
            if manifest.points[cell.labels.point].content.get("common_random_numbers"):
                pairs = pairs_among(is_usable(store, cell), is_usable(store, nulls[cell.labels]))
            return _frame(adjusted_powers(outcome, null, rule, _LEVELS, pairs))

        return from_outcomes(folder, rows, powers)

    def axis_titles(self, points: pd.DataFrame, wording: Wording) -> tuple[str, str]:
        return "True size", "Power"

    def finish(self, axis: Axes, panel: pd.DataFrame, wording: Wording) -> None:
        axis.plot([0, panel["at"].max()], [0, panel["at"].max()], **GUIDE)
        axis.set_ylim(0, min(axis.get_ylim()[1], 1.03))
        super().finish(axis, panel, wording)


def _discrepancy(cell: ManifestCell, outcome: Outcome) -> pd.DataFrame:
    curve = []
    for level in _LEVELS if outcome.pvalue is not None and len(outcome) else ():
        assert outcome.pvalue is not None
        rate = monte_carlo.mean(monte_carlo.rejects(outcome.pvalue, level))
        noise = level * (1 - level) / cell.null_draws if cell.null_draws else 0.0
        curve.append((level, Estimate(rate.value - level, rate.influence, noise**0.5)))
    return _frame(curve)


def _frame(curve: Iterable[tuple[float, Estimate]]) -> pd.DataFrame:
    rows = [(level, one.value, one.se) for level, one in curve]
    return pd.DataFrame(rows, columns=["at", "value", "se"])
