"""A run's cells as they were run, with the plug-ins from wherever they are now."""

import logging
import os
from dataclasses import replace
from pathlib import Path

from sizepower.cell import Cell, Labels
from sizepower.errors import InputError
from sizepower.plugins.trial_calls import Calls
from sizepower.store.manifest import Manifest, ManifestCell
from sizepower.study.published import read_published
from sizepower.study.source import Source
from sizepower.study.study import Study, study_of

logger = logging.getLogger(__name__)


def cell_in(manifest: Manifest, cell: ManifestCell, folder: Path) -> Cell:
    """One cell of the run in `folder`. Its content may have changed since."""
    declared = cell.labels.without_result(cell.result)
    study = _unbuilt(manifest, [cell.labels.point], folder)
    (rebuilt,) = study.built(lambda labels: labels == declared).cells
    return rebuilt if cell.result is None else rebuilt.of_result(cell.result)


def study_in(manifest: Manifest, folder: Path) -> Study:
    """The whole study of the run in `folder`. It is refused if its cells have changed since."""
    calls: dict[Labels, Calls] = {}
    for cell in manifest.cells:
        results, _, wrong = calls.get(declared := cell.labels.without_result(cell.result), Calls())
        calls[declared] = Calls(
            results if cell.result is None else (*results, cell.result),
            cell.flaw,
            (*wrong, cell.result) if cell.has_wrong_tail else wrong,
        )
    study = _unbuilt(manifest, list(manifest.points), folder)
    study = study.built(calls.__contains__).with_calls(calls)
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
