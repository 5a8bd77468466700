"""The points, with their errors, that each kind of figure draws."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from sizepower.analysis.adjustment import DecisionRule, adjusted_power
from sizepower.numerics import monte_carlo
from sizepower.numerics.monte_carlo import Estimate
from sizepower.procedures.outcome import Outcome
from sizepower.store.folder import RunFolder
from sizepower.store.manifest import ManifestCell
from sizepower.study.layouts import FigureLayout, matching
from sizepower.study.messages import at
from sizepower.study.selection import require_null, select, swept_keys

_LEVELS = np.concatenate([[0.001, 0.0025, 0.005], np.arange(1, 26) / 100])


def figures_of(
    summary: pd.DataFrame, declared: Mapping[str, FigureLayout], nulls: list[str]
) -> dict[str, FigureLayout]:
    """The declared figures, with panels for any swept key that they leave out, or usual ones."""
    figures = declared or dict(_usual_figures(summary, nulls))
    for label, figure in figures.items():
        with at("figures", label):
            require_null(summary, figure, nulls)
    return {label: figure.with_panels_for(swept_keys(summary)) for label, figure in figures.items()}


def _usual_figures(summary: pd.DataFrame, nulls: list[str]) -> Iterator[tuple[str, FigureLayout]]:
    numeric = [key for key in swept_keys(summary) if summary[key].dtype.kind in "if"]
    x = next((key for key in numeric if key != "seed"), "n")
    measures = list(summary["measure"].unique())
    rates = matching(["reject@*", "adjusted@*", "select:true"], measures)
    for measure in rates or matching(["rmse:*", "favour:first", "mean"], measures):
        yield measure, FigureLayout(where={"measure": [measure]}, x=x)
    if matching(["reject@*"], measures):
        sizes = {"dgp": nulls} if nulls else {}
        yield "discrepancy", FigureLayout(kind="pvalue_discrepancy", where=sizes)
    if matching(["adjusted@*"], measures) and len(matching(nulls, summary["dgp"].unique())) == 1:
        yield "size_power", FigureLayout(kind="size_power")


def points(folder: RunFolder, figure: FigureLayout) -> pd.DataFrame:
    """A row for each point: its keys, `at` on the horizontal axis, `value` and `se`."""
    rows = select(folder.summary(), figure)
    if figure.kind == "curve":
        return rows.assign(at=rows[figure.x].astype(object))
    manifest, store = folder.manifest(), folder.replications()
    entries = {entry.labels: entry for entry in manifest.cells}
    point_of = manifest.points_by_swept_values()
    nulls = matching(manifest.settings.nulls, dict.fromkeys(labels.dgp for labels in entries))

    def usable(entry: ManifestCell) -> Outcome:
        outcome = store.read(entry, entry.replications)
        return outcome.take(outcome.usable)

    found = []
    for position, row in enumerate(rows.to_dict("records")):
        point = point_of[tuple(row[key] for key in manifest.swept)]
        entry = entries[row["dgp"], row["n"], row["procedure"], point]  # type: ignore[index]
        if figure.kind == "pvalue_discrepancy":
            curve = _discrepancy(entry, usable(entry))
        elif (null := entries.get(entry.labels._replace(dgp=nulls[0]))) not in (None, entry):
            assert null is not None
            curve = _size_power(entry, usable(entry), usable(null))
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
    for level in _LEVELS if len(outcome) else ():
        if power := adjusted_power(outcome, null, rule, level):
            yield level, power
