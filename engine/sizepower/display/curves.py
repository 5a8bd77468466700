"""The points, with their errors, that each kind of figure draws."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from sizepower.analysis.adjustment import DecisionRule, adjusted_power
from sizepower.display.selection import select, swept_keys
from sizepower.errors import InputError
from sizepower.numerics import monte_carlo
from sizepower.numerics.monte_carlo import Estimate
from sizepower.procedures.outcome import Outcome
from sizepower.store.folder import RunFolder
from sizepower.store.manifest import Entry
from sizepower.study.layouts import Figure, matching

_LEVELS = np.concatenate([[0.001, 0.0025, 0.005], np.arange(1, 26) / 100])


def figures_of(
    summary: pd.DataFrame, declared: Mapping[str, Figure], nulls: list[str]
) -> dict[str, Figure]:
    """The declared figures, with panels for any swept key that they leave out, or usual ones."""
    figures = {}
    one_null = len(matching(nulls, summary["dgp"].unique())) == 1
    for label, figure in (declared or dict(_usual_figures(summary, nulls))).items():
        if figure.kind == "size_power" and not one_null:
            raise InputError(
                "a size-power curve needs exactly one DGP under `nulls`", "figures", label
            )
        unplaced = [key for key in swept_keys(summary) if key not in placed_keys(figure)]
        figures[label] = figure.replace(panels=[*figure.panels, *unplaced])
    return figures


def placed_keys(figure: Figure) -> list[str]:
    return [*figure.panels, *figure.lines, *([figure.x] if figure.kind == "curve" else [])]


def _usual_figures(summary: pd.DataFrame, nulls: list[str]) -> Iterator[tuple[str, Figure]]:
    numeric = [key for key in swept_keys(summary) if summary[key].dtype.kind in "if"]
    x = next((key for key in numeric if key != "seed"), "n")
    measures = list(summary["measure"].unique())
    rates = matching(["reject@*", "adjusted@*", "select:true"], measures)
    for measure in rates or matching(["rmse:*", "favour:first", "mean"], measures):
        yield measure, Figure(where={"measure": [measure]}, x=x)
    if matching(["reject@*"], measures):
        sizes = {"dgp": nulls} if nulls else {}
        yield "discrepancy", Figure(kind="pvalue_discrepancy", where=sizes)
    if matching(["adjusted@*"], measures) and len(matching(nulls, summary["dgp"].unique())) == 1:
        yield "size_power", Figure(kind="size_power")


def selected(summary: pd.DataFrame, figure: Figure) -> pd.DataFrame:
    """The summary's rows that a figure shows. Figures of p-values get one row for each test."""
    if figure.kind != "curve":
        tests = summary[summary["measure"].str.startswith("reject@")].assign(measure="reject")
        summary = tests.drop_duplicates(["dgp", "n", "procedure", *swept_keys(summary)])
    return select(summary, figure, placed_keys(figure))


def points(folder: RunFolder, figure: Figure) -> pd.DataFrame:
    """A row for each point: its keys, `at` on the horizontal axis, `value` and `se`."""
    rows = selected(folder.summary(), figure)
    if figure.kind == "curve":
        return rows.assign(at=rows[figure.x].astype(object))
    manifest, shelf = folder.manifest(), folder.replications()
    entries = {entry.labels: entry for entry in manifest.cells}
    point_of = manifest.points_by_swept_values()
    nulls = matching(manifest.settings.nulls, dict.fromkeys(labels.dgp for labels in entries))

    def usable(entry: Entry) -> Outcome:
        outcome = shelf.read(entry, entry.replications)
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


def _discrepancy(entry: Entry, outcome: Outcome) -> Iterator[tuple[float, Estimate]]:
    """The share of p-values up to each level, less the level (Davidson and MacKinnon, 1998)."""
    for level in _LEVELS if outcome.pvalue is not None and len(outcome) else ():
        assert outcome.pvalue is not None
        rate = monte_carlo.mean(monte_carlo.rejects(outcome.pvalue, level))
        noise = level * (1 - level) / entry.null_draws if entry.null_draws else 0.0
        yield level, Estimate(rate.value - level, rate.influence, noise**0.5)


def _size_power(entry: Entry, outcome: Outcome, null: Outcome) -> Iterator[tuple[float, Estimate]]:
    """Power at each true size."""
    rule = DecisionRule(entry.tail, entry.null_draws, entry.bartlett)
    for level in _LEVELS if len(outcome) else ():
        if power := adjusted_power(outcome, null, rule, level):
            yield level, power
