"""Join the run folders of one study, such as its shards."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

from sizepower.analysis.precision import first_look, look_after
from sizepower.cell import Cell
from sizepower.errors import InputError, RunError
from sizepower.numerics.arrays import common
from sizepower.runner.execution import finish
from sizepower.runner.updating import StoreUpdater, all_references
from sizepower.store.folder import RunFolder
from sizepower.store.manifest import Manifest
from sizepower.store.rebuilding import as_run, study_in
from sizepower.study.data_files import changed_files
from sizepower.study.settings import Precision
from sizepower.study.study import Study

logger = logging.getLogger(__name__)

_MAY_DIFFER = {"cluster", "timeout", "plugins", "published"}
_MOST_NAMED = 20
_DIFFERENT_CODE = (
    "{} was computed by different code or data, for example before a plug-in was edited"
)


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
    runs = {**manifests, folder: earlier or first}
    study, contents = _in_common(study, first, runs, folder)
    others = [source for source in sources if source.path.resolve() != folder.path.resolve()]
    with folder.claimed():
        folder.begin(manifest := Manifest.of(study, folder.path))
        updater = StoreUpdater(study.name, folder, None)
        updater.arrange(study.cells)
        # A shard that was run again since an earlier merge may have fixed its failures.
        replacing, references = len(others) == len(sources), all_references(study.cells)
        for store, cells, of in (
            (updater.references, references, RunFolder.references),
            (updater.store, study.cells, RunFolder.replications),
        ):
            stores = [of(other).renamed(lambda name: contents.get(name, name)) for other in others]
            store.take_from(stores, cells, replacing=replacing)
        covered = {c: _needed(c, updater, study.settings.precision) for c in study.cells}
        if lacking := {c: gaps for c in covered if (gaps := updater.missing(c, covered[c]))}:
            raise RunError(
                f"{_what_is_missing(manifests, lacking)} The rest is merged. Merge again with "
                f"what is missing, or run the study with --out {folder.path} to compute it."
            )
        finish(study, manifest, updater, covered)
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
    for file in changed_files(first.data or (), second.data or ()):
        return f"they read different returns from {file}"
    # Plug-ins whose code is alike may yet differ only by rounding, which `_in_common` finds out.
    outlines = [sorted(record.outline for record in m.plugins or ()) for m in (first, second)]
    width = 1 if outlines[0] and outlines[0] == outlines[1] else 2
    for cell, *_ in sorted({c[:width] for c in first.cells} ^ {c[:width] for c in second.cells}):
        return _DIFFERENT_CODE.format(cell)
    return ""


def _in_common(
    study: Study, first: Manifest, runs: Mapping[RunFolder, Manifest], out: RunFolder
) -> tuple[Study, dict[str, str]]:
    """The study as `out` keys it, and its content for each one that another run has instead."""
    by_keys = {_keys(manifest): (folder, manifest) for folder, manifest in runs.items()}
    if len(by_keys) == 1:
        return study, {}
    by_keys[_keys(runs[out])] = by_keys.pop(_keys(runs[out]))  # the last keys stay in force
    contents = []
    for folder, manifest in by_keys.values():
        study = as_run(study.built(first.calls().__contains__), manifest)
        for cell, _ in sorted(
            {c[:2] for c in manifest.cells} - {(c.labels, c.content) for c in study.cells}
        ):
            raise InputError(
                f"{folder.path} holds a different study: {_DIFFERENT_CODE.format(cell)}"
            )
        contents.append([cell.content for cell in (*study.cells, *all_references(study.cells))])
    return study, {
        old: new for each in contents for old, new in zip(each, contents[-1], strict=True)
    }


def _keys(manifest: Manifest) -> tuple[str, ...]:
    return tuple(cell.content for cell in manifest.cells)


def _needed(cell: Cell, updater: StoreUpdater, precision: Precision | None) -> range:
    if precision is None:
        return range(cell.replications)
    look = first_look(cell)
    while further := look_after(cell, look, updater, precision):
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
