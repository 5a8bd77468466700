"""What a kind of figure must say in order to be drawn. `FigureLayout` has the rest."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import ClassVar

import pandas as pd
lazy from matplotlib.figure import Figure

from sizepower.errors import InputError
from sizepower.numerics.arrays import Mask
from sizepower.procedures.outcome import Outcome
from sizepower.study.layouts import KEYS, FigureLayout
from sizepower.study.selection import swept_keys
lazy from sizepower.display.wording import Wording
lazy from sizepower.store.folder import RunFolder
lazy from sizepower.store.manifest import Manifest, ManifestCell
lazy from sizepower.store.outcomes import OutcomeStore

type Figures = Iterator[tuple[str, FigureKind]]
"""Figures, each after its label."""


class NeedsPluginsError(InputError):
    """A figure cannot be drawn without running the code that a run folder names."""


class FigureKind(FigureLayout):
    """A subclass's docstring describes the kind in the manual, and its fields are its own keys."""

    caption: ClassVar[str] = ""
    """The caption of a figure that has no `title`. The default names the measure."""
    needs: ClassVar[str] = ""
    """What a study must have, for the message about an empty figure."""
    shows_results: ClassVar[bool] = True
    """False for a figure of samples or densities, which no warning about a procedure concerns."""

    @classmethod
    def usual(cls, summary: pd.DataFrame, manifest: Manifest) -> Figures:
        """The figures of this kind that a study gets if it declares none."""
        yield from ()

    def points(self, folder: RunFolder, rows: pd.DataFrame) -> pd.DataFrame:
        """A row for each point to draw, with its keys, from the selected rows of the summary."""
        return rows

    @abstractmethod
    def draw(self, folder: RunFolder, points: pd.DataFrame, wording: Wording) -> Figure:
        """Draw the points, of which there is at least one."""


def one_row_a_cell(summary: pd.DataFrame, measures: str) -> pd.DataFrame:
    """A row for each cell that has a measure which matches the regular expression `measures`."""
    rows = summary[summary["measure"].str.match(measures)]
    return rows.assign(measure="reject").drop_duplicates([*KEYS, *swept_keys(summary)])


def is_usable(store: OutcomeStore, cell: ManifestCell) -> Mask:
    return store.read(cell, cell.replications).usable


def usable(store: OutcomeStore, cell: ManifestCell) -> Outcome:
    outcome = store.read(cell, cell.replications)
    return outcome.take(outcome.usable)


def from_outcomes(
    folder: RunFolder,
    rows: pd.DataFrame,
    points_of: Callable[[ManifestCell, Outcome, str], pd.DataFrame],
) -> pd.DataFrame:
    """Expand each row into the points that its cell, usable outcomes and measure give."""
    store, measures = folder.replications(), folder.summary()["measure"]
    by_row = {
        row: points_of(cell, usable(store, cell), measures[row])
        for row, cell in folder.manifest().cells_of(rows).items()
    }
    if not (filled := {row: points for row, points in by_row.items() if len(points)}):
        return rows[:0]
    numbers = pd.concat(filled).droplevel(1)
    keys = rows.drop(columns=numbers.columns, errors="ignore").loc[numbers.index]
    return pd.concat([keys.reset_index(drop=True), numbers.reset_index(drop=True)], axis=1)
