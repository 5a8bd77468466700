"""The points, with their errors, that each kind of figure draws."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from sizepower.analysis.adjustment import DecisionRule, adjusted_powers
from sizepower.numerics import monte_carlo
from sizepower.numerics.monte_carlo import Estimate
from sizepower.procedures.outcome import Outcome
from sizepower.store.folder import RunFolder
from sizepower.store.manifest import Manifest, ManifestCell
from sizepower.study.layouts import FigureLayout, matching
from sizepower.study.messages import at
from sizepower.study.selection import can_be_adjusted, require_null, select, swept_keys, text_of

_LEVELS = np.concatenate([[0.001, 0.0025, 0.005], np.arange(1, 26) / 100])


def figures_of(
    summary: pd.DataFrame, manifest: Manifest, declared: Mapping[str, FigureLayout]
) -> dict[str, FigureLayout]:
    """The declared figures, with panels for any swept key that they leave out, or usual ones."""
    figures = declared or dict(_usual_figures(summary, manifest))
    for label, figure in figures.items():
        with at("figures", label):
            require_null(figure, {cell.labels: cell.null for cell in manifest.cells})
    return {label: figure.with_panels_for(swept_keys(summary)) for label, figure in figures.items()}


def _usual_figures(summary: pd.DataFrame, manifest: Manifest) -> Iterator[tuple[str, FigureLayout]]:
    numeric = [key for key in swept_keys(summary) if summary[key].dtype.kind in "if"]
    x = manifest.goal["key"] if manifest.goal else next((k for k in numeric if k != "seed"), "n")
    measures = list(summary["measure"].unique())
    rates = matching(["reject@*", "adjusted@*", "select:true"], measures)
    for measure in rates or matching(["rmse:*", "favour:first", "mean"], measures):
        yield measure, FigureLayout(where={"measure": [measure]}, x=x)
    if manifest.goal:
        return
    if matching(["reject@*"], measures):
        sizes = summary.loc[sorted(manifest.rows_under_null(summary)), ["dgp", *manifest.swept]]
        where = {key: [*map(text_of, sizes[key].unique())] for key in sizes if len(sizes)}
        yield "discrepancy", FigureLayout(kind="pvalue_discrepancy", where=where)
    nulls = {cell.labels: cell.null for cell in manifest.cells}
    if matching(["adjusted@*"], measures) and can_be_adjusted(nulls):
        yield "size_power", FigureLayout(kind="size_power")


def points(folder: RunFolder, figure: FigureLayout) -> pd.DataFrame:
    """A row for each point: its keys, `at` on the horizontal axis, `value` and `se`."""
    summary = folder.summary()
    rows = select(summary, figure)
    if figure.kind == "curve":
        return rows.assign(at=rows[figure.x].astype(object))
    manifest, store = folder.manifest(), folder.replications()
    entries = {entry.labels: entry for entry in manifest.cells}
    # The summary has no adjusted power where a label stands for another test under the null.
    adjusted = summary[summary["measure"].str.startswith("adjusted@")]
    adjustable = {e.labels for e in manifest.cells_of(adjusted).values() if e.null_twin != e.labels}

    def usable(entry: ManifestCell) -> Outcome:
        outcome = store.read(entry, entry.replications)
        return outcome.take(outcome.usable)

    found = []
    for position, entry in enumerate(manifest.cells_of(rows).values()):
        if figure.kind == "pvalue_discrepancy":
            curve = _discrepancy(entry, usable(entry))
        elif entry.null_twin in entries and entry.labels in adjustable:
            curve = _size_power(entry, usable(entry), usable(entries[entry.null_twin]))
        else:
            continue
        found += [(position, level, one.value, one.se) for level, one in curve]
    numbers = pd.DataFrame(found, columns=["position", "at", "value", "se"])
    keys = rows.iloc[numbers["position"].astype(int)].reset_index(drop=True)
    return keys.assign(**numbers.drop(columns="position"))


def _discrepancy(entry: ManifestCell, outcome: Outcome) -> Iterator[tuple[float, Estimate]]:
    """The share of p-values up to each level, less the level (Davidson and MacKinnon, 1998)."""
    for level in _LEVELS if outcome.pvalue is not None and len(outcome) else ():
        assert outcome.pvalue is not None
        rate = monte_carlo.mean(monte_carlo.rejects(outcome.pvalue, level))
        noise = level * (1 - level) / entry.null_draws if entry.null_draws else 0.0
        yield level, Estimate(rate.value - level, rate.influence, noise**0.5)


def _size_power(
    entry: ManifestCell, outcome: Outcome, null: Outcome
) -> Iterator[tuple[float, Estimate]]:
    """Power at each true size."""
    rule = DecisionRule(entry.tail, entry.null_draws, entry.bartlett)
    return adjusted_powers(outcome, null, rule, _LEVELS if len(outcome) else ())
