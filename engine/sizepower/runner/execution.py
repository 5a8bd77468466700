"""Bring a run folder up to date with a study."""

import functools
import logging
from collections.abc import Iterable

from sizepower.analysis.precision import FIRST_LOOK, is_precise, next_look, shortfall
from sizepower.analysis.results import Results
from sizepower.analysis.summary import foreseen_warnings, summarise
from sizepower.runner.trials import tried
from sizepower.runner.updating import StoreUpdater
from sizepower.runner.workers import Workers
from sizepower.store.folder import RunFolder
from sizepower.store.manifest import Manifest
from sizepower.store.summary_file import RunWarning
from sizepower.study.study import Study

logger = logging.getLogger(__name__)


def execute(
    study: Study, folder: RunFolder, workers: Workers, *, progress: bool
) -> tuple[int, int]:
    """Compute what is missing and write the summary. Returns the outcomes reused and computed."""
    with folder.claimed():
        workers.reach()
        study = tried(study, workers, progress=progress)
        folder.begin(Manifest.of(study, folder.path))
        foreseen = foreseen_warnings(study)
        warn(foreseen)
        store = folder.replications()
        store.arrange(study.cells)
        updater = StoreUpdater(study.name, folder, workers, progress)
        updater.retire_changed(store, study.cells)

        precision = study.settings.precision
        counts = {
            c: min(FIRST_LOOK, c.replications) if precision else c.replications for c in study.cells
        }
        open_cells, computed = study.cells, 0
        while open_cells:
            computed += updater.update(store, {cell: counts[cell] for cell in open_cells})
            open_cells = [
                cell
                for cell in open_cells
                if precision
                and counts[cell] < cell.replications
                and not is_precise(Results(cell, store.read(cell, counts[cell])), precision)
            ]
            counts |= {c: min(next_look(counts[c]), c.replications) for c in open_cells}

        judge = functools.partial(shortfall, precision)
        summary, warnings, comparison = summarise(study, store, counts, judge)
        folder.finish(Manifest.of(study, folder.path, list(counts.values())), summary, warnings)
        if comparison is not None:
            folder.write_comparison(comparison)
    updater.notices.log()
    given = {warning.text for warning in foreseen}
    warn(warning for warning in warnings if warning.text not in given)
    for measure in {name for cell in study.cells for name in cell.measures} - {*summary["measure"]}:
        logger.warning(f"No cell has '{measure}': it lacks that output, its truth or its partner.")
    reused = sum(counts.values()) - computed
    logger.info(
        f"{study.name}: computed {computed:,} outcomes and reused {reused:,}, in {folder.path}"
    )
    return reused, computed


def warn(warnings: Iterable[RunWarning]) -> None:
    for warning in warnings:
        logger.warning("Warning for %s", warning)
