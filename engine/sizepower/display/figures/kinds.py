"""From a figure's layout to its points, and from those to its drawing."""

from collections.abc import Iterator, Mapping

import pandas as pd
from matplotlib.figure import Figure

from sizepower.display.figures import (
    curves,
    distribution,
    heat_map,
    lines,
    nested_loop,
    samples,
    zip_plot,
)
from sizepower.display.figures.axes import measure_title
from sizepower.display.wording import Wording
from sizepower.errors import InputError
from sizepower.procedures.outcome import Outcome
from sizepower.store.folder import RunFolder
from sizepower.store.manifest import Manifest, ManifestCell
from sizepower.study.layouts import OF_DATA, FigureLayout, matching
from sizepower.study.messages import at
from sizepower.study.selection import can_be_adjusted, require_null, select, swept_keys, text_of

MOST_PANELS = 36
_DRAWN_BY = {
    "heat_map": heat_map.draw,
    "nested_loop": nested_loop.draw,
    "zip": zip_plot.draw,
    "distribution": distribution.draw,
}
_NAMES = {
    "pvalue_discrepancy": "P-value discrepancy",
    "size_power": "Size-power curves",
    "zip": "Zip plot of the intervals",
    "distribution": "Distribution of the statistic",
    "series": "One sample over time",
    "correlogram": "Autocorrelations of one sample",
    "scatter": "Scatter plot of one sample",
    "density": "Densities",
}
_NEEDS = {
    "pvalue_discrepancy": "a test with p-values",
    "size_power": "a test under an alternative",
    "zip": "a measure such as coverage@0.95:b under the study's `measures`",
    "distribution": "a procedure with a statistic",
}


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
    """A row for each point: its keys, and what its kind of figure draws."""
    summary = folder.summary()
    rows = select(summary, figure)
    if figure.kind not in _NEEDS:
        return rows.assign(at=rows[figure.x].astype(object)) if figure.kind == "curve" else rows
    manifest, store = folder.manifest(), folder.replications()
    cells = {cell.labels: cell for cell in manifest.cells}
    # The summary has no adjusted power where a label stands for another test under the null.
    adjusted = summary[summary["measure"].str.startswith("adjusted@")]
    adjustable = {c.labels for c in manifest.cells_of(adjusted).values() if c.null_twin != c.labels}

    def usable(cell: ManifestCell) -> Outcome:
        outcome = store.read(cell, cell.replications)
        return outcome.take(outcome.usable)

    def of_cell(cell: ManifestCell, measure: str) -> pd.DataFrame:
        match figure.kind:
            case "zip":
                return zip_plot.points(cell, usable(cell), measure)
            case "distribution":
                return distribution.points(cell, usable(cell), figure)
            case "pvalue_discrepancy":
                return curves.discrepancy(cell, usable(cell))
        if cell.null_twin in cells and cell.labels in adjustable:
            return curves.size_power(cell, usable(cell), usable(cells[cell.null_twin]))
        return pd.DataFrame()

    found = {
        row: of_cell(cell, rows["measure"][row]) for row, cell in manifest.cells_of(rows).items()
    }
    if not (filled := {row: own for row, own in found.items() if len(own)}):
        return rows[:0]
    numbers = pd.concat(filled).droplevel(1)
    keys = rows.drop(columns=numbers.columns, errors="ignore").loc[numbers.index]
    return pd.concat([keys.reset_index(drop=True), numbers.reset_index(drop=True)], axis=1)


def panel_count(found: pd.DataFrame, figure: FigureLayout) -> int:
    return len(found[figure.panels].drop_duplicates()) if figure.panels else min(1, len(found))


def draw(folder: RunFolder, found: pd.DataFrame, figure: FigureLayout, wording: Wording) -> Figure:
    if not 0 < (count := panel_count(found, figure)) <= MOST_PANELS:
        need = (
            f". This kind needs {_NEEDS[figure.kind]}"
            if not count and figure.kind in _NEEDS
            else ""
        )
        raise InputError(
            f"the figure has {count} panels, and it must have 1 to {MOST_PANELS}. Choose what to "
            f"show with `where`{need}"
        )
    if figure.kind in OF_DATA:
        drawing = samples.draw(folder, found, figure, wording)
    else:
        drawing = _DRAWN_BY.get(figure.kind, lines.draw)(found, figure, wording)
    drawing.set_label(figure.title or _NAMES.get(figure.kind) or measure_title(found, wording))
    return drawing
