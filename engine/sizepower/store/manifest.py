"""What a run folder says about itself."""

import functools
import json
import os
import platform
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from sizepower.numerics.chi_square import ChiSquare
from sizepower.numerics.monte_carlo import Tail
from sizepower.procedures.test import Test
from sizepower.study.cell import Cell, Labels, Null
from sizepower.study.nulls import listed_nulls
from sizepower.study.settings import Settings
from sizepower.study.source import Source
from sizepower.study.study import Study, study_of
from sizepower.study.sweep import Point, swept_columns
from sizepower.version import __version__

FORMAT = 1

_OPTIONAL = ("relative_file", "content", "published", "goal")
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
    null: Null | None = None

    @classmethod
    def of(cls, cell: Cell, replications: int) -> "ManifestCell":
        result = getattr(cell.procedure, "result", None)
        known = cls(cell.labels, cell.content, replications, result=result, null=cell.null)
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
        if "null" in given:
            given["null"] = Null(*given["null"])
        return cls(labels, **given)

    @property
    def null_twin(self) -> Labels | None:
        """The cell with the same procedure and n under the null. It may be this one."""
        return self.null and self.null.twin(self.labels)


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
    content: dict[str, Any] | None = None
    """The study, if it was a dict and not a file."""
    published: str | None = None
    """The table of published numbers that the run is compared with."""
    goal: dict[str, Any] | None = None
    """The arguments of `solve`, if that made the run."""

    @classmethod
    def of(cls, study: Study, folder: Path, counts: list[int] | None = None) -> "Manifest":
        counts = counts or [cell.replications for cell in study.cells]
        cells = list(map(ManifestCell.of, study.cells, counts))
        file = str(study.source.file.resolve())
        found = cls(
            *(study.name, file, list(study.overrides), study.points, cells, software()),
            content=study.source.content,
            published=str(study.published.file) if study.published else None,
        )
        with suppress(ValueError):  # on another drive
            return replace(found, relative_file=os.path.relpath(file, folder.resolve()))
        return found

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Manifest":
        points = {name: Point(**point) for name, point in fields["points"].items()}
        cells = list(map(ManifestCell.from_json, fields["cells"]))
        name, file, overrides = fields["name"], fields["file"], fields["overrides"]
        optional = {key: fields.get(key) for key in _OPTIONAL}
        found = cls(name, file, overrides, points, cells, fields["software"], **optional)
        return found if all("null" in c for c in fields["cells"]) else found._with_listed_nulls()

    def _with_listed_nulls(self) -> "Manifest":
        """The cells of release 0.1.0 do not name their nulls, which follow from `nulls` alone."""
        nulls = {name: listed_nulls(self.settings, name) for name in self.points}
        cells = [c._replace(null=nulls[c.labels.point].get(c.labels.dgp)) for c in self.cells]
        return replace(self, cells=cells)

    def to_json(self) -> str:
        fields = {
            "format": FORMAT,
            "software": self.software,
            "name": self.name,
            "file": self.file,
            **{key: getattr(self, key) for key in _OPTIONAL},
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

    def cells_of(self, summary: pd.DataFrame) -> dict[int, ManifestCell]:
        """The cell of each row of the run's summary, by the row's index."""
        columns = swept_columns(self.points).values()
        cells = {
            (*cell.labels[:3], *(column[cell.labels.point] for column in columns)): cell
            for cell in self.cells
        }
        rows = summary[["dgp", "n", "procedure", *self.swept]].itertuples(name=None)
        return {row: cells[tuple(keys)] for row, *keys in rows}

    def rows_under_null(self, summary: pd.DataFrame) -> set[int]:
        """The rows of the run's summary whose rejection rates are sizes."""
        return {row for row, c in self.cells_of(summary).items() if c.null_twin == c.labels}

    def built(self, cell: ManifestCell, folder: Path) -> Cell:
        """A cell as it was run into `folder`, with its plug-ins from wherever they are now."""
        file, point = self._present_file(folder.resolve()), self.points[cell.labels.point]
        point = replace(point, content=point.content | {"plugins": self._plugins_beside(file)})
        study = study_of(Source(self.name, file), self.overrides, {cell.labels.point: point})
        declared = cell.labels.without_result(cell.result)
        (found,) = study.built(lambda labels: labels == declared).cells
        return found if cell.result is None else found.of_result(cell.result)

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
