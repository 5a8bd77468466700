"""Store with a run the samples of plug-in DGPs that figures may show."""

import sys
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress

import numpy as np

from sizepower.cell import Cell
from sizepower.errors import InputError
from sizepower.numerics.batches import sample_of
from sizepower.procedures.faults import DGP_FAILED
from sizepower.runner.drawing import Drawer
from sizepower.store import kept_samples
from sizepower.store.folder import RunFolder
from sizepower.store.kept_samples import SampleName, Variables
from sizepower.store.outcomes import OutcomeStore
from sizepower.study.selection import select, swept_keys
from sizepower.study.study import Study

# Up to these sizes, each first sample is kept too, for figures that the study does not declare.
_FEW_DESIGNS, _FEW_VALUES = 36, 10**6


def keep_samples(study: Study, folder: RunFolder, store: OutcomeStore) -> None:
    """Draw those that are missing. The workers have already drawn them without harm."""
    kept = kept_samples.read(folder.samples_file)
    drawn = {}
    for cell, replication in _wanted(study, folder):
        name = SampleName(cell.labels.dgp, cell.labels.n, cell.labels.point, replication)
        if name in kept or name in drawn or store.missing(cell, range(replication + 1)):
            continue
        if not store.read(cell, replication + 1).error[-1].startswith(DGP_FAILED):
            with np.errstate(all="ignore"), redirect_stdout(sys.stderr):
                batch, (error,) = Drawer(cell).batch(range(replication, replication + 1))
            if not error:
                drawn[name] = Variables.of(sample_of(batch, 0))
    if drawn:
        kept_samples.write(folder.samples_file, kept | drawn)


def _wanted(study: Study, folder: RunFolder) -> Iterator[tuple[Cell, int]]:
    own = {
        cell.labels: cell
        for cell in study.cells
        if cell.plugins and any(part.is_plugin for part in cell.design.dgp.parts())
    }
    designs = {labels._replace(procedure=""): cell for labels, cell in own.items()}.values()
    if len(designs) <= _FEW_DESIGNS:
        yield from ((c, 0) for c in designs if c.design.values_per_sample <= _FEW_VALUES)
    for figure in study.settings.figures.values() if own else ():
        if (replication := figure.shown_replication) is not None:
            summary = folder.summary()
            with suppress(InputError):  # the figure says so when it is drawn
                rows = select(summary, figure.with_panels_for(swept_keys(summary)))
                shown = folder.manifest().cells_of(summary.loc[rows.index]).values()
                yield from ((own[c.labels], replication) for c in shown if c.labels in own)
