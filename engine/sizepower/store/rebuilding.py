"""A run's cells as they were run, with the plug-ins from wherever they are now."""

import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from sizepower.cell import Cell
from sizepower.errors import InputError
from sizepower.procedures.design import Design
from sizepower.store.manifest import Manifest, ManifestCell
from sizepower.study.cells import cell_of
from sizepower.study.data_files import changed_files, data_uses
from sizepower.study.definitions import scope_of
from sizepower.study.published import read_published
from sizepower.study.settings import Settings
from sizepower.study.source import Source
from sizepower.study.study import Study, study_of

logger = logging.getLogger(__name__)


def cell_in(manifest: Manifest, cell: ManifestCell, folder: Path) -> Cell:
    """One cell of the run in `folder`. Its content may have changed since."""
    declared = cell.labels.without_result(cell.result)
    study = _unbuilt(manifest, [cell.labels.point], folder)
    (rebuilt,) = study.built(declared.__eq__).keyed_as_in(manifest.plugins or ()).cells
    _require_same_data(manifest, [rebuilt], folder)
    return rebuilt if cell.result is None else rebuilt.of_result(cell.result)


def study_in(manifest: Manifest, folder: Path) -> Study:
    """The whole study of the run in `folder`. It is refused if its cells have changed since."""
    study = _unbuilt(manifest, list(manifest.points), folder).built(manifest.calls().__contains__)
    study = as_run(study, manifest)
    _require_same_data(manifest, study.cells, folder)
    present = {(cell.labels, cell.content) for cell in study.cells}
    for cell in (cell for cell in manifest.cells if cell[:2] not in present):
        raise InputError(
            f"the code of {cell.labels} has changed since {folder} was run. Use the same "
            "plug-ins, version of sizepower and minor version of Python as that run did."
        )
    if manifest.published is None:
        return study
    file = _moved(manifest.published, manifest, study.source.file)
    if not file.is_file():
        logger.warning("Warning: %s no longer exists, so there is no comparison with it.", file)
        return study
    published = read_published(file).of_study(manifest.name)
    return replace(study, published=published, overridden=manifest.overridden or ())


def as_run(study: Study, manifest: Manifest) -> Study:
    """A study whose plug-ins are still to be tried, as they were tried and keyed in a run."""
    return study.keyed_as_in(manifest.plugins or ()).with_calls(manifest.calls())


def drawing_cell(manifest: Manifest, cell: ManifestCell, folder: Path) -> Cell | None:
    """A cell with the samples of this one, if they can be drawn without running a plug-in file."""
    if not manifest.settings.plugins:
        return cell_in(manifest, cell, folder)
    dgp, n, _, point = cell.labels
    settings = Settings.of(manifest.points[point].content)
    settings = settings.at_size(n) if settings.keys_that_depend_on_n else settings
    try:
        file = _present_file(manifest, folder.resolve())
        law = scope_of(settings, [], file, settings.dgps.keys() - {dgp}).dgps[dgp]
    except InputError:
        return None
    if any(_may_be_replaced(part.kind, manifest, folder) for part in law.parts()):
        return None
    design = Design(law, n, seed=settings.seed)
    drawing = cell_of(cell.labels, settings, design, cast(Any, None))
    _require_same_data(manifest, [drawing], folder)
    return drawing


def _require_same_data(manifest: Manifest, cells: list[Cell], folder: Path) -> None:
    for file in changed_files(manifest.data, data_uses(cells)) if manifest.data else ():
        raise InputError(
            f"the returns in {file} have changed since {folder} was run. Restore that file, or run "
            "the study again."
        )


def _may_be_replaced(kind: str, manifest: Manifest, folder: Path) -> bool:
    """Whether the run may have used a plug-in in place of the built-in part of this name."""
    if manifest.plugins is not None:
        return any(record.kind == kind for record in manifest.plugins)
    home = _present_file(manifest, folder.resolve())
    files = [_moved(plugin, manifest, home) for plugin in manifest.settings.plugins]
    return not all(f.is_file() and f"def {kind}(".encode() not in f.read_bytes() for f in files)


def _unbuilt(manifest: Manifest, names: list[str], folder: Path) -> Study:
    file = _present_file(manifest, folder.resolve())
    plugins = [str(_moved(plugin, manifest, file)) for plugin in manifest.settings.plugins]
    points = {name: manifest.points[name] for name in names}
    moved = {
        name: replace(p, content=p.content | {"plugins": plugins}) for name, p in points.items()
    }
    study = study_of(Source(manifest.name, file, manifest.content), manifest.overrides, moved)
    return replace(study, points=points)


def _present_file(manifest: Manifest, folder: Path) -> Path:
    """Where the study file is: near the run folder if the project moved, or else as before."""
    was, relative = Path(manifest.file), manifest.relative_file
    kept = [Path(os.path.normpath(folder / relative))] if relative else []
    tails = [Path(*was.parts[start:]) for start in reversed(range(1, len(was.parts)))]
    needed = manifest.settings.plugins or [was.name]
    for file in *kept, was, *(home / tail for home in folder.parents for tail in tails):
        if all(_moved(path, manifest, file).is_file() for path in needed):
            return file
    return was


def _moved(path: str, manifest: Manifest, file: Path) -> Path:
    """A file that the study names, placed around `file` as it was around the study file."""
    home = Path(manifest.file).parent
    try:
        moved = (file.parent / os.path.relpath(home / path, home)).resolve()
    except ValueError:  # on another drive
        return Path(path)
    return moved if moved.is_file() else (file.parent / path).resolve()
