"""Figures of one replication's sample, which is drawn again for them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sizepower.display.figures import data
from sizepower.display.figures.axes import groups
from sizepower.display.markup import formula, joined
from sizepower.display.wording import Wording
from sizepower.errors import InputError, unknown
from sizepower.models.filter import Filter, NoFilter
from sizepower.numerics.batches import entries_of, sample_of
from sizepower.numerics.samples import Samples
from sizepower.runner.drawing import Drawer
from sizepower.store.folder import RunFolder
from sizepower.store.manifest import ManifestCell
from sizepower.store.rebuilding import cell_in
from sizepower.study.figure_parts import families_of, filter_of
from sizepower.study.layouts import FigureLayout


def draw(folder: RunFolder, rows: pd.DataFrame, figure: FigureLayout, wording: Wording) -> Figure:
    """`rows` has one for each DGP, n and sweep point to show."""
    manifest = folder.manifest()
    if figure.kind == "density":
        families = families_of(figure, manifest.settings).items()
        named = {
            wording.name("dgp" if label in manifest.settings.dgps else "family", label): one
            for label, one in families
        }
        return data.densities(named, figure.title, figure.width)
    cells = manifest.cells_of(folder.summary().loc[rows.index])
    samples = [
        (name, _sample(folder, cells[own.index[0]], figure, wording))
        for name, own in groups(rows, figure.panels, wording)
    ]
    if figure.kind == "scatter":
        return data.scatter(samples, figure.title, figure.width)
    filter = filter_of(figure, manifest.settings)
    series = [
        one
        for name, sample in samples
        for column, values in sample.items()
        for one in _with_residuals(
            joined(name, column * (sample.shape[1] > 1)), values.dropna(), filter
        )
    ]
    if len(series) > 18:
        raise InputError(
            f"the samples hold {len(series)} series, and a figure can show up to 18. Choose some "
            "with `where` or `variable`"
        )
    if figure.kind == "series":
        return data.series(series, figure.title, figure.width)
    return data.correlograms(series, figure.title, figure.lags, figure.width)


def _sample(
    folder: RunFolder, stored: ManifestCell, figure: FigureLayout, wording: Wording
) -> pd.DataFrame:
    """A column for each coordinate, or for each entry that is a series of numbers."""
    if figure.replication >= stored.replications:
        raise InputError(f"the replications run from 0 to {stored.replications - 1}", "replication")
    cell = cell_in(folder.manifest(), stored, folder.path)
    with np.errstate(all="ignore"):
        batch, (error,) = Drawer(cell).batch(range(figure.replication, figure.replication + 1))
    if error:
        raise InputError(f"on '{stored.labels.dgp}', {error}", "replication")
    sample = sample_of(batch, 0)
    if isinstance(sample, np.ndarray):
        columns = enumerate(sample.reshape(len(sample), -1).T, 1)
        entries = {f"x{j}": values for j, values in columns}
        titles = {name: formula(f"x_{{{name[1:]}}}") for name in entries}
    else:
        arrays = entries_of(sample).items()
        entries = {name: x for name, x in arrays if np.ndim(x) == 1 and x.dtype.kind in "biuf"}
        titles = {name: wording.name("output", name) for name in entries}
    for name in figure.variable:
        if name not in entries:
            raise InputError(unknown("variable", name, entries), "variable")
    chosen = {
        titles[name]: pd.Series(entries[name], dtype=float) for name in figure.variable or entries
    }
    if not chosen:
        raise InputError(f"the samples of '{stored.labels.dgp}' hold no series of numbers")
    if figure.kind == "scatter" and len({*map(len, chosen.values())}) > 1:
        raise InputError(
            "a scatter plot needs variables of the same length, and these have different "
            "lengths. Choose others",
            "variable",
        )
    return pd.DataFrame(chosen).rename(index=lambda position: position + 1)


def _with_residuals(
    name: str, values: pd.Series, filter: Filter
) -> Iterator[tuple[str, pd.Series]]:
    yield name, values
    if isinstance(filter, NoFilter):
        return
    if len(values) < filter.least_n:
        raise InputError(
            f"the filter needs {filter.least_n} observations, not {len(values)}", "filter"
        )
    filtered = filter.filtered(Samples.of(values.to_numpy()[None]))
    if filtered.error[0]:
        raise InputError(f"the filter failed on this sample: {filtered.error[0]}", "filter")
    yield (
        joined(name, "residuals"),
        pd.Series(filtered.residuals.x[0], values.index[filter.training :]),
    )
