"""Join the run folders of one study, such as its shards."""

import logging
from collections.abc import Sequence
from typing import Any

from sizepower.analysis.precision import first_look, look_after
from sizepower.cell import Cell
from sizepower.errors import InputError, RunError
from sizepower.numerics.arrays import common
from sizepower.runner.execution import finish
from sizepower.runner.updating import StoreUpdater, all_references
from sizepower.store.folder import RunFolder
from sizepower.store.manifest import Manifest
from sizepower.store.outcomes import OutcomeStore
from sizepower.store.rebuilding import study_in
from sizepower.study.settings import Precision

logger = logging.getLogger(__name__)

_MAY_DIFFER = {"cluster", "timeout", "plugins", "published"}
_MOST_NAMED = 20


def merge(sources: Sequence[RunFolder], folder: RunFolder) -> int:
    """Copy the sources' outcomes into `folder` and summarise them. Returns how many there are."""
    sources = [source for source in sources if not source.has_not_begun] or sources
    manifests = {source: source.manifest() for source in sources}
    first = manifests[sources[0]]
    for source, manifest in manifests.items():
        if difference := _difference(first, manifest):
            pair = f"{sources[0].path} and {source.path}"
            raise InputError(f"{pair} hold different studies: {difference}")
    if (earlier := folder.check_writable()) and (difference := _difference(first, earlier)):
        raise InputError(f"{folder.path} holds another study: {difference}. Choose another --out.")
    if len(numpys := {manifest.software.get("numpy") for manifest in manifests.values()}) > 1:
        logger.warning(
            f"Warning: the folders come from NumPy {' and '.join(sorted(map(str, numpys)))}. "
            "Their outcomes are valid, but they may be based on different samples."
        )
    study = study_in(first, sources[0].path)
    others = [source for source in sources if source.path.resolve() != folder.path.resolve()]
    with folder.claimed():
        folder.begin(manifest := Manifest.of(study, folder.path))
        updater = StoreUpdater(study.name, folder, None)
        updater.arrange(study.cells)
        # A shard that was run again since an earlier merge may have fixed its failures.
        replacing, references = len(others) == len(sources), all_references(study.cells)
        updater.references.take_from(
            [o.references() for o in others], references, replacing=replacing
        )
        updater.store.take_from(
            [o.replications() for o in others], study.cells, replacing=replacing
        )
        covered = {c: _needed(c, updater.store, study.settings.precision) for c in study.cells}
        if lacking := {c: gaps for c in covered if (gaps := updater.store.missing(c, covered[c]))}:
            raise RunError(
                f"{_what_is_missing(manifests, lacking)} The rest is merged. Merge again with "
                f"what is missing, or run the study with --out {folder.path} to compute it."
            )
        finish(study, folder, manifest, updater.store, covered)
    count = sum(map(len, covered.values()))
    logger.info(f"{study.name}: merged {count:,} outcomes, in {folder.path}")
    return count


def _difference(first: Manifest, second: Manifest) -> str:
    """What sets two studies apart, or nothing."""
    if first.goal or second.goal:
        return "one of them comes from `solve`"
    if first.points.keys() != second.points.keys():
        return "their sweeps differ"
    for name, point in first.points.items():
        ours: dict[str, Any] = point.content
        theirs = second.points[name].content
        for key in sorted((ours.keys() | theirs.keys()) - _MAY_DIFFER):
            if getattr(first.settings, key, None) != getattr(second.settings, key, None) or (
                key in ours and key in theirs and ours[key] != theirs[key]
            ):
                return f"they differ in `{key}`"
    for cell, _ in sorted({c[:2] for c in first.cells} ^ {c[:2] for c in second.cells}):
        return f"{cell} was computed by different code, for example before a plug-in was edited"
    return ""


def _needed(cell: Cell, store: OutcomeStore, precision: Precision | None) -> range:
    if precision is None:
        return range(cell.replications)
    look = first_look(cell)
    while further := look_after(cell, look, store, precision):
        look = further
    return look


def _what_is_missing(manifests: dict[RunFolder, Manifest], lacking: dict[Cell, list[range]]) -> str:
    shards = [manifest.shard for manifest in manifests.values() if manifest.shard]
    said = []
    for total in sorted({shard.total for shard in shards}):
        given = {shard.number for shard in shards if shard.total == total}
        if absent := [f"{k}/{total}" for k in range(1, total + 1) if k not in given]:
            said.append(f"these shards are missing: {_listed(absent)}.")
    gaps = {cell.labels: spans for cell, spans in lacking.items()}
    unfinished = [
        f"{manifest.shard} in {folder.path}" if manifest.shard else str(folder.path)
        for folder, manifest in manifests.items()
        if any(
            common(gap, cell.wanted) for cell in manifest.cells for gap in gaps.get(cell.labels, ())
        )
    ]
    if unfinished:
        said.append(f"{'These' if said else 'these'} are unfinished: {_listed(unfinished)}.")
    return " ".join(said) or "some outcomes are missing."


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
