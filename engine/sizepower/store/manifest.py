"""What a run folder says about itself."""

import functools
import json
import math
import os
import platform
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from sizepower.cell import Cell, Labels, NullDgp, truth_labels
from sizepower.numerics.chi_square import ChiSquare
from sizepower.numerics.monte_carlo import Tail
from sizepower.plugins.rounding import Record
from sizepower.store import checksums
from sizepower.study.data_files import DataUse, data_uses
from sizepower.study.settings import Settings
from sizepower.study.shards import Shard
from sizepower.study.sweep import Point, swept_columns
from sizepower.version import __version__
lazy from sizepower.plugins.trial_calls import Calls
lazy from sizepower.procedures.test import Test
lazy from sizepower.procedures.truth import true_values
lazy from sizepower.study.nulls import listed_nulls
lazy from sizepower.study.study import Study

FORMAT = 2

_OPTIONAL = (
    *("relative_file", "content", "published", "overridden"),
    *("goal", "shard", "plugins", "data"),
)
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
    null: NullDgp | None = None
    flaw: str | None = None
    has_wrong_tail: bool | None = None
    share: tuple[int, int] | None = None
    """In a shard: its first replication of the cell, and the one after its last."""
    truth: dict[str, float] | None = None
    """The true values of the procedure's outputs, where they are known."""
    varying_truth: dict[str, str] | None = None
    """For each true value that the samples hold, the content of the cell that stores it."""

    @classmethod
    def of(cls, cell: Cell) -> ManifestCell:
        details = {
            "result": getattr(cell.procedure, "result", None),
            "null": cell.null,
            "flaw": cell.flaw,
            "has_wrong_tail": cell.has_wrong_tail or None,
            "truth": _finite_truth(cell) or None,
            "varying_truth": {name: truth.content for name, truth in cell.truths.items()} or None,
        }
        known = cls(cell.labels, cell.content, cell.replications, **details)  # type: ignore[arg-type]
        if not isinstance(test := cell.procedure, Test):
            return known
        draws = sum(null.replications for null in test.references(cell.seen))
        bartlett = test.calibration.bartlett(test)
        return known._replace(tail=test.rejects_in, null_draws=draws, bartlett=bartlett)

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> ManifestCell:
        labels = Labels(*(fields[name] for name in Labels._fields))
        given = {name: fields[name] for name in cls._fields[1:] if fields.get(name) is not None}
        if "bartlett" in given:
            given["bartlett"] = ChiSquare(*given["bartlett"])
        if "null" in given:
            given["null"] = NullDgp(*given["null"])
        if "share" in given:
            given["share"] = tuple(given["share"])
        return cls(labels, **given)

    def to_json(self) -> dict[str, Any]:
        given = zip(self._fields[1:], self[1:], strict=True)
        return self.labels._asdict() | {name: value for name, value in given if value is not None}

    @property
    def wanted(self) -> range:
        """The replications that this folder is to hold."""
        return range(*self.share or (self.replications,))

    @property
    def truths(self) -> dict[str, ManifestCell]:
        """The cells among the run's references that hold its varying true values."""
        return {
            name: ManifestCell(truth_labels(self.labels.n, content), content, self.replications)
            for name, content in (self.varying_truth or {}).items()
        }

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
    overridden: list[str] | None = None
    """The keys that the overrides change."""
    goal: dict[str, Any] | None = None
    """The arguments of `solve`, if that made the run."""
    shard: Shard | None = None
    plugins: list[Record] | None = None
    """The fingerprints of the plug-ins that the cells use. Release 0.2.0 kept none."""
    data: list[DataUse] | None = None
    """The real returns that its DGPs rest on, with any estimates."""
    format: int = FORMAT
    is_edited: bool = False
    """Whether its file has changed since a run wrote it."""

    @classmethod
    def of(cls, study: Study, folder: Path) -> Manifest:
        cells = list(map(ManifestCell.of, study.cells))
        file = str(study.source.file.resolve())
        versions = software() | dict(v for p in study.used_plugins for v in p.software().items())
        manifest = cls(
            *(study.name, file, list(study.overrides), study.points, cells, versions),
            content=study.source.content,
            published=str(study.published.file.resolve()) if study.published else None,
            overridden=sorted(study.overridden),
            plugins=[record for plugin in study.used_plugins for record in plugin.records()],
            data=data_uses(study.cells) or None,
        )
        with suppress(ValueError):  # on another drive
            relative = Path(os.path.relpath(file, folder.resolve()))
            return replace(manifest, relative_file=relative.as_posix())
        return manifest

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Manifest:
        points = {name: Point(**point) for name, point in fields["points"].items()}
        cells = list(map(ManifestCell.from_json, fields["cells"]))
        name, file, overrides = fields["name"], fields["file"], fields["overrides"]
        optional: dict[str, Any] = {key: fields.get(key) for key in _OPTIONAL}
        optional["plugins"] = optional["plugins"] and [Record(*r) for r in optional["plugins"]]
        optional["data"] = optional["data"] and [DataUse(*use) for use in optional["data"]]
        optional["shard"] = optional["shard"] and Shard(*optional["shard"])
        manifest = cls(
            name,
            file,
            overrides,
            points,
            cells,
            fields["software"],
            **optional,
            format=fields["format"],
        )
        has_nulls = manifest.format > 1 or all("null" in cell for cell in fields["cells"])
        return manifest if has_nulls else manifest._with_listed_nulls()

    def validate(self) -> None:
        """Raise if the manifest contradicts itself."""
        for point in {cell.labels.point for cell in self.cells}:
            Settings.of(self.points[point].content)

    def calls(self) -> dict[Labels, Calls]:
        """What the run's trial calls showed, for each cell as the study declares it."""
        calls: dict[Labels, Calls] = {}
        for cell in self.cells:
            declared = cell.labels.without_result(cell.result)
            results, _, wrong, _ = calls.get(declared, Calls())
            calls[declared] = Calls(
                results if cell.result is None else (*results, cell.result),
                cell.flaw,
                (*wrong, cell.result) if cell.has_wrong_tail else wrong,
            )
        return calls

    def with_counts(self, counts: Mapping[Cell, int]) -> Manifest:
        """The manifest with the replications that the summary covers, for each cell in turn."""
        pairs = zip(self.cells, counts.values(), strict=True)
        cells = [c if c.replications == n else c._replace(replications=n) for c, n in pairs]
        return replace(self, cells=cells)

    def with_shard(self, shard: Shard | None, shares: Mapping[Cell, range]) -> Manifest:
        if shard is None:
            return self
        spans = {cell.labels: (span.start, span.stop) for cell, span in shares.items()}
        cells = [cell._replace(share=spans.get(cell.labels, (0, 0))) for cell in self.cells]
        return replace(self, shard=shard, cells=cells)

    def _with_listed_nulls(self) -> Manifest:
        """The cells of release 0.1.0 do not name their nulls, which follow from `nulls` alone."""
        nulls = {name: listed_nulls(self.settings, name) for name in self.points}
        cells = [c._replace(null=nulls[c.labels.point].get(c.labels.dgp)) for c in self.cells]
        return replace(self, cells=cells)

    def to_json(self) -> str:
        fields = {
            "format": FORMAT,
            checksums.KEY: checksums.BLANK,
            "software": self.software,
            "name": self.name,
            "file": self.file,
            **{key: getattr(self, key) for key in _OPTIONAL},
            "overrides": self.overrides,
        }
        # A line for each point and cell. Indenting within them would be many times slower.
        points = (f"{json.dumps(name)}: {json.dumps(vars(p))}" for name, p in self.points.items())
        cells = (json.dumps(cell.to_json()) for cell in self.cells)
        head, between = json.dumps(fields, indent=1).removesuffix("\n}"), ",\n  "
        return (
            f'{head},\n "points": {{\n  {between.join(points)}\n }},\n'
            f' "cells": [\n  {between.join(cells)}\n ]\n}}'
        )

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


def _finite_truth(cell: Cell) -> dict[str, float]:
    truth = {} if cell.procedure.output_names == () else true_values(cell.procedure, cell.seen)
    return {name: float(value) for name, value in truth.items() if math.isfinite(value)}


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
