"""What a run folder says about itself."""

import functools
import json
import os
import platform
from collections import defaultdict
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from sizepower.numerics.chi_square import ChiSquare
from sizepower.numerics.monte_carlo import Tail
from sizepower.plugins.trial_calls import Calls
from sizepower.procedures.test import Test
from sizepower.study.cell import Cell, Labels
from sizepower.study.settings import Settings
from sizepower.study.study import Study, build_study
from sizepower.study.sweep import Point, swept_columns
from sizepower.version import __version__

FORMAT = 1

_LIBRARIES = ("numpy", "scipy", "numba", "dask", "pyarrow", "hydra-core")


class ManifestCell(NamedTuple):
    """A cell of the study, and how many of its replications the summary is to cover."""

    labels: Labels
    content: str
    replications: int
    tail: Tail = "upper"
    """Where a test's statistic rejects."""
    null_draws: int = 0
    """The size of the simulated null behind a test's p-values, if there is one."""
    bartlett: ChiSquare | None = None
    """The distribution to which a Bartlett correction rescales the statistic."""
    result: str | None = None
    """Which of its plug-in's several results the cell holds."""

    @classmethod
    def of(cls, cell: Cell, replications: int) -> "ManifestCell":
        known = cls(
            cell.labels, cell.content, replications, result=getattr(cell.procedure, "result", None)
        )
        if not isinstance(test := cell.procedure, Test):
            return known
        draws = sum(null.replications for null in test.references(cell.seen))
        bartlett = test.calibration.bartlett(test)
        return known._replace(tail=test.rejects_in, null_draws=draws, bartlett=bartlett)

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "ManifestCell":
        labels = Labels(*(fields[name] for name in Labels._fields))
        given = {name: fields[name] for name in cls._fields[1:] if fields.get(name) is not None}
        if "bartlett" in given:
            given["bartlett"] = ChiSquare(*given["bartlett"])
        return cls(labels, **given)


@dataclass(frozen=True)
class Manifest:
    name: str
    file: str
    overrides: list[str]
    points: dict[str, Point]
    cells: list[ManifestCell]
    software: dict[str, str]
    relative_file: str | None = None
    """The study file as seen from the run folder, which still holds when both move together."""

    @classmethod
    def of(cls, study: Study, folder: Path, counts: list[int] | None = None) -> "Manifest":
        counts = counts or [cell.replications for cell in study.cells]
        cells = list(map(ManifestCell.of, study.cells, counts))
        file = str(study.file.resolve())
        found = cls(study.name, file, list(study.overrides), study.points, cells, software())
        with suppress(ValueError):  # on another drive
            return replace(found, relative_file=os.path.relpath(file, folder.resolve()))
        return found

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Manifest":
        points = {name: Point(**point) for name, point in fields["points"].items()}
        cells = list(map(ManifestCell.from_json, fields["cells"]))
        name, file, overrides = fields["name"], fields["file"], fields["overrides"]
        return cls(
            name, file, overrides, points, cells, fields["software"], fields.get("relative_file")
        )

    def to_json(self) -> str:
        fields = {
            "format": FORMAT,
            "software": self.software,
            "name": self.name,
            "file": self.file,
            "relative_file": self.relative_file,
            "overrides": self.overrides,
            "points": {name: asdict(point) for name, point in self.points.items()},
            "cells": [
                cell.labels._asdict() | dict(zip(ManifestCell._fields[1:], cell[1:], strict=True))
                for cell in self.cells
            ],
        }
        return json.dumps(fields, indent=1)

    @functools.cached_property
    def settings(self) -> Settings:
        """The study's keys at its first point. No plug-in is loaded."""
        return Settings.of(next(iter(self.points.values())).content)

    @property
    def swept(self) -> list[str]:
        return list(next(iter(self.points.values())).values)

    def points_by_swept_values(self) -> dict[tuple[Any, ...], str]:
        """Each point's name, by its values as the summary's columns hold them."""
        columns = swept_columns(self.points).values()
        return {tuple(column[name] for column in columns): name for name in self.points}

    def study(self, folder: Path) -> Study:
        """The study as it was run into `folder`, with its plug-ins from wherever they are now."""
        file = self._present_file(folder.resolve())
        points = {
            name: Point(point.values, point.content | {"plugins": self._plugins_beside(file)})
            for name, point in self.points.items()
        }
        results = defaultdict(list)
        for cell in self.cells:
            if cell.result is not None:
                owner = cell.labels.procedure.removesuffix(f".{cell.result}")
                results[cell.labels._replace(procedure=owner)].append(cell.result)
        study = build_study(self.name, file, self.overrides, points)
        return study.with_calls({labels: Calls(tuple(names)) for labels, names in results.items()})

    def _present_file(self, folder: Path) -> Path:
        """Where the study file is: near the run folder if the project moved, or else as before."""
        was = Path(self.file)
        kept = [Path(os.path.normpath(folder / self.relative_file))] if self.relative_file else []
        tails = [Path(*was.parts[start:]) for start in reversed(range(1, len(was.parts)))]
        for file in *kept, was, *(home / tail for home in folder.parents for tail in tails):
            if all(Path(plugin).is_file() for plugin in self._plugins_beside(file)):
                return file
        return was

    def _plugins_beside(self, file: Path) -> list[str]:
        """The plug-in files, placed around `file` as they were around the study file."""
        home, found = Path(self.file).parent, []
        for plugin in self.settings.plugins:
            moved = (file.parent / os.path.relpath(home / plugin, home)).resolve()
            found.append(str(moved if moved.is_file() else (file.parent / plugin).resolve()))
        return found


@functools.cache
def software() -> dict[str, str]:
    """The versions that results can depend on."""
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    machine = f"{platform.system()} {platform.machine()}"
    return {
        "sizepower": __version__,
        "python": platform.python_version(),
        **libraries,
        "machine": machine,
    }
