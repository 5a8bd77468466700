"""What a run folder says about itself."""

import functools
import json
import platform
from dataclasses import asdict, dataclass
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from sizepower.numerics.chi_square import ChiSquare
from sizepower.numerics.monte_carlo import Tail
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

    @classmethod
    def of(cls, cell: Cell, replications: int) -> "ManifestCell":
        if not isinstance(test := cell.procedure, Test):
            return cls(cell.labels, cell.content, replications)
        draws = sum(null.replications for null in test.references(cell.design))
        return cls(
            cell.labels,
            cell.content,
            replications,
            test.rejects_in,
            draws,
            test.calibration.bartlett(test),
        )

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

    @classmethod
    def of(cls, study: Study, counts: list[int] | None = None) -> "Manifest":
        counts = counts or [cell.replications for cell in study.cells]
        cells = list(map(ManifestCell.of, study.cells, counts))
        file = str(study.file.resolve())
        return cls(study.name, file, list(study.overrides), study.points, cells, software())

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> "Manifest":
        points = {name: Point(**point) for name, point in fields["points"].items()}
        cells = list(map(ManifestCell.from_json, fields["cells"]))
        name, file, overrides = fields["name"], fields["file"], fields["overrides"]
        return cls(name, file, overrides, points, cells, fields["software"])

    def to_json(self) -> str:
        fields = {
            "format": FORMAT,
            "software": self.software,
            "name": self.name,
            "file": self.file,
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

    def study(self) -> Study:
        """The study as it was run, with its plug-ins loaded from where they were."""
        return build_study(self.name, Path(self.file), self.overrides, self.points)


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
