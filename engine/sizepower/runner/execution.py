"""Bring a run folder up to date with a study."""

import functools
import logging
from collections.abc import Iterable, Mapping

from sizepower.analysis.precision import first_look, look_after, shortfall
from sizepower.analysis.summary import foreseen_warnings, summarise
from sizepower.cell import Cell
from sizepower.measures.measure import whole
from sizepower.parts import digest
from sizepower.runner.computing import require_none
from sizepower.runner.keeping import keep_samples
from sizepower.runner.stage import Steps
from sizepower.runner.trials import tried
from sizepower.runner.updating import StoreUpdater
from sizepower.runner.workers import Workers
from sizepower.store.folder import RunFolder
from sizepower.store.manifest import Manifest
from sizepower.store.outcomes import OutcomeStore
from sizepower.store.summary_file import RunWarning
from sizepower.study.shards import Shard, shares
from sizepower.study.study import Study
from sizepower.version import source_hash

logger = logging.getLogger(__name__)


def execute(
    study: Study,
    folder: RunFolder,
    workers: Workers,
    *,
    shard: Shard | None = None,
    retry_failed: bool = False,
) -> Steps[tuple[int, int]]:
    """Compute what is missing and write the summary. Returns the outcomes reused and computed."""
    with folder.claimed():
        workers.reach()
        study = yield from tried(study, folder.check_writable())
        wanted = shares(study, shard)
        manifest = Manifest.of(study, folder.path).with_shard(shard, wanted)
        folder.begin(manifest)
        # With `precision` there is a bar for each look, and a full one does not mean the end.
        transient = study.settings.precision is not None
        updater = StoreUpdater(study.name, folder, study.settings.timeout, transient=transient)
        updater.arrange(study.cells)
        has_gaps = any(updater.store.missing(cell, span) for cell, span in wanted.items())
        warn(foreseen := foreseen_warnings(study) if has_gaps else [])
        yield from updater.revise(list(wanted), retry_failed=retry_failed)
        yield from _compute(study, updater, wanted)
        updater.notices.log()
        require_none(updater.lost)
        if shard is None:
            finish(study, manifest, updater, wanted, foreseen)
        else:
            folder.write_manifest(manifest.with_shard(shard, wanted))
    computed = updater.computed
    reused = sum(map(len, wanted.values())) - computed
    logger.info(
        f"{study.name}: computed {computed:,} outcomes and reused {reused:,}, in {folder.path}"
    )
    return reused, computed


def _compute(study: Study, updater: StoreUpdater, wanted: dict[Cell, range]) -> Steps[None]:
    """With `precision`, this also cuts `wanted` down to where each cell stops."""
    if (precision := study.settings.precision) is None:
        yield from updater.update(wanted)
        return
    looks = {cell: first_look(cell) for cell in wanted}
    while looks:
        yield from updater.update(looks)
        wanted |= looks
        looks = {
            cell: further
            for cell, span in looks.items()
            if (further := look_after(cell, span, updater, precision))
        }


def finish(
    study: Study,
    manifest: Manifest,
    updater: StoreUpdater,
    covered: Mapping[Cell, range],
    foreseen: Iterable[RunWarning] = (),
) -> None:
    """Write the summary of these replications, and give the warnings that were not foreseen."""
    folder, store = updater.folder, updater.store
    counts = {cell: len(span) for cell, span in covered.items()}
    basis = _basis(study, manifest, store)
    if folder.has_summary_of(basis):
        summary, warnings = folder.summary(), folder.warnings()
    else:
        judge = functools.partial(shortfall, study.settings.precision)
        summary, warnings, labels, comparison = summarise(study, updater.results, counts, judge)
        folder.finish(manifest.with_counts(counts), summary, warnings, labels, basis)
        if comparison is not None:
            folder.write_comparison(comparison)
    keep_samples(study, folder, store)
    given = {warning.text for warning in foreseen}
    warn(warning for warning in warnings if warning.text not in given)
    given = {form for name in summary["measure"].unique() for form in (name, whole(name))}
    for measure in {name for cell in study.cells for name in cell.measures} - given:
        logger.warning(
            f"No cell has '{measure}'. Check that the output, true value or other procedure that "
            "this measure needs exists."
        )


def _basis(study: Study, manifest: Manifest, store: OutcomeStore) -> str:
    """A hash of what decides a summary, beyond the design, or nothing if files of the user's do."""
    if study.plugins or study.published or study.settings.precision:
        return ""
    return digest(source_hash(), manifest.software, store.checksum)


def warn(warnings: Iterable[RunWarning]) -> None:
    for warning in warnings:
        logger.warning("%s for %s", warning.heading, warning)
