"""Figures of one replication's sample, which the run has stored or is drawn again."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field
lazy from matplotlib.figure import Figure

from sizepower.display.figures.kind import FigureKind, NeedsPluginsError
from sizepower.errors import InputError, unknown
from sizepower.models.filter import Filter, NoFilter, of_one_series
from sizepower.numerics.batches import sample_of
from sizepower.numerics.samples import Samples
from sizepower.parts import register
from sizepower.study.layouts import KEYS, Definitions, LabelList
from sizepower.study.messages import at
from sizepower.study.selection import swept_keys
lazy from sizepower.display.figures import data
lazy from sizepower.display.figures.axes import groups
lazy from sizepower.display.markup import formula, joined
lazy from sizepower.display.wording import Wording
lazy from sizepower.runner.drawing import Drawer
lazy from sizepower.store import kept_samples
lazy from sizepower.store.folder import RunFolder
lazy from sizepower.store.kept_samples import Variables
lazy from sizepower.store.manifest import ManifestCell
lazy from sizepower.store.rebuilding import cell_in, drawing_cell


class _OfSamples(FigureKind):
    shows_results = False
    usual_panels = ("dgp", "n")

    replication: int = Field(default=0, ge=0)
    """The replication whose sample a series, a correlogram or a scatter plot shows, counted from
    0."""
    variable: LabelList = Field(default=[])
    """The variables to show, if the samples have named ones. The default is all that hold
    numbers."""

    @property
    def shown_replication(self) -> int:
        return self.replication

    def showable(self, summary: pd.DataFrame) -> pd.DataFrame:
        rows = summary.assign(measure="", procedure="")
        return rows.drop_duplicates([*KEYS, *swept_keys(summary)])

    def _samples(
        self, folder: RunFolder, rows: pd.DataFrame, wording: Wording
    ) -> list[tuple[str, pd.DataFrame]]:
        """The sample of each panel, after the panel's name."""
        cells = folder.manifest().cells_of(folder.summary().loc[rows.index])
        return [
            (name, self._frame(self._variables(folder, cells[panel.index[0]], wording)))
            for name, panel in groups(rows, self.panels, wording)
        ]

    def _frame(self, variables: dict[str, pd.Series]) -> pd.DataFrame:
        return pd.DataFrame(variables).rename(index=lambda position: position + 1)

    def _variables(
        self, folder: RunFolder, stored: ManifestCell, wording: Wording
    ) -> dict[str, pd.Series]:
        """Each coordinate, or each entry that is a series of numbers, by its title."""
        if self.replication >= stored.replications:
            raise InputError(
                f"the replications run from 0 to {stored.replications - 1}", "replication"
            )
        is_named, entries = self._sample(folder, stored)
        titles = {
            name: wording.name("output", name) if is_named else formula(f"x_{{{name[1:]}}}")
            for name in entries
        }
        for name in self.variable:
            if name not in entries:
                raise InputError(unknown("variable", name, entries), "variable")
        chosen = {
            titles[name]: pd.Series(entries[name], dtype=float) for name in self.variable or entries
        }
        if not chosen:
            raise InputError(f"the samples of '{stored.labels.dgp}' hold no series of numbers")
        return chosen

    def _sample(self, folder: RunFolder, stored: ManifestCell) -> Variables:
        dgp, n, _, point = stored.labels
        name = kept_samples.SampleName(dgp, n, point, self.replication)
        if kept := kept_samples.read(folder.samples_file).get(name):
            return kept
        rebuild = cell_in if folder.may_import else drawing_cell
        if (cell := rebuild(folder.manifest(), stored, folder.path)) is None:
            raise NeedsPluginsError(
                f"the run has not stored sample {self.replication} of '{dgp}', and drawing it "
                "would run the study's plug-in files. If you trust them, use `sizepower figures "
                "--plugins`, or `plugins=True` in Python"
            )
        with np.errstate(all="ignore"):
            batch, (error,) = Drawer(cell).batch(range(self.replication, self.replication + 1))
        if error:
            raise InputError(f"on '{dgp}', {error}", "replication")
        return Variables.of(sample_of(batch, 0))


class _OverTime(_OfSamples):
    filter: Any = None
    """A filter or a model's label, whose residuals are shown beside the series."""

    def check_parts(self, points: Iterator[Definitions]) -> None:
        self._filter_in(next(points))

    def _filter_in(self, study: Definitions) -> Filter:
        named = self.filter
        with at("filter"):
            definition = study.models.get(named, named) if isinstance(named, str) else named
            return NoFilter() if named is None else of_one_series(definition)

    def _series(self, folder: RunFolder, rows: pd.DataFrame, wording: Wording) -> data.Named:
        filter = self._filter_in(folder.manifest().settings)
        series = [
            one
            for name, sample in self._samples(folder, rows, wording)
            for column, values in sample.items()
            for one in _with_residuals(
                joined(name, column if sample.shape[1] > 1 else ""), values.dropna(), filter
            )
        ]
        if len(series) > 18:
            raise InputError(
                f"the samples hold {len(series)} series, and a figure can show up to 18. Choose "
                "some with `where` or `variable`"
            )
        return series


@register
class Series(_OverTime):
    """One sample over time. `replication` chooses it (default 0).

    With a `filter`, such as `garch`, its residuals are shown too.
    """

    kind = "series"
    position = 8
    caption = "One sample over time"

    def draw(self, folder: RunFolder, points: pd.DataFrame, wording: Wording) -> Figure:
        return data.series(self._series(folder, points, wording), self.title, self.width)


@register
class Correlogram(_OverTime):
    """The autocorrelations of one sample's series and of their squares.

    `lags` defaults to 20, or to n / 4 if that is smaller.
    """

    kind = "correlogram"
    position = 9
    caption = "Autocorrelations of one sample"

    lags: int | None = Field(default=None, ge=1)
    """The lags of a correlogram: by default 20, or a quarter of a short series."""

    def draw(self, folder: RunFolder, points: pd.DataFrame, wording: Wording) -> Figure:
        series = self._series(folder, points, wording)
        return data.correlograms(series, self.title, self.lags, self.width)


@register
class Scatter(_OfSamples):
    """The variables of one sample against each other. `variable` picks some of them."""

    kind = "scatter"
    position = 10
    caption = "Scatter plot of one sample"

    def draw(self, folder: RunFolder, points: pd.DataFrame, wording: Wording) -> Figure:
        return data.scatter(self._samples(folder, points, wording), self.title, self.width)

    def _frame(self, variables: dict[str, pd.Series]) -> pd.DataFrame:
        if len({*map(len, variables.values())}) > 1:
            raise InputError(
                "a scatter plot needs variables of the same length, and these have different "
                "lengths. Choose others",
                "variable",
            )
        return super()._frame(variables)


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
