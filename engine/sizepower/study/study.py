"""A study, validated whole before any work starts."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sizepower.errors import InputError
from sizepower.plugins.loading import load_plugins
from sizepower.plugins.procedures import PluginProcedure
from sizepower.plugins.trial_calls import Calls
from sizepower.study import limits
from sizepower.study.cell import Cell, Labels
from sizepower.study.cells import build_cells, completed, count_cells
from sizepower.study.messages import at, in_file
from sizepower.study.outline import check_against_outline
from sizepower.study.settings import Settings
from sizepower.study.shipped import locate
from sizepower.study.sweep import Point, Sweep, point_name


@dataclass(frozen=True)
class Study:
    name: str
    file: Path
    overrides: tuple[str, ...]
    points: dict[str, Point]
    settings: Settings
    """Those of the first point. The keys that the run as a whole uses cannot be swept."""
    cells: list[Cell]
    is_complete: bool = False
    """Until it is, a plug-in procedure has one cell, however many results it may give."""

    def with_calls(self, calls: Mapping[Labels, Calls]) -> "Study":
        """The complete study, given what trial calls showed of each cell's plug-in procedure.

        Only now can the measures, tables and figures be checked, since they may name those results.
        """
        if self.is_complete:
            return self
        by_point, cells = defaultdict(list), []
        for cell in self.cells:
            by_point[cell.labels.point].append(cell)
        with in_file(self.file):
            for label, own in by_point.items():
                with at(context=f"at {label}: " if label else ""):
                    cells += completed(own, Settings.of(self.points[label].content), calls)
            check_against_outline(self.settings, cells, self.points)
        return replace(self, cells=cells, is_complete=True)


def load_study(study: str | os.PathLike[str], overrides: str | Sequence[str] = ()) -> Study:
    """Compose, override, sweep and validate a study given as a path or a shipped name."""
    name, file = locate(Path(study))
    overrides = [overrides] if isinstance(overrides, str) else overrides
    with in_file(file):
        sweep, points, cells = Sweep(file, overrides), {}, 0
        for values, content in sweep.points():
            points[point_name(values)] = Point(values, content)
            cells += (here := count_cells(Settings.of(content)))
            # The first point foretells the rest, so an oversized sweep is refused at once.
            if max(cells, here * sweep.count if len(points) == 1 else 0) > limits.CELLS:
                raise InputError(f"the study has more than the limit of {limits.CELLS:,} cells")
    built = build_study(name, file, overrides, points)
    awaits_trials = any(isinstance(cell.procedure, PluginProcedure) for cell in built.cells)
    return built if awaits_trials else built.with_calls({})


def build_study(name: str, file: Path, overrides: Sequence[str], points: dict[str, Point]) -> Study:
    """Load the plug-ins and build the cells of points that are already resolved."""
    with in_file(file):
        settings = {label: Settings.of(point.content) for label, point in points.items()}
        first = next(iter(settings.values()))
        plugins = plugins_of(first, file)
        cells = []
        for label, at_point in settings.items():
            with at(context=f"at {label}: " if label else ""):
                cells += build_cells(at_point, plugins, label)
    return Study(name, file, tuple(overrides), points, first, cells)


def plugins_of(settings: Settings, file: Path) -> list[type[Any]]:
    """The plug-ins that the study in `file` may use."""
    return load_plugins([(file.parent / path).resolve() for path in settings.plugins])
